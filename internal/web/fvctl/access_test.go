package fvctl

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

func TestEveryMethodChecksItsCaller(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.addSlice("own", r.silent())
	r.addSlice("other", r.silent())
	r.do("add-flowspace", list(rule("shared", left, 1, `{"in_port":11}`, "own=4,other=2"),
		rule("theirs", "all", 1, `{"in_port":1}`, "other=4")))
	r.connectSwitches()
	const own, atLeft = `{"slice-name":"own"}`, `{"dpid":"a"}`
	const subscribed = `"method":"m","event-type":"GENERAL","cookie":"c"`
	cases := []struct {
		method, params string
		// may has the slices that get a result.
		may string
	}{
		{"list-version", "", "own other"},
		{"list-slices", "", "own other"},
		{"update-slice", `{"slice-name":"own","admin-contact":"x"}`, "own"},
		{"update-slice", `{"slice-name":"own","controller-host":"127.0.0.1"}`, ""},
		{"update-slice", `{"slice-name":"own","flowmod-limit":-1}`, ""},
		{"update-slice", `{"slice-name":"own","rate-limit":-1}`, ""},
		{"update-slice", `{"slice-name":"own","admin-status":true}`, ""},
		{"update-slice", `{"slice-name":"own","recv-lldp":true}`, ""},
		{"update-slice-password", `{"slice-name":"own","password":"own"}`, "own"},
		{"update-slice-password", `{"slice-name":"fvadmin","password":"p"}`, ""},
		{"update-admin-password", `{"password":"p"}`, ""},
		{"list-flowspace", "{}", "own other"},
		{"list-flowspace", own, "own"},
		{"add-flowspace", list(rule("new", "all", 1, `{"in_port":3}`, "own=4")), ""},
		{"update-flowspace", `[{"name":"new","priority":2}]`, ""},
		{"remove-flowspace", `["new"]`, ""},
		{"list-fs-status", `{"fs-id":0}`, ""},
		{"get-config", own, ""},
		{"set-config", `{"flood-perm":` + own + `}`, ""},
		{"save-config", "", ""},
		{"list-slice-info", own, "own"},
		{"list-slice-health", own, "own"},
		{"list-slice-stats", own, "own"},
		{"list-datapaths", "", "own other"},
		{"list-datapath-info", atLeft, "own other"},
		{"list-datapath-stats", atLeft, ""},
		{"list-datapath-flowdb", atLeft, "own other"},
		{"list-datapath-flowrewritedb", `{"slice-name":"own","dpid":"a"}`, "own"},
		{"list-links", "", ""},
		{"list-fv-health", "", ""},
		{"register-event-callback", `{"url":"http://` + r.silent() + `",` + subscribed + `}`, ""},
		{"unregister-event-callback", `{` + subscribed + `}`, ""},
		{"add-slice", `{"slice-name":"n","controller-url":"tcp:` + r.silent() + `","admin-contact":"","password":"p"}`, ""},
		{"remove-slice", `{"slice-name":"n"}`, ""},
	}
	tried := map[string]bool{}
	for _, c := range cases {
		tried[c.method] = true
		for _, stranger := range [][2]string{{"", ""}, {adminName, ""}, {"nobody", token}} {
			wantParts(t, r.callAs(stranger[0], stranger[1], c.method, c.params), "HTTP 401")
		}
		for caller, neighbour := range map[string]string{"own": "other", "other": "own"} {
			got, may := r.callAs(caller, caller, c.method, c.params), slices.Contains(strings.Fields(c.may), caller)
			leaks := strings.Contains(got, `"`+neighbour+`"`)
			if may && (isFailure(got) || leaks) || !may && !strings.HasPrefix(got, "-32600") {
				t.Errorf("%s %s as %s: %s", c.method, c.params, caller, got)
			}
		}
		r.do(c.method, c.params)
	}
	for name := range methods {
		if !tried[name] {
			t.Errorf("%s was not tried", name)
		}
	}
	wantParts(t, r.callAs("own", "own", "list-flowspace", "{}"), "shared", "!theirs")
	wantParts(t, r.callAs("own", "own", "list-datapaths", ""), left, "!"+right)
	wantParts(t, r.callAs("own", "own", "list-datapath-info", atLeft), `"port-list":[11]`, `"connection":""`)
	wantParts(t, r.callAs("own", "own", "list-datapath-info", `{"dpid":"b"}`), "-32602")
	wantParts(t, r.callAs("own", "own", "list-slice-info", `{"slice-name":"othe"}`), "-32600", "!other")
}

