package virtual_test

import (
	"maps"
	"slices"
	"testing"

	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

type ids = []topology.DatapathID

// along returns a network with a link from each of some switches to the next, and customers at others.
func along(path, edges ids) *virtual.Network {
	n := &virtual.Network{}
	for i, id := range path[1:] {
		hop := virtual.Hop{From: virtual.Socket{Switch: path[i]}, To: virtual.Socket{Switch: id}}
		n.Links = append(n.Links, virtual.Link{Ways: []virtual.Way{{Hops: []virtual.Hop{hop}}}})
	}
	for _, id := range edges {
		n.Switches = append(n.Switches, virtual.Switch{Ports: []virtual.Port{{At: virtual.Socket{Switch: id, Port: 9}}}})
	}
	return n
}

func heightsOf(networks ...*virtual.Network) map[topology.DatapathID]int {
	plan := virtual.Plan{Networks: networks}
	plan.Rank()
	return plan.Heights
}

func TestNoShortestPathGoesDownAndUpAgainIfItNeedNot(t *testing.T) {
	for name, c := range map[string]struct{ links, edges, busy ids }{
		"a line":                 {ids{5, 1, 4, 2, 3}, ids{5, 3}, ids{5, 1, 4, 2, 3}},
		"a ring with a long way": {ids{7, 1, 6, 2, 3, 4, 7}, ids{7, 6}, ids{7, 1, 6}},
	} {
		heights := heightsOf(along(c.links, c.edges))
		if sorted := slices.Sorted(maps.Values(heights)); len(slices.Compact(sorted)) != len(heights) {
			t.Errorf("in %s, two switches have one height: %v", name, heights)
		}
		for i := 1; i+1 < len(c.busy); i++ {
			if heights[c.busy[i]] < min(heights[c.busy[i-1]], heights[c.busy[i+1]]) {
				t.Errorf("in %s, the path has a valley at %v: %v", name, c.busy[i], heights)
			}
		}
	}
}

// Other heights have all networks merged anew.
func TestANetworkThatAddsNoLinkAndNoEdgeChangesNoHeight(t *testing.T) {
	ring := along(ids{1, 2, 3, 4, 5, 1}, ids{1, 2, 3, 4, 5})
	if alone, both := heightsOf(ring), heightsOf(along(ids{4, 3, 2}, ids{2, 4}), ring); !maps.Equal(alone, both) {
		t.Errorf("the heights %v have become %v", alone, both)
	}
}
