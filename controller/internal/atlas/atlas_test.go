package atlas_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

func homeOf(whole *topology.Network, island string) *atlas.Home {
	part, err := whole.Part(island)
	if err != nil {
		panic(err)
	}
	return &atlas.Home{Name: island, AS: atlas.DefaultAS(island), Network: part}
}

func told(h *atlas.Home) bgpls.Network {
	return bgpls.Network{AS: h.AS, Via: "peer", Path: []uint32{h.AS}, Graph: h.Describe(false)}
}

// federation has islands of three nodes, with links and borders by lot.
func federation(t *rapid.T) *topology.Network {
	var n topology.Network
	for i := range 3 * rapid.IntRange(2, 5).Draw(t, "islands") {
		n.Nodes = append(n.Nodes, topology.Node{Name: fmt.Sprint("n", i), Island: fmt.Sprint("i", i/3)})
	}
	for range rapid.IntRange(len(n.Nodes), 2*len(n.Nodes)).Draw(t, "links") {
		a, b := rapid.IntRange(0, len(n.Nodes)-1).Draw(t, "a"), rapid.IntRange(0, len(n.Nodes)-1).Draw(t, "b")
		if rapid.Bool().Draw(t, "within") {
			b = a/3*3 + b%3
		}
		if a != b {
			n.Links = append(n.Links, topology.Link{
				A: topology.End{Node: topology.NodeIndex(a)}, B: topology.End{Node: topology.NodeIndex(b)},
				Length: topology.Length(rapid.IntRange(1, 99).Draw(t, "km")) * topology.Kilometre,
			})
		}
	}
	whole, err := topology.New(n)
	if err != nil {
		t.Fatal(err)
	}
	return whole
}

// everyChain walks all routes that enter no island twice, and returns the shortest for each list of borders.
func everyChain(n *topology.Network, to topology.NodeIndex) map[string]float64 {
	shortest := map[string]float64{}
	var walk func(route []topology.NodeIndex, borders string, km float64)
	walk = func(route []topology.NodeIndex, borders string, km float64) {
		at := route[len(route)-1]
		if known, found := shortest[borders]; at == to && (!found || km < known) {
			shortest[borders] = km
		}
		for _, d := range n.Nodes[at].Degrees {
			crossed, link := borders, &n.Links[d.Link]
			if n.IsBorder(d.Link) {
				crossed += link.ID + " "
			}
			if !slices.ContainsFunc(route, func(passed topology.NodeIndex) bool {
				return passed == d.Neighbour || n.IsBorder(d.Link) && n.Nodes[passed].Island == n.Nodes[d.Neighbour].Island
			}) {
				walk(append(slices.Clip(route), d.Neighbour), crossed, km+link.Length.KM())
			}
		}
	}
	walk([]topology.NodeIndex{0}, "", 0)
	return shortest
}

func TestChainsAreAllThereAreAndTheShortestComesFirst(t *testing.T) {
	most := 0
	rapid.Check(t, func(t *rapid.T) {
		whole := federation(t)
		var learned []bgpls.Network
		for _, island := range whole.Islands()[1:] {
			learned = append(learned, told(homeOf(whole, island)))
		}
		known, _ := new(atlas.Editor).Compile(homeOf(whole, "i0"), learned)
		end := whole.Nodes[len(whole.Nodes)-1]
		left, last := everyChain(whole, topology.NodeIndex(len(whole.Nodes)-1)), 0.0
		most = max(most, len(left))
		for chain := range known.Chains(atlas.ParsePlace("i0/n0"), atlas.Place{Network: end.Island, Node: end.Name},
			func(atlas.Border) bool { return false }) {
			borders := ""
			for _, b := range chain {
				borders += b.ID + " "
			}
			km, exists := left[borders]
			if delete(left, borders); !exists || km < last || known.IsBroken(chain) {
				t.Fatalf("%v, of %v km, came after one of %v km", borders, km, last)
			}
			last = km
		}
		if len(left) > 0 {
			t.Fatalf("it has missed %v", left)
		}
	})
	if most < 5 {
		t.Errorf("no network had more than %d chains", most)
	}
}

func pair() *topology.Network {
	whole, _ := topology.New(topology.Network{
		Nodes: []topology.Node{{Name: "a", Island: "west"}, {Name: "b", Island: "east"}},
		Links: []topology.Link{{B: topology.End{Node: 1}, Length: topology.Kilometre}},
	})
	return whole
}

func TestASystemThatTakesAnIslandsNameIsLeftOut(t *testing.T) {
	for _, name := range []string{"east", "west"} {
		impostor := homeOf(pair(), name)
		impostor.AS = 64999
		known, disputes := new(atlas.Editor).Compile(homeOf(pair(), "west"),
			[]bgpls.Network{told(impostor), told(homeOf(pair(), "east"))})
		if len(known.Others) != 1 || known.Others[0].AS != atlas.DefaultAS("east") || len(disputes) != 1 ||
			!strings.Contains(disputes[0].What, "AS 64999 claims to be "+name) {
			t.Errorf("got %+v and %v", known.Others, disputes)
		}
	}
}

func TestRoutersAreReadWhateverTheySend(t *testing.T) {
	id := func(router string) bgpls.NodeID { return bgpls.NodeID{AS: 65001, Router: router} }
	routers := bgpls.Network{AS: 65001, Via: "core", Graph: bgpls.Graph{
		Nodes: []bgpls.Node{{ID: id("1"), Name: "r\x1b[2J\xff1"}, {ID: id("2"), Name: "twin"}, {ID: id("3"), Name: "twin"}},
		Links: []bgpls.Link{
			{From: id("1"), To: id("2"), Metric: 5, Mbps: math.NaN()}, {From: id("2"), To: id("1"), Metric: 5},
			{From: id("2"), To: id("4"), Metric: 7, Mbps: 100, Risks: []uint32{9}, Opaque: []byte("{")},
			{From: id("1"), To: id("4"), Metric: 13, Mbps: math.Inf(1)},
		},
	}}
	known, _ := new(atlas.Editor).Compile(homeOf(pair(), "west"), []bgpls.Network{routers})
	if _, err := json.Marshal(known.Others); err != nil || len(known.Others[0].Links) != 3 {
		t.Fatalf("got %+v, %v", known.Others[0], err)
	}
	from, _ := known.Find("R [2J1")
	to, _ := known.Find("AS65001/4")
	way, err := known.Way(from, to)
	if got := fmt.Sprint(way.Nodes, way.Metric, way.Mbps, way.Risks, err); got !=
		"[AS65001/r [2J1 AS65001/twin AS65001/4] 12 100 [9] <nil>" {
		t.Error(got)
	}
}
