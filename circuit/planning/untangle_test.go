package planning

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

// newGrid is a flat mesh, in which routes must wind round each other.
func newGrid(t *testing.T, side int, rng *rand.Rand) *bench {
	var links []string
	for i := range side * side {
		if i%side > 0 {
			links = append(links, fmt.Sprintf("N%d N%d %d", i-1, i, 20+rng.IntN(80)))
		}
		if i >= side {
			links = append(links, fmt.Sprintf("N%d N%d %d", i-side, i, 20+rng.IntN(80)))
		}
	}
	return newBench(t, strings.Join(links, ","))
}

// wander returns a random route of up to the given number of hops.
func (b *bench) wander(rng *rand.Rand, hops int) []topology.NodeIndex {
	walk := []topology.NodeIndex{topology.NodeIndex(rng.IntN(len(b.Network.Nodes)))}
	for range hops {
		ways := slices.DeleteFunc(slices.Clone(b.Network.Nodes[walk[len(walk)-1]].Degrees),
			func(d topology.Degree) bool { return slices.Contains(walk, d.Neighbour) })
		if len(ways) > 0 {
			walk = append(walk, sample.Pick(rng, ways...).Neighbour)
		}
	}
	return walk
}

func TestARouteIsFoundThroughWaypointsThatAreKnownToHaveOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	b, negotiated := newGrid(t, 10, rng), 0
	var hurried routing.Search
	hurried.Hurry()
	for tried := 0; tried < 150; {
		walk := b.wander(rng, 60)
		if len(walk) < 40 {
			continue
		}
		tried++
		r := Request{From: walk[0], To: walk[len(walk)-1], Width: ghz50,
			Order: sample.Pick(rng, circuit.ByLength, circuit.ByHops)}
		var waypoints []topology.NodeIndex
		for _, i := range slices.Sorted(slices.Values(rng.Perm(len(walk) - 2)[:2+rng.IntN(5)])) {
			waypoints, r.Via = append(waypoints, walk[1+i]), append(r.Via, circuit.ViaNode(walk[1+i]))
		}
		lightpath, err := b.planner.Plan(b.Occupancy, r)
		if err != nil {
			t.Fatalf("%v, although there is %v", err, walk)
		}
		nodes := lightpath.Route.Nodes
		passed := slices.DeleteFunc(slices.Clone(nodes),
			func(n topology.NodeIndex) bool { return !slices.Contains(waypoints, n) })
		repeats := len(slices.Compact(slices.Sorted(slices.Values(nodes)))) < len(nodes)
		if _, err := circuit.RouteOf(b.Network, lightpath.Legs(b.Network)); err != nil || repeats ||
			!slices.Equal(passed, waypoints) {
			t.Fatalf("via %v, got %v: %v", waypoints, nodes, err)
		}
		if b.planner.search.LabelsSpent > 0 {
			negotiated++
			again, found := b.planner.FindAgain(b.Occupancy, r, lightpath.Route)
			if !found || !slices.Equal(again.Route.Nodes, nodes) || b.planner.search.LabelsSpent > hurried.LabelsSpent {
				t.Errorf("planned again, %v became %v, or was negotiated anew", nodes, again.Route.Nodes)
			}
			r.MaxLatency = lightpath.Route.Latency() + time.Microsecond
			if _, err := b.planner.Plan(b.Occupancy, r); err != nil {
				t.Errorf("%v, although %v is within the latency", err, nodes)
			}
		}
	}
	if negotiated == 0 {
		t.Error("no request was too hard for the exact search, so the other was not tested")
	}
}

func TestASearchThatCannotEndSaysThatItGaveUp(t *testing.T) {
	b := newGrid(t, 10, rand.New(rand.NewPCG(5, 5)))
	// The two diagonals of a square cannot avoid each other.
	r := b.request("N0", "N90")
	r.Via = []circuit.Waypoint{circuit.ViaNode(b.Node("N99")), circuit.ViaNode(b.Node("N9"))}
	if _, err := b.planner.Plan(b.Occupancy, r); !strings.Contains(fmt.Sprint(err), "via N99, then N9 that passes") {
		t.Errorf("got %v", err)
	}
	b.light(b.request("N0", "N90"))
}
