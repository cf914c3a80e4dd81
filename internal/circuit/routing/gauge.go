package routing

import (
	"math"

	"lightloom/topology"
)

// gauge is a compass for the wear of one mode. It knows the least wear from every node to a goal, and so how many
// regenerators a way must still pass.
type gauge struct {
	// links has the wear of each, and rest that from each node to the node to.
	links, rest []float64
	to          topology.NodeIndex
}

// consultGauge takes up that of the goal's mode, if that has a budget.
func (s *Search) consultGauge() {
	g := &s.goal
	if g.Signal.Budget <= 0 || g.Signal.Budget == math.MaxFloat64 {
		return
	} else if s.gauges == nil {
		s.gauges = map[int]*gauge{}
	}
	own := s.gauges[g.Signal.Mode]
	if own == nil {
		own = &gauge{links: make([]float64, len(s.network.Links)), rest: make([]float64, len(s.network.Nodes)), to: none}
		for i := range own.links {
			own.links[i] = g.Signal.Reach.Wear(g.Signal.Mode, topology.LinkIndex(i), &s.network.Links[i])
		}
		s.gauges[g.Signal.Mode] = own
	}
	if s.gauge = own; own.to != g.To {
		own.point(s.network, g.To, &s.compass.open)
	}
}

// point is Dijkstra's algorithm. The bits of numbers that are not negative are in the order of the numbers.
func (g *gauge) point(network *topology.Network, to topology.NodeIndex, open *Queue) {
	for i := range g.rest {
		g.rest[i] = math.Inf(1)
	}
	g.to, g.rest[to] = to, 0
	for open.Push(0, int32(to)); len(*open) > 0; {
		bits, node := open.Pop()
		left := math.Float64frombits(uint64(bits))
		if left > g.rest[node] {
			continue
		}
		for _, d := range network.Nodes[node].Degrees {
			if wear := left + g.links[d.Link]; wear < g.rest[d.Neighbour] {
				g.rest[d.Neighbour] = wear
				open.Push(Cost(math.Float64bits(wear)), int32(d.Neighbour))
			}
		}
	}
}

// tollsAhead returns the least that regenerators will add to the cost of a label, or Unreachable.
func (g *gauge) tollsAhead(l *label, budget float64) Cost {
	const rounding = 1e-9
	switch sections := (l.wear + g.rest[l.node]) / budget * (1 - rounding); {
	case sections <= 1:
		return 0
	case sections <= maxRegenerators+1:
		return Cost(sections) * tollOf(topology.Regenerator)
	}
	return Unreachable
}
