package islands_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
)

func TestAnIslandTellsItsNodesLinksAndPrefixes(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin(), func(name string, config *controller.Config) {
		if name == "west" {
			config.Island.Prefixes = []netip.Prefix{netip.MustParsePrefix("2001:db8:1::/48")}
		}
	})
	east := f.islands["east"]
	f.await("the prefixes are there", func() bool {
		return fmt.Sprint(east.knows("west").Prefixes) == "[10.1.0.0/24 2001:db8:1::/48]"
	})
	told := string(must(json.Marshal(east.knows("west"))))
	for _, part := range []string{
		`"name":"Lisbon","kind":"roadm"`, `"latitude":38.72,"longitude":-9.14`,
		`"id":"Bordeaux-Paris","kind":"fibre","a":"Bordeaux","b":"Paris","b_network":"middle"`,
		`"km":580,"metric":580,"risks":[`,
		`"kind":"ethernet","a":"west-sw","b":"middle-sw","b_network":"middle","km":1400,"metric":1400,"mbps":10000`,
	} {
		if !strings.Contains(told, part) {
			t.Errorf("%s lacks %s", told, part)
		}
	}
	want(t, "whether it tells of control links", strings.Contains(told, "control"), false)
	way := must(east.Way(t.Context(), controller.WayQuery{From: "east-sw", To: "west-sw"}))
	want(t, "the way", fmt.Sprint(way.Nodes, way.Metric, way.Mbps),
		"[east/east-sw middle/middle-sw west/west-sw] 2350 10000")
}

func TestLinksAreWithdrawnAndToldAgainAsTheyGoAndCome(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, _, east := f.three()
	before := east.LastEvent()
	f.cut("Lisbon-Madrid")
	f.await("the fibre is withdrawn", func() bool { return !east.knowsLink("west", "Lisbon-Madrid") })
	f.await("the operator is told", func() bool {
		return slices.ContainsFunc(testrig.EventsSince(east.Controller, before), func(e controller.Event) bool {
			return e.Peer != nil
		})
	})
	f.repair("Lisbon-Madrid")
	f.await("the fibre is back", func() bool { return east.knowsLink("west", "Lisbon-Madrid") })
	link := must(west.CreatePacketLink(t.Context(), controller.PacketLinkRequest{From: "west-sw", To: "lisbon-sw"},
		controller.Options{Wait: testrig.Patience}))
	f.await("the packet link is told", func() bool { return east.knowsLink("west", link.ID) })
	way := must(east.Way(t.Context(), controller.WayQuery{From: "east-sw", To: "lisbon-sw"}))
	want(t, "the last link", way.Links[len(way.Links)-1], "west/"+link.ID)
	must(west.DeletePacketLink(t.Context(), link.ID, 0))
	f.await("the packet link is withdrawn", func() bool { return !east.knowsLink("west", link.ID) })
}

// tap keeps all that an island answers.
type tap struct {
	http.ResponseWriter
	mu   *sync.Mutex
	text *strings.Builder
}

func (t tap) Write(b []byte) (int, error) {
	t.mu.Lock()
	t.text.Write(b)
	t.mu.Unlock()
	return t.ResponseWriter.Write(b)
}

func (t tap) Unwrap() http.ResponseWriter { return t.ResponseWriter }

