package fvctl

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/packet"
)

func TestSlicesAndSettingsAreKept(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	const a = `{"slice-name":"a. b"}`
	r.do("add-slice", `{"slice-name":"a. b","controller-url":"tcp:localhost","admin-contact":"c","password":"p",
		"drop-policy":"rule","recv-lldp":true,"flowmod-limit":10,"rate-limit":50,"admin-status":false}`)
	r.addSlice("production", "[::1]:7002")
	r.want("list-slices", "",
		`[{"slice-name":"fvadmin","admin-status":true},{"slice-name":"a. b","admin-status":false},`)
	r.want("list-slice-info", a, `"tcp:localhost:6633"`, `"drop-policy":"rule","recv-lldp":true`, `"msg"`)
	r.want("list-slice-health", a, `{"is-connected":false,"connect-drop-count":0,"fs-entries":0,"connected-dpids":[]}`)
	r.do("update-slice", `{"slice-name":"a. b","controller-port":7001,"admin-contact":"d","admin-status":true}`)
	r.do("set-config", `{"flood-perm":{"slice-name":"production"},"track-flows":true,"flow-stats-cache":5}`)
	r.do("set-config", `{"flood-perm":`+a+`,"flowmod-limit":{"slice-name":"a. b","dpid":"10","limit":3}}`)
	r.do("set-config", `{"flood-perm":{"slice-name":"production","dpid":"10"}}`)
	r.restart()
	r.want("list-slice-info", a, `"tcp:localhost:7001","admin-contact":"d","drop-policy":"rule"`, `"admin-status":true`)
	r.want("get-config", "{}", `"track-flows":true`, `"flow-stats-cache":5`, `{"slice-name":"a. b","dpid":"all"}`,
		`"a. b":{"00:00:00:00:00:00:00:10":3,"any":10}`, `"db_version":"2"`)
	r.want("get-config", `{"dpid":"10"}`, `{"slice-name":"production","dpid":"00:00:00:00:00:00:00:10"}`, "!any")
	roster, err := r.readRoster(t.Context())
	must(t, err)
	if first, second := roster.all[1], roster.all[2]; first.Rate() != 50 || second.Rate() != 0 ||
		len(second.Packets.FloodAt) != 1 {
		t.Errorf("the slices are %+v and %+v", first, second)
	}
	r.do("add-flowspace", list(rule("x", "all", 1, "{}", "production=4")))
	if got := r.rules()[0].Allow[0]; got == controller.Production {
		t.Errorf("a slice called production was taken for %s", got)
	}
}

func TestBadCallsChangeNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.addSlice("a", "127.0.0.1:7001")
	good := rule("good", "all", 1, "{}", "a=4")
	r.do("add-flowspace", list(good))
	before := r.saved()
	slice := func(name, url, more string) string {
		return fmt.Sprintf(`{"slice-name":%q,"controller-url":%q,"admin-contact":"","password":"p"%s}`,
			name, url, more)
	}
	matching := func(match string) string { return list(good, rule("r", "all", 1, match, "a=4")) }
	for _, c := range [][3]string{
		{"add-slice", slice("a", "tcp:127.0.0.1:1", ""), "-32602 add-slice: there is already"},
		{"add-slice", slice("fvadmin", "tcp:127.0.0.1:1", ""), "-32602"},
		{"add-slice", slice(strings.Repeat("n", 46), "tcp:127.0.0.1:1", ""), "45 characters"},
		{"add-slice", slice("b", "tcp:127.0.0.1:7001", ""), "-32600"},
		{"add-slice", slice("b", "ssl:127.0.0.1:1", ""), "-32602 add-slice: controller-url"},
		{"add-slice", slice("b", "tcp:127.0.0.1:70000", ""), "-32602 add-slice: controller-url"},
		{"add-slice", slice("b", "tcp::1", ""), "-32602"},
		{"add-slice", slice("b", "tcp:localhost", `,"drop-policy":"all"`), "exact or rule"},
		{"add-slice", slice("b", "tcp:localhost", `,"rate-limit":0`), "rate limit"},
		{"add-slice", slice("b", "tcp:localhost", `,"recv-lldp":"yes"`), "recv-lldp"},
		{"add-slice", `{"slice-name":"b","controller-url":"tcp:localhost","admin-contact":""}`, "password is missing"},
		{"update-slice", `{"slice-name":"a","admin-contact":"x","flowmod-limit":-2}`, "-32602"},
		{"update-slice", `{"slice-name":"a","controller-port":0}`, "-32602"},
		{"update-slice", `{"slice-name":"a","admin-stats":false}`, "admin-status"},
		{"remove-slice", `{"slice-name":"b"}`, "-32602"},
		{"remove-slice", `{"slice-name":"fvadmin"}`, "-32602"},
		{"list-slice-info", `{"slice-name":"b"}`, "-32603"},
		{"list-slice-stats", `{"slice-name":"a"}`, "-32603"},
		{"list-datapath-info", `{"dpid":"1"}`, "-32602"},
		{"add-flowspace", list(good, rule("r", "all", 1, "{}", "nobody=4")), `-32602 add-flowspace: params[1]: there`},
		{"add-flowspace", list(rule("r", "s1", 1, "{}", "a=4")), "hexadecimal"},
		{"add-flowspace", list(rule("r", "all", 1, "{}", "a=x")), "letters"},
		{"add-flowspace", `[{"dpid":"all","priority":1,"slice-action":[]}]`, "a rule needs"},
		{"add-flowspace", `[{"slice-action":[{"slice-name":"a"}]}]`, "slice-action.permission is missing"},
		{"add-flowspace", matching(`{"nw_dest":"10.0.0.1"}`), "nw_dst"},
		{"add-flowspace", matching(`{"nw_dst":"10.0.0.1/33"}`), "nw_dst"},
		{"add-flowspace", matching(`{"nw_dst":""}`), "nw_dst"},
		{"add-flowspace", matching(`{"tp_dst":null}`), "tp_dst"},
		{"add-flowspace", matching(`{"tp_dst":65536}`), "tp_dst"},
		{"add-flowspace", matching(`{"dl_vlan":4096}`), "dl_vlan"},
		{"add-flowspace", matching(`{"dl_vpcp":8}`), "dl_vpcp"},
		{"add-flowspace", matching(`{"nw_tos":46}`), "multiple of 4"},
		{"add-flowspace", matching(`{"dl_src":"1:2"}`), "dl_src"},
		{"add-flowspace", matching(`{"dl_type":35020,"nw_src":"10.0.0.1"}`), "nw_src: no packet has this together with"},
		{"add-flowspace", matching(`{"wildcards":4194302}`), "in_port: it is missing"},
		{"update-flowspace", `[{"name":"good","priority":5},{"name":"none"}]`, "-32603"},
		{"update-flowspace", `[{"name":"good","queues":[-2]}]`, "-32602"},
		{"remove-flowspace", `["good","none"]`, "-32603"},
		{"remove-flowspace", `[""]`, "-32602"},
		{"set-config", `{}`, "-32602"},
		{"set-config", `{"flood-perm":{"slice-name":"a"},"flowmod-limit":{"slice-name":"b","dpid":"1","limit":1}}`,
			"-32602"},
		{"register-event-callback", `{"url":"file:///x","method":"m","event-type":"GENERAL"}`, "-32602"},
		{"register-event-callback", `{"url":"http://localhost","method":"m","event-type":"ALL"}`, "-32602"},
	} {
		r.want(c[0], c[1], c[2])
	}
	if after := r.saved(); after != before {
		t.Errorf("the configuration has become %s", after)
	}
}

