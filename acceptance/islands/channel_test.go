package islands_test

import (
	"context"
	"encoding/json"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/topology"
)

// overControlPorts returns islands that have no other network between them.
func overControlPorts(t *testing.T) *federation {
	f := unpeered(t, builtin(), func(_ string, config *controller.Config) { config.Island.Listen = netip.AddrPort{} })
	f.peerNeighbours(func(*island) controller.PeerSettings { return controller.PeerSettings{} })
	return f
}

func (i *island) activePort(peer string) (active controller.ControlPort) {
	for _, port := range i.peer(peer).ControlPorts {
		if port.Active {
			active = port
		}
	}
	return active
}

func TestControllersPeerOverControlPortsAndMoveToAnotherWhenOneFails(t *testing.T) {
	t.Parallel()
	f := overControlPorts(t)
	west := f.islands["west"]
	l := west.light(between("Lisbon", "Warsaw"))
	f.await("both ports are alive", func() bool {
		return len(slices.DeleteFunc(west.peer("middle").ControlPorts, func(p controller.ControlPort) bool {
			return p.State != "alive"
		})) == 2
	})
	first := west.activePort("middle").Port
	f.cut(map[bool]string{true: "control-west-middle-1", false: "control-west-middle-2"}[first == 0xfe00])
	f.await("the other port is used", func() bool { return west.activePort("middle").Port == first^1 })
	second := west.light(between("Madrid", "Munich"))
	f.wantLit(l, second)
	want(t, "the session's flaps", west.peer("middle").BGP.Flaps, 0)
}

func (f *federation) awaitPing(from, to string) {
	f.t.Helper()
	f.await(from+" reaches "+to, func() bool {
		ctx, cancel := context.WithTimeout(f.t.Context(), 200*time.Millisecond)
		defer cancel()
		_, err := f.testbed.Ping(ctx, from, to)
		return err == nil
	})
}

func TestPacketsFlowBetweenHostsOfDifferentIslandsAndWithoutTheControllers(t *testing.T) {
	t.Parallel()
	f := overControlPorts(t)
	for _, pair := range [][2]string{{"w1", "m1"}, {"e1", "m1"}, {"w1", "e1"}} {
		f.awaitPing(pair[0], pair[1])
	}
	west, middle, _ := f.three()
	f.await("the middle has entries both ways", func() bool {
		ways := 0
		for _, entry := range must(middle.Table(t.Context(), "middle-sw")).Flows {
			if strings.Contains(entry.Text, "dec_ttl") {
				ways++
			}
		}
		return ways >= 2
	})
	f.await("a trace ends at the border", func() bool {
		return must(west.Trace(t.Context(), controller.TraceRequest{From: "w1", To: "10.3.0.11"})).Outcome == "border"
	})
	middle.halt()
	f.awaitPing("e1", "w1")
	var actions packet.ActionsSpec
	must(0, json.Unmarshal([]byte(`{"output": [65024]}`), &actions))
	_, err := west.CreateFlow(t.Context(), controller.FlowRequest{
		Node: "west-sw", Actions: actions,
	}, controller.Options{})
	wantRefusal(t, err, "invalid", "control port")
}

func TestPacketsGoRoundABorderThatIsCutTwoIslandsAway(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, `
nodes: [{name: a, island: a, kind: packet, gateway: 10.1.0.1/24}, {name: b, island: b, kind: packet},
  {name: c, island: c, kind: packet, gateway: 10.3.0.1/24}, {name: d, island: d, kind: packet}]
links: [{a: a, b: b}, {a: b, b: c}, {a: c, b: d}, {a: d, b: a}]
hosts: [{name: near, node: a, ip: 10.1.0.2}, {name: far, node: c, ip: 10.3.0.2}]`))
	for _, link := range []string{"b-c", "c-d"} {
		f.awaitPing("near", "far")
		f.cut(link)
		f.awaitPing("near", "far")
		f.repair(link)
	}
}

func TestControlPortsThatNoTopologyDescribesAreKnownByTheirCapabilityBit(t *testing.T) {
	t.Parallel()
	f := unpeered(t, testrig.Network(t, `
nodes: [{name: a, island: a, kind: packet}, {name: b, island: b, kind: packet}]
links: [{a: a, b: b, a_port: 65024, b_port: 65279}]`), func(_ string, config *controller.Config) {
		config.Network, config.Island.Listen = topology.Empty(), netip.AddrPort{}
	})
	for name, other := range map[string]string{"a": "b", "b": "a"} {
		must(f.islands[name].CreatePeer(t.Context(), controller.PeerRequest{
			PeerSettings: controller.PeerSettings{Name: other, Secret: secret},
		}))
	}
	f.await("they are peers", func() bool { return f.islands["b"].peer("a").State == "up" })
	want(t, "the port", f.islands["b"].activePort("a").Port, 0xfeff)
	want(t, "the packet links", len(f.islands["b"].Topology().Adjacencies), 0)
}
