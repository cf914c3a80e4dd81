package circuit

import (
	"cmp"
	"iter"
	"slices"

	"lightloom/topology"
)

// maxRemembered bounds the memory of routes, in hops: some megabytes. Past it, all are forgotten. A planner that has
// only its ranked routes needs them all the time, and keeps so many times more.
const maxRemembered, onlyRankedFactor = 1 << 18, 64

type pair struct {
	from, to topology.NodeIndex
	order    Order
}

// ranking is the shortest routes of a pair: asked of them, or all if there are fewer.
type ranking struct {
	routes   []Route
	verdicts []verdicts
	asked    int
}

func (r *ranking) first(k int) []Route { return r.routes[:min(k, len(r.routes))] }

// ShortestRoutes returns the k shortest routes between two different nodes of the empty network,
// or as many as there are. Parallel links make different routes.
func (p *Planner) ShortestRoutes(from, to topology.NodeIndex, order Order, k int) []Route {
	return p.ranking(pair{from, to, order}, k).first(k)
}

// ranking returns one of at least k routes, if there are so many.
func (p *Planner) ranking(key pair, k int) *ranking {
	if row := p.rankings[key.order][key.from]; row != nil && row[key.to] != nil && row[key.to].asked >= k {
		return row[key.to]
	}
	routes := packed(p.rank(key, k))
	return p.remember(key, &ranking{routes: routes, verdicts: make([]verdicts, len(routes)), asked: k})
}

func (p *Planner) remember(key pair, r *ranking) *ranking {
	if p.remembered > maxRemembered && (!p.strategy.OnlyRanked || p.remembered > onlyRankedFactor*maxRemembered) {
		for _, rows := range p.rankings {
			clear(rows)
		}
		p.remembered = 0
	}
	row := &p.rankings[key.order][key.from]
	if *row == nil {
		const pairsAsLargeAsAHop = 4
		*row, p.remembered = make([]*ranking, len(p.network.Nodes)), p.remembered+len(p.network.Nodes)/pairsAsLargeAsAHop
	}
	(*row)[key.to] = r
	p.remembered++
	for _, route := range r.routes {
		p.remembered += len(route.Nodes)
	}
	return r
}

func (p *Planner) rank(key pair, k int) []Route {
	var routes []Route
	for route := range p.search.ranked(key, noLink) {
		if routes = append(routes, route); len(routes) == k {
			break
		}
	}
	return routes
}

// packed moves the nodes of some routes together, and their links, so that they share lines of the cache.
func packed(routes []Route) []Route {
	if len(routes) < 2 {
		return routes
	}
	var all Route
	for _, route := range routes {
		all.Nodes, all.Links = append(all.Nodes, route.Nodes...), append(all.Links, route.Links...)
	}
	for i := range routes {
		hops := len(routes[i].Links)
		routes[i].Nodes, all.Nodes = all.Nodes[:hops+1:hops+1], all.Nodes[hops+1:]
		routes[i].Links, all.Links = all.Links[:hops:hops], all.Links[hops:]
	}
	return routes
}

func noLink(topology.LinkIndex) bool  { return false }
func anyLink(topology.LinkIndex) bool { return true }

// ranked yields the routes that cross no barred link, from the shortest on. It is Yen's algorithm: each
// next route leaves an earlier one at some node, and is the shortest from there on that repeats none of them.
func (s *search) ranked(key pair, barred func(topology.LinkIndex) bool) iter.Seq[Route] {
	return func(yield func(Route) bool) {
		var ranked, candidates []Route
		if first, found := s.branch(key, Route{Nodes: []topology.NodeIndex{key.from}}, nil, barred); found {
			candidates = append(candidates, first)
		}
		for len(candidates) > 0 {
			slices.SortStableFunc(candidates, func(a, b Route) int { return cmp.Compare(key.order.of(a), key.order.of(b)) })
			best := candidates[0]
			if !yield(best) {
				return
			}
			ranked, candidates = append(ranked, best), candidates[1:]
			var length topology.Length
			for i, link := range best.Links {
				root := Route{Nodes: best.Nodes[:i+1], Links: best.Links[:i], Length: length}
				route, found := s.branch(key, root, ranked, barred)
				if found && !slices.ContainsFunc(candidates, func(c Route) bool { return slices.Equal(c.Links, route.Links) }) {
					candidates = append(candidates, route)
				}
				length += s.network.Links[link].Length
			}
		}
	}
}

// branch returns the shortest route that begins with root and goes on unlike any that is ranked.
func (s *search) branch(key pair, root Route, ranked []Route, barred func(topology.LinkIndex) bool) (Route, bool) {
	depth := len(root.Links)
	var taken []topology.LinkIndex
	for _, r := range ranked {
		if len(r.Links) > depth && slices.Equal(r.Links[:depth], root.Links) {
			taken = append(taken, r.Links[depth])
		}
	}
	g := goal{from: root.Nodes[depth], to: key.to, order: key.order, starts: anyStart()}
	rest, found := s.shortest(g, func(starts spectrum, _ topology.NodeIndex, over topology.Degree) {
		if slices.Contains(taken, over.Link) || slices.Contains(root.Nodes, over.Neighbour) || barred(over.Link) {
			clear(starts)
		}
	})
	return Route{
		Nodes:  slices.Concat(root.Nodes[:depth], rest.Nodes),
		Links:  slices.Concat(root.Links, rest.Links),
		Length: root.Length + rest.Length,
	}, found
}

// anyStart sets off a search that does not care for spectrum.
func anyStart() spectrum { return spectrum{1} }
