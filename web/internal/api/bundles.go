package api

import (
	"slices"

	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func bundleRoutes(c *controller.Controller) []rest.Route {
	return slices.Concat(packetLinkRoutes(c), vcgRoutes(c), tdmLinkRoutes(c))
}

type trafficQuery struct {
	PacketLink string `json:"packet_link"`
	Since      string `json:"since"`
}

func packetLinkRoutes(c *controller.Controller) []rest.Route {
	id := func(l controller.PacketLink) string { return l.ID }
	traffic := func(r *call, q trafficQuery) (controller.Page[controller.Traffic], error) {
		return c.Traffic(r.Context(), controller.TrafficQuery{PacketLink: q.PacketLink, Since: q.Since}, r.Paging)
	}
	return []rest.Route{
		route("POST /packet-links", "createPacketLink", operators, rest.Grant(c.CreatePacketLink, id),
			"Build a link between two packet or hybrid switches"),
		route("GET /packet-links", "listPacketLinks", operators, rest.ListByState(c.PacketLinks),
			"List packet links, oldest first"),
		route("GET /packet-links/{id}", "getPacketLink", operators, rest.Named(c.PacketLink),
			"Show a packet link, live or finished"),
		route("PATCH /packet-links/{id}", "changePacketLink", operators, rest.Amend(c.ChangePacketLink),
			"Change a packet link's name, size or recovery"),
		route("DELETE /packet-links/{id}", "deletePacketLink", operators, rest.Await(c.DeletePacketLink),
			"Move a packet link's flows elsewhere, and release its circuits"),
		route("GET /traffic", "listTraffic", operators, rest.List(traffic),
			"List the load and the capacity of each live packet link over time"),
	}
}

func vcgRoutes(c *controller.Controller) []rest.Route {
	id := func(v controller.VCG) string { return v.ID }
	return []rest.Route{
		route("POST /vcgs", "createVCG", operators, rest.Grant(c.CreateVCG, id),
			"Build a virtual concatenation group between two hybrid switches"),
		route("GET /vcgs", "listVCGs", operators, rest.ListByState(c.VCGs),
			"List VCGs, oldest first, those of packet links included"),
		route("GET /vcgs/{id}", "getVCG", operators, rest.Named(c.VCG),
			"Show a VCG, live or finished"),
		route("PATCH /vcgs/{id}", "changeVCG", operators, rest.Amend(c.ChangeVCG),
			"Change a VCG's name, size or recovery"),
		route("DELETE /vcgs/{id}", "deleteVCG", operators, rest.Await(c.DeleteVCG),
			"Release a VCG that was asked for by itself"),
	}
}

func tdmLinkRoutes(c *controller.Controller) []rest.Route {
	id := func(l controller.TDMLink) string { return l.ID }
	return []rest.Route{
		route("POST /tdm-links", "createTDMLink", operators, rest.Grant(c.CreateTDMLink, id),
			"Build a SONET/SDH line over a lightpath"),
		route("GET /tdm-links", "listTDMLinks", operators, rest.ListByState(c.TDMLinks),
			"List TDM links, oldest first"),
		route("GET /tdm-links/{id}", "getTDMLink", operators, rest.Named(c.TDMLink),
			"Show a TDM link, live or finished"),
		route("DELETE /tdm-links/{id}", "deleteTDMLink", operators, rest.Await(c.DeleteTDMLink),
			"Release a TDM link that carries nothing"),
	}
}
