package planning

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/routing"
	"lightloom/topology"
)

// explainRated finds what a request with a rate ran out of: routes, reach, spectrum or ports.
func (p *Planner) explainRated(o *circuit.Occupancy, r Request) *circuit.Refusal {
	tunings := slices.Clone(p.tunings(&r))
	if len(tunings) == 0 {
		return p.refuse("mode", r, circuit.OutOfReach, p.whyNoMode(r))
	}
	plain := r.unrated(tunings[0].width)
	refusal := p.explain(o, plain)
	if refusal.Shortage == circuit.NoRoute || r.From == r.To {
		return refusal
	}
	r.AvoidLinks = slices.Concat(r.AvoidLinks, o.OutsideShare())
	p.begin(o, new(r.unrated(plain.Width)))
	shortest, exists := p.search.Shortest(p.goalOf(&r, routing.AnyStart()), p.passOpen)
	if !exists {
		return refusal
	}
	refusal = nil
	for _, t := range tunings {
		shortage, why, fitsGrids := p.whyNotTuned(o, r, t)
		if shortage == circuit.NoPort || shortage == circuit.NoSpectrum && fitsGrids {
			return p.refuse(lacking(shortage), r, shortage, why)
		} else if shortage == circuit.NoSpectrum && refusal == nil {
			refusal = p.refuse(lacking(shortage), r, shortage, why)
		}
	}
	if refusal != nil {
		return refusal
	}
	routes := []circuit.Route{shortest}
	if len(r.Via) == 0 {
		isBarred := func(route circuit.Route) bool { return !p.allows(&r, &route) }
		ranked := slices.Clone(p.ShortestRoutes(r.From, r.To, circuit.ByLength, p.k))
		routes = append(routes, slices.DeleteFunc(ranked, isBarred)...)
	}
	return p.outOfReach("lightpath", r, routes...)
}

// Hindrance is a quick guess at why a request was not met, from its K shortest routes alone: [circuit.NoRoute],
// [circuit.OutOfReach], or else [circuit.NoSpectrum].
func (p *Planner) Hindrance(o *circuit.Occupancy, r *Request) circuit.Shortage {
	p.prepare(o, r)
	shortage, ranked := circuit.NoRoute, p.ranking(r.pair(), p.k)
	routes := ranked.first(p.k)
	for i := range routes {
		if !p.allows(r, &routes[i]) {
			continue
		}
		shortage = circuit.OutOfReach
		for _, t := range p.options.tunings {
			if ranked.verdicts[i].carries(p, &t, &routes[i]) || p.mayRelay(r) &&
				qot.AssessMode(p.reach, p.network, *t.mode, p.regeneratedWherePossible(r, routes[i])).Margin >= 0 {
				return circuit.NoSpectrum
			}
		}
	}
	return shortage
}

// unrated returns the request for a slot of some width, whatever is sent in it.
func (r Request) unrated(width topology.Frequency) Request {
	r.Rate, r.Width = 0, width
	return r
}

func (p *Planner) whyNoMode(r Request) string {
	modes := p.Reach().Modes(r.Rate)
	if len(modes) == 0 {
		return "no transceiver carries " + gbps(r.Rate)
	}
	narrowest := slices.MinFunc(modes, func(a, b qot.Mode) int { return cmp.Compare(a.Width, b.Width) })
	return fmt.Sprintf("%s needs at least %v, and the slot has %v", gbps(r.Rate), narrowest.Width, r.Width)
}

// whyNotTuned says what one tuning lacks, and whether the nodes on its shortest route could switch it.
func (p *Planner) whyNotTuned(
	o *circuit.Occupancy, r Request, t tuning,
) (_ circuit.Shortage, why string, fitsGrids bool) {
	r.Width, r.mode = t.width, t.mode
	p.begin(o, &r)
	search := func(starts bitset.Set, pass routing.Passage) (circuit.Route, bool) {
		g := p.goalOf(&r, starts)
		g.Signal.Relays, p.search.GaveUp = p.relaysFor(&r, starts), false
		return p.search.Shortest(g, pass)
	}
	shortest, reaches := search(routing.AnyStart(), p.passOpen)
	if !reaches {
		return circuit.OutOfReach, "", false
	} else if p.fit.wanted.Empty() {
		return circuit.NoSpectrum, fmt.Sprintf("%s cannot be tuned to %s", t.mode.Name, wish(r)), false
	} else if route, found := search(p.fit.wanted, p.passFree); found {
		return circuit.NoPort, p.whyNoPort(r, route), true
	}
	offGrid := func(node topology.NodeIndex) bool { return cmp.Or(p.network.Nodes[node].Grid, t.width) != t.width }
	why = fmt.Sprintf("within the reach of %s, %s", t.mode.Name, p.whyNoSpectrum(r, shortest))
	return circuit.NoSpectrum, why, !slices.ContainsFunc(shortest.Nodes, offGrid)
}

