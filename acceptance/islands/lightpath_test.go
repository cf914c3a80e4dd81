package islands_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
)

func TestALightpathCrossesThreeIslandsOnOneWavelength(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, east := f.three()
	// Each island has taken another channel of those that the way needs.
	own := []controller.Lightpath{
		west.light(controller.LightpathRequest{From: "Lisbon", To: "Bordeaux", FrequencyTHz: new(191.35)}),
		middle.light(controller.LightpathRequest{From: "Paris", To: "Frankfurt", FrequencyTHz: new(191.4)}),
		east.light(controller.LightpathRequest{From: "Prague", To: "Warsaw", FrequencyTHz: new(191.45)}),
	}
	l := west.light(controller.LightpathRequest{From: "lisbon", To: "warsaw", Name: "far"})
	want(t, "the way", strings.Join(l.Route.Nodes, " "),
		"Lisbon Bordeaux middle/Paris middle/Frankfurt east/Prague east/Warsaw")
	want(t, "the rest", [4]any{l.To, l.Name, *l.FrequencyTHz, l.Route.KM}, [4]any{"east/Warsaw", "far", 191.5, 3500.0})
	f.wantLit(append(own, l)...)
	for i, owner := range map[int][2]string{1: {"middle", "west"}, 2: {"east", "middle"}} {
		part := must(f.islands[owner[0]].Lightpath(t.Context(), l.Islands[i].ID))
		want(t, "a part", [3]any{l.Islands[i].Island, part.Project, part.State}, [3]any{owner[0], owner[1], controller.Up})
	}
	west.release(l.ID)
	f.wantLit(own...)
	f.awaitOnly(own...)
}

func TestAnyControllerGivesAPathToAnywhere(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	for name, i := range f.islands {
		for _, ends := range [][2]string{{"Madrid", "Vienna"}, {"east/Vienna", "west/Madrid"}, {"Prague", "Zagreb"},
			{"Bordeaux", "Paris"}} {
			l := i.light(between(ends[0], ends[1]))
			first, last := l.Route.Nodes[0], l.Route.Nodes[len(l.Route.Nodes)-1]
			if first != l.From || last != l.To || !strings.HasSuffix(ends[0], first[strings.Index(first, "/")+1:]) ||
				l.FromPort == 0 || l.ToPort == 0 || len(l.Route.Links) != len(l.Route.Nodes)-1 {
				t.Errorf("%s gave %v as %+v", name, ends, l)
			}
			f.wantLit(l)
			i.release(l.ID)
			f.awaitOnly()
		}
	}
}

func TestARequestIsPassedOnUntilItMeetsItsOrigin(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, _ := f.three()
	far, back := west.light(between("e", "f")), middle.light(between("f", "a"))
	want(t, "the routes", fmt.Sprint(far.Route.Nodes, islandsOf(far), back.Route.Nodes),
		"[east/e east/f]east[east/f east/e d c west/b west/a]")
	f.cut("d-e")
	want(t, "the reason", middle.awaitState(back.ID, controller.Down).Reason[:25], "in east, link d-e is down")
}

func TestADryRunHoldsNothingAnywhere(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, _, east := f.three()
	l := must(west.CreateLightpath(t.Context(), between("Lisbon", "Warsaw"), controller.Options{DryRun: true}))
	want(t, "the plan", [3]any{l.ID, islandsOf(l), l.Route.KM}, [3]any{"", "west middle east", 3500.0})
	want(t, "whether the east has never had a service", len(must(east.Lightpaths(t.Context(),
		[]controller.State{controller.Held, controller.Ended}, controller.Paging{})).Items), 0)
}

func TestARepeatedRequestAsksNoIslandAgain(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, _ := f.three()
	once := controller.Options{IdempotencyKey: "once", Wait: testrig.Patience}
	l := must(west.CreateLightpath(t.Context(), between("Lisbon", "Warsaw"), once))
	middle.on(http.MethodPost, "", unwanted(t))
	want(t, "the id", must(west.CreateLightpath(t.Context(), between("Lisbon", "Warsaw"), once)).ID, l.ID)
}

func TestAnIslandKeepsAPeerToItsQuotaAndAnotherChainIsTried(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, east := f.three()
	middle.limit("west", 1)
	east.limit("west", 1)
	through, round := west.light(between("Lisbon", "Warsaw")), west.light(between("Lisbon", "Warsaw"))
	want(t, "the chains", islandsOf(through)+", "+islandsOf(round), "west middle east, west east")
	_, err := west.ask(between("Lisbon", "Warsaw"))
	wantRefusal(t, err, "over_quota", "2 chains", "middle refused: the project west has a quota of 1", "east refused")
	f.awaitOnly(through, round)
}

