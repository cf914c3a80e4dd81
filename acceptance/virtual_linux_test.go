package acceptance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testbeds/lab"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

const twoTenants = `
nodes: [{name: west, kind: packet}, {name: north, kind: packet}, {name: south, kind: packet},
        {name: east, kind: packet}]
links: [{a: west, b: north}, {id: cut, a: north, b: east}, {a: west, b: south}, {a: south, b: east}]
hosts:
- {name: red1, node: west}
- {name: red2, node: east}
- {name: red3, node: west}
- {name: blue1, node: west}
- {name: blue2, node: east}
- {name: p1, node: west}
- {name: p2, node: east}
`

func between(west, east string) controller.VirtualNetworkRequest {
	on := func(name, host string) controller.VirtualSwitch {
		return controller.VirtualSwitch{Name: name, Ports: []controller.VirtualPort{{At: host}}}
	}
	return controller.VirtualNetworkRequest{
		Switches: []controller.VirtualSwitch{on("w", west), on("e", east)},
		Links:    []controller.VirtualLink{{From: "w", To: "e", Recovery: "protect"}},
	}
}

func isServed(n controller.VirtualNetwork, err error) error {
	if err == nil && slices.ContainsFunc(n.Sites, func(s controller.VirtualSite) bool {
		return !s.Ready || s.VirtualSwitch != "" && (!s.Connected || s.Rules == 0)
	}) {
		return fmt.Errorf("%s lacks its controller: %+v", n.ID, n.Sites)
	}
	return err
}

func (r rig) run(host, command string) string {
	r.t.Helper()
	output, err := r.Command(r.t.Context(), host, "sh", "-c", command).CombinedOutput()
	if err != nil {
		r.t.Fatalf("%s on %s: %v\n%s", command, host, err, output)
	}
	return strings.TrimSpace(string(output))
}

// echoesHeard counts the requests that a host has got.
func (r rig) echoesHeard(host string) string {
	return r.run(host, `awk '/^Icmp: [0-9]/ {print $10}' /proc/net/snmp`)
}

// secureTestcontroller takes only switches that show one of some certificates.
func secureTestcontroller(t testing.TB, address string, authority *testenv.Authority, switches string) program {
	host, port, _ := strings.Cut(address, ":")
	certificate, key := authority.Issue(t, "controller")
	trusted := filepath.Join(t.TempDir(), "switches.pem")
	must(0, os.WriteFile(trusted, []byte(switches), 0o600))
	return launch(t, func(ctx context.Context) *exec.Cmd {
		cmd := exec.CommandContext(ctx, testenv.Program(t, "ovs-testcontroller"), "--verbose=off", "--max-idle=permanent",
			"--private-key="+key, "--certificate="+certificate, "--ca-cert="+trusted, "pssl:"+port+":"+host)
		cmd.Env = append(os.Environ(), "OVS_RUNDIR="+t.TempDir())
		return cmd
	})
}

