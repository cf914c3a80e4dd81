// Package trail says what the legs of a circuit come to in a network: their names in the ledger, the links and lines
// under them, what has failed there, and whether they still fit after an edit. It knows no service, and takes no lock.
package trail

import (
	"cmp"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// Leg is a leg on a node that is known by name, as the ledger has it.
type Leg struct {
	Node   string              `json:"node"`
	In     topology.PortNumber `json:"in"`
	Out    topology.PortNumber `json:"out"`
	Low    circuit.Slice       `json:"low"`
	High   circuit.Slice       `json:"high"`
	Signal circuit.Signal      `json:"signal,omitempty"`
	// OutPart is set if the side Out has not the same slot and signal as In.
	OutPart *part `json:"out_part,omitempty"`
}

type part struct {
	Low    circuit.Slice  `json:"low"`
	High   circuit.Slice  `json:"high"`
	Signal circuit.Signal `json:"signal,omitempty"`
}

func partOf(t circuit.Termination) part { return part{t.Slot.Low, t.Slot.High, t.Signal} }

func (p part) on(port topology.PortNumber) circuit.Termination {
	return circuit.Termination{Port: port, Slot: circuit.Slot{Low: p.Low, High: p.High}, Signal: p.Signal}
}

// CrossConnect returns what the leg does.
func (l Leg) CrossConnect() circuit.CrossConnect {
	in := part{l.Low, l.High, l.Signal}
	return circuit.CrossConnect{In: in.on(l.In), Out: cmp.Or(l.OutPart, &in).on(l.Out)}
}

// Name returns legs as they are stored.
func Name(network *topology.Network, legs []circuit.Leg) []Leg {
	named := make([]Leg, len(legs))
	for i, leg := range legs {
		named[i] = Leg{
			Node: network.Nodes[leg.Node].Name, In: leg.In.Port, Out: leg.Out.Port,
			Low: leg.In.Slot.Low, High: leg.In.Slot.High, Signal: leg.In.Signal,
		}
		if partOf(leg.Out) != partOf(leg.In) {
			named[i].OutPart = new(partOf(leg.Out))
		}
	}
	return named
}

// Former returns, each once, those of the legs that a circuit had which are in neither of its new ways.
func Former(had, legs, standby []circuit.Leg) (former []circuit.Leg) {
	for _, leg := range had {
		if !slices.Contains(legs, leg) && !slices.Contains(standby, leg) && !slices.Contains(former, leg) {
			former = append(former, leg)
		}
	}
	return former
}
