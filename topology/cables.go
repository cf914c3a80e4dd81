package topology

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

const (
	// defaultTimeslots is the size of a SONET line of which nothing is said: an OC-48.
	defaultTimeslots = 48
	maxRate          = 10_000 * Gbps
)

// completeLink fills in and checks what a link carries.
func (n *Network) completeLink(link *Link) (err error) {
	a, b := &n.Nodes[link.A.Node], &n.Nodes[link.B.Node]
	if b.Kind.SwitchesWavelengths() {
		a, b = b, a
	}
	if link.Kind, err = linkKind(a, b, link.Timeslots != 0); err != nil {
		return err
	}
	switch {
	case link.Kind == Fibre && (link.Timeslots != 0 || link.Rate != 0):
		return errors.New("a fibre carries light of any kind, and so has neither an OC level nor a rate")
	case link.Kind == Fibre:
		return nil
	case link.Timeslots != 0 && (a.Kind == PacketSwitch || b.Kind == PacketSwitch):
		return errors.New("a packet switch has only Ethernet ports, so the link has no OC level")
	case link.Kind == TDMLine || link.Timeslots != 0 || b.Kind == TDMSwitch:
		return completeSONET(link)
	}
	if link.Rate = cmp.Or(link.Rate, DefaultRate); link.Rate < 0 || link.Rate > maxRate {
		return fmt.Errorf("its rate must be above zero and at most %v, not %v", maxRate, link.Rate)
	}
	return nil
}

// linkKind is given a ROADM or a domain, if there is one, as a.
func linkKind(a, b *Node, hasOC bool) (LinkKind, error) {
	switch {
	case a.Kind.SwitchesLight() && b.Kind.SwitchesLight():
		return Fibre, nil
	case a.Kind == ROADM && a.Express:
		return 0, fmt.Errorf("%s is an express node, and has no transceiver for a patch", a.Name)
	case a.Kind.SwitchesWavelengths():
		return Patch, nil
	case a.Kind == HybridSwitch && b.Kind == HybridSwitch && !hasOC:
		return Ethernet, nil
	case a.Kind.SwitchesTimeslots() && b.Kind.SwitchesTimeslots():
		return TDMLine, nil
	case a.Kind.SwitchesPackets() && b.Kind.SwitchesPackets():
		return Ethernet, nil
	}
	between := "a hybrid switch"
	if a.Kind == FibreSwitch || b.Kind == FibreSwitch {
		between = "a ROADM"
	}
	return 0, fmt.Errorf("%s and %s, which have no kind of port in common; put %s between them",
		a.Describe(), b.Describe(), between)
}

func completeSONET(link *Link) error {
	link.Timeslots = cmp.Or(link.Timeslots, defaultTimeslots)
	switch {
	case !slices.Contains([]int{3, 12, 48, 192}, link.Timeslots):
		return fmt.Errorf("a SONET line is an OC-3, OC-12, OC-48 or OC-192 (STM-1, 4, 16 or 64), not an OC-%d",
			link.Timeslots)
	case link.Rate != 0:
		return fmt.Errorf("it carries an OC-%d, and only Ethernet is given a rate", link.Timeslots)
	}
	return nil
}
