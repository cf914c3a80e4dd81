// Package opticalvisor is optical slices on paper: what a slice owns, how it looks as a network of its own, and
// how a virtual topology is embedded. It does no I/O and reserves nothing. Package proxy speaks OpenFlow for a slice.
//
// A share is a list of claims as [circuit.Join] leaves it.
package opticalvisor

import (
	"cmp"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// SlotOf returns the slot between two edges of the grid.
func SlotOf(band topology.Band) circuit.Slot {
	return circuit.SlotAround((band.Low+band.High)/2, band.High-band.Low)
}

// BandOf undoes [SlotOf].
func BandOf(slot circuit.Slot) topology.Band {
	return topology.Band{Low: slot.Centre() - slot.Width()/2, High: slot.Centre() + slot.Width()/2}
}

// Extent returns all that a slice can have of a port: the band, the timeslots of a TDM line, or [circuit.WholePort]
// where the port cannot be divided. It reports false for a port of which a slice can have nothing.
func Extent(network *topology.Network, port topology.End) (circuit.Slot, bool) {
	switch node := &network.Nodes[port.Node]; node.Kind {
	case topology.ROADM:
		if _, isLine := node.Degree(port.Port); isLine {
			return SlotOf(network.Band), true
		}
		p, found := node.AddDropPort(port.Port)
		if p.Kind == topology.Transceiver {
			return circuit.WholePort(), found
		}
		return SlotOf(network.Band), found
	case topology.FibreSwitch:
		_, found := node.Degree(port.Port)
		return circuit.WholePort(), found
	case topology.Domain: // A lease has the fibres to it.
		_, found := node.Degree(port.Port)
		return SlotOf(network.Band), found
	case topology.TDMSwitch, topology.HybridSwitch:
		if cable, found := node.Cable(port.Port); found && network.Links[cable.Link].Kind == topology.TDMLine {
			return circuit.Slot{High: circuit.Slice(network.Links[cable.Link].Timeslots)}, true
		}
	default:
	}
	return circuit.Slot{}, false
}

// Indivisible reports whether a link ends at a fibre switch, so that whoever has any of it has it all.
func Indivisible(network *topology.Network, link topology.LinkIndex) bool {
	l := &network.Links[link]
	return network.Nodes[l.A.Node].Kind == topology.FibreSwitch || network.Nodes[l.B.Node].Kind == topology.FibreSwitch
}

// OnLink returns what it takes at the two ends of a link to have a slot of it.
func OnLink(network *topology.Network, link topology.LinkIndex, slot circuit.Slot) [2]circuit.Claim {
	claims := [2]circuit.Claim{{Port: network.Links[link].A, Slot: slot}, {Port: network.Links[link].B, Slot: slot}}
	if Indivisible(network, link) {
		for i := range claims {
			claims[i].Slot, _ = Extent(network, claims[i].Port)
		}
	}
	return claims
}

// Facing returns, for each multiplexer that reaches a line port of a share, the share's spectrum on that port.
func Facing(network *topology.Network, share []circuit.Claim) (facing []circuit.Claim) {
	for _, claim := range share {
		node := &network.Nodes[claim.Port.Node]
		if _, isLine := node.Degree(claim.Port.Port); !isLine {
			continue
		}
		for _, p := range node.AddDrop {
			if p.Kind == topology.Multiplexer && p.Reaches(claim.Port.Port) {
				port := topology.End{Node: claim.Port.Node, Port: p.Port}
				facing = append(facing, circuit.Claim{Port: port, Slot: claim.Slot})
			}
		}
	}
	return circuit.Join(facing)
}

// Guarded returns a share with a guard band on each side of each range of spectrum, as far as the band reaches.
func Guarded(network *topology.Network, share []circuit.Claim, guard topology.Frequency) []circuit.Claim {
	if guard == 0 {
		return share
	}
	guarded, margin := slices.Clone(share), circuit.Slice(guard/topology.GridStep)
	for i, claim := range share {
		if extent, _ := Extent(network, claim.Port); network.Nodes[claim.Port.Node].Kind == topology.ROADM {
			guarded[i].Slot.Low = max(claim.Slot.Low-margin, extent.Low)
			guarded[i].Slot.High = min(claim.Slot.High+margin, extent.High)
		}
	}
	return circuit.Join(guarded)
}

// Covers reports whether a share has all of a claim.
func Covers(share []circuit.Claim, claim circuit.Claim) bool {
	return slices.ContainsFunc(atPort(share, claim.Port), func(own circuit.Claim) bool {
		return own.Slot.Low <= claim.Slot.Low && claim.Slot.High <= own.Slot.High
	})
}

// Touches reports whether a share has any of a claim.
func Touches(share []circuit.Claim, claim circuit.Claim) bool {
	return slices.ContainsFunc(atPort(share, claim.Port), func(own circuit.Claim) bool {
		return own.Slot.Overlaps(claim.Slot)
	})
}

func atPort(share []circuit.Claim, port topology.End) []circuit.Claim {
	first, _ := slices.BinarySearchFunc(share, port, func(claim circuit.Claim, port topology.End) int {
		return cmp.Or(cmp.Compare(claim.Port.Node, port.Node), cmp.Compare(claim.Port.Port, port.Port))
	})
	end := first
	for end < len(share) && share[end].Port == port {
		end++
	}
	return share[first:end]
}
