package intake

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/controller/internal/quality"
	"lightloom/topology"
)

// CheckRate refuses a rate that no mode carries. Nil passes. It is apart from the other checks, since what was granted
// is resolved again and again, whatever has become of the equipment.
func CheckRate(reach circuit.Reach, gbps *float64) error {
	if gbps == nil {
		return nil
	}
	rates := quality.Rates(reach)
	if len(rates) == 0 {
		return Invalid("rate_gbps", errors.New("the network's equipment has no transceiver mode"))
	} else if *gbps > 0 && *gbps <= rates[0] {
		return nil
	}
	var words []string
	for _, rate := range slices.Backward(rates) {
		words = append(words, fmt.Sprint(rate))
	}
	return Invalid("rate_gbps", fmt.Errorf("%v: it must be above 0 and at most %v; the modes carry %s Gbit/s", *gbps,
		rates[0], strings.Join(words, ", ")))
}

// CheckRates is [CheckRate] for the links of a lease.
func CheckRates(reach circuit.Reach, links []LeaseLink) error {
	for i, link := range links {
		if err := CheckRate(reach, link.RateGbps); err != nil {
			return inItem("links", i, err)
		}
	}
	return nil
}

// RateOf is given what has passed [CheckRate], and returns zero only for nil.
func RateOf(gbps *float64) topology.BitRate {
	if gbps == nil {
		return 0
	}
	return max(topology.BitRate(math.Round(*gbps*float64(topology.Gbps))), 1)
}

// resolveChannel is [resolveSlot] for a channel that may have a rate, which leaves the width zero unless one is given.
// It fills in the default width of one that has none.
func resolveChannel(band topology.Band, gbps, thz *float64, ghz **float64) (centre, width topology.Frequency, _ error) {
	if gbps != nil && *ghz == nil {
		centre, _, err := resolveSlot(band, thz, new(circuit.WidthStep.GHz()))
		return centre, 0, err
	}
	centre, width, err := resolveSlot(band, thz, *ghz)
	*ghz = new(width.GHz())
	return centre, width, err
}

func checkKnowable(node *topology.Node, gbps *float64) error {
	if gbps == nil || node.Kind != topology.Domain {
		return nil
	}
	return Invalid("rate_gbps", fmt.Errorf("%s, whose fibres are hidden, so no margin can be known; give width_ghz "+
		"instead", node.Describe()))
}
