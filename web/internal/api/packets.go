package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func packetRoutes(c *controller.Controller) []rest.Route {
	id := func(f controller.Flow) string { return f.ID }
	name := func(class controller.TrafficClass) string { return class.Name }
	return []rest.Route{
		route("POST /flows", "createFlow", operators, rest.Grant(c.CreateFlow, id),
			"Put a static entry in a packet switch's table"),
		route("GET /flows", "listFlows", operators, rest.ListByState(c.Flows),
			"List flows, oldest first"),
		route("GET /flows/{id}", "getFlow", operators, rest.Named(c.Flow),
			"Show a flow, live or finished"),
		route("DELETE /flows/{id}", "deleteFlow", operators, rest.Await(c.DeleteFlow),
			"Remove a flow"),

		route("POST /traffic-classes", "createTrafficClass", operators, rest.Create(c.CreateTrafficClass, name),
			"Add a traffic class"),
		route("GET /traffic-classes", "listTrafficClasses", operators, rest.ListAtHand(c.TrafficClasses),
			"List the classes, by name"),
		route("GET /traffic-classes/{name}", "getTrafficClass", operators, rest.Named(c.TrafficClass),
			"Show a class"),
		route("PATCH /traffic-classes/{name}", "changeTrafficClass", operators, rest.Change(c.ChangeTrafficClass),
			"Change a class"),
		route("DELETE /traffic-classes/{name}", "deleteTrafficClass", operators, rest.Named(c.DeleteTrafficClass),
			"Remove a class, and the circuits that it asked for"),

		route("GET /hosts", "listHosts", operators, rest.ListAtHand(c.Hosts),
			"List the hosts that have been heard, by address"),
		route("GET /hosts/{name}", "getHost", operators, rest.Named(c.Host),
			"Find a host by its Ethernet address, an IP address or its name"),
		route("GET /trace", "trace", operators, rest.Inquire(c.Trace),
			"Follow a packet through the entries that the devices hold"),
	}
}
