package circuit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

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
	return len(o.closures.all) > 0 && o.closureOf(link) != nil
}

func (o *Occupancy) closureOf(link topology.LinkIndex) *Closure {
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
	during *span
}

func (h heed) closure(c *Closure) bool {
	return (c.InForce && !h.later) || (h.during != nil && c.Window.span().overlaps(*h.during))
}

// Remaining is [Occupancy.During] for something that has begun, to which only the closures in force are closed.
func (o *Occupancy) Remaining(w Window, now time.Time) *Occupancy {
	flat := o.During(w, now)
	flat.heeds = heed{}
	return flat
}

// reopened returns a view of the occupancy without its closures, which must not be changed. It is the occupancy
// itself if that has none.
func (o *Occupancy) reopened() *Occupancy {
	if len(o.closures.all) == 0 {
		return o
	}
	view := *o
	view.heeds = heed{later: true}
	return &view
}

// nextEnd returns the first moment after another at which a booking or a closure ends, or never.
func (o *Occupancy) nextEnd(after moment) moment {
	next := o.calendar.nextEnd(after)
	for _, c := range o.closures.all {
		if end := c.Window.span().end; end > after {
			next = min(next, end)
		}
	}
	return next
}

// lastStart returns the last moment before another at which a booking or a closure starts, or always.
func (o *Occupancy) lastStart(before moment) moment {
	last := o.calendar.lastStart(before)
	for _, c := range o.closures.all {
		if start := c.Window.span().start; start < before {
			last = max(last, start)
		}
	}
	return last
}

// closedOut refuses what would have been given some links, but for the closures on them. Room comes back with
// time, as after a booking, so the shortage is NoSpectrum.
func (o *Occupancy) closedOut(what string, from, to topology.NodeIndex, links []topology.LinkIndex) *Refusal {
	const most = 3
	var reasons []string
	for _, link := range links {
		if c := o.closureOf(link); c != nil && len(reasons) < most {
			reason := fmt.Sprintf("link %s is closed for %s%s", o.network.Links[link].ID, c.ID, c.Window.words())
			if !slices.Contains(reasons, reason) {
				reasons = append(reasons, reason)
			}
		}
	}
	return &Refusal{Shortage: NoSpectrum, Detail: fmt.Sprintf("no open %s from %s to %s: %s",
		what, o.network.Nodes[from].Name, o.network.Nodes[to].Name, strings.Join(reasons, "; "))}
}

func (w Window) words() (words string) {
	until := " until "
	if !w.Start.IsZero() {
		words, until = " from "+w.Start.UTC().Format(time.RFC3339), " to "
	}
	if !w.End.IsZero() {
		words += until + w.End.UTC().Format(time.RFC3339)
	}
	return words
}
