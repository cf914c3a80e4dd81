package controller_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

// abroad is a rig whose network has domains.
type abroad struct {
	*testrig.Rig
	t testing.TB
}

func startGMPLS(t testing.TB) abroad {
	network, _ := testbeds.Builtin("gmpls")
	return abroad{testrig.New(t, network), t}
}

// twoDomains has a ROADM between its domains on the short way, and a plain fibre on the long one.
const twoDomains = `
nodes: [A, M, B, {name: west, kind: domain, grid_ghz: 50}, {name: east, kind: domain}]
links:
  - {a: A, b: west, km: 10}
  - {a: west, b: M, km: 10}
  - {a: M, b: east, km: 10}
  - {a: west, b: east, km: 100}
  - {a: east, b: B, km: 10}
`

func (r abroad) stage(domain string, conditions testbeds.Conditions) {
	r.t.Helper()
	if err := r.Testbed.SetConditions(r.Node(domain), conditions); err != nil {
		r.t.Fatal(err)
	}
}

func (r abroad) domain(name string) testbeds.Domain {
	r.t.Helper()
	view, err := r.Testbed.Domain(r.Node(name))
	if err != nil {
		r.t.Fatal(err)
	}
	return view
}

// wantOnly waits for teardowns to travel through the domains, which ends after the controller has let go.
func (r abroad) wantOnly(lightpaths ...controller.Lightpath) {
	r.t.Helper()
	for end := time.Now().Add(testrig.Patience); time.Now().Before(end); time.Sleep(time.Millisecond) {
		if testrig.CompareLight(r.Testbed, lightpaths) == nil {
			break
		}
	}
	r.WantLit(lightpaths...)
	if audit := r.Audit(r.t.Context()); len(audit.Differences) > 0 {
		r.t.Errorf("the audit finds %+v", audit.Differences)
	}
	if len(lightpaths) == 0 {
		r.Await("the domains are empty", func() bool {
			return !slices.ContainsFunc(r.Testbed.Domains(), func(d testbeds.Domain) bool { return !d.Empty() })
		})
	}
}

func (r abroad) fails(wish request, words ...string) {
	r.t.Helper()
	l, err := r.CreateLightpath(r.t.Context(), wish, controller.Options{Wait: testrig.Patience})
	if err != nil || l.State != controller.Failed {
		r.t.Fatalf("got %+v, %v", l, err)
	}
	for _, word := range words {
		if !strings.Contains(l.Reason, word) {
			r.t.Errorf("the reason lacks %q: %s", word, l.Reason)
		}
	}
}

func (r abroad) remove(l controller.Lightpath) {
	r.t.Helper()
	if got, err := r.DeleteLightpath(r.t.Context(), l.ID, testrig.Patience); err != nil || got.State != controller.Ended {
		r.t.Fatalf("got %+v, %v", got, err)
	}
}

func barred(thz ...float64) (all []testbeds.Barred) {
	for _, centre := range thz {
		all = append(all, testbeds.Barred{FrequencyTHz: centre})
	}
	return all
}

func wantWay(t *testing.T, l controller.Lightpath, nodes string, thz float64) {
	t.Helper()
	if got := strings.Join(l.Route.Nodes, " "); got != nodes || *l.FrequencyTHz != thz {
		t.Errorf("it goes by %s at %v THz, want %s at %v", got, *l.FrequencyTHz, nodes, thz)
	}
}

func TestALightpathCrossesADomainAndLeavesNothingBehind(t *testing.T) {
	r := startGMPLS(t)
	l := r.Light(request{From: "Lisbon", To: "Prague"})
	wantWay(t, l, "Lisbon carrier Prague", 191.35)
	r.wantOnly(l)
	table, err := r.Table(t.Context(), "carrier")
	if err != nil || len(table.CrossConnects) != 1 || table.CrossConnects[0].Service != l.ID {
		t.Errorf("the domain's table is %+v, %v", table, err)
	}
	r.remove(l)
	r.wantOnly()
	if d := r.domain("carrier"); d.Requests != 1 || d.Refusals != 0 {
		t.Errorf("the domain had %d requests, and refused %d", d.Requests, d.Refusals)
	}
}

func TestNoRateIsGrantedThroughADomain(t *testing.T) {
	r := startGMPLS(t)
	_, err := r.CreateLightpath(t.Context(), request{From: "Lisbon", To: "Vienna", RateGbps: new(100.0)}, waiting)
	wantRefusal(t, err, problem.OutOfReach, "carrier")
	wantRefusal(t, err, problem.OutOfReach, "it can be asked for without rate_gbps")
	demand := controller.Demand{From: "Lisbon", To: "Vienna", RateGbps: new(100.0)}
	_, err = r.Earliest(t.Context(), controller.EarliestQuery{Demand: demand, DurationS: new(60.0)})
	wantRefusal(t, err, problem.OutOfReach, "it can be asked for without rate_gbps")
	toPatch := request{From: "Lisbon", To: "carrier", ToPort: 31, RateGbps: new(100.0)}
	_, err = r.CreateLightpath(t.Context(), toPatch, waiting)
	wantRefusal(t, err, problem.Invalid, "no margin can be known")
	if l := r.Light(request{From: "Lisbon", To: "Vienna"}); l.GSNRDB != nil {
		t.Errorf("it claims a GSNR of %v dB", *l.GSNRDB)
	}
}

