package lightpaths

import (
	"cmp"
	"context"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/prospect"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// Change makes all of a change, or none of it, and waits for the devices.
func (o *Office) Change(
	ctx context.Context, id string, change intake.LightpathChange, wait time.Duration,
) (Lightpath, error) {
	s, err := o.engine.Find(ctx, Kind, id)
	if err := cmp.Or(err, intake.CheckRate(o.engine.Physics(), change.NewRate())); err != nil {
		return Lightpath{}, intake.AsRefusal(err)
	} else if change.Rebooks() && o.crosses(s) {
		return o.show(ctx, s, o.Abroad.ChangeEnd(ctx, s, change))
	}
	err = intake.AsRefusal(o.desk.Change(ctx, s, change.Name, wait, func() (<-chan error, error) {
		if !change.Rebooks() {
			return nil, nil
		}
		planned, err := o.planChange(s, change)
		if err != nil {
			return nil, err
		}
		planned.Name = change.Name
		return o.desk.Amend(tenancy.From(ctx), s, planned)
	}))
	refusal := intake.Refused(err, problem.NoSpectrum, problem.NoPort, problem.OutOfReach, problem.OverQuota)
	if refusal != nil {
		refusal.Offers = o.otherChanges(ctx, s, change, refusal.Code)
	}
	return o.show(ctx, s, err)
}

// planChange needs the lock, and changes nothing.
func (o *Office) planChange(s *service, to intake.LightpathChange) (change provision.Change, _ error) {
	if err := cmp.Or(o.engine.CheckUnneeded(s), o.engine.Changeable(s)); err != nil {
		return change, err
	}
	if to.Retunes() && s.Terms.(*Terms).Signalled != nil {
		return change, intake.Refuse(problem.Conflict, "%s was signalled by a router, which alone can move it", s.ID())
	}
	schedule, err := intake.Reschedule(s, to.WhenChange, o.engine.Now())
	if err != nil {
		return change, err
	}
	wish, err := o.changedWish(s, to, schedule.Window())
	switch {
	case err != nil:
	case !to.Retunes() && o.desk.Fits(s, s.Claims(o.network), schedule.Window()):
		change, err = o.keepWay(s, wish)
	case !to.Retunes() && !s.Booked() && o.desk.Fits(s, circuit.ClaimsOf(o.network, s.Legs...), schedule.Window()):
		err = intake.Refuse(problem.NoSpectrum, "end: the standby of %s, or a way that it has left, is booked again "+
			"by then; change its recovery to restore, extend it, and protect it again", s.ID())
	case !to.Retunes() && !s.Booked():
		err = intake.Refuse(problem.NoSpectrum, "end: the spectrum of %s is booked again from %s", s.ID(),
			intake.FormatTime(cmp.Or(o.desk.LongestEnd(s, schedule.End), s.Layout().End)))
	default:
		change, err = o.replan(s, wish)
	}
	change.Schedule = &schedule
	return change, err
}

// changeTo returns the change that gives a lightpath another request and plan.
func (o *Office) changeTo(s *service, wish intake.LightpathWish, plan desk.Plan) provision.Change {
	terms := *s.Terms.(*Terms)
	terms.Request = wish.Named.Lasting()
	return provision.Change{Terms: &terms, Legs: plan.Legs(o.network), Standby: plan.StandbyLegs(o.network)}
}

// changedWish returns the request for a lightpath with a change made to it, for a window.
func (o *Office) changedWish(s *service, to intake.LightpathChange, w circuit.Window) (intake.LightpathWish, error) {
	r := to.Applied(requestOf(o.network, s), s.Terms.(*Terms).widthGHz())
	r.When = intake.WhenOf(w)
	return intake.ResolveLightpath(o.network, r)
}

// keepWay gives a lightpath a standby if it is protected from now on, and takes that away if it no longer is.
func (o *Office) keepWay(s *service, wish intake.LightpathWish) (change provision.Change, err error) {
	plan, was := o.planOf(s), s.Terms.(*Terms).Request.Recovery == intake.Protect
	if wish.Protected() && !was {
		o.engine.Without(s, func() {
			vacancy := o.engine.Vacancy(s.Slice, wish.Window)
			plan.Standby, err = o.desk.Planner.PlanStandby(vacancy, wish.Request, plan.Lightpath)
		})
	}
	if change = o.changeTo(s, wish, plan); wish.Protected() == was {
		change.Legs = nil
	}
	return change, intake.AsRefusal(err)
}

// otherChanges returns changes like a refused one that the caller could make.
func (o *Office) otherChanges(
	ctx context.Context, s *service, refused intake.LightpathChange, why problem.Code,
) (offers []intake.Offer) {
	o.engine.Lock()
	defer o.engine.Unlock()
	schedule, late := intake.Reschedule(s, refused.WhenChange, o.engine.Now())
	wish, unsound := o.changedWish(s, refused, schedule.Window())
	present, _ := o.changedWish(s, intake.LightpathChange{}, s.Layout().Window()) // It was granted.
	if cmp.Or(late, unsound, o.engine.Changeable(s)) != nil {
		return nil
	}
	succeeds := func(r intake.LightpathRequest) bool {
		to := present.ChangeTo(r)
		change, err := o.planChange(s, to)
		return err == nil && o.engine.Permit(tenancy.From(ctx), o.engine.Preview(s, change), s) == nil
	}
	var candidates []intake.LightpathRequest
	switch {
	case why == problem.OverQuota:
		candidates = prospect.WithinQuota(o.engine, s.Owner, wish, succeeds)
	case s.Booked() || refused.Retunes():
		candidates = o.desk.Alternatives(ctx, s, wish)
	default:
		if end := o.desk.LongestEnd(s, schedule.End); !end.IsZero() {
			candidates = append(candidates, wish.MovedTo(circuit.Window{Start: schedule.Start, End: end}))
		}
	}
	for _, r := range candidates {
		if to := present.ChangeTo(r); to.Rebooks() && succeeds(r) {
			to.Name = refused.Name
			offers = append(offers, to)
		}
	}
	return offers
}

// replan finds a lightpath's legs for another window or another slot.
func (o *Office) replan(s *service, wish intake.LightpathWish) (provision.Change, error) {
	var plan desk.Plan
	var err error
	o.engine.Without(s, func() {
		vacancy, found := o.engine.Vacancy(s.Slice, wish.Window), false
		if plan, found = o.desk.FindQuickly(s.Slice, vacancy, wish, o.planOf(s)); found {
			return
		}
		if err = intake.Refuse(problem.NoSpectrum, "the route of %s has no room for that", s.ID()); len(wish.Via) == 0 {
			plan, err = desk.Explain(o.desk.Planner, vacancy, wish)
		} else if wish.Rate != 0 {
			err = cmp.Or(o.desk.OutOfReachAlong(vacancy, wish.Request, o.planOf(s).Route), err)
		}
	})
	if err := cmp.Or(wish.CheckPatches(), err); err != nil {
		return provision.Change{}, intake.AsRefusal(err)
	}
	return o.changeTo(s, wish, plan), nil
}
