package topology

import (
	"errors"
	"fmt"
	"math"

	"lightloom/internal/suggest"
)

// Optics is what a file says of a ROADM's light.
type Optics struct {
	ROADMType
	// Terminal marks a node that is only a transceiver at the end of a line: it has no ROADM's loss, noise or amplifiers.
	Terminal bool `json:"terminal"`
	// Transceivers are the types that the file has at the node. The library must have them, but they limit no mode.
	Transceivers []string `json:"transceivers"`
}

// Check says why no node can have these optics, or returns nil.
func (o *Optics) Check() error { return checkRanges(o) }

// Line is one direction of a fibre link, as a file lists it. Design adds the amplifiers that it lacks.
type Line struct {
	// PowerTarget, unless it is zero, replaces that of the ROADM at the start.
	PowerTarget
	Elements []Element `json:"elements"`
}

// Element is one of a fibre, an amplifier, and a plain loss such as a splice.
type Element struct {
	Name      string     `json:"name"`
	Fibre     *FibreSpan `json:"fibre"`
	Amplifier *Amplifier `json:"amplifier"`
	Loss      *Decibels  `json:"loss_db" range:"0,100"`
}

// DefaultFibreLoss is that of a kilometre of fibre of which nothing is said.
const DefaultFibreLoss Decibels = 0.2

// FibreSpan is a length of fibre. Its connectors default to those of the design rules.
type FibreSpan struct {
	KM float64 `json:"km" range:"0,50000"`
	FibreType
	LossPerKM *Decibels `json:"loss_db_km" range:"0.01,10"`
	ConIn     *Decibels `json:"con_in_db"  range:"0,60"`
	ConOut    *Decibels `json:"con_out_db" range:"0,60"`
	// AttIn is an attenuator at the input, and Splices are all other losses along the way.
	AttIn   Decibels `json:"att_in_db"  range:"0,60"`
	Splices Decibels `json:"splices_db" range:"0,100"`
}

// Amplifier is one in a line. What it leaves out is designed.
type Amplifier struct {
	Type string `json:"type"`
	// Choices are the types that design may take, if no Type is named.
	Choices []string `json:"choices"`
	// Gain counts only under [DesignRules.KeepGains].
	Gain *Decibels `json:"gain_db" range:"-30,80"`
	// DeltaP is the power of a channel before OutVOA, above that of the reference channel.
	DeltaP     *Decibels `json:"delta_p_db" range:"-40,40"`
	InVOA      Decibels  `json:"in_voa_db"  range:"0,60"`
	OutVOA     *Decibels `json:"out_voa_db" range:"0,60"`
	Unmodelled []string  `json:"not_modelled"`
}

// KM returns the length of the line's fibres.
func (l *Line) KM() (km float64) {
	for _, e := range l.Elements {
		if e.Fibre != nil {
			km += e.Fibre.KM
		}
	}
	return km
}

// LineFrom returns the direction of a link that leaves a node, or nil if only its length is known.
func (l *Link) LineFrom(node NodeIndex) *Line {
	if node == l.B.Node && l.LineBack != nil {
		return l.LineBack
	}
	return l.Line
}

// Describe names an element for a message.
func (e *Element) Describe(place int) string {
	kind := "element"
	if e.Fibre != nil {
		kind = "fibre"
	} else if e.Amplifier != nil {
		kind = "amplifier"
	}
	if e.Name == "" {
		return fmt.Sprintf("the %s at place %d", kind, place+1)
	}
	return kind + " " + suggest.Quote(e.Name)
}

func (n *Network) checkOptics() error {
	if err := n.Equipment.Check(); err != nil {
		return fmt.Errorf("equipment: %w", err)
	}
	for i := range n.Nodes {
		if node := &n.Nodes[i]; node.Optics != nil && node.Kind != ROADM {
			return n.nodeError(NodeIndex(i), fmt.Errorf("only a ROADM has optics, and this is %s", node.Kind.noun()))
		} else if err := node.Optics.Check(); err != nil {
			return n.nodeError(NodeIndex(i), err)
		}
	}
	for i := range n.Links {
		if err := checkLines(&n.Links[i]); err != nil {
			return n.linkError(LinkIndex(i), err)
		}
	}
	return nil
}

func checkLines(link *Link) error {
	switch {
	case link.Line == nil && link.LineBack == nil:
		return nil
	case link.Kind != Fibre:
		return errors.New("only a fibre between two optical nodes has a line")
	case link.Line == nil:
		return errors.New("it has a line_back, so it needs a line")
	}
	out, back := link.Line, link.LineFrom(link.B.Node)
	for _, line := range [2]*Line{out, back} {
		if err := line.check(); err != nil {
			return err
		}
	}
	const rounding = 0.002
	if km := (out.KM() + back.KM()) / 2; math.Abs(km-link.Length.KM()) > rounding {
		return fmt.Errorf("it is %v long, but the fibres of its line come to %v; leave km out, or make the two agree",
			link.Length, FromKM(km))
	}
	return nil
}

func (l *Line) check() error {
	for i, e := range l.Elements {
		if err := e.Check(); err != nil {
			return fmt.Errorf("%s: %w", e.Describe(i), err)
		}
	}
	return checkRanges(&l.PowerTarget)
}

// Check says why no line can have this element, or returns nil.
func (e *Element) Check() error {
	if count(e.Fibre != nil, e.Amplifier != nil, e.Loss != nil) != 1 {
		return errors.New("it must have just one of fibre, amplifier and loss_db")
	}
	return checkRanges(e)
}

func count(conditions ...bool) (holding int) {
	for _, holds := range conditions {
		if holds {
			holding++
		}
	}
	return holding
}
