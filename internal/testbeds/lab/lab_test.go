//go:build linux

package lab

import (
	"bufio"
	"crypto/tls"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"lightloom/internal/testenv"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

func TestBridgesReachTheCallersLoopbackWithTheirNodesIdentity(t *testing.T) {
	for version, want := range map[topology.OpenFlowVersion][2]openflow.Version{
		"":    {openflow.Version10, openflow.Version13},
		"1.0": {openflow.Version10, openflow.Version10},
		"1.3": {openflow.Version13, openflow.Version13},
	} {
		t.Run("version="+string(version), func(t *testing.T) {
			t.Parallel()
			first, second := listen(t), listen(t)
			controllers := []string{first.Addr().String(), second.Addr().String()}
			r := start(t, pair, Options{Controllers: controllers, OpenFlow: version})
			for _, devices := range []map[string]device{r.accept(first, 2), r.accept(second, 2)} {
				if got := [2]openflow.Version{devices["west"].Version(), devices["east"].Version()}; got != want {
					t.Errorf("the bridges speak %v, not %v", got, want)
				}
			}
			wantText(t, r.ofctl("west", "show"), " 1(br1p1)", " 2(br1p2)", " 7(br1p7)")
			wantText(t, r.ofctl("east", "show"), " 3(br2p3)", " 9(br2p9)")
		})
	}
}

func TestBridgesReachAControllerOverTLS(t *testing.T) {
	t.Parallel()
	authority, listener := testenv.NewAuthority(t), listen(t)
	certificate, key := authority.Issue(t, "both")
	files := ofconn.TLSFiles{CA: authority.File, Certificate: certificate, Key: key}
	r := start(t, pair, Options{Controllers: []string{listener.Addr().String()}, TLS: must(ofconn.ClientTLS(files))})
	if devices := r.accept(tls.NewListener(listener, must(ofconn.ServerTLS(files))), 2); devices["east"].Conn == nil {
		t.Errorf("connected: %v", devices)
	}
}

func TestNothingCrossesABridgeWithoutAnEntry(t *testing.T) {
	t.Parallel()
	r := start(t, pair, Options{})
	r.wantNoAnswer("bob", "through an empty table")
	r.flood()
	r.ping("ada", "bob")
}

func TestTheKernelSendsNothingOfItsOwn(t *testing.T) {
	t.Parallel()
	r := start(t, pair, Options{})
	for _, s := range r.Switches {
		if counters := r.ofctl(s.Name, "dump-ports"); regexp.MustCompile(`pkts=[1-9]`).MatchString(counters) {
			t.Errorf("frames have crossed %s:\n%s", s.Name, counters)
		}
	}
	for _, place := range []string{"west", "ada"} {
		if addresses := r.in(place, "ip -6 -o address show scope link"); addresses != "" {
			t.Errorf("%s has IPv6 addresses:\n%s", place, addresses)
		}
	}
}

// testController runs Open vSwitch's own learning switch, and returns its address.
func testController(t *testing.T) string {
	command := exec.CommandContext(t.Context(), testenv.Program(t, "ovs-testcontroller"),
		"-O", "OpenFlow10,OpenFlow13", "-vconsole:info", "ptcp:0:127.0.0.1")
	command.Env = append(os.Environ(), "OVS_SYSLOG_METHOD=null", "OVS_RUNDIR="+t.TempDir())
	log := must(command.StderrPipe())
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Wait() }) // The test's context has killed it.
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if _, port, found := strings.Cut(lines.Text(), "listening on port "); found {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return "127.0.0.1:" + port
		}
	}
	t.Fatal("ovs-testcontroller does not listen")
	return ""
}

