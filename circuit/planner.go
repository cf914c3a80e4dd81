package circuit

import (
	"cmp"
	"slices"

	"lightloom/topology"
)

// Planner finds lightpaths and VCGs in one network. Its answers depend on their arguments alone, unless its policy
// leaves them to chance. But it remembers routes and reuses its working memory, so it serves one goroutine at a time.
type Planner struct {
	network  *topology.Network
	strategy Strategy
	k        int
	policy   Policy
	// reach is nil until a rate is first asked for, unless the strategy has one.
	reach   Reach
	tuned   *[tunedPlaces]tuned
	untuned [1]tuning

	// request is a copy of the one in hand, so that the caller's need not be on the heap.
	request Request
	options Options
	fit     fit
	search  search
	// tdm is nil until members are first planned.
	tdm *tdmLayer
	// hazards and pairing are nil until they are first needed for a standby.
	hazards hazards
	pairing *pairing

	// rankings are by order, first node and last node. The row of a first node is nil until it is needed.
	rankings   [BySpectrum + 1][][]*ranking
	remembered int

	avoidedNodes, avoidedLinks []bool
	// avoiding is false only if nothing is marked as avoided.
	avoiding bool
	// foreign has the nodes of other islands, at which a route may end, and through which none may pass.
	foreign   []topology.NodeIndex
	hasRelays bool
}

// DefaultK is a good number of routes to remember for each pair of nodes.
const DefaultK = 5

// NewPlanner returns a planner that tries the k shortest routes before it searches the network.
func NewPlanner(network *topology.Network, k int) *Planner {
	return Strategy{K: max(k, 1)}.Planner(network)
}

// Planner returns one that follows the strategy.
func (s Strategy) Planner(network *topology.Network) *Planner {
	p := &Planner{
		network: network, strategy: s, k: cmp.Or(max(s.K, 0), DefaultK), policy: s.Policy, reach: s.Reach,
		fit: newFit(network, s.Step), search: newSearch(network),
		avoidedNodes: make([]bool, len(network.Nodes)), avoidedLinks: make([]bool, len(network.Links)),
	}
	for order := range p.rankings {
		p.rankings[order] = make([][]*ranking, len(network.Nodes))
	}
	p.options.planner = p
	if p.policy == nil {
		p.policy = FirstFit
	}
	for i := range topology.NodeIndex(len(network.Nodes)) {
		if network.Nodes[i].IsForeign() {
			p.foreign = append(p.foreign, i)
		}
		p.hasRelays = p.hasRelays || len(network.Nodes[i].Relays) > 0
	}
	return p
}

// Plan returns the shortest route that meets the request and has a slot free from end to end, with the lowest such
// slot, unless a policy chooses otherwise. With a rate, the route must keep the margin of a mode too, and if none does,
// it is the one that needs the fewest relays. Only if there is none does it return an error, which is a [*Refusal].
//
// That is exact, and quick, for every request without waypoints or a rate. Where waypoints or relays make a route wind
// round itself, it may return one that is not the shortest, or a refusal that says it gave up.
func (p *Planner) Plan(occupancy *Occupancy, r Request) (Lightpath, error) {
	if lightpath, found := p.Find(occupancy, r); found {
		return lightpath, nil
	} else if p.options.declined {
		return Lightpath{}, p.refuse("spectrum", r, NoSpectrum, "the policy has taken none of the slots that are free")
	}
	if p.strategy.OnlyRanked && !p.search.gaveUp {
		return Lightpath{}, p.whyNotRanked(occupancy, r)
	}
	if open := occupancy.reopened(); open != occupancy && !p.search.gaveUp {
		if lightpath, found := p.find(open, r); found {
			return Lightpath{}, occupancy.closedOut("route", r.From, r.To,
				slices.Concat(lightpath.Route.Links, lightpath.PacketPatches(p.network)))
		}
	}
	return Lightpath{}, p.explain(p.fit.occupancy, r)
}

// Find is Plan without the work of explaining a refusal.
func (p *Planner) Find(occupancy *Occupancy, r Request) (Lightpath, bool) {
	p.search.labelsSpent = 0
	return p.find(occupancy, r)
}

