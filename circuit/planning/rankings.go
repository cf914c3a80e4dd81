package planning

import (
	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/topology"
)

// maxRemembered bounds the memory of routes, in hops: some megabytes. Past it, all are forgotten. A planner that has
// only its ranked routes needs them all the time, and keeps so many times more.
const maxRemembered, onlyRankedFactor = 1 << 18, 64

// ranking is the shortest routes of a pair: asked of them, or all if there are fewer.
type ranking struct {
	routes   []circuit.Route
	verdicts []verdicts
	asked    int
}

func (r *ranking) first(k int) []circuit.Route { return r.routes[:min(k, len(r.routes))] }

// ShortestRoutes returns the k shortest routes between two different nodes of the empty network,
// or as many as there are. Parallel links make different routes.
func (p *Planner) ShortestRoutes(from, to topology.NodeIndex, order circuit.Order, k int) []circuit.Route {
	return p.ranking(routing.Pair{From: from, To: to, Order: order}, k).first(k)
}

// ranking returns one of at least k routes, if there are so many.
func (p *Planner) ranking(key routing.Pair, k int) *ranking {
	if row := p.rankings[key.Order][key.From]; row != nil && row[key.To] != nil && row[key.To].asked >= k {
		return row[key.To]
	}
	routes := packed(p.rank(key, k))
	return p.remember(key, &ranking{routes: routes, verdicts: make([]verdicts, len(routes)), asked: k})
}

func (p *Planner) remember(key routing.Pair, r *ranking) *ranking {
	if p.remembered > maxRemembered && (!p.strategy.OnlyRanked || p.remembered > onlyRankedFactor*maxRemembered) {
		for _, rows := range p.rankings {
			clear(rows)
		}
		p.remembered = 0
	}
	row := &p.rankings[key.Order][key.From]
	if *row == nil {
		const pairsAsLargeAsAHop = 4
		*row, p.remembered = make([]*ranking, len(p.network.Nodes)), p.remembered+len(p.network.Nodes)/pairsAsLargeAsAHop
	}
	(*row)[key.To] = r
	p.remembered++
	for _, route := range r.routes {
		p.remembered += len(route.Nodes)
	}
	return r
}

func (p *Planner) rank(key routing.Pair, k int) []circuit.Route {
	var routes []circuit.Route
	p.search.Rank(key, routing.NoLink, func(route circuit.Route) bool {
		routes = append(routes, route)
		return len(routes) != k
	})
	return routes
}

// packed moves the nodes of some routes together, and their links, so that they share lines of the cache.
func packed(routes []circuit.Route) []circuit.Route {
	if len(routes) < 2 {
		return routes
	}
	var all circuit.Route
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
