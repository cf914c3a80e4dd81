package circuit

import (
	"math"

	"lightloom/topology"
)

// ReachTable is the [Reach] of most published simulations: each format carries so many kilometres, at any rate.
type ReachTable struct {
	Formats []Format
	// Slot is the step of widths, a multiple of [WidthStep], which it is by default. Guard is added to every width.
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
	slot, modes := max(t.Slot, WidthStep), make([]Mode, len(t.Formats))
	for i, format := range t.Formats {
		slots := max(1, math.Ceil(float64(rate)/(format.BitsPerHertz*float64(slot)*hertzPerMHz)-rounding))
		modes[i] = Mode{ID: i, Name: format.Name, Rate: rate, Width: topology.Frequency(slots)*slot + t.Guard}
	}
	return modes
}

func (*ReachTable) check() error { return nil }

func (*ReachTable) wear(_ int, _ topology.LinkIndex, link *topology.Link) float64 {
	return float64(link.Length)
}

func (*ReachTable) conversionWear(topology.NodeIndex) float64 { return 0 }

func (t *ReachTable) budget(mode int) float64 {
	if mode == noMode || t.Formats[mode].Reach == 0 {
		return math.MaxFloat64
	}
	return float64(t.Formats[mode].Reach)
}

// judge knows no GSNR. Noise grows with the length, so the margin is the ratio of the reach to that.
func (t *ReachTable) judge(mode int, route *Route, _ float64) (gsnr, margin topology.Decibels) {
	return 0, topology.InDecibels(t.budget(mode) / float64(max(route.Length, topology.Metre)))
}

func (t *ReachTable) carries(mode int, route *Route, _ float64) bool {
	reach := t.Formats[mode].Reach
	return route.Length <= reach || reach == 0
}
