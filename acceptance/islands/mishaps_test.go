package islands_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
)

const line = `
nodes: [{name: a, island: west}, {name: b, island: west}, {name: c, island: middle}, {name: d, island: middle},
  {name: e, island: east}, {name: f, island: east}]
links: [{a: a, b: b, km: 10}, {a: b, b: c, km: 10}, {a: c, b: d, km: 10}, {a: d, b: e, km: 10}, {a: e, b: f, km: 10}]`

func TestNothingIsLeftWhereverARequestIsCutShort(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"middle", "east"} {
		for _, call := range []string{"/lightpaths", "/commit"} {
			for how, fault := range map[string]meddling{"unheard": hangUp, "unanswered": loseAnswer} {
				t.Run(name+call+"/"+how, func(t *testing.T) {
					t.Parallel()
					var clock testrig.Clock
					f := federate(t, testrig.Network(t, line), by(&clock))
					f.islands[name].on(http.MethodPost, call, fault)
					l, err := f.islands["west"].ask(between("a", "f"))
					clock.Set(testrig.Noon.Add(time.Minute))
					switch {
					case call == "/lightpaths":
						wantRefusal(t, err, "unavailable", name+" cannot be asked")
					case l.State == controller.Up && how == "unanswered": // The island's event has told of the commit.
						f.awaitOnly(l)
						return
					case err != nil || !strings.Contains(l.Reason, name+" cannot be asked"):
						t.Errorf("got %+v, %v", l.Status, err)
					default:
						f.islands["west"].awaitState(l.ID, controller.Failed)
					}
					f.awaitOnly()
				})
			}
		}
	}
}

func TestNoStretchOfALightpathThatCrossesABorderIsMovedToMakeRoom(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line+"\nband: {low_thz: 193.075, high_thz: 193.175}"))
	l := must(f.islands["west"].ask(between("a", "f")))
	makeRoom := func(island, from, to string) error {
		wish := controller.LightpathRequest{From: from, To: to, WidthGHz: new(100.0)}
		_, err := f.islands[island].Defragment(t.Context(), wish, controller.MoveLimits{}, controller.Options{})
		return err
	}
	wantRefusal(t, makeRoom("west", "a", "b"), "no_spectrum", "no lightpath may move")
	wantRefusal(t, makeRoom("middle", "c", "d"), "no_spectrum", "no lightpath may move")
	wantRefusal(t, makeRoom("east", "e", "f"), "no_spectrum", "no lightpath may move")
	wantRefusal(t, makeRoom("west", "a", "f"), "invalid", "crosses a border")
	f.awaitOnly(l)
}

func TestAnotherChainIsTakenWhenAnIslandGoesBetweenHoldAndCommit(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, _ := f.three()
	middle.on(http.MethodPost, "/commit", hangUp)
	l := west.light(between("Lisbon", "Warsaw"))
	want(t, "the chain", islandsOf(l), "west east")
	f.awaitOnly(l)
}

func TestAnIslandThatDiesAfterHoldingLeavesNothingOnceTheHoldsLapse(t *testing.T) {
	t.Parallel()
	var clock testrig.Clock
	f := federate(t, testrig.Network(t, line), by(&clock))
	west, middle, east := f.three()
	r := between("a", "f")
	r.HoldS = new(60.0)
	l := must(west.ask(r))
	middle.halt()
	middle.on("", "", hangUp)
	_ = middle.api.Close()
	l = must(west.CommitLightpath(t.Context(), l.ID, 0))
	want(t, "whether it says why", strings.Contains(l.Reason, "middle cannot be asked"), true)
	west.awaitState(l.ID, controller.Ended)
	want(t, "what the east holds", len(east.live()), 1)
	clock.Set(testrig.Noon.Add(2 * time.Minute))
	delete(f.islands, "middle")
	f.awaitOnly()
}

func TestWhatIsOwedToAnIslandThatIsAwayOutlastsARestart(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, east := f.three()
	l := west.light(between("a", "f"))
	middle.on("", "", hangUp)
	west.release(l.ID)
	west.restart()
	want(t, "what the east still has", len(east.live()), 1)
	middle.on("", "", nil)
	f.awaitOnly()
}

func TestRestartsLeaveTheLightOnAndWriteNothing(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, east := f.three()
	l, passedOn := west.light(between("a", "f")), middle.light(between("f", "a"))
	writes := f.testbed.Stats().Writes
	for _, i := range []*island{middle, east, west} {
		i.restart()
		f.awaitPeace()
	}
	want(t, "the writes", f.testbed.Stats().Writes, writes)
	f.wantLit(west.awaitState(l.ID, controller.Up), middle.awaitState(passedOn.ID, controller.Up))
	west.release(l.ID)
	middle.release(passedOn.ID)
	f.awaitOnly()
}

