package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func peerRoutes(c *controller.Controller) []rest.Route {
	name := func(p controller.Peer) string { return p.Name }
	return []rest.Route{
		// A peer is an address that the controller dials, and is trusted with a quota.
		route("POST /peers", "createPeer", administrators, rest.Add(c.CreatePeer, name),
			"Peer with another island's controller, or with a router"),
		route("GET /peers", "listPeers", operators, rest.ListAtHand(c.Peers),
			"List peers, with their sessions, by name"),
		route("GET /peers/{name}", "getPeer", operators, rest.Named(c.Peer),
			"Show a peer, without its secrets"),
		route("PATCH /peers/{name}", "changePeer", administrators, rest.Change(c.ChangePeer),
			"Change how a peer is reached"),
		route("DELETE /peers/{name}", "deletePeer", administrators, rest.Named(c.DeletePeer),
			"Delete a peer that shares no live lightpath with this island, and its project"),
		route("GET /atlas", "getAtlas", members, rest.ReportAtHand(c.Atlas),
			"Show what the peers have told of other islands and of routers"),
		route("GET /atlas/way", "getAtlasWay", members, rest.Inquire(c.Way),
			"Find the cheapest way for packets between two nodes, across islands and routers"),
	}
}
