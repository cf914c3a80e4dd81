package circuit

import (
	"math"
	"slices"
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

// Part returns the route from one of its nodes to a later one, by their places.
func (r Route) Part(network *topology.Network, first, last int) Route {
	part := Route{Nodes: r.Nodes[first : last+1], Links: r.Links[first:last]}
	for _, link := range part.Links {
		part.Length += network.Links[link].Length
	}
	return part
}

// Passes reports whether the route has the waypoints on it, in their order.
func (r Route) Passes(via []Waypoint) bool {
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

// Waypoint is a node or a link that a route must pass.
type Waypoint struct {
	isLink bool
	index  int32
}

// ViaNode returns the waypoint at a node.
func ViaNode(node topology.NodeIndex) Waypoint { return Waypoint{index: int32(node)} }

// ViaLink returns the waypoint on a link, which may be crossed either way.
func ViaLink(link topology.LinkIndex) Waypoint { return Waypoint{isLink: true, index: int32(link)} }

// Node returns that of a waypoint from [ViaNode].
func (w Waypoint) Node() (_ topology.NodeIndex, isNode bool) {
	return topology.NodeIndex(w.index), !w.isLink
}

// Link returns that of a waypoint from [ViaLink].
func (w Waypoint) Link() (_ topology.LinkIndex, isLink bool) {
	return topology.LinkIndex(w.index), w.isLink
}

// Disjoint reports whether two routes share no link, no risk group, and no domain but one at which both end.
func Disjoint(network *topology.Network, a, b Route) bool {
	for _, mine := range a.Links {
		for _, theirs := range b.Links {
			shared := func(risk string) bool { return slices.Contains(network.Links[theirs].Risks, risk) }
			if mine == theirs || slices.ContainsFunc(network.Links[mine].Risks, shared) {
				return false
			}
		}
	}
	return !slices.ContainsFunc(a.Nodes, func(node topology.NodeIndex) bool {
		shared := network.Nodes[node].Kind == topology.Domain && slices.Contains(b.Nodes, node)
		return shared && (!a.endsAt(node) || !b.endsAt(node))
	})
}

func (r Route) endsAt(node topology.NodeIndex) bool {
	return r.Nodes[0] == node || r.Nodes[len(r.Nodes)-1] == node
}
