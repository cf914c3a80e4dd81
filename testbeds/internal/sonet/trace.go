package sonet

import (
	"slices"

	"lightloom/topology"
)

// Spot is a tributary of a node.
type Spot struct {
	Node topology.NodeIndex
	Tributary
}

// Line is where a SONET port leads. It has no links if it leads nowhere.
type Line struct {
	To topology.End
	// Links are one TDM line, or two patches and the fibres between them.
	Links []topology.LinkIndex
	Cut   bool
}

// Chain is a run of cross-connects, each joined to the next by a line.
type Chain struct {
	Nodes  []topology.NodeIndex
	Links  []topology.LinkIndex
	Signal Signal
	// Ends are the outer sides of the first and the last cross-connect.
	Ends [2]Spot
	// Complete says that the chain meets packets at both ends, and that no line of it is cut.
	Complete bool
}

// Tracer follows chains. It asks for each line only once, so it serves for one moment.
type Tracer struct {
	switches []Switch
	lineAt   func(topology.End) Line
	lines    map[topology.End]Line
	seen     map[Spot]bool // nil unless all chains are being listed
}

// NewTracer is given each node's device, if it switches timeslots.
func NewTracer[S Switch](switches []S, lineAt func(topology.End) Line) *Tracer {
	t := &Tracer{switches: make([]Switch, len(switches)), lineAt: lineAt, lines: map[topology.End]Line{}}
	for i, s := range switches {
		t.switches[i] = s
	}
	return t
}

// Follow walks the chain that enters a node at a spot, if that is cross-connected.
func (t *Tracer) Follow(start Spot) (Chain, bool) {
	out, connected := t.cross(start)
	if !connected {
		return Chain{}, false
	}
	chain := Chain{Nodes: []topology.NodeIndex{start.Node}, Ends: [2]Spot{start, out}}
	if chain.Signal = start.Signal; start.Signal == (Signal{}) {
		chain.Signal = out.Signal
	}
	cut := false
	// A walk comes back only to where it began. The bound is for tables that change meanwhile.
	for !out.MeetsPackets() && len(chain.Nodes) <= len(t.switches)*topology.MaxTimeslots {
		line := t.line(topology.End{Node: out.Node, Port: out.Port})
		in := Spot{line.To.Node, Tributary{line.To.Port, out.Start, out.Signal}}
		if len(line.Links) == 0 || in == start {
			break
		}
		if out, connected = t.cross(in); !connected {
			break
		}
		chain.Nodes, chain.Links = append(chain.Nodes, in.Node), append(chain.Links, line.Links...)
		chain.Ends[1], cut = out, cut || line.Cut
	}
	chain.Complete = !cut && start.MeetsPackets() && chain.Ends[1].MeetsPackets()
	return chain, true
}

func (t *Tracer) cross(in Spot) (Spot, bool) {
	tributary, connected := t.switches[in.Node].Cross(in.Tributary)
	out := Spot{in.Node, tributary}
	if connected && t.seen != nil {
		t.seen[in], t.seen[out] = true, true
	}
	return out, connected
}

func (t *Tracer) line(end topology.End) Line {
	line, known := t.lines[end]
	if !known {
		line = t.lineAt(end)
		t.lines[end] = line
	}
	return line
}

// Chains sorts all cross-connects into chains. Each starts at the end that comes first in the network.
func (t *Tracer) Chains() (chains []Chain) {
	t.seen = map[Spot]bool{}
	for node, device := range t.switches {
		if device == nil {
			continue
		}
		for _, join := range device.Joins() {
			if spot := (Spot{topology.NodeIndex(node), join[0]}); !t.seen[spot] {
				chains = t.appendChain(chains, spot)
			}
		}
	}
	return chains
}

// appendChain walks to one end of the chain through a spot, and from there to the other.
func (t *Tracer) appendChain(chains []Chain, through Spot) []Chain {
	half, found := t.Follow(through)
	if !found {
		return chains
	}
	chain, found := t.Follow(half.Ends[1])
	if !found {
		return chains
	}
	if chain.Ends[0].Node >= chain.Ends[1].Node {
		slices.Reverse(chain.Nodes)
		slices.Reverse(chain.Links)
		slices.Reverse(chain.Ends[:])
	}
	return append(chains, chain)
}
