package driver

import (
	"errors"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/topology"
)

// roadmPriority is that of our cross-connects.
const roadmPriority = 100

// roadmFlows writes cross-connects as the flow entries of the ONF optical extensions.
type roadmFlows struct{ node *topology.Node }

func (roadmFlows) holds(rule converge.Rule) bool {
	switch rule.(type) {
	case circuit.CrossConnect, packet.Opaque:
		return true
	}
	return false
}

func (roadmFlows) check(rule converge.Rule) error {
	x, is := rule.(circuit.CrossConnect)
	if !is {
		return errOpaque
	}
	if x.In.Signal != circuit.NoSignal || x.Out.Signal != circuit.NoSignal {
		return errors.New("signal: a ROADM switches spectrum, not timeslots")
	}
	return nil
}

// addition asks for the overlap check, without which it would replace a foreign entry that has the
// same match.
func (r roadmFlows) addition(rule converge.Rule) *openflow.FlowMod {
	x := rule.(circuit.CrossConnect)
	return &openflow.FlowMod{
		Priority: roadmPriority, Flags: openflow.CheckOverlap, Match: r.match(x.In),
		Instructions: []openflow.Instruction{openflow.ApplyActions{
			openflow.SetField{Field: openflow.OChSigID.Is(r.signal(x.Out.Slot))},
			openflow.Output{Port: openflow.PortNumber(x.Out.Port)},
		}},
	}
}

func (r roadmFlows) match(in circuit.Termination) openflow.Match {
	port := openflow.InPort.Is(openflow.PortNumber(in.Port))
	if r.isTransceiver(in.Port) {
		return openflow.Match{port}
	}
	kind := openflow.FlexibleGrid
	if r.node.Grid != 0 {
		kind = openflow.FixedGrid
	}
	return openflow.Match{port, openflow.OChSigID.Is(r.signal(in.Slot)), openflow.OChSigType.Is(kind)}
}

func (r roadmFlows) isTransceiver(number topology.PortNumber) bool {
	port, found := r.node.AddDropPort(number)
	return found && port.Kind == topology.Transceiver
}

func (r roadmFlows) signal(slot circuit.Slot) openflow.OChSignal {
	s := openflow.OChSignal{
		Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, M: uint16(slot.Width() / circuit.WidthStep),
	}
	for spacing := openflow.Spacing100GHz; spacing < openflow.Spacing6_25GHz; spacing++ {
		if topology.Frequency(spacing.MHz()) == r.node.Grid {
			s.Grid, s.Spacing = openflow.GridDWDM, spacing
		}
	}
	s.N = int16((slot.Centre() - r.node.Origin) / topology.Frequency(s.Spacing.MHz()))
	return s
}

// slotOf takes a signal that it cannot place to fill the port: unknown is not free.
func (r roadmFlows) slotOf(s openflow.OChSignal) circuit.Slot {
	spacing, width := topology.Frequency(s.Spacing.MHz()), topology.Frequency(s.M)*circuit.WidthStep
	if s.Grid == openflow.GridDWDM && s.M <= 1 {
		width = spacing
	}
	if spacing == 0 || width == 0 || (s.Grid != openflow.GridDWDM && s.Grid != openflow.GridFlexible) {
		return circuit.WholePort()
	}
	return circuit.SlotAround(r.node.Origin+topology.Frequency(s.N)*spacing, width)
}

// decode returns a cross-connect for each port that an entry sends to, whoever wrote it and however,
// so that all that it uses counts as occupied.
func (r roadmFlows) decode(flow *openflow.FlowStats) (rules []converge.Rule) {
	inPort, _ := openflow.InPort.Get(flow.Match)
	in := circuit.Termination{Port: topology.PortNumber(inPort), Slot: circuit.WholePort()}
	if matched, has := openflow.OChSigID.Get(flow.Match); has {
		in.Slot = r.slotOf(matched)
	}
	slot := in.Slot
	for _, action := range allActions(flow.Instructions) {
		switch action := action.(type) {
		case openflow.SetField:
			if set, is := openflow.OChSigID.Of(action.Field); is {
				slot = r.slotOf(set)
			}
		case openflow.Output:
			if in.Slot == circuit.WholePort() && r.isTransceiver(in.Port) {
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
	case in.Port != 0 && (in.Slot != circuit.WholePort() || flow.Priority >= roadmPriority): // not a default below ours
		return append(rules, circuit.CrossConnect{In: in, Out: circuit.Termination{Slot: in.Slot}})
	default:
		return append(rules, opaque(flow))
	}
}

func allActions(instructions []openflow.Instruction) (all []openflow.Action) {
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
