package leasing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/sublet"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

type service = provision.Service

// Office grants and changes the leases and slices of one desk. Its methods take the engine's lock themselves.
type Office struct {
	Desk    *desk.Desk
	Proxies *sublet.Proxies
}

// form is all that differs between leases and slices, whose requests are an R.
type form[R any] struct {
	kind *provision.Kind
	// draw finds the share of a request.
	draw func(ground, R) (*Terms, error)
	// others returns requests that are like a refused one, and that pass.
	others func(g ground, r R, passes func(R) bool) []R
}

// ground is what a share is drawn on.
type ground struct {
	network *topology.Network
	planner *planning.Planner
	// vacancy belongs to the ground alone.
	vacancy *circuit.Occupancy
	// doubts has no closures, but the links of those that are in the way.
	doubts fleet.Doubts
	pace   pace
	// sketch is what a search without the lock has found.
	sketch *Terms
	holding
}

// pace says how long the drawing of a share may take.
type pace uint8

const (
	// locked is for what holds up all else, and brisk for one of many looks. Only thorough explains a refusal.
	locked pace = iota
	brisk
	thorough
)

// holding is what a service has before a change. It is zero for a new one.
type holding struct {
	terms *Terms
	// claimed is its share, and used what is lit or booked within that.
	claimed, used []circuit.Claim
	window        circuit.Window
	begun         bool
}

// application is a checked request for a service, or for a change to one.
type application[R any] struct {
	Office
	form[R]
	request       R
	caller        tenancy.Caller
	name, project string
	settings      opticalvisor.Settings
	schedule      provision.Schedule
	// replaces is the service that is to change, or nil.
	replaces *service
	// revised and moved word the offers of another share and of another window. revised is nil if the share is not in
	// question.
	revised func(R) intake.Offer
	moved   func(circuit.Window) intake.Offer
}

// grant decides on a new service, and commits it.
func (a *application[R]) grant(ctx context.Context, t intake.Timing, options desk.Options) (*service, error) {
	a.caller = tenancy.From(ctx)
	if err := cmp.Or(intake.CheckName(a.name), a.checkProject(), a.checkProxy(opticalvisor.Settings{})); err != nil {
		return nil, err
	}
	return desk.Grant(ctx, a.Desk, a.request, func() (_ *service, err error) {
		if a.schedule, err = t.Schedule(a.Desk.Engine.Now(), nil); err != nil {
			return nil, err
		}
		return a.decide(ctx)
	}, options)
}

// change has prepare fill in the application from the present terms, decides on it, and commits it.
func (a *application[R]) change(
	ctx context.Context, id string, name *string, when intake.WhenChange, wait time.Duration,
	prepare func(*Terms) (changes bool, _ error),
) (*service, error) {
	e := a.Desk.Engine
	s, err := e.Find(ctx, a.kind, id)
	if err != nil {
		return nil, err
	}
	a.caller, a.replaces = tenancy.From(ctx), s
	return s, a.Desk.Change(ctx, s, name, wait, func() (<-chan error, error) {
		terms := s.Terms.(*Terms)
		changes, err := prepare(terms)
		if err != nil || !changes && when == (intake.WhenChange{}) && a.settings == terms.Settings {
			return nil, err
		}
		if err := cmp.Or(a.checkProxy(terms.Settings), e.Changeable(s)); err != nil {
			return nil, err
		}
		if a.schedule, err = intake.Reschedule(s, when, e.Now()); err != nil {
			return nil, err
		}
		next, err := a.decide(ctx)
		if err != nil {
			return nil, err
		}
		return e.Amend(s, provision.Change{Name: name, Terms: next.Terms, Schedule: &next.Layout().Schedule})
	})
}

// decide is called with the lock, and keeps it only for work that is sure to be quick. A long search, and the
// explanation and the offers of a refusal, are worked out on a copy while the rest goes on.
func (a *application[R]) decide(ctx context.Context) (*service, error) {
	e := a.Desk.Engine
	for g := (ground{network: e.Network}); ; {
		if err := a.survey(&g); err != nil {
			return nil, err
		}
		g.planner, g.doubts = a.Desk.Planner, e.Doubts()
		g.doubts.Links, g.doubts.Closures = g.doubts.LinksDuring(a.schedule.Window()), nil
		a.withoutItself(func() { g.vacancy = e.Space(nil).During(a.schedule.Window(), e.Now()) })
		terms, refusal := a.draw(g, a.request)
		if refusal == nil {
			s, err := a.admit(terms, a.schedule)
			if refusal = intake.AsRefusal(err); intake.Refused(refusal, problem.OverQuota) == nil {
				return s, refusal
			}
		}
		var outlook *desk.Outlook
		a.withoutItself(func() { outlook = a.Desk.Outlook(nil) })
		err := a.Desk.Ponder(ctx, outlook, true, func() { g.sketch, refusal = a.ponder(g, outlook, refusal) })
		if err := cmp.Or(err, refusal); err != nil {
			return nil, err
		}
	}
}

func (a *application[R]) withoutItself(look func()) {
	if a.replaces == nil {
		look()
	} else {
		a.Desk.Engine.Without(a.replaces, look)
	}
}

// survey notes what the service that is to change has now, unless another change has come first.
func (a *application[R]) survey(g *ground) error {
	s := a.replaces
	if s == nil {
		return nil
	}
	terms := s.Terms.(*Terms)
	if g.terms != nil && g.terms != terms {
		return provision.ErrBusy
	}
	var used []circuit.Claim
	for _, inhabitant := range s.Contents() {
		used = append(used, inhabitant.Claims(g.network)...)
	}
	g.holding = holding{terms, s.Share.Claimed, circuit.Join(used), s.Window(), !s.Booked()}
	return cmp.Or(a.Desk.Engine.Changeable(s), checkNoneCutOff(s, a.schedule.Window()))
}

// ponder runs without the lock. It returns terms that had room a moment ago, or the refusal with its offers.
func (a *application[R]) ponder(g ground, outlook *desk.Outlook, quick error) (*Terms, error) {
	g.planner, g.vacancy, g.sketch, g.pace = outlook.Planner, outlook.During(a.schedule.Window()), nil, thorough
	err := quick
	if intake.Refused(quick, problem.OverQuota) == nil {
		terms, refusal := a.draw(g, a.request)
		if err = intake.AsRefusal(refusal); err == nil {
			return terms, nil
		}
	}
	if refusal, refused := errors.AsType[*intake.Refusal](err); refused {
		g.pace = brisk
		refusal.Offers = a.offers(g, outlook)
	}
	return nil, err
}

// admit returns the service that some terms make, or says why the caller may not have it. It needs the lock.
func (a *application[R]) admit(terms *Terms, schedule provision.Schedule) (*service, error) {
	e := a.Desk.Engine
	terms.Settings, terms.Schedule = a.settings, schedule
	s, err := e.NewService(a.kind, a.name, terms, nil)
	if err != nil {
		return nil, fmt.Errorf("a new %s does not fit the network: %w", a.kind.Noun, err)
	}
	if err := sublet.Check(e.Network, s.Share.Usable, a.settings); err != nil {
		return nil, invalid(err)
	}
	if s.Owner = a.project; a.replaces != nil {
		s = e.Preview(a.replaces, provision.Change{Terms: terms, Schedule: &schedule})
		err := cmp.Or(checkNoneLeftOut(e.Network, a.replaces, s.Share.Usable), checkNoneCutOff(a.replaces, s.Window()),
			checkNumbersStay(e.Network, a.replaces, s))
		if err != nil {
			return nil, err
		}
	}
	return s, e.Permit(a.caller, s, a.replaces)
}
