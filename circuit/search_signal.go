package circuit

import (
	"slices"

	"lightloom/topology"
)

// signal is what keeps a search within the reach of a mode. A label then carries its wear, and outdoes another only if
// it has no more. The zero value is for a search that has no regard for physics.
type signal struct {
	reach  Reach
	mode   int
	budget float64
	// relays is nil if the way must be transparent.
	relays *relaying
}

// endless is the signal of a request that takes relays and has no rate.
func endless() signal {
	table := &ReachTable{Formats: []Format{{}}}
	return signal{reach: table, budget: table.budget(0)}
}

type relaying struct {
	has func(topology.NodeIndex, topology.RelayKind) bool
	// starts are those that a relay can send. It is nil if the slot must stay the same, and then converters are no use.
	starts spectrum
}

// bears adds a new label's link to its wear, and reports whether that is still within the budget.
func (s *search) bears(l *label) bool {
	g := &s.goal.signal
	l.wear += g.reach.wear(g.mode, l.link, &s.network.Links[l.link])
	return l.wear <= g.budget
}

// arrives reports whether the signal keeps its margin from the last regenerator to a label.
func (s *search) arrives(last int32) bool {
	g, section, conversions := &s.goal.signal, &s.section, 0.0
	*section = Route{Nodes: append(section.Nodes[:0], s.labels[last].node), Links: section.Links[:0]}
	for l := &s.labels[last]; l.parent != none; {
		section.Links, section.Length = append(section.Links, l.link), section.Length+s.network.Links[l.link].Length
		l = &s.labels[l.parent]
		if section.Nodes = append(section.Nodes, l.node); l.relayed && l.relay == topology.Regenerator {
			break
		} else if l.relayed {
			conversions += g.reach.conversionWear(l.node)
		}
	}
	slices.Reverse(section.Nodes)
	slices.Reverse(section.Links)
	return g.reach.carries(g.mode, section, conversions)
}

// forkAtRelays opens a copy of a label for each kind of relay that it could go through at its node.
func (s *search) forkAtRelays(i int32) {
	g := &s.goal.signal
	if from := &s.labels[i]; from.relayed || from.parent == none || from.cost >= maxTolls {
		return
	}
	for _, kind := range [2]topology.RelayKind{topology.Converter, topology.Regenerator} {
		fork := s.labels[i]
		fork.relayed, fork.relay, fork.cost = true, kind, fork.cost+tollOf(kind)
		switch {
		case !g.relays.has(fork.node, kind):
			continue
		case kind == topology.Regenerator && s.arrives(i):
			fork.wear = 0
		case kind == topology.Converter && g.relays.starts != nil:
			fork.wear += g.reach.conversionWear(fork.node)
		default:
			continue
		}
		if s.carried.push(s.carried.row(int(i))); g.relays.starts != nil {
			copy(s.carried.row(len(s.labels)), g.relays.starts)
		}
		s.labels = append(s.labels, fork)
		s.open.push(fork.cost+s.compass.rest(fork.passed)[fork.node], int32(len(s.labels)-1))
	}
}

// relays returns the places and kinds of those on the route that was found last.
func (s *search) relays() (relays []Relay) {
	hop := s.hopsTo(s.last)
	for i := s.last; i != none; i, hop = s.labels[i].parent, hop-1 {
		if l := &s.labels[i]; l.relayed {
			relays = append(relays, Relay{Hop: hop, Kind: l.relay})
		}
	}
	slices.Reverse(relays)
	return relays
}
