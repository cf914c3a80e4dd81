package routing

import (
	"cmp"
	"slices"

	"lightloom/circuit"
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

// First returns the first of [Search.Rank].
func (s *Search) First(key Pair, barred func(topology.LinkIndex) bool) (circuit.Route, bool) {
	return s.branch(key, circuit.Route{Nodes: []topology.NodeIndex{key.From}}, nil, barred)
}

// Rank hands the routes that cross no barred link to a function, from the shortest on and for as long as that wants
// more. It is Yen's algorithm: each next route leaves an earlier one at some node, and is the shortest from there on
// that repeats none of them.
func (s *Search) Rank(key Pair, barred func(topology.LinkIndex) bool, more func(circuit.Route) bool) {
	var ranked, candidates []circuit.Route
	for best, found := s.First(key, barred); found && more(best); best, candidates = candidates[0], candidates[1:] {
		known := 0 // Where it is still like an earlier route, all ways to leave it have been sought.
		for _, earlier := range ranked {
			known = max(known, commonStart(earlier.Links, best.Links))
		}
		ranked = append(ranked, best)
		for hops := known; hops < len(best.Links); hops++ {
			route, exists := s.branch(key, best.Part(s.network, 0, hops), ranked, barred)
			isSame := func(other circuit.Route) bool { return slices.Equal(other.Links, route.Links) }
			if exists && !slices.ContainsFunc(candidates, isSame) {
				candidates = append(candidates, route)
			}
		}
		if len(candidates) == 0 {
			return
		}
		slices.SortStableFunc(candidates, func(a, b circuit.Route) int {
			return cmp.Compare(CostOf(key.Order, a), CostOf(key.Order, b))
		})
	}
}

func commonStart(a, b []topology.LinkIndex) (hops int) {
	for hops < min(len(a), len(b)) && a[hops] == b[hops] {
		hops++
	}
	return hops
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
	if !found || depth == 0 {
		return rest, found
	}
	return circuit.Route{
		Nodes:  slices.Concat(root.Nodes[:depth], rest.Nodes),
		Links:  slices.Concat(root.Links, rest.Links),
		Length: root.Length + rest.Length,
	}, true
}

var anyStart = bitset.Set{1}

// AnyStart sets off a search that does not care for spectrum. Do not change it.
func AnyStart() bitset.Set { return anyStart }
