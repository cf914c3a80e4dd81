package circuit

import (
	"slices"

	"lightloom/topology"
)

// Planner finds lightpaths and VCGs in one network. Its answers depend on their arguments alone, but
// it remembers routes and reuses its working memory, so it serves one goroutine at a time.
type Planner struct {
	network *topology.Network
	k       int

	fit    fit
	search search
	// tdm is nil until members are first planned.
	tdm *tdmLayer
	// hazards and pairing are nil until they are first needed for a standby.
	hazards hazards
	pairing *pairing

	rankings   map[pair]ranking
	remembered int

	avoidedNodes, avoidedLinks []bool
	// foreign has the nodes of other islands, at which a route may end, and through which none may pass.
	foreign []topology.NodeIndex
}

// DefaultK is a good number of routes to remember for each pair of nodes.
const DefaultK = 5

// NewPlanner returns a planner that tries the k shortest routes before it searches the network.
func NewPlanner(network *topology.Network, k int) *Planner {
	p := &Planner{
		network: network, k: max(k, 1),
		fit: newFit(network), search: newSearch(network), rankings: map[pair]ranking{},
		avoidedNodes: make([]bool, len(network.Nodes)), avoidedLinks: make([]bool, len(network.Links)),
	}
	for i := range topology.NodeIndex(len(network.Nodes)) {
		if network.Nodes[i].IsForeign() {
			p.foreign = append(p.foreign, i)
		}
	}
	return p
}

// Plan returns the shortest route that meets the request and has a slot free from end to end, with
// the lowest such slot. Only if there is none does it return an error, which is a [*Refusal].
//
// That is exact, and quick, for every request without waypoints. Where waypoints make a route wind
// round itself, it may return one that is not the shortest, or a refusal that says it gave up.
func (p *Planner) Plan(occupancy *Occupancy, r Request) (Lightpath, error) {
	if lightpath, found := p.Find(occupancy, r); found {
		return lightpath, nil
	}
	if open := occupancy.reopened(); open != occupancy && !p.search.gaveUp {
		if lightpath, found := p.find(open, &r); found {
			return Lightpath{}, occupancy.closedOut("route", r.From, r.To,
				slices.Concat(lightpath.Route.Links, lightpath.PacketPatches(p.network)))
		}
	}
	return Lightpath{}, p.explain(r)
}

// Find is Plan without the work of explaining a refusal.
func (p *Planner) Find(occupancy *Occupancy, r Request) (Lightpath, bool) {
	p.search.labelsSpent = 0
	return p.find(occupancy, &r)
}

// FindAgain is Find for a request that has had a route, and is always quick. Where waypoints make the search
// for another a long one, it tries only that route.
func (p *Planner) FindAgain(occupancy *Occupancy, r Request, route Route) (Lightpath, bool) {
	p.search.labelsSpent = maxLabels
	if lightpath, found := p.find(occupancy, &r); found || !p.search.gaveUp {
		return lightpath, found
	}
	return p.Fit(occupancy, r, route)
}

// Fit returns the lightpath with the lowest slot on a route that was found for the request earlier.
func (p *Planner) Fit(occupancy *Occupancy, r Request, route Route) (lightpath Lightpath, found bool) {
	p.withPorts(occupancy, &r, func(r Request) bool {
		p.begin(occupancy, &r)
		lightpath, found = p.firstThatFits(&r, []Route{route})
		return found
	})
	return lightpath, found
}

func (p *Planner) begin(occupancy *Occupancy, r *Request) {
	p.fit.begin(occupancy, r)
	p.avoid(r.AvoidNodes, r.AvoidLinks)
	for _, node := range p.foreign {
		p.avoidedNodes[node] = node != r.From && node != r.To
	}
}

func (p *Planner) avoid(nodes []topology.NodeIndex, links []topology.LinkIndex) {
	clear(p.avoidedNodes)
	clear(p.avoidedLinks)
	for _, node := range nodes {
		p.avoidedNodes[node] = true
	}
	for _, link := range links {
		p.avoidedLinks[link] = true
	}
}

