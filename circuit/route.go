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
func (r Route) Latency() time.Duration {
	return time.Duration(math.Round(float64(r.Length) * nanosecondsPerMetre))
}

// reach returns the longest route whose latency is within the limit.
func reach(limit time.Duration) topology.Length {
	length := topology.Length(float64(limit)/nanosecondsPerMetre) + 1
	if (Route{Length: length}).Latency() > limit {
		length--
	}
	return length
}

// Lightpath is one slot along a route, in both directions, between two add/drop ports.
type Lightpath struct {
	Route            Route
	Slot             Slot
	FromPort, ToPort topology.PortNumber
}

// Legs returns what each node of the route must do.
func (l Lightpath) Legs(network *topology.Network) []Leg {
	legs := make([]Leg, 0, len(l.Route.Nodes))
	in := l.FromPort
	for i, link := range l.Route.Links {
		near, far := network.Links[link].From(l.Route.Nodes[i])
		legs = append(legs, NewLeg(near.Node, in, near.Port, l.Slot))
		in = far.Port
	}
	return append(legs, NewLeg(l.Route.Nodes[len(legs)], in, l.ToPort, l.Slot))
}

// Order says which of two routes is the shorter. Each measure breaks the other's ties.
type Order uint8

// The orders of routes.
const (
	ByLength Order = iota
	ByHops
)

// cost packs both measures of a route into one number that adds up and compares by an Order.
type cost int64

const unreachable cost = math.MaxInt64

func (o Order) cost(length topology.Length, hops int) cost {
	if o == ByHops {
		return cost(hops)<<44 + cost(length)
	}
	return cost(length)<<19 + cost(hops)
}
