package leasing_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func TestALeasesTokenUsesThatLeaseAloneUntilAllIsTornDownAtItsEnd(t *testing.T) {
	r := start(t, line)
	lease, other := r.lease(links("A C 2")+until(1)), r.lease(links("A C 1"))
	r.wantChannels(lease, "ABC[193.1 193.15]")
	outside, tenant := r.light(""), r.holding(lease.Token)
	refused(r.askLight(""))(r, problem.NoSpectrum, "")

	first := tenant.light("")
	retuned := controller.LightpathChange{FrequencyTHz: new(193.15)}
	must(r.ChangeLightpath(tenant.ctx, first.ID, retuned, testrig.Patience))(t)
	second := tenant.light("")
	refused(tenant.askLight(""))(r, problem.NoSpectrum, "")
	must(r.DeleteLightpath(tenant.ctx, first.ID, testrig.Patience))(t)
	refused(tenant.askLight(`, "frequency_thz": 193.2`))(r, problem.NoSpectrum, "")
	refused(tenant.askLight(`, "slice": "`+other.ID+`"`))(r, problem.Invalid, "no live lease")
	refused(tenant.askLight(until(2)))(r, problem.Invalid, "outside the time of "+lease.ID)
	refused(r.CreateLightpath(tenant.ctx, controller.LightpathRequest{From: "A", To: "B"}, waiting))(r,
		problem.NoPort, "")
	refused(r.DeleteLightpath(tenant.ctx, outside.ID, 0))(r, problem.NotFound, "")
	refused(r.Lease(tenant.ctx, other.ID))(r, problem.NotFound, "")

	r.Restart()
	r.WantLit(outside, second)
	r.jump(1)
	r.awaitEnded(lease.ID)
	if _, err := r.Authenticate(r.ctx, lease.Token); err == nil {
		t.Error("the token outlives the lease")
	}
	r.WantLit(outside, r.light(""), r.light(""))
	r.wantChannels(must(r.Lease(r.ctx, lease.ID))(t), "ABC[193.1 193.15]")
}

func TestOnlyTheAnswerToACreationHasAToken(t *testing.T) {
	r := start(t, line)
	before, request := r.LastEvent(), body[controller.LeaseRequest](t, links("A C 4"))
	dry := must(r.CreateLease(r.ctx, request, controller.Options{DryRun: true}))(t)
	once := controller.Options{IdempotencyKey: "k"}
	lease, again := must(r.CreateLease(r.ctx, request, once))(t), must(r.CreateLease(r.ctx, request, once))(t)
	if r.holding(lease.Token).light("").Slice != lease.ID || r.holding(again.Token).light("").Slice != lease.ID {
		t.Errorf("the replay of %s is %s", lease.ID, again.ID)
	}
	events := asJSON(t, must(r.EventsAfter(r.ctx, before))(t))
	shown := events + asJSON(t, dry) + asJSON(t, must(r.Leases(r.ctx, nil, controller.Paging{}))(t)) +
		asJSON(t, must(r.DeleteLease(r.ctx, lease.ID, testrig.Patience))(t)) +
		asJSON(t, must(r.CreateLease(r.ctx, request, once))(t))
	if strings.Contains(shown, `"token"`) || !strings.Contains(events, `"lease":{"id":"ls-1","state":"up"`) {
		t.Errorf("users are shown %s", shown)
	}
	r.WantLit()
}

func TestLinksThatShareAFibreAreCountedTogetherAndGetAllOrNothing(t *testing.T) {
	r := start(t, line)
	refused(r.askLease(links("A B 3", "A C 2")))(r, problem.NoSpectrum, "links[1]: beside the links before it")
	r.wantChannels(r.lease(links("A B 2", "B C 2", "A C 2")), "AB[193.1 193.15] BC[193.1 193.15] ABC[193.2 193.25]")
}

func TestASiteBecomesOneNodeAndStaysThatWhileItIsInUse(t *testing.T) {
	r := start(t, ring)
	lease := r.lease(`"sites": {"store": ["c", "B"]}, ` + links("A store 1", "store B 1"))
	if r.wantChannels(lease, "ABC[193.1] CB[193.15]"); lease.Chosen["store"] != "C" {
		t.Errorf("the sites have become %v", lease.Chosen)
	}
	r.holding(lease.Token).light("")
	r.wantChannels(must(r.changeLease(lease.ID, links("A store 2")))(t), "ABC[193.1 193.15]")
	refused(r.changeLease(lease.ID, `"sites": {"store": ["B"]}`))(r, problem.NoRoute, "it must stay on A-B, B-C")
}