func TestAUsersOwnQuotaTroublesNoOtherIsland(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, _ := f.three()
	must(west.CreateProject(t.Context(), controller.ProjectRequest{Name: "lab",
		Quota: controller.Quota{Channels: new(0.0)}}))
	middle.on(http.MethodPost, "", unwanted(t))
	member := controller.As(t.Context(), controller.Caller{Project: "lab", Role: controller.RoleMember})
	_, err := west.CreateLightpath(member, between("Lisbon", "Warsaw"), controller.Options{})
	wantRefusal(t, err, "over_quota", "the project lab")
}

func TestWhatOneRouteOfAnIslandLacksAnotherMayHave(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, `
band: {low_thz: 193.075, high_thz: 193.175}
nodes: [{name: a, island: one}, {name: b, island: one}, {name: c, island: one}, {name: d, island: two},
  {name: e, island: two}]
links: [{a: a, b: c, km: 10}, {a: a, b: b, km: 10}, {a: b, b: c, km: 10}, {a: c, b: d, km: 10}, {a: d, b: e, km: 10}]`))
	one, two := f.islands["one"], f.islands["two"]
	own := []controller.Lightpath{
		one.light(controller.LightpathRequest{From: "a", To: "c", FrequencyTHz: new(193.15)}),
		two.light(controller.LightpathRequest{From: "d", To: "e", FrequencyTHz: new(193.1)}),
	}
	l := one.light(between("a", "e"))
	want(t, "the way", [2]any{strings.Join(l.Route.Nodes, " "), *l.FrequencyTHz}, [2]any{"a b c two/d two/e", 193.15})
	_, err := one.ask(between("a", "e"))
	wantRefusal(t, err, "no_spectrum", "two refused")
	f.awaitOnly(append(own, l)...)
}

func TestNoLightpathOfAnIslandTakesAShortcutThroughAnother(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, `
nodes: [{name: a, island: one}, {name: b, island: one}, {name: x, island: two}]
links: [{a: a, b: b, km: 900}, {a: a, b: x, km: 10}, {a: x, b: b, km: 10}]`))
	one := f.islands["one"]
	l := one.light(between("a", "b"))
	want(t, "the length", l.Route.KM, 900)
	_, err := one.ask(controller.LightpathRequest{From: "a", To: "b", Recovery: "protect"})
	wantRefusal(t, err, "no_route")
	_, err = one.ask(controller.LightpathRequest{From: "a", To: "b", Via: []string{"x"}})
	wantRefusal(t, err, "no_route")
	_, err = one.Table(t.Context(), "x")
	wantRefusal(t, err, "not_found", "belongs to the island two")
	want(t, "the differences", len(one.Audit(t.Context()).Differences), 0)
}

func TestARequestSteersTheWholeWay(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west := f.islands["west"]
	plan := func(change func(*controller.LightpathRequest)) (controller.Lightpath, error) {
		r := between("Lisbon", "Warsaw")
		change(&r)
		return west.CreateLightpath(t.Context(), r, controller.Options{DryRun: true})
	}
	for _, avoided := range []string{"middle", "Frankfurt", "middle/Paris-Frankfurt", "Paris", "Bordeaux", "pyrenees",
		"east/Prague-Warsaw"} {
		l, err := plan(func(r *controller.LightpathRequest) { r.Avoid = []string{avoided} })
		way := strings.Join(append(l.Route.Nodes, l.Route.Links...), " ")
		if err != nil || strings.Contains(way, avoided) || l.Route.KM <= 3500 {
			t.Errorf("without %s: %s, %v", avoided, way, err)
		}
	}
	for _, from := range []string{"Prague", "Zagreb"} {
		l := must(plan(func(r *controller.LightpathRequest) {
			r.From, r.Avoid = from,
				[]string{"east/Vienna-Warsaw", "middle"}
		}))
		want(t, "the last link from "+from, l.Route.Links[len(l.Route.Links)-1], "east/Prague-Warsaw")
	}
	l := must(plan(func(r *controller.LightpathRequest) {
		r.FrequencyTHz, r.WidthGHz, r.ToPort = new(194.0), new(75.0), 1002
	}))
	want(t, "what was pinned", [3]any{*l.FrequencyTHz, *l.WidthGHz, int(l.ToPort)}, [3]any{194.0, 75.0, 1002})
	for phrase, change := range map[string]func(*controller.LightpathRequest){
		`did you mean "Warsaw"`:        func(r *controller.LightpathRequest) { r.To = "Warsav" },
		"east has no node":             func(r *controller.LightpathRequest) { r.To = "east/Riga" },
		"has no add/drop port 7":       func(r *controller.LightpathRequest) { r.ToPort = 7 },
		"has no standby":               func(r *controller.LightpathRequest) { r.Recovery = "protect" },
		"each island routes its own":   func(r *controller.LightpathRequest) { r.Via = []string{"Madrid"} },
		"names an end":                 func(r *controller.LightpathRequest) { r.Avoid = []string{"east"} },
		"middle refused: avoid: unkno": func(r *controller.LightpathRequest) { r.Avoid = []string{"middle/Rome"} },
	} {
		_, err := plan(change)
		wantRefusal(t, err, "invalid", phrase)
	}
	_, err := plan(func(r *controller.LightpathRequest) { r.To = "east-sw" })
	wantRefusal(t, err, "invalid", "joins ROADMs")
	_, err = plan(func(r *controller.LightpathRequest) { r.MaxLatencyMS = new(17.0) })
	wantRefusal(t, err, "no_route", "takes 17.15ms, and the limit is 17ms")
}

