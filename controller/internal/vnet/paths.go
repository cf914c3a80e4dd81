package vnet

import (
	"slices"

	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// graph has the hops that leave each physical switch.
type graph map[topology.DatapathID][]virtual.Hop

func graphOf(cables []virtual.Hop, usable func(virtual.Hop) bool) graph {
	g := graph{}
	for _, cable := range cables {
		if usable(cable) {
			g[cable.From.Switch] = append(g[cable.From.Switch], cable)
			g[cable.To.Switch] = append(g[cable.To.Switch], cable.Reverse())
		}
	}
	return g
}

// reach returns the switches that can be reached from some, the nearest first, and the last hop to each.
func (g graph) reach(from []topology.DatapathID, barred ...virtual.Hop) (
	[]topology.DatapathID, map[topology.DatapathID]virtual.Hop,
) {
	order, last := slices.Clone(from), map[topology.DatapathID]virtual.Hop{}
	for i := 0; i < len(order); i++ {
		for _, hop := range g[order[i]] {
			_, seen := last[hop.To.Switch]
			if !seen && !slices.Contains(from, hop.To.Switch) && !slices.Contains(barred, hop) {
				order, last[hop.To.Switch] = append(order, hop.To.Switch), hop
			}
		}
	}
	return order, last
}

// path returns the one with the fewest hops from any of some switches to any of others, or nil. Of two cables side by
// side it takes the first in the graph.
func (g graph) path(from, to []topology.DatapathID, barred ...virtual.Hop) (hops []virtual.Hop) {
	order, last := g.reach(from, barred...)
	nearest := slices.IndexFunc(order, func(id topology.DatapathID) bool { return slices.Contains(to, id) })
	if nearest < 0 {
		return nil
	}
	for hop, has := last[order[nearest]]; has; hop, has = last[hop.From.Switch] {
		hops = append(hops, hop)
	}
	slices.Reverse(hops)
	return hops
}

// pair returns two paths between the ends of one that have no cable in common, the shorter first, or nil. The second
// search may go back along the first path, and both then give that cable up, so a pair is found wherever there is one.
func (g graph) pair(first []virtual.Hop) [][]virtual.Hop {
	from, to := []topology.DatapathID{first[0].From.Switch}, []topology.DatapathID{first[len(first)-1].To.Switch}
	second := g.path(from, to, first...)
	if second == nil {
		return nil
	}
	both, left := slices.Concat(first, second), graph{}
	for _, hop := range both {
		if !slices.Contains(both, hop.Reverse()) {
			left[hop.From.Switch] = append(left[hop.From.Switch], hop)
		}
	}
	shorter := left.path(from, to)
	return [][]virtual.Hop{shorter, left.path(from, to, shorter...)}
}

// tree returns the hops that lead to a root from those of some switches that can get there.
func (g graph) tree(root topology.DatapathID, from []topology.DatapathID) (hops []virtual.Hop) {
	_, last := g.reach([]topology.DatapathID{root})
	for _, id := range from {
		for hop, has := last[id]; has && !slices.Contains(hops, hop.Reverse()); hop, has = last[hop.From.Switch] {
			hops = append(hops, hop.Reverse())
		}
	}
	return hops
}
