package tracer

import (
	"cmp"

	"lightloom/circuit"
	"lightloom/topology"
)

// Step is one thing that a packet crosses.
type Step struct {
	Kind  Kind  `json:"kind"`
	Layer Layer `json:"layer"`
	// Depth is 0 in the packet layer. The steps that make up a circuit or a member follow it, one deeper.
	Depth int `json:"depth"`
	// Copy is empty until an entry has several outputs. The second copy of the first is "1.2".
	Copy string `json:"copy,omitempty"`
	// Node names a node or a host. Link is the id of a link of the topology.
	Node string `json:"node,omitempty"`
	Link string `json:"link,omitempty"`
	// Text says what happens, and Entry is the row that does it, as the node's table shows it.
	Text  string `json:"text"`
	Entry string `json:"entry,omitempty"`
	Owner
	KM float64 `json:"km,omitempty"`

	// Light has a slot. A signal has a first timeslot, which in a node is the one that it leaves on.
	FrequencyTHz float64           `json:"frequency_thz,omitempty"`
	WidthGHz     float64           `json:"width_ghz,omitempty"`
	Signal       string            `json:"signal,omitempty"`
	Timeslot     *circuit.Timeslot `json:"timeslot,omitempty"`

	// Outcome is set in an [End].
	Outcome Outcome `json:"outcome,omitempty"`
}

// Owner is what an entry serves.
type Owner struct {
	// Service is an id. An entry of the packet layer's own has a Purpose instead, and a foreign one neither.
	Service string `json:"service,omitempty"`
	Purpose string `json:"purpose,omitempty"`
	Foreign bool   `json:"foreign,omitempty"`
	// PartOf is the id of the packet link, VCG or TDM link of which the service is a member.
	PartOf string `json:"part_of,omitempty"`
	// PacketLink is in every step of a packet link.
	PacketLink string `json:"packet_link,omitempty"`
}

// Kind is what a step is about.
type Kind string

// The kinds of step.
const (
	AtHost   Kind = "host"
	InTable  Kind = "table"
	OverLink Kind = "link"
	// Circuit is a lightpath, a VCG or a dropped circuit as a whole, and Member one signal of a VCG.
	Circuit Kind = "circuit"
	Member  Kind = "member"
	// End is the last step of a copy, or of a member that does not work.
	End Kind = "end"
)

// Layer is what is switched in a step.
type Layer string

// The layers.
const (
	Packets   Layer = "packet"
	Timeslots Layer = "tdm"
	Light     Layer = "optical"
)

// Outcome is what becomes of a packet.
type Outcome string

// The outcomes.
const (
	Delivered    Outcome = "delivered"
	Handed       Outcome = "border"
	ToController Outcome = "controller"
	Dropped      Outcome = "dropped"
	NoEntry      Outcome = "no_entry"
	LinkDown     Outcome = "link_down"
	WrongPort    Outcome = "wrong_port"
	Loop         Outcome = "loop"
	Unreadable   Outcome = "unreadable"
	// Unknown says that the tables do not tell.
	Unknown Outcome = "unknown"
)

// rank is lowest for the outcome that speaks for all copies. A loop is news even if a copy arrives.
func (o Outcome) rank() int {
	switch o {
	case Loop:
		return 0
	case Delivered, Handed:
		return 1
	case Unknown, Unreadable:
		return 2
	default:
		return 3
	}
}

// scope is where steps are being added.
type scope struct {
	layer Layer
	depth int
	copy  string
}

func (s scope) down(layer Layer) scope { return scope{layer, s.depth + 1, s.copy} }

// add returns the step's place.
func (w *walk) add(s scope, step Step) int {
	step.Layer, step.Depth, step.Copy = s.layer, s.depth, s.copy
	w.steps = append(w.steps, step)
	return len(w.steps) - 1
}

func (w *walk) tableStep(node topology.NodeIndex, entry Entry, text string) Step {
	return Step{Kind: InTable, Node: w.Node(node).Name, Text: text, Entry: entry.Rule.String(), Owner: w.Owner(entry)}
}

// carrying adds the slot or the timeslots of a termination, unless that is a whole port.
func (s Step) carrying(t circuit.Termination) Step {
	switch {
	case t.Signal != circuit.NoSignal:
		s.Signal, s.Timeslot = t.Signal.String(), new(t.Timeslot())
	case t.Slot != circuit.WholePort():
		s.FrequencyTHz, s.WidthGHz = t.Slot.Centre().THz(), t.Slot.Width().GHz()
	}
	return s
}

// sumUp completes the step that heads a circuit or a member, once those below it have been added.
// It is owned like the first entry among them.
func (w *walk) sumUp(head int, text string, length topology.Length) {
	step, below := &w.steps[head], w.steps[head+1:]
	step.Text, step.KM = text, length.KM()
	for _, first := range below {
		if first.Kind == InTable {
			step.Owner = first.Owner
			break
		}
	}
	if step.Kind == Circuit && step.PartOf != "" {
		step.Service, step.PartOf = step.PartOf, ""
	}
	for i := range below {
		below[i].PacketLink = cmp.Or(step.PacketLink, below[i].PacketLink)
	}
}

// cross adds the step over a link, and returns the far end. what says what the link carries.
func (w *walk) cross(s scope, near topology.End, at Attachment, step Step, what string) (topology.End, *fault) {
	far := farEnd(at.Link, near)
	step.Kind, step.Link, step.KM = OverLink, at.Link.ID, at.Link.Length.KM()
	step.Text = what + " to " + w.name(far)
	w.add(s, step)
	if at.Down {
		return far, failure(LinkDown, "the link %s is down", cmp.Or(at.Link.ID, "at "+w.name(near)))
	}
	return far, nil
}
