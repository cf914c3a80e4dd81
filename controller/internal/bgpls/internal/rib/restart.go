package rib

import (
	"maps"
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
	clear(s.outvoted)
	t.reconsider(s.as, &s.queue)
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
		t.reconsider(s.as, &s.queue)
	}
}

// reconsider looks again at all that is said of an AS.
func (t *Table) reconsider(as uint32, q *queue) {
	if origin := t.origins[as]; origin != nil {
		for o := range origin.offers {
			t.touch(o.destination, q)
		}
	}
}

// subject is the routes of one family from one AS.
type subject struct {
	origin uint32
	family message.Family
}

// Supersede drops what is held of each AS that is, for the most part, heard afresh from other neighbours. Such an AS
// is not restarting, and what it withdraws should not live on here. It must be so at two calls in a row, since at the
// first the rest may still be on its way.
func (t *Table) Supersede(s *Source) {
	lead := map[subject]int{}
	for _, o := range s.offers {
		if !o.held {
			continue
		}
		vote := -1
		if slices.ContainsFunc(o.destination.offers, func(other *offer) bool {
			return other.origin == o.origin && !other.stale() && !other.doubted
		}) {
			vote = 1
		}
		lead[subject{o.origin, o.heardAs.Family}] += vote
	}
	maps.DeleteFunc(lead, func(_ subject, votes int) bool { return votes < 0 })
	for _, o := range s.offers {
		_, now := lead[subject{o.origin, o.heardAs.Family}]
		if _, before := s.outvoted[subject{o.origin, o.heardAs.Family}]; o.held && now && before {
			t.remove(o)
		}
	}
	s.outvoted = lead
}
