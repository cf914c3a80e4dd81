package intake

import (
	"cmp"
	"slices"

	"lightloom/topology"
)

// Transit is what one island's controller adds to a request that it makes of the next.
type Transit struct {
	// Borders are those that the lightpath is to cross, from the one by which it enters. Without any, the request is
	// only passed on, towards the island at which it begins.
	Borders []Border `json:"borders,omitempty"`
	// FreeTHz has the ranges of centre frequencies that the islands before have free, each from its first to its last.
	FreeTHz [][2]float64 `json:"free_thz,omitempty"`
	// PreferredTHz is taken by the last island if it can be.
	PreferredTHz float64 `json:"preferred_thz,omitempty"`
	// Relays are the islands that have passed the request on.
	Relays []string `json:"relays,omitempty"`
}

// Border is a fibre between two islands. Its ends are written as "island/node". The id tells parallel ones apart.
type Border struct {
	ID   string `json:"id"`
	From string `json:"from"`
	To   string `json:"to"`
}

// RangesOf writes centre frequencies, which are in order, as [Transit.FreeTHz].
func RangesOf(centres []topology.Frequency) (ranges [][2]float64) {
	for i, centre := range centres {
		if i == 0 || centre != centres[i-1]+topology.GridStep {
			ranges = append(ranges, [2]float64{centre.THz()})
		}
		ranges[len(ranges)-1][1] = centre.THz()
	}
	return ranges
}

// Free returns those of some centre frequencies, which are in order, that the islands before have free.
func (t *Transit) Free(centres []topology.Frequency) []topology.Frequency {
	free, rest := []topology.Frequency{}, centres
	for _, r := range t.FreeTHz {
		first, _ := slices.BinarySearch(rest, topology.FromTHz(r[0]))
		end, _ := slices.BinarySearch(rest, topology.FromTHz(r[1])+1)
		if first < end {
			free, rest = append(free, rest[first:end]...), rest[end:]
		}
	}
	return free
}

// ResolveTerms checks all that a request says but its ends, via and avoid.
func ResolveTerms(network *topology.Network, r LightpathRequest) (LightpathWish, error) {
	w := LightpathWish{network: network, Named: r}
	err := cmp.Or(w.resolveSlot(), w.resolvePolicy(), w.resolveWhen(), CheckName(r.Name))
	return w, err
}
