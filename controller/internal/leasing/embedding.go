package leasing

import (
	"errors"
	"reflect"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/opticalvisor"
)

// errNoRoom stands for the refusal of a quick look, which users are never shown.
var errNoRoom = errors.New("a quick look found no room")

func drawLease(g ground, r intake.LeaseRequest) (*Terms, error) {
	wish, err := intake.ResolveLease(g.network, r)
	if err != nil {
		return nil, err
	}
	trunks, err := g.embed(g.attempts(wish))
	if err != nil {
		return nil, err
	}
	terms := &Terms{Sites: wish.Named.Sites, Usable: parcelsOf(g.network, opticalvisor.Share(g.network, trunks...))}
	for i, link := range wish.Named.Links {
		terms.Trunks = append(terms.Trunks, nameTrunk(g, link, trunks[i]))
		terms.Weight += float64(link.Channels) * terms.Trunks[i].GrantedGHz() / intake.DefaultWidth.GHz()
	}
	return terms, nil
}

// embed takes the first attempt that succeeds. Only the last is worth a long search.
func (g ground) embed(attempts []opticalvisor.Request) ([]opticalvisor.Trunk, error) {
	embedder := opticalvisor.Embedder{Network: g.network, Planner: g.planner}
	for i, attempt := range attempts {
		switch closed := g.checkKept(attempt); {
		case closed != nil && i == len(attempts)-1:
			return nil, closed
		case closed != nil:
			continue
		case g.pace == thorough && i == len(attempts)-1:
			return embedder.Embed(g.vacancy, attempt)
		case g.pace == locked && !attempt.IsSmall():
			return nil, errNoRoom
		}
		if trunks, found := embedder.Find(g.vacancy, attempt); found {
			return trunks, nil
		}
	}
	return nil, errNoRoom
}

// attempts returns the ways in which a wish may be met, the best first.
func (g ground) attempts(wish intake.LeaseWish) (attempts []opticalvisor.Request) {
	add := func(edit func(int, *opticalvisor.Link)) {
		attempt := opticalvisor.Request{Sites: wish.Sites, Links: slices.Clone(wish.Links)}
		for i := range attempt.Links {
			edit(i, &attempt.Links[i])
		}
		attempts = append(attempts, attempt)
	}
	switch {
	case g.sketch != nil:
		add(func(i int, link *opticalvisor.Link) { link.Keep = g.keepOnly(&g.sketch.Trunks[i], g.isOwn) })
	case g.terms == nil && !g.doubts.IsZero():
		add(func(_ int, link *opticalvisor.Link) {
			link.AvoidNodes = slices.Concat(link.AvoidNodes, g.doubts.Nodes)
			link.AvoidLinks = slices.Concat(link.AvoidLinks, g.doubts.Links)
		})
	}
	if g.terms == nil {
		return append(attempts, wish.Request)
	}
	former := g.predecessors(wish.Named.Links)
	add(func(i int, link *opticalvisor.Link) {
		if t := former[i]; t != nil && intake.RateOf(t.RateGbps) == link.Rate {
			link.Keep = g.keepMost(t, link.Channels)
		} else { // Another rate may do with less.
			link.Keep = g.keepLeast(t, wish.Named.Links[i])
		}
	})
	add(func(i int, link *opticalvisor.Link) { link.Keep = g.keepLeast(former[i], wish.Named.Links[i]) })
	return attempts
}

// predecessors returns the trunk that each link takes over, or nil: one that is just the same, or else the first
// that would do.
func (g ground) predecessors(links []intake.LeaseLink) []*Trunk {
	trunks, former := g.terms.Trunks, make([]*Trunk, len(links))
	for _, matches := range [...]func(*Trunk, intake.LeaseLink) bool{(*Trunk).isFor, g.wouldDo} {
		for i, link := range links {
			for j := 0; j < len(trunks) && former[i] == nil; j++ {
				if matches(&trunks[j], link) && !slices.Contains(former, &trunks[j]) {
					former[i] = &trunks[j]
				}
			}
		}
	}
	return former
}

// wouldDo reports whether a trunk has the ends, the width and the sort of ports of a link, and carries its rate.
func (g ground) wouldDo(t *Trunk, link intake.LeaseLink) bool {
	if t.From != link.From || t.To != link.To || t.Patched != link.Patched ||
		link.WidthGHz != nil && *link.WidthGHz != t.GrantedGHz() {
		return false
	}
	trunk, _ := t.locate(g.network) // It has been placed.
	return signalOf(g.planner.Reach(), g.network, link.RateGbps, trunk).Lack(link.RateGbps) == "" &&
		!trunk.HasPatchBelow(g.network, intake.RateOf(link.RateGbps))
}

// isFor reports whether a link is the trunk's own.
func (t *Trunk) isFor(link intake.LeaseLink) bool { return sameLink(t.LeaseLink, link) }

func sameLink(a, b intake.LeaseLink) bool { return reflect.DeepEqual(a, b) }

// keepOnly returns a trunk's route, and those of its channels that pass a test.
func (g ground) keepOnly(t *Trunk, wanted func([]circuit.Claim) bool) opticalvisor.Trunk {
	trunk, _ := t.locate(g.network) // It has been placed, or has just been drawn.
	trunk.Channels = slices.DeleteFunc(trunk.Channels, func(channel circuit.Lightpath) bool {
		return !wanted(circuit.ClaimsOf(g.network, channel.Legs(g.network)...))
	})
	return trunk
}

func (g ground) isOwn(claims []circuit.Claim) bool {
	return !slices.ContainsFunc(claims, func(claim circuit.Claim) bool { return !opticalvisor.Covers(g.claimed, claim) })
}

func (g ground) isUsed(claims []circuit.Claim) bool {
	return slices.ContainsFunc(claims, func(claim circuit.Claim) bool { return opticalvisor.Touches(g.used, claim) })
}

// keepMost returns up to so many channels of a trunk, which may be nil: those in use, and then the lowest.
func (g ground) keepMost(t *Trunk, channels int) opticalvisor.Trunk {
	if t == nil {
		return opticalvisor.Trunk{}
	}
	trunk, idle := g.keepOnly(t, g.isUsed), g.keepOnly(t, func(claims []circuit.Claim) bool { return !g.isUsed(claims) })
	trunk.Channels = append(trunk.Channels, idle.Channels...)[:min(channels, len(t.Slots))]
	return trunk
}

// keepLeast returns what a link must keep of a trunk, which may be nil. Its tenant relies on all of one that is not
// to change, unless the lease has not begun and is empty. Of the others, only what is in use must stay.
func (g ground) keepLeast(t *Trunk, link intake.LeaseLink) opticalvisor.Trunk {
	switch {
	case t == nil || !g.begun && len(g.used) == 0:
		return opticalvisor.Trunk{}
	case t.isFor(link):
		return g.keepMost(t, link.Channels)
	}
	if used := len(g.keepOnly(t, g.isUsed).Channels); used > 0 {
		return g.keepMost(t, min(used, link.Channels))
	}
	return opticalvisor.Trunk{}
}
