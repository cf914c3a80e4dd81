package controllers

import (
	"slices"
	"strings"
	"testing"

	"lightloom/topology"
)

var network = &topology.Network{Name: "home", Nodes: []topology.Node{{Name: "a"}, {Name: "b", Island: "west"}}}

func TestADeviceDialsTheControllersOfItsIsland(t *testing.T) {
	given := []string{"one:1", "west=two:2", "home=three:3"}
	for i, want := range [][]string{{"one:1", "three:3"}, {"two:2"}} {
		if got := Of(network, &network.Nodes[i], given); !slices.Equal(got, want) {
			t.Errorf("%s dials %v, not %v", network.Nodes[i].Name, got, want)
		}
	}
	if err := Check(network, given); err != nil {
		t.Error(err)
	}
}

func TestAControllerThatNobodyWouldDialIsRefused(t *testing.T) {
	err := Check(network, []string{"one:1", "east=two:2"})
	if err == nil || !strings.Contains(err.Error(), "east=two:2") {
		t.Errorf("the error is %v", err)
	}
}
