package confine

import (
	"math/bits"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
)

// MaxBands is how many levels can be told apart.
const MaxBands = 4096

// minBands spares the first few rules that overlap from moving every slice's entries.
const minBands = 4

// Layout cuts the switch's priorities into a band for each level of the flowspace.
type Layout struct {
	Bands int
	// Unmapped says that the switch has only production, and holds just what it would without a hypervisor.
	Unmapped bool
}

// LayoutFor returns the one for a flowspace with so many levels.
func LayoutFor(levels int, onlyProduction bool) Layout {
	if onlyProduction && levels == 1 {
		return Layout{Bands: 1, Unmapped: true}
	}
	return Layout{Bands: min(max(1<<bits.Len(uint(levels-1)), minBands), MaxBands)}
}

// Width returns how many priorities a band has.
func (l Layout) Width() int { return flowtable.Priorities / l.Bands }

// The rungs that are not for the flows of slices. Negative ones count from the top of their band.
const (
	GuardRung flowtable.Rung = iota
	// MissRung is for flows of priority zero that only ask the controller, and which a throttle must outrank.
	MissRung
	ThrottleRung
	firstRung
	lastRung  flowtable.Rung = -3
	BlockRung flowtable.Rung = -2
)

// Priority returns that of a rung in the band of a level.
func (l Layout) Priority(level int, r flowtable.Rung) openflow.Priority {
	if r < 0 {
		level++
	}
	return openflow.Priority(level*l.Width() + int(r))
}

// Rungs returns the lowest and the highest that a slice's flows may have.
func (l Layout) Rungs() (first, top flowtable.Rung) {
	if l.Unmapped {
		return 0, flowtable.Priorities - 1
	}
	return firstRung, flowtable.Rung(flowtable.Priorities/max(1, l.Bands)) + lastRung
}
