package atlas_test

import (
	"fmt"
	"slices"
	"testing"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

// switches has a border from the west to the east, and one to the router r1 of "core".
func switches(t *testing.T) *topology.Network {
	t.Helper()
	whole, err := topology.New(topology.Network{
		Nodes: []topology.Node{
			{Name: "w", Island: "west", Kind: topology.PacketSwitch},
			{Name: "e", Island: "east", Kind: topology.PacketSwitch},
			{Name: "r1", Island: "core", Kind: topology.PacketSwitch},
		},
		Links: []topology.Link{{B: topology.End{Node: 1}}, {B: topology.End{Node: 2}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return whole
}

func twoRouters(as uint32, second string) bgpls.Graph {
	one, other := bgpls.NodeID{AS: as, Router: "0.0.0.1"}, bgpls.NodeID{AS: as, Router: "0.0.0.2"}
	return bgpls.Graph{
		Nodes: []bgpls.Node{{ID: one, Name: "r1"}, {ID: other, Name: second}},
		Links: []bgpls.Link{{From: one, To: other, Metric: 10}},
	}
}

func wantWay(t *testing.T, home *atlas.Home, learned []bgpls.Network, want ...string) {
	t.Helper()
	known, _ := new(atlas.Editor).Compile(home, learned)
	way, err := known.Way(atlas.ParsePlace(want[0]), atlas.ParsePlace(want[len(want)-1]))
	if !slices.Equal(way.Nodes, want) {
		t.Errorf("got %v and %v, want %v", way.Nodes, err, want)
	}
}

func TestABorderToARouterIsFollowedWhateverItsNetworkIsCalled(t *testing.T) {
	west, east := homeOf(switches(t), "west"), homeOf(switches(t), "east")
	west.Peers = map[string]uint32{"core": 65001}
	routers := bgpls.Network{AS: 65001, Via: "core", Graph: twoRouters(65001, "r2")}
	wantWay(t, west, []bgpls.Network{routers}, "west/w", "core/r1", "core/r2")
	wantWay(t, east, []bgpls.Network{routers, told(west)}, "east/e", "west/w", "AS65001/r1", "AS65001/r2")
}

func TestARouterOfAnIslandsSystemIsReachedAndTakesNoNameOfItsNodes(t *testing.T) {
	west, east := homeOf(switches(t), "west"), homeOf(switches(t), "east")
	west.Peers = map[string]uint32{"core": west.AS}
	routers := bgpls.Network{AS: west.AS, Via: "core", Graph: twoRouters(west.AS, "w")}
	wantWay(t, west, []bgpls.Network{routers}, "west/w", "core/r1", "core/w")
	both := told(west)
	both.Nodes, both.Links = append(routers.Nodes, both.Nodes...), append(both.Links, routers.Links...)
	wantWay(t, east, []bgpls.Network{both}, "east/e", "west/w", "west/r1", "west/0.0.0.2")
}

func TestNoPathThroughARouterCarriesPackets(t *testing.T) {
	west, east := homeOf(switches(t), "west"), homeOf(switches(t), "east")
	known, _ := new(atlas.Editor).Compile(east, []bgpls.Network{told(west)})
	if !known.Carries([]uint32{west.AS, west.AS}) || known.Carries([]uint32{west.AS, 65001, atlas.DefaultAS("north")}) {
		t.Error("only the path of islands does")
	}
}

func TestAPeerThatTellsOfTooManySystemsCrowdsOutOnlyItsOwnFurthest(t *testing.T) {
	learned := []bgpls.Network{{AS: 1, Via: "other", Path: []uint32{9, 8, 7, 1}}}
	for as := range uint32(3000) {
		learned = append(learned, bgpls.Network{AS: as + 2, Via: "peer", Path: make([]uint32, 3-as/1500)})
	}
	island := told(homeOf(pair(), "east"))
	island.Path = make([]uint32, 9)
	known, disputes := new(atlas.Editor).Compile(homeOf(pair(), "west"), append(learned, island))
	has := func(name string) bool { return known.Network(name) != nil }
	if got := fmt.Sprint(len(known.Others), has("AS1"), has("east"), has("AS3001"), has("AS1500"), len(disputes)); got !=
		"2001 true true true false 1" {
		t.Error(got, disputes)
	}
}
