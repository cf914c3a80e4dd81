package peering

import (
	"net/netip"
	"testing"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

func TestOnlyRoutesThatPacketsCanFollowAreTaken(t *testing.T) {
	west, err := topology.New(topology.Network{
		Nodes: []topology.Node{
			{Name: "w", Kind: topology.PacketSwitch}, {Name: "e", Island: "east", Kind: topology.PacketSwitch},
		},
		Links: []topology.Link{{B: topology.End{Node: 1}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	told := func(name string, as uint32, via string) bgpls.Network {
		other := atlas.Home{Name: name, AS: as, Network: topology.Empty()}
		return bgpls.Network{AS: as, Via: via, Path: []uint32{as}, Graph: other.Describe(false), Routes: []Route{
			{Prefix: netip.MustParsePrefix("10.3.0.0/24"), Via: via, Path: []uint32{as}},
		}}
	}
	learned := []bgpls.Network{
		told("east", 64999, "impostor"),
		told("north", atlas.DefaultAS("north"), "north"),
		told("east", atlas.DefaultAS("east"), "east"),
	}
	behindEast := Route{Prefix: netip.MustParsePrefix("10.4.0.0/24"), Path: learned[2].Path, FromRouter: true}
	learned[2].Routes = append(learned[2].Routes, behindEast)
	known, _ := new(atlas.Editor).Compile(&atlas.Home{Name: "west", AS: 1, Network: west}, learned)
	if routes := routesOf(known, learned); len(routes) != 1 || routes[0].Via != "east" {
		t.Errorf("got %v, want the one over the Ethernet border", routes)
	}
}