func TestTwoTenantsWithTheSameAddressesEachPingWithinTheirOwnNetwork(t *testing.T) {
	testenv.Lab(t)
	t.Parallel()
	network, listener := testrig.Network(t, twoTenants), listen(t)
	c := startController(t, network, listener)
	r := startLab(t, network, topology.OpenFlow13, listener.Addr())
	await(t, func() error { return discovered(c.Topology()) })
	for _, host := range []string{"red1", "red2", "blue1", "blue2"} {
		r.run(host, fmt.Sprintf("ip link set eth0 address 02:00:00:00:07:0%s && ip address flush dev eth0 && "+
			"ip address add 10.7.0.%[1]s/24 dev eth0", host[len(host)-1:]))
	}

	networks, authority := c.VirtualNetworks(), testenv.NewAuthority(t)
	red, blue := between("red1", "red2"), between("blue1", "blue2")
	red.Controller, _ = osKen(t)
	red.Encapsulation, red.Policies = virtual.Pseudowire, []virtual.Policy{{Type: virtual.EndToEnd}}
	blue.Controller, blue.MTU = testrig.FreeAddress(t, "127.0.0.1"), 1600
	blue.ControllerCertificate = string(must(os.ReadFile(authority.File)))
	_, err := networks.Create(t.Context(), blue, controller.Options{})
	if refusal, _ := errors.AsType[*controller.Refusal](err); refusal == nil ||
		!strings.Contains(refusal.Detail, "carries frames of 1614 bytes, which leaves an MTU of 1592") {
		t.Errorf("an MTU of the cables' own gave %v", err)
	}
	blue.MTU = 0
	made := []controller.VirtualNetwork{
		must(networks.Create(t.Context(), red, controller.Options{})),
		must(networks.Create(t.Context(), blue, controller.Options{})),
	}
	secureTestcontroller(t, blue.Controller, authority, made[1].SwitchCertificates)
	for _, n := range made {
		await(t, func() error { return isServed(networks.Network(t.Context(), n.ID)) })
	}

	for _, tenants := range [][2]string{{"red", "blue"}, {"blue", "red"}} {
		own, other := tenants[0], tenants[1]
		heard, overheard := r.echoesHeard(own+"2"), r.echoesHeard(other+"2")
		r.pingUntilAnswered(own+"1", "10.7.0.2")
		r.run(own+"1", "ping -n -c 1 -i 0.05 -w 30 -M do -s 1472 10.7.0.2")
		if r.echoesHeard(own+"2") == heard || r.echoesHeard(other+"2") != overheard {
			t.Errorf("the requests of %s did not reach %[1]s2 alone", own)
		}
	}
	r.pingUntilAnswered("p1", "p2")
	r.Testbed.Cut(must(network.FindLink("cut")))
	for _, n := range made {
		await(t, func() error {
			now := must(networks.Network(t.Context(), n.ID))
			if now.Ways[0].State != "on_standby" || now.State != controller.Up {
				return fmt.Errorf("%s is %s, with %+v", n.ID, now.State, now.Ways)
			}
			return nil
		})
	}
	r.pingUntilAnswered("red1", "10.7.0.2")
	r.pingUntilAnswered("blue1", "10.7.0.2")
	if differences := c.Audit(t.Context()).Differences; len(differences) > 0 {
		t.Errorf("production sees %+v", differences)
	}
}

const oneBridge = `
nodes: [{name: west, kind: packet}]
hosts: [{name: h1, node: west}, {name: h2, node: west}, {name: h3, node: west}, {name: h4, node: west}]
`

func TestATranslatorBesideItsSwitchGoesOnWhileTheControllerIsDown(t *testing.T) {
	testenv.Lab(t)
	t.Parallel()
	file, address, data := filepath.Join(t.TempDir(), "network.yaml"), freeAddress(), t.TempDir()
	must(0, os.WriteFile(file, []byte(oneBridge), 0o600))
	s, network := newServer(t, buildProgram(t), file), testrig.Network(t, oneBridge)
	s.start()
	r := rig{must(lab.Start(t.Context(), network, lab.Options{Controllers: []string{s.openFlow, address}})), t, network}
	t.Cleanup(r.Close)
	s.awaitSync()
	translate := func() program {
		return launch(t, func(ctx context.Context) *exec.Cmd {
			cmd := exec.CommandContext(ctx, s.program, "translate", "west", "--openflow", address, "--data", data,
				"--server", s.api, "--token", string(must(os.ReadFile(filepath.Join(s.data, "admin.token")))))
			cmd.Env = append(os.Environ(), "GORACE=halt_on_error=1")
			return cmd
		})
	}
	translator := translate()
	await(t, func() error {
		if beside, err := call[controller.Translator](s, http.MethodGet, "/translators/west", nil); !beside.Ready {
			return fmt.Errorf("the translator is %+v: %w", beside, err)
		}
		return nil
	})
	request := controller.VirtualNetworkRequest{Switches: []controller.VirtualSwitch{
		{Name: "w", Ports: []controller.VirtualPort{{At: "h1"}, {At: "h2"}, {At: "h3"}, {At: "h4"}}},
	}}
	request.Controller, _ = osKen(t)
	path := "/virtual-networks/" + must(call[controller.VirtualNetwork](s, http.MethodPost, "/virtual-networks",
		must(json.Marshal(request)))).ID
	awaitServed := func() {
		await(t, func() error { return isServed(call[controller.VirtualNetwork](s, http.MethodGet, path, nil)) })
	}
	awaitServed()
	r.pingUntilAnswered("h1", "h2")
	r.pingUntilAnswered("h2", "h1")

	s.stop(syscall.SIGKILL)
	r.pingUntilAnswered("h1", "h3") // The tenant's controller has never heard of that host.
	translator.stop()
	r.pingOnce("h1", "h2")
	translator = translate()
	r.pingUntilAnswered("h1", "h4")

	s.start()
	awaitServed()
	must(call[controller.Translator](s, http.MethodDelete, "/translators/west", nil))
	translator.awaitLine(t, "has taken the switch back")
	awaitServed()
	r.pingUntilAnswered("h2", "h4")
}
