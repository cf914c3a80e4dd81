package planning

import (
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

func (o *Options) offerAll(yield func(*Option) bool) {
	p, r := o.planner, o.request
	switch {
	case r.From == r.To:
		o.offerFound(circuit.Route{Nodes: []topology.NodeIndex{r.From}}, yield)
	case len(r.Via) > 0 || r.shunned != nil:
		o.offerBest(yield)
	case p.strategy.OnlyRanked:
		o.offerRanked(nil, yield)
	case r.Order == circuit.BySpectrum && r.Rate != 0: // A longer route may allow a narrower mode.
		if o.offerBest(yield) && o.offered > 0 {
			o.offerRanked(o.pool[0].Route, yield)
		}
	case o.offerRanked(nil, yield) && o.offered == 0:
		o.offerBest(yield)
	}
}

// offerRanked offers the K shortest routes, but for one that has been tried, if any. Like the others, it reports
// whether the policy wants more.
func (o *Options) offerRanked(tried *circuit.Route, yield func(*Option) bool) bool {
	p, key := o.planner, o.request.pair()
	ranked := p.ranking(key, 1) // Most requests fit the shortest route, and then the others need never be ranked.
	for i := 0; i < p.k && i < len(ranked.routes); i++ {
		route := &ranked.routes[i]
		if (tried == nil || !slices.Equal(route.Links, tried.Links)) && !o.offer(route, &ranked.verdicts[i], yield) {
			return false
		}
		// After a cut, the next routes mostly cross it too, and to rank them takes ten times as long as to search.
		if i == 0 && !p.strategy.OnlyRanked && slices.ContainsFunc(route.Links, p.fit.occupancy.LinkDown) {
			break
		} else if ranked.asked < p.k {
			ranked = p.ranking(key, p.k)
		}
	}
	return true
}

func (o *Options) offerBest(yield func(*Option) bool) bool {
	p := o.planner
	best, found := p.bestWay(o.request, p.passWithPorts)
	return !found || o.offerFound(best.Route, yield)
}

func (o *Options) offerFound(route circuit.Route, yield func(*Option) bool) bool {
	option := o.next()
	option.found = route
	return o.offer(&option.found, &verdicts{}, yield)
}

// offer yields a route with the narrowest tuning that it carries and has room for, if there is one.
func (o *Options) offer(route *circuit.Route, reach *verdicts, yield func(*Option) bool) bool {
	p, option := o.planner, o.next()
	if !p.allows(o.request, route) {
		return true
	}
	p.fit.freeAlong(option.free, route)
	for i := reach.hopeless(o.tunings); i < len(o.tunings); i++ {
		t := &o.tunings[i]
		if !reach.carries(p, t, route) {
			continue
		}
		p.fit.tuning = *t
		fits, wideEnough := p.fit.startsAlong(option.starts, option.free, route)
		if !wideEnough {
			break
		} else if fits {
			option.Route, option.Width, option.Mode = route, t.width, t.mode
			o.offered++
			return yield(option)
		}
	}
	return true
}

func (o *Options) next() *Option {
	if o.offered == len(o.pool) {
		sets := bitset.NewTable(2, len(o.planner.fit.wanted))
		o.pool = append(o.pool, &Option{band: o.planner.fit.band, free: sets.Row(0), starts: sets.Row(1)})
	}
	return o.pool[o.offered]
}

// choose asks the policy, and leaves the fit with the tuning of its choice.
func (o *Options) choose(from source) (Choice, bool) {
	if o.source = from; from != prepared {
		o.offered = 0
	}
	c := o.planner.policy(o)
	if !slices.Contains(o.pool[:o.offered], c.option) || !c.option.starts.Has(c.start) {
		o.declined = o.declined || o.offered > 0
		return Choice{}, false
	}
	o.planner.fit.tuning = tuning{width: c.option.Width, mode: c.option.Mode}
	return c, true
}

// chooseAlong asks the policy for one slot that all of some routes have, in the tuning in hand. They are whole routes,
// or parts of one.
func (o *Options) chooseAlong(routes ...circuit.Route) (Choice, bool) {
	o.offered = 0
	f, option := &o.planner.fit, o.next()
	o.offered = 1
	other := o.next()
	copy(option.free, f.rows.Whole)
	copy(option.starts, f.rows.Whole)
	for i := range routes {
		f.freeAlong(other.free, &routes[i])
		f.startsAlong(other.starts, other.free, &routes[i])
		option.free.Intersect(other.free)
		option.starts.Intersect(other.starts)
	}
	if option.starts.Empty() {
		return Choice{}, false
	}
	option.found = routes[0]
	option.Route, option.Width, option.Mode = &option.found, f.width, f.mode
	return o.choose(prepared)
}
