package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func foresightRoutes(c *controller.Controller) []rest.Route {
	id := func(m controller.Maintenance) string { return m.ID }
	whatIf := func(r *call, _ none, failing controller.Places) (controller.Forecast, error) {
		return c.WhatIf(r.Context(), failing)
	}
	return []rest.Route{
		route("POST /what-if", "whatIf", operators, rest.Handle(whatIf),
			"Fail links, nodes or risk groups on paper").OnlyLooks(),
		route("GET /what-if/sweep", "sweep", operators, rest.Inquire(c.Sweep),
			"Fail each link, node and risk group in turn on paper, and rank them"),

		route("POST /maintenance", "createMaintenance", operators, rest.Grant(c.CreateMaintenance, id),
			"Plan a maintenance window"),
		route("GET /maintenance", "listMaintenance", members, rest.ListByState(c.Maintenances),
			"List maintenance windows, oldest first"),
		route("GET /maintenance/{id}", "getMaintenance", members, rest.Named(c.Maintenance),
			"Show a maintenance window, live or finished"),
		route("PATCH /maintenance/{id}", "changeMaintenance", operators, rest.Amend(c.ChangeMaintenance),
			"Rename, move, extend or widen a maintenance window"),
		route("DELETE /maintenance/{id}", "deleteMaintenance", operators, rest.Await(c.DeleteMaintenance),
			"Call a maintenance window off, or end it early"),
	}
}
