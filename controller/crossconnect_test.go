package controller_test

import (
	"fmt"
	"testing"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

func patch(node string, in, out topology.PortNumber, thz float64) controller.CrossConnectRequest {
	return controller.CrossConnectRequest{Node: node, InPort: in, OutPort: out, FrequencyTHz: &thz}
}

func TestAPathCanBeBuiltByHandAndIsPlannedAround(t *testing.T) {
	r := start(t, line)
	for _, wish := range []controller.CrossConnectRequest{
		patch("A", 1001, 1, 191.35), patch("B", 1, 2, 191.35), patch("C", 1, 1001, 191.35),
	} {
		if x, err := r.CreateCrossConnect(t.Context(), wish, waiting); err != nil || x.State != controller.Up {
			t.Fatalf("%+v, %v", x, err)
		}
	}
	r.Restart()
	if light := r.Testbed.Light(); len(light) != 1 || !light[0].Lit || nextFrequency(t, r) != 191.4 {
		t.Errorf("the light is %+v, and the next channel %v", light, nextFrequency(t, r))
	}
	for _, id := range []string{"xc-1", "xc-2", "xc-3"} {
		if x, err := r.DeleteCrossConnect(t.Context(), id, testrig.Patience); err != nil || x.State != controller.Ended {
			t.Fatalf("%+v, %v", x, err)
		}
	}
	r.WantLit()
}

func TestACrossConnectCannotHarmALightpath(t *testing.T) {
	r := start(t, line)
	lit := r.Light(aToC)
	_, err := r.CreateCrossConnect(t.Context(), patch("B", 1001, 1, 191.375), waiting)
	wantRefusal(t, err, problem.NoSpectrum, "on port 1 of B: lp-1 has it")
	_, err = r.CreateCrossConnect(t.Context(), patch("B", 1, 77, 193.1), waiting)
	wantRefusal(t, err, problem.Invalid, "B has no port 77")
	_, err = r.DeleteCrossConnect(t.Context(), "lp-1.2", 0)
	wantRefusal(t, err, problem.Conflict, "part of lp-1")
	for _, id := range []string{"xc-1", "lp-1", "lp-1.4", "lp-1.0", "xc-01", ""} {
		_, err = r.DeleteCrossConnect(t.Context(), id, 0)
		wantRefusal(t, err, problem.NotFound, "there is no cross-connect")
	}
	r.WantLit(lit)
}

func TestCrossConnectsArePagedAcrossLightpaths(t *testing.T) {
	r := start(t, line)
	r.Light(aToC)
	if _, err := r.CreateCrossConnect(t.Context(), patch("B", 1, 2, 195), waiting); err != nil {
		t.Fatal(err)
	}
	r.Light(request{From: "C", To: "B"})
	for node, want := range map[string]string{
		"": "[lp-1.1 lp-1.2 lp-1.3 xc-2 lp-3.1 lp-3.2]", "b": "[lp-1.2 xc-2 lp-3.2]",
	} {
		var ids []string
		for cursor := new(""); cursor != nil; {
			page, err := r.CrossConnects(node, controller.Paging{Limit: 2, Cursor: *cursor})
			if cursor = page.Next; err != nil {
				t.Fatal(err)
			}
			for _, x := range page.Items {
				ids = append(ids, x.ID)
			}
		}
		if fmt.Sprint(ids) != want {
			t.Errorf("at %q: got %v, want %s", node, ids, want)
		}
	}
}

func addCrossConnect(t *testing.T, r *testrig.Rig, wish controller.CrossConnectRequest) controller.CrossConnect {
	t.Helper()
	x, err := r.CreateCrossConnect(t.Context(), wish, waiting)
	if err != nil || x.State != controller.Up {
		t.Fatalf("%+v, %v", x, err)
	}
	return x
}

func TestTimeslotsAreCrossConnectedDroppedAndModifiedByHand(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		type wish = controller.CrossConnectRequest
		slots := [...]circuit.Timeslot{0, 1, 2, 3, 4, 5, 6}
		addCrossConnect(t, r, wish{Node: "A", InPort: 1, OutPort: 11, Signal: "STS-3c", InTimeslot: &slots[0]})
		addCrossConnect(t, r, wish{Node: "C", InPort: 1, OutPort: 11, Signal: "STS-3c", InTimeslot: &slots[6]})
		transit := wish{Node: "B", InPort: 1, OutPort: 2, Signal: "STS-3c", InTimeslot: &slots[0]}
		transit.OutTimeslot = &slots[3]
		id := addCrossConnect(t, r, transit).ID
		x, err := r.ChangeCrossConnect(t.Context(), id, controller.CrossConnectChange{OutTimeslot: &slots[6]},
			testrig.Patience)
		if err != nil || x.State != controller.Up || *x.OutTimeslot != 6 {
			t.Fatalf("%+v, %v", x, err)
		}
		r.Ping("a", "c")
		r.Restart()
		r.Ping("a", "c")

		transit.InPort = 3
		addCrossConnect(t, r, transit) // The old output is free again.
		transit.Signal, transit.InTimeslot, transit.OutTimeslot = "STS-1", &slots[1], &slots[0]
		_, err = r.CreateCrossConnect(t.Context(), transit, waiting)
		wantRefusal(t, err, problem.NoSpectrum, "STS-1 at timeslot 1 is not free on port 3 of B: xc-4 has it")
		transit.Signal = "STS-3c"
		_, err = r.CreateCrossConnect(t.Context(), transit, waiting)
		wantRefusal(t, err, problem.Invalid, "timeslot")
	})
}

func TestALightpathCrossesAFibreSwitchAndROADMsThatSpeakTheAddendum(t *testing.T) {
	r := start(t, `
nodes: [{name: A, openflow: "1.0", grid_ghz: 100}, {name: B, kind: fibre}, C, D, E]
links: [{a: A, b: B, km: 1}, {a: B, b: C, km: 1}, {a: B, b: D, km: 1}, {a: B, b: E, km: 1}]`)
	lightpath := r.Light(request{From: "A", To: "C", WidthGHz: new(100.0)})
	if light := r.Testbed.Light(); len(light) != 1 || !light[0].Lit || light[0].FrequencyTHz != *lightpath.FrequencyTHz {
		t.Errorf("the light is %+v", light)
	}
	_, err := r.CreateCrossConnect(t.Context(), controller.CrossConnectRequest{Node: "B", InPort: 2, OutPort: 3}, waiting)
	wantRefusal(t, err, problem.NoSpectrum, "the whole port is not free on port 2 of B: lp-1 has it")
	addCrossConnect(t, r, controller.CrossConnectRequest{Node: "B", InPort: 3, OutPort: 4})
	before := r.Testbed.Stats().Writes
	r.Restart()
	if r.AwaitQuiet(); r.Testbed.Stats().Writes != before {
		t.Error("the restart wrote")
	}
}