func TestLeasesTakeTurnsAndOnesThatNeverMeetAreNotAddedUp(t *testing.T) {
	r := start(t, line)
	first, next := r.lease(links("A C 3")+until(1)), r.lease(links("A C 3")+during(1, 2))
	r.lease(links("A C 1") + until(2))
	old, booked := r.holding(first.Token).light(""), r.holding(next.Token).light("")
	r.Disconnect("B")
	r.jump(1)
	r.AwaitState(old.ID, controller.Releasing)
	got := must(r.Lease(r.ctx, next.ID))(t)
	if got.State != controller.Scheduled || !strings.Contains(got.Reason, "before it") {
		t.Fatalf("while the old one is on B, the next is %s: %s", got.State, got.Reason)
	}
	r.Testbed.Reconnect(r.Node("B"))
	r.WantLit(r.AwaitState(booked.ID, controller.Up))
}

func TestWhatFellDueDuringDowntimeIsDoneAndACancelledLeaseIsNeverLit(t *testing.T) {
	r := start(t, line)
	expired, cancelled := r.lease(links("A C 4")+until(1)), r.lease(links("A C 2")+during(1, 3))
	due := r.lease(links("A C 2") + `, "start": "2027-01-05T14:00:00+01:00"`)
	r.holding(expired.Token).light("")
	r.holding(cancelled.Token).light("")
	booked := r.holding(due.Token).light("")
	must(r.DeleteLease(r.ctx, cancelled.ID, 0))(t)
	r.Stop()
	r.jump(2)
	r.Start()
	r.awaitEnded(expired.ID)
	if r.WantLit(r.AwaitState(booked.ID, controller.Up)); due.Start != testrig.At(1) {
		t.Errorf("it was booked from %s", due.Start)
	}
	r.wantChannels(r.lease(links("A C 2")), "ABC[193.1 193.15]")
}

func TestAHeldLeaseIsCommittedOrLapsesAndThenHasNothing(t *testing.T) {
	r := start(t, line)
	hold := links("A C 4") + `, "hold_s": 3600`
	lapsing := r.lease(hold)
	refused(r.askLease(hold))(r, problem.NoSpectrum, "")
	r.jump(1)
	r.awaitEnded(lapsing.ID)
	kept := r.lease(hold)
	refused(r.CommitLease(r.ctx, lapsing.ID, 0))(r, problem.Conflict, "lapsed")
	booked := r.holding(kept.Token).light("")
	r.WantLit()
	must(r.CommitLease(r.ctx, kept.ID, testrig.Patience))(t)
	r.jump(3)
	r.WantLit(r.AwaitState(booked.ID, controller.Up))
}

func TestALiveLeaseGrowsAndShrinksRoundWhatIsLit(t *testing.T) {
	r := start(t, ring)
	lease := r.lease(links("A C 3"))
	tenant := r.holding(lease.Token)
	high, middle := tenant.light(`, "frequency_thz": 193.2`), tenant.light(`, "frequency_thz": 193.15`+during(5, 6))
	writes := r.Testbed.Stats().Writes
	refused(r.changeLease(lease.ID, `"name": "x", `+links("A C 1")))(r, problem.Conflict,
		high.ID+" is up and has 193.175 to 193.225 THz")
	refused(r.changeLease(lease.ID, links("A B 1")))(r, problem.Conflict, high.ID)
	if got := must(r.Lease(r.ctx, lease.ID))(t); got.Name != "" || got.Channels != 3 {
		t.Errorf("the refusals left it as %+v", got)
	}
	r.wantChannels(must(r.changeLease(lease.ID, links("A C 2")))(t), "ABC[193.15 193.2]")
	outside := r.light(during(1, 2))
	refused(r.changeLease(lease.ID, links("A C 4")))(r, problem.NoSpectrum, "only 3 of its 4 channels")
	r.wantChannels(must(r.changeLease(lease.ID, links("C A 1", "A C 3")))(t), "CA[193.1] ABC[193.15 193.2 193.25]")
	if r.Testbed.Stats().Writes != writes {
		t.Error("the changes touched the devices")
	}
	r.Restart()
	r.WantLit(high, r.holding(lease.Token).light(`, "frequency_thz": 193.25`))
	for _, id := range []string{middle.ID, outside.ID} {
		r.AwaitState(id, controller.Scheduled)
	}
}

