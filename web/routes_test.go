package web

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gorilla/mux"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
)

const (
	lightpaths    = "/api/v1/lightpaths"
	crossConnects = "/api/v1/cross-connects"
	simple        = `{"from": "A", "to": "Zürich"}`
	elaborate     = `{"from": "a", "to": "zürich", "name": "<b>", "frequency_thz": 193.1, "width_ghz": 50,
		"from_port": 1001, "to_port": 9, "order": "hops", "via": ["west"], "avoid": ["Island"],
		"max_latency_ms": 10, "recovery": "none"}`
	byHand = `{"node": "A", "in_port": 1001, "out_port": 1, "frequency_thz": 195, "width_ghz": 25, "name": "test"}`
)

func TestEveryOperationAnswersAsDocumented(t *testing.T) {
	s := newSite(t)
	useLight(s)
	useCalendar(s)
	useLeases(s)
	useTenants(s)
	useNetwork(t, s.succeeded)
	usePeers(t, s.succeeded)
	useDefragmentation(t, s.succeeded)
	useIncidents(s)
	useFlowspace(s)
	useDomains(t, s.succeeded)
	for _, use := range []func(*site){
		useFlowsAndClasses, useCircuits, usePacketLinks, useForesight, useVirtual, useTestbed,
	} {
		backbone := newBackbone(t)
		backbone.succeeded = s.succeeded
		use(backbone)
	}
	for _, item := range s.document.Paths.Map() {
		for _, operation := range item.Operations() {
			if id := operation.OperationID; !s.succeeded[id] && id != "streamEvents" { // That has a test of its own.
				t.Errorf("%s was not tried", id)
			}
		}
	}
}

func useLight(s *site) {
	s.want("POST "+lightpaths+"?dry_run=true", simple, 200, `"route":{"nodes":["A","B/2 ..","Zürich"]`)
	s.want("GET "+lightpaths, "", 200, `{"items":[],"next":null}`)
	created := s.want("POST "+lightpaths+"?wait=30s", elaborate, 201, `"id":"lp-1","state":"up"`, "Idempotency-Key", "k")
	s.want("GET "+created.Get("Location"), "", 200, `"name":"\u003cb\u003e"`)
	s.want("POST "+lightpaths, elaborate, 201, `"id":"lp-1"`, "Idempotency-Key", "k")
	s.want("POST "+lightpaths, simple, 409, `"code":"conflict"`, "Idempotency-Key", "k")
	s.want("POST "+lightpaths, `{"from": "A", "to": "Zürich", "frequency_thz": 193.1}`, 409, `"offers":[{"from":"A"`)
	s.want("POST "+lightpaths, `{"from": "A", "to": "Zürich", "to_port": 9}`, 409, `"code":"no_port"`)
	s.want("POST "+lightpaths, `{"from": "A", "to": "Island"}`, 409, `"offers":[]`)
	s.want("GET /api/v1/modes", "", 200, `"rate_gbps":400,"width_ghz":75`)
	s.want("POST "+lightpaths+"?wait=30s", simple, 201, `"frequency_thz":191.35`)
	s.want("GET "+lightpaths+"?limit=1", "", 200, `"next":"lp-1"`)
	s.want("GET "+lightpaths+"?limit=1&cursor=lp-1", "", 200, `"next":null`)
	s.want("PATCH "+lightpaths+"/lp-2", `{"name": "second"}`, 200, `"name":"second"`)

	s.want("POST "+crossConnects+"?dry_run=1", byHand, 200, `{"name":"test"`)
	s.want("POST "+crossConnects+"?wait=30s", byHand, 201, `"id":"xc-3","state":"up"`)
	s.want("POST "+crossConnects, byHand, 409, "xc-3 has it")
	s.want("GET "+crossConnects+"?node=A", "", 200, `"lightpath":"lp-2"`)
	s.want("GET "+crossConnects+"/lp-1.3", "", 200, `"node":"Zürich","in_port":1,"out_port":9`)
	s.want("DELETE "+crossConnects+"/xc-3?wait=30s", "", 200, `"state":"ended"`)

	s.want("GET /api/v1/topology", "", 200, `"state":"up","used_ghz":100,"risks":["bridge"]`)
	s.want("GET /api/v1/nodes/b%2F2%20../table", "", 200, `"flows":[],"cross_connects":[{"service":"lp-2"`)
	s.want("GET /api/v1/audit", "", 200, `"differences":[]`)
	s.want("GET /api/v1/testbed/light", "", 200, `"lit":true`)
	s.want("POST /api/v1/testbed/nodes/B%2F2%20../refuse", `{"writes": 1000}`, 204, "")
	s.want("POST "+lightpaths+"?wait=30s", simple, 201, `"state":"failed","reason":"B/2 .. refused`)
	s.want("POST /api/v1/testbed/nodes/B%2F2%20../reboot", "", 204, "")
	s.AwaitState("lp-1", controller.Down)
	s.want("GET /api/v1/audit", "", 200, `"kind":"missing"`)
	s.want("DELETE "+lightpaths+"/lp-1?wait=30s", "", 200, `"state":"ended"`)
	s.want("GET "+lightpaths+"?state=ended,failed", "", 200, `"id":"lp-4"`)
	s.want("GET /api/v1/uni", "", 200, `{"enabled":false,"neighbours":[]`)
	s.want("GET /api/v1/uni/sessions", "", 200, `{"items":[],"next":null}`)
	s.want("GET /api/v1/backup", "", 200, "SQLite format 3")
	s.want("GET /api/v1/openapi.json", "", 200, `"openapi"`)
}

