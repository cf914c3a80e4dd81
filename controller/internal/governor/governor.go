// Package governor decides from a link's load when it should grow, shrink or go. It reads no counter
// and no clock, and builds nothing.
package governor

import (
	"fmt"
	"time"

	"lightloom/topology"
)

// Policy bounds a link, and says how readily it changes.
type Policy struct {
	Floor, Ceiling int
	// The link grows while its load is above a share of its capacity. It shrinks while the load is below
	// a lower share of what would be left, so a steady load never makes it do both.
	GrowAbove, ShrinkBelow float64
	GrowAfter, ShrinkAfter time.Duration
	// IdleAfter is how long the link may carry nothing. Zero is for ever.
	IdleAfter time.Duration
}

// Sample is a link's load over a time.
type Sample struct {
	From, To time.Time
	Load     topology.BitRate
	// Members counts those that are wanted. Capacity is that of those that work, and Remainder is what it
	// would be without the next to go.
	Members             int
	Capacity, Remainder topology.BitRate
}

// Decision is what is to become of a link.
type Decision string

// The decisions.
const (
	Keep    Decision = ""
	Grow    Decision = "grow"
	Shrink  Decision = "shrink"
	Release Decision = "release"
)

// Governor watches one link. Its zero value is ready.
type Governor struct{ high, low, idle spell }

// spell is the time since which a condition has held, or zero.
type spell struct{ since time.Time }

// lasts takes in a sample, and reports whether the condition has now held for long enough.
func (s *spell) lasts(holds bool, sample Sample, enough time.Duration) bool {
	if !holds {
		s.since = time.Time{}
	} else if s.since.IsZero() {
		s.since = sample.From
	}
	return holds && sample.To.Sub(s.since) >= enough
}

// Decide takes in the next sample. It returns what to do, and why.
func (g *Governor) Decide(p Policy, s Sample) (Decision, string) {
	load := float64(s.Load)
	high := g.high.lasts(s.Capacity > 0 && load > p.GrowAbove*float64(s.Capacity), s, p.GrowAfter)
	low := g.low.lasts(load < p.ShrinkBelow*float64(s.Remainder), s, p.ShrinkAfter)
	idle := g.idle.lasts(s.Load == 0, s, p.IdleAfter)
	var decision Decision
	var why string
	switch {
	case idle && p.IdleAfter > 0:
		decision, why = Release, fmt.Sprintf("it has carried nothing for %v", p.IdleAfter)
	case high && s.Members < p.Ceiling:
		decision, why = Grow, fmt.Sprintf("the load of %.1f Mbit/s has been above %.0f%% of its %.1f Mbit/s for %v",
			s.Load.Mbps(), 100*p.GrowAbove, s.Capacity.Mbps(), p.GrowAfter)
	case low && s.Members > p.Floor:
		decision, why = Shrink, fmt.Sprintf("the load of %.1f Mbit/s has been below %.0f%% of the %.1f Mbit/s that "+
			"will be left for %v", s.Load.Mbps(), 100*p.ShrinkBelow, s.Remainder.Mbps(), p.ShrinkAfter)
	default:
		return Keep, ""
	}
	g.high, g.low = spell{}, spell{}
	return decision, why
}
