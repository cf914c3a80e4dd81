package web

import (
	"context"
	"net/http"

	"lightloom/controller"
)

func (s *server) networkRoutes() []route {
	c, dryRun := s.controller, []string{"dry_run"}
	reload := func(ctx context.Context, _ struct{}, o controller.Options) (controller.TopologyChanged, error) {
		return c.ReloadTopology(ctx, o)
	}
	return []route{
		{http.MethodGet, "/modes", nil, func(r *call) error { return r.answer(c.Modes(), nil) }},
		{http.MethodPatch, "/topology", dryRun, revising(c.ChangeTopology)},
		{http.MethodPost, "/topology/reload", dryRun, revising(reload)},
		{http.MethodPost, "/audit/adopt", dryRun, perform(c.Adopt)},
	}
}

// revising is a request that changes the network, and so must not hold it.
func revising[R any](
	do func(context.Context, R, controller.Options) (controller.TopologyChanged, error),
) func(*call) error {
	return func(r *call) error {
		holdOf(r.Request).letGo()
		return perform(do)(r)
	}
}
