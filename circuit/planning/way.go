package planning

import (
	"cmp"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/routing"
	"lightloom/topology"
)

// way is what a search has found for one tuning: a lightpath without its slots and ports.
type way struct {
	circuit.Lightpath
	tuning
}

// compare puts the way with the fewer relays first, and then goes by an order.
func (w *way) compare(other *way, order circuit.Order) int {
	byTolls := cmp.Compare(routing.TollsOf(w.Relays), routing.TollsOf(other.Relays))
	bySpectrum := 0
	if order == circuit.BySpectrum {
		bySpectrum = cmp.Compare(int(w.width)*len(w.Route.Links), int(other.width)*len(other.Route.Links))
	}
	return cmp.Or(byTolls, bySpectrum, cmp.Compare(routing.CostOf(order, w.Route), routing.CostOf(order, other.Route)))
}

// bestWay searches the network for each tuning, and returns the best transparent way, with the narrowest among equals.
func (p *Planner) bestWay(r *Request, pass routing.Passage) (best way, found bool) {
	for _, t := range p.tunings(r) {
		if found && p.cannotBeat(&best, t, r) {
			break
		}
		p.fit.tune(t)
		route, exists := p.search.Shortest(p.goalWithBars(r, p.fit.wanted), pass)
		if w := (way{circuit.Lightpath{Route: route}, t}); exists && (!found || w.compare(&best, r.Order) < 0) {
			best, found = w, true
		}
	}
	return best, found
}

// bestRelayed is bestWay with relays. It begins with the widest tuning, which mostly needs the fewest, so that the
// searches for the others can end as soon as they need more.
func (p *Planner) bestRelayed(r *Request, pass routing.Passage) (best way, found bool) {
	for _, t := range slices.Backward(p.tunings(r)) {
		p.fit.tune(t)
		g := p.goalWithBars(r, p.fit.wanted)
		if g.Signal.Reach == nil {
			g.Signal = routing.Signal{Reach: endless, Budget: endless.Budget(0)}
		}
		if g.Signal.Relays = p.relaysFor(r, g.Starts); found {
			g.Signal.Relays.MostTolls = routing.TollsOf(best.Relays)
		}
		if route, exists := p.search.Shortest(g, pass); exists {
			w := way{circuit.Lightpath{Route: route, Relays: p.search.Relays()}, t}
			if !found || w.compare(&best, r.Order) <= 0 {
				best, found = w, true
			}
		}
	}
	return best, found
}

// cannotBeat reports whether a tuning, and so each wider one, would be no better even on the shortest route.
func (p *Planner) cannotBeat(best *way, t tuning, r *Request) bool {
	shortest := way{circuit.Lightpath{Route: p.ShortestRoutes(r.From, r.To, r.Order, 1)[0]}, t}
	return shortest.compare(best, r.Order) >= 0
}

// goalOf has no regard for bars. It keeps within the reach of the mode in hand.
func (p *Planner) goalOf(r *Request, starts bitset.Set) routing.Goal {
	g := routing.Goal{From: r.From, To: r.To, Order: r.Order, Via: r.Via, MaxLatency: r.MaxLatency, Starts: starts}
	if mode := p.fit.mode; mode != nil {
		g.Signal = routing.Signal{Reach: p.reach, Mode: mode.ID, Budget: p.reach.Budget(mode.ID)}
	}
	return g
}

func (p *Planner) goalWithBars(r *Request, starts bitset.Set) routing.Goal {
	g := p.goalOf(r, starts)
	if len(r.Bars) > 0 {
		g.Turns = &p.fit
	}
	return g
}

// passOpen lets light over the links that work, and are neither avoided nor closed.
func (p *Planner) passOpen(starts bitset.Set, _ topology.NodeIndex, over topology.Degree) {
	if p.closed(over.Link) {
		clear(starts)
	}
}

// passFree also needs the spectrum to be free on the link.
func (p *Planner) passFree(starts bitset.Set, from topology.NodeIndex, over topology.Degree) {
	p.passOpen(starts, from, over)
	p.fit.keepHop(starts, from, over.Link)
}

// passWithPorts also needs an add/drop port at each end of the route.
func (p *Planner) passWithPorts(starts bitset.Set, from topology.NodeIndex, over topology.Degree) {
	p.passFree(starts, from, over)
	if from == p.fit.from {
		p.fit.keepEnd(starts, from, over.Link)
	}
	if over.Neighbour == p.fit.to {
		p.fit.keepEnd(starts, over.Neighbour, over.Link)
	}
}

// endless is the reach of a request that takes relays and has no rate.
var endless = &qot.ReachTable{Formats: []qot.Format{{}}}