func TestAnIdleLinkTakesAnotherRouteToGrow(t *testing.T) {
	r := start(t, ring)
	lease := r.lease(links("A B 1", "A C 1"))
	r.wantChannels(must(r.changeLease(lease.ID, links("A B 1", "A C 4")))(t), "AB[193.1] AC[193.1 193.15 193.2 193.25]")
}

func TestAnExtensionMeetsOthersAndNotItselfAndAShorteningSparesBookings(t *testing.T) {
	r := start(t, line)
	lease := r.lease(links("A C 2") + until(1))
	r.lease(links("A B 1") + during(3, 4))
	must(r.changeLease(lease.ID, until(2)))(t)
	offers := refused(r.changeLease(lease.ID, `"end": "never"`))(r, problem.NoSpectrum, "193.1 THz is booked by others")
	if got, want := asJSON(t, offers), fmt.Sprintf(`[{"end":%q}]`, testrig.At(3)); got != want {
		t.Fatalf("the offers are %s, want %s", got, want)
	}
	must(r.ChangeLease(r.ctx, lease.ID, offers[0].(controller.LeaseChange), 0))(t)
	open, booked := r.holding(lease.Token).light(""), r.holding(lease.Token).light(during(1, 2))
	refused(r.changeLease(lease.ID, until(1.5)))(r, problem.Conflict, "end: it would cut off "+booked.ID)
	refused(r.changeLease(lease.ID, during(1, 3)))(r, problem.Invalid, "has begun")
	must(r.changeLease(lease.ID, until(2)))(t)
	r.jump(2)
	r.AwaitState(open.ID, controller.Ended)
	r.WantLit()
}

func TestAMovedLeaseKeepsItsSpectrumIfItCanAndIsEmbeddedAnewOnlyIfEmpty(t *testing.T) {
	r := start(t, line)
	r.lease(links("A C 2") + during(1, 2))
	lease := r.lease(links("A C 2") + during(1, 2))
	r.wantChannels(must(r.changeLease(lease.ID, during(3, 4)))(t), "ABC[193.2 193.25]")
	r.light(`, "frequency_thz": 193.2` + during(5, 6))
	booked := r.holding(lease.Token).light(during(3, 4))
	refused(r.changeLease(lease.ID, during(3.5, 4)))(r, problem.Conflict, "start: it would cut off "+booked.ID)
	refused(r.changeLease(lease.ID, during(3, 6)))(r, problem.NoSpectrum, "booked by others")
	must(r.DeleteLightpath(r.ctx, booked.ID, 0))(t)
	r.wantChannels(must(r.changeLease(lease.ID, during(3, 6)))(t), "ABC[193.1 193.15]")
	if got := must(r.changeLease(lease.ID, `"start": "now"`+until(1)))(t); got.State != controller.Up {
		t.Errorf("brought forward, it is %s", got.State)
	}
}

func TestLeasesThatNeedALongSearchAreGrantedSideBySide(t *testing.T) {
	r := start(t, "links: [{a: A, b: B, km: 100}, {a: B, b: C, km: 100}]")
	narrow := []controller.LeaseLink{
		{From: "A", To: "B", Channels: 1, WidthGHz: new(12.5)}, {From: "B", To: "C", Channels: 1, WidthGHz: new(12.5)},
	}
	request := controller.LeaseRequest{Links: slices.Repeat(narrow, 80)}
	var askers sync.WaitGroup
	for range 4 {
		askers.Go(func() {
			if _, err := r.CreateLease(r.ctx, request, waiting); err != nil {
				t.Error(err)
			}
		})
	}
	askers.Wait()
	refused(r.askLease(links("A B 17")))(r, problem.NoSpectrum, "only 16 of its 17")
}

func TestTenantsLeaseOnlyForThemselvesAndMakeNobodyDial(t *testing.T) {
	r := start(t, line)
	founder := r
	founder.ctx = controller.As(r.ctx, controller.Founder())
	refused(founder.askLease(links("A B 1")+`, "project": "nobody"`))(r, problem.Invalid, "project:")
	member := r.member(controller.ProjectRequest{Name: "physics", NeedsApproval: true})
	refused(member.askLease(links("A C 1")+`, "project": "admin"`))(r, problem.Forbidden, "project:")
	refused(member.askLease(links("A C 1")+`, "controller": "127.0.0.1:1"`))(r, problem.Forbidden, "controller:")
	approved, rejected := member.lease(links("A C 1")), member.lease(links("A C 1"))
	refused(member.changeLease(approved.ID, `"controller": "127.0.0.1:1"`))(r, problem.Forbidden, "controller:")
	got := must(r.ApproveLease(r.ctx, approved.ID, testrig.Patience))(t)
	if !approved.NeedsApproval || got.State != controller.Up {
		t.Errorf("it went from %s to %s", approved.State, got.State)
	}
	must(r.RejectLease(r.ctx, rejected.ID, controller.Rejection{}))(t)
	given := r.lease(links("A C 3") + `, "project": "physics"`)
	got = must(member.changeLease(given.ID, `"name": "ours"`))(t)
	if got.Project != "physics" || got.Name != "ours" {
		t.Errorf("the gift is %+v", got)
	}
}