func TestAnIslandThatShowsOnlyItsBordersIsStillReached(t *testing.T) {
	t.Parallel()
	f := unpeered(t, testrig.Network(t, `
nodes: [{name: a, island: one}, {name: gate, island: two}, {name: inner1, island: two}, {name: inner2, island: two},
  {name: goal, island: two}, {name: exit, island: two}, {name: z, island: three}]
links: [{a: a, b: gate, km: 1}, {a: gate, b: inner1, km: 2}, {a: inner1, b: goal, km: 3}, {a: gate, b: inner2, km: 4},
  {a: inner2, b: goal, km: 5}, {a: goal, b: exit, km: 6}, {a: exit, b: z, km: 7}]`),
		func(name string, config *controller.Config) { config.Island.BordersOnly = name == "two" })
	one, answers := f.islands["one"], tap{mu: &sync.Mutex{}, text: &strings.Builder{}}
	f.islands["two"].on("", "", func(w http.ResponseWriter, r *http.Request, serve http.Handler) {
		serve.ServeHTTP(tap{w, answers.mu, answers.text}, r)
	})
	f.peerNeighbours(overIP)
	_, err := one.ask(between("a", "goal"))
	wantRefusal(t, err, "invalid", `is written as "two/goal"`)
	_, err = one.ask(between("a", "two/inner"))
	wantRefusal(t, err, "invalid", "two refused")
	_, err = one.ask(between("a", "two/z"))
	wantRefusal(t, err, "invalid", "two refused")
	inside, through := one.light(between("a", "two/goal")), one.light(between("a", "z"))
	want(t, "the routes", fmt.Sprint(inside.Route.Nodes, inside.Route.Links, through.Route.Nodes, through.Route.KM),
		"[a two/gate two/goal] [a-gate two/hidden] [a two/gate two/exit three/z] 19")
	f.cut("gate-inner1")
	f.cut("gate-inner2")
	one.awaitState(inside.ID, controller.Down)
	_, err = one.ask(between("a", "two/goal"))
	wantRefusal(t, err, "no_route", "two refused")
	answers.mu.Lock()
	defer answers.mu.Unlock()
	if told := answers.text.String() + string(must(json.Marshal(one.Atlas()))); strings.Contains(told, "inner") ||
		!strings.Contains(told, "event: lightpath") {
		t.Errorf("it has told %s", told)
	}
}

func TestAHiddenIslandThatTriesSeveralChainsNamesNothingOfItsOwn(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, `
nodes: [{name: a, island: one}, {name: gate, island: two}, {name: inner, island: two}, {name: exit, island: two},
  {name: z, island: three}]
links: [{a: a, b: gate, km: 1}, {a: gate, b: z, km: 1}, {a: gate, b: inner, km: 3}, {a: inner, b: exit, km: 4},
  {a: exit, b: z, km: 7}]`), func(name string, config *controller.Config) { config.Island.BordersOnly = name == "two" })
	f.islands["two"].light(controller.LightpathRequest{From: "inner", To: "exit", FrequencyTHz: new(193.1)})
	f.islands["three"].on(http.MethodPost, "", refuse(`{"code": "no_port", "detail": "full"}`))
	_, err := f.islands["one"].ask(controller.LightpathRequest{From: "two/gate", To: "z", FrequencyTHz: new(193.1)})
	wantRefusal(t, err, "no_port", "three refused: full; and it has no port free")
}

func refuse(problem string) meddling {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		http.Error(w, problem, http.StatusConflict)
	}
}

func TestAnIslandThatAnswersNonsenseIsGoneRound(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, _ := f.three()
	answer := func(text string) meddling {
		return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { _, _ = io.WriteString(w, text) }
	}
	for _, nonsense := range []meddling{
		refuse(`{"code": "invalid", "detail": "unknown field"}`), refuse("<html>"), answer("[]"), answer("{}"),
		answer(`{"id": "lp-9", "state": "held", "frequency_thz": 1e300}`), answer(strings.Repeat(" ", 5<<20)),
	} {
		middle.on(http.MethodPost, "", nonsense)
		want(t, "the chain", islandsOf(west.light(between("Lisbon", "Warsaw"))), "west east")
	}
}

