package planning

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/wording"
	"lightloom/topology"
)

// PlanPair is [Planner.FindPair] with a [*circuit.Refusal] that says why there is no pair. Where there is not even one
// lightpath, it is that of [Planner.Plan].
func (p *Planner) PlanPair(o *circuit.Occupancy, r Request) (working, standby circuit.Lightpath, err error) {
	working, standby, found := p.FindPair(o, r)
	if found {
		return working, standby, nil
	}
	gaveUp := p.pairing != nil && p.pairing.gaveUp
	alone, err := p.planAnywhere(o, r)
	if err != nil {
		return working, standby, err
	}
	open := o.Reopened()
	if open != o && !gaveUp {
		if a, b, found := p.FindPair(open, r); found {
			return working, standby, wording.ClosedOut(o, "pair of routes", r.From, r.To,
				slices.Concat(a.Route.Links, b.Route.Links))
		}
	}
	if r.Rate != 0 {
		find := func(o *circuit.Occupancy, r Request) ([]circuit.Route, bool) {
			a, b, found := p.FindPair(o, r)
			return []circuit.Route{a.Route, b.Route}, found
		}
		if refusal := p.blameRate(open, "protected lightpath", r, alone.Slot.Width(), find); refusal != nil {
			return working, standby, refusal
		}
		r = r.unrated(alone.Slot.Width())
	}
	shortage, why := p.whyNoPair(open, r, alone.Route, gaveUp)
	return working, standby, p.refuse("protected lightpath", r, shortage, why)
}

const (
	sharingNothing = "no link, risk group or domain"
	withinOneNode  = "both ports are on one domain, and its inside is hidden"
)

// whyNoPair adds the request's needs one by one until it cannot be met. One route meets them all.
func (p *Planner) whyNoPair(
	o *circuit.Occupancy, r Request, one circuit.Route, gaveUp bool,
) (circuit.Shortage, string) {
	if r.From == r.To {
		return circuit.NoRoute, withinOneNode
	}
	if why := p.whyAllShare(o, r, one); why != "" {
		return circuit.NoRoute, why
	}
	fails := func(upTo circuit.Shortage) bool {
		s := p.pairUp(o, r, upTo)
		return s.cost == routing.Unreachable && !s.gaveUp
	}
	switch {
	case !gaveUp && fails(circuit.NoRoute):
		return circuit.NoRoute, p.whyNoTwoRoutes(o, r)
	case gaveUp:
		return circuit.NoRoute, "a long search found no two routes that share " + sharingNothing + ", and gave up"
	case fails(circuit.NoSpectrum):
		return circuit.NoSpectrum, fmt.Sprintf("no two routes that share %s have the same %s free", sharingNothing, wish(r))
	}
	return circuit.NoPort, p.whyNoFork(r)
}

// whyAllShare names a hazard of one route that no other can keep clear of, or returns "".
func (p *Planner) whyAllShare(o *circuit.Occupancy, r Request, one circuit.Route) string {
	r.Via = nil
	for _, h := range p.along(one.Links, r.From, r.To) {
		if why, exists := p.whyNotClearOf(o, r, h); !exists {
			return "every route crosses " + h.String()
		} else if why != "" {
			return fmt.Sprintf("every usable route crosses %v; without it, %s", h, why)
		}
	}
	return ""
}

// whyNotClearOf says why no route that keeps clear of some hazards can be used even when empty, or returns "".
// exists is false if the network has none at all. The planner is left with the hazards avoided.
func (p *Planner) whyNotClearOf(o *circuit.Occupancy, r Request, hazards ...*routing.Hazard) (why string, exists bool) {
	p.begin(o, &r)
	p.avoidance.Shun(hazards)
	if _, found := p.search.Shortest(p.goalOf(&r, routing.AnyStart()), p.passOpen); found {
		return "", true
	}
	shunned := make([]bool, len(p.network.Links))
	routing.Mark(shunned, hazards)
	return p.whyUnusable(r, func(link topology.LinkIndex) bool { return shunned[link] })
}

func (p *Planner) whyNoTwoRoutes(o *circuit.Occupancy, r Request) string {
	why := "there are no two routes that share " + sharingNothing
	relaxed := r
	if relaxed.MaxLatency = 0; r.MaxLatency != 0 && p.pairUp(o, relaxed, circuit.NoRoute).cost != routing.Unreachable {
		return why + " and both take at most " + wording.Milliseconds(r.MaxLatency)
	}
	if relaxed.Via = nil; len(r.Via) > 0 && p.pairUp(o, relaxed, circuit.NoRoute).cost != routing.Unreachable {
		return why + ", if one goes via " + p.waypoints(r.Via)
	}
	for link := range topology.LinkIndex(len(p.network.Links)) {
		if p.closed(link) && p.network.Links[link].Kind == topology.Fibre {
			return why + ", among the links that work and are not avoided"
		}
	}
	return why
}

func (p *Planner) whyNoFork(r Request) string {
	for _, end := range [2]topology.NodeIndex{r.From, r.To} {
		node, pinned := &p.network.Nodes[end], p.fit.pinnedAt(end)
		switch {
		case len(p.fit.forks(end)) > 0:
		case pinned != 0:
			return fmt.Sprintf("port %d of %s reaches only one fibre, and both routes must leave from it", pinned, node.Name)
		default:
			return fmt.Sprintf("%s has no multiplexer, and no free transceiver that reaches two fibres, that can take %s",
				node.Name, wish(r))
		}
	}
	return fmt.Sprintf("two routes have the same %s free, but the ports at one end cannot take it towards both", wish(r))
}

// PlanStandby is [Planner.FindStandby] with a [*circuit.Refusal] that says why there is none.
func (p *Planner) PlanStandby(o *circuit.Occupancy, r Request, working circuit.Lightpath) (circuit.Lightpath, error) {
	if standby, found := p.FindStandby(o, r, working); found {
		return standby, nil
	}
	open := o.Reopened()
	if open != o {
		if standby, found := p.FindStandby(open, r, working); found {
			return circuit.Lightpath{}, wording.ClosedOut(o, "standby", r.From, r.To, standby.Route.Links)
		}
	}
	if working.Slot != working.LastSlot() {
		return circuit.Lightpath{}, p.refuse("standby", r, circuit.NoSpectrum,
			"the working route has other frequencies at its two ends")
	}
	if r.Rate != 0 {
		find := func(o *circuit.Occupancy, r Request) ([]circuit.Route, bool) {
			standby, found := p.FindStandby(o, r, working)
			return []circuit.Route{standby.Route}, found
		}
		if refusal := p.blameRate(open, "standby", p.beside(r, working), working.Slot.Width(), find); refusal != nil {
			return circuit.Lightpath{}, refusal
		}
	}
	shortage, why := p.whyNoStandby(open, p.beside(r.unrated(0), working), working.Route)
	return circuit.Lightpath{}, p.refuse("standby", r, shortage, why)
}

func (p *Planner) whyNoStandby(o *circuit.Occupancy, r Request, working circuit.Route) (circuit.Shortage, string) {
	if r.From == r.To {
		return circuit.NoRoute, withinOneNode
	}
	if why := p.whyAllShare(o, r, working); why != "" {
		return circuit.NoRoute, why
	}
	shortage := circuit.NoRoute
	why, exists := p.whyNotClearOf(o, r, p.along(working.Links, r.From, r.To)...)
	if !exists {
		return circuit.NoRoute, "every route shares a link, a risk group or a domain with the working one"
	} else if why == "" {
		shortage, why = p.diagnose(r)
	}
	return shortage, "clear of the working route, " + why
}
