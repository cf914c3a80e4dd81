package overlay

import (
	"errors"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/topology"
)

// Refusal is why a domain does not carry a connection, and what that teaches about asking again.
type Refusal struct {
	Bar planning.Bar
	// Broken says that the connection has failed inside the domain, which may well have another way for a new one.
	Broken bool
	words  string
}

func (r *Refusal) Error() string { return r.words }

// refusal reads an error. Unless it is about labels or names an attachment, it bars the two ports together.
func (d *domain) refusal(x *connection, cause error, acceptable rsvp.LabelSet) *Refusal {
	r := &Refusal{Bar: d.bar(x, nil), words: fmt.Sprintf("%v, %s", cause, x)}
	sent, isSent := errors.AsType[rsvp.Error](cause)
	if !isSent {
		return r
	}
	r.words = fmt.Sprintf("%v at %s, %s", sent.Fault, d.coreNodeName(sent), x)
	switch blamed := slices.IndexFunc(x.ends[:], func(a attachment) bool { return a.Address == sent.Link.Address }); {
	case sent.Fault == rsvp.UnacceptableLabel, len(acceptable) > 0:
		r.Bar = d.bar(x, acceptable.Allows)
	case sent.Fault == rsvp.EmptyLabelSet:
		r.Bar = d.bar(x, func(label rsvp.Label) bool { return !x.path.Labels.Allows(label) })
	case sent.Fault == rsvp.NoLabel:
		r.Bar = d.bar(x, func(rsvp.Label) bool { return true })
	case blamed >= 0:
		r.Bar.Ports = [2]topology.PortNumber{x.ends[blamed].Port}
	}
	return r
}

// otherLabels is the refusal of a domain that would carry the connection, but not on our label.
func (d *domain) otherLabels(x *connection, labels rsvp.LabelSet) *Refusal {
	return &Refusal{Bar: d.bar(x, labels.Allows), words: fmt.Sprintf("it chose another wavelength, %s", x)}
}

func (d *domain) unanswered(a attachment) *Refusal {
	return &Refusal{
		Bar: planning.Bar{Domain: d.index, Ports: [2]topology.PortNumber{a.Port}},
		words: fmt.Sprintf("its core node %s (%v), which has port %d, does not answer",
			a.CoreNode, a.neighbour.Addr(), a.Port),
	}
}

// bar is on a connection's ports, but for the labels that spares picks. It never spares the connection's own.
func (d *domain) bar(x *connection, spares func(rsvp.Label) bool) planning.Bar {
	bar := planning.Bar{Domain: d.index, Ports: [2]topology.PortNumber{x.ends[0].Port, x.ends[1].Port}}
	if spares != nil {
		slot := x.slot()
		bar.Spared = slices.DeleteFunc(circuit.Centres(d.band, d.node, slot.Width()), func(centre topology.Frequency) bool {
			return centre == slot.Centre() || !spares(d.label(centre, slot.Width()))
		})
	}
	return bar
}

func (d *domain) coreNodeName(sent rsvp.Error) string {
	for _, core := range d.node.UNI.CoreNodes {
		if core.Address == sent.Node {
			return fmt.Sprintf("%s (%v)", core.Name, sent.Node)
		}
	}
	return sent.Node.String()
}

func (x *connection) slot() circuit.Slot { return x.entry.Rule.(circuit.Crossing).In.Slot }

// String says what was asked for.
func (x *connection) String() string {
	return fmt.Sprintf("for %v from port %d to port %d", x.slot().Centre(), x.ends[0].Port, x.ends[1].Port)
}
