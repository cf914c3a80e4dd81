package planning

import (
	"slices"

	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// keepEnd keeps the starts that some add/drop port of an end node can send into a link that has them free.
func (f *fit) keepEnd(starts bitset.Set, node topology.NodeIndex, link topology.LinkIndex) {
	if f.request.OneWay {
		return
	} else if i := f.onlyPort(node, link); i != none {
		line, _ := f.rows.From(link, node)
		f.keepFreeAt(starts, f.rows.AddDrop(node, i), line)
		return
	}
	clear(f.some)
	for i := range f.network.Nodes[node].AddDrop {
		if f.startsOfPort(node, i, link) {
			f.some.Unite(f.one)
		}
	}
	starts.Intersect(f.some)
}

// portAt is portFor for one link, which is known to have a port for the start.
func (f *fit) portAt(start int, node topology.NodeIndex, link topology.LinkIndex) topology.PortNumber {
	if f.request.OneWay {
		return 0
	} else if i := f.onlyPort(node, link); i != none {
		return f.network.Nodes[node].AddDrop[i].Port
	}
	return f.portFor(start, node, link)
}

// onlyPort returns the place of the multiplexer that is the request's only way from an end node into a link, as is
// usual, or none.
func (f *fit) onlyPort(node topology.NodeIndex, link topology.LinkIndex) int {
	if f.request.patchRate != 0 || f.pinnedAt(node) != 0 {
		return none
	}
	row, _ := f.rows.From(link, node)
	return int(f.rows.Multiplexers[row])
}

// keepFreeAt keeps the starts that a multiplexer has free, of those that are free at the line port that it feeds.
func (f *fit) keepFreeAt(starts bitset.Set, row, line int) {
	if f.rows.Down[row] {
		clear(starts)
	} else if !f.rows.IsWithin(row, line) { // It mostly has nothing but what goes on into the link.
		f.startsAt(row)
		starts.Intersect(f.one)
	}
}

// startsAt leaves the free starts of a row in f.one.
func (f *fit) startsAt(row int) {
	copy(f.one, f.rows.Whole)
	f.rows.KeepFree(f.one, row)
	f.one.KeepStarts(f.slices())
}

// portFor returns the first add/drop port of an end node that can send a start into all the links. Of patched
// transceivers, it spares those that can be tuned.
func (f *fit) portFor(start int, node topology.NodeIndex, links ...topology.LinkIndex) (tunable topology.PortNumber) {
	for i, port := range f.network.Nodes[node].AddDrop {
		fails := func(link topology.LinkIndex) bool { return !f.startsOfPort(node, i, link) || !f.one.Has(start) }
		switch {
		case slices.ContainsFunc(links, fails):
		case f.request.patchRate == 0 || port.Frequency != 0:
			return port.Port
		case tunable == 0:
			tunable = port.Port
		}
	}
	return tunable
}

// startsOfPort is freeAtPort for a port that the request may take and that reaches the link.
func (f *fit) startsOfPort(node topology.NodeIndex, i int, link topology.LinkIndex) bool {
	port := &f.network.Nodes[node].AddDrop[i]
	line, _ := f.network.Links[link].From(node)
	return f.mayTake(node, port) && port.Reaches(line.Port) && f.freeAtPort(node, i)
}

// mayTake gives a patched transceiver, which belongs to the switch behind it, only to a request for that very port
// or for the rate of its patch.
func (f *fit) mayTake(end topology.NodeIndex, port *topology.AddDropPort) bool {
	switch pinned := f.pinnedAt(end); {
	case port.Relayed:
		return false
	case pinned != 0:
		return pinned == port.Port
	case f.onlyMultiplexers && port.Kind == topology.Transceiver:
		return false
	case f.request.patchRate != 0:
		return port.Patched && f.occupancy.PatchRate(topology.End{Node: end, Port: port.Port}) == f.request.patchRate
	}
	return !port.Patched
}

func (f *fit) pinnedAt(end topology.NodeIndex) topology.PortNumber {
	if end == f.from {
		return f.request.FromPort
	}
	return f.request.ToPort
}

// freeAtPort leaves the free starts of a node's i-th add/drop port in f.one, unless the port is down.
func (f *fit) freeAtPort(node topology.NodeIndex, i int) bool {
	port, row := &f.network.Nodes[node].AddDrop[i], f.rows.AddDrop(node, i)
	if f.rows.Down[row] {
		return false
	}
	f.startsAt(row)
	if port.Frequency != 0 {
		f.keepCentre(f.one, port.Frequency)
	}
	return true
}

// fork is a way for both routes of a pair to leave an end node. Either they leave from one port: it stands for all that
// reach the same fibres, and starts has those that any of them has free. Or port is nil, and each has a multiplexer.
type fork struct {
	port   *topology.AddDropPort
	starts bitset.Set
}

// forks returns those of an end node that may have room for the request.
func (f *fit) forks(end topology.NodeIndex) (forks []fork) {
	multiplexed := false
	for i := range f.network.Nodes[end].AddDrop {
		port := &f.network.Nodes[end].AddDrop[i]
		same := func(k fork) bool { return slices.Equal(k.port.Towards, port.Towards) }
		switch j := slices.IndexFunc(forks, same); {
		case !f.mayTake(end, port) || !f.freeAtPort(end, i) || !f.one.Overlaps(f.wanted):
		case port.Kind != topology.Transceiver && f.pinnedAt(end) == 0:
			multiplexed = true
		case len(port.Towards) == 1:
		case j >= 0:
			forks[j].starts.Unite(f.one)
		default:
			forks = append(forks, fork{port, slices.Clone(f.one)})
		}
	}
	if multiplexed {
		forks = append(forks, fork{starts: f.wanted})
	}
	return forks
}

// keepMultiplexed keeps the starts that some multiplexer of an end node can send into a link.
func (f *fit) keepMultiplexed(starts bitset.Set, end topology.NodeIndex, link topology.LinkIndex) {
	f.onlyMultiplexers = true
	f.keepEnd(starts, end, link)
	f.onlyMultiplexers = f.request.onlyMultiplexers
}

// portsFor returns the ports of an end node from which a start goes into each of two links: one for both, if it can be.
func (f *fit) portsFor(start int, end topology.NodeIndex, a, b topology.LinkIndex) (_, _ topology.PortNumber) {
	if port := f.portFor(start, end, a, b); port != 0 {
		return port, port
	}
	f.onlyMultiplexers = true
	defer func() { f.onlyMultiplexers = f.request.onlyMultiplexers }()
	return f.portFor(start, end, a), f.portFor(start, end, b)
}