// FindInto is Find without the copying, which a simulation would feel.
func (p *Planner) FindInto(l *Lightpath, occupancy *Occupancy, r *Request) bool {
	p.search.labelsSpent = 0
	return p.findInto(l, occupancy, r, allRoutes)
}

// FindAgain is Find for a request that has had a route, and is always quick. Where waypoints make the search
// for another a long one, it tries only that route.
func (p *Planner) FindAgain(occupancy *Occupancy, r Request, route Route) (Lightpath, bool) {
	p.search.labelsSpent = maxLabels
	if lightpath, found := p.find(occupancy, r); found || !p.search.gaveUp {
		return lightpath, found
	}
	return p.Fit(occupancy, r, route)
}

// Fit is Find on one route, which was found for the request earlier.
func (p *Planner) Fit(occupancy *Occupancy, r Request, route Route) (lightpath Lightpath, found bool) {
	p.request, p.options.route = r, route
	found = p.findInto(&lightpath, occupancy, &p.request, oneRoute)
	return lightpath, found
}

// find is Find within what is left of the bound on a call's work.
func (p *Planner) find(occupancy *Occupancy, r Request) (lightpath Lightpath, found bool) {
	p.request = r
	found = p.findInto(&lightpath, occupancy, &p.request, allRoutes)
	return lightpath, found
}

// findInto takes a relay only if no way does without.
func (p *Planner) findInto(l *Lightpath, occupancy *Occupancy, r *Request, from source) bool {
	gaveUp := false
	p.options.declined = false
	found := p.withPorts(occupancy, r, func() bool {
		p.prepare(occupancy, r)
		p.search.gaveUp = false
		choice, found := p.options.choose(from)
		if found {
			p.fit.complete(l, choice.option.Route, choice.start)
		} else if p.mayRelay(r) && !p.options.declined {
			found = p.findRelayed(l, r, from)
		}
		gaveUp = gaveUp || p.search.gaveUp
		return found
	})
	p.search.gaveUp = gaveUp
	return found
}

// prepare takes up a request, as far as is needed to try given routes.
func (p *Planner) prepare(occupancy *Occupancy, r *Request) {
	p.fit.prepare(occupancy, r)
	p.options.request, p.options.tunings, p.options.census.isCurrent = r, p.tunings(r), false
	if p.avoiding || len(r.AvoidNodes)+len(r.AvoidLinks) > 0 {
		p.avoid(r.AvoidNodes, r.AvoidLinks)
	}
	for _, node := range p.foreign {
		p.avoidedNodes[node], p.avoiding = node != r.From && node != r.To, true
	}
	if r.shunned != nil {
		p.shun(r.shunned)
	}
}

// begin takes up a request with its width, for a search.
func (p *Planner) begin(occupancy *Occupancy, r *Request) {
	p.prepare(occupancy, r)
	p.fit.tune(tuning{width: r.Width, mode: r.mode})
}

func (p *Planner) avoid(nodes []topology.NodeIndex, links []topology.LinkIndex) {
	clear(p.avoidedNodes)
	clear(p.avoidedLinks)
	p.avoiding = len(nodes)+len(links) > 0
	for _, node := range nodes {
		p.avoidedNodes[node] = true
	}
	for _, link := range links {
		p.avoidedLinks[link] = true
	}
}

func (p *Planner) shun(hazards []*hazard) {
	markLinks(p.avoidedLinks, hazards)
	p.avoiding = true
}

// allows reports whether a route is open, and quick enough.
func (p *Planner) allows(r *Request, route *Route) bool {
	if r.MaxLatency != 0 && route.Latency() > r.MaxLatency {
		return false
	}
	return !p.avoiding && p.fit.occupancy.isAllOpen() || !slices.ContainsFunc(route.Links, p.closed)
}

func (p *Planner) closed(link topology.LinkIndex) bool {
	return p.avoided(link) || p.fit.occupancy.LinkDown(link) || p.fit.occupancy.LinkClosed(link)
}

func (p *Planner) avoided(link topology.LinkIndex) bool {
	ends := &p.network.Links[link]
	return p.avoidedLinks[link] || p.avoidedNodes[ends.A.Node] || p.avoidedNodes[ends.B.Node]
}
