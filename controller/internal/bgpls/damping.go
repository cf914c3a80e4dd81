package bgpls

import (
	"math"
	"time"
)

const (
	freeFlaps = 5
	halfLife  = 5 * time.Minute
	// maxDoublings makes the longest wait about two minutes.
	maxDoublings = 7
)

// damping makes a neighbour wait the longer, the more sessions it has lost of late. It follows RFC 2439, but for a
// session instead of a route.
type damping struct {
	score    float64
	scoredAt time.Time
	until    time.Time
}

// flap notes a lost session, and returns how long the next must wait. A grave loss always waits.
func (d *damping) flap(now time.Time, grave bool, unit time.Duration) time.Duration {
	d.score *= math.Exp2(-now.Sub(d.scoredAt).Seconds() / halfLife.Seconds())
	if grave {
		d.score = max(d.score, freeFlaps+2)
	}
	d.score, d.scoredAt = min(d.score+1, freeFlaps+1+maxDoublings), now
	doublings := int(math.Round(d.score)) - freeFlaps - 1
	if doublings < 0 {
		return 0
	}
	d.until = now.Add(unit << doublings)
	return unit << doublings
}
