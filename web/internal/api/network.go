package api

import (
	"context"

	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func networkRoutes(c *controller.Controller) []rest.Route {
	reload := func(ctx context.Context, _ none, o controller.Options) (controller.TopologyChanged, error) {
		return c.ReloadTopology(ctx, o)
	}
	return []rest.Route{
		route("GET /topology", "getTopology", lessees, rest.Report(c.SeenTopology),
			"Show the nodes and links as they stand"),
		route("PATCH /topology", "changeTopology", administrators, revise(c.ChangeTopology),
			"Add and remove nodes, links and hosts"),
		route("POST /topology/reload", "reloadTopology", administrators, revise(reload),
			"Read the topology file again"),
		route("GET /nodes/{name}/table", "getTable", operators, rest.Named(c.Table),
			"Read a device's table now"),
		route("GET /nodes/{name}/ports", "listPorts", operators, rest.Named(c.Ports),
			"Read a device's ports and VCGs now, with their counters"),
		route("GET /audit", "audit", operators, rest.Report(c.Audit),
			"Read every device now, and compare it with the ledger"),
		route("POST /audit/adopt", "adopt", operators, rest.Perform(c.Adopt),
			"Make services of foreign entries"),
		route("GET /uni", "getUNI", operators, rest.ReportAtHand(c.UNI),
			"Show the GMPLS UNI's address, timers and neighbours"),
		route("GET /uni/sessions", "listUNISessions", operators, rest.ListAll(c.UNISessions),
			"List the Paths that the controller sends and is sent"),
	}
}

// revise is [rest.Perform] for a request that changes the network, and so must not hold it.
func revise[B any](do func(context.Context, B, controller.Options) (controller.TopologyChanged, error)) rest.Handler {
	return rest.Handle(func(r *call, _ none, body B) (controller.TopologyChanged, error) {
		r.LetGo()
		return do(r.Context(), body, r.Options)
	}, rest.DryRun)
}