func TestRulesGoByTheirNames(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.addSlice("a", "127.0.0.1:7001")
	r.addSlice("b", "127.0.0.1:7002")
	r.want("add-flowspace", list(rule("v", "*", 5, `{"dl_vlan":10}`, "a=7"),
		rule("v", "10", 5, `{"dl_vlan":11}`, "a=rwd"), rule("w", "any", 5, `{"dl_vlan":12}`, "a=4,b=2")), "0")
	r.want("add-flowspace", list(rule("hidden", "all", 1, `{"dl_vlan":10}`, "b=1")), "1")
	wantParts(t, r.logged.String(), "name=hidden", "shadowed")
	r.await("list-fs-status", `{"fs-id":1}`, "SUCCESS")
	r.want("list-fs-status", `{"fs-id":2}`, "UNKNOWN")
	r.want("update-flowspace",
		`[{"name":"w","priority":6},{"name":"v","queues":[1]},{"name":"v","force-enqueue":1}]`, "2")
	r.want("list-flowspace", "{}", `"priority":5,"match":{"wildcards":4194301,"dl_vlan":10}`, `"priority":6`,
		`{"id":2,"name":"v","dpid":"00:00:00:00:00:00:00:10","priority":5,"match":{"wildcards":4194301,"dl_vlan":11},`+
			`"slice-action":[{"slice-name":"a","permission":14}],"queues":[1],"force-enqueue":1}`, `"permission":1}`)
	r.do("update-slice", `{"slice-name":"a","admin-status":false}`)
	r.want("list-flowspace", "{}", `!"v"`, `"w"`)
	r.want("list-flowspace", `{"show-disabled":true}`, `"v"`)
	r.want("list-flowspace", `{"slice-name":"a"}`, `"v"`, "!hidden")
	r.do("remove-flowspace", `["v","v"]`)
	r.do("remove-slice", `{"slice-name":"a"}`)
	if rules := r.rules(); len(rules) != 2 || !rules[0].Deny || len(rules[0].ReadOnly) != 1 {
		t.Errorf("a rule that has lost its writer must still end the search: %+v", rules)
	}
	r.do("remove-slice", `{"slice-name":"b"}`)
	r.want("list-flowspace", `{"show-disabled":true}`, "[]", "!name")
}

func TestARequestIsPendingUntilTheSwitchesHaveIt(t *testing.T) {
	var r requests
	r.add(3, 0)
	r.add(5, 3)
	r.add(6, 4)
	for id, want := range map[integer]string{-1: "UNKNOWN", 0: "SUCCESS", 1: "SUCCESS", 2: "PENDING", 3: "UNKNOWN"} {
		if got := r.status(id, 5); got != want {
			t.Errorf("request %d is %s", id, got)
		}
	}
}

func (r *rig) explain(packet packet.Selector) string {
	r.t.Helper()
	packet.InPort = "11"
	question := controller.PacketQuestion{Switch: left, Selector: packet}
	explained, err := r.controller.Flowspace().Explain(r.t.Context(), question)
	must(r.t, err)
	return explained.Summary
}

func TestADisabledSlicesPacketsFallToLaterRules(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.addSlice("a", "127.0.0.1:7001")
	r.addSlice("b", "127.0.0.1:7002")
	r.do("add-flowspace", list(rule("first", "all", 2, "{}", "a=4"), rule("rest", "all", 1, "{}", "b=4")))
	_, err := r.controller.Flowspace().ChangeRule(t.Context(), "fs-1", controller.RuleChange{Priority: new(int64(3))})
	must(t, err)
	for _, c := range [][2]string{{"false", "belongs to b"}, {"true", "belongs to a"}} {
		r.do("update-slice", `{"slice-name":"a","admin-status":`+c[0]+`}`)
		wantParts(t, r.explain(packet.Selector{}), c[1])
	}
}

func TestAPrefixIsKeptAndTheSwitchesAreListed(t *testing.T) {
	t.Parallel()
	first := newRig(t)
	first.addSlice("a", first.tenant())
	first.do("add-flowspace", list(rule("host", "all", 1, `{"nw_dst":"10.0.0.255/32"}`, "a=4"),
		rule("net", "all", 1, `{"nw_dst":"172.16.0.9/24"}`, "a=4")))
	r := newRig(t)
	must(t, r.importText(first.saved()))
	r.want("list-flowspace", "{}", `"nw_dst":"10.0.0.255"`, `"nw_dst":"172.16.0.0/24"`)
	testbed := r.connectSwitches()
	for address, want := range map[packet.Value]string{
		"10.0.0.255": "fs-1", "172.16.0.200": "fs-2", "10.0.0.254": "!fs-", "172.16.1.1": "!fs-",
	} {
		wantParts(t, r.explain(packet.Selector{IPDst: address}), want)
	}
	const a = `{"slice-name":"a"}`
	r.await("list-slice-health", a, `"connected-dpids":["`+left+`","`+right+`"]`)
	r.await("list-datapath-flowdb", `{"dpid":"a"}`, `"nw_dst":"172.16.0.0/24"`)
	testrig.Poll(t, func() error {
		_, err := testbed.Ping(t.Context(), "h1", "h2")
		return err
	})
	r.want("list-slice-info", a, `"current-rate"`, `"current-flowmod-usage"`, "!msg")
	r.want("list-slice-stats", a, `"slicer_a_dpid=`+left, `"PACKET_IN"`, `"FLOW_MOD"`)
	r.want("list-datapath-stats", `{"dpid":"a"}`, `"classifier-dpid=`+left, `"FLOW_MOD"`)
	r.want("list-datapath-info", `{"dpid":"a"}`, `"num-ports":3,"port-list":[1,11,12]`, `/`+r.openflow, `!"a":0`)
	r.want("list-datapath-flowrewritedb", `{"slice-name":"a","dpid":"a"}`, `priority=0 any actions=output=controller":[{`)
	r.want("list-fv-health", "", "average-delay", "instant-delay")
	r.await("list-links", "", `{"srcDPID":"`+left+`","srcPort":"1","dstDPID":"`+right+`","dstPort":"2"}`)
	r.do("update-slice", `{"slice-name":"a","controller-port":`+strings.TrimPrefix(r.silent(), "127.0.0.1:")+`}`)
	r.await("list-slice-health", a, `"is-connected":false`)
}

