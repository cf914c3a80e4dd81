package circuit

import (
	"math"
	"time"

	"lightloom/topology"
)

// nanosecondsPerMetre is the delay of standard single-mode fibre, whose group index is about 1.47.
const nanosecondsPerMetre = 4.9

// Route is a way through the network that visits no node twice. Links[i] joins Nodes[i] to
// Nodes[i+1]. Routes share memory with the planner: do not change one.
type Route struct {
	Nodes  []topology.NodeIndex
	Links  []topology.LinkIndex
	Length topology.Length
}

// Latency returns the time that light takes along the route, one way.
func (r Route) Latency() time.Duration { return Latency(r.Length) }

// part returns the route from one of its nodes to a later one, by their places.
func (r Route) part(network *topology.Network, first, last int) Route {
	part := Route{Nodes: r.Nodes[first : last+1], Links: r.Links[first:last]}
	for _, link := range part.Links {
		part.Length += network.Links[link].Length
	}
	return part
}

func (r Route) passes(via []Waypoint) bool {
	for i, link := range r.Links {
		for _, place := range [2]Waypoint{ViaLink(link), ViaNode(r.Nodes[i+1])} {
			if len(via) > 0 && via[0] == place {
				via = via[1:]
			}
		}
	}
	return len(via) == 0
}

// Latency returns the time that light takes through so much fibre.
func Latency(length topology.Length) time.Duration {
	return time.Duration(math.Round(float64(length) * nanosecondsPerMetre))
}

// Order says which of two routes is the shorter. Each measure breaks the other's ties.
type Order uint8

// The orders of routes.
const (
	ByLength Order = iota
	ByHops
	// BySpectrum is by the width of the slot times the hops, and so differs from ByHops only where a rate leaves the
	// width to the planner.
	BySpectrum
)

// cost packs both measures of a route into one number that adds up and compares by an Order.
type cost int64

const unreachable cost = math.MaxInt64

func (o Order) cost(length topology.Length, hops int) cost {
	if o != ByLength {
		return cost(hops)<<44 + cost(length)
	}
	return cost(length)<<19 + cost(hops)
}

func (o Order) of(r Route) cost { return o.cost(r.Length, len(r.Links)) }
