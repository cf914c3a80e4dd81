package tracer

import (
	"fmt"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
)

// beam is light at a port. Its slot is the whole port until a ROADM has tuned it.
type beam struct {
	at   topology.End
	slot circuit.Slot
}

func (b beam) termination() circuit.Termination {
	return circuit.Termination{Port: b.at.Port, Slot: b.slot}
}

// overLight follows a patch through the optical core, to the port at the other end of the far patch.
func (w *walk) overLight(s scope, from topology.End) (topology.End, topology.Length, *fault) {
	head := w.add(s, Step{Kind: Circuit})
	end, length, why := w.shine(s.down(Light), from)
	if why == nil && w.Behind(end.at).Link.Timeslots != w.Behind(from).Link.Timeslots {
		why = failure(WrongPort, "the light ends at %s, which takes another signal than %s sends",
			w.name(end.at), w.name(from))
	}
	if why != nil {
		w.sumUp(head, "a lightpath that does not work", length)
	} else {
		w.sumUp(head, fmt.Sprintf("a lightpath to %s on %v", w.Node(end.at.Node).Name, end.slot.Centre()), length)
		w.steps[head] = w.steps[head].carrying(end.termination())
	}
	return end.at, length, why
}

func (w *walk) shine(s scope, from topology.End) (b beam, length topology.Length, why *fault) {
	b = beam{from, circuit.WholePort()}
	for seen := map[beam]bool{}; !seen[b]; {
		seen[b] = true
		if _, other, isRelayed := w.Node(b.at.Node).RelayAt(b.at.Port); isRelayed {
			if b, why = w.switchLight(s, beam{topology.End{Node: b.at.Node, Port: other}, circuit.WholePort()}); why != nil {
				return b, length, why
			}
			continue
		}
		at := w.Behind(b.at)
		if at.Link == nil {
			return b, length, failure(WrongPort, "the light leaves by %s, to which nothing is patched", w.name(b.at))
		}
		step, what := Step{}, "patch"
		if at.Link.Kind == topology.Fibre {
			step, what = step.carrying(b.termination()), fmt.Sprintf("fibre, %v,", b.slot.Centre())
		}
		if b.at, why = w.cross(s, b.at, at, step, what); why != nil {
			return b, length, why
		}
		if length += at.Link.Length; !w.Node(b.at.Node).Kind.SwitchesLight() {
			return b, length, nil
		}
		if b, why = w.switchLight(s, b); why != nil {
			return b, length, why
		}
	}
	return b, length, failure(Loop, "the light goes round, and leaves by %s again", w.name(b.at))
}

// switchLight takes a beam through a ROADM, a fibre switch or a domain.
func (w *walk) switchLight(s scope, b beam) (beam, *fault) {
	table, why := w.read(b.at.Node)
	if why != nil {
		return b, why
	}
	for _, entry := range table {
		x, is := facing(entry.Rule, b.at.Port)
		if !is || x.In.Port != b.at.Port || (b.slot != circuit.WholePort() && !covers(x.In.Slot, b.slot)) {
			continue
		}
		if b.at.Port = x.Out.Port; x.Out.Slot != x.In.Slot || b.slot == circuit.WholePort() {
			b.slot = x.Out.Slot
		}
		w.add(s, w.tableStep(b.at.Node, entry, x.String()).carrying(b.termination()))
		return b, nil
	}
	for _, entry := range table {
		if o, is := entry.Rule.(packet.Opaque); is && (o.Match.InPort == 0 || o.Match.InPort == b.at.Port) {
			w.add(s, w.tableStep(b.at.Node, entry, "perhaps by "+o.Text))
			return b, failure(Unknown, "an entry that the trace cannot follow may take the light at %s", w.name(b.at))
		}
	}
	if b.slot == circuit.WholePort() {
		return b, failure(NoEntry, "no cross-connect takes the light at %s", w.name(b.at))
	}
	return b, failure(NoEntry, "no cross-connect takes %v at %s", b.slot, w.name(b.at))
}

// facing returns the cross-connect of a rule. That of a crossing, which goes both ways, is turned to take
// the light at a port.
func facing(rule converge.Rule, port topology.PortNumber) (circuit.CrossConnect, bool) {
	switch rule := rule.(type) {
	case circuit.CrossConnect:
		return rule, true
	case circuit.Crossing:
		if rule.In.Port != port {
			return rule.Reverse(), true
		}
		return rule.CrossConnect, true
	default:
		return circuit.CrossConnect{}, false
	}
}

func covers(outer, inner circuit.Slot) bool {
	return outer.Low <= inner.Low && inner.High <= outer.High
}