// The testbed has its own router, which says by a 405 which methods a path takes.
func TestTheDocumentHasJustTheRoutesOfTheTestbed(t *testing.T) {
	s := newSite(t)
	var served, documented []string
	handler := s.Testbed.Handler()
	err := handler.(*mux.Router).Walk(func(route *mux.Route, _ *mux.Router, _ []*mux.Route) error {
		path, err := route.GetPathTemplate()
		path = variable.ReplaceAllString(path, "x")
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, httptest.NewRequest(http.MethodOptions, path, nil))
		for method := range strings.SplitSeq(answer.Header().Get("Allow"), ", ") {
			served = append(served, method+" "+Prefix+path)
		}
		return err
	})
	for _, line := range s.operations {
		if strings.Contains(line, "/testbed/") {
			documented = append(documented, variable.ReplaceAllString(line, "x"))
		}
	}
	slices.Sort(served)
	slices.Sort(documented)
	if diff := cmp.Diff(slices.Compact(served), documented); diff != "" || err != nil {
		t.Errorf("%v (-served +documented)\n%s", err, diff)
	}
}

func TestARefusalNamesItsField(t *testing.T) {
	s := newSite(t)
	for _, c := range []struct{ line, body, field string }{
		{"POST /lightpaths", `{"from": "A", "to": "Nowhere"}`, "to"},
		{"POST /lightpaths", `{"from": "A", "to": "Zürich", "via": [7]}`, "via[0]"},
		{"POST /lightpaths?wait=soon", simple, "wait"},
		{"POST /leases", `{"links": [{"from": "A", "to": "Zürich", "channels": 0}]}`, "links[0].channels"},
		{"POST /projects", `{"name": "p", "quota": {"channels": -1}}`, "quota.channels"},
		{"GET /availability?from=A&to=Nowhere", "", "to"},
		{"GET /what-if/sweep?limit=few", "", "limit"},
	} {
		s.want(strings.Replace(c.line, " ", " "+Prefix, 1), c.body, 400, `"field":"`+c.field+`"`)
	}
}

func TestOnlyHealthAndReadinessNeedNoToken(t *testing.T) {
	s := newSite(t)
	lines := []string{"GET /metrics", "GET /testbed/light", "POST /testbed/links/west/cut", "GET /healthz/../metrics"}
	for _, line := range s.operations {
		lines = append(lines, variable.ReplaceAllString(line, "A"))
	}
	for _, authorization := range []string{"", "Bearer", "Bearer ", "Bearer " + token + "x", "Basic " + token, token} {
		for _, line := range lines {
			s.want(line, simple, 401, `"code":"unauthorized"`, "Authorization", authorization)
		}
		s.want("GET /healthz", "", 200, "ok", "Authorization", authorization)
		s.want("GET /readyz", "", 200, "ok", "Authorization", authorization)
	}
	s.want("GET /api/v1/audit", "", 200, "", "Authorization", "bearer  "+token)
}

