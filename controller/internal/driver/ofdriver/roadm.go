package ofdriver

import (
	"errors"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/topology"
)

// roadmPriority is that of our cross-connects.
const roadmPriority = 100

// roadmFlows writes cross-connects as the flow entries of the ONF optical extensions.
type roadmFlows struct{ label.Scheme }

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
	mod := r.Flow(rule.(circuit.CrossConnect))
	mod.Priority, mod.Flags = roadmPriority, openflow.CheckOverlap
	return mod
}

// decode returns a cross-connect for each port that an entry sends to, whoever wrote it and however,
// so that all that it uses counts as occupied.
func (r roadmFlows) decode(flow *openflow.FlowStats) (rules []converge.Rule) {
	inPort, _ := openflow.InPort.Get(flow.Match)
	in := circuit.Termination{Port: topology.PortNumber(inPort), Slot: circuit.WholePort()}
	if matched, has := openflow.OChSigID.Get(flow.Match); has {
		in.Slot = r.SlotOf(matched)
	}
	slot := in.Slot
	for _, action := range allActions(flow.Instructions) {
		switch action := action.(type) {
		case openflow.SetField:
			if set, is := openflow.OChSigID.Of(action.Field); is {
				slot = r.SlotOf(set)
			}
		case openflow.Output:
			if in.Slot == circuit.WholePort() && r.IsTransceiver(in.Port) {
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
