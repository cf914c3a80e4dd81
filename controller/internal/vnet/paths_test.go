package vnet

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// By Menger's theorem there is a pair unless one cable alone parts the ends.
func TestAPairOfWaysIsFoundWhereverThereIsOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var cables []virtual.Hop
		node := rapid.SampledFrom([]topology.DatapathID{0, 1, 2, 3, 4, 5, 6})
		for port := range topology.PortNumber(rapid.IntRange(1, 12).Draw(t, "cables")) {
			if a, b := node.Draw(t, "a"), node.Draw(t, "b"); a != b {
				cables = append(cables, virtual.Hop{
					From: virtual.Socket{Switch: a, Port: port}, To: virtual.Socket{Switch: b, Port: port},
				})
			}
		}
		g := graphOf(cables, func(virtual.Hop) bool { return true })
		from, to := []topology.DatapathID{0}, []topology.DatapathID{6}
		first := g.path(from, to)
		if first == nil {
			return
		}
		hasBridge := slices.ContainsFunc(cables,
			func(c virtual.Hop) bool { return g.path(from, to, c, c.Reverse()) == nil })
		pair := g.pair(first)
		if hasBridge != (pair == nil) {
			t.Fatalf("the pair is %v", pair)
		}
		used := map[topology.PortNumber]bool{}
		for _, way := range pair {
			at := from[0]
			for _, hop := range way {
				if hop.From.Switch != at || used[hop.From.Port] {
					t.Fatalf("the pair is %v", pair)
				}
				at, used[hop.From.Port] = hop.To.Switch, true
			}
			if at != to[0] {
				t.Fatalf("the pair is %v", pair)
			}
		}
	})
}