func TestAnAcceptableLabelSetLeadsStraightToAWavelengthThatWeCanCarry(t *testing.T) {
	r := startGMPLS(t)
	// Our own segment to Porto has 191.45 THz taken, and the domain the two below that.
	own := r.Light(request{From: "Lisbon", To: "Porto", FrequencyTHz: new(191.45)})
	r.stage("carrier", testbeds.Conditions{Barred: barred(191.35, 191.4)})
	l := r.Light(request{From: "Porto", To: "Prague", Via: []string{"Lisbon"}})
	wantWay(t, l, "Porto Lisbon carrier Prague", 191.5)
	r.wantOnly(own, l)
	if d := r.domain("carrier"); d.Requests != 2 {
		t.Errorf("it took %d requests", d.Requests)
	}
	// What the first try claimed is free again.
	r.wantOnly(own, l, r.Light(request{From: "Lisbon", To: "Porto", FrequencyTHz: new(191.35)}))
}

func TestABlockedAttachmentIsRetriedAnotherWay(t *testing.T) {
	r := startGMPLS(t)
	r.stage("carrier", testbeds.Conditions{Blocked: []topology.PortNumber{1, 4}})
	l := r.Light(request{From: "Lisbon", To: "Prague"})
	if got := strings.Join(l.Route.Nodes, " "); got != "Lisbon Porto carrier Vienna Prague" {
		t.Errorf("it goes by %s", got)
	}
	r.wantOnly(l)
	r.Restart()
	r.remove(l)
	r.wantOnly()
}

func TestADomainsLastWordReachesTheUserAndUndoesEverything(t *testing.T) {
	r := startGMPLS(t)
	r.stage("carrier", testbeds.Conditions{Refuse: "policy"})
	r.fails(request{From: "Lisbon", To: "Prague"}, "carrier refused", "policy", "(2/3)", "last of 4 ways")
	r.wantOnly()
	r.stage("carrier", testbeds.Conditions{Barred: barred(193.1)})
	r.fails(request{From: "Lisbon", To: "Prague", FrequencyTHz: new(193.1)}, "193.1 THz", "(24/")
	r.wantOnly()
	r.stage("carrier", testbeds.Conditions{Refuse: "no_label"})
	r.fails(request{From: "Lisbon", To: "Prague"}, "last of 16 ways")
	r.wantOnly()
}

