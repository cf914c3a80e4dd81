package qot

import (
	"cmp"
	"math"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// Quality is how a signal arrives, in the worse of its two directions.
type Quality struct {
	Mode Mode
	// GSNR is the ratio of the signal to all noise, in 0.1 nm.
	GSNR topology.Decibels
	// Margin is what is left above the mode's threshold and the system's margin. A planned lightpath's is not negative.
	Margin topology.Decibels
}

// Assess returns the quality of each section of a lightpath, which is the way from one end or regenerator to the next.
// The mode is that with the best margin among those that carry a rate in its slot. Without a rate, there is only the
// GSNR. It reports false if there is no such mode, or if the way is not known well enough.
func Assess(
	reach Reach, network *topology.Network, rate topology.BitRate, l circuit.Lightpath,
) (best []Quality, known bool) {
	modes := []Mode{{ID: NoMode}}
	if rate != 0 {
		modes = slices.DeleteFunc(reach.Modes(rate), func(mode Mode) bool { return !holds(l, &mode) })
	}
	for _, mode := range modes {
		if sections := judge(reach, network, mode, l); best == nil || worst(sections).Margin > worst(best).Margin {
			best = sections
		}
	}
	return best, best != nil && len(l.Route.Links) > 0 && !math.IsInf(float64(worst(best).GSNR), -1)
}

// AssessMode returns the quality of a lightpath's worst section in one mode, whatever its slot.
func AssessMode(reach Reach, network *topology.Network, mode Mode, l circuit.Lightpath) Quality {
	return worst(judge(reach, network, mode, l))
}

func worst(sections []Quality) Quality {
	return slices.MinFunc(sections, func(a, b Quality) int {
		return cmp.Or(cmp.Compare(a.Margin, b.Margin), cmp.Compare(a.GSNR, b.GSNR))
	})
}

// holds reports whether a mode can be sent in the lightpath's slots.
func holds(l circuit.Lightpath, mode *Mode) bool {
	return mode.Width <= l.Slot.Width() && mode.tunesTo(l.Slot.Centre()) &&
		!slices.ContainsFunc(l.Relays, func(relay circuit.Relay) bool { return !mode.tunesTo(relay.Slot.Centre()) })
}

// judge returns the quality of each section.
func judge(reach Reach, network *topology.Network, mode Mode, l circuit.Lightpath) (sections []Quality) {
	first, conversions := 0, 0.0
	end := func(last int) {
		q := Quality{Mode: mode}
		q.GSNR, q.Margin = reach.Judge(mode.ID, new(l.Route.Part(network, first, last)), conversions)
		sections, first, conversions = append(sections, q), last, 0
	}
	for _, relay := range l.Relays {
		if relay.Kind == topology.Regenerator {
			end(relay.Hop)
		} else {
			conversions += reach.ConversionWear(l.Route.Nodes[relay.Hop])
		}
	}
	end(len(l.Route.Links))
	return sections
}
