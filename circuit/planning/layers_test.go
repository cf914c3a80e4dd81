package planning

import (
	"errors"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
)

func TestALightpathThroughAFibreSwitchHasItsFibresToItself(t *testing.T) {
	b := withPlanner(sample.Layers(t))
	legs := b.light(b.request("R", "S")).Legs(b.Network)
	if legs[1] != circuit.NewLeg(b.Node("F"), 1, 2, circuit.WholePort()) || legs[1].Check(b.Network) != nil {
		t.Errorf("got %v", legs)
	}
	if second, found := b.planner.Find(b.Occupancy, b.request("R", "S")); found {
		t.Errorf("a second lightpath shares the fibres: %v", second)
	}
	b.Occupancy.Release(legs...)
	b.Occupancy.Take(legs[0])
	if second, found := b.planner.Find(b.Occupancy, b.request("R", "S")); found {
		t.Errorf("the switch would pass on other light with %v", second)
	}
}

func TestAPatchedTransceiverIsTakenOnlyWhenItIsPinned(t *testing.T) {
	b := withPlanner(sample.Layers(t))
	b.Occupancy.SetDown(b.Port("R", 1001), true)
	r := b.request("R", "S")
	if lightpath, found := b.planner.Find(b.Occupancy, r); found {
		t.Errorf("got %v", lightpath)
	}
	r.FromPort = 2001
	if lightpath := b.light(r); lightpath.FromPort != 2001 || lightpath.ToPort != 1001 {
		t.Errorf("got %v", lightpath)
	}
}

func TestALightpathIsRefusedOutsideTheOpticalLayer(t *testing.T) {
	b := withPlanner(sample.Layers(t))
	via := func(w circuit.Waypoint) Request {
		return Request{From: b.Node("R"), To: b.Node("S"), Width: ghz50, Via: []circuit.Waypoint{w}}
	}
	for want, r := range map[string]Request{
		"ends at ROADMs, and P is a packet switch": b.request("P", "S"),
		"ends at ROADMs, and F is a fibre switch":  b.request("R", "F"),
		"follows fibres, and G-H is none":          via(circuit.ViaLink(0)),
		"T is a TDM switch, which no light passes": via(circuit.ViaNode(b.Node("T"))),
	} {
		_, err := b.planner.Plan(b.Occupancy, r)
		if refusal, ok := errors.AsType[*circuit.Refusal](err); !ok || !strings.Contains(refusal.Detail, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
