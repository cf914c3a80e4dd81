package circuit

// FindStandby returns the shortest lightpath that has the slot of a working one, and is [Disjoint] from it. It has
// that one's transceivers too, but may take other multiplexers, and has relays of its own. It meets the request, but
// for the waypoints. The occupancy is without the working one, which must have one slot at both its ends.
func (p *Planner) FindStandby(o *Occupancy, r Request, working Lightpath) (standby Lightpath, found bool) {
	if r.From == r.To || working.Slot != working.LastSlot() {
		return Lightpath{}, false
	}
	p.request = p.beside(r, working)
	p.request.shunned = p.along(working.Route.Links, r.From, r.To)
	p.prepare(o, &p.request)
	p.search.gaveUp, p.search.labelsSpent = false, maxLabels
	if w, found := p.bestWay(&p.request, false, p.passWithPorts); found {
		p.fit.tuning = w.tuning
		p.fit.complete(&standby, &w.Route, int(working.Slot.Low-p.fit.band.Low))
		return standby, true
	}
	found = p.mayRelay(&p.request) && p.findRelayed(&standby, &p.request, allRoutes)
	return standby, found
}

// beside returns the request for a lightpath with the slot and the clients of another.
func (p *Planner) beside(r Request, l Lightpath) Request {
	r.Via, r.Width, r.Centre, r.spared = nil, l.Slot.Width(), l.Slot.Centre(), l.relayPorts()
	return r.ForClientsOf(p.network, l)
}
