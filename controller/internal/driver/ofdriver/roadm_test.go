package ofdriver

import (
	"fmt"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/openflow"
	"lightloom/topology"
)

func TestASlotIsSentInTheNodesOwnTerms(t *testing.T) {
	at193 := func(ghz float64) circuit.Slot { return circuit.SlotAround(193*topology.THz, topology.FromGHz(ghz)) }
	for _, c := range []struct {
		node topology.Node
		slot circuit.Slot
		want openflow.OChSignal
	}{
		{topology.Node{Origin: topology.GridAnchor}, at193(75),
			openflow.OChSignal{Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, N: -16, M: 6}},
		{topology.Node{Origin: topology.GridAnchor, Grid: 100 * topology.GHz}, at193(100),
			openflow.OChSignal{Grid: openflow.GridDWDM, Spacing: openflow.Spacing100GHz, N: -1, M: 8}},
		{topology.Node{Origin: topology.FromTHz(191.65), Grid: 50 * topology.GHz}, at193(50),
			openflow.OChSignal{Grid: openflow.GridDWDM, Spacing: openflow.Spacing50GHz, N: 27, M: 4}},
	} {
		want := circuit.NewLeg(0, 1, 2, c.slot).CrossConnect
		flows := roadmFlows{label.Scheme{Node: &c.node}}
		mod := flows.addition(want)
		if got, _ := openflow.OChSigID.Get(mod.Match); got != c.want {
			t.Errorf("%v was sent as %+v", c.slot, got)
		}
		got := flows.decode(&openflow.FlowStats{Match: mod.Match, Instructions: mod.Instructions})
		if len(got) != 1 || got[0] != want {
			t.Errorf("%v was read back as %v", want, got)
		}
	}
}

func TestOtherPeoplesEntriesAreReadForWhatTheyOccupy(t *testing.T) {
	in := openflow.InPort.Is(1)
	out := []openflow.Instruction{openflow.WriteActions{openflow.Output{Port: 2}}}
	channel := func(grid openflow.Grid) openflow.Field {
		return openflow.OChSigID.Is(openflow.OChSignal{Grid: grid, Spacing: openflow.Spacing50GHz, N: 2, M: 1})
	}
	for _, c := range []struct {
		flow openflow.FlowStats
		want string
	}{
		{openflow.FlowStats{Match: openflow.Match{in, channel(openflow.GridDWDM)}, Instructions: out},
			"[port 1 to port 2, 193.2 THz ± 25 GHz"},
		{openflow.FlowStats{Match: openflow.Match{in}, Instructions: out},
			"[port 1 to port 2, the whole port"},
		{openflow.FlowStats{Match: openflow.Match{in, channel(openflow.GridCWDM)}, Instructions: out},
			"[port 1 to port 2, the whole port"},
		{openflow.FlowStats{Priority: 100, Match: openflow.Match{in}}, "[port 1 to no particular port, the whole port"},
		{openflow.FlowStats{Priority: 7, Match: openflow.Match{in}}, "[table 0, priority 7"},
		{openflow.FlowStats{Match: openflow.Match{in, channel(openflow.GridDWDM)}},
			"[port 1 to no particular port, 193.2 THz ± 25 GHz"},
		{openflow.FlowStats{Instructions: append(out, openflow.ApplyActions{openflow.Output{Port: 3}})},
			"[no particular port to port 2, the whole port no particular port to port 3, the whole port]"},
	} {
		rules := roadmFlows{label.Scheme{Node: &topology.Node{Origin: topology.GridAnchor}}}.decode(&c.flow)
		if got := fmt.Sprint(rules); !strings.HasPrefix(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
