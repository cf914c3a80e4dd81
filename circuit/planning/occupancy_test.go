package planning

import (
	"slices"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

func TestInsideASliceOnlyItsShareIsFree(t *testing.T) {
	b := newBench(t, "A B 1, B C 1, A C 1")
	r := b.request("A", "C")
	r.Via, r.Centre = []circuit.Waypoint{circuit.ViaNode(b.Node("B"))}, topology.FromTHz(193.1)
	granted := b.light(r)
	inside := b.Occupancy.Inside(circuit.ClaimsOf(b.Network, granted.Legs(b.Network)...))
	got, found := b.planner.Find(inside, b.request("A", "C"))
	if !found || got.Slot != granted.Slot || len(got.Route.Links) != 2 {
		t.Fatalf("got %v", got)
	}
	if gaps := inside.Gaps(b.Network.Links[0].A); !slices.Equal(gaps, []circuit.Slot{granted.Slot}) {
		t.Errorf("the gaps are %v", gaps)
	}
	inside.Book(circuit.Window{Start: noon, End: minutes(1)}, circuit.ClaimsOf(b.Network, got.Legs(b.Network)...))
	_, foundForGood := b.planner.Find(inside, b.request("A", "C"))
	_, foundLater := b.planner.Find(inside.During(circuit.Window{Start: minutes(1)}, noon), b.request("A", "C"))
	b.Occupancy.SetDown(b.Network.Links[0].A, true)
	_, foundCut := b.planner.Find(inside.During(circuit.Window{Start: minutes(1)}, noon), b.request("A", "C"))
	if foundForGood || !foundLater || foundCut {
		t.Errorf("found for good %v, later %v, over a cut %v", foundForGood, foundLater, foundCut)
	}
}

func TestAClosureIsInTheWayOfTheWindowsThatMeetIt(t *testing.T) {
	for _, c := range []struct {
		window          circuit.Window
		planned, forced bool
	}{
		{circuit.Window{}, false, true},
		{circuit.Window{End: minutes(60)}, false, true},
		{circuit.Window{End: minutes(61)}, true, true},
		{circuit.Window{Start: minutes(1), End: minutes(60)}, false, false},
		{circuit.Window{Start: minutes(119), End: minutes(500)}, true, true},
		{circuit.Window{Start: minutes(120), End: minutes(500)}, false, false},
		{circuit.Window{Start: minutes(59)}, false, false},
		{circuit.Window{Start: minutes(60)}, true, true},
		{circuit.Window{Start: minutes(120)}, false, false},
	} {
		for inForce, want := range map[bool]bool{false: c.planned, true: c.forced} {
			b := newBench(t, "A B 1, B C 1, A C 1")
			b.Close("A-C", circuit.Window{Start: minutes(60), End: minutes(120)}, inForce)
			link, during := b.Link("A-C"), b.Occupancy.During(c.window, noon)
			got, _ := b.planner.Find(during.Clone(), b.request("A", "C"))
			if during.LinkClosed(link) != want || slices.Contains(got.Route.Links, link) == want {
				t.Errorf("%v, in force %v: closed is not %v, or the route is %s", c.window, inForce, want, b.ids(got.Route))
			}
			if b.Occupancy.LinkClosed(link) != inForce || during.LinkDown(link) || during.LinkClosed(b.Link("A-B")) {
				t.Errorf("%v, in force %v: something else has changed", c.window, inForce)
			}
		}
	}
}

func TestARefusalNamesAClosureOnlyIfThatIsItsCause(t *testing.T) {
	const closed = " is closed for mw-3 from 2027-01-05T12:00:00Z"
	b := newBench(t, "R S 10, R U 100, U S 100")
	b.Cut("R-U")
	b.Close("R-S", circuit.Window{Start: noon}, true)
	r := b.request("R", "S")
	_, err := b.planner.Plan(b.Occupancy, r)
	if got := sample.Verdict(err, ""); got != "2 no open route from R to S: link R-S"+closed {
		t.Error(got)
	}
	r.MaxLatency = time.Microsecond
	_, err = b.planner.Plan(b.Occupancy, r)
	const tooSlow = "1 no route from R to S: the quickest takes 0.049 ms, and the limit is 0.001 ms"
	if got := sample.Verdict(err, ""); got != tooSlow {
		t.Error(got)
	}
}
