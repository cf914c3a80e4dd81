package tracer

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// tributary is a signal at a port of a node.
type tributary struct {
	node topology.NodeIndex
	circuit.Termination
}

func (t tributary) end() topology.End { return topology.End{Node: t.node, Port: t.Port} }

// membersOf returns the memberships of a VCG, in order of timeslot.
func membersOf(table []Entry, vcg topology.PortNumber) []Entry {
	members := slices.DeleteFunc(slices.Clone(table), func(entry Entry) bool {
		m, is := entry.Rule.(circuit.Membership)
		return !is || m.VCG != vcg
	})
	slices.SortFunc(members, func(a, b Entry) int {
		return cmp.Compare(a.Rule.(circuit.Membership).Mapper.Timeslot(), b.Rule.(circuit.Membership).Mapper.Timeslot())
	})
	return members
}

// dropsAt returns the cross-connects that put all frames of an Ethernet port into timeslots.
func dropsAt(table []Entry, port topology.PortNumber) (drops []Entry) {
	for _, entry := range table {
		x, is := entry.Rule.(circuit.CrossConnect)
		if is && x.In.Port == port && x.In.Signal == circuit.NoSignal && x.Out.Signal != circuit.NoSignal {
			drops = append(drops, entry)
		}
	}
	return drops
}

// strand is where one member of a group leads: to a VCG or an Ethernet port, unless it has a fault.
type strand struct {
	far    topology.End
	length topology.Length
	fault  *fault
}

// overGroup takes a frame through a VCG or a dropped circuit. Its bytes are spread over all members
// that work, so it is as late as the longest of them.
func (w *walk) overGroup(f frame, near topology.End, members []Entry) {
	if len(members) == 0 {
		w.end(f, failure(NoEntry, "%s has no members", w.name(near)))
		return
	}
	head, strands := w.add(f.scope(), Step{Kind: Circuit}), make([]strand, len(members))
	for i, entry := range members {
		strands[i] = w.overMember(f.scope().down(Timeslots), near.Node, entry, i+1)
	}
	kind := "a dropped circuit"
	if isVCG(near.Port) {
		kind = "a VCG"
	}
	whole, working := w.join(near, strands)
	if whole.fault != nil {
		w.sumUp(head, kind+" that does not work", 0)
		w.end(f, whole.fault)
		return
	}
	text := kind + " to " + w.Node(whole.far.Node).Name
	if len(members) > 1 {
		text += fmt.Sprintf(", %d of %d members working", working, len(members))
	}
	w.sumUp(head, text, whole.length)
	if f.length += whole.length; isVCG(whole.far.Port) {
		w.arrive(f, whole.far)
	} else {
		w.leave(f, whole.far)
	}
}

// join makes one strand of those that work. Only LCAS lets a group do without the others.
func (w *walk) join(near topology.End, strands []strand) (whole strand, working int) {
	var broken *fault
	for _, s := range strands {
		switch {
		case s.fault != nil:
			broken = cmp.Or(broken, s.fault)
		case working > 0 && s.far != whole.far:
			return strand{fault: failure(Unknown, "members of %s lead both to %s and to %s",
				w.name(near), w.name(whole.far), w.name(s.far))}, 0
		default:
			whole.far, whole.length, working = s.far, max(whole.length, s.length), working+1
		}
	}
	switch {
	case working == 0:
		whole.fault = broken
	case broken != nil && (w.Node(near.Node).Addendum.NoLCAS || w.Node(whole.far.Node).Addendum.NoLCAS):
		whole.fault = failure(broken.outcome, "%s, and without LCAS a VCG needs all of its members", broken.detail)
	}
	return whole, working
}

func (w *walk) overMember(s scope, node topology.NodeIndex, entry Entry, number int) (result strand) {
	head, inner, t := w.add(s, Step{Kind: Member}), s.down(Timeslots), tributary{node: node}
	switch rule := entry.Rule.(type) {
	case circuit.Membership:
		t.Termination = rule.Mapper
		w.addSwitching(inner, entry, circuit.Termination{Port: rule.VCG}, t)
		result = w.followSignal(inner, t, false)
	case circuit.CrossConnect:
		t.Termination = rule.Out
		w.addSwitching(inner, entry, rule.In, t)
		result = w.followSignal(inner, t, true)
	}
	if result.fault != nil {
		w.add(inner, Step{Kind: End, Text: result.fault.detail, Outcome: result.fault.outcome})
	}
	w.sumUp(head, fmt.Sprintf("member %d, %v", number, t.Signal), result.length)
	return result
}

