package draft

import (
	"cmp"
	"math"
	"slices"

	"lightloom/topology"
)

// Listing is how a file lists a fibre pair.
type Listing uint8

const (
	// Unstated leaves it to be seen from the links.
	Unstated Listing = iota
	// OncePerPair makes a reversed link a parallel one.
	OncePerPair
	// OncePerDirection makes a reversed link the other half of the pair.
	OncePerDirection
)

const (
	// The two fibres of a pair differ a little in length, as measured.
	lengthTolerance = 0.05
	// A file that lists directions may have forgotten a few, or mistyped their lengths.
	reversedShare = 0.75
)

// couple is the places in the list of two links that run against each other.
type couple struct{ first, second int }

// dropRepeats drops a link that is listed again with the same length, if the file rules out parallel links.
func (d *Draft) dropRepeats() {
	if !d.NoParallels {
		return
	}
	type listed struct {
		a, b topology.NodeIndex
		km   float64
	}
	seen := map[listed]bool{}
	var repeats Tally
	d.Links = slices.DeleteFunc(d.Links, func(link Link) bool {
		this, reverse := listed{link.a, link.b, link.number()}, listed{link.b, link.a, link.number()}
		isRepeat := seen[this] || seen[reverse] && (d.Listing != OncePerDirection || link.BothWays)
		if isRepeat {
			repeats.AddLine(link.Line)
		}
		seen[this] = true
		return isRepeat
	})
	if repeats.Count > 0 {
		d.Warnf("dropped %s, as the file says that it is no multigraph", repeats.Of("repeated link"))
	}
}

func (d *Draft) pairDirections() {
	if d.Listing == OncePerPair {
		return
	}
	alike, unlike := d.findCouples()
	var tally Tally
	for _, c := range alike {
		tally.AddLine(d.Links[c.second].Line)
	}
	switch reversed := tally.Of("reversed link"); {
	case d.Listing == OncePerDirection:
		d.join(slices.Concat(alike, unlike))
	case len(alike) == 0:
	case float64(2*len(alike)) >= reversedShare*float64(len(d.Links)):
		d.Warnf("links are listed once per direction: took %s as the way back of an earlier link", reversed)
		d.join(slices.Concat(alike, unlike))
	default:
		d.Warnf("took %s as parallel to an earlier link, as most links are listed only once", reversed)
	}
}

// findCouples couples links of about the same length first, so that parallel fibres are not crossed.
func (d *Draft) findCouples() (alike, unlike []couple) {
	type way struct{ from, to topology.NodeIndex }
	ways := map[way][]int{}
	for i, link := range d.Links {
		if !link.BothWays {
			ways[way{link.a, link.b}] = append(ways[way{link.a, link.b}], i)
		}
	}
	for w, out := range ways {
		if w.from < w.to {
			same, other := d.match(out, ways[way{w.to, w.from}])
			alike, unlike = append(alike, same...), append(unlike, other...)
		}
	}
	slices.SortFunc(alike, func(a, b couple) int { return cmp.Compare(a.second, b.second) })
	return alike, unlike
}

// match couples the links that run one way between two nodes with those that run back.
func (d *Draft) match(out, back []int) (alike, unlike []couple) {
	byLength := func(i, j int) int { return cmp.Compare(d.Links[i].number(), d.Links[j].number()) }
	slices.SortStableFunc(out, byLength)
	slices.SortStableFunc(back, byLength)
	var spareOut, spareBack []int
	for len(out) > 0 && len(back) > 0 {
		switch x, y := d.Links[out[0]].number(), d.Links[back[0]].number(); {
		case math.Abs(x-y) <= lengthTolerance*max(x, y):
			alike = append(alike, couple{min(out[0], back[0]), max(out[0], back[0])})
			out, back = out[1:], back[1:]
		case x < y:
			spareOut, out = append(spareOut, out[0]), out[1:]
		default:
			spareBack, back = append(spareBack, back[0]), back[1:]
		}
	}
	out, back = append(spareOut, out...), append(spareBack, back...)
	for i := range min(len(out), len(back)) {
		unlike = append(unlike, couple{min(out[i], back[i]), max(out[i], back[i])})
	}
	return alike, unlike
}

// number is what the file says of the link's length, or zero.
func (l *Link) number() float64 { return math.Abs(*cmp.Or(l.KM, l.Weight, new(0.0))) }

// join makes one link of each couple.
func (d *Draft) join(couples []couple) {
	partner := map[int]int{}
	for _, c := range couples {
		partner[c.first], partner[c.second] = c.second, c.first
	}
	var links []Link
	var lone, uneven, crossed Tally
	for i, link := range d.Links {
		j, coupled := partner[i]
		switch {
		case link.BothWays:
		case !coupled:
			lone.AddLine(link.Line)
		case j < i:
			continue
		default:
			if !link.absorb(d.Links[j]) {
				uneven.AddLine(link.Line)
			}
			if !link.absorbPorts(d.Links[j]) {
				crossed.AddLine(link.Line)
			}
		}
		links = append(links, link)
	}
	d.Links = links
	if lone.Count > 0 {
		d.Warnf("took %s listed in one direction only to carry light both ways", lone.Of("link"))
	}
	if uneven.Count > 0 {
		d.Warnf("took the mean length for %s whose two directions differ", uneven.Of("link"))
	}
	if crossed.Count > 0 {
		d.Warnf("kept the ports of %s whose way back names others", crossed.Of("link"))
	}
}

// absorb adds what is known of the way back, and reports whether the two lengths agree.
func (l *Link) absorb(back Link) (agree bool) {
	l.ID, l.Back = cmp.Or(l.ID, back.ID), back.Out
	if !slices.Equal(l.Risks, back.Risks) {
		l.Risks = slices.Compact(slices.Sorted(slices.Values(slices.Concat(l.Risks, back.Risks))))
	}
	if l.KM == nil || back.KM == nil {
		l.KM = cmp.Or(l.KM, back.KM)
		return true
	}
	agree = topology.FromKM(*l.KM) == topology.FromKM(*back.KM)
	l.KM = new((*l.KM + *back.KM) / 2)
	return agree
}

// absorbPorts reports whether the way back agrees on the ports.
func (l *Link) absorbPorts(back Link) (agree bool) {
	l.APort, l.BPort = cmp.Or(l.APort, back.BPort), cmp.Or(l.BPort, back.APort)
	return cmp.Or(back.BPort, l.APort) == l.APort && cmp.Or(back.APort, l.BPort) == l.BPort
}
