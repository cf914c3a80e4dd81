package circuit

import (
	"slices"

	"lightloom/topology"
)

// fork is a way for both routes of a pair to leave an end node. Either they leave from one port: it stands for all that
// reach the same fibres, and starts has those that any of them has free. Or port is nil, and each has a multiplexer.
type fork struct {
	port   *topology.AddDropPort
	starts spectrum
}

// forks returns those of an end node that may have room for the request.
func (f *fit) forks(end topology.NodeIndex) (forks []fork) {
	multiplexed := false
	for i := range f.network.Nodes[end].AddDrop {
		port := &f.network.Nodes[end].AddDrop[i]
		same := func(k fork) bool { return slices.Equal(k.port.Towards, port.Towards) }
		switch j := slices.IndexFunc(forks, same); {
		case !f.mayTake(end, port) || !f.freeAtPort(end, i) || !f.one.overlaps(f.wanted):
		case port.Kind != topology.Transceiver && f.pinnedAt(end) == 0:
			multiplexed = true
		case len(port.Towards) == 1:
		case j >= 0:
			forks[j].starts.unite(f.one)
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
func (f *fit) keepMultiplexed(starts spectrum, end topology.NodeIndex, link topology.LinkIndex) {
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
