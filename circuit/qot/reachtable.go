package qot

import (
	"math"

	"lightloom/circuit"
	"lightloom/topology"
)

// ReachTable is the [Reach] of most published simulations: each format carries so many kilometres, at any rate.
type ReachTable struct {
	Formats []Format
	// Slot is the step of widths, a multiple of [circuit.WidthStep], which it is by default. Guard is added to every
	// width.
	Slot, Guard topology.Frequency
}

// Format is a row of a [ReachTable].
type Format struct {
	Name string
	// BitsPerHertz is the rate that each hertz of a slot carries.
	BitsPerHertz float64
	// Reach is the longest route that it is good for. Zero is any.
	Reach topology.Length
}

// Modes returns each format in the fewest slots that carry the rate.
func (t *ReachTable) Modes(rate topology.BitRate) []Mode {
	const hertzPerMHz, rounding = 1e6, 1e-9
	slot, modes := max(t.Slot, circuit.WidthStep), make([]Mode, len(t.Formats))
	for i, format := range t.Formats {
		slots := max(1, math.Ceil(float64(rate)/(format.BitsPerHertz*float64(slot)*hertzPerMHz)-rounding))
		modes[i] = Mode{ID: i, Name: format.Name, Rate: rate, Width: topology.Frequency(slots)*slot + t.Guard}
	}
	return modes
}

// Check finds no fault, since a table needs only lengths.
func (*ReachTable) Check() error { return nil }

// Wear is the link's length.
func (*ReachTable) Wear(_ int, _ topology.LinkIndex, link *topology.Link) float64 {
	return float64(link.Length)
}

// ConversionWear is nothing.
func (*ReachTable) ConversionWear(topology.NodeIndex) float64 { return 0 }

// Budget is the format's reach.
func (t *ReachTable) Budget(mode int) float64 {
	if mode == NoMode || t.Formats[mode].Reach == 0 {
		return math.MaxFloat64
	}
	return float64(t.Formats[mode].Reach)
}

// Judge knows no GSNR. Noise grows with the length, so the margin is the ratio of the reach to that.
func (t *ReachTable) Judge(mode int, route *circuit.Route, _ float64) (gsnr, margin topology.Decibels) {
	return 0, topology.InDecibels(t.Budget(mode) / float64(max(route.Length, topology.Metre)))
}

// Carries reports whether the route is within the format's reach.
func (t *ReachTable) Carries(mode int, route *circuit.Route, _ float64) bool {
	reach := t.Formats[mode].Reach
	return route.Length <= reach || reach == 0
}
