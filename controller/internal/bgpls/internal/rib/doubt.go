package rib

import "time"

// When the best offer of a route is withdrawn or goes stale, the others are most often about to follow it. Were they
// passed on meanwhile, a mesh would try ever longer paths: a link that has gone would come back at each try, and one
// that is only stale would be lost between two. So they are held down for a while.
const (
	HoldDown      = 50 * time.Millisecond
	StaleHoldDown = time.Second // It can be long, since the stale route is passed on meanwhile.
)

type doubt struct {
	offer *offer
	until time.Time // Zero until the table is next told the time.
}

// doubts last equally long, and so are in the order of their ends.
type doubts struct {
	last time.Duration
	list []doubt
}

// doubtOthers is called before an offer goes or goes stale. What is said after that is not in doubt.
func (t *Table) doubtOthers(o *offer, goesStale bool) {
	if len(o.destination.offers) == 1 || t.best(o.destination, false) != o {
		return
	}
	doubts := &t.afterWithdrawal
	if goesStale {
		doubts = &t.afterLoss
	}
	for _, other := range o.destination.offers {
		if other != o && !other.doubted && !other.firstHand() && (!goesStale || !other.stale()) {
			other.doubted = true
			doubts.list = append(doubts.list, doubt{offer: other})
		}
	}
}

// Advance tells the table the time. It returns when to do so again, or the zero time.
func (t *Table) Advance(now time.Time) time.Time {
	one, other := t.dispel(&t.afterWithdrawal, now), t.dispel(&t.afterLoss, now)
	if one.IsZero() || !other.IsZero() && other.Before(one) {
		return other
	}
	return one
}

func (t *Table) dispel(d *doubts, now time.Time) time.Time {
	for i := len(d.list) - 1; i >= 0 && d.list[i].until.IsZero(); i-- {
		d.list[i].until = now.Add(d.last)
	}
	for ; len(d.list) > 0; d.list = d.list[1:] {
		first := d.list[0]
		if now.Before(first.until) {
			return first.until
		}
		if o := first.offer; o.source.offers[o.heardAs] == o {
			o.doubted = false
			t.enqueue(o.destination, &o.source.queue)
		}
	}
	d.list = nil
	return time.Time{}
}
