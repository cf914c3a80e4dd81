package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

type ofNode struct {
	Node string `json:"node"`
}

func crossConnectRoutes(c *controller.Controller) []rest.Route {
	id := func(x controller.CrossConnect) string { return x.ID }
	list := func(r *call, q ofNode) (controller.Page[controller.CrossConnect], error) {
		return c.CrossConnects(q.Node, r.Paging)
	}
	return []rest.Route{
		route("POST /cross-connects", "createCrossConnect", operators, rest.Grant(c.CreateCrossConnect, id),
			"Join two ports of one node, both ways"),
		route("GET /cross-connects", "listCrossConnects", operators, rest.List(list),
			"List live cross-connects, those of lightpaths and VCGs included"),
		route("GET /cross-connects/{id}", "getCrossConnect", operators, rest.Named(c.CrossConnect),
			"Show a cross-connect"),
		route("PATCH /cross-connects/{id}", "changeCrossConnect", operators, rest.Amend(c.ChangeCrossConnect),
			"Rename a cross-connect, or turn it to another output"),
		route("DELETE /cross-connects/{id}", "deleteCrossConnect", operators, rest.Await(c.DeleteCrossConnect),
			"Release a cross-connect that was asked for by itself"),
	}
}