// transfer sends two megabytes by TCP, which a wrong checksum or MTU would stall.
func (r rig) transfer(from, to string) {
	r.t.Helper()
	server := r.Command(r.ctx, to, "iperf3", "--server", "--one-off", "--forceflush")
	log := must(server.StdoutPipe())
	if err := server.Start(); err != nil {
		r.t.Fatal(err)
	}
	for lines := bufio.NewScanner(log); lines.Scan() && !strings.Contains(lines.Text(), "listening"); {
		r.t.Log(lines.Text())
	}
	var report struct {
		End struct {
			Received struct{ Bytes int } `json:"sum_received"`
		}
	}
	output := r.in(from, "iperf3 --json --bytes 2M --length 8K --window 64K --client "+to)
	if err := json.Unmarshal([]byte(output), &report); err != nil || report.End.Received.Bytes < 1<<20 {
		r.t.Errorf("from %s to %s: %v\n%s", from, to, err, output)
	}
	if err := server.Wait(); err != nil {
		r.t.Error(err)
	}
}

func TestHostsTalkUnderSomebodyElsesController(t *testing.T) {
	for version := range protocols {
		t.Run(string(version), func(t *testing.T) {
			t.Parallel()
			r := start(t, pair, Options{Controllers: []string{testController(t)}, OpenFlow: version})
			r.ping("ada", "bob")
			r.transfer("ada", "bob")
			far := r.ping("eve", "ada")
			if ms := must(strconv.ParseFloat(regexp.MustCompile(`time=([\d.]+)`).FindStringSubmatch(far)[1], 64)); ms < 9.8 {
				t.Errorf("light went 2,000 km in %v ms", ms)
			}
			r.transfer("eve", "ada")
			wantText(t, r.in("eve", "ip neighbour"), "10.0.0.1 dev eth0 lladdr 02:00:00:00:0a:da")
		})
	}
}

func TestFramesThatCameBeforeTheControllerDoNotBlockThoseAfter(t *testing.T) {
	t.Parallel()
	listener := listen(t)
	r := start(t, pair, Options{Controllers: []string{listener.Addr().String()}})
	ping := r.Command(r.ctx, "ada", "ping", "-i", "0.05", "bob")
	if err := ping.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = ping.Wait() }) // The test's context has killed it.
	await(t, "a cached drop", func() bool {
		return strings.Contains(r.in("west", "ovs-appctl dpctl/dump-flows"), "drop")
	})

	west := r.accept(listener, 2)["west"]
	// Left alone, Open vSwitch forgets the drop after about half a minute.
	defer time.AfterFunc(20*time.Second, func() { west.Close() }).Stop()
	for m := range west.events {
		if _, is := m.(*openflow.PacketIn); is {
			return
		}
	}
	t.Errorf("no frame reached the controller: %v", west.Err())
}

func TestALinkCarriesATagOnAFullFrame(t *testing.T) {
	t.Parallel()
	r := start(t, pair, Options{OpenFlow: topology.OpenFlow10})
	for name, ports := range map[string][2]string{"west": {"1", "7"}, "east": {"3", "9"}} {
		r.ofctl(name, "add-flow", "in_port="+ports[0]+",actions=mod_vlan_vid:5,output:"+ports[1])
		r.ofctl(name, "add-flow", "in_port="+ports[1]+",dl_vlan=5,actions=strip_vlan,output:"+ports[0])
	}
	wantText(t, r.ping("ada", "-M do -s 1472 eve"), "1480 bytes from")
}

func TestACutDropsTheCarrierAtBothEndsUntilItIsRepaired(t *testing.T) {
	t.Parallel()
	listener := listen(t)
	r := start(t, pair, Options{Controllers: []string{listener.Addr().String()}})
	devices := r.accept(listener, 2)
	r.flood()
	r.ping("ada", "eve")

	r.inject("links/trunk/cut")
	devices["west"].awaitPort(t, 7, false)
	devices["east"].awaitPort(t, 9, false)
	r.wantNoAnswer("eve", "through the cut")

	r.inject("links/trunk/repair")
	devices["west"].awaitPort(t, 7, true)
	devices["east"].awaitPort(t, 9, true)
	r.ping("ada", "eve")
}

