package fabric

import (
	"container/heap"
	"math"
)

// cost counts hops, and breaks their ties by length.
type cost int64

const (
	hopCost cost = 1 << 36
	// A class with circuits prefers one of them to any way through a metro, and either to a link that
	// joins metros for everybody.
	ownCircuitCost = 1 << 6 * hopCost
	detourCost     = 1 << 10 * hopCost
	// lostCost keeps new routes out of a switch that cannot be given entries, unless there is no other way.
	lostCost = 1 << 12 * hopCost

	unreachable cost = math.MaxInt64
)

// cost is that of leaving by a trunk.
func (p *port) cost(b bearing) cost {
	price := hopCost
	switch isKept := p.circuit != nil && p.circuit.class != ""; {
	case isKept && p.circuit.class == b.class:
		price = ownCircuitCost
	case isKept && (!b.borrows || !p.circuit.lends()):
		return unreachable
	case isKept, b.class != "" && p.joinsMetros():
		price = detourCost
	}
	if p.sw.lost && !b.heedless {
		price += lostCost
	}
	return price + cost(p.Length)
}

// survey answers what depends on the links alone, and remembers its answers until they change.
type survey struct {
	switches []*Switch
	costs    map[bearing][]cost
	// metros has that of each switch, or nil.
	metros []*metro
}

// bearing is where frames are going, and by which circuits they may.
type bearing struct {
	// class is the one whose circuits may be used, if any. borrows adds those that other classes lend.
	class   string
	borrows bool
	// heedless takes a switch that is out of reach to be as good as any.
	heedless bool
	to       *Switch
}

func (l *lane) bearing(to *Switch) bearing {
	if l.wantsCircuit() {
		return bearing{class: l.class, to: to}
	}
	return bearing{to: to}
}

// bearingFrom borrows only from a switch that has no other way. No such way leads back to a switch that
// borrows, so frames cannot go round.
func (l *lane) bearingFrom(from, to *Switch) bearing {
	b := l.bearing(to)
	b.borrows = !from.f.survey.leads(b, from)
	return b
}

func (v *survey) leads(b bearing, from *Switch) bool {
	return v.distances(b)[from.index] != unreachable
}

// reaches reports whether a lane has any way between two switches, be it a borrowed one.
func (v *survey) reaches(l *lane, from, to *Switch) bool {
	return v.leads(l.bearingFrom(from, to), from)
}

// distances returns the least cost from each switch, by Dijkstra's algorithm.
func (v *survey) distances(b bearing) []cost {
	if known := v.costs[b]; known != nil {
		return known
	}
	distances := make([]cost, len(v.switches))
	for i := range distances {
		distances[i] = unreachable
	}
	distances[b.to.index] = 0
	for open := (&frontier{{b.to, 0}}); open.Len() > 0; {
		at := heap.Pop(open).(reached)
		if at.cost > distances[at.sw.index] {
			continue
		}
		for _, p := range at.sw.trunks {
			if step, far := p.peer.cost(b), p.peer.sw; step != unreachable && at.cost+step < distances[far.index] {
				distances[far.index] = at.cost + step
				heap.Push(open, reached{far, at.cost + step})
			}
		}
	}
	if v.costs == nil {
		v.costs = map[bearing][]cost{}
	}
	v.costs[b] = distances
	return distances
}

// next returns the port by which a shortest path leaves a switch, or nil. It keeps to the current one
// while that is as good as any. Among equals it takes the least used, which is how traffic is spread,
// destination by destination, over the wavelengths of a link.
func (v *survey) next(from *Switch, b bearing, current *port) (best *port) {
	distances := v.distances(b)
	isShortest := func(p *port) bool {
		step, rest := p.cost(b), distances[p.peer.sw.index]
		return step != unreachable && rest != unreachable && step+rest == distances[from.index]
	}
	keep := current != nil && current.live && !current.draining && isShortest(current)
	for _, p := range from.trunks {
		if isShortest(p) && (!keep || p.peer.sw == current.peer.sw) && (best == nil || p.users < best.users) {
			best = p
		}
	}
	if keep && (current.users <= best.users+1 || !from.trusted.IsZero()) {
		return current
	}
	return best
}

type reached struct {
	sw   *Switch
	cost cost
}

// frontier is a heap.
type frontier []reached

func (q *frontier) Len() int           { return len(*q) }
func (q *frontier) Less(i, j int) bool { return (*q)[i].cost < (*q)[j].cost }
func (q *frontier) Swap(i, j int)      { (*q)[i], (*q)[j] = (*q)[j], (*q)[i] }
func (q *frontier) Push(item any)      { *q = append(*q, item.(reached)) }

func (q *frontier) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
