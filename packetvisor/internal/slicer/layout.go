package slicer

import (
	"math/bits"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
)

const (
	priorities = flowtable.Priorities
	// minBands spares the first few rules that overlap from moving every slice's entries.
	minBands, maxBands = 4, 4096
)

// layout cuts the switch's priorities into a band for each level of the flowspace.
type layout struct {
	bands int
	// unmapped says that the switch has only production, and holds just what it would without a hypervisor.
	unmapped bool
}

func layoutFor(levels int, onlyProduction bool) layout {
	if onlyProduction && levels == 1 {
		return layout{bands: 1, unmapped: true}
	}
	return layout{bands: min(max(1<<bits.Len(uint(levels-1)), minBands), maxBands)}
}

func (l layout) width() int { return priorities / l.bands }

// A rung is a priority within a band. Negative ones count from its top.
type rung = flowtable.Rung

const (
	guardRung rung = iota
	// missRung is for flows of priority zero that only ask the controller, and which a throttle must outrank.
	missRung
	throttleRung
	firstRung
	lastRung  rung = -3
	blockRung rung = -2
)

func (l layout) priority(level int, r rung) openflow.Priority {
	if r < 0 {
		level++
	}
	return openflow.Priority(level*l.width() + int(r))
}

// rungs returns the lowest and the highest that a slice's flows may have.
func (l layout) rungs() (first, top rung) {
	if l.unmapped {
		return 0, priorities - 1
	}
	return firstRung, rung(priorities/max(1, l.bands)) + lastRung
}
