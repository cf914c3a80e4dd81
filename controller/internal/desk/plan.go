package desk

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/topology"
)

// Plan is a lightpath, with a standby if it is to be protected.
type Plan struct {
	circuit.Lightpath
	Standby circuit.Lightpath
}

// StandbyLegs returns nil if there is no standby.
func (p Plan) StandbyLegs(network *topology.Network) []circuit.Leg {
	if p.Standby.Route.Nodes == nil {
		return nil
	}
	return p.Standby.Legs(network)
}

// Find plans a wish with no word of why it cannot. It keeps away from doubts if it can.
func Find(p *planning.Planner, vacancy *circuit.Occupancy, wish intake.LightpathWish, d fleet.Doubts) (Plan, bool) {
	var plan Plan
	var found bool
	if r := d.Around(wish.Request, wish.Window); wish.Protected() {
		plan.Lightpath, plan.Standby, found = p.FindPair(vacancy, r)
	} else {
		plan.Lightpath, found = p.Find(vacancy, r)
	}
	if !found && !d.IsZero() {
		return Find(p, vacancy, wish, fleet.Doubts{})
	}
	return plan, found
}

// Explain returns the planner's refusal of a wish for which [Find] has found nothing, or else the plan.
func Explain(p *planning.Planner, vacancy *circuit.Occupancy, wish intake.LightpathWish) (plan Plan, err error) {
	if wish.Protected() {
		plan.Lightpath, plan.Standby, err = p.PlanPair(vacancy, wish.Request)
	} else {
		plan.Lightpath, err = p.Plan(vacancy, wish.Request)
	}
	return plan, err
}

// FindQuickly is [Find] under the lock, within a slice or nil. A wish with waypoints needs an earlier plan, and gets
// no more than a short search beyond that.
func (d *Desk) FindQuickly(
	slice *provision.Service, vacancy *circuit.Occupancy, wish intake.LightpathWish, earlier Plan,
) (plan Plan, found bool) {
	doubts := d.Engine.Doubts()
	r := doubts.Around(wish.Request, wish.Window)
	switch plan.Lightpath, found = d.Pick(slice, vacancy, r); {
	case found && !wish.Protected():
		return plan, true
	case len(wish.Via) == 0:
		return Find(d.Planner, vacancy, wish, doubts)
	case earlier.Route.Nodes == nil:
		return plan, false
	case earlier.Standby.Route.Nodes != nil: // It was made for this very wish, and may be the only pair.
		network := d.Engine.Network
		claims := circuit.ClaimsOf(network, slices.Concat(earlier.Legs(network), earlier.StandbyLegs(network))...)
		return earlier, !slices.ContainsFunc(claims, func(claim circuit.Claim) bool { return !vacancy.Free(claim) })
	}
	if plan.Lightpath, found = d.Planner.Fit(vacancy, wish.Request, earlier.Route); !found {
		plan.Lightpath, found = d.Planner.FindAgain(vacancy, wish.Request, earlier.Route)
	}
	if found && wish.Protected() {
		plan.Standby, found = d.Planner.FindStandby(vacancy, wish.Request, plan.Lightpath)
	}
	return plan, found
}

// OutOfReachAlong returns the refusal of a request whose rate does not reach along one route, or nil. Unlike a search
// through its waypoints, that is quick. It needs the lock.
func (d *Desk) OutOfReachAlong(vacancy *circuit.Occupancy, r planning.Request, route circuit.Route) error {
	r.Via, r.AvoidLinks = nil, nil
	for link := range topology.LinkIndex(len(d.Engine.Network.Links)) {
		if !slices.Contains(route.Links, link) {
			r.AvoidLinks = append(r.AvoidLinks, link)
		}
	}
	_, err := d.Planner.Plan(vacancy, r)
	if refusal, refused := errors.AsType[*circuit.Refusal](err); refused && refusal.Shortage == circuit.OutOfReach {
		return err
	}
	return nil
}

// WidthOf returns the width that a wish would be granted or, where that takes long to say, the most that it could. It
// needs the lock.
func (d *Desk) WidthOf(slice *provision.Service, wish intake.LightpathWish, earlier Plan) (width topology.Frequency) {
	if wish.Width != 0 {
		return wish.Width
	} else if plan, found := d.FindQuickly(slice, d.Engine.Vacancy(slice, wish.Window), wish, earlier); found {
		return plan.Slot.Width()
	}
	for _, mode := range d.Planner.Reach().Modes(wish.Rate) {
		width = max(width, mode.Width)
	}
	return width
}