func TestACutInsideAnIslandIsHealedThere(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, _ := f.three()
	l := west.light(between("Lisbon", "Warsaw"))
	// The others could not help if they wanted to.
	middle.on(http.MethodPost, "", hangUp)
	f.islands["east"].on(http.MethodPost, "", hangUp)
	for _, link := range []string{"Paris-Frankfurt", "Prague-Warsaw", "Lisbon-Bordeaux"} {
		f.cut(link)
		healed := west.awaitDetour(l.ID, link)
		want(t, "the parts", [3]any{healed.Islands[1].ID, healed.Islands[2].ID, *healed.FrequencyTHz},
			[3]any{l.Islands[1].ID, l.Islands[2].ID, *l.FrequencyTHz})
		f.awaitOnly(healed)
	}
}

func TestACutOnABorderIsHealedByTheRequester(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west := f.islands["west"]
	l := west.light(between("Lisbon", "Warsaw"))
	waiting := west.light(controller.LightpathRequest{From: "Lisbon", To: "Warsaw", Recovery: "none"})
	foreseen := string(must(json.Marshal(must(west.WhatIf(t.Context(), controller.Places{Risks: []string{"pyrenees"}})))))
	want(t, "whether what-if says what it cannot know", strings.Contains(foreseen, "it loses a border"), true)
	for _, border := range []string{"Frankfurt-Prague", "Barcelona-Lyon", "Munich-Vienna"} {
		f.cut(border)
		l = west.awaitDetour(l.ID, border)
	}
	want(t, "the last chain", islandsOf(l), "west east")
	waiting = west.awaitState(waiting.ID, controller.Down)
	want(t, "the reason", waiting.Reason, "in middle, link Frankfurt-Prague is down")
	f.cut("Barcelona-Zagreb")
	west.awaitLightpath(l.ID, "is stuck", func(l controller.Lightpath) bool {
		return strings.Contains(l.Reason, "link Barcelona-Zagreb is down; it cannot be restored across islands")
	})
	f.repair("Frankfurt-Prague")
	f.awaitOnly(west.awaitDetour(l.ID, "Barcelona-Zagreb"), west.awaitState(waiting.ID, controller.Up))
}

func TestAnIslandThatCannotHealACutIsGoneRound(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west := f.islands["west"]
	l := west.light(between("Warsaw", "Lisbon"))
	f.cut("Lyon-Munich")
	f.cut("Paris-Frankfurt")
	f.awaitOnly(west.awaitLightpath(l.ID, "goes round", func(l controller.Lightpath) bool {
		return l.State == controller.Up && islandsOf(l) == "east west"
	}))
	f.await("the incident tells of it", func() bool {
		told := must(west.Incidents(t.Context(), "all", controller.Paging{})).Items
		return len(told) > 0 && strings.HasPrefix(told[0].Summary, "island middle reported a failure") &&
			told[0].State != "open"
	})
}

func TestAHealedLightpathKeepsItsTransceivers(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, `
nodes:
  - {name: a, island: one, add_drop: [{port: 51, kind: transceiver}, {port: 52, kind: transceiver}]}
  - {name: b, island: two, add_drop: [{port: 61, kind: transceiver}, {port: 62, kind: transceiver}]}
links: [{a: a, b: b, km: 10, id: short}, {a: a, b: b, km: 20, id: long}]`))
	one := f.islands["one"]
	first, l := one.light(between("a", "b")), one.light(between("a", "b"))
	one.release(first.ID)
	f.cut("short")
	healed := one.awaitDetour(l.ID, "short")
	want(t, "the ends", [3]any{healed.FromPort, healed.ToPort, *healed.FrequencyTHz},
		[3]any{l.FromPort, l.ToPort, *l.FrequencyTHz})
	f.awaitOnly(healed)
}

func TestAPartThatItsIslandDeletesIsReplaced(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, _, east := f.three()
	l := west.light(between("Lisbon", "Warsaw"))
	east.limit("middle", 0)
	east.release(l.Islands[2].ID)
	f.awaitOnly(west.awaitDetour(l.ID, "Frankfurt-Prague"))
}

func TestAnIslandThatIsCutOffKeepsServingItself(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, east := f.three()
	across := west.light(between("Lisbon", "Warsaw"))
	for _, other := range []*island{middle, east} {
		other.halt()
		_ = other.api.Close()
	}
	f.await("they are missed", func() bool { return west.peer("middle").State == "down" && west.knows("east").Stale })
	own := west.light(between("Madrid", "Barcelona"))
	_, err := west.ask(between("Lisbon", "Warsaw"))
	wantRefusal(t, err, "unavailable", "middle cannot be asked", "east cannot be asked")
	f.cut("Lisbon-Bordeaux")
	across = west.awaitDetour(across.ID, "Lisbon-Bordeaux")
	f.await("the old way is gone", func() bool { return f.compareLight(own, across) == nil })
}

