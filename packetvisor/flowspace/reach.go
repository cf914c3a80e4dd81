package flowspace

import (
	"slices"

	"lightloom/packet"
)

// Reaches reports whether a slice controls some packet of p. Where that is too hard to tell, it says yes.
func (s *Space) Reaches(slice SliceID, p *packet.Pattern) bool {
	var others []*packet.Pattern
	for _, r := range s.meeting(p) {
		if !r.Rule.Allows(slice) {
			others = append(others, r.Pattern)
		} else if common := p.And(r.Pattern); !common.IsWithin(others) {
			return true
		}
	}
	return false
}

// Keeps reports whether each packet of p that a slice controls is surely still the slice's after a rewrite.
func (s *Space) Keeps(slice SliceID, p *packet.Pattern, w *packet.Rewrite) bool {
	var own []*packet.Pattern
	arrives := func(outcome packet.Pattern) bool {
		for part := range outcome.Outside(own) {
			if origin := w.Untouched(part).And(p); s.Reaches(slice, &origin) {
				return true
			}
		}
		return false
	}
	after := w.Apply(p)
	for _, r := range s.meeting(&after) {
		if r.Rule.Allows(slice) {
			own = append(own, r.Pattern)
		} else if arrives(after.And(r.Pattern)) {
			return false
		}
	}
	return after.IsWithin(own) || !arrives(after)
}

// meeting returns the regions that overlap p in order, up to the first that covers it.
func (s *Space) meeting(p *packet.Pattern) (regions []*Region) {
	last := s.Cover(p)
	if last != nil && last.rank == 0 {
		return s.regions[:1]
	}
	for _, r := range s.deciding.Overlapping(p) {
		if last == nil || r.rank <= last.rank {
			regions = append(regions, r)
		}
	}
	slices.SortFunc(regions, ByRank)
	return regions
}
