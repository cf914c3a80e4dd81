package testbeds_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"lightloom/internal/jsonbody"
	"lightloom/internal/problem"
	"lightloom/testbeds"
)

func (r rig) request(method, path, body string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	r.Handler().ServeHTTP(answer, httptest.NewRequest(method, "/testbed"+path, strings.NewReader(body)))
	return answer
}

func (r rig) get(path string) string {
	r.t.Helper()
	answer := r.request(http.MethodGet, path, "")
	if answer.Code != http.StatusOK || answer.Header().Get("Content-Type") != "application/json" {
		r.t.Fatalf("GET %s: %d %v %s", path, answer.Code, answer.Header(), answer.Body)
	}
	return strings.TrimSpace(answer.Body.String())
}

func (r rig) post(path, body string) {
	r.t.Helper()
	if answer := r.request(http.MethodPost, path, body); answer.Code != http.StatusNoContent {
		r.t.Fatalf("POST %s: %d %s", path, answer.Code, answer.Body)
	}
}

type badRequest struct {
	request, body string
	code          problem.Code
	detail        string
}

func (r rig) refusesAll(tests []badRequest) {
	r.t.Helper()
	for _, test := range tests {
		method, path, _ := strings.Cut(test.request, " ")
		answer := r.request(method, path, test.body)
		var got problem.Problem
		err := json.Unmarshal(answer.Body.Bytes(), &got)
		if err != nil || answer.Code != test.code.Status() || got.Code != test.code ||
			!strings.Contains(got.Detail, test.detail) {
			r.t.Errorf("%s %.30s: got %d %s", test.request, test.body, answer.Code, answer.Body)
		}
	}
}

func TestTheAPIReportsLightAndCounts(t *testing.T) {
	r := newRig(t)
	expect(t, "no light", r.get("/light"), `{"items":[]}`)
	_, atHub, _ := r.lightRed()
	atHub.write(blueSent)
	expect(t, "light", r.get("/light"), `{"items":[`+
		`{"nodes":["West End/1","Hub","Fixed"],"links":["duct 7/a","Hub-Fixed"],`+
		`"frequency_thz":193.1,"width_ghz":50,"lit":true},`+
		`{"nodes":["Hub"],"links":[],"frequency_thz":193.15,"width_ghz":50,"lit":false}]}`)
	expect(t, "stats", r.get("/stats"), `{"cross_connects":7,"flows":0,"writes":7}`)
}

func TestTheAPIStagesEachFault(t *testing.T) {
	r := newRig(t)
	d, _, _ := r.lightRed()
	const node = "/nodes/west%20end%2F1"

	r.post("/links/duct%207%2Fa/cut", "")
	expect(t, "lit while cut", r.isLit(), false)
	r.post("/links/DUCT%207%2fa/repair", "{}")
	expect(t, "lit after the repair", r.isLit(), true)

	r.post(node+"/refuse", `{"writes": 1}`)
	if d.try(connect(mux, toEast, blue)) == nil {
		t.Error("the write was not refused")
	}
	r.post(node+"/drop", `{"writes": 1}`)
	if _, err := d.Batch(t.Context(), bothWays(mux, toEast, blue)...); err == nil {
		t.Error("the connection was not dropped")
	}

	d = r.accept(west)
	r.post(node+"/disconnect", "")
	await(t, d.Done())
	r.post(node+"/reconnect", "")
	expect(t, "entries after reconnecting", len(r.accept(west).table()), 3)
	r.post(node+"/reboot", "")
	expect(t, "entries after a reboot", len(r.accept(west).table()), 0)
}

func TestTheAPIRefusesBadRequestsAndDoesNothing(t *testing.T) {
	r := newRig(t)
	_, d, _ := r.lightRed()
	const refuse = "POST /nodes/Hub/refuse"
	r.refusesAll([]badRequest{
		{"POST /nodes/Fixd/reboot", "", problem.NotFound, `did you mean "Fixed"`},
		{"POST /nodes/../reboot", "", problem.NotFound, `unknown node ".."`},
		{"POST /nodes/Hub%2520/reboot", "", problem.NotFound, `unknown node "Hub%20"`},
		{"POST /nodes/edge/drop", `{"writes": 1}`, problem.Invalid, "ambiguous"},
		{"POST /links/Hub/cut", "", problem.NotFound, "unknown link"},
		{"POST /nodes/Hub/explode", "", problem.NotFound, "no route"},
		{"GET /nodes/Hub/reboot", "", problem.MethodNotAllowed, "takes POST"},
		{"DELETE /light", "", problem.MethodNotAllowed, "takes GET"},
		{"POST /nodes/Hub/reboot", `{"delay": 1}`, problem.Invalid, "delay"},
		{"POST /links/Hub-Fixed/cut", "now", problem.Invalid, "not JSON"},
		{refuse, "", problem.Invalid, `"writes" is missing`},
		{refuse, `{"writes": null}`, problem.Invalid, `"writes" is missing`},
		{refuse, `{"writes": -1}`, problem.Invalid, "writes"},
		{refuse, `{"writes": 1.5}`, problem.Invalid, "writes"},
		{refuse, `{"writes": "1"}`, problem.Invalid, "writes"},
		{refuse, `{"writes": 1, "write": 1}`, problem.Invalid, `"write"`},
		{refuse, `{"writes": 1} {}`, problem.Invalid, "not JSON"},
		{refuse, `{"writes": 1}` + strings.Repeat(" ", jsonbody.MaxSize), problem.TooLarge, "limit"},
	})
	d.write(redThrough)
	expect(t, "lit", r.isLit(), true)
	expect(t, "stats", r.Stats(), testbeds.Stats{CrossConnects: 6, Writes: 7})
}

// FuzzBodies sends anything to the routes that take a body. They must carry it out, or refuse it as the sender's fault.
func FuzzBodies(f *testing.F) {
	routes := []string{"PUT /domains/carrier/conditions", "POST /traffic", "POST /nodes/Lisbon/refuse"}
	f.Add(uint8(0), `{"loss": 0.2, "barred": [{"frequency_thz": 193.1, "span": "madrid-paris"}], "refuse": "policy"}`)
	f.Add(uint8(1), `{"from": "a1", "to": "b1", "mbps": 1, "protocol": "tcp", "port": 80, "frame_bytes": 100}`)
	f.Add(uint8(2), `{"writes": 3}`)
	network, _ := testbeds.Builtin("gmpls")
	f.Fuzz(func(t *testing.T, route uint8, body string) {
		testbed := testbeds.Start(network, testbeds.Options{})
		defer testbed.Close()
		method, path, _ := strings.Cut(routes[int(route)%len(routes)], " ")
		answer := rig{Testbed: testbed}.request(method, path, body)
		if answer.Code >= 500 || answer.Code == http.StatusNotFound ||
			answer.Code != http.StatusNoContent && !json.Valid(answer.Body.Bytes()) {
			t.Fatalf("%d: %s", answer.Code, answer.Body)
		}
	})
}