func TestCallbacksAreStoredAndCalled(t *testing.T) {
	t.Parallel()
	var heard logbook
	stalled := make(chan struct{})
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		_, _ = fmt.Fprintln(&heard, request.URL.Path, string(body))
		switch request.URL.Path {
		case "/slow":
			<-stalled
		case "/moved":
			http.Redirect(w, request, "/elsewhere", http.StatusTemporaryRedirect)
		}
	}))
	defer listener.Close()
	defer close(stalled)
	r := newRig(t)
	register := func(path, event string) {
		r.do("register-event-callback", fmt.Sprintf(
			`{"url":"%s/%s","method":"m","event-type":%q,"cookie":%[2]q,"dpid":"a"}`, listener.URL, path, event))
	}
	hears := func(log *logbook, part string) {
		t.Helper()
		testrig.Poll(t, func() error {
			if !strings.Contains(log.String(), part) {
				return fmt.Errorf("want %s, and got %s", part, log)
			}
			return nil
		})
	}
	for path, event := range map[string]string{
		"slow": deviceConnected, "moved": deviceConnected, "gone": deviceConnected, "device": deviceConnected,
		"general": general, "up": sliceConnected, "down": sliceDisconnected,
	} {
		register(path, event)
	}
	const gone = `{"method":"m","event-type":"DEVICE_CONNECTED","cookie":"gone"}`
	r.want("unregister-event-callback", gone, "true")
	r.want("unregister-event-callback", gone, "false")
	r.restart()
	r.addSlice("a", r.tenant())
	r.do("add-flowspace", list(rule("all", left, 1, "{}", "a=4")))
	r.connectSwitches()
	hears(&heard, `"method":"m","params":["`+right+`"]}`)
	hears(&heard, "<methodName>m</methodName>")
	hears(&heard, `"slice-name":"a","dpid":"`+left+`","connection-status":true`)
	register("table", flowTable)
	hears(&heard, `[{"dpid":"`+left+`","flows":[`)
	r.do("remove-slice", `{"slice-name":"a"}`)
	hears(&heard, `"slice-name":"a","dpid":"`+left+`","connection-status":false`)
	hears(&r.logged, "307")
	wantParts(t, heard.String(), "!/gone", "!/elsewhere")
}

// BenchmarkFortyThousandRules compares the last batches of 100 with the first, while two switches follow.
func BenchmarkFortyThousandRules(b *testing.B) {
	batches, compared := min(testenv.Scaled(400), 2400), 50 // A flowspace has up to 250,000 patterns.
	for b.Loop() {
		r := newRig(b)
		r.addSlice("a", r.silent())
		r.connectSwitches()
		var first, middle, last testrig.Stopwatch
		for batch := range batches {
			rules := make([]string, 100)
			for i := range rules {
				n := 100*batch + i
				rules[i] = rule("r", "all", 1, fmt.Sprintf(`{"in_port":%d,"dl_vlan":%d}`, 1+n/4000, 1+n%4000), "a=4")
			}
			watch := &middle
			if batch < compared {
				watch = &first
			} else if batch >= batches-compared {
				watch = &last
			}
			watch.Time(b, func() error {
				r.do("add-flowspace", list(rules...))
				return nil
			})
		}
		b.ReportMetric(first.Microseconds(50), "µs/first-batch")
		b.ReportMetric(last.Microseconds(50), "µs/last-batch")
	}
}
