package packetvisor_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	of "lightloom/openflow"
)

// aheadOfTheSwitch sends rules for one place, each before the switch has answered the last. The last that the switch
// takes must stand, as it would without a hypervisor.
func aheadOfTheSwitch(t *testing.T, p peer, wantExit func(port of.PortNumber)) {
	// Only the switch knows that a TCP port cannot be set in just any packet.
	refused := []of.Action{of.SetField{Field: of.TCPDst.Is(1)}, of.Output{Port: 1}}
	taken := []of.Action{of.SetField{Field: of.EthSrc.Is(mac(0xee))}, of.Output{Port: 2}}
	for _, command := range []of.FlowCommand{of.FlowAdd, of.FlowModifyStrict} {
		for _, c := range []struct {
			sent   [][]of.Action
			stands []of.Action
		}{
			{[][]of.Action{refused, refused[:1]}, to(2)},
			{[][]of.Action{refused, taken}, taken},
			{[][]of.Action{taken, refused, refused[:1]}, taken},
		} {
			p.do(flow(1, from(alice), to(2)...))
			var mods []of.Message
			for _, actions := range c.sent {
				mods = append(mods, with(flow(1, from(alice), actions...), func(m *of.FlowMod) { m.Command = command }))
			}
			what := fmt.Sprintf("after the command %d with %v", command, c.sent)
			for i, err := range must(p.conn.Batch(context.Background(), mods...)) {
				want(t, fmt.Sprint("whether rule ", i, " is refused ", what), err != nil, !slices.Equal(c.sent[i], taken))
			}
			p.do(&of.BarrierRequest{}) // The undoing is sent when the refusal is known.
			var standing [][]of.Instruction
			for _, f := range p.flows() {
				standing = append(standing, f.Instructions)
			}
			want(t, "the rules "+what, standing, [][]of.Instruction{{of.ApplyActions(c.stands)}})
			wantExit(2)
		}
	}
}

func TestARefusedRuleGivesWayToTheLastThatWasTaken(t *testing.T) {
	t.Parallel()
	f := newFabric(t, startStackingVswitch(t), "s", 1, meshSize+4)
	t.Run("in a slice", func(t *testing.T) {
		l := f.newLab(t)
		aheadOfTheSwitch(t, l.owner(1, "in_port=1-2").peer, func(port of.PortNumber) { l.wantPorts(1, web, int(port)) })
	})
	t.Run("in a virtual network", func(t *testing.T) {
		c := f.newLab(t).admit(solo(1))
		aheadOfTheSwitch(t, c.switches[1], func(port of.PortNumber) {
			left := c.send(parcel{alice, web.frame()})
			want(t, "whether the frame has left", len(left) == 1 && left[0].at == at(1, port), true)
		})
	})
}
