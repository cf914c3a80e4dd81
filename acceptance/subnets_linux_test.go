package acceptance

import (
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

const islandsOverROADMs = `
nodes:
  - X
  - Y
  - {name: a, kind: packet, gateway: 10.1.0.1/24}
  - {name: b, kind: packet, gateway: 10.2.0.1/24}
links: [{a: X, b: Y, km: 200}, {a: a, b: X}, {a: b, b: Y}]
hosts: [{name: a1, node: a, ip: 10.1.0.11}, {name: a2, node: a, ip: 10.1.0.12}, {name: b1, node: b, ip: 10.2.0.11}]`

func TestTheFirstPingToAnotherSubnetBringsUpALightpathAndIsAnswered(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		network, listener := testrig.Network(t, islandsOverROADMs), listen(t)
		c := startController(t, network, listener)
		r := startLab(t, network, version, listener.Addr())
		await(t, func() error { return discovered(c.Topology()) })
		r.pingOnce("a1", "10.1.0.1")
		r.pingOnce("a1", "a2")
		if lit := r.Testbed.Light(); len(lit) > 0 {
			t.Errorf("traffic within an island has lit %+v", lit)
		}
		r.pingOnce("a1", "b1")
		r.pingOnce("b1", "a2")
		r.pingOnce("a1", "b1") // This one goes by the entries alone.
		trace := must(c.Trace(t.Context(), controller.TraceRequest{From: "a1", To: "b1"}))
		if trace.Outcome != "delivered" {
			t.Errorf("the trace is %+v", trace)
		}
		if links := must(c.PacketLinks(t.Context(), nil, controller.Paging{})).Items; len(links) != 1 {
			t.Errorf("the links are %+v", links)
		}
	})
}
