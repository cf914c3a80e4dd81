package circuit

import (
	"fmt"
	"slices"

	"lightloom/topology"
)

// PlanPair is [Planner.FindPair] with a [*Refusal] that says why there is no pair. Where there is not even one
// lightpath, it is that of [Planner.Plan].
func (p *Planner) PlanPair(o *Occupancy, r Request) (working, standby Lightpath, err error) {
	working, standby, found := p.FindPair(o, r)
	if found {
		return working, standby, nil
	}
	gaveUp := p.pairing != nil && p.pairing.gaveUp
	alone, err := p.planAnywhere(o, r)
	if err != nil {
		return working, standby, err
	}
	open := o.reopened()
	if open != o && !gaveUp {
		if a, b, found := p.FindPair(open, r); found {
			return working, standby, o.closedOut("pair of routes", r.From, r.To, slices.Concat(a.Route.Links, b.Route.Links))
		}
	}
	if r.Rate != 0 {
		find := func(o *Occupancy, r Request) ([]Route, bool) {
			a, b, found := p.FindPair(o, r)
			return []Route{a.Route, b.Route}, found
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
func (p *Planner) whyNoPair(o *Occupancy, r Request, one Route, gaveUp bool) (Shortage, string) {
	if r.From == r.To {
		return NoRoute, withinOneNode
	}
	if why := p.whyAllShare(o, r, one); why != "" {
		return NoRoute, why
	}
	fails := func(upTo Shortage) bool {
		s := p.pairUp(o, r, upTo)
		return s.cost == unreachable && !s.gaveUp
	}
	switch {
	case !gaveUp && fails(NoRoute):
		return NoRoute, p.whyNoTwoRoutes(o, r)
	case gaveUp:
		return NoRoute, "a long search found no two routes that share " + sharingNothing + ", and gave up"
	case fails(NoSpectrum):
		return NoSpectrum, fmt.Sprintf("no two routes that share %s have the same %s free", sharingNothing, wish(r))
	}
	return NoPort, p.whyNoFork(r)
}

// whyAllShare names a hazard of one route that no other can keep clear of, or returns "".
func (p *Planner) whyAllShare(o *Occupancy, r Request, one Route) string {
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
func (p *Planner) whyNotClearOf(o *Occupancy, r Request, hazards ...*hazard) (why string, exists bool) {
	p.begin(o, &r)
	p.shun(hazards)
	if _, found := p.search.shortest(p.goalOf(&r, anyStart()), p.passOpen); found {
		return "", true
	}
	shunned := make([]bool, len(p.network.Links))
	markLinks(shunned, hazards)
	return p.whyUnusable(r, func(link topology.LinkIndex) bool { return shunned[link] })
}

func (p *Planner) whyNoTwoRoutes(o *Occupancy, r Request) string {
	why := "there are no two routes that share " + sharingNothing
	relaxed := r
	if relaxed.MaxLatency = 0; r.MaxLatency != 0 && p.pairUp(o, relaxed, NoRoute).cost != unreachable {
		return why + " and both take at most " + milliseconds(r.MaxLatency)
	}
	if relaxed.Via = nil; len(r.Via) > 0 && p.pairUp(o, relaxed, NoRoute).cost != unreachable {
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

// PlanStandby is [Planner.FindStandby] with a [*Refusal] that says why there is none.
func (p *Planner) PlanStandby(o *Occupancy, r Request, working Lightpath) (Lightpath, error) {
	if standby, found := p.FindStandby(o, r, working); found {
		return standby, nil
	}
	open := o.reopened()
	if open != o {
		if standby, found := p.FindStandby(open, r, working); found {
			return Lightpath{}, o.closedOut("standby", r.From, r.To, standby.Route.Links)
		}
	}
	if working.Slot != working.LastSlot() {
		return Lightpath{}, p.refuse("standby", r, NoSpectrum, "the working route has other frequencies at its two ends")
	}
	if r.Rate != 0 {
		find := func(o *Occupancy, r Request) ([]Route, bool) {
			standby, found := p.FindStandby(o, r, working)
			return []Route{standby.Route}, found
		}
		if refusal := p.blameRate(open, "standby", p.beside(r, working), working.Slot.Width(), find); refusal != nil {
			return Lightpath{}, refusal
		}
	}
	shortage, why := p.whyNoStandby(open, p.beside(r.unrated(0), working), working.Route)
	return Lightpath{}, p.refuse("standby", r, shortage, why)
}

func (p *Planner) whyNoStandby(o *Occupancy, r Request, working Route) (Shortage, string) {
	if r.From == r.To {
		return NoRoute, withinOneNode
	}
	if why := p.whyAllShare(o, r, working); why != "" {
		return NoRoute, why
	}
	shortage := NoRoute
	why, exists := p.whyNotClearOf(o, r, p.along(working.Links, r.From, r.To)...)
	if !exists {
		return NoRoute, "every route shares a link, a risk group or a domain with the working one"
	} else if why == "" {
		shortage, why = p.diagnose(r)
	}
	return shortage, "clear of the working route, " + why
}
