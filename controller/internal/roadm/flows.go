package roadm

import (
	"fmt"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/openflow"
	"lightloom/topology"
)

const priority = 100

// addition asks for the overlap check, without which it would replace a foreign entry that has the
// same match.
func addition(node *topology.Node, entry converge.Entry) *openflow.FlowMod {
	x := entry.Rule.(circuit.CrossConnect)
	return &openflow.FlowMod{
		Command: openflow.FlowAdd, Priority: priority, Cookie: openflow.Cookie(entry.Cookie),
		Flags: openflow.CheckOverlap, Match: match(node, x.In),
		Instructions: []openflow.Instruction{openflow.ApplyActions{
			openflow.SetField{Field: openflow.OChSigID.Is(signal(node, x.Out.Slot))},
			openflow.Output{Port: openflow.PortNumber(x.Out.Port)},
		}},
	}
}

// address is what a strict delete must repeat to find an entry.
type address struct {
	table    openflow.TableID
	priority openflow.Priority
	match    openflow.Match
}

// removal names the cookie, so that it cannot take somebody else's entry in the same place.
func removal(at address, cookie converge.Cookie) *openflow.FlowMod {
	return &openflow.FlowMod{
		Command: openflow.FlowDeleteStrict, Table: at.table, Priority: at.priority, Match: at.match,
		Cookie: openflow.Cookie(cookie), CookieMask: ^openflow.Cookie(0),
	}
}

func match(node *topology.Node, in circuit.Termination) openflow.Match {
	port := openflow.InPort.Is(openflow.PortNumber(in.Port))
	if isTransceiver(node, in.Port) {
		return openflow.Match{port}
	}
	kind := openflow.FlexibleGrid
	if node.Grid != 0 {
		kind = openflow.FixedGrid
	}
	return openflow.Match{port, openflow.OChSigID.Is(signal(node, in.Slot)), openflow.OChSigType.Is(kind)}
}

func isTransceiver(node *topology.Node, number topology.PortNumber) bool {
	port, found := node.AddDropPort(number)
	return found && port.Kind == topology.Transceiver
}

func signal(node *topology.Node, slot circuit.Slot) openflow.OChSignal {
	s := openflow.OChSignal{
		Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, M: uint16(slot.Width() / circuit.WidthStep),
	}
	for spacing := openflow.Spacing100GHz; spacing < openflow.Spacing6_25GHz; spacing++ {
		if topology.Frequency(spacing.MHz()) == node.Grid {
			s.Grid, s.Spacing = openflow.GridDWDM, spacing
		}
	}
	s.N = int16((slot.Centre() - node.Origin) / topology.Frequency(s.Spacing.MHz()))
	return s
}

// slotOf takes a signal that it cannot place to fill the port: unknown is not free.
func slotOf(node *topology.Node, s openflow.OChSignal) circuit.Slot {
	spacing, width := topology.Frequency(s.Spacing.MHz()), topology.Frequency(s.M)*circuit.WidthStep
	if s.Grid == openflow.GridDWDM && s.M <= 1 {
		width = spacing
	}
	if spacing == 0 || width == 0 || (s.Grid != openflow.GridDWDM && s.Grid != openflow.GridFlexible) {
		return circuit.WholePort()
	}
	return circuit.SlotAround(node.Origin+topology.Frequency(s.N)*spacing, width)
}

// opaque is an entry that is no cross-connect.
type opaque string

func (o opaque) String() string { return string(o) }

// decode returns a cross-connect for each port that an entry sends to, whoever wrote it and however,
// so that all that it uses counts as occupied.
func decode(node *topology.Node, flow *openflow.FlowStats) (rules []converge.Rule) {
	inPort, _ := openflow.InPort.Get(flow.Match)
	in := circuit.Termination{Port: topology.PortNumber(inPort), Slot: circuit.WholePort()}
	if matched, has := openflow.OChSigID.Get(flow.Match); has {
		in.Slot = slotOf(node, matched)
	}
	slot := in.Slot
	for _, action := range actions(flow.Instructions) {
		switch action := action.(type) {
		case openflow.SetField:
			if set, is := openflow.OChSigID.Of(action.Field); is {
				slot = slotOf(node, set)
			}
		case openflow.Output:
			if in.Slot == circuit.WholePort() && isTransceiver(node, in.Port) {
				in.Slot = slot
			}
			if out := topology.PortNumber(action.Port); out <= topology.MaxPortNumber {
				rules = append(rules, circuit.CrossConnect{In: in, Out: circuit.Termination{Port: out, Slot: slot}})
			}
		}
	}
	switch {
	case len(rules) > 0:
		return rules
	case in.Port != 0 && (in.Slot != circuit.WholePort() || flow.Priority >= priority): // not a default below ours
		return append(rules, circuit.CrossConnect{In: in, Out: circuit.Termination{Slot: in.Slot}})
	default:
		return append(rules, opaque(fmt.Sprintf("table %d, priority %d, match %v, instructions %+v",
			flow.Table, flow.Priority, flow.Match, flow.Instructions)))
	}
}

func actions(instructions []openflow.Instruction) (all []openflow.Action) {
	for _, instruction := range instructions {
		switch list := instruction.(type) {
		case openflow.ApplyActions:
			all = append(all, list...)
		case openflow.WriteActions:
			all = append(all, list...)
		}
	}
	return all
}
