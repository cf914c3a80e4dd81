package tracer

import (
	"fmt"
	"strconv"
	"strings"

	"lightloom/packet"
	"lightloom/topology"
)

// frame is one copy of the packet.
type frame struct {
	headers packet.Headers
	copy    string
	length  topology.Length
}

func (f frame) scope() scope { return scope{layer: Packets, copy: f.copy} }

// visit is all that decides a frame's further way. There are only so many, which bounds a walk.
type visit struct {
	node    topology.NodeIndex
	headers packet.Headers
}

// passage is the copy that made a visit first. It is open while that copy is being followed.
type passage struct {
	copy string
	open bool
}

func (w *walk) end(f frame, why *fault) {
	w.add(f.scope(), Step{Kind: End, Text: why.detail, Outcome: why.outcome})
	w.endings = append(w.endings, Ending{why.outcome, why.detail, f.length})
}

// arrive takes a frame into a port of a switch, or out of one of its VCGs.
func (w *walk) arrive(f frame, at topology.End) {
	f.headers.InPort = at.Port
	here := visit{at.Node, f.headers}
	switch earlier := w.visits[here]; {
	case earlier == nil:
	case earlier.open:
		w.end(f, failure(Loop, "the packet comes to %s again, unchanged", w.name(at)))
		return
	default:
		w.add(f.scope(), Step{Kind: End, Text: fmt.Sprintf("goes on from %s as copy %s did", w.name(at), earlier.copy)})
		return
	}
	w.visits[here] = &passage{copy: f.copy, open: true}
	defer func() { w.visits[here].open = false }()

	table, why := w.read(at.Node)
	if why != nil {
		w.end(f, why)
	} else if drops := dropsAt(table, at.Port); len(drops) > 0 {
		w.overGroup(f, at, drops) // A port at which a circuit is dropped is no part of the packet switch.
	} else if entry, why := w.lookUp(f, at, table); why != nil {
		w.end(f, why)
	} else {
		w.apply(f, at, entry)
	}
}

// lookUp returns the flow that a switch is sure to choose.
func (w *walk) lookUp(f frame, at topology.End, table []Entry) (Entry, *fault) {
	var winner Entry
	var best packet.Flow
	known := f.headers.Pattern()
	if outcome, whose := w.Claim(at.Node, &known); outcome != "" {
		return Entry{}, failure(outcome, "at %s, the packet %s", w.name(at), whose)
	}
	for _, entry := range table {
		flow, is := entry.Rule.(packet.Flow)
		if is && new(flow.Match.Pattern()).Covers(&known) && (winner.Rule == nil || flow.Priority > best.Priority) {
			winner, best = entry, flow
		}
	}
	for _, entry := range table {
		if doubt := doubtOf(entry, best, &known); doubt != "" {
			text := fmt.Sprintf("from %s, perhaps by %v", portName(at.Port), entry.Rule)
			w.add(f.scope(), w.tableStep(at.Node, entry, text))
			return Entry{}, failure(Unknown, "%s has an entry that may win, and %s", w.Node(at.Node).Name, doubt)
		}
	}
	if winner.Rule == nil {
		return Entry{}, failure(NoEntry, "no entry matches the packet at %s", w.name(at))
	}
	return winner, nil
}

// doubtOf says why an entry might take a frame from the best flow that is known to match, if it might.
func doubtOf(entry Entry, best packet.Flow, known *packet.Pattern) string {
	switch rule := entry.Rule.(type) {
	case packet.Opaque:
		if rule.Table == 0 && rule.Priority >= best.Priority && known.Overlaps(new(rule.Match.Pattern())) {
			return "that says more than the trace can follow"
		}
	case packet.Flow:
		switch {
		case rule.Priority < best.Priority || !known.Overlaps(new(rule.Match.Pattern())):
		case !new(rule.Match.Pattern()).Covers(known):
			return "that asks for an IP address, which is not known of the host"
		case rule.Actions != best.Actions:
			return fmt.Sprintf("a switch is free to choose between it and %v", best)
		}
	}
	return ""
}

