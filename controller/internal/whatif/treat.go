package whatif

import (
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/trail"
)

// treat takes the step that the engine or the mender would take next for a service.
func (p *play) treat(r *role) {
	r.stuck, r.why = false, ""
	switch {
	case r.Booked() && p.inTheWay(r):
		p.rebook(r)
	case r.down:
		p.restore(r)
	default:
		p.groom(r)
	}
}

func (p *play) restore(r *role) {
	switch faults := p.faults(r.legs); {
	case p.area.EndOf(p.Network, r.legs) != "":
		p.giveUp(r, "it ends at "+p.area.EndOf(p.Network, r.legs))
	case len(faults) == 0 || p.willPass(faults):
	case p.maySwitch(r):
		r.swap(provision.Switched)
	case r.wish.Mode == intake.NoRecovery:
		p.giveUp(r, "it has asked for no recovery")
	case trail.HasLostBorder(p.Network, p.whole, r.legs):
		p.giveUp(r, "it loses a border; its origin would ask the other islands for another way, which is not foreseen here")
	default:
		p.reroute(r, "it cannot be restored: ", func(g recovery.Ground, w recovery.Wish) bool {
			legs, found := g.Restore(w)
			if found = found && !slices.Equal(legs, r.legs); found {
				r.take(legs, nil)
				r.step = provision.Rerouted
			}
			return found
		}, recovery.Ground.WhyNoWay)
	}
}

// willPass reports whether all that has failed are TDM links that are about to be back.
func (p *play) willPass(faults []trail.Fault) bool {
	return len(faults) > 0 && !slices.ContainsFunc(faults, func(fault trail.Fault) bool {
		carrier := p.carriers[fault.Line]
		return carrier == nil || carrier.stuck
	})
}

func (p *play) standbyWorks(r *role) bool {
	return len(r.standby) > 0 && len(p.faults(r.standby)) == 0 && !r.lacksMargin(r.standby) &&
		(!r.stalled || !slices.Equal(r.standby, r.Standby))
}

// lacksMargin is true only of a way that the service had before the play, since all plans keep theirs.
func (r *role) lacksMargin(legs []circuit.Leg) bool {
	return r.weak && slices.Equal(legs, r.Legs) || r.weakStandby && slices.Equal(legs, r.Standby)
}

// maySwitch needs the two ends, since those are what a switch changes.
func (p *play) maySwitch(r *role) bool {
	isAway := func(leg circuit.Leg) bool { return slices.Contains(p.away, leg.Node) && !slices.Contains(r.legs, leg) }
	return p.standbyWorks(r) && !isAway(r.standby[0]) && !isAway(r.standby[len(r.standby)-1])
}

// groom moves a service that works out of the way of maintenance, or off a way that has lost its margin, or else sees
// to its standby.
func (p *play) groom(r *role) {
	switch {
	case p.closed(r.legs) != "":
		p.move(r)
	case !r.Booked() && r.lacksMargin(r.legs) && p.maySwitch(r) && p.closed(r.standby) == "":
		r.swap(provision.Moved)
	case !r.protected() && len(r.standby) > 0:
		p.without(r, func(*circuit.Occupancy) { r.take(r.legs, nil) })
	case !r.protected() || p.willPass(p.faults(r.standby)) || p.standbyWorks(r) && p.closed(r.standby) == "":
	default:
		r.bereft = r.bereft || !r.unprotected
		p.reroute(r, "it is not protected: ", func(g recovery.Ground, w recovery.Wish) bool {
			if r.stand(g.Standby(w)) {
				return true
			}
			legs, found := g.Untrapped(w)
			if found = found && !slices.Equal(legs, r.legs); found {
				w.Legs = legs
				standby, _ := g.Standby(w)
				r.take(legs, standby)
			}
			return found
		}, recovery.Ground.WhyNoStandby)
	}
}

func (p *play) move(r *role) {
	switch end := p.area.EndOf(p.Network, r.legs); {
	case end != "":
		p.giveUp(r, "it ends at "+end)
	case p.maySwitch(r) && p.closed(r.standby) == "":
		r.swap(provision.Moved)
	default:
		p.reroute(r, "", func(g recovery.Ground, w recovery.Wish) bool {
			return r.stand(g.Restore(w))
		}, recovery.Ground.WhyNoWay)
	}
}

// inTheWay reports whether a booking is planned again before it begins. One that is open-ended, and begins before the
// maintenance does, is moved like any that runs.
func (p *play) inTheWay(r *role) bool {
	return trail.Closed(p.Network, p.whole.During(r.Layout().Window(), p.Now), r.Legs) != ""
}

func (p *play) rebook(r *role) {
	if end := p.area.EndOf(p.Network, r.legs); end != "" {
		p.giveUp(r, "it ends at "+end)
	} else if r.step == "" {
		p.reroute(r, "", func(g recovery.Ground, w recovery.Wish) (found bool) {
			var standby []circuit.Leg
			if w.Legs, found = g.Restore(w); !found {
				return false
			} else if r.protected() {
				standby, _ = g.Standby(w)
			}
			r.take(w.Legs, standby)
			r.step = provision.Moved
			return true
		}, recovery.Ground.WhyNoWay)
	}
}

// reroute has plan give a service other ways, on the ground that the mender would have, or else notes why it has not.
func (p *play) reroute(
	r *role, what string, plan func(recovery.Ground, recovery.Wish) bool, why func(recovery.Ground, recovery.Wish) error,
) {
	if r.misfit != nil {
		p.giveUp(r, what+r.misfit.Error())
		return
	}
	p.without(r, func(space *circuit.Occupancy) {
		g := recovery.Ground{Network: p.Network, Planner: p.planner, Doubts: p.doubts, Away: p.away}
		if g.Vacancy = recovery.VacancyOf(space, r.Service, p.Now); r.Booked() {
			if g.Away = nil; !p.inTheWay(r) {
				g.Vacancy = space.Remaining(r.Layout().Window(), p.Now)
			}
		}
		switch w := p.wishOf(r); {
		case plan(g, w):
		case p.terse:
			p.giveUp(r, "")
		case r.Slice != nil:
			p.giveUp(r, what+"within the share of "+r.Within+", "+why(g, w).Error())
		default:
			p.giveUp(r, what+why(g, w).Error())
		}
	})
}

func (p *play) giveUp(r *role, why string) { r.stuck, r.triedAt, r.why = true, p.news, why }

func (r *role) swap(step provision.Step) {
	r.legs, r.standby, r.step, r.turning = r.standby, r.legs, step, true
}

// stand takes a standby that has been found, and reports whether it is a new one.
func (r *role) stand(standby []circuit.Leg, found bool) bool {
	if found = found && !slices.Equal(standby, r.standby) && !slices.Equal(standby, r.legs); found {
		r.take(r.legs, standby)
	}
	return found
}

// take keeps what the service had claimed, until its devices confirm the change.
func (r *role) take(legs, standby []circuit.Leg) {
	r.former = slices.DeleteFunc(slices.Concat(r.former, r.legs, r.standby), func(leg circuit.Leg) bool {
		return slices.Contains(legs, leg) || slices.Contains(standby, leg)
	})
	r.legs, r.standby, r.turning = legs, standby, true
}
