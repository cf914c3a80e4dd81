package planning

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// Bar is what a domain has shown that it will not do.
type Bar struct {
	Domain topology.NodeIndex
	// Ports are the two that the bar is between, in either order. With the second zero, it is on every
	// crossing that uses the first.
	Ports [2]topology.PortNumber
	// Spared has the centre frequencies that may still be asked for.
	Spared []topology.Frequency
}

func (b *Bar) covers(node topology.NodeIndex, in, out topology.PortNumber) bool {
	one, other := b.Ports[0], b.Ports[1]
	return node == b.Domain && (one == in && (other == out || other == 0) || one == out && (other == in || other == 0))
}

// Room returns every centre frequency that a lightpath could have in the place of one that was planned for
// the request, from the lowest up. The occupancy is without that one.
func (p *Planner) Room(occupancy *circuit.Occupancy, r Request, l circuit.Lightpath) []topology.Frequency {
	r.FromPort, r.ToPort = l.FromPort, l.ToPort
	return p.centresAlong(occupancy, r, l)
}

// centresAlong returns those at which a request could have a lightpath's route and width from end to end.
func (p *Planner) centresAlong(
	occupancy *circuit.Occupancy, r Request, l circuit.Lightpath,
) (centres []topology.Frequency) {
	r.Width = l.Slot.Width()
	if r.Rate != 0 {
		if sections, known := qot.Assess(p.Reach(), p.network, r.Rate, l); known {
			r.mode = &sections[0].Mode
		}
	}
	free, starts := make(bitset.Set, len(p.fit.wanted)), make(bitset.Set, len(p.fit.wanted))
	p.withPorts(occupancy, &r, func() bool {
		p.begin(occupancy, &r)
		p.fit.freeAlong(free, &l.Route)
		fits, _ := p.fit.startsAlong(starts, free, &l.Route)
		return fits
	})
	for start := starts.First(); start != none; start = starts.Next(start+1, true) {
		centres = append(centres, p.fit.slotAt(start).Centre())
	}
	return centres
}

// keepTurn keeps the starts that no bar stands against between two ports of a node.
func (f *fit) keepTurn(starts bitset.Set, node topology.NodeIndex, in, out topology.PortNumber) {
	for i := range f.request.Bars {
		if f.request.Bars[i].covers(node, in, out) {
			f.keepCentres(starts, f.request.Bars[i].Spared)
		}
	}
}

// keepTurns does so along a route. A domain at its end has a pinned port, since all its transceivers are patched.
func (f *fit) keepTurns(starts bitset.Set, route *circuit.Route) {
	if len(f.request.Bars) == 0 {
		return
	}
	way := circuit.Lightpath{Route: *route, FromPort: f.request.FromPort, ToPort: f.request.ToPort}
	for _, leg := range way.Legs(f.network) {
		f.keepTurn(starts, leg.Node, leg.In.Port, leg.Out.Port)
	}
}

// KeepStep does so for one step of a search, which has come over the link entry unless it has just set out.
func (f *fit) KeepStep(starts bitset.Set, node topology.NodeIndex, entry topology.LinkIndex, over topology.Degree) {
	in := f.request.FromPort
	if node != f.from {
		end, _ := f.network.Links[entry].From(node)
		in = end.Port
	}
	f.keepTurn(starts, node, in, over.Port)
	if _, far := f.network.Links[over.Link].From(node); far.Node == f.to {
		f.keepTurn(starts, f.to, far.Port, f.request.ToPort)
	}
}

// IsBarred reports whether the way out of a node depends on the way in.
func (f *fit) IsBarred(node topology.NodeIndex) bool {
	return slices.ContainsFunc(f.request.Bars, func(b Bar) bool { return b.Domain == node })
}

// keepWithin keeps the starts that can join the request's two ports, which are of one domain.
func (f *fit) keepWithin(starts bitset.Set) {
	f.keepGrid(starts, f.from)
	f.keepPort(starts, f.from, f.request.FromPort)
	f.keepPort(starts, f.from, f.request.ToPort)
}

func (f *fit) keepPort(starts bitset.Set, node topology.NodeIndex, port topology.PortNumber) {
	i := slices.IndexFunc(f.network.Nodes[node].AddDrop, func(p topology.AddDropPort) bool { return p.Port == port })
	if i >= 0 && f.freeAtPort(node, i) {
		starts.Intersect(f.one)
	} else {
		clear(starts)
	}
}

// whyNotWithin explains the refusal of a request between two ports of one domain.
func (p *Planner) whyNotWithin(r Request) (circuit.Shortage, string) {
	copy(p.fit.common, p.fit.wanted)
	if p.fit.keepGrid(p.fit.common, r.From); p.fit.common.Empty() {
		return circuit.NoSpectrum, fmt.Sprintf("it switches only the channels of the %v grid, and %s is none",
			p.network.Nodes[r.From].Grid, wish(r))
	}
	for _, port := range [2]topology.PortNumber{r.FromPort, r.ToPort} {
		copy(p.fit.common, p.fit.wanted)
		if p.fit.keepPort(p.fit.common, r.From, port); p.fit.common.Empty() {
			return circuit.NoPort, fmt.Sprintf("port %d cannot take %s", port, wish(r))
		}
	}
	return circuit.NoPort, fmt.Sprintf("the ports %d and %d have no frequency in common", r.FromPort, r.ToPort)
}
