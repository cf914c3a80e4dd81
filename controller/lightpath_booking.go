package controller

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/prospect"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// LightpathChange holds the fields of a lightpath that are to change.
type LightpathChange = intake.LightpathChange

// ParseTime reads a time as the fields of requests take it: RFC 3339, with a zone.
func ParseTime(text string) (time.Time, error) { return intake.ParseTime(text) }

// planLightpath is called with the lock, and may let go of it for a while.
func (c *Controller) planLightpath(ctx context.Context, wish intake.LightpathWish) (*service, error) {
	slice, err := c.desk.Slice(tenancy.From(ctx), wish.Named.Slice)
	if err == nil {
		wish, err = desk.Inherit(slice, wish)
	}
	if err := cmp.Or(err, wish.CheckPatches()); err != nil {
		return nil, err
	}
	var schedule provision.Schedule
	planned, err := c.desk.PlanLightpath(ctx, wish, func() (_ *service, err error) {
		if slice, err = c.desk.Slice(tenancy.From(ctx), wish.Named.Slice); err == nil {
			schedule, err = wish.Schedule(c.engine.Now(), slice)
		}
		return slice, err
	})
	if refusal, refused := errors.AsType[*Refusal](err); refused {
		refusal.Offers = slices.DeleteFunc(refusal.Offers, func(offer Offer) bool {
			_, permitted := c.permits(tenancy.From(ctx), offer.(LightpathRequest), slice, desk.Plan{})
			return !permitted
		})
	}
	if err != nil {
		return nil, err
	}
	s, err := c.newLightpath(wish.Named, planned)
	s.Slice, s.Layout().Schedule = slice, schedule
	return s, err
}

// permits reports whether a caller may have an offer, wherever it would go. The earlier plan may be zero. It needs the
// lock.
func (c *Controller) permits(
	caller tenancy.Caller, offer LightpathRequest, slice *service, earlier desk.Plan,
) (intake.LightpathWish, bool) {
	wish, err := intake.ResolveLightpath(c.network, offer)
	if err != nil {
		return wish, false
	}
	s := sampleLightpath(c.desk.WidthOf(slice, wish, earlier))
	s.Terms.(*lightpathTerms).Request.Recovery = offer.Recovery
	s.Slice = slice
	s.Layout().Schedule, err = wish.Schedule(c.engine.Now(), slice)
	return wish, err == nil && c.engine.Permit(caller, s, nil) == nil
}

// offersWithinQuota is for a lightpath that was planned, and then not permitted.
func (c *Controller) offersWithinQuota(caller tenancy.Caller, wish intake.LightpathWish, planned *service) (o []Offer) {
	c.engine.Lock()
	defer c.engine.Unlock()
	succeeds := func(offer LightpathRequest) bool {
		other, ok := c.permits(caller, offer, planned.Slice, c.planOf(planned))
		if ok {
			_, ok = c.desk.FindQuickly(planned.Slice, c.engine.Vacancy(planned.Slice, other.Window), other, c.planOf(planned))
		}
		return ok
	}
	for _, offer := range prospect.WithinQuota(c.engine, planned.Owner, wish, succeeds) {
		o = append(o, offer)
	}
	return o
}

func (c *Controller) newLightpath(r LightpathRequest, plan desk.Plan) (*service, error) {
	terms := &lightpathTerms{Request: r.Lasting()}
	return c.engine.NewService(lightpathKind, r.Name, terms, plan.Legs(c.network), plan.StandbyLegs(c.network)...)
}

// planOf returns the way of a lightpath that is planned or wanted, and so has all its legs.
func (c *Controller) planOf(s *service) (plan desk.Plan) {
	plan.Lightpath, _ = circuit.LightpathOf(c.network, s.Legs)
	return plan
}

// changeTo returns the change that gives a lightpath another request and plan.
func (c *Controller) changeTo(s *service, wish intake.LightpathWish, plan desk.Plan) provision.Change {
	terms := *s.Terms.(*lightpathTerms)
	terms.Request = wish.Named.Lasting()
	return provision.Change{Terms: &terms, Legs: plan.Legs(c.network), Standby: plan.StandbyLegs(c.network)}
}

