package whatif

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/trail"
)

// treat takes the step that the engine or the mender would take next for a service.
func (p *play) treat(r *role) {
	r.stuck, r.why = false, ""
	plight := p.plightOf(r)
	if plight.Down || plight.Closures != "" {
		if end := p.area.EndOf(p.Network, r.legs); end != "" {
			p.giveUp(r, "it ends at "+end)
			return
		}
	}
	remedy := plight.ForWay()
	if remedy.Act == recovery.Rest && !plight.Booked {
		remedy = plight.ForStandby()
		r.bereft = r.bereft || remedy.Act == recovery.Replan && !r.unprotected
	}
	step := provision.Moved
	switch remedy.Act {
	case recovery.Refer:
		p.giveUp(r, "it loses a border; its origin would ask the other islands for another way, which is not foreseen here")
	case recovery.Endure:
		p.giveUp(r, "it has asked for no recovery")
	case recovery.Switch:
		if r.down {
			step = provision.Switched
		}
		r.legs, r.standby, r.step, r.turning = r.standby, r.legs, step, true
	case recovery.Drop:
		p.without(r, func(*circuit.Occupancy) { _ = r.take(recovery.Ways{Legs: r.legs}) }) // That is news.
	case recovery.Replan:
		if r.down {
			step = provision.Rerouted
		}
		if err := p.replan(r, remedy.Plan); err != nil && plight.Closures != "" {
			p.giveUp(r, err.Error()) // Whoever asks knows of the closure.
		} else if err != nil {
			p.giveUp(r, remedy.Failure+": "+err.Error())
		} else if r.down || plight.Booked {
			r.step = step
		}
	}
}

// plightOf takes a booking that is not planned again before it begins for a service that runs.
func (p *play) plightOf(r *role) recovery.Plight {
	plight := recovery.Plight{Policy: r.wish.Policy, Down: r.down, Booked: r.Booked() && p.inTheWay(r) != ""}
	switch {
	case plight.Booked && r.step == "":
		plight.Closures = p.inTheWay(r)
	case plight.Booked:
	case r.down:
		faults := p.faults(r.legs)
		plight.AwaitsLines, plight.Standby.Sound = len(faults) == 0 || p.willPass(faults), p.maySwitch(r)
		plight.LostBorder = trail.HasLostBorder(p.Network, p.whole, r.legs)
	default:
		plight.Closures, plight.Weak = p.closed(r.legs), !r.Booked() && r.lacksMargin(r.legs)
		plight.Standby = recovery.Spare{
			Exists: len(r.standby) > 0, Sound: p.standbyWorks(r) && p.closed(r.standby) == "",
			Useless: len(r.standby) > 0 && r.lacksMargin(r.standby), AwaitsLines: p.willPass(p.faults(r.standby)),
		}
		if plight.Closures != "" || plight.Weak { // The mender would wait for an end that is away, and a play cannot.
			plight.Standby.Sound = plight.Standby.Sound && p.maySwitch(r)
		}
	}
	return plight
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

// inTheWay names the closures for which a booking is planned again before it begins. One that is open-ended, and begins
// before the maintenance does, is moved like any that runs.
func (p *play) inTheWay(r *role) string {
	return trail.Closed(p.Network, p.whole.During(r.Layout().Window(), p.Now), r.Legs)
}

// replan gives a service other ways, on the ground that the mender would have.
func (p *play) replan(r *role, plan recovery.Planning) (err error) {
	if r.misfit != nil {
		return r.misfit
	}
	p.without(r, func(space *circuit.Occupancy) {
		g := recovery.Ground{Network: p.Network, Planner: p.planner, Doubts: p.doubts, Away: p.away, Terse: p.terse}
		if g.Vacancy = recovery.VacancyOf(space, r.Service, p.Now); r.Booked() {
			if g.Away = nil; p.inTheWay(r) == "" {
				g.Vacancy = space.Remaining(r.Layout().Window(), p.Now)
			}
		}
		var to recovery.Ways
		w := p.wishOf(r)
		if to, err = plan(g, w); err != nil {
			return
		} else if to.Untrapping { // The mender gets there in three steps.
			w.Legs, to.Legs = to.Standby, to.Standby
			to.Standby, _ = g.Standby(w)
		}
		err = r.take(to)
	})
	if err != nil && r.Slice != nil {
		return fmt.Errorf("within the share of %s, %w", r.Within, err)
	}
	return err
}

func (p *play) giveUp(r *role, why string) { r.stuck, r.triedAt, r.why = true, p.news, why }

// take keeps what the service had claimed, until its devices confirm the change. It refuses ways that are no news.
func (r *role) take(to recovery.Ways) error {
	if slices.Equal(to.Legs, r.legs) && (slices.Equal(to.Standby, r.standby) || slices.Equal(to.Standby, r.legs)) {
		return recovery.ErrSameEnds
	}
	r.former = trail.Former(slices.Concat(r.former, r.legs, r.standby), to.Legs, to.Standby)
	r.legs, r.standby, r.turning = to.Legs, to.Standby, true
	return nil
}
