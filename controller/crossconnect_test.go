package controller_test

import (
	"fmt"
	"testing"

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