func TestBadRequestsAreRefusedAndClaimNothing(t *testing.T) {
	s := newSite(t)
	s.want("POST "+lightpaths, `{"from": "A", "to": "Zurich"}`, 400, `did you mean \"Zürich\"?`)
	s.want("POST "+lightpaths, `{"from": "A", "to": "Zürich", "widht_ghz": 50}`, 400, `did you mean \"width_ghz\"?`)
	s.want("POST "+lightpaths, `{"from": "A", "to": "Zürich", "width_ghz": 0}`, 400, `"code":"invalid"`)
	s.want("POST "+lightpaths, "", 400, "from: the name of a node is needed")
	s.want("POST "+lightpaths, strings.Repeat(" ", jsonbody.MaxSize)+simple, 413, `"code":"too_large"`)
	s.want("POST "+lightpaths+"?dryrun=true", simple, 400, `did you mean \"dry_run\"?`)
	s.want("POST "+lightpaths+"?dry_run", simple, 400, "dry_run: expected true or false")
	s.want("POST "+lightpaths+"?dry_run=true&dry_run=false", simple, 400, "twice")
	s.want("POST "+lightpaths+"?dry_run=true;wait=1s", simple, 400, "the query cannot be read")
	s.want("POST "+lightpaths+"?wait=10", simple, 400, "such as 10s")
	s.want("POST "+lightpaths+"?wait=1h", simple, 400, "at most 5m")
	s.want("POST "+lightpaths, simple, 400, "the limit is 255", "Idempotency-Key", strings.Repeat("k", 256))
	s.want("GET "+lightpaths+"?limit=1001", "", 400, "from 1 to 1000")
	s.want("GET "+lightpaths+"?cursor=7", "", 400, "cursor")
	s.want("GET "+lightpaths+"?state=lit", "", 400, "state: expected")
	s.want("GET "+lightpaths+"/7", "", 404, "ids look like lp-1")
	s.want("PATCH "+lightpaths+"/lp-1", `{"to": "A"}`, 400, "the known ones are name")
	s.want("GET /api/v1/nodes/Iland/table", "", 404, `did you mean \"Island\"?`)
	s.want("GET /api/v1/events?after=x", "", 400, "not the id of an event")
	s.want("GET /lightpaths", "", 404, "openapi.json")
	for line, want := range map[string]string{
		"PUT " + lightpaths + "/lp-1": "GET, PATCH, DELETE", "GET /api/v1/virtual-networks/vn-1/policies": "PUT",
	} {
		if allowed := s.want(line, "", 405, "method_not_allowed").Get("Allow"); allowed != want {
			t.Errorf("%s: Allow is %q", line, allowed)
		}
	}
	s.want("GET "+lightpaths+"?state=all", "", 200, `"items":[]`)
	s.want("GET /testbed/stats", "", 200, `"writes":0`)
}

func TestReadinessFollowsEmulatedDevicesAndTheLedger(t *testing.T) {
	s := newSite(t)
	s.Disconnect("A")
	s.want("GET /readyz", "", 503, "1 emulated")
	s.want("GET /api/v1/nodes/A/table", "", 503, "A is not connected")
	withRealDevices := func() int {
		answer := httptest.NewRecorder()
		New(Config{Controller: s.Controller}).ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/readyz", nil))
		return answer.Code
	}
	if status := withRealDevices(); status != http.StatusOK {
		t.Errorf("a controller that takes writes answers %d", status)
	}
	s.Stop()
	if status := withRealDevices(); status != http.StatusServiceUnavailable {
		t.Errorf("a controller that takes no writes answers %d", status)
	}
	s.want("POST "+lightpaths, simple, 503, "nothing was changed")
	s.want("GET /api/v1/topology", "", 200, `"used_ghz":0,"risks"`)
}

func TestMetricsCountWhatHappened(t *testing.T) {
	s := newSite(t)
	s.want("POST "+lightpaths+"?wait=30s", simple, 201, `"state":"up"`)
	s.want("POST "+lightpaths, `{"from": "A", "to": "Island"}`, 409, "no_route")
	for _, line := range []string{
		`lightloom_services{kind="lightpath",state="up"} 1`,
		`lightloom_nodes{state="connected"} 4`,
		`lightloom_device_writes_total{result="confirmed"} 6`,
		`lightloom_refusals_total{code="no_route"} 1`,
		`lightloom_setup_seconds_count 1`,
		`lightloom_api_requests_total{method="POST",route="/lightpaths",status="201"} 1`,
	} {
		s.want("GET /metrics", "", 200, "\n"+line+"\n")
	}
}

func FuzzCreateLightpath(f *testing.F) {
	f.Add("", simple)
	f.Add("wait=1s", elaborate)
	f.Add("wait=%zz", `{"from": "A", "to": "Zürich", "via": ["link:", "A"], "width_ghz": 4800, "frequency_thz": 1e308}`)
	handler := New(Config{Controller: newSite(f).Controller, Token: token})
	f.Fuzz(func(t *testing.T, query, body string) {
		request, answer := httptest.NewRequest(http.MethodPost, lightpaths, strings.NewReader(body)), httptest.NewRecorder()
		request.URL.RawQuery = "dry_run=true&" + query
		request.Header.Set("Authorization", "Bearer "+token)
		if handler.ServeHTTP(answer, request); !slices.Contains([]int{200, 400, 409, 413}, answer.Code) {
			t.Fatalf("%d %s", answer.Code, answer.Body)
		}
	})
}

func TestItIsNotReadyWhileItsFirstServicesAreMade(t *testing.T) {
	s := newSite(t)
	for preparing, want := range map[bool]int{true: 503, false: 200} {
		handler := New(Config{Controller: s.Controller, Preparing: func() bool { return preparing }})
		answer := httptest.NewRecorder()
		if handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/readyz", nil)); answer.Code != want {
			t.Errorf("got %d %s, want %d", answer.Code, answer.Body, want)
		}
	}
}
