package routing

import (
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// Signal is what keeps a search within the reach of a mode. A label then carries its wear, and outdoes another only if
// it has no more. The zero value is for a search that has no regard for physics.
type Signal struct {
	Reach  qot.Reach
	Mode   int
	Budget float64
	// Relays is nil if the way must be transparent.
	Relays *Relaying
}

// Relaying is the relays that a way may take.
type Relaying struct {
	Has func(topology.NodeIndex, topology.RelayKind) bool
	// Starts are those that a relay can send. It is nil if the slot must stay the same, and then converters are no use.
	Starts bitset.Set
	// MostTolls bounds what they may cost together, and is at most [MaxTolls].
	MostTolls Cost
}

// bears adds a new label's link to its wear, and reports whether that is still within the budget.
func (s *Search) bears(l *label) bool {
	g := &s.goal.Signal
	if s.gauge != nil {
		l.wear += s.gauge.links[l.link]
	} else {
		l.wear += g.Reach.Wear(g.Mode, l.link, &s.network.Links[l.link])
	}
	return l.wear <= g.Budget
}

// estimate returns the least that a way through a label can cost, or Unreachable.
func (s *Search) estimate(l *label) Cost {
	g, rest := &s.goal.Signal, s.compass.rest(l.passed)[l.node]
	var ahead, left Cost
	if s.gauge != nil {
		ahead = s.gauge.tollsAhead(l, g.Budget)
	}
	if g.Relays != nil {
		left = g.Relays.MostTolls - l.tolls
	}
	if rest == Unreachable || ahead > left {
		return Unreachable
	}
	return l.cost + ahead + rest
}

// arrives reports whether the signal keeps its margin from the last regenerator to a label.
func (s *Search) arrives(last int32) bool {
	g, section, conversions := &s.goal.Signal, &s.section, 0.0
	*section = circuit.Route{Nodes: append(section.Nodes[:0], s.labels[last].node), Links: section.Links[:0]}
	for l := &s.labels[last]; l.parent != none; {
		section.Links, section.Length = append(section.Links, l.link), section.Length+s.network.Links[l.link].Length
		l = &s.labels[l.parent]
		if section.Nodes = append(section.Nodes, l.node); l.relayed && l.relay == topology.Regenerator {
			break
		} else if l.relayed {
			conversions += g.Reach.ConversionWear(l.node)
		}
	}
	slices.Reverse(section.Nodes)
	slices.Reverse(section.Links)
	return g.Reach.Carries(g.Mode, section, conversions)
}

// forkAtRelays opens a copy of a label for each kind of relay that it could go through at its node.
func (s *Search) forkAtRelays(i int32) {
	g := &s.goal.Signal
	if from := &s.labels[i]; from.relayed || from.parent == none || len(s.network.Nodes[from.node].Relays) == 0 {
		return
	}
	for _, kind := range [2]topology.RelayKind{topology.Converter, topology.Regenerator} {
		fork := s.labels[i]
		fork.relayed, fork.relay = true, kind
		fork.cost, fork.tolls = fork.cost+tollOf(kind), fork.tolls+tollOf(kind)
		switch {
		case !g.Relays.Has(fork.node, kind):
			continue
		case kind == topology.Regenerator:
			fork.wear = 0
		case g.Relays.Starts != nil:
			fork.wear += g.Reach.ConversionWear(fork.node)
		default:
			continue
		}
		estimate := s.estimate(&fork)
		if estimate == Unreachable || kind == topology.Regenerator && !s.arrives(i) {
			continue
		}
		if s.carried.Push(s.carried.Row(int(i))); g.Relays.Starts != nil {
			copy(s.carried.Row(len(s.labels)), g.Relays.Starts)
		}
		s.labels = append(s.labels, fork)
		s.open.Push(estimate, int32(len(s.labels)-1))
	}
}

// Relays returns the places and kinds of those on the route that was found last.
func (s *Search) Relays() (relays []circuit.Relay) {
	hop := s.hopsTo(s.last)
	for i := s.last; i != none; i, hop = s.labels[i].parent, hop-1 {
		if l := &s.labels[i]; l.relayed {
			relays = append(relays, circuit.Relay{Hop: hop, Kind: l.relay})
		}
	}
	slices.Reverse(relays)
	return relays
}
