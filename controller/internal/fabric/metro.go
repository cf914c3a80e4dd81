package fabric

import (
	"cmp"
	"slices"

	"lightloom/topology"
)

// longHaul is the length from which a link joins two metros, and is no part of either.
const longHaul = 50 * topology.Kilometre

func (p *port) joinsMetros() bool { return p.circuit != nil || p.Length >= longHaul }

// metro is the switches that short links join.
type metro struct {
	// name is the lowest datapath id in it.
	name       topology.DatapathID
	terminals  []*Switch
	hasGateway bool
}

func (v *survey) metroOf(s *Switch) *metro {
	if v.metros == nil {
		v.metros = make([]*metro, len(v.switches))
	}
	metros := v.metros
	if metros[s.index] != nil {
		return metros[s.index]
	}
	found := &metro{name: s.ID}
	metros[s.index] = found
	for queue := []*Switch{s}; len(queue) > 0; queue = queue[1:] {
		if found.name = min(found.name, queue[0].ID); queue[0].Terminal {
			found.terminals = append(found.terminals, queue[0])
		}
		found.hasGateway = found.hasGateway || queue[0].Gateway.IsValid()
		for _, p := range queue[0].trunks {
			if far := p.peer.sw; !p.joinsMetros() && metros[far.index] == nil {
				metros[far.index], queue = found, append(queue, far)
			}
		}
	}
	return found
}

func (v *survey) terminalsNear(s *Switch) (ids []topology.DatapathID) {
	distances := v.distances(bearing{to: s})
	for _, terminal := range slices.SortedFunc(slices.Values(v.metroOf(s).terminals), func(a, b *Switch) int {
		return cmp.Or(cmp.Compare(distances[a.index], distances[b.index]), cmp.Compare(a.ID, b.ID))
	}) {
		ids = append(ids, terminal.ID)
	}
	return ids
}

// joins reports whether a class has a circuit of its own between two metros, that routes may use.
func (v *survey) joins(class string, a, b *metro) bool {
	for _, terminal := range a.terminals {
		for _, p := range terminal.trunks {
			if p.circuit != nil && p.circuit.class == class && v.metroOf(p.peer.sw) == b {
				return true
			}
		}
	}
	return false
}

// lacks reports whether a lane needs a circuit between two switches that it does not have.
func (v *survey) lacks(l *lane, from, to *Switch) bool {
	switch a, b := v.metroOf(from), v.metroOf(to); {
	case a == b || len(a.terminals) == 0 || len(b.terminals) == 0:
		return false
	case l.wantsCircuit():
		return !v.joins(l.class, a, b)
	default:
		return !v.leads(l.bearing(to), from)
	}
}

// between names the circuit that a lane would have between the metros of two switches.
func (v *survey) between(l *lane, from, to *Switch) demandKey {
	return v.keyOf(l.bearing(to).class, from, to)
}

func (v *survey) keyOf(class string, from, to *Switch) demandKey {
	a, b := v.metroOf(from).name, v.metroOf(to).name
	return demandKey{class, min(a, b), max(a, b)}
}
