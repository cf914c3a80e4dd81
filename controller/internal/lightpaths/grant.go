package lightpaths

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/prospect"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// Create plans a lightpath, commits it and hands it to the devices.
func (o *Office) Create(ctx context.Context, r intake.LightpathRequest, options desk.Options) (Lightpath, error) {
	if err := intake.CheckRate(o.engine.Physics(), r.RateGbps); err != nil {
		return Lightpath{}, err
	}
	var s *service
	across, r, err := o.Abroad.Resolve(tenancy.From(ctx), r)
	if across != nil && err == nil {
		s, err = o.Abroad.Grant(ctx, across, options)
	} else if err == nil {
		s, err = o.grant(ctx, r, options)
		o.Defrag.Suggest(ctx, r, err)
	}
	return o.show(ctx, s, err)
}

func (o *Office) grant(ctx context.Context, r intake.LightpathRequest, options desk.Options) (*service, error) {
	wish, err := intake.ResolveLightpath(o.network, r)
	if err != nil {
		return nil, err
	}
	plan := func() (*service, error) { return o.Plan(ctx, wish) }
	s, err := desk.Grant(ctx, o.desk, wish.Named, plan, options)
	if refusal := intake.Refused(err, problem.OverQuota); refusal != nil {
		refusal.Offers = o.offersWithinQuota(tenancy.From(ctx), wish, s)
	}
	return s, err
}

// Plan is called with the lock, and may let go of it for a while.
func (o *Office) Plan(ctx context.Context, wish intake.LightpathWish) (*provision.Service, error) {
	slice, err := o.desk.Slice(tenancy.From(ctx), wish.Named.Slice)
	if err == nil {
		wish, err = desk.Inherit(slice, wish)
	}
	if err := cmp.Or(err, wish.CheckPatches()); err != nil {
		return nil, err
	}
	var schedule provision.Schedule
	planned, err := o.desk.PlanLightpath(ctx, wish, func() (_ *service, err error) {
		if slice, err = o.desk.Slice(tenancy.From(ctx), wish.Named.Slice); err == nil {
			schedule, err = wish.Schedule(o.engine.Now(), slice)
		}
		return slice, err
	})
	if refusal, refused := errors.AsType[*intake.Refusal](err); refused {
		refusal.Offers = slices.DeleteFunc(refusal.Offers, func(offer intake.Offer) bool {
			_, permitted := o.permits(tenancy.From(ctx), offer.(intake.LightpathRequest), slice, desk.Plan{})
			return !permitted
		})
	}
	if err != nil {
		return nil, err
	}
	s, err := o.Draft(wish.Named, planned)
	s.Slice, s.Layout().Schedule = slice, schedule
	return s, err
}

// permits reports whether a caller may have an offer, wherever it would go. The earlier plan may be zero. It needs the
// lock.
func (o *Office) permits(
	caller tenancy.Caller, offer intake.LightpathRequest, slice *service, earlier desk.Plan,
) (intake.LightpathWish, bool) {
	wish, err := intake.ResolveLightpath(o.network, offer)
	if err != nil {
		return wish, false
	}
	s := sampleLightpath(o.desk.WidthOf(slice, wish, earlier))
	s.Terms.(*Terms).Request.Recovery = offer.Recovery
	s.Slice = slice
	s.Layout().Schedule, err = wish.Schedule(o.engine.Now(), slice)
	return wish, err == nil && o.engine.Permit(caller, s, nil) == nil
}

// offersWithinQuota is for a lightpath that was planned, and then not permitted.
func (o *Office) offersWithinQuota(
	caller tenancy.Caller, wish intake.LightpathWish, planned *service,
) (offers []intake.Offer) {
	o.engine.Lock()
	defer o.engine.Unlock()
	succeeds := func(offer intake.LightpathRequest) bool {
		other, ok := o.permits(caller, offer, planned.Slice, o.planOf(planned))
		if ok {
			_, ok = o.desk.FindQuickly(planned.Slice, o.engine.Vacancy(planned.Slice, other.Window), other, o.planOf(planned))
		}
		return ok
	}
	for _, offer := range prospect.WithinQuota(o.engine, planned.Owner, wish, succeeds) {
		offers = append(offers, offer)
	}
	return offers
}

// Draft returns the service that a plan makes, even with an error.
func (o *Office) Draft(r intake.LightpathRequest, plan desk.Plan) (*provision.Service, error) {
	terms := &Terms{Request: r.Lasting()}
	return o.engine.NewService(Kind, r.Name, terms, plan.Legs(o.network), plan.StandbyLegs(o.network)...)
}

// planOf returns the way of a lightpath that is planned or wanted, and so has all its legs.
func (o *Office) planOf(s *service) (plan desk.Plan) {
	plan.Lightpath, _ = circuit.LightpathOf(o.network, s.Legs)
	return plan
}

// Adopted returns the planned lightpath that some foreign entries would be.
func (o *Office) Adopted(legs []circuit.Leg) (*provision.Service, error) {
	first, last := legs[0], legs[len(legs)-1]
	wish, err := intake.ResolveLightpath(o.network, intake.LightpathRequest{
		From: o.network.Nodes[first.Node].Name, To: o.network.Nodes[last.Node].Name,
		WidthGHz: new(first.In.Slot.Width().GHz()),
	})
	if err != nil {
		return nil, err
	}
	if port, _ := o.network.Nodes[first.Node].AddDropPort(first.In.Port); port.Kind == topology.Transceiver {
		wish.Named.FromPort = port.Port // Whatever is plugged in there cannot follow to another.
	}
	if port, _ := o.network.Nodes[last.Node].AddDropPort(last.Out.Port); port.Kind == topology.Transceiver {
		wish.Named.ToPort = port.Port
	}
	return o.engine.NewService(Kind, "", &Terms{Request: wish.Named.Lasting()}, legs)
}