// PlanLightpath is called with the lock, and keeps it only for work that is sure to be quick. A search through
// waypoints, and the explanation and the offers of a refusal, are worked out on a copy while the rest goes on. So
// slice, which finds the one to plan within, is asked again after that.
func (d *Desk) PlanLightpath(
	ctx context.Context, wish intake.LightpathWish, slice func() (*provision.Service, error),
) (Plan, error) {
	for sketch := (Plan{}); ; {
		within, err := slice()
		if err != nil {
			return Plan{}, err
		}
		if plan, found := d.FindQuickly(within, d.Engine.Vacancy(within, wish.Window), wish, sketch); found {
			return plan, nil
		}
		outlook, refusal := d.Outlook(within), error(nil)
		err = d.Ponder(ctx, outlook, len(wish.Via) > 0, func() { sketch, refusal = outlook.sketch(wish) })
		if shortage, refused := errors.AsType[*intake.Refusal](refusal); refused && within != nil {
			shortage.Detail = "within the share of " + within.ID() + ", there is " + shortage.Detail
		}
		if err := cmp.Or(err, refusal); err != nil {
			return Plan{}, err
		}
	}
}

// sketch returns a plan that had room a moment ago, or the refusal with its offers.
func (o *Outlook) sketch(wish intake.LightpathWish) (Plan, error) {
	vacancy := o.Occupancy
	if !wish.Window.IsZero() {
		vacancy = o.During(wish.Window)
	}
	if !o.Doubts.IsZero() {
		if plan, found := Find(o.Planner, vacancy, wish, o.Doubts); found {
			return plan, nil
		}
	}
	plan, err := Explain(o.Planner, vacancy, wish)
	shortage, refused := errors.AsType[*circuit.Refusal](err)
	if !refused {
		return plan, err
	}
	refusal := intake.RefusalOf(shortage)
	refusal.Detail += o.AdviceOn(vacancy, wish, shortage)
	for _, offer := range o.offers(vacancy, wish, shortage.Shortage) {
		refusal.Offers = append(refusal.Offers, offer)
	}
	return Plan{}, refusal
}

// AdviceOn ends the refusal of a rate that only a domain is in the way of, and is else empty. The request without it is
// no offer, since nothing says that it would carry what its user needs.
func (o *Outlook) AdviceOn(vacancy *circuit.Occupancy, wish intake.LightpathWish, refusal *circuit.Refusal) string {
	domains := o.network.Domains()
	if refusal.Shortage != circuit.OutOfReach || len(domains) == 0 {
		return ""
	}
	wish.Rate, wish.Width = 0, cmp.Or(wish.Width, intake.DefaultWidth)
	plan, _ := Find(o.Planner, vacancy, wish, fleet.Doubts{})
	isDomain := func(node topology.NodeIndex) bool { return slices.Contains(domains, node) }
	if !slices.ContainsFunc(slices.Concat(plan.Route.Nodes, plan.Standby.Route.Nodes), isDomain) {
		return ""
	}
	return "; it can be asked for without rate_gbps, and its signal is then not checked"
}

// Alternatives returns requests like one for which a live service has found no room, that had room a moment ago if
// the service made way. It is called with the lock, and lets go of it for a while.
func (d *Desk) Alternatives(
	ctx context.Context, s *provision.Service, wish intake.LightpathWish,
) (offers []intake.LightpathRequest) {
	var o *Outlook
	d.Engine.Without(s, func() { o = d.Outlook(s.Slice) })
	search := func() { offers = o.offers(o.During(wish.Window), wish, circuit.NoSpectrum) }
	if d.Ponder(ctx, o, len(wish.Via) > 0, search) != nil {
		return nil
	}
	return offers
}

func (o *Outlook) offers(
	vacancy *circuit.Occupancy, wish intake.LightpathWish, shortage circuit.Shortage,
) (offers []intake.LightpathRequest) {
	for _, alternative := range o.Planner.Alternatives(vacancy, wish.Request, shortage) {
		relaxed := wish
		if relaxed.Request = alternative; !wish.Protected() || o.fits(vacancy, relaxed) {
			offers = append(offers, wish.RelaxedTo(alternative))
		}
	}
	bare := wish
	if bare.Named.Recovery = intake.Restore; wish.Protected() && o.fits(vacancy, bare) {
		offers = append(offers, bare.Named)
	}
	if shortage != circuit.NoRoute && o.Occupancy.HasCalendar() {
		offers = append(offers, o.otherTimes(wish)...)
	}
	return offers
}

func (o *Outlook) fits(vacancy *circuit.Occupancy, wish intake.LightpathWish) bool {
	_, found := Find(o.Planner, vacancy, wish, fleet.Doubts{})
	return found
}

// otherTimes offers the wish earlier, later, and only until something else needs its spectrum.
func (o *Outlook) otherTimes(wish intake.LightpathWish) (offers []intake.LightpathRequest) {
	effort := 0
	fits := func(vacancy *circuit.Occupancy) bool {
		const searchesThroughWaypoints = 8
		if len(wish.Via) > 0 && effort >= searchesThroughWaypoints {
			return false
		}
		effort++
		return o.fits(vacancy, wish)
	}
	windows := o.Shifts(wish.Window, fits)
	if until, found := o.Occupancy.Until(wish.Window, o.Now, fits); found {
		windows = append(windows, circuit.Window{Start: wish.Window.Start, End: until})
	}
	for _, w := range windows {
		offers = append(offers, wish.MovedTo(w))
	}
	return offers
}
