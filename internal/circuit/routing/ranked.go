package routing

import (
	"cmp"
	"iter"
	"slices"

	"lightloom/circuit/next"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// Pair is the ends of some routes, and the order that they are in.
type Pair struct {
	From, To topology.NodeIndex
	Order    circuit.Order
}

// NoLink bars none.
func NoLink(topology.LinkIndex) bool { return false }

// First returns the first of [Search.Ranked].
func (s *Search) First(key Pair, barred func(topology.LinkIndex) bool) (circuit.Route, bool) {
	return s.branch(key, circuit.Route{Nodes: []topology.NodeIndex{key.From}}, nil, barred)
}

// Ranked yields the routes that cross no barred link, from the shortest on. It is Yen's algorithm: each
// next route leaves an earlier one at some node, and is the shortest from there on that repeats none of them.
func (s *Search) Ranked(key Pair, barred func(topology.LinkIndex) bool) iter.Seq[circuit.Route] {
	return func(yield func(circuit.Route) bool) {
		var ranked, candidates []circuit.Route
		if first, found := s.First(key, barred); found {
			candidates = append(candidates, first)
		}
		for len(candidates) > 0 {
			slices.SortStableFunc(candidates, func(a, b circuit.Route) int {
				return cmp.Compare(CostOf(key.Order, a), CostOf(key.Order, b))
			})
			best := candidates[0]
			if !yield(best) {
				return
			}
			ranked, candidates = append(ranked, best), candidates[1:]
			var length topology.Length
			for i, link := range best.Links {
				root := circuit.Route{Nodes: best.Nodes[:i+1], Links: best.Links[:i], Length: length}
				route, found := s.branch(key, root, ranked, barred)
				isSame := func(other circuit.Route) bool { return slices.Equal(other.Links, route.Links) }
				if found && !slices.ContainsFunc(candidates, isSame) {
					candidates = append(candidates, route)
				}
				length += s.network.Links[link].Length
			}
		}
	}
}

// branch returns the shortest route that begins with root and goes on unlike any that is ranked.
func (s *Search) branch(
	key Pair, root circuit.Route, ranked []circuit.Route, barred func(topology.LinkIndex) bool,
) (circuit.Route, bool) {
	depth := len(root.Links)
	var taken []topology.LinkIndex
	for _, r := range ranked {
		if len(r.Links) > depth && slices.Equal(r.Links[:depth], root.Links) {
			taken = append(taken, r.Links[depth])
		}
	}
	g := Goal{From: root.Nodes[depth], To: key.To, Order: key.Order, Starts: AnyStart()}
	rest, found := s.Shortest(g, func(starts bitset.Set, _ topology.NodeIndex, over topology.Degree) {
		if slices.Contains(taken, over.Link) || slices.Contains(root.Nodes, over.Neighbour) || barred(over.Link) {
			clear(starts)
		}
	})
	return circuit.Route{
		Nodes:  slices.Concat(root.Nodes[:depth], rest.Nodes),
		Links:  slices.Concat(root.Links, rest.Links),
		Length: root.Length + rest.Length,
	}, found
}

// AnyStart sets off a search that does not care for spectrum.
func AnyStart() bitset.Set { return bitset.Set{1} }