func (w *walk) apply(f frame, at topology.End, entry Entry) {
	flow := entry.Rule.(packet.Flow)
	step := w.tableStep(at.Node, entry, fmt.Sprintf("from %s, %v", portName(at.Port), flow))
	w.add(f.scope(), step)
	f.headers.Rewrite(flow.Actions)
	outputs := flow.Actions.Output.List()
	if len(outputs) == 0 {
		w.end(f, failure(Dropped, "an entry of %s drops the packet", step.Node))
	}
	for i, port := range outputs {
		branch := f
		if len(outputs) > 1 {
			branch.copy = strings.TrimPrefix(f.copy+"."+strconv.Itoa(i+1), ".")
		}
		switch port {
		case packet.ToController:
			w.end(branch, w.sentUp(step, flow))
		case packet.ToIngress:
			w.output(branch, at)
		case at.Port:
			w.end(branch, failure(Dropped, "%s sends nothing out of %s, by which the packet came", step.Node, portName(port)))
		default:
			w.output(branch, topology.End{Node: at.Node, Port: port})
		}
	}
}

func (w *walk) sentUp(step Step, flow packet.Flow) *fault {
	if step.Purpose == "" || flow.Priority >= packet.MinPriority {
		return failure(ToController, "an entry of %s sends the packet to the controller", step.Node)
	}
	return failure(ToController, "%s has no entry for such traffic to %s, since none has been seen yet or there "+
		"was no way for it; send some from %s, and trace again", step.Node, w.to.Name, w.from.Name)
}

// output sends a frame out of a packet table.
func (w *walk) output(f frame, port topology.End) {
	table, _ := w.read(port.Node) // The frame has just passed it.
	switch {
	case isVCG(port.Port) && w.Node(port.Node).Kind == topology.HybridSwitch:
		w.overGroup(f, port, membersOf(table, port.Port))
	case len(dropsAt(table, port.Port)) > 0:
		w.end(f, failure(Dropped, "%s belongs to a dropped circuit, and takes no packets from the table", w.name(port)))
	default:
		w.leave(f, port)
	}
}

// leave sends a frame out of an Ethernet port.
func (w *walk) leave(f frame, port topology.End) {
	var far topology.End
	var length topology.Length
	var why *fault
	switch at := w.Behind(port); {
	case at.Link == nil:
		why = w.atEdge(f, port, at)
	case at.Link.Timeslots > 0:
		why = failure(WrongPort, "%s is a SONET/SDH port, which takes packets only through a VCG", w.name(port))
	case at.Link.Kind == topology.Patch:
		far, length, why = w.overLight(f.scope(), port)
	default:
		if far, why = w.cross(f.scope(), port, at, Step{}, "Ethernet"); why == nil {
			length = at.Link.Length
		}
	}
	if f.length += length; why != nil {
		w.end(f, why)
	} else if node := w.Node(far.Node); node.IsForeign() {
		w.end(f, failure(Handed, "the island %s gets the packet at %s, and its controller can follow it on", node.Island,
			w.name(far)))
	} else {
		w.arrive(f, far)
	}
}

func (w *walk) atEdge(f frame, port topology.End, at Attachment) *fault {
	switch {
	case at.Down:
		return failure(LinkDown, "%s is down, or is not there", w.name(port))
	case w.to.At.Port == 0:
		return failure(WrongPort, "the packet leaves by %s, which is no border", w.name(port))
	case port == w.to.At:
		return failure(Delivered, "%s gets the packet from %s%s", w.to.Name, w.name(port), changes(w.sent, f.headers))
	case len(at.Hosts) > 0:
		return failure(WrongPort, "the packet leaves by %s, to %s; %s is at %s",
			w.name(port), strings.Join(at.Hosts, ", "), w.to.Name, w.name(w.to.At))
	default:
		return failure(WrongPort, "the packet leaves by %s, where nothing is known to be; %s is at %s",
			w.name(port), w.to.Name, w.name(w.to.At))
	}
}

// changes names the fields that were rewritten on the way.
func changes(sent, got packet.Headers) string {
	now := packet.Match{
		VLAN: ifChanged(sent.VLAN, got.VLAN), DSCP: ifChanged(sent.DSCP, got.DSCP),
		Source: ifChanged(sent.Source, got.Source), Destination: ifChanged(sent.Destination, got.Destination),
	}
	if now == (packet.Match{}) {
		return ""
	}
	return ", rewritten to " + now.String()
}

func ifChanged[T comparable](before, after T) (changed T) {
	if before != after {
		changed = after
	}
	return changed
}
