package planning

import (
	"slices"
	"sort"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/topology"
)

// Alternatives returns requests that can be met now, each of which gives up one wish of a refused
// request: its rate, its frequency, its width, its ports, its latency, its waypoints or what it avoids.
func (p *Planner) Alternatives(occupancy *circuit.Occupancy, refused Request, shortage circuit.Shortage) []Request {
	p.search.Afresh()
	fits := func(r Request) bool {
		_, found := p.find(occupancy, r)
		return found
	}
	var offers []Request
	offer := func(wished bool, giveUp func(*Request)) {
		r := refused
		if giveUp(&r); !wished || !fits(r) {
			return
		}
		offers = append(offers, r)
	}
	if shortage != circuit.NoRoute {
		for _, rate := range p.lowerRates(refused.Rate) {
			offer(len(offers) < maxLowerRates, func(r *Request) { r.Rate = rate })
		}
		if centre, found := p.otherCentre(occupancy, refused); found {
			offer(true, func(r *Request) { r.Centre = centre })
		}
		if refused.Rate != 0 {
			offer(refused.Width != 0, func(r *Request) { r.Width = 0 })
		} else if width := p.otherWidth(refused, fits); width != 0 {
			offer(true, func(r *Request) { r.Width = width })
		}
		offer(refused.FromPort != 0 || refused.ToPort != 0, func(r *Request) { r.FromPort, r.ToPort = 0, 0 })
	}
	offer(refused.MaxLatency != 0, func(r *Request) { r.MaxLatency = 0 })
	offer(len(refused.Via) > 0, func(r *Request) { r.Via = nil })
	offer(len(refused.AvoidNodes)+len(refused.AvoidLinks) > 0, func(r *Request) { r.AvoidNodes, r.AvoidLinks = nil, nil })
	return offers
}

// otherCentre returns the nearest to a pinned one, on the route that the request would take without it. It is zero if
// that route has no one slot from end to end.
func (p *Planner) otherCentre(occupancy *circuit.Occupancy, r Request) (nearest topology.Frequency, found bool) {
	pinned := r.Centre
	if pinned == 0 {
		return 0, false
	}
	r.Centre = 0
	l, found := p.find(occupancy, r)
	if !found {
		return 0, false
	}
	distance := func(f topology.Frequency) topology.Frequency { return max(f-pinned, pinned-f) }
	for _, centre := range p.centresAlong(occupancy, r, l) {
		if nearest == 0 || distance(centre) < distance(nearest) {
			nearest = centre
		}
	}
	return nearest, true
}

const maxLowerRates = 3

// lowerRates returns those of the modes that are slower than a rate, the fastest first.
func (p *Planner) lowerRates(rate topology.BitRate) []topology.BitRate {
	if rate == 0 {
		return nil
	}
	return slices.DeleteFunc(qot.Rates(p.Reach()), func(other topology.BitRate) bool { return other >= rate })
}

// otherWidth returns the widest narrower slot that fits or else the spacing of a fixed grid that
// does, or zero.
func (p *Planner) otherWidth(r Request, fits func(Request) bool) topology.Frequency {
	fitsAt := func(width topology.Frequency) bool {
		other := r
		other.Width = width
		return fits(other)
	}
	if r.Width > circuit.WidthStep && fitsAt(circuit.WidthStep) {
		// Where a slot fits on the flexible grid, every narrower one does.
		steps := sort.Search(int(r.Width/circuit.WidthStep)-1, func(i int) bool {
			return !fitsAt(topology.Frequency(i+1) * circuit.WidthStep)
		})
		return topology.Frequency(steps) * circuit.WidthStep
	}
	var spacings []topology.Frequency
	for spacing := range p.fit.channels {
		if spacing != r.Width && fitsAt(spacing) {
			spacings = append(spacings, spacing)
		}
	}
	if len(spacings) == 0 {
		return 0
	}
	return slices.Max(spacings)
}
