package main

import (
	"strings"
	"testing"

	"lightloom/testbeds"
	"lightloom/testbeds/simulator"
)

func TestThePolicyBlocksLessThanFirstFit(t *testing.T) {
	network, _ := testbeds.Builtin("backbone")
	s := comparison(network, 5000)
	s.Loads, s.Replications = []float64{60}, 2
	results, err := s.Run(t.Context(), simulator.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if first, ours := results.Points[0], results.Points[2]; ours.Policy != "thrifty" || ours.Blocked >= first.Blocked {
		t.Errorf("%+v", results.Points)
	}
}

// First fit would send all three through Zurich.
func TestTheControllerLightsWhatThePolicyChooses(t *testing.T) {
	network, _ := testbeds.Builtin("backbone")
	var out strings.Builder
	if err := runLive(t.Context(), &out, network, thrifty); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"191.35 THz is lit through Frankfurt, Zurich, Milan", "191.35 THz is lit through Frankfurt, Vienna, Milan",
		"191.40 THz is lit through Frankfurt, Zurich, Milan",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is not in\n%s", want, &out)
		}
	}
}