// followSignal goes from cross-connect to line and on, until the signal is packets again.
func (w *walk) followSignal(s scope, t tributary, leaving bool) (result strand) {
	for seen := map[tributary]bool{}; result.fault == nil; leaving = !leaving {
		switch {
		case !leaving:
			t, result.fault = w.switchSignal(s, t)
		case seen[t]:
			result.fault = failure(Loop, "the signal goes round, and leaves by %s again", w.name(t.end()))
		case t.Signal == circuit.NoSignal:
			result.far = t.end()
			return result
		case t.Port == topology.MapperPort:
			result.far, result.fault = w.unmap(s, t)
			return result
		default:
			seen[t] = true
			far, length, why := w.overLine(s, t)
			t.node, t.Port, result.length, result.fault = far.Node, far.Port, result.length+length, why
		}
	}
	return result
}

// switchSignal takes a signal through a cross-connect: its own, or one of a wider signal that holds it.
func (w *walk) switchSignal(s scope, t tributary) (tributary, *fault) {
	table, why := w.read(t.node)
	if why != nil {
		return t, why
	}
	for _, entry := range table {
		x, is := entry.Rule.(circuit.CrossConnect)
		holds := !x.In.Signal.Concatenated() && x.In.Signal == x.Out.Signal && covers(x.In.Slot, t.Slot)
		if !is || x.In.Port != t.Port || (x.In != t.Termination && !holds) {
			continue
		}
		out := tributary{t.node, x.Out}
		if holds {
			out.Termination = t.Signal.At(x.Out.Port, t.Timeslot()+x.Out.Timeslot()-x.In.Timeslot())
		}
		w.addSwitching(s, entry, t.Termination, out)
		return out, nil
	}
	return t, failure(NoEntry, "no cross-connect takes the %s of %s", t.Part(), w.name(t.end()))
}

// unmap finds the VCG that has timeslots of a mapper for a member.
func (w *walk) unmap(s scope, t tributary) (topology.End, *fault) {
	table, _ := w.read(t.node) // The signal has just passed it.
	for _, entry := range table {
		if m, is := entry.Rule.(circuit.Membership); is && m.Mapper == t.Termination {
			vcg := tributary{t.node, circuit.Termination{Port: m.VCG, Slot: circuit.WholePort()}}
			w.addSwitching(s, entry, t.Termination, vcg)
			return vcg.end(), nil
		}
	}
	return topology.End{}, failure(NoEntry, "the %s of %s is a member of no VCG", t.Part(), w.name(t.end()))
}

func (w *walk) overLine(s scope, t tributary) (topology.End, topology.Length, *fault) {
	switch at := w.Behind(t.end()); {
	case at.Link == nil || at.Link.Timeslots == 0:
		return t.end(), 0, failure(WrongPort, "the signal leaves by %s, which has no SONET/SDH line", w.name(t.end()))
	case at.Link.Kind == topology.Patch:
		head := len(w.steps)
		far, length, why := w.overLight(s, t.end())
		w.steps[head] = w.steps[head].carrying(t.Termination)
		w.steps[head].Text = fmt.Sprintf("timeslot %d, over %s", t.Timeslot(), w.steps[head].Text)
		return far, length, why
	default:
		what := fmt.Sprintf("OC-%d, timeslot %d,", at.Link.Timeslots, t.Timeslot())
		far, why := w.cross(s, t.end(), at, Step{}.carrying(t.Termination), what)
		if why != nil {
			return far, 0, why
		}
		return far, at.Link.Length, nil
	}
}

func (w *walk) addSwitching(s scope, entry Entry, in circuit.Termination, out tributary) {
	side := func(t circuit.Termination) string {
		if t.Signal == circuit.NoSignal {
			return portName(t.Port)
		}
		return fmt.Sprintf("timeslot %d of %s", t.Timeslot(), portName(t.Port))
	}
	w.add(s, w.tableStep(out.node, entry, side(in)+" to "+side(out.Termination)).carrying(out.Termination))
}