func TestAPeerMayOnlyAskForLightpaths(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, _ := f.three()
	tokens := make(chan string, 1)
	middle.on(http.MethodPost, "/lightpaths", func(w http.ResponseWriter, r *http.Request, serve http.Handler) {
		tokens <- r.Header.Get("Authorization")
		serve.ServeHTTP(w, r)
	})
	west.light(between("a", "d"))
	middle.on("", "", nil)
	own, token := middle.light(between("c", "d")), <-tokens
	call := func(i *island, line, body string) string {
		method, path, _ := strings.Cut(line, " ")
		r := must(http.NewRequestWithContext(t.Context(), method, "http://"+i.api.Addr().String()+"/api/v1"+path,
			strings.NewReader(body)))
		r.Header.Set("Authorization", token)
		r.Close = true
		answer, err := http.DefaultClient.Do(r)
		if err != nil {
			t.Fatal(err)
		}
		defer answer.Body.Close()
		return fmt.Sprint(answer.StatusCode, " ", string(must(io.ReadAll(answer.Body))))
	}
	chain := func(borders string) string {
		return `{"from": "x", "to": "east/f", "transit": {"borders": [` + borders + `], "free_thz": [[190, 200]]}}`
	}
	const in, out = `{"id": "", "from": "west/b", "to": "middle/c"}`, `{"id": "", "from": "middle/d", "to": "east/e"}`
	for _, c := range [][3]string{
		{"GET /topology", "", "403"}, {"GET /atlas", "", "403"}, {"GET /peers", "", "403"}, {"GET /spectrum", "", "403"},
		{"POST /leases", "{}", "403"}, {"POST /tokens", "{}", "403"}, {"DELETE /lightpaths/" + own.ID, "", "404"},
		{"POST /lightpaths?dry_run=true", chain(in + "," + out), "200"},
		{"POST /lightpaths", chain(in), "400"},
		{"POST /lightpaths", chain(strings.Replace(in, "west", "north", 1) + "," + out), "400"},
		{"POST /lightpaths", chain(in + `, {"id": "", "from": "middle/c", "to": "west/b"},` + in + "," + out), "400"},
		{"POST /lightpaths", chain(strings.Replace(in, "/c", "/d", 1) + "," + out), "409"},
		{"POST /lightpaths", strings.Replace(chain(in+","+out), "[[190, 200]]", "[[200, 190], [1e300, 1e308]]", 1), "409"},
	} {
		if got := call(middle, c[0], c[1]); !strings.HasPrefix(got, c[2]) {
			t.Errorf("%s %s: got %s, want %s", c[0], c[1], got, c[2])
		}
	}
	want(t, "its own token, sent back", call(west, "GET /lightpaths", "")[:3], "401")
	r := between("a", "d")
	must(0, json.Unmarshal([]byte(`{"transit": {}}`), &r))
	_, err := west.ask(r)
	wantRefusal(t, err, "forbidden", "transit")
}

func TestAWrongSecretIsNamedAndCanBeCorrected(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, _ := f.three()
	must(middle.ChangePeer(t.Context(), "west", controller.PeerChange{Secret: new("another secret, as long")}))
	f.await("the operator is told", func() bool {
		p := west.peer("middle")
		return p.State == "degraded" && strings.Contains(p.Reason, "both the same secret")
	})
	_, err := west.ask(between("a", "f"))
	wantRefusal(t, err, "unavailable", "both the same secret")
	must(west.ChangePeer(t.Context(), "middle", controller.PeerChange{Secret: new("another secret, as long")}))
	f.awaitPeace()
	west.light(between("a", "f"))
}

func TestAPeerGoesOnlyOnceNoLightpathNeedsIt(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, east := f.three()
	l := west.light(between("a", "f"))
	_, err := middle.DeletePeer(t.Context(), "east")
	wantRefusal(t, err, "conflict", "live lightpaths go on to east")
	_, err = east.DeletePeer(t.Context(), "middle")
	wantRefusal(t, err, "conflict", "it has live services")
	_, err = east.DeleteProject(t.Context(), "middle")
	wantRefusal(t, err, "conflict", "that of a peer")
	west.release(l.ID)
	f.awaitOnly()
	must(middle.DeletePeer(t.Context(), "east"))
	f.await("the east is forgotten", func() bool { return west.knows("east").Name == "" })
	middle.restart()
	_, err = middle.Project(t.Context(), "east")
	wantRefusal(t, err, "not_found")
	want(t, "the peers that are left", len(middle.Peers(controller.Paging{}).Items), 1)
}

func TestAPeerThatCannotWorkIsRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	west := federate(t, testrig.Network(t, line)).islands["west"]
	type settings = controller.PeerSettings
	known := west.peer("middle")
	for phrase, s := range map[string]settings{
		"an island's name has":      {Name: "far/away", Secret: secret},
		"is this island":            {Name: "west", Secret: secret},
		"already a peer":            {Name: "middle", Secret: secret},
		"already a project":         {Name: "admin", Secret: secret},
		"needs from 16":             {Name: "x", Secret: "short"},
		"an island needs one":       {Name: "x", API: "http://127.0.0.1:1"},
		"a router needs the number": {Name: "x", Address: "127.0.0.9"},
		"is no IP address":          {Name: "x", Secret: secret, Address: "x.example"},
		"is no one speaker's":       {Name: "x", Secret: secret, Address: "0.0.0.0"},
		"is no URL":                 {Name: "x", Secret: secret, API: "127.0.0.1:8080"},
		"has a user's name":         {Name: "x", Secret: secret, API: "http://me:key@127.0.0.1"},
		"it signs TCP":              {Name: "x", Secret: secret, Password: "p"},
		"not a certificate":         {Name: "x", Secret: secret, Certificate: "key"},
		"tells peers apart":         {Name: "x", Secret: secret, Address: known.Address},
		"needs its own":             {Name: "x", Secret: secret, AS: known.AS},
	} {
		if _, err := west.CreatePeer(t.Context(), controller.PeerRequest{PeerSettings: s}); err == nil ||
			!strings.Contains(err.Error(), phrase) {
			t.Errorf("%+v: got %v, want %q", s, err, phrase)
		}
	}
	want(t, "whether a secret is shown", strings.Contains(string(must(json.Marshal(known))), secret), false)
}

func TestAnIslandThatTakesAnothersNodeNameDrawsNothingToItself(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, _ := f.three()
	must(middle.ChangeTopology(t.Context(), controller.TopologyChange{Add: map[string]controller.TopologyList{
		"nodes": `["Warsaw"]`, "links": `[{"a": "Paris", "b": "Warsaw", "km": 1}]`,
	}}, controller.Options{}))
	for range 2 {
		f.await("the operator is told", func() bool {
			return strings.Contains(fmt.Sprint(west.peer("middle").Disputes), `found only as "middle/Warsaw"`) &&
				west.peer("east").State == "up" && west.knowsLink("east", "Vienna-Warsaw")
		})
		want(t, "the end", west.light(between("Lisbon", "Warsaw")).To, "east/Warsaw")
		west.restart()
	}
}

func TestAPeerThatSendsTooMuchLosesOnlyItsOwnSession(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west := f.islands["west"]
	must(west.ChangePeer(t.Context(), "middle", controller.PeerChange{MaxPrefixes: new(3)}))
	f.await("the operator is told", func() bool {
		p := west.peer("middle")
		return p.State == "degraded" && p.Complaint != nil && west.knows("middle").Via == "east"
	})
	want(t, "the other's session", [2]any{west.peer("east").State, west.peer("east").BGP.Flaps}, [2]any{"up", 0})
	west.light(between("Lisbon", "Warsaw"))
}

func TestAnIslandIsFollowedToTheProcessThatTakesOver(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, east := f.three()
	l := west.light(between("a", "f"))
	first, api, speaker := overIP(middle), listen(t, "127.0.0.1"), newSpeaker(t)
	for _, i := range []*island{west, east} {
		must(i.ChangePeer(t.Context(), "middle", controller.PeerChange{
			Address: new(first.Address + ", " + speaker.String()), API: new(first.API + ",http://" + api.Addr().String()),
		}))
	}
	f.awaitPeace()
	middle.halt() // Its API stays open and silent, like that of a frozen leader.
	middle.api, middle.config.Island.Listen = api, speaker
	middle.restart()
	f.awaitPeace()
	west.release(l.ID)
	f.awaitOnly(east.light(between("f", "a")))
}
