// Package planning finds lightpaths and their standbys: routes, spectrum, modes, relays and ports, or the reason why
// there are none. The live controller, dry runs, what-if and the simulator all call it, and a [Policy] makes the choice
// among what it finds. Like package circuit, it does no I/O, reads no clock and reserves nothing.
package planning

import (
	"cmp"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/circuit/tdm"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/wording"
	"lightloom/topology"
)

// Planner finds lightpaths in one network. Its answers depend on their arguments alone, unless its policy
// leaves them to chance. But it remembers routes and reuses its working memory, so it serves one goroutine at a time.
type Planner struct {
	network  *topology.Network
	strategy Strategy
	k        int
	policy   Policy
	// reach is nil until a rate is first asked for, unless the strategy has one.
	reach   qot.Reach
	tuned   *[tunedPlaces]tuned
	untuned [1]tuning

	// request is a copy of the one in hand, so that the caller's need not be on the heap.
	request Request
	options Options
	fit     fit
	search  routing.Search
	// tdm is nil until members are first planned.
	tdm *tdm.Planner
	// hazards and pairing are nil until they are first needed for a standby.
	hazards routing.Hazards
	pairing *pairing

	// rankings are by order, first node and last node. The row of a first node is nil until it is needed.
	rankings   [circuit.BySpectrum + 1][][]*ranking
	remembered int

	avoidance routing.Avoidance
	// foreign has the nodes of other islands, at which a route may end, and through which none may pass.
	foreign   []topology.NodeIndex
	hasRelays bool
}

// Planner returns one that follows the strategy.
func (s Strategy) Planner(network *topology.Network) *Planner {
	p := &Planner{
		network: network, strategy: s, k: cmp.Or(max(s.K, 0), DefaultK), policy: s.Policy, reach: s.Reach,
		fit: newFit(network, s.Step), search: routing.NewSearch(network), avoidance: routing.NewAvoidance(network),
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

// TDM returns the planner of timeslots that goes with this one, and serves the same goroutine.
func (p *Planner) TDM() *tdm.Planner {
	if p.tdm == nil {
		p.tdm = tdm.NewPlanner(p.network)
	}
	return p.tdm
}

// Plan returns the shortest route that meets the request and has a slot free from end to end, with the lowest such
// slot, unless a policy chooses otherwise. With a rate, the route must keep the margin of a mode too, and if none does,
// it is the one that needs the fewest relays. Only if there is none does it return an error, which is a
// [*circuit.Refusal].
//
// That is exact, and quick, for every request without waypoints or a rate. Where waypoints or relays make a route wind
// round itself, it may return one that is not the shortest, or a refusal that says it gave up.
func (p *Planner) Plan(occupancy *circuit.Occupancy, r Request) (circuit.Lightpath, error) {
	if lightpath, found := p.Find(occupancy, r); found {
		return lightpath, nil
	} else if p.options.declined {
		return circuit.Lightpath{}, p.refuse("spectrum", r, circuit.NoSpectrum,
			"the policy has taken none of the slots that are free")
	}
	if p.strategy.OnlyRanked && !p.search.GaveUp {
		return circuit.Lightpath{}, p.whyNotRanked(occupancy, r)
	}
	if open := occupancy.Reopened(); open != occupancy && !p.search.GaveUp {
		if lightpath, found := p.find(open, r); found {
			return circuit.Lightpath{}, wording.ClosedOut(occupancy, "route", r.From, r.To,
				slices.Concat(lightpath.Route.Links, lightpath.PacketPatches(p.network)))
		}
	}
	return circuit.Lightpath{}, p.explain(p.fit.occupancy, r)
}

// Find is Plan without the work of explaining a refusal.
func (p *Planner) Find(occupancy *circuit.Occupancy, r Request) (circuit.Lightpath, bool) {
	p.search.Afresh()
	return p.find(occupancy, r)
}

// FindInto is Find without the copying, which a simulation would feel.
func (p *Planner) FindInto(l *circuit.Lightpath, occupancy *circuit.Occupancy, r *Request) bool {
	p.search.Afresh()
	return p.findInto(l, occupancy, r, allRoutes)
}

// FindAgain is Find for a request that has had a route, and is always quick. Where waypoints make the search
// for another a long one, it tries only that route.
func (p *Planner) FindAgain(occupancy *circuit.Occupancy, r Request, route circuit.Route) (circuit.Lightpath, bool) {
	p.search.Hurry()
	if lightpath, found := p.find(occupancy, r); found || !p.search.GaveUp {
		return lightpath, found
	}
	return p.Fit(occupancy, r, route)
}

// Fit is Find on one route, which was found for the request earlier.
func (p *Planner) Fit(
	occupancy *circuit.Occupancy, r Request, route circuit.Route,
) (lightpath circuit.Lightpath, found bool) {
	p.request, p.options.route = r, route
	found = p.findInto(&lightpath, occupancy, &p.request, oneRoute)
	return lightpath, found
}

// find is Find within what is left of the bound on a call's work.
func (p *Planner) find(occupancy *circuit.Occupancy, r Request) (lightpath circuit.Lightpath, found bool) {
	p.request = r
	found = p.findInto(&lightpath, occupancy, &p.request, allRoutes)
	return lightpath, found
}

// findInto takes a relay only if no way does without.
func (p *Planner) findInto(l *circuit.Lightpath, occupancy *circuit.Occupancy, r *Request, from source) bool {
	gaveUp := false
	p.options.declined = false
	found := p.withPorts(occupancy, r, func() bool {
		p.prepare(occupancy, r)
		p.search.GaveUp = false
		choice, found := p.options.choose(from)
		if found {
			p.fit.complete(l, choice.option.Route, choice.start)
		} else if p.mayRelay(r) && !p.options.declined {
			found = p.findRelayed(l, r, from)
		}
		gaveUp = gaveUp || p.search.GaveUp
		return found
	})
	p.search.GaveUp = gaveUp
	return found
}

// prepare takes up a request, as far as is needed to try given routes.
func (p *Planner) prepare(occupancy *circuit.Occupancy, r *Request) {
	p.fit.prepare(occupancy, r)
	p.options.request, p.options.tunings, p.options.census.isCurrent = r, p.tunings(r), false
	p.avoidance.Set(r.AvoidNodes, r.AvoidLinks)
	for _, node := range p.foreign {
		p.avoidance.SetNode(node, node != r.From && node != r.To)
	}
	if r.shunned != nil {
		p.avoidance.Shun(r.shunned)
	}
}

// begin takes up a request with its width, for a search.
func (p *Planner) begin(occupancy *circuit.Occupancy, r *Request) {
	p.prepare(occupancy, r)
	p.fit.tune(tuning{width: r.Width, mode: r.mode})
}

// allows reports whether a route is open, and quick enough.
func (p *Planner) allows(r *Request, route *circuit.Route) bool {
	if r.MaxLatency != 0 && route.Latency() > r.MaxLatency {
		return false
	}
	return p.avoidance.IsEmpty() && p.fit.rows.AllOpen || !slices.ContainsFunc(route.Links, p.closed)
}

func (p *Planner) closed(link topology.LinkIndex) bool {
	return p.avoidance.Bars(link) || p.fit.occupancy.LinkDown(link) || p.fit.occupancy.LinkClosed(link)
}
