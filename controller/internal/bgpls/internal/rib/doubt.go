package rib

import "time"

// HoldDown is how long the other offers of a route are not passed on, once the best is withdrawn or goes stale.
// Most often they are about to follow it. Were they passed on meanwhile, a mesh would try ever longer paths, and a
// link that has gone would come back at each try.
const HoldDown = 50 * time.Millisecond

type doubt struct {
	offer *offer
	until time.Time // Zero until the table is next told the time.
}

// doubtOthers is called before an offer goes or goes stale. What is said after that is not in doubt.
func (t *Table) doubtOthers(o *offer, goesStale bool) {
	d := o.destination
	if len(d.offers) == 1 || t.best(d, false) != o {
		return
	}
	for _, other := range d.offers {
		if other != o && !other.doubted && !other.firstHand() && (!goesStale || !other.stale()) {
			other.doubted = true
			t.doubts = append(t.doubts, doubt{offer: other})
		}
	}
}

// Advance tells the table the time. It returns when to do so again, or the zero time.
func (t *Table) Advance(now time.Time) time.Time {
	for i := len(t.doubts) - 1; i >= 0 && t.doubts[i].until.IsZero(); i-- {
		t.doubts[i].until = now.Add(HoldDown)
	}
	for ; len(t.doubts) > 0; t.doubts = t.doubts[1:] {
		first := t.doubts[0]
		if now.Before(first.until) {
			return first.until
		}
		if o := first.offer; o.source.offers[o.heardAs] == o {
			o.doubted = false
			t.enqueue(o.destination, &o.source.queue)
		}
	}
	t.doubts = nil
	return time.Time{}
}
