package rib

import (
	"slices"

	"lightloom/controller/internal/bgpls/internal/message"
)

// Suspend notes the end of a session. The routes of the kept families are held as stale, and the others go.
func (t *Table) Suspend(s *Source, kept []message.Family) {
	// Otherwise a neighbour could pile up routes by restarting with new ones.
	hoarding := s.Held > (1+TransitFactor)*s.Limit
	for _, o := range s.offers {
		switch {
		case !slices.Contains(kept, o.heardAs.Family) || o.held && hoarding:
			t.remove(o)
		case !o.held:
			t.doubtOthers(o, true)
			t.amend(o, func() { o.held = true })
		}
	}
	clear(s.complete)
	t.reconsider(s)
}

// Sweep drops what is held of a family.
func (t *Table) Sweep(s *Source, f message.Family) {
	for _, o := range s.offers {
		if o.held && o.heardAs.Family == f {
			t.remove(o)
		}
	}
}

// Complete notes the End-of-RIB of a family. From now on, the source alone speaks for its AS.
func (t *Table) Complete(s *Source, f message.Family) {
	if !s.complete[f] {
		s.complete[f] = true
		t.Sweep(s, f)
		t.reconsider(s)
	}
}

// reconsider looks again at all that is said of the source's AS.
func (t *Table) reconsider(s *Source) {
	if origin := t.origins[s.as]; origin != nil {
		for o := range origin.offers {
			t.touch(o.destination, &s.queue)
		}
	}
}

// Supersede drops what is held of each AS that is, for the most part, heard afresh from other neighbours. Such an AS
// is not restarting, and what it withdraws should not live on here.
func (t *Table) Supersede(s *Source) {
	type subject struct {
		origin uint32
		family message.Family
	}
	lead := map[subject]int{}
	for _, o := range s.offers {
		if !o.held {
			continue
		}
		lead[subject{o.origin, o.heardAs.Family}]--
		if slices.ContainsFunc(o.destination.offers, func(other *offer) bool {
			return other.origin == o.origin && !other.stale()
		}) {
			lead[subject{o.origin, o.heardAs.Family}] += 2
		}
	}
	for _, o := range s.offers {
		if o.held && lead[subject{o.origin, o.heardAs.Family}] >= 0 {
			t.remove(o)
		}
	}
}
