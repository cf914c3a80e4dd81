package web

import (
	"testing"

	"lightloom/internal/testrig"
)

const testbed = Prefix + "/testbed"

func useTestbed(s *site) {
	s.want("POST /api/v1/vcgs?wait=30s", `{"from": "ams-edge", "to": "mil-edge"}`, 201, `"state":"up"`)
	s.want("GET "+testbed+"/circuits", "", 200, `"complete":true`)
	s.want("POST "+testbed+"/ping", `{"from": "ams-1", "to": "ams-2"}`, 200, `"received":1`)
	s.want("POST "+testbed+"/traffic", `{"name": "idle", "from": "ams-1", "to": "ams-2"}`, 201, `"id":"idle"`)
	s.want("PATCH "+testbed+"/traffic/idle", `{"mbps": 0}`, 200, `"mbps":0`)
	s.want("GET "+testbed+"/traffic", "", 200, `"id":"idle"`)
	s.want("GET "+testbed+"/traffic/idle", "", 200, `"sent":0`)
	s.want("DELETE "+testbed+"/traffic/idle", "", 200, `"id":"idle"`)
	s.want("GET "+testbed+"/counters", "", 200, `"ams-2":{"frames"`)
	s.want("GET "+testbed+"/stats", "", 200, `"cross_connects"`)
	for _, fault := range []string{
		"/links/Paris-Madrid/cut", "/links/Paris-Madrid/repair", "/nodes/Madrid/disconnect", "/nodes/Madrid/reconnect",
	} {
		s.want("POST "+testbed+fault, "", 204, "")
	}
	s.want("POST "+testbed+"/nodes/Madrid/drop", `{"writes": 1}`, 204, "")
}

func useDomains(t *testing.T, succeeded map[string]bool) {
	s := newSiteOn(t, testrig.Network(t, `
nodes: [A, B, {name: carrier, kind: domain, core_nodes: [one]}]
links: [{a: A, b: carrier, km: 10}, {a: B, b: carrier, km: 10}]`))
	s.succeeded = succeeded
	const domain, across = testbed + "/domains/carrier", `{"from": "A", "to": "B", "recovery": "none"}`
	s.want("POST "+lightpaths+"?wait=30s", across, 201, `"state":"up"`)
	s.want("POST "+lightpaths+"?wait=30s", across, 201, `"state":"up"`)
	s.want("GET "+testbed+"/light", "", 200, `"inside":[{"domain":"carrier"`)
	s.want("GET "+testbed+"/domains", "", 200, `"requests":2`)
	s.want("GET "+domain, "", 200, `"inbound":true`)
	s.want("PUT "+domain+"/conditions", `{"barred": [{"frequency_thz": 195}]}`, 200, `"frequency_thz":195`)
	for _, fault := range []string{"/connections/1/evict", "/connections/2/preempt", "/core-nodes/one/restart"} {
		s.want("POST "+domain+fault, "", 204, "")
	}
}