func TestOneOfOurOwnDevicesRefusingUndoesTheDomainsPart(t *testing.T) {
	r := startGMPLS(t)
	r.Config.SetupTimeout = testrig.Patience / 60
	r.Restart()
	r.Disconnect("Prague")
	l, err := r.CreateLightpath(t.Context(), request{From: "Lisbon", To: "Prague"}, controller.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r.AwaitState(l.ID, controller.Releasing)
	r.Testbed.Reconnect(r.Node("Prague"))
	r.AwaitState(l.ID, controller.Failed)
	r.AwaitDevices()
	r.wantOnly()
}

func TestALightpathCrossesTwoDomainsOnOneWavelength(t *testing.T) {
	r := abroad{testrig.New(t, testrig.Network(t, twoDomains)), t}
	r.stage("east", testbeds.Conditions{Barred: barred(191.35)})
	first := r.Light(request{From: "A", To: "B"})
	wantWay(t, first, "A west M east B", 191.4)
	second := r.Light(request{From: "B", To: "A", Avoid: []string{"M"}, FrequencyTHz: new(193.0)})
	wantWay(t, second, "B east west A", 193)
	r.wantOnly(first, second)
	r.stage("east", testbeds.Conditions{Refuse: "admission"})
	r.fails(request{From: "A", To: "B"}, "east refused")
	r.wantOnly(first, second)
}

func TestViaAndAvoidReachIntoADomain(t *testing.T) {
	r := startGMPLS(t)
	for _, test := range []struct {
		wish   request
		middle string
	}{
		{request{}, "paris"},
		{request{Via: []string{"carrier/milan"}}, "milan"},
		{request{Avoid: []string{"carrier/paris"}}, "milan"},
		{request{Avoid: []string{"carrier/srlg-2"}}, "milan"},
	} {
		test.wish.From, test.wish.To = "Lisbon", "Prague"
		l := r.Light(test.wish)
		got := r.Testbed.Light()[0].Inside[0].CoreNodes
		if !slices.Equal(got, []string{"madrid", test.middle, "frankfurt"}) {
			t.Errorf("%+v passes %s, want %s", test.wish, got, test.middle)
		}
		r.remove(l)
		r.wantOnly()
	}
	_, err := r.CreateLightpath(t.Context(), request{From: "Lisbon", To: "Prague", Via: []string{"carrier/pariss"}},
		controller.Options{})
	if err == nil || !strings.Contains(err.Error(), `"carrier/paris"`) {
		t.Errorf("got %v", err)
	}
}

func TestAFailureInsideADomainIsShownAndAPreemptedLightpathIsAskedForAgain(t *testing.T) {
	r := startGMPLS(t)
	l := r.Light(request{From: "Lisbon", To: "Prague", Recovery: "none"})
	span, err := r.Testbed.FindLink("carrier/paris-frankfurt")
	if err != nil {
		t.Fatal(err)
	}
	r.Testbed.Cut(span)
	if down := r.AwaitState(l.ID, controller.Down); !strings.HasPrefix(down.Reason, "carrier reports: ") {
		t.Errorf("the reason is %s", down.Reason)
	}
	r.Testbed.Repair(span)
	r.AwaitState(l.ID, controller.Up)

	r.stage("carrier", testbeds.Conditions{Refuse: "admission"})
	if err := r.Testbed.Preempt(r.Node("carrier"), r.domain("carrier").Connections[0].ID); err != nil {
		t.Fatal(err)
	}
	r.AwaitState(l.ID, controller.Down)
	r.stage("carrier", testbeds.Conditions{})
	r.AwaitState(l.ID, controller.Up)
	r.wantOnly(l)
}

func TestAPacketLinkTakesTheTransceiversThatLeaveOthersTheMostChoice(t *testing.T) {
	r := startGMPLS(t)
	for _, want := range []struct {
		to  string
		thz float64
	}{{"metro-c", 193.2}, {"metro-b", 193.1}} {
		link, err := r.CreatePacketLink(t.Context(), controller.PacketLinkRequest{From: "metro-a", To: want.to},
			controller.Options{Wait: testrig.Patience})
		if err != nil || link.State != controller.Up || link.Circuits[0].FrequencyTHz != want.thz {
			t.Fatalf("the link to %s is %+v, %v", want.to, link, err)
		}
	}
	r.AwaitAdjacencies(2)
}

func TestAPacketLinkMovesToAnotherPatchWhenItsOwnIsRefused(t *testing.T) {
	r := startGMPLS(t)
	r.stage("carrier", testbeds.Conditions{Barred: barred(193.2)})
	link, err := r.CreatePacketLink(t.Context(), controller.PacketLinkRequest{From: "metro-a", To: "metro-c"},
		controller.Options{Wait: testrig.Patience})
	if err != nil || link.State != controller.Up || link.Circuits[0].FrequencyTHz != 193.1 {
		t.Fatalf("got %+v, %v", link, err)
	}
	r.Ping("a1", "c1")
}

func TestManyRequestsAtOnceAllGetThroughALossyDomain(t *testing.T) {
	r := startGMPLS(t)
	r.stage("carrier", testbeds.Conditions{DelayMS: 1, Loss: 0.03, Seed: 1, Barred: barred(191.35, 191.5)})
	west, east := []string{"Lisbon", "Porto"}, []string{"Vienna", "Prague"}
	rng, lightpaths := rand.New(rand.NewPCG(1, 1)), make([]controller.Lightpath, 40)
	var askers sync.WaitGroup
	for i := range lightpaths {
		wish := request{From: west[rng.IntN(2)], To: east[rng.IntN(2)], Name: fmt.Sprint(i)}
		askers.Go(func() {
			lightpaths[i], _ = r.CreateLightpath(t.Context(), wish, controller.Options{Wait: testrig.Patience})
		})
	}
	askers.Wait()
	r.wantOnly(lightpaths...)
}

func TestALightpathEndsAtADomainOnlyAtItsPatches(t *testing.T) {
	r := startGMPLS(t)
	for words, wish := range map[string]request{
		"such as one of [11 12 21 31]": {From: "carrier", To: "Prague"},
		"joins two nodes":              {From: "carrier", To: "carrier", FromPort: 11, ToPort: 11},
		"cannot leave it":              {From: "carrier", To: "carrier", FromPort: 11, ToPort: 21, Via: []string{"Porto"}},
		"no frequency in common":       {From: "carrier", To: "carrier", FromPort: 12, ToPort: 21},
	} {
		if _, err := r.CreateLightpath(t.Context(), wish, controller.Options{}); !strings.Contains(fmt.Sprint(err), words) {
			t.Errorf("%+v: got %v, want %q", wish, err, words)
		}
	}
	wantWay(t, r.Light(request{From: "carrier", FromPort: 12, To: "Prague"}), "carrier Prague", 193.2)
}