// ChangeLightpath renames, retunes, extends, shortens or moves a lightpath, or changes how it is recovered, and
// waits up to wait for its devices. A change that is refused leaves it as it was. One that has begun keeps its route
// and frequency, unless it is retuned; one that has not is planned again if it must be.
func (c *Controller) ChangeLightpath(
	ctx context.Context, id string, change LightpathChange, wait time.Duration,
) (Lightpath, error) {
	s, err := c.engine.Find(ctx, lightpathKind, id)
	if err := cmp.Or(err, intake.CheckRate(c.engine.Physics(), change.NewRate())); err != nil {
		return Lightpath{}, intake.AsRefusal(err)
	} else if change.Rebooks() && c.crosses(s) {
		return c.shownTo(ctx)(s, c.abroad.ChangeEnd(ctx, s, change))
	}
	err = intake.AsRefusal(c.desk.Change(ctx, s, change.Name, wait, func() (<-chan error, error) {
		if !change.Rebooks() {
			return nil, nil
		} else if err := c.checkNoVirtualLink(s); err != nil {
			return nil, err
		}
		planned, err := c.planChange(s, change)
		if err != nil {
			return nil, err
		}
		planned.Name = change.Name
		return c.desk.Amend(tenancy.From(ctx), s, planned)
	}))
	refusal := prospect.Refused(err, problem.NoSpectrum, problem.NoPort, problem.OutOfReach, problem.OverQuota)
	if refusal != nil {
		refusal.Offers = c.otherChanges(ctx, s, change, refusal.Code)
	}
	return c.shownTo(ctx)(s, err)
}

// planChange needs the lock, and changes nothing.
func (c *Controller) planChange(s *service, to LightpathChange) (change provision.Change, _ error) {
	if err := cmp.Or(c.checkUnneeded(s), c.engine.Changeable(s)); err != nil {
		return change, err
	}
	if to.Retunes() && s.Terms.(*lightpathTerms).Signalled != nil {
		return change, intake.Refuse(problem.Conflict, "%s was signalled by a router, which alone can move it", s.ID())
	}
	schedule, err := intake.Reschedule(s, to.WhenChange, c.engine.Now())
	if err != nil {
		return change, err
	}
	wish, err := c.changedWish(s, to, schedule.Window())
	switch {
	case err != nil:
	case !to.Retunes() && c.desk.Fits(s, s.Claims(c.network), schedule.Window()):
		change, err = c.keepWay(s, wish)
	case !to.Retunes() && !s.Booked() && c.desk.Fits(s, circuit.ClaimsOf(c.network, s.Legs...), schedule.Window()):
		err = intake.Refuse(problem.NoSpectrum, "end: the standby of %s, or a way that it has left, is booked again "+
			"by then; change its recovery to restore, extend it, and protect it again", s.ID())
	case !to.Retunes() && !s.Booked():
		err = intake.Refuse(problem.NoSpectrum, "end: the spectrum of %s is booked again from %s", s.ID(),
			intake.FormatTime(cmp.Or(c.desk.LongestEnd(s, schedule.End), s.Layout().End)))
	default:
		change, err = c.replan(s, wish)
	}
	change.Schedule = &schedule
	return change, err
}

// changedWish returns the request for a lightpath with a change made to it, for a window.
func (c *Controller) changedWish(s *service, to LightpathChange, w circuit.Window) (intake.LightpathWish, error) {
	r := to.Applied(c.requestOf(s), s.Terms.(*lightpathTerms).widthGHz())
	r.When = intake.WhenOf(w)
	return intake.ResolveLightpath(c.network, r)
}

// keepWay gives a lightpath a standby if it is protected from now on, and takes that away if it no longer is.
func (c *Controller) keepWay(s *service, wish intake.LightpathWish) (change provision.Change, err error) {
	plan, was := c.planOf(s), s.Terms.(*lightpathTerms).Request.Recovery == intake.Protect
	if wish.Protected() && !was {
		c.engine.Without(s, func() {
			vacancy := c.engine.Vacancy(s.Slice, wish.Window)
			plan.Standby, err = c.desk.Planner.PlanStandby(vacancy, wish.Request, plan.Lightpath)
		})
	}
	if change = c.changeTo(s, wish, plan); wish.Protected() == was {
		change.Legs = nil
		change.Terms.(*lightpathTerms).assess(c.engine, s) // It may have dropped its rate.
	}
	return change, intake.AsRefusal(err)
}