func TestAFaultyLeaseIsRefusedByItsCauseAndClaimsNothing(t *testing.T) {
	r := start(t, fourChannels+"nodes: [A, B, C, {name: S, kind: packet}]\n"+strings.TrimPrefix(line, fourChannels))
	link := func(more string) string { return `"links": [{"from": "A", "to": "C", "channels": 1, ` + more + "}]" }
	for fields, words := range map[string]string{
		``:                             "links: there is none",
		`"links": []`:                  "links: there is none",
		links("A C 1") + during(2, 1):  "is not after the start",
		links("A C 1") + during(-2, 1): "is in the past",
		links("A C 1") + `, "end": "2027-01-06T08:00:00"`: "has no zone",
		links("A C 1") + `, "openflow": "1.5"`:            "openflow: the dialects are",
		links("A C 1", "A X 1"):                           `links[1]: to: unknown node "X"`,
		links("A a 1"):                                    "both A",
		links("A S 1"):                                    "S is a packet switch",
		links("A C 0"):                                    "links[0]: channels: 0",
		links("A C 4000", "A B 4000"):                     "they have 8000 channels",
		links(strings.Split(strings.Repeat(",A C 1", 201), ",")[1:]...): "the limit is 200",
		link(`"width_ghz": 51`):                     "links[0]: width_ghz: 51",
		link(`"max_latency_ms": -1`):                "links[0]: max_latency_ms",
		link(`"avoid": ["C"]`):                      "C cannot be avoided",
		`"sites": {"x": []}, ` + links("A x 1"):     "sites.x: there is none",
		`"sites": {"b": ["C"]}, ` + links("A b 1"):  "names a node",
		`"sites": {"x": ["C"]}, ` + links("A B 1"):  `no link ends at "x"`,
		`"sites": {"x": ["CC"]}, ` + links("A x 1"): "sites.x: unknown node",
	} {
		refused(r.askLease(fields))(r, problem.Invalid, words)
	}
	refused(r.changeLease(r.lease(links("A C 4")).ID, `"links": []`))(r, problem.Invalid, "links: there is none")
}

func TestALeaseKeepsAwayFromANodeThatIsOutOfReachIfItCan(t *testing.T) {
	r := start(t, ring)
	r.Disconnect("B")
	r.Await("its grace is over", func() bool {
		plan := must(r.CreateLease(r.ctx, body[controller.LeaseRequest](t, links("A C 1")),
			controller.Options{DryRun: true}))(t)
		return len(plan.Links[0].Route.Links) == 1
	})
	r.wantChannels(r.lease(links("A C 4")), "AC[193.1 193.15 193.2 193.25]")
	r.wantChannels(r.lease(links("A C 1")), "ABC[193.1]")
}

func TestARefusalWithinALeaseCallsOnlyItsOwnFibresFull(t *testing.T) {
	r := start(t, "links: [{a: A, b: B, km: 1}, {a: B, b: C, km: 1}, {a: A, b: C, km: 1}, {a: C, b: D, km: 1}]")
	lease := r.lease(`"links": [{"from": "A", "to": "C", "channels": 1, "avoid": ["A-C"]}]`)
	inside := `, "slice": "` + lease.ID + `"`
	for _, when := range []string{"", during(1, 2)} {
		beyond := body[controller.LightpathRequest](t, `"from": "A", "to": "D"`+inside+when)
		refused(r.CreateLightpath(r.ctx, beyond, waiting))(r, problem.NoSpectrum,
			"needs A-C, C-D, of which the share has nothing")
	}
	r.light(inside)
	refused(r.askLight(inside))(r, problem.NoSpectrum, "there is no room on A-B, B-C")
	r.Testbed.Cut(r.Link("B-C"))
	r.Await("the cut is known", func() bool { return len(must(r.Lease(r.ctx, lease.ID))(t).Troubles) > 0 })
	refused(r.askLight(inside))(r, problem.NoSpectrum, "a link that is down; the shortest needs B-C")
}
