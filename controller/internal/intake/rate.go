package intake

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/controller/internal/quality"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// CheckRate refuses a rate that no mode carries. Nil passes. It is apart from the other checks, since what was granted
// is resolved again and again, whatever has become of the equipment.
func CheckRate(reach qot.Reach, gbps *float64) error {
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
func CheckRates(reach qot.Reach, links []LeaseLink) error {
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

// widthOrDefault returns nil only for a width that is left to a rate.
func widthOrDefault(gbps, ghz *float64) *float64 {
	if gbps == nil && ghz == nil {
		return new(DefaultWidth.GHz())
	}
	return ghz
}

// resolveChannel is [resolveSlot] for what [widthOrDefault] returns. The width is zero if that is nil.
func resolveChannel(band topology.Band, thz, ghz *float64) (centre, width topology.Frequency, _ error) {
	if ghz == nil {
		centre, _, err := resolveSlot(band, thz, new(circuit.WidthStep.GHz()))
		return centre, 0, err
	}
	return resolveSlot(band, thz, ghz)
}

func checkKnowable(node *topology.Node, gbps *float64) error {
	if gbps == nil || node.Kind != topology.Domain {
		return nil
	}
	return Invalid("rate_gbps", fmt.Errorf("%s, whose fibres are hidden, so no margin can be known; give width_ghz "+
		"instead", node.Describe()))
}

// CheckPatches refuses a rate above that of a patch, at a port that the wish pins; the planner takes no other
// that is too slow. Like [CheckRate], it is only for what is asked for now.
func (w *LightpathWish) CheckPatches() error {
	for _, end := range [2]topology.End{{Node: w.From, Port: w.FromPort}, {Node: w.To, Port: w.ToPort}} {
		if opticalvisor.IsTooSlow(w.network, end, w.Rate) {
			node := &w.network.Nodes[end.Node]
			patch, _ := node.Cable(end.Port)
			return Invalid("rate_gbps", fmt.Errorf("%v: port %d of %s is patched to %s at only %v; ask for no more than "+
				"that, or for another port", *w.Named.RateGbps, end.Port, node.Name, w.network.Nodes[patch.Neighbour].Name,
				w.network.Links[patch.Link].Rate))
		}
	}
	return nil
}

// Inheriting returns a wish that has named neither a rate nor a width with these, and any other as it is.
func (w LightpathWish) Inheriting(gbps, ghz float64) (LightpathWish, error) {
	if !w.unsized {
		return w, nil
	}
	w.Named.RateGbps, w.Named.WidthGHz = &gbps, &ghz
	err := w.resolveSlot()
	return w, err
}