// otherChanges returns changes like a refused one that the caller could make.
func (c *Controller) otherChanges(ctx context.Context, s *service, refused LightpathChange, why Code) (o []Offer) {
	c.engine.Lock()
	defer c.engine.Unlock()
	schedule, late := intake.Reschedule(s, refused.WhenChange, c.engine.Now())
	wish, unsound := c.changedWish(s, refused, schedule.Window())
	present, _ := c.changedWish(s, LightpathChange{}, s.Layout().Window()) // It was granted.
	if cmp.Or(late, unsound, c.engine.Changeable(s)) != nil {
		return nil
	}
	succeeds := func(r LightpathRequest) bool {
		to := present.ChangeTo(r)
		change, err := c.planChange(s, to)
		return err == nil && c.engine.Permit(tenancy.From(ctx), c.engine.Preview(s, change), s) == nil
	}
	var candidates []LightpathRequest
	switch {
	case why == problem.OverQuota:
		candidates = prospect.WithinQuota(c.engine, s.Owner, wish, succeeds)
	case s.Booked() || refused.Retunes():
		candidates = c.desk.Alternatives(ctx, s, wish)
	default:
		if end := c.desk.LongestEnd(s, schedule.End); !end.IsZero() {
			candidates = append(candidates, wish.MovedTo(circuit.Window{Start: schedule.Start, End: end}))
		}
	}
	for _, r := range candidates {
		if to := present.ChangeTo(r); to.Rebooks() && succeeds(r) {
			to.Name = refused.Name
			o = append(o, to)
		}
	}
	return o
}

// replan finds a lightpath's legs for another window or another slot.
func (c *Controller) replan(s *service, wish intake.LightpathWish) (provision.Change, error) {
	var plan desk.Plan
	var err error
	c.engine.Without(s, func() {
		vacancy, found := c.engine.Vacancy(s.Slice, wish.Window), false
		if plan, found = c.desk.FindQuickly(s.Slice, vacancy, wish, c.planOf(s)); found {
			return
		}
		if err = intake.Refuse(problem.NoSpectrum, "the route of %s has no room for that", s.ID()); len(wish.Via) == 0 {
			plan, err = desk.Explain(c.desk.Planner, vacancy, wish)
		} else if wish.Rate != 0 {
			err = cmp.Or(c.desk.OutOfReachAlong(vacancy, wish.Request, c.planOf(s).Route), err)
		}
	})
	if err := cmp.Or(wish.CheckPatches(), err); err != nil {
		return provision.Change{}, intake.AsRefusal(err)
	}
	return c.changeTo(s, wish, plan), nil
}

// CommitLightpath turns a hold into a booking, and waits up to wait if that begins at once.
func (c *Controller) CommitLightpath(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	return c.goAhead(ctx, c.desk.Commit, id, wait)
}

// ApproveLightpath lets one go ahead that waits for an administrator.
func (c *Controller) ApproveLightpath(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	return c.goAhead(ctx, c.desk.Approve, id, wait)
}

// goAhead lifts what a lightpath is held for, and waits for other islands to do the same with their parts.
func (c *Controller) goAhead(ctx context.Context,
	lift func(context.Context, *provision.Kind, string, time.Duration) (*service, error), id string, wait time.Duration,
) (Lightpath, error) {
	s, err := lift(ctx, lightpathKind, id, 0)
	if err == nil {
		c.abroad.Await(ctx, s, wait)
	}
	return c.shownTo(ctx)(s, err)
}

// RejectLightpath ends one that waits for an administrator.
func (c *Controller) RejectLightpath(ctx context.Context, id string, rejection Rejection) (Lightpath, error) {
	return desk.Shown(c.desk, c.lightpath)(c.desk.Reject(ctx, lightpathKind, id, rejection))
}
