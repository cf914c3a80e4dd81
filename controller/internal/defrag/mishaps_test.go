package defrag_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func blockedAndTapped(t *testing.T) *rig {
	t.Helper()
	r := start(t, kite).tap()
	r.block(mover)
	return r
}

func TestARefusalOnTheNewWayLeavesTheLightpathUntouched(t *testing.T) {
	r := start(t, kite)
	r.block(mover)
	since := r.LastEvent()
	r.Testbed.Refuse(r.Node("X"), 1000)
	r.refusal(errorOf(r.Defragment(t.Context(), blocked, limits{}, waiting)), problem.Conflict, "lp-1 failed: X refused")
	r.awaitRest(2, oldWay)
	for _, event := range testrig.EventsSince(r.Controller, since) {
		if l := event.Lightpath; l != nil && l.State != controller.Up {
			t.Errorf("%s was %s", l.ID, l.State)
		}
	}
}

func TestAnEndThatRefusesToSwitchSendsTheLightpathBack(t *testing.T) {
	r := start(t, kite)
	r.block(mover)
	r.Testbed.Refuse(r.Node("A"), 4) // Two removals and two additions.
	r.refusal(errorOf(r.Defragment(t.Context(), blocked, limits{}, waiting)), problem.Conflict, "lp-1 failed: A refused")
	r.awaitRest(2, oldWay)
}

func TestAnEndThatLeavesAsItShouldSwitchSendsTheLightpathBack(t *testing.T) {
	r := blockedAndTapped(t)
	resume := r.pausedAt(t.Context(), switching)
	r.Disconnect("A")
	r.refusal(resume().err, problem.Conflict, "A is not connected")
	r.Await("the old way is lit without A's help", func() bool { return r.stage(newWay, "X 193.1") == "old lit" })
	r.Testbed.Reconnect(r.Node("A"))
	r.awaitRest(2, oldWay)
}

func (r *rig) cut(id string) {
	r.t.Helper()
	r.Testbed.Cut(r.Link(id))
	r.Await(id+" is down", func() bool { return r.Topology().Links[r.Link(id)].State == "down" })
}

func TestACutOfTheNewWayLeadsToAnotherPlan(t *testing.T) {
	for name, at := range map[string]moment{"before it is lit": bridging, "as the ends switch": switching} {
		t.Run(name, func(t *testing.T) {
			r := blockedAndTapped(t)
			resume := r.pausedAt(t.Context(), at)
			r.cut("A-X")
			o := resume()
			r.wantMoves(must(o.Defragmentation, o.err)(t), "lp-1 to "+retuned+", retuned")
			r.awaitRest(3, retuned)
		})
	}
}

func TestACutOfTheOldWayOnlyHastensTheMove(t *testing.T) {
	r := blockedAndTapped(t)
	resume := r.pausedAt(t.Context(), bridging)
	r.cut("A-B")
	o := resume()
	r.wantMoves(must(o.Defragmentation, o.err)(t), "lp-1 to "+newWay)
	r.Testbed.Repair(r.Link("A-B"))
	r.awaitRest(3, newWay)
}

func TestALightpathThatIsDeletedInItsMoveLeavesItsRoom(t *testing.T) {
	r := blockedAndTapped(t)
	resume := r.pausedAt(t.Context(), bridging)
	must(r.DeleteLightpath(t.Context(), "lp-1", 0))(t)
	o := resume()
	r.wantMoves(must(o.Defragmentation, o.err)(t))
	r.awaitRest(2, "")
}

func TestAChangeByItsUserGoesBeforeAMove(t *testing.T) {
	r := blockedAndTapped(t)
	resume := r.pausedAt(t.Context(), bridging)
	must(r.ChangeLightpath(t.Context(), "lp-1", controller.LightpathChange{FrequencyTHz: new(193.15)}, 0))(t)
	o := resume()
	r.wantMoves(must(o.Defragmentation, o.err)(t))
	r.awaitRest(3, retuned)
}

func TestIfAnotherRequestTakesTheRoomTheRefusalNamesWhatHasMoved(t *testing.T) {
	r := blockedAndTapped(t)
	resume := r.pausedAt(t.Context(), switching)
	must(r.CreateLightpath(t.Context(), request{From: "C", To: "D"}, controller.Options{}))(t)
	r.refusal(resume().err, problem.NoSpectrum, "these were moved, and stay so: lp-1")
	r.awaitRest(3, newWay)
}

func TestAClientThatGoesAwayGetsNothingAndLeavesNothingHalfDone(t *testing.T) {
	for want, at := range map[string]moment{oldWay: bridging, newWay: switching} {
		t.Run(want, func(t *testing.T) {
			r := blockedAndTapped(t)
			ctx, leave := context.WithCancel(t.Context())
			resume := r.pausedAt(ctx, at)
			leave()
			if err := resume().err; !errors.Is(err, context.Canceled) {
				t.Errorf("the outcome is %v", err)
			}
			r.awaitRest(2, want)
		})
	}
}

func TestAfterAStopInTheMiddleTheLightpathHasOneWay(t *testing.T) {
	for name, c := range map[string]struct {
		at   moment
		want string
	}{"bridging": {bridging, oldWay}, "switching": {switching, oldWay}, "dropping": {dropping, newWay}} {
		t.Run(name, func(t *testing.T) {
			r := blockedAndTapped(t)
			resume := r.pausedAt(t.Context(), c.at)
			r.Stop()
			if resume().err == nil {
				t.Error("a controller that has stopped has granted it")
			}
			r.Start()
			r.awaitRest(2, c.want)
		})
	}
}

func TestTwoRequestsAtOnceDoNotTakeEachOthersRoom(t *testing.T) {
	r := blockedAndTapped(t)
	resume := r.pausedAt(t.Context(), bridging)
	second := make(chan error)
	go func() { second <- errorOf(r.Defragment(t.Context(), blocked, limits{}, waiting)) }()
	o := resume()
	r.wantMoves(must(o.Defragmentation, o.err)(t), "lp-1 to "+newWay)
	r.refusal(<-second, problem.NoSpectrum, "")
	r.awaitRest(3, newWay)
}

func TestEndsThatStaySilentSendTheLightpathBack(t *testing.T) {
	r := start(t, kite, func(c *controller.Config) { c.SetupTimeout = 2 * time.Second }).tap()
	r.block(mover)
	resume := r.pausedAt(t.Context(), switching)
	for _, node := range []string{"X", "B"} {
		r.Await("it goes by "+node, func() bool { return must(r.Lightpath(t.Context(), "lp-1"))(t).Route.Nodes[1] == node })
	}
	r.refusal(resume().err, problem.Conflict, "has not confirmed")
	r.awaitRest(2, oldWay)
}
