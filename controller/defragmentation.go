package controller

import (
	"context"

	"lightloom/controller/internal/defrag"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// How broken up the free spectrum is, and the moves that make room in it.
type (
	// Fragmentation is that of the network, and of each fibre.
	Fragmentation = defrag.Fragmentation
	// LinkFragmentation is how the free spectrum of one fibre lies.
	LinkFragmentation = defrag.Link
	// MoveLimits say what may be done to make room.
	MoveLimits = defrag.Limits
	// Move takes a lightpath from one place to another.
	Move = defrag.Move
	// Placement is a lightpath's route, slot and ports, and how its signal arrives there.
	Placement = defrag.Placement
)

// Defragmentation is some moves in their order, and the lightpath that they make room for.
type Defragmentation struct {
	Moves     []Move    `json:"moves"`
	Lightpath Lightpath `json:"lightpath"`
}

// Fragmentation measures the spectrum that is free from now on for good.
func (c *Controller) Fragmentation() Fragmentation { return c.defrag.Measure() }

// Defragment is [Controller.CreateLightpath] that first moves other lightpaths, if the request has no room. A dry run
// only proposes the moves. Those that were made before an error stay, and the error names them.
func (c *Controller) Defragment(
	ctx context.Context, r LightpathRequest, limits MoveLimits, options Options,
) (d Defragmentation, _ error) {
	across, r, err := c.abroad.Resolve(tenancy.From(ctx), r)
	if across != nil && err == nil {
		err = intake.Refuse(problem.Invalid, "the lightpath crosses a border, and room is made only within this island")
	}
	var s *service
	if err == nil {
		s, d.Moves, err = c.defrag.Grant(ctx, r, limits, options)
	}
	d.Lightpath, err = c.shownTo(ctx)(s, err)
	return d, err
}

// defragmented is the controller as defragmentation sees it.
type defragmented struct{ c *Controller }

// RequestOf leaves out the lightpaths that another service, a router or another island depends on.
func (d defragmented) RequestOf(s *service) (LightpathRequest, bool) {
	t, isLightpath := s.Terms.(*lightpathTerms)
	if !isLightpath || s.Bundle != nil || t.Dedicated || t.Signalled != nil || t.Span != nil {
		return LightpathRequest{}, false
	}
	return d.c.requestOf(s), true
}

func (d defragmented) Plan(ctx context.Context, wish intake.LightpathWish) (*service, error) {
	return d.c.planLightpath(ctx, wish)
}

func (d defragmented) Sketch(wish intake.LightpathWish, plan desk.Plan) (*service, error) {
	return d.c.newLightpath(wish.Named, plan)
}