func TestACutIsHealedWhileTheControllerNextToItIsAway(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west, middle, _ := f.three()
	l := west.light(between("Lisbon", "Warsaw"))
	middle.halt()
	_ = middle.api.Close()
	f.cut("Frankfurt-Prague")
	want(t, "the chain", islandsOf(west.awaitDetour(l.ID, "Frankfurt-Prague")), "west east")
}

func TestASilentIslandHoldsUpTheHealingOfNoOther(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, `
nodes: [{name: a, island: west}, {name: m, island: middle}, {name: z, island: east}]
links: [{a: a, b: m, km: 1, id: m1}, {a: a, b: m, km: 2}, {a: a, b: z, km: 1, id: z1}, {a: a, b: z, km: 2}]`))
	west, _, east := f.three()
	for range 16 {
		west.light(between("a", "z"))
	}
	l := west.light(between("a", "m"))
	east.halt()
	f.cut("z1")
	west.awaitState("lp-1", controller.Down)
	f.cut("m1")
	west.awaitDetour(l.ID, "m1")
}

func TestAChainThatHasFailedOnTheWayGivesUpTheTransceiver(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, `
nodes: [{name: a, island: west}, {name: c, island: middle}, {name: d, island: middle},
  {name: z, island: east, add_drop: [{port: 61, kind: transceiver}]}]
links: [{a: a, b: c, km: 10}, {a: c, b: d, km: 10}, {a: d, b: z, km: 10}, {a: a, b: z, km: 100}]`))
	l := f.islands["west"].light(between("a", "z"))
	f.cut("c-d")
	f.awaitOnly(f.islands["west"].awaitDetour(l.ID, "c-d"))
}

func TestRestorationKeepsToTheLatencyOfTheWhole(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	west := f.islands["west"]
	l := west.light(controller.LightpathRequest{From: "Lisbon", To: "Warsaw", MaxLatencyMS: new(19.0)})
	f.cut("Paris-Frankfurt")
	west.awaitLightpath(l.ID, "is quick enough again", func(l controller.Lightpath) bool {
		return l.State == controller.Up && l.Route.LatencyMS <= 19 && l.Route.Nodes[1] == "Madrid"
	})
}

func TestAnIslandThatHasLostItsLedgerPassesNoOtherLightpathOffAsOurs(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, _ := f.three()
	l := west.light(controller.LightpathRequest{From: "a", To: "d", Recovery: "none"})
	west.halt()
	middle.halt()
	middle.config.DataDir = t.TempDir()
	middle.restart()
	settings := overIP(west)
	settings.Name, settings.Secret = "west", secret
	must(middle.CreatePeer(t.Context(), controller.PeerRequest{PeerSettings: settings}))
	other := must(middle.CreateLightpath(controller.As(t.Context(), controller.Caller{Project: "west", Role: "member"}),
		between("c", "d"), controller.Options{Wait: testrig.Patience}))
	want(t, "the id", other.ID, l.Islands[1].ID)
	west.restart()
	want(t, "the reason", west.awaitState(l.ID, controller.Ended).Reason, "middle has ended it: its ledger lacks lp-1")
	want(t, "the other", middle.awaitState(other.ID, controller.Up).ID, other.ID)
}

func TestALongHoldWhoseAnswerWasLostIsGivenBack(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, _ := f.three()
	middle.on(http.MethodPost, "/lightpaths", loseAnswer)
	_, err := west.ask(controller.LightpathRequest{From: "a", To: "f", When: controller.When{HoldS: new(86400.0)}})
	wantRefusal(t, err, "unavailable")
	f.awaitOnly()
}

func TestWhatIsOwedToAnIslandOutlastsItsDeletionAsAPeer(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, _ := f.three()
	l := west.light(between("a", "f"))
	middle.on(http.MethodDelete, "", hangUp)
	west.release(l.ID)
	want(t, "whether it says so", strings.Contains(must(west.DeletePeer(t.Context(), "middle")).Reason, "delete 1"), true)
	west.restart()
	middle.on("", "", nil)
	settings := overIP(middle)
	settings.Name, settings.Secret = "middle", secret
	must(west.CreatePeer(t.Context(), controller.PeerRequest{PeerSettings: settings}))
	f.awaitOnly()
}

func TestAnIslandWhoseLedgerFailsLetsGoOnceItIsBack(t *testing.T) {
	t.Parallel()
	f := federate(t, testrig.Network(t, line))
	west, middle, east := f.three()
	l := west.light(controller.LightpathRequest{From: "a", To: "f", Recovery: "none"})
	mend, before := testrig.BreakLedger(t, middle.config.DataDir), middle.LastEvent()
	east.release(l.Islands[2].ID)
	west.awaitState(l.ID, controller.Down)
	f.await("a write has failed", func() bool { return middle.Ready() != nil })
	mend()
	f.awaitOnly()
	if events := middle.LastEvent() - before; events > 100 {
		t.Errorf("it has made %d events meanwhile", events)
	}
}