// outOfReach refuses a request by the mode that comes nearest on one of some routes, with all their free regenerators.
func (p *Planner) outOfReach(what string, r Request, routes ...circuit.Route) *circuit.Refusal {
	best, way := qot.Quality{Margin: topology.Decibels(math.Inf(-1))}, circuit.Lightpath{Route: routes[0]}
	for _, route := range routes {
		l := p.regeneratedWherePossible(&r, route)
		for _, t := range p.tunings(&r) {
			if q := qot.AssessMode(p.reach, p.network, *t.mode, l); q.Margin > best.Margin {
				best, way = q, l
			}
		}
	}
	what += " of " + gbps(r.Rate)
	switch {
	case math.IsInf(float64(best.Margin), -1):
		return p.refuse(what, r, circuit.OutOfReach, p.whyUnknown(way.Route))
	case best.Margin >= 0:
		return p.refuse(what, r, circuit.NoRoute, "a long search found none within reach, and gave up")
	}
	const least = 0.01 // so that it does not read as none
	shortfall := max(-best.Margin, least)
	refusal := p.refuse(what, r, circuit.OutOfReach,
		fmt.Sprintf("the nearest mode, %s, falls %v short over the %.0f km of %s%s",
			best.Mode.Name, shortfall, way.Route.Length.KM(), p.ids(way.Route, anyLink), p.relaysOn(&r, way)))
	refusal.Shortfall = shortfall
	return refusal
}

// blameRate explains why find has found no routes for a request, or returns nil if a slot of some width would have been
// refused without the rate too.
func (p *Planner) blameRate(
	o *circuit.Occupancy, what string, r Request, width topology.Frequency,
	find func(*circuit.Occupancy, Request) ([]circuit.Route, bool),
) (refusal *circuit.Refusal) {
	if len(p.tunings(&r)) == 0 {
		return p.refuse("mode", r, circuit.OutOfReach, p.whyNoMode(r))
	}
	empty, plain := o.Emptied(), r.unrated(width)
	if _, reaches := find(empty, r); !reaches {
		plain.Order = circuit.ByLength
		routes, exist := find(empty, plain)
		p.prepare(empty, &r)
		for i := 0; exist && i < len(routes); i++ {
			other := p.outOfReach(what, r, routes[i])
			if other.Shortage == circuit.OutOfReach && (refusal == nil || other.Shortfall > refusal.Shortfall) {
				refusal = other
			}
		}
	}
	if refusal != nil {
		return refusal
	} else if _, hasRoom := find(o, plain); !hasRoom {
		return nil
	}
	return p.refuse(what, r, circuit.NoSpectrum, "no two routes that share "+sharingNothing+
		" have the same slot, and any relays, free for a mode that reaches along both")
}

func (p *Planner) regeneratedWherePossible(r *Request, route circuit.Route) circuit.Lightpath {
	l := circuit.Lightpath{Route: route}
	for hop := 1; hop < len(route.Links) && p.mayRelay(r); hop++ {
		if _, free := p.freeRelay(r, route.Nodes[hop], topology.Regenerator); free {
			l.Relays = append(l.Relays, circuit.Relay{Hop: hop, Kind: topology.Regenerator})
		}
	}
	return l
}

// relaysOn says what has become of the regenerators along a way, if it has any.
func (p *Planner) relaysOn(r *Request, way circuit.Lightpath) (words string) {
	var used, unused []string
	for hop := 1; hop < len(way.Route.Links); hop++ {
		node := way.Route.Nodes[hop]
		if slices.ContainsFunc(way.Relays, func(r circuit.Relay) bool { return r.Hop == hop }) {
			used = append(used, p.name(node))
		} else if p.network.Nodes[node].Regenerators > 0 && p.mayRelay(r) {
			unused = append(unused, p.name(node))
		}
	}
	if len(used) > 0 {
		words = ", even if it is regenerated at " + strings.Join(used, ", ")
	}
	if len(unused) > 0 {
		words += "; no regenerator is free at " + strings.Join(unused, ", ")
	}
	return words
}

func (p *Planner) whyUnknown(route circuit.Route) string {
	for _, index := range route.Nodes {
		if node := &p.network.Nodes[index]; node.Kind == topology.Domain || node.IsForeign() {
			return fmt.Sprintf("its way needs %s, and what that does to a signal is not known here", node.Name)
		}
	}
	if err := p.reach.Check(); err != nil {
		return "its quality cannot be worked out: " + err.Error()
	}
	return "no mode bears the dispersion and the losses of " + p.ids(route, anyLink)
}

func gbps(rate topology.BitRate) string {
	return fmt.Sprintf("%.6g Gbit/s", rate.Gbps())
}