func (p *Planner) find(occupancy *Occupancy, r *Request) (lightpath Lightpath, found bool) {
	gaveUp := false
	p.withPorts(occupancy, r, func(r Request) bool {
		lightpath, found = p.findOnce(occupancy, &r)
		gaveUp = gaveUp || p.search.gaveUp
		return found
	})
	p.search.gaveUp = gaveUp
	return lightpath, found
}

func (p *Planner) findOnce(occupancy *Occupancy, r *Request) (Lightpath, bool) {
	p.begin(occupancy, r)
	p.search.gaveUp = false
	if r.From == r.To {
		return p.fit.firstFit(Route{Nodes: []topology.NodeIndex{r.From}})
	}
	if len(r.Via) == 0 {
		// Most requests fit the shortest route, and then the others need never be ranked.
		shortest := p.ShortestRoutes(r.From, r.To, r.Order, 1)
		if lightpath, found := p.firstThatFits(r, shortest); found {
			return lightpath, true
		}
		// After a cut, the next routes mostly cross it too, and to rank them takes ten times as long as to search.
		if len(shortest) > 0 && slices.ContainsFunc(shortest[0].Links, occupancy.LinkDown) {
			return p.searchFor(r)
		}
		if ranked := p.ShortestRoutes(r.From, r.To, r.Order, p.k); len(ranked) > 1 {
			if lightpath, found := p.firstThatFits(r, ranked[1:]); found {
				return lightpath, true
			}
		}
	}
	return p.searchFor(r)
}

func (p *Planner) searchFor(r *Request) (Lightpath, bool) {
	if route, found := p.search.shortest(p.goalWithBars(r, p.fit.wanted), p.passWithPorts); found {
		return p.fit.firstFit(route)
	}
	return Lightpath{}, false
}

func (p *Planner) firstThatFits(r *Request, routes []Route) (Lightpath, bool) {
	for _, route := range routes {
		if (r.MaxLatency != 0 && route.Latency() > r.MaxLatency) || slices.ContainsFunc(route.Links, p.closed) {
			continue
		}
		if lightpath, found := p.fit.firstFit(route); found {
			return lightpath, true
		}
	}
	return Lightpath{}, false
}

func goalOf(r *Request, starts spectrum) goal {
	return goal{from: r.From, to: r.To, order: r.Order, via: r.Via, maxLatency: r.MaxLatency, starts: starts}
}

func (p *Planner) goalWithBars(r *Request, starts spectrum) goal {
	g := goalOf(r, starts)
	if len(r.Bars) > 0 {
		g.turns = &p.fit
	}
	return g
}

func (p *Planner) closed(link topology.LinkIndex) bool {
	return p.avoided(link) || p.fit.occupancy.LinkDown(link) || p.fit.occupancy.LinkClosed(link)
}

func (p *Planner) avoided(link topology.LinkIndex) bool {
	ends := &p.network.Links[link]
	return p.avoidedLinks[link] || p.avoidedNodes[ends.A.Node] || p.avoidedNodes[ends.B.Node]
}

// passOpen lets light over the links that work, and are neither avoided nor closed.
func (p *Planner) passOpen(starts spectrum, _ topology.NodeIndex, over topology.Degree) {
	if p.closed(over.Link) {
		clear(starts)
	}
}

// passFree also needs the spectrum to be free on the link.
func (p *Planner) passFree(starts spectrum, from topology.NodeIndex, over topology.Degree) {
	p.passOpen(starts, from, over)
	p.fit.keepLink(starts, over.Link)
}

// passWithPorts also needs an add/drop port at each end of the route.
func (p *Planner) passWithPorts(starts spectrum, from topology.NodeIndex, over topology.Degree) {
	p.passFree(starts, from, over)
	if from == p.fit.from {
		p.fit.keepEnd(starts, from, over.Link)
	}
	if over.Neighbour == p.fit.to {
		p.fit.keepEnd(starts, over.Neighbour, over.Link)
	}
}
