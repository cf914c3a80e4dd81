package circuit

import (
	"slices"

	"lightloom/topology"
)

// findInTurn tries the best working route, and then the other shortest ones. For each it looks for a route that is
// disjoint and has room, and then for a slot that both have.
func (p *Planner) findInTurn(o *Occupancy, r Request) (working, standby Lightpath, found bool) {
	r.oneSlot = true
	best, found := p.Find(o, r)
	if !found {
		return working, standby, false
	}
	routes := []Route{best.Route}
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
	return Lightpath{}, Lightpath{}, false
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
	o *Occupancy, r Request, route Route, width topology.Frequency,
) (working, standby Lightpath, found bool) {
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
