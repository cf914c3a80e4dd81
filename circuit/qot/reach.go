// Package qot is the quality of transmission: which modes of a transceiver carry how far, by the physics of the
// network's own equipment or by a table of kilometres. It takes every fibre to be full, so it knows nothing of what is
// lit, and nothing of how routes are found. docs/signal-quality.md states its rules.
package qot

import (
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/gn"
	"lightloom/topology"
)

// NoMode stands in the place of a mode's ID for the reference channel, by which a lightpath without a rate is judged.
const NoMode = gn.Reference

// Mode is a way in which a transceiver can send.
type Mode struct {
	// ID is the mode's number in its [Reach].
	ID   int
	Name string
	Rate topology.BitRate
	// Width is that of the narrowest slot that holds the signal.
	Width topology.Frequency
	// Centres are the frequencies to which the transceiver can be tuned. Zero is all.
	Centres topology.Band
}

func (m *Mode) tunesTo(centre topology.Frequency) bool {
	return m.Centres == topology.Band{} || m.Centres.Low <= centre && centre <= m.Centres.High
}

// Reach knows how far each mode carries. [Physics] and [ReachTable] are two. It serves many planners at once, and
// each remembers its answers.
type Reach interface {
	// Modes returns those that carry at least a rate, in a slice that is the caller's.
	Modes(rate topology.BitRate) []Mode
	// Check says why nothing is known of the network, or returns nil.
	Check() error
	// Wear adds up along a stretch, with that of its converters. Past a mode's budget, the stretch is out of reach.
	// Below it, it still may be, so these only steer a search.
	Wear(mode int, index topology.LinkIndex, link *topology.Link) float64
	ConversionWear(node topology.NodeIndex) float64
	Budget(mode int) float64
	// Judge takes a route without regenerators, and the wear of its converters. Carries is whether the margin is kept.
	Judge(mode int, route *circuit.Route, conversions float64) (gsnr, margin topology.Decibels)
	Carries(mode int, route *circuit.Route, conversions float64) bool
}

// Rates returns those that the modes have of their own, each once, from the fastest down. A table's have none.
func Rates(reach Reach) (rates []topology.BitRate) {
	for _, mode := range reach.Modes(0) {
		if mode.Rate > 0 {
			rates = append(rates, mode.Rate)
		}
	}
	slices.Sort(rates)
	slices.Reverse(rates)
	return slices.Compact(rates)
}
