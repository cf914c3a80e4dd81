package rib

import (
	"fmt"

	"lightloom/controller/internal/bgpls/internal/message"
)

// queue has the destinations that one source has unsettled. Sources take turns, so that a flood delays only itself.
type queue struct{ waiting []*destination }

// touch notes that the best word on a destination may have changed.
func (t *Table) touch(d *destination, q *queue) {
	for _, o := range d.offers {
		t.origins[o.origin].network = nil
	}
	t.enqueue(d, q)
}

func (t *Table) enqueue(d *destination, q *queue) {
	if d.queued {
		return
	}
	if len(q.waiting) == 0 {
		t.busy = append(t.busy, q)
	}
	d.queued, q.waiting = true, append(q.waiting, d)
}

// Change is what neighbours should now hear of a key.
type Change struct {
	Key   message.Key
	Route *message.Route // Nil to withdraw it.
	From  *Source        // Nil for our own.
}

// Pending reports whether Next may have a change.
func (t *Table) Pending() bool { return len(t.busy) > 0 }

// Next returns one difference between what was passed on and what should be. Many changes to a key make one.
func (t *Table) Next() (Change, bool) {
	for t.Pending() {
		d := t.dequeue()
		change := t.wanted(d)
		before := d.sent
		d.sent = change.Route
		if d.sent == nil && len(d.offers) == 0 {
			delete(t.destinations, d.key)
		}
		if !same(before, d.sent) {
			return change, true
		}
	}
	return Change{}, false
}

func same(a, b *message.Route) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Internal == b.Internal && a.Equal(b.Attributes)
}

func (t *Table) dequeue() *destination {
	q := t.busy[0]
	d := q.waiting[0]
	q.waiting[0], d.queued = nil, false
	if t.busy, q.waiting = t.busy[1:], q.waiting[1:]; len(q.waiting) > 0 {
		t.busy = append(t.busy, q)
	}
	return d
}

func (t *Table) wanted(d *destination) Change {
	best := t.best(d, false)
	if best != nil || len(d.offers) == 0 || d.key.Family != message.LinkState {
		delete(t.disputed, d)
	} else if _, known := t.disputed[d]; !known {
		t.disputed[d] = 0
	}
	if own := t.own.routes[d.key]; own != nil || best == nil || best.Confined() || t.hides(best) {
		return Change{Key: d.key, Route: own}
	}
	route := &message.Route{Key: d.key, Attributes: best.Attributes, Internal: best.source.as == t.as}
	if best.held {
		route.StaleAt = t.as
	}
	return Change{d.key, route, best.source}
}

func (t *Table) hides(o *offer) bool {
	return t.own.exclusive && o.origin == t.as && o.heardAs.Family == message.LinkState
}

// Disputes returns, once, the hearsay that its origin has not confirmed during so many calls. For a moment, every
// withdrawal looks like that.
func (t *Table) Disputes(calls int) (rejections []Rejection) {
	for d := range t.disputed {
		if t.disputed[d]++; t.disputed[d] != calls {
			continue
		}
		for _, o := range d.offers {
			if !o.ours && !t.believed(o) {
				rejections = append(rejections, Rejection{o.source,
					fmt.Errorf("it passes on %v, of which that AS, our neighbour, says nothing", o)})
			}
		}
	}
	return rejections
}
