package testbeds_test

import (
	"maps"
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

// opticalCore returns backbone without its metros.
func opticalCore(t *testing.T) *topology.Network {
	t.Helper()
	whole := backbone(t)
	nodes := slices.Clone(whole.Nodes[:12])
	for i := range nodes {
		nodes[i].AddDrop = nil
	}
	core, err := topology.New(topology.Network{Nodes: nodes, Links: whole.Links[:19]})
	if err != nil {
		t.Fatal(err)
	}
	return core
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
	counts := map[string]int{"host": len(network.Hosts)}
	for _, node := range network.Nodes {
		if counts[node.Kind.String()+" node"]++; node.Datapath < 1<<32 {
			t.Errorf("%s has the datapath id %v, which a switch of Mininet may have", node.Name, node.Datapath)
		}
	}
	for _, link := range network.Links {
		counts[link.Kind.String()]++
	}
	if want := (map[string]int{
		"roadm node": 12, "packet node": 4, "hybrid node": 4, "tdm node": 1,
		"fibre": 19, "ethernet": 6, "tdm": 6, "patch": 14, "host": 8,
	}); !maps.Equal(counts, want) || network.Components() != 1 {
		t.Errorf("got %v in %d parts, want %v in one", counts, network.Components(), want)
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

func TestI2CATHasSwitchKOnPortKOfEveryOther(t *testing.T) {
	network, _ := testbeds.Builtin("i2cat")
	for i, node := range network.Nodes {
		if node.Datapath != topology.DatapathID(0x10<<48+i+1) || node.OpenFlow != topology.OpenFlow10 {
			t.Errorf("%s is %v on OpenFlow %s", node.Name, node.Datapath, node.OpenFlow)
		}
		for k := range topology.NodeIndex(5) {
			cable, found := node.Cable(topology.PortNumber(k + 1))
			if found != (int(k) != i) || (found && cable.Neighbour != k) {
				t.Errorf("port %d of %s leads to %+v", k+1, node.Name, cable)
			}
		}
	}
	march, err := network.FindHost("march-2")
	if err != nil || len(network.Hosts) != 8 || network.Hosts[march].At != (topology.End{Node: 3, Port: 12}) {
		t.Errorf("got %v and the hosts %v", err, network.Hosts)
	}
}

func TestNoSingleFailureSplitsBackbone(t *testing.T) {
	network := opticalCore(t)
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
	network := opticalCore(t)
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
