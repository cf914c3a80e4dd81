package planning

import (
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/topology"
)

// FindStandby returns the shortest lightpath that has the slot of a working one, and is [circuit.Disjoint] from it. It
// has that one's transceivers too, but may take other multiplexers, and has relays of its own. It meets the request,
// but for the waypoints. The occupancy is without the working one, which must have one slot at both its ends.
func (p *Planner) FindStandby(
	o *circuit.Occupancy, r Request, working circuit.Lightpath,
) (standby circuit.Lightpath, found bool) {
	if r.From == r.To || working.Slot != working.LastSlot() {
		return circuit.Lightpath{}, false
	}
	p.request = p.beside(r, working)
	p.request.shunned = p.along(working.Route.Links, r.From, r.To)
	p.prepare(o, &p.request)
	p.search.GaveUp = false
	p.search.Hurry()
	if w, found := p.bestWay(&p.request, p.passWithPorts); found {
		p.fit.tuning = w.tuning
		p.fit.complete(&standby, &w.Route, p.fit.startOf(working.Slot.Low))
		return standby, true
	}
	found = p.mayRelay(&p.request) && p.findRelayed(&standby, &p.request, allRoutes)
	return standby, found
}

// beside returns the request for a lightpath with the slot and the clients of another.
func (p *Planner) beside(r Request, l circuit.Lightpath) Request {
	r.Via, r.Width, r.Centre, r.spared = nil, l.Slot.Width(), l.Slot.Centre(), relayPorts(l)
	return r.ForClientsOf(p.network, l)
}

// findInTurn tries the best working route, and then the other shortest ones. For each it looks for a route that is
// disjoint and has room, and then for a slot that both have.
func (p *Planner) findInTurn(o *circuit.Occupancy, r Request) (working, standby circuit.Lightpath, found bool) {
	r.oneSlot = true
	best, found := p.Find(o, r)
	if !found {
		return working, standby, false
	}
	routes := []circuit.Route{best.Route}
	if len(r.Via) == 0 {
		routes = append(routes, p.ShortestRoutes(r.From, r.To, r.Order, p.k)...)
	}
	for i, route := range routes {
		if i > 0 && slices.Equal(route.Links, best.Route.Links) {
			continue
		}
		for _, width := range p.widths(&r) {
			if working, standby, found = p.pairWith(o, r, route, width); found {
				return working, standby, true
			}
		}
	}
	return circuit.Lightpath{}, circuit.Lightpath{}, false
}

// widths returns those of a request's tunings, from the narrowest on.
func (p *Planner) widths(r *Request) (widths []topology.Frequency) {
	for _, t := range p.tunings(r) {
		widths = append(widths, t.width)
	}
	return slices.Compact(widths)
}

// pairWith finds a pair of some width that has a given working route.
func (p *Planner) pairWith(
	o *circuit.Occupancy, r Request, route circuit.Route, width topology.Frequency,
) (working, standby circuit.Lightpath, found bool) {
	r.Width = width
	if working, found = p.Fit(o, r, route); !found {
		return working, standby, false
	}
	other := p.beside(r, working)
	other.Centre, other.Centres, other.shunned = 0, p.centresAlong(o, r, working), p.along(route.Links, r.From, r.To)
	if standby, found = p.Find(o, other); !found {
		return working, standby, false
	}
	r.Centre = standby.Slot.Centre()
	if working, found = p.Fit(o, r, route); found {
		standby, found = p.FindStandby(o, r, working)
	}
	return working, standby, found
}

// along returns the hazards of some links, but for the domains that are spared.
func (p *Planner) along(links []topology.LinkIndex, spared ...topology.NodeIndex) []*routing.Hazard {
	if p.hazards == nil {
		p.hazards = routing.HazardsOf(p.network)
	}
	return p.hazards.Along(links, spared...)
}