func TestARebootEmptiesABridgeAndADisconnectionDoesNot(t *testing.T) {
	t.Parallel()
	listener := listen(t)
	r := start(t, pair, Options{Controllers: []string{listener.Addr().String()}})
	devices := r.accept(listener, 2)
	r.flood()
	r.ofctl("east", "add-group", "group_id=4,type=all")
	r.ofctl("east", "add-meter", "meter=5,kbps,band=type=drop,rate=1000")

	r.inject("nodes/east/disconnect")
	devices["east"].awaitHangUp(r)
	r.ping("ada", "eve")
	r.inject("nodes/east/reconnect")
	east := r.accept(listener, 1)["east"]

	r.inject("nodes/EAST/reboot")
	east.awaitHangUp(r)
	if r.accept(listener, 1)["east"].Conn == nil {
		t.Error("the wrong bridge dialled again")
	}
	tables := r.ofctl("east", "dump-flows") + r.ofctl("east", "dump-groups") + r.ofctl("east", "dump-meters")
	if regexp.MustCompile(`actions=|group_id=|meter=`).MatchString(tables) {
		t.Errorf("after a reboot:\n%s", tables)
	}
	wantText(t, r.ofctl("west", "dump-flows"), "actions=ALL")
}

func TestTheAPIRefusesWhatABridgeCannotDo(t *testing.T) {
	t.Parallel()
	r := start(t, pair, Options{})
	for _, c := range []struct {
		path, body string
		status     int
		detail     string
	}{
		{"nodes/west/refuse", `{"writes": 1}`, http.StatusConflict, "real Open vSwitch bridge"},
		{"nodes/west/drop", `{"writes": 1}`, http.StatusConflict, "real Open vSwitch bridge"},
		{"nodes/west/reboot", `{"hard": true}`, http.StatusBadRequest, "hard"},
		{"nodes/north/reboot", "", http.StatusNotFound, "north"},
		{"nodes/west/melt", "", http.StatusNotFound, "no route"},
	} {
		if answer := r.post(c.path, c.body); answer.Code != c.status || !strings.Contains(answer.Body.String(), c.detail) {
			t.Errorf("%s: %d %s", c.path, answer.Code, answer.Body)
		}
	}
}

func TestACommandKeepsItsDirectoryAndItsExitStatus(t *testing.T) {
	t.Parallel()
	r := start(t, pair, Options{})
	output, err := r.Command(r.ctx, "bob", "sh", "-c", "pwd; ip -o address; exit 7").Output()
	if exit, is := errors.AsType[*exec.ExitError](err); !is || exit.ExitCode() != 7 {
		t.Errorf("it ended with %v", err)
	}
	wantText(t, string(output), must(os.Getwd())+"\n", "10.0.0.2", "127.0.0.1")
	wantText(t, r.Command(r.ctx, "bobb", "true").Run().Error(), `no host or packet switch "bobb"`, `"bob"`)
	wantText(t, r.Ofctl(r.ctx, "bob", "show").Run().Error(), `no packet switch "bob"`, "west, east")
}

func TestALabThatCannotBeBuiltSaysWhy(t *testing.T) {
	for yaml, want := range map[string]string{
		"nodes: [{name: a}, {name: b}]\nlinks: [{a: a, b: b, km: 1}]":                  "no packet switches",
		"nodes: [{name: a, kind: packet}]":                                             "no hosts",
		"nodes: [{name: a, kind: packet}]\nhosts: [{name: h, node: a, port: 1000000}]": "port 1000000",
	} {
		_, err := Start(t.Context(), parse(yaml), Options{})
		wantText(t, err.Error(), want)
	}
	_, err := Start(t.Context(), parse(pair), Options{OpenFlow: "1.5"})
	wantText(t, err.Error(), `not "1.5"`)

	testenv.Root(t)
	t.Setenv("PATH", t.TempDir())
	_, err = Start(t.Context(), parse(pair), Options{})
	wantText(t, err.Error(), "needs ovs-vswitchd", "openvswitch-switch")
}
