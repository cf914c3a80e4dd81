package testbeds_test

import (
	"math"
	"slices"
	"testing"

	"lightloom/testbeds"
	"lightloom/topology"
)

func backbone(t testing.TB) *topology.Network {
	t.Helper()
	network, found := testbeds.Builtin("backbone")
	if !found {
		t.Fatal("backbone is not built in")
	}
	return network
}

func TestBuiltinsAreFoundByTheirNames(t *testing.T) {
	for _, name := range testbeds.Builtins() {
		if network, found := testbeds.Builtin(name); !found || network.Name != name {
			t.Errorf("%s is listed, but not found under that name", name)
		}
	}
	if _, found := testbeds.Builtin("atlantis"); found {
		t.Error("atlantis was found")
	}
}

func TestBackboneIsAsTheManualSays(t *testing.T) {
	network := backbone(t)
	if len(network.Nodes) != 12 || len(network.Links) != 19 {
		t.Errorf("%d nodes and %d links", len(network.Nodes), len(network.Links))
	}
	for risk, want := range map[string][]string{
		"rhine-duct":       {"Amsterdam-Frankfurt", "Amsterdam-Frankfurt-2"},
		"paris-east-duct":  {"Paris-Frankfurt", "Paris-Marseille"},
		"milan-north-duct": {"Vienna-Milan", "Zurich-Milan"},
	} {
		group, err := network.FindPlace("risk:" + risk)
		var got []string
		for _, link := range group.Links {
			got = append(got, network.Links[link].ID)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s has the links %v (%v), want %v", risk, got, err, want)
		}
	}
}

func TestNoSingleFailureSplitsBackbone(t *testing.T) {
	network := backbone(t)
	partsWithout := func(failed func(topology.Link) bool) int {
		links := slices.DeleteFunc(slices.Clone(network.Links), failed)
		nodes := slices.Clone(network.Nodes)
		for i := range nodes {
			nodes[i].AddDrop = nil
		}
		rest, err := topology.New(topology.Network{Nodes: nodes, Links: links})
		if err != nil {
			t.Fatal(err)
		}
		return rest.Components()
	}
	for i, node := range network.Nodes {
		index := topology.NodeIndex(i)
		// The failed node is a part of its own.
		if partsWithout(func(l topology.Link) bool { return l.A.Node == index || l.B.Node == index }) != 2 {
			t.Errorf("the loss of %s splits the network", node.Name)
		}
	}
	for _, link := range network.Links {
		sharesRisk := func(risk string) bool { return slices.Contains(link.Risks, risk) }
		failsWithIt := func(l topology.Link) bool { return l.ID == link.ID || slices.ContainsFunc(l.Risks, sharesRisk) }
		if partsWithout(failsWithIt) != 1 {
			t.Errorf("the loss of %s, and of what shares its risks, splits the network", link.ID)
		}
	}
}

func TestBackboneFibresAreSomewhatLongerThanTheCrowFlies(t *testing.T) {
	network := backbone(t)
	for _, link := range network.Links {
		crow := greatCircleKM(network.Nodes[link.A.Node].Position, network.Nodes[link.B.Node].Position)
		if detour := link.Length.KM() / crow; detour < 1.1 || detour > 1.5 {
			t.Errorf("%s has %v for a distance of %.0f km", link.ID, link.Length, crow)
		}
	}
}

func greatCircleKM(a, b *topology.Position) float64 {
	const earthRadius, radians = 6371, math.Pi / 180
	sinA, cosA := math.Sincos(a.Latitude * radians)
	sinB, cosB := math.Sincos(b.Latitude * radians)
	return earthRadius * math.Acos(sinA*sinB+cosA*cosB*math.Cos((a.Longitude-b.Longitude)*radians))
}
