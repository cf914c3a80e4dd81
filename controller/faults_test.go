package controller_test

import (
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

func TestARefusedWriteRollsBackOnlyItsOwnLightpath(t *testing.T) {
	for _, refused := range []int{1, 2, 1000} { // one direction, both, and all for ever
		r := start(t, line)
		before := r.Light(aToC)
		r.Testbed.Refuse(r.Node("B"), refused)
		failed := create(t, r, aToC, waiting)
		if failed.State != controller.Failed || !strings.Contains(failed.Reason, "B refused") {
			t.Fatalf("with %d refusals: %+v", refused, failed)
		}
		r.WantLit(before)
		r.Testbed.Refuse(r.Node("B"), 0)
		after := r.Light(aToC)
		if *after.FrequencyTHz != *failed.FrequencyTHz {
			t.Errorf("the failed lightpath had %v THz, and the next got %v", *failed.FrequencyTHz, *after.FrequencyTHz)
		}
		r.Restart()
		r.WantLit(before, after)
		if kept := r.AwaitState(failed.ID, controller.Failed); kept.Reason != failed.Reason {
			t.Errorf("after a restart the reason is %q", kept.Reason)
		}
	}
}

func TestAConnectionThatDropsBetweenTheTwoDirectionsIsMadeGood(t *testing.T) {
	r := start(t, line)
	r.Testbed.DropAfter(r.Node("B"), 1)
	lit := r.Light(aToC)
	r.WantLit(lit)
	r.Testbed.DropAfter(r.Node("B"), 1)
	remove(t, r, lit.ID)
	r.AwaitState(lit.ID, controller.Ended)
	r.WantLit()
}

func TestARebootedDeviceGetsBackItsEntriesAndNoOtherIsWritten(t *testing.T) {
	r := start(t, line)
	first, second := r.Light(aToC), r.Light(aToC)
	writes := r.Testbed.Stats().Writes
	r.Testbed.Reboot(r.Node("B"))
	r.Await("the light is back", func() bool {
		return testrig.CompareLight(r.Testbed, []controller.Lightpath{first, second}) == nil
	})
	if got := r.Testbed.Stats().Writes - writes; got != 4 {
		t.Errorf("%d writes, want the 4 entries of B", got)
	}
}

func TestALightpathThatWasUpIsRepairedRatherThanFailed(t *testing.T) {
	r := start(t, line)
	lit := r.Light(aToC)
	r.Testbed.Refuse(r.Node("B"), 1000)
	r.Testbed.Reboot(r.Node("B"))
	r.Await("the refusal is shown", func() bool {
		return strings.Contains(r.AwaitState(lit.ID, controller.Down).Reason, "B refused")
	})
	differences := r.Audit(t.Context()).Differences
	if len(differences) != 2 || differences[0].Kind != "missing" || differences[0].Entry.Service != lit.ID {
		t.Errorf("the audit found %+v", differences)
	}
	r.Testbed.Refuse(r.Node("B"), 0)
	r.WantLit(r.AwaitState(lit.ID, controller.Up))
}

func TestADeviceThatStaysAwayFailsTheSetUp(t *testing.T) {
	r := start(t, line, func(c *controller.Config) { c.SetupTimeout = 50 * time.Millisecond })
	r.Disconnect("B")
	failed := create(t, r, aToC, waiting)
	if failed.State != controller.Failed || !strings.Contains(failed.Reason, "B is not connected") {
		t.Fatalf("got %+v", failed)
	}
	r.Testbed.Reconnect(r.Node("B"))
	r.AwaitDevices()
	if r.WantLit(); nextFrequency(t, r) != 191.35 {
		t.Error("the channel was kept")
	}
}

func TestADeleteDuringSetUpLeavesNothing(t *testing.T) {
	r := start(t, line)
	r.Disconnect("B")
	halfBuilt := create(t, r, aToC, controller.Options{})
	r.Await("the other two are written", func() bool { return r.Testbed.Stats().CrossConnects == 4 })
	remove(t, r, halfBuilt.ID)
	r.AwaitState(halfBuilt.ID, controller.Ended)
	r.Testbed.Reconnect(r.Node("B"))
	r.AwaitDevices()
	r.WantLit()
	for range 100 { // Now with the writes under way.
		id := create(t, r, aToC, controller.Options{}).ID
		remove(t, r, id)
		r.AwaitState(id, controller.Ended)
		r.WantLit()
	}
}

func TestAChannelIsNotFreeUntilEveryDeviceHasLetGo(t *testing.T) {
	obstacles := map[string]func(*testrig.Rig) (giveWay func()){
		"B is not connected": func(r *testrig.Rig) func() {
			r.Disconnect("B")
			return func() { r.Testbed.Reconnect(r.Node("B")) }
		},
		"B refused": func(r *testrig.Rig) func() {
			r.Testbed.Refuse(r.Node("B"), 1000)
			return func() { r.Testbed.Refuse(r.Node("B"), 0) }
		},
	}
	for reason, obstruct := range obstacles {
		t.Run(reason, func(t *testing.T) {
			r := start(t, line)
			id := r.Light(aToC).ID
			giveWay := obstruct(r)
			remove(t, r, id)
			r.Stop()
			r.Start()
			r.Await("only B holds out", func() bool {
				return r.Testbed.Stats().CrossConnects == 2 &&
					strings.Contains(r.AwaitState(id, controller.Releasing).Reason, reason)
			})
			if thz := nextFrequency(t, r); thz != 191.4 {
				t.Errorf("while B has the entries, the next channel is %v", thz)
			}
			giveWay()
			r.AwaitState(id, controller.Ended)
			if r.WantLit(); nextFrequency(t, r) != 191.35 {
				t.Error("the channel was kept")
			}
		})
	}
}

func TestALostControlConnectionIsNoFailureOfTheLightButIsPlannedAround(t *testing.T) {
	r := start(t, ring)
	lit := r.Light(aToC)
	r.Disconnect("B")
	r.Await("plans go round B", func() bool {
		return slices.Contains(create(t, r, aToC, controller.Options{DryRun: true}).Route.Nodes, "D")
	})
	r.WantLit(r.AwaitState(lit.ID, controller.Up))
	_, err := r.Table(t.Context(), "B")
	wantRefusal(t, err, problem.Unavailable, "B is not connected")
	if audit := r.Audit(t.Context()); len(audit.Differences) != 1 || audit.Differences[0].Kind != "unreachable" {
		t.Errorf("the audit found %+v", audit)
	}
}

func TestPlansKeepOffACutFibre(t *testing.T) {
	r := start(t, ring)
	r.Testbed.Cut(r.Link("A-B"))
	r.Await("the cut is seen", func() bool { return r.Topology().Links[0].State == "down" })
	if route := r.Light(aToC).Route; route.Nodes[1] != "D" {
		t.Errorf("the route is %v", route)
	}
	_, err := r.CreateLightpath(t.Context(), request{From: "A", To: "C", Avoid: []string{"D"}}, waiting)
	wantRefusal(t, err, problem.NoRoute, "is down; the shortest needs A-B")
}

func TestStrangersAndImpostorsAreTurnedAway(t *testing.T) {
	log := newLogBook()
	r := start(t, line, func(c *controller.Config) { c.Log = log.Logger })
	lit := r.Light(aToC)
	for range 30 { // A port scanner must not use up the log's patience.
		if conn, err := net.Dial("tcp", r.OpenFlow); err == nil {
			_ = conn.Close()
		}
	}
	others := testbeds.Start(testrig.Network(t, "nodes: [{name: X, datapath_id: 2}, {name: Y, datapath_id: 0x99}]"),
		testbeds.Options{Controllers: []string{r.OpenFlow}})
	defer others.Close()
	r.Await("both are named in the log", func() bool {
		return log.has("B: another device with this datapath id") && log.has("has the datapath id 0000000000000099")
	})
	r.WantLit(lit, r.Light(aToC))
	if others.Stats().Writes != 0 {
		t.Error("a stranger was written to")
	}
}

func TestARepairIsSeenWhileOneEndOfTheFibreIsAway(t *testing.T) {
	r := start(t, line)
	id := r.Light(aToC).ID
	r.Testbed.Cut(r.Link("B-C"))
	r.Await("both ends have said so", func() bool {
		nodes := r.Topology().Nodes
		return nodes[1].Ports[1].State == "down" && nodes[2].Ports[0].State == "down"
	})
	r.Disconnect("C")
	r.Testbed.Repair(r.Link("B-C"))
	r.WantLit(r.AwaitState(id, controller.Up))
}
