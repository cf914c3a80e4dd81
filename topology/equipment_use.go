package topology

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lightloom/internal/suggest"
)

// CheckEquipment names the first node or link that needs a type which the network's library lacks. Such a network can
// be run, but the quality of a signal is not known there.
func (n *Network) CheckEquipment() error {
	library := n.Library()
	for i := range n.Nodes {
		if err := library.checkOptics(n.Nodes[i].Optics); err != nil {
			return n.nodeError(NodeIndex(i), err)
		}
	}
	for i := range n.Links {
		for _, line := range n.Links[i].lines() {
			for place, e := range line.Elements {
				if err := library.checkElement(&e); err != nil {
					return n.linkError(LinkIndex(i), fmt.Errorf("%s: %w", e.Describe(place), err))
				}
			}
		}
	}
	return nil
}

func (l *Link) lines() []*Line {
	return slices.DeleteFunc([]*Line{l.Line, l.LineBack}, func(line *Line) bool { return line == nil })
}

func (e *Equipment) checkOptics(optics *Optics) error {
	if optics == nil {
		return nil
	}
	if _, found := e.ROADM(optics.Type); !found {
		return lacks(e, "ROADM", optics.Type, e.ROADMs, func(t ROADMType) string { return t.Type })
	}
	for _, name := range optics.Transceivers {
		isNamed := func(t TransceiverType) bool { return t.Type == name || slices.Contains(t.OtherNames, name) }
		if !slices.ContainsFunc(e.Transceivers, isNamed) {
			return lacks(e, "transceiver", name, e.Transceivers, func(t TransceiverType) string { return t.Type })
		}
	}
	return e.checkAmplifiers(slices.Concat(optics.Boosters, optics.Preamplifiers))
}

func (e *Equipment) checkElement(element *Element) error {
	if a := element.Amplifier; a != nil {
		return e.checkAmplifiers(a.types())
	} else if element.Fibre == nil {
		return nil
	}
	if _, found := e.Fibre(element.Fibre.Type); !found {
		return lacks(e, "fibre", element.Fibre.Type, e.Fibres, func(t FibreType) string { return t.Type })
	}
	return nil
}

func (a *Amplifier) types() []string {
	if a.Type != "" {
		return []string{a.Type}
	}
	return a.Choices
}

func (e *Equipment) checkAmplifiers(names []string) error {
	for _, name := range names {
		if _, found := e.Amplifier(name); !found {
			return lacks(e, "amplifier", name, e.Amplifiers, func(t AmplifierType) string { return t.Type })
		}
	}
	return nil
}

func lacks[T any](e *Equipment, kind, name string, types []T, nameOf func(T) string) error {
	var known []string
	for _, t := range types {
		known = append(known, nameOf(t))
	}
	library := "the library " + e.Name
	if e == builtin {
		library = "the built-in library"
	}
	return fmt.Errorf("%s has no %s type %s%s", strings.TrimSpace(library), kind, suggest.Quote(name),
		suggest.DidYouMean(suggest.Closest(name, slices.Values(known))))
}

// omissions has, for each thing that is not modelled, the items that have it.
type omissions map[string][]string

func (o omissions) add(item string, things []string) {
	for _, thing := range things {
		o[thing] = append(o[thing], item)
	}
}

// Unmodelled returns a warning for each thing that the network, or a type that it may use, has and signal quality
// leaves out.
func (n *Network) Unmodelled() (warnings []string) {
	found, used := omissions{}, usedTypes{}
	for _, node := range n.Nodes {
		optics := cmp.Or(node.Optics, &Optics{})
		found.add("node "+suggest.Quote(node.Name), optics.Unmodelled)
		if len(optics.Transceivers) > 0 {
			found.add("node "+suggest.Quote(node.Name), []string{"a node's own type of transceiver"})
		}
		used.add("ROADM", optics.Type)
		used.add("amplifier", slices.Concat(optics.Boosters, optics.Preamplifiers)...)
	}
	used.add("fibre", "")
	for i := range n.Links {
		for _, line := range n.Links[i].lines() {
			for place, e := range line.Elements {
				if e.Fibre != nil {
					found.add(e.Describe(place), e.Fibre.Unmodelled)
					used.add("fibre", e.Fibre.Type)
				} else if e.Amplifier != nil {
					found.add(e.Describe(place), e.Amplifier.Unmodelled)
					used.add("amplifier", e.Amplifier.types()...)
				}
			}
		}
	}
	n.Library().addOmissions(found, used, n.Band)
	for _, thing := range slices.Sorted(maps.Keys(found)) {
		where := found[thing][0]
		if more := len(found[thing]) - 1; more > 0 {
			where += fmt.Sprintf(" and %d more", more)
		}
		warnings = append(warnings, fmt.Sprintf("signal quality does not model %s (%s)", thing, where))
	}
	return warnings
}

// usedTypes has kinds with their names.
type usedTypes map[[2]string]bool

func (u usedTypes) add(kind string, names ...string) {
	for _, name := range names {
		u[[2]string{kind, name}] = true
	}
}

func (e *Equipment) addOmissions(found omissions, used usedTypes, band Band) {
	add := func(kind, name string, isUsed bool, things []string) bool {
		if isUsed = isUsed || used[[2]string{kind, name}]; isUsed {
			found.add(kind+" type "+suggest.Quote(cmp.Or(name, "default")), things)
		}
		return isUsed
	}
	usualFibre, _ := e.Fibre("")
	for _, t := range e.Fibres {
		add("fibre", t.Type, t.Type == usualFibre.Type, t.Unmodelled)
	}
	for _, t := range e.ROADMs {
		if add("ROADM", t.Type, false, t.Unmodelled) {
			used.add("amplifier", slices.Concat(t.Boosters, t.Preamplifiers)...)
		}
	}
	for _, t := range e.Amplifiers {
		things := slices.Clone(t.Unmodelled)
		for _, name := range t.Stages {
			stage, _ := e.Amplifier(name)
			things = append(things, stage.Unmodelled...)
		}
		if !t.Covers(band.Low, band.High) {
			things = append(things, "the edge of an amplifier's band within the network's")
		}
		add("amplifier", t.Type, t.ForDesign && e.Reference.IsWithin(t.Tuning), slices.Compact(things))
	}
	for _, t := range e.Transceivers {
		add("transceiver", t.Type, true, t.Unmodelled)
	}
}

// IsWithin reports whether a device works on all channels of the load.
func (r *ReferenceChannel) IsWithin(t Tuning) bool {
	return t.Covers(FromTHz(r.LowTHz), FromTHz(r.HighTHz))
}
