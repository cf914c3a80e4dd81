package circuit

import (
	"cmp"
	"slices"
	"time"

	"lightloom/circuit/internal/calendar"
	"lightloom/topology"
)

// Closure keeps the planner off some links, for maintenance. They are not down: what is on them stays.
type Closure struct {
	ID     string
	Links  []topology.LinkIndex
	Window Window
	// InForce closes the links to all that starts at once, whatever the window says.
	InForce bool
}

// closures are all those of a plant. They are replaced and never changed, so that copies can share them.
type closures struct {
	all []Closure
	on  map[topology.LinkIndex][]*Closure
}

func newClosures(all []Closure) closures {
	slices.SortFunc(all, func(a, b Closure) int { return cmp.Compare(a.ID, b.ID) })
	on := map[topology.LinkIndex][]*Closure{}
	for i := range all {
		for _, link := range all[i].Links {
			on[link] = append(on[link], &all[i])
		}
	}
	return closures{all, on}
}

func (c closures) without(id string) []Closure {
	return slices.DeleteFunc(slices.Clone(c.all), func(c Closure) bool { return c.ID == id })
}

// SetClosure adds a closure, or replaces the one with its id.
func (o *Occupancy) SetClosure(c Closure) {
	c.Links = slices.Clone(c.Links)
	o.closures = newClosures(append(o.closures.without(c.ID), c))
}

// RemoveClosure forgets a closure.
func (o *Occupancy) RemoveClosure(id string) { o.closures = newClosures(o.closures.without(id)) }

// Closures returns the closures in the order of their ids. Do not change their links.
func (o *Occupancy) Closures() []Closure { return slices.Clone(o.closures.all) }

// LinkClosed reports whether a closure keeps the planner off a link: one that is in force or, in an occupancy
// from [Occupancy.During], one that is in the way of its window.
func (o *Occupancy) LinkClosed(link topology.LinkIndex) bool {
	return len(o.closures.all) > 0 && o.ClosureOf(link) != nil
}

// ClosureOf returns the closure that makes a link closed, or nil. Do not change it.
func (o *Occupancy) ClosureOf(link topology.LinkIndex) *Closure {
	for _, c := range o.closures.on[link] {
		if o.heeds.closure(c) {
			return c
		}
	}
	return nil
}

// heed says which closures count in an occupancy. The zero value takes those that are in force.
type heed struct {
	// later leaves those out.
	later bool
	// during is nil, or adds those whose windows overlap it.
	during *calendar.Span
}

func (h heed) closure(c *Closure) bool {
	return (c.InForce && !h.later) || (h.during != nil && c.Window.span().Overlaps(*h.during))
}

// Remaining is [Occupancy.During] for something that has begun, to which only the closures in force are closed.
func (o *Occupancy) Remaining(w Window, now time.Time) *Occupancy {
	flat := o.During(w, now)
	flat.heeds = heed{}
	return flat
}

// Reopened returns a view of the occupancy without its closures, which must not be changed. It is the occupancy
// itself if that has none.
func (o *Occupancy) Reopened() *Occupancy {
	if len(o.closures.all) == 0 {
		return o
	}
	view := *o
	view.heeds = heed{later: true}
	return &view
}
