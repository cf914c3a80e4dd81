package routing

import (
	"lightloom/circuit"
	"lightloom/topology"
)

// Flow is Suurballe's algorithm: the two routes without a common link that cost least together. It sends one unit
// after the other, and the second may undo steps of the first, which is what gets it out of a trap.
type Flow struct {
	network *topology.Network
	// search lends its compass, and counts the steps.
	search *Search
	// tails holds the node at which the flow enters each link, or none.
	tails []topology.NodeIndex
	// potentials keep every step's cost from being negative, so that Dijkstra's algorithm serves.
	potentials, costs []Cost
	came              []topology.LinkIndex
	open              Queue
}

// NewFlow returns one in the network of a search, to whose steps it adds its own.
func NewFlow(search *Search) Flow {
	network, nodes := search.network, len(search.network.Nodes)
	return Flow{
		network: network, search: search, tails: make([]topology.NodeIndex, len(network.Links)),
		potentials: make([]Cost, nodes), costs: make([]Cost, nodes), came: make([]topology.LinkIndex, nodes),
	}
}

// ShortestTwo returns the two routes among the usable links.
func (f *Flow) ShortestTwo(key Pair, usable func(topology.LinkIndex) bool) ([2]circuit.Route, bool) {
	f.search.compass.point(&Goal{To: key.To, Order: key.Order})
	rest := f.search.compass.rest(0)
	for link := range f.tails {
		f.tails[link] = none
	}
	for node, left := range rest {
		f.potentials[node] = -left
	}
	if rest[key.From] == Unreachable || !f.send(key, usable) || !f.send(key, usable) {
		return [2]circuit.Route{}, false
	}
	return [2]circuit.Route{f.drain(key), f.drain(key)}, true
}

func (f *Flow) send(key Pair, usable func(topology.LinkIndex) bool) bool {
	if !f.spread(key, usable) {
		return false
	}
	for node, c := range f.costs {
		f.potentials[node] += min(c, f.costs[key.To])
	}
	for node := key.To; node != key.From; {
		link := f.came[node]
		_, before := f.network.Links[link].From(node)
		if f.tails[link] == node {
			f.tails[link] = none
		} else {
			f.tails[link] = before.Node
		}
		node = before.Node
	}
	return true
}

// spread finds the cheapest way for one more unit.
func (f *Flow) spread(key Pair, usable func(topology.LinkIndex) bool) bool {
	for node := range f.costs {
		f.costs[node] = Unreachable
	}
	f.costs[key.From], f.open = 0, append(f.open[:0], queued{item: int32(key.From)})
	for len(f.open) > 0 {
		reached, item := f.open.Pop()
		node := topology.NodeIndex(item)
		if node == key.To {
			return true
		}
		if reached > f.costs[node] {
			continue
		}
		for _, d := range f.network.Nodes[node].Degrees {
			f.search.Steps++
			step := costBy(key.Order, f.network.Links[d.Link].Length, 1)
			if f.tails[d.Link] == d.Neighbour {
				step = -step
			}
			c := reached + step + f.potentials[node] - f.potentials[d.Neighbour]
			if c < f.costs[d.Neighbour] && f.tails[d.Link] != node && usable(d.Link) {
				f.costs[d.Neighbour], f.came[d.Neighbour] = c, d.Link
				f.open.Push(c, int32(d.Neighbour))
			}
		}
	}
	return false
}

// drain takes one route out of the flow. Every link costs something, so the cheapest flow has no loop.
func (f *Flow) drain(key Pair) circuit.Route {
	const usual = 12
	route := circuit.Route{Nodes: make([]topology.NodeIndex, 1, usual), Links: make([]topology.LinkIndex, 0, usual)}
	route.Nodes[0] = key.From
	for node := key.From; node != key.To; {
		for _, d := range f.network.Nodes[node].Degrees {
			if f.tails[d.Link] == node {
				f.tails[d.Link], node = none, d.Neighbour
				route.Nodes, route.Links = append(route.Nodes, node), append(route.Links, d.Link)
				route.Length += f.network.Links[d.Link].Length
				break
			}
		}
	}
	return route
}