func TestAHoldAndABookingReachEveryIsland(t *testing.T) {
	t.Parallel()
	var clock testrig.Clock
	f := federate(t, builtin(), by(&clock))
	west, _, east := f.three()
	r := between("Lisbon", "Warsaw")
	r.When = testrig.Between(2, 3)
	r.HoldS = new(600.0)
	kept, dropped := must(west.ask(r)), must(west.ask(r))
	want(t, "the east's part", must(east.Lightpath(t.Context(), kept.Islands[2].ID)).State, controller.Held)
	clock.Set(testrig.Hour(0.15))
	want(t, "the state", must(west.CommitLightpath(t.Context(), kept.ID, 0)).State, controller.Scheduled)
	want(t, "the east's part", must(east.Lightpath(t.Context(), kept.Islands[2].ID)).State, controller.Scheduled)
	clock.Set(testrig.Hour(1))
	west.awaitState(dropped.ID, controller.Ended)
	f.wantLit()
	clock.Set(testrig.Hour(2))
	f.awaitOnly(west.awaitState(kept.ID, controller.Up))
	_, err := west.ChangeLightpath(t.Context(), kept.ID, controller.LightpathChange{WidthGHz: new(25.0)}, 0)
	wantRefusal(t, err, "conflict", "crosses a border")
	clock.Set(testrig.Hour(3))
	f.awaitOnly()
}

func TestAnEndIsChangedInAllIslandsOrInNone(t *testing.T) {
	t.Parallel()
	var clock testrig.Clock
	f := federate(t, testrig.Network(t, line), by(&clock))
	west, _, east := f.three()
	l := west.light(controller.LightpathRequest{From: "a", To: "f", When: controller.When{End: testrig.At(1)}})
	must(east.ask(controller.LightpathRequest{From: "e", To: "f", When: testrig.Between(5, 6)}))
	for _, step := range []struct {
		asked, end float64
		refusal    string
	}{{4, 4, ""}, {7, 4, "east refused: end: the spectrum"}, {2, 2, ""}} {
		_, err := west.ChangeLightpath(t.Context(), l.ID,
			controller.LightpathChange{WhenChange: controller.WhenChange{End: new(testrig.At(step.asked))}}, 0)
		if step.refusal != "" || err != nil {
			wantRefusal(t, err, "no_spectrum", step.refusal)
		}
		for _, part := range l.Islands {
			want(t, "the end in "+part.Island, must(f.islands[part.Island].Lightpath(t.Context(), part.ID)).End,
				testrig.At(step.end))
		}
	}
}

func TestAnIslandThatWantsToApproveIsWaitedFor(t *testing.T) {
	t.Parallel()
	var clock testrig.Clock
	f := federate(t, builtin(), by(&clock))
	west, middle, east := f.three()
	must(middle.ChangeProject(t.Context(), "west", controller.ProjectChange{NeedsApproval: new(true)}))
	must(east.ChangeProject(t.Context(), "middle", controller.ProjectChange{NeedsApproval: new(true)}))
	l := must(west.CreateLightpath(t.Context(), between("Lisbon", "Warsaw"), controller.Options{}))
	want(t, "how it stands", [3]any{l.State, l.NeedsApproval, strings.Contains(l.Reason, "has to approve")},
		[3]any{controller.Activating, true, true})
	clock.Set(testrig.Hour(48))
	must(middle.ApproveLightpath(t.Context(), l.Islands[1].ID, 0))
	must(east.ApproveLightpath(t.Context(), l.Islands[2].ID, 0))
	f.awaitOnly(west.awaitState(l.ID, controller.Up))
}
