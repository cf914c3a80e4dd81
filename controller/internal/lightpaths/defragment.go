package lightpaths

import (
	"context"

	"lightloom/controller/internal/defrag"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// Defragmentation is some moves in their order, and the lightpath that they make room for.
type Defragmentation struct {
	Moves     []defrag.Move `json:"moves"`
	Lightpath Lightpath     `json:"lightpath"`
}

// Defragment is [Office.Create] that first moves other lightpaths, if the request has no room. A dry run
// only proposes the moves. Those that were made before an error stay, and the error names them.
func (o *Office) Defragment(
	ctx context.Context, r intake.LightpathRequest, limits defrag.Limits, options desk.Options,
) (d Defragmentation, _ error) {
	across, r, err := o.Abroad.Resolve(tenancy.From(ctx), r)
	if across != nil && err == nil {
		err = intake.Refuse(problem.Invalid, "the lightpath crosses a border, and room is made only within this island")
	}
	var s *service
	if err == nil {
		s, d.Moves, err = o.Defrag.Grant(ctx, r, limits, options)
	}
	d.Lightpath, err = o.show(ctx, s, err)
	return d, err
}

// movable is the office as defragmentation sees it.
type movable struct{ o *Office }

// RequestOf leaves out the lightpaths that another service, a router or another island depends on.
func (m movable) RequestOf(s *service) (intake.LightpathRequest, bool) {
	t, isLightpath := s.Terms.(*Terms)
	if !isLightpath || s.Bundle != nil || t.Dedicated || t.Signalled != nil || t.Span != nil {
		return intake.LightpathRequest{}, false
	}
	return requestOf(m.o.network, s), true
}

func (m movable) Plan(ctx context.Context, wish intake.LightpathWish) (*service, error) {
	return m.o.Plan(ctx, wish)
}

func (m movable) Sketch(wish intake.LightpathWish, plan desk.Plan) (*service, error) {
	return m.o.Draft(wish.Named, plan)
}