func TestPasswords(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	logsIn := func(user, password string, want bool) {
		t.Helper()
		if got := r.callAs(user, password, "list-version", ""); isFailure(got) == want {
			t.Errorf("%s with %q: %s", user, password, got)
		}
	}
	r.addSlice("a", "127.0.0.1:7001")
	logsIn("a", "a", true)
	logsIn("a", token, false)
	logsIn(adminName, "a", false)
	r.do("update-slice-password", `{"slice-name":"a","password":"new"}`)
	logsIn("a", "a", false)
	r.do("update-admin-password", `{"password":"chosen"}`)
	r.restart()
	logsIn("a", "new", true)
	logsIn(adminName, "chosen", true)
	r.do("update-admin-password", `{"password":""}`)
	logsIn(adminName, "chosen", false)
	logsIn(adminName, "", false)
	r.do("remove-slice", `{"slice-name":"a"}`)
	logsIn("a", "new", false)
	r.do("add-slice", `{"slice-name":"a","controller-url":"tcp:127.0.0.1","admin-contact":"","password":""}`)
	logsIn("a", "new", false)
	logsIn("a", "", false)

	r.do("update-admin-password", `{"password":"chosen"}`)
	logsIn(adminName, "chosen", true)
	for guesses := 0; r.callAs(adminName, "guess", "list-version", "") != "HTTP 429"; guesses++ {
		if guesses > 5*freeGuesses {
			t.Fatal("guesses are not limited")
		}
	}
	logsIn(adminName, token, true)
	r.addSlice("b", "127.0.0.1:7002")
	const change = `{"slice-name":"b","password":"b"}`
	for changes := 0; !isFailure(r.callAs("b", "b", "update-slice-password", change)); changes++ {
		if changes > 5*freeGuesses {
			t.Fatal("a slice can keep the processor hashing")
		}
	}
}

func TestTheEnvelopeIsWhatFvctlExpects(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	if got := r.post("", "", "{}").Header().Get("WWW-Authenticate"); got != `basic realm="JETTYREALM"` {
		t.Errorf("the challenge is %q", got)
	}
	for body, want := range map[string]string{
		`{"id":"fvctl","method":"list-datapaths"}`:    `{"jsonrpc":"2.0","id":"fvctl","result":[]}`,
		`{"id":7,"method":"list-slice"}`:              `"id":7,"error":{"code":-32601,`,
		`{"id":7,"method":"get-config"}`:              `-32602,"message":"get-config: params must be an object`,
		`{"method":"add-flowspace","params":{}}`:      `-32602`,
		`{"method":"remove-flowspace","params":[]}`:   `-32602`,
		`{"method":"remove-flowspace","params":[{}]}`: `-32602`,
		`{"method":"add-flowspace","params":[null]}`:  `-32602`,
		`{"id":7,"method":`:                           `"id":null,"error":{"code":-32700,`,
		`[{"method":"list-slices"}]`:                  `-32600`,
		strings.Repeat(" ", maxBody+1):                `limit of 4194304 bytes`,
	} {
		answer := r.post(adminName, token, body)
		if wantParts(t, answer.Body.String(), want); answer.Code != http.StatusOK {
			t.Errorf("%.40s: status %d", body, answer.Code)
		}
	}
	for path, want := range map[string]int{"/healthz": 200, "/readyz": 200, "/api/v1/slices": 405} {
		answer := httptest.NewRecorder()
		if r.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil)); answer.Code != want {
			t.Errorf("GET %s: status %d", path, answer.Code)
		}
	}
}
