package engine

import (
	"context"

	api "github.com/osrg/gobgp/v3/api"
)

// refuseRoutes has GoBGP take none from its peers. A link sends none, so any would be from another process of this
// machine that had got in by a link's address, and would go out to all neighbours unchecked.
func (e *Engine) refuseRoutes() error {
	own := &api.Policy{Name: "own", Statements: []*api.Statement{{
		Name:       "own",
		Conditions: &api.Conditions{RouteType: api.Conditions_ROUTE_TYPE_LOCAL},
		Actions:    &api.Actions{RouteAction: api.RouteAction_ACCEPT},
	}}}
	if err := e.loop.server.AddPolicy(context.Background(), &api.AddPolicyRequest{Policy: own}); err != nil {
		return err
	}
	return e.loop.server.SetPolicyAssignment(context.Background(), &api.SetPolicyAssignmentRequest{
		Assignment: &api.PolicyAssignment{
			Name: "global", Direction: api.PolicyDirection_IMPORT,
			Policies: []*api.Policy{own}, DefaultAction: api.RouteAction_REJECT,
		},
	})
}
