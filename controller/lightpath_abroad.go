package controller

import (
	"context"

	"lightloom/circuit"
	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/tenancy"
)

// Stretch is the part of a lightpath that lies in one island.
type Stretch = peering.Stretch

// spanning is the controller as the office for lightpaths across borders sees it.
type spanning struct{ c *Controller }

func (spanning) SpanOf(s *service) *abroad.Span { return spanOf(s) }

func spanOf(s *service) *abroad.Span {
	if t, isLightpath := s.Terms.(*lightpathTerms); isLightpath {
		return t.Span
	}
	return nil
}

func (p spanning) Draft(r LightpathRequest, legs []circuit.Leg, span *abroad.Span) (*service, error) {
	return p.c.engine.NewService(lightpathKind, r.Name, &lightpathTerms{Request: r.Lasting(), Span: span}, legs)
}

func (p spanning) Tell(s *service) { p.c.tell(s) }

// crosses takes the lock.
func (c *Controller) crosses(s *service) bool {
	c.engine.Lock()
	defer c.engine.Unlock()
	return spanOf(s) != nil
}

// shownTo is [desk.Shown] for a caller who may be a peer.
func (c *Controller) shownTo(ctx context.Context) func(*service, error) (Lightpath, error) {
	return func(s *service, err error) (Lightpath, error) {
		return desk.Shown(c.desk, c.viewFor(ctx))(s, c.abroad.VeilRefusal(tenancy.From(ctx), intake.AsRefusal(err)))
	}
}

func (c *Controller) viewFor(ctx context.Context) func(*service) Lightpath {
	return func(s *service) Lightpath { return c.veil(tenancy.From(ctx), c.lightpath(s)) }
}

// veil keeps the inside of an island that shows only its borders out of what a peer is told of a lightpath.
func (c *Controller) veil(caller Caller, l Lightpath) Lightpath {
	if !c.abroad.HidesFrom(caller) {
		return l
	}
	l.Signal, l.StandbySignal = Signal{}, StandbySignal{}
	if l.Route, l.Protection = c.abroad.Veil(l.Route), (Protection{}); l.Reason != "" {
		l.Reason = "the reason is not shown to peers"
	}
	return l
}
