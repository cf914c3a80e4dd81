package acceptance

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/topology"
)

const threeTenants = `
nodes: [{name: west, kind: packet}, {name: east, kind: packet}]
links: [{id: trunk, a: west, b: east}]
hosts:
- {name: a1, node: west, ip: 10.0.0.10}
- {name: a2, node: east, ip: 10.0.0.20}
- {name: b1, node: west, ip: 10.0.0.21}
- {name: b2, node: east, ip: 10.0.0.22}
- {name: p1, node: west, ip: 10.0.0.9}
- {name: p2, node: east, ip: 10.0.0.30}
`

// osKen and testcontroller return the address of a learning switch that runs until it is stopped or the test ends.
func osKen(t testing.TB) (string, program) { return osKenWith(t, "learning_switch.py") }

func osKenWith(t testing.TB, application string) (string, program) {
	address := testrig.FreeAddress(t, "127.0.0.1")
	host, port, _ := strings.Cut(address, ":")
	return address, launch(t, func(ctx context.Context) *exec.Cmd {
		cmd := exec.CommandContext(ctx, testenv.Program(t, "osken-manager"),
			"--ofp-listen-host", host, "--ofp-tcp-listen-port", port, "testdata/"+application)
		cmd.Env = append(os.Environ(), "PYTHONDONTWRITEBYTECODE=1")
		return cmd
	})
}

func testcontroller(t testing.TB) (string, program) {
	address := testrig.FreeAddress(t, "127.0.0.1")
	host, port, _ := strings.Cut(address, ":")
	return address, launch(t, func(ctx context.Context) *exec.Cmd {
		cmd := exec.CommandContext(ctx, testenv.Program(t, "ovs-testcontroller"),
			"--verbose=off", "--max-idle=permanent", "ptcp:"+port+":"+host)
		cmd.Env = append(os.Environ(), "OVS_RUNDIR="+t.TempDir())
		return cmd
	})
}

// sliceOf returns the id of a slice that has the packets of a match, once its controller is connected to every switch.
func sliceOf(t testing.TB, c *controller.Controller, r controller.SliceRequest, match packet.Selector) string {
	id := must(c.CreateSlice(t.Context(), r, controller.Options{Wait: patience})).ID
	must(c.Flowspace().CreateRule(t.Context(), controller.RuleRequest{Match: match, Allow: []string{id}},
		controller.Options{}))
	awaitGuest(t, c, id, "is connected", func(g controller.SlicedGuest) bool { return g.Connected })
	return id
}

func awaitGuest(t testing.TB, c *controller.Controller, id, what string, holds func(controller.SlicedGuest) bool) {
	t.Helper()
	await(t, func() error {
		switches := c.Flowspace().AllSwitches(t.Context(), id)
		for _, s := range switches {
			if !holds(s.Slices[0]) {
				return fmt.Errorf("it is not so at %s that %s %s: %+v", s.Name, id, what, s.Slices[0])
			}
		}
		if len(switches) != len(c.Network().Nodes) {
			return fmt.Errorf("%s has %d switches", id, len(switches))
		}
		return nil
	})
}

func sliceFor(address string) (r controller.SliceRequest) {
	r.Controller = address
	return r
}

func TestOsKenAndTheTestControllerEachRunASliceBesideProduction(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		aAddress, aProgram := osKen(t)
		bAddress, bProgram := testcontroller(t)
		network, listener := testrig.Network(t, threeTenants), listen(t)
		c := startController(t, network, listener)
		r := startLab(t, network, version, listener.Addr())
		await(t, func() error { return discovered(c.Topology()) })
		r.pingOnce("a1", "a2") // Production's entries for these hosts must not outrank the slice's.
		r.pingOnce("p1", "p2")

		a := sliceOf(t, c, sliceFor(aAddress), packet.Selector{IPSrc: "10.0.0.10-10.0.0.20"})
		b := sliceOf(t, c, sliceFor(bAddress), packet.Selector{IPSrc: "10.0.0.21,10.0.0.22"})
		pingAll := func() {
			for _, tenant := range []string{"a", "b", "p"} {
				r.pingUntilAnswered(tenant+"1", tenant+"2")
			}
		}
		pingAll()
		for _, id := range []string{a, b} {
			awaitGuest(t, c, id, "has learnt both hosts", func(g controller.SlicedGuest) bool {
				r.pingUntilAnswered("a1", "a2")
				return g.Flows >= 2 && g.Refused == 0
			})
		}
		await(t, func() error { return discovered(c.Topology()) })
		if differences := c.Audit(t.Context()).Differences; len(differences) > 0 {
			t.Errorf("production sees %+v", differences)
		}

		failed := controller.SliceChange{Packets: &controller.SlicePackets{FailedLinks: []string{"trunk"}}}
		must(c.ChangeSlice(t.Context(), a, failed, patience))
		await(t, func() error {
			if r.Command(t.Context(), "a1", "ping", "-n", "-c", "1", "-W", "0.3", "a2").Run() == nil {
				return fmt.Errorf("%s still crosses the trunk", a)
			}
			return nil
		})
		aProgram.stop()
		bProgram.stop()
		r.pingOnce("b1", "b2")
		r.pingOnce("p1", "p2")

		must(c.DeleteSlice(t.Context(), a, patience))
		must(c.DeleteSlice(t.Context(), b, patience))
		pingAll()
	})
}
