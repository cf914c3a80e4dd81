package virtual

import (
	"cmp"
	"maps"
	"slices"

	"lightloom/topology"
)

// mostTargets bounds the switches towards which the paths are followed.
const mostTargets = 64

// junction is a physical switch with virtual links.
type junction struct {
	id           topology.DatapathID
	neighbours   []*junction
	hasCustomers bool
	// turns has how much traffic would come from one neighbour and go to another.
	turns    map[[2]*junction]float64
	isRanked bool
	// toll is the traffic of the turns that it would lose by being the lowest of those that are left.
	toll float64
}

// Rank fills in the heights. An entry that goes by the hop alone also takes packets that no rule was meant for, and a
// ring of such entries would keep them for ever. Every ring has a lowest switch, so there is none if no switch has such
// an entry from a higher neighbour to a higher neighbour. So the next height always goes to the switch at which the
// fewest shortest paths between customers would take such a turn.
func (p *Plan) Rank() {
	left := p.junctions()
	edges := slices.DeleteFunc(slices.Clone(left), func(j *junction) bool { return !j.hasCustomers })
	for i := 0; i < len(edges); i += 1 + (len(edges)-1)/mostTargets {
		edges[i].attract()
	}
	for _, j := range left {
		j.assess()
	}
	for p.Heights = map[topology.DatapathID]int{}; len(left) > 0; {
		lowest := slices.MinFunc(left, func(a, b *junction) int { return cmp.Compare(a.toll, b.toll) })
		p.Heights[lowest.id], lowest.isRanked = len(p.Heights), true
		left = slices.DeleteFunc(left, func(j *junction) bool { return j == lowest })
		for _, j := range lowest.neighbours {
			j.assess()
		}
	}
}

// junctions returns them and their neighbours in the order of their ids. So a network that adds no link and no edge
// changes no height.
func (p *Plan) junctions() []*junction {
	found := map[topology.DatapathID]*junction{}
	at := func(id topology.DatapathID) *junction {
		if found[id] == nil {
			found[id] = &junction{id: id, turns: map[[2]*junction]float64{}}
		}
		return found[id]
	}
	for _, n := range p.Networks {
		for _, link := range n.Links {
			if len(link.Ways) > 0 {
				hops := link.Ways[0].Hops
				a, b := at(hops[0].From.Switch), at(hops[len(hops)-1].To.Switch)
				a.neighbours, b.neighbours = append(a.neighbours, b), append(b.neighbours, a)
			}
		}
	}
	for _, n := range p.Networks {
		for _, port := range n.CustomerPorts() {
			if j := found[port.Switch]; j != nil {
				j.hasCustomers = true
			}
		}
	}
	byID := func(a, b *junction) int { return cmp.Compare(a.id, b.id) }
	for _, j := range found {
		slices.SortFunc(j.neighbours, byID)
		j.neighbours = slices.Compact(j.neighbours)
	}
	return slices.SortedFunc(maps.Values(found), byID)
}

// attract adds to the turns one unit of traffic from each switch with customers, which parts evenly wherever several
// neighbours are nearer.
func (j *junction) attract() {
	far, queue := map[*junction]int{j: 0}, []*junction{j}
	for i := 0; i < len(queue); i++ {
		for _, next := range queue[i].neighbours {
			if _, seen := far[next]; !seen {
				far[next], queue = far[queue[i]]+1, append(queue, next)
			}
		}
	}
	sent := map[*junction]float64{} // to each nearer neighbour
	for _, here := range slices.Backward(queue[1:]) {
		nearer := slices.DeleteFunc(slices.Clone(here.neighbours), func(to *junction) bool { return far[to] >= far[here] })
		share := 1 / float64(len(nearer))
		if here.hasCustomers {
			sent[here] = share
		}
		for _, from := range here.neighbours {
			if far[from] > far[here] {
				sent[here] += share * sent[from]
				for _, to := range nearer {
					here.turns[[2]*junction{from, to}] += share * sent[from]
				}
			}
		}
	}
}

func (j *junction) assess() {
	j.toll = 0
	for _, from := range j.neighbours {
		for _, to := range j.neighbours {
			if !from.isRanked && !to.isRanked {
				j.toll += j.turns[[2]*junction{from, to}]
			}
		}
	}
}
