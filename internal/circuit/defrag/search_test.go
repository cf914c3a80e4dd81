package defrag

import (
	"context"
	"errors"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/topology"
)

const (
	line = "A B 10, B C 10"
	// bypass gives A-B another way, by X.
	bypass = line + ", A X 10, X B 10"
)

// crossed has each link half free, and no channel free on both. Its request from A to C keeps off any other link.
func crossed(t *testing.T, network string, edit func(*rig, *planning.Request)) (*rig, Blocked) {
	r := newRig(t, network)
	first, blocked := r.request("A", "B"), r.request("A", "C")
	if edit != nil {
		edit(r, &first)
	}
	r.light(first, 0)
	r.fix(r.request("B", "C"), 1)
	blocked.MaxLatency = circuit.Latency(topology.FromKM(20))
	return r, Blocked{Request: blocked}
}

func TestARequestThatFitsNeedsNoMoves(t *testing.T) {
	r, b := crossed(t, channels(3, line), nil)
	r.want(b, 8, "A B C/2")
}

func TestALightpathIsRetunedOnlyIfItHasNoOtherRoute(t *testing.T) {
	r, b := crossed(t, channels(2, line), nil)
	if plan := r.want(b, 8, "A B/0 to A B/1, A B C/0"); !plan.Moves[0].Retunes(r.Network) {
		t.Error("another channel is no retune")
	}
	r, b = crossed(t, channels(2, bypass), nil)
	if plan := r.want(b, 8, "A B/0 to A X B/0, A B C/0"); plan.Moves[0].Retunes(r.Network) {
		t.Error("another route is a retune")
	}
}

func TestAMoveObeysTheLightpathsOwnRequest(t *testing.T) {
	const retuned = "A B/0 to A B/1, A B C/0"
	for name, c := range map[string]struct {
		edit func(*rig, *planning.Request)
		want string
	}{
		"avoid":   {func(r *rig, q *planning.Request) { q.AvoidNodes = []topology.NodeIndex{r.node("X")} }, retuned},
		"latency": {func(_ *rig, q *planning.Request) { q.MaxLatency = circuit.Latency(topology.FromKM(15)) }, retuned},
		"via":     {func(_ *rig, q *planning.Request) { q.Via = []circuit.Waypoint{circuit.ViaLink(0)} }, retuned},
		"via and frequency": {func(r *rig, q *planning.Request) {
			q.Via, q.Centre = []circuit.Waypoint{circuit.ViaLink(0)}, r.channel(0)
		}, ErrNoPlan.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			r, b := crossed(t, channels(2, bypass), c.edit)
			r.want(b, 8, c.want)
		})
	}
}

func TestALightpathKeepsItsTransceivers(t *testing.T) {
	const ports = "nodes:\n  - {name: B}\n  - {name: C}\n  - name: A\n    add_drop:\n" +
		"      - {port: 21, kind: transceiver}\n      - {port: 22, kind: transceiver}\n"
	r, b := crossed(t, ports+channels(2, line), nil)
	plan := r.want(b, 8, "A B/0 to A B/1, A B C/0")
	if moved, granted := plan.Moves[0].To.FromPort, plan.Ways[0].FromPort; moved != 21 || granted != 22 {
		t.Errorf("the move has port %d, and the request %d", moved, granted)
	}
	b.Request.FromPort = 21
	r.want(b, 8, ErrNoRoom.Error())
}

func TestAMultiplexerThatServesTwoFibresIsClearedToo(t *testing.T) {
	const ports = "nodes:\n  - {name: A}\n  - {name: C}\n  - {name: B, add_drop: [{port: 21}]}\n"
	r := newRig(t, ports+channels(2, line))
	r.light(r.request("A", "B"), 0)
	b := Blocked{Request: r.request("B", "C")}
	b.Request.Centre = r.channel(0)
	r.want(b, 8, "A B/0 to A B/1, B C/0")
}

func TestNoLightpathSlidesOntoItself(t *testing.T) {
	r := newRig(t, channels(4, "A B 10"))
	wide := r.request("A", "B")
	wide.Width, wide.Centre = 2*ghz50, r.channel(1)+ghz50/2
	way, _ := r.planner.Find(r.occupancy, wide)
	wide.Centre = 0
	r.add(wide, way)
	r.want(Blocked{Request: wide}, 8, ErrNoPlan.Error())
}

func TestRoomIsMadeForALightpathThatHasNowhereToGo(t *testing.T) {
	r := newRig(t, channels(2, "W A 10, "+line))
	r.light(r.request("W", "B"), 0)
	r.fix(r.request("B", "C"), 1)
	blocked := Blocked{Request: r.request("A", "C")}
	r.light(r.request("W", "A"), 1)
	r.want(blocked, 8, ErrNoPlan.Error()) // The two would have to swap.

	r = newRig(t, channels(2, "W A 10, "+line+", W X 10, X A 10"))
	direct := r.request("W", "B")
	direct.AvoidNodes = []topology.NodeIndex{r.node("X")}
	r.light(direct, 0)
	r.fix(r.request("B", "C"), 1)
	r.light(r.request("W", "A"), 1)
	blocked = Blocked{Request: r.request("A", "C")}
	r.want(blocked, 8, "W A/1 to W X A/1, W A B/0 to W A B/1, A B C/0")
	r.want(blocked, 1, ErrNoPlan.Error())
}

func TestAProtectedRequestGetsRoomOnBothRoutes(t *testing.T) {
	r := newRig(t, channels(2, "A B 10, B C 10, C D 20, D A 20"))
	r.light(r.request("A", "B"), 0)
	r.light(r.request("C", "D"), 0)
	r.fix(r.request("B", "C"), 1)
	r.want(Blocked{Request: r.request("A", "C"), Protected: true}, 8, "A B/0 to A B/1, C D/0 to C D/1, A B C/0, A D C/0")
}

func TestAMoveMayTakeWhatIsBookedForAfterItsEnd(t *testing.T) {
	r, b := crossed(t, channels(2, line), nil)
	r.Now = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	later := r.request("A", "B")
	later.Centre = r.channel(1)
	way, _ := r.planner.Find(r.occupancy, later)
	r.Fixed.Book(circuit.Window{Start: r.Now.Add(time.Hour)}, circuit.ClaimsOf(r.Network, way.Legs(r.Network)...))
	r.want(b, 8, ErrNoPlan.Error())
	r.Residents[0].Window.End = r.Now.Add(time.Hour)
	r.want(b, 8, "A B/0 to A B/1, A B C/0")
}

func TestAPlanIsNoLongerAllowedOnceItsRoomIsTakenOrCut(t *testing.T) {
	for name, change := range map[string]func(*rig){
		"the new way is taken":  func(r *rig) { r.fix(r.request("A", "X"), 0) },
		"the opening is taken":  func(r *rig) { r.fix(r.request("B", "C"), 0) },
		"the new way is cut":    func(r *rig) { r.Fixed.SetDown(r.Network.Links[2].A, true) },
		"the resident has left": func(r *rig) { r.Residents[0].Way.Slot = circuit.SlotAround(r.channel(1), ghz50) },
	} {
		r, b := crossed(t, channels(2, bypass), nil)
		plan := r.want(b, 8, "A B/0 to A X B/0, A B C/0")
		if change(r); r.Allows(plan, b.Window) {
			t.Errorf("it is allowed although %s", name)
		}
	}
}

func TestASearchGivesUpWhenItsContextEnds(t *testing.T) {
	r, b := crossed(t, channels(2, line), nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := r.Search(ctx, r.planner, b, 8); !errors.Is(err, ErrGaveUp) {
		t.Error(err)
	}
}
