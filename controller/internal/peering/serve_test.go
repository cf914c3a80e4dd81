package peering

import (
	"net/netip"
	"testing"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

func TestTheRoutesOfASystemThatIsNotBelievedAreNotTaken(t *testing.T) {
	told := func(as uint32, via string) bgpls.Network {
		east := atlas.Home{Name: "east", AS: as, Network: topology.Empty()}
		return bgpls.Network{AS: as, Via: via, Path: []uint32{as}, Graph: east.Describe(false), Routes: []Route{
			{Prefix: netip.MustParsePrefix("10.3.0.0/24"), Via: via, Path: []uint32{as}},
		}}
	}
	learned := []bgpls.Network{told(64999, "impostor"), told(atlas.DefaultAS("east"), "east")}
	known, _ := new(atlas.Editor).Compile(&atlas.Home{Name: "west", AS: 1, Network: topology.Empty()}, learned)
	if routes := routesOf(known, learned); len(routes) != 1 || routes[0].Via != "east" {
		t.Errorf("got %v", routes)
	}
}
