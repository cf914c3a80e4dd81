package vnet

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/controller/internal/intake"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// numbering gives out the numbers of one sort: first those that were asked for, then those that things had before, and
// then the lowest that are free.
type numbering[N ~uint32 | ~uint64] struct {
	wishes []wish[N]
}

type wish[N ~uint32 | ~uint64] struct {
	// number is zero unless one was asked for.
	number *N
	had    N
	field  string
}

func (n *numbering[N]) add(number *N, had N, field string) {
	n.wishes = append(n.wishes, wish[N]{number, had, field})
}

func (n *numbering[N]) settle(highest N) error {
	taken := map[N]bool{0: true}
	for _, w := range n.wishes {
		if *w.number > highest {
			return intake.Invalid(w.field, fmt.Errorf("%v is above the highest, which is %v", *w.number, highest))
		} else if *w.number != 0 && taken[*w.number] {
			return intake.Invalid(w.field, fmt.Errorf("%v is given twice", *w.number))
		}
		taken[*w.number] = true
	}
	for _, w := range n.wishes {
		if *w.number == 0 && !taken[w.had] {
			*w.number, taken[w.had] = w.had, true
		}
	}
	next := N(1)
	for _, w := range n.wishes {
		for *w.number == 0 {
			if next > highest {
				return intake.Invalid(w.field, fmt.Errorf("all numbers up to %v are taken", highest))
			} else if !taken[next] {
				*w.number = next
			}
			next++
		}
	}
	return nil
}

// mirror gives a request that says nothing of links one for each cable between two of its switches.
func (d *draft) mirror(cables []virtual.Hop) error {
	if d.Request.Links != nil {
		return nil
	}
	d.Request.Links = []Link{}
	for _, cable := range cables {
		if a, b := d.switchOn(cable.From.Switch), d.switchOn(cable.To.Switch); a >= 0 && b >= 0 && a != b {
			d.Request.Links = append(d.Request.Links,
				Link{From: d.Switches[min(a, b)].Name, To: d.Switches[max(a, b)].Name, Recovery: intake.Restore})
		}
	}
	return checkNumbers(&d.Request)
}

// formerLinks returns, for each link, the index of the one that it was, or -1.
func (d *draft) formerLinks() []int {
	formers := slices.Repeat([]int{-1}, len(d.Request.Links))
	for _, isNumbered := range []bool{true, false} {
		for i, link := range d.Request.Links {
			for j, was := range d.was.Request.Links {
				if formers[i] < 0 && !slices.Contains(formers, j) && link.From == was.From && link.To == was.To &&
					(link.FromPort == was.FromPort || !isNumbered) {
					formers[i] = j
				}
			}
		}
	}
	return formers
}

// formerSwitch returns an empty one for a switch that is new.
func (d *draft) formerSwitch(name string) *virtual.Switch {
	if i := switchNamed(d.was.Switches, name); i >= 0 {
		return &d.was.Switches[i]
	}
	return &virtual.Switch{}
}

// number gives the switches their datapath ids, and their ports and the ends of links their numbers.
func (d *draft) number() error {
	var ids numbering[topology.DatapathID]
	ports, formers := make([]numbering[topology.PortNumber], len(d.Switches)), d.formerLinks()
	for i := range d.Switches {
		v, former := &d.Switches[i], d.formerSwitch(d.Switches[i].Name)
		ids.add(&v.ID, former.ID, fmt.Sprintf("switches[%d]: datapath_id", i))
		for j := range v.Ports {
			var had topology.PortNumber
			if k := slices.IndexFunc(former.Ports, func(p virtual.Port) bool { return p.At == v.Ports[j].At }); k >= 0 {
				had = former.Ports[k].Number
			}
			ports[i].add(&v.Ports[j].Number, had, fmt.Sprintf("switches[%d]: ports[%d].port", i, j))
		}
	}
	for i := range d.Request.Links {
		link, had := &d.Request.Links[i], Link{}
		if formers[i] >= 0 {
			had = d.was.Request.Links[formers[i]]
		}
		ports[d.switchNamed(link.From)].add(&link.FromPort, had.FromPort, fmt.Sprintf("links[%d]: from_port", i))
		ports[d.switchNamed(link.To)].add(&link.ToPort, had.ToPort, fmt.Sprintf("links[%d]: to_port", i))
	}
	err := ids.settle(^topology.DatapathID(0))
	for i := range d.Switches {
		named := &d.Request.Switches[i]
		err, named.DatapathID = cmp.Or(err, ports[i].settle(virtual.MaxPort)), d.Switches[i].ID.String()
		for j := range named.Ports {
			named.Ports[j].Port = d.Switches[i].Ports[j].Number
		}
	}
	return err
}
