package api

import (
	"net/http"

	"lightloom/web/internal/rest"
)

// TestbedPath is that under which the testbed's own handler answers.
const TestbedPath = "/testbed"

const testbedRank = operators

// Testbed stands for all the testbed's routes of one method, which are guarded and journalled as one.
func Testbed(method string) rest.Route {
	return route(method+" "+TestbedPath, "", testbedRank, rest.Handler{}, "")
}

// testbedRoutes only describes them.
func testbedRoutes() []rest.Route {
	gives := func(schema string) rest.Handler { return rest.Elsewhere("", http.StatusOK, schema) }
	fault, counted := rest.Elsewhere("", http.StatusNoContent, ""), rest.Elsewhere("Writes", http.StatusNoContent, "")
	const domain, stream = "/testbed/domains/{name}", "/testbed/traffic/{id}"
	return []rest.Route{
		route("GET /testbed/light", "listLight", testbedRank, gives("LightList"),
			"Trace light through the devices' own tables"),
		route("GET /testbed/circuits", "listCircuits", testbedRank, gives("TracedCircuitList"),
			"Trace timeslots through the devices' own tables"),
		route("GET /testbed/stats", "getStats", testbedRank, gives("TestbedStats"),
			"Count the devices' entries and writes"),
		route("GET /testbed/counters", "getCounters", testbedRank, gives("TestbedCounters"),
			"Show which way frames went, by the devices' own counters"),

		route("POST /testbed/links/{id}/cut", "cutLink", testbedRank, fault, "Cut a link, or a span inside a domain"),
		route("POST /testbed/links/{id}/repair", "repairLink", testbedRank, fault, "Repair a link or a span"),
		route("POST /testbed/nodes/{name}/reboot", "rebootNode", testbedRank, fault,
			"Reboot a device, which empties its tables"),
		route("POST /testbed/nodes/{name}/disconnect", "disconnectNode", testbedRank, fault,
			"Take a device's control channel down, and leave its tables"),
		route("POST /testbed/nodes/{name}/reconnect", "reconnectNode", testbedRank, fault,
			"Bring a device's control channel back"),
		route("POST /testbed/nodes/{name}/refuse", "refuseWrites", testbedRank, counted,
			"Have a device refuse its next changes"),
		route("POST /testbed/nodes/{name}/drop", "dropAfterWrites", testbedRank, counted,
			"Have a device drop its connection after some more changes"),

		route("GET /testbed/domains", "listDomains", testbedRank, gives("DomainList"), "List the GMPLS domains"),
		route("GET "+domain, "getDomain", testbedRank, gives("Domain"), "Show what a domain's core nodes hold"),
		route("PUT "+domain+"/conditions", "setConditions", testbedRank,
			rest.Elsewhere("DomainConditions", http.StatusOK, "Domain"), "Replace a domain's delay, loss and refusals"),
		route("POST "+domain+"/connections/{connection}/evict", "evictConnection", testbedRank, fault,
			"Have a domain ask for a connection to be deleted"),
		route("POST "+domain+"/connections/{connection}/preempt", "preemptConnection", testbedRank, fault,
			"Have a domain remove a connection at once"),
		route("POST "+domain+"/core-nodes/{node}/restart", "restartCoreNode", testbedRank, fault,
			"Restart a core node, which keeps its cross-connects"),

		route("POST /testbed/ping", "ping", testbedRank, rest.Elsewhere("PingRequest", http.StatusOK, "Pings"),
			"Ping one emulated host from another"),
		route("POST /testbed/traffic", "startStream", testbedRank,
			rest.Elsewhere("StreamRequest", http.StatusCreated, "Stream"), "Start a stream from one host to another"),
		route("GET /testbed/traffic", "listStreams", testbedRank, gives("StreamList"), "List the streams"),
		route("GET "+stream, "getStream", testbedRank, gives("Stream"), "Show what has become of a stream's frames"),
		route("PATCH "+stream, "changeStream", testbedRank, rest.Elsewhere("StreamChange", http.StatusOK, "Stream"),
			"Turn a stream up or down"),
		route("DELETE "+stream, "stopStream", testbedRank, gives("Stream"), "Stop a stream, and show its final counts"),
	}
}
