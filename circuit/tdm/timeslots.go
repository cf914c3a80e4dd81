package tdm

import (
	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// timeslots is a set of a port's timeslots, which needs no room on the heap.
type timeslots [topology.MaxTimeslots / 64]uint64

func (t *timeslots) set() bitset.Set { return t[:] }

// aligned holds the timeslots at which each signal may begin.
var aligned = func() (starts [circuit.STS192c + 1]timeslots) {
	for signal := circuit.STS1; signal <= circuit.STS192c; signal++ {
		for first := 0; first < topology.MaxTimeslots; first += signal.Timeslots() {
			starts[signal].set().Put(first, first+1, true)
		}
	}
	return starts
}()

func mapper(node topology.NodeIndex) topology.End {
	return topology.End{Node: node, Port: topology.MapperPort}
}

func (g *group) takeMapper(node topology.NodeIndex) circuit.Termination {
	if first, isPinned := g.pinned(node); isPinned {
		return g.take(mapper(node), first)
	}
	return g.take(mapper(node), g.firstFree(topology.MaxTimeslots, mapper(node)))
}

// pinned returns the timeslot at which the member must begin in the mapper of an end.
func (g *group) pinned(end topology.NodeIndex) (circuit.Timeslot, bool) {
	switch {
	case g.Mappers == nil:
		return 0, false
	case end == g.From:
		return circuit.Timeslot(g.Mappers[0].Low), true
	}
	return circuit.Timeslot(g.Mappers[1].Low), true
}

func (g *group) take(port topology.End, first circuit.Timeslot) circuit.Termination {
	side, taken := g.Signal.At(port.Port, first), g.taken[port]
	taken.set().Put(int(side.Slot.Low), int(side.Slot.High), true)
	g.taken[port] = taken
	return side
}

// starts returns the timeslots, below a limit, at which the signal could begin on all the ports.
func (g *group) starts(limit int, ports ...topology.End) (starts timeslots) {
	set := starts.set()
	set.Put(0, limit, true)
	for _, port := range ports {
		row, taken := g.rows.Ports[port], g.taken[port]
		set.Put(g.rows.Timeslots[row], topology.MaxTimeslots, false)
		g.rows.KeepFree(set, row)
		set.Subtract(taken[:])
	}
	set.KeepStarts(g.Signal.Timeslots())
	set.Intersect(aligned[g.Signal][:])
	return starts
}

func (g *group) firstFree(limit int, ports ...topology.End) circuit.Timeslot {
	starts := g.starts(limit, ports...)
	return circuit.Timeslot(starts.set().First())
}
