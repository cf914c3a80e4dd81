package roadm

import (
	"lightloom/openflow"
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// widthStep is the unit of m (ITU-T G.694.1).
const widthStep = 12500 * topology.MHz

// slotOf returns the spectrum that a signal id means to a node, and whether the node's grid has it.
func slotOf(node *topology.Node, signal openflow.OChSignal) (slot optics.Slot, onGrid bool) {
	spacing := topology.Frequency(signal.Spacing.MHz()) * topology.MHz
	slot = optics.Slot{
		Centre: node.Origin + topology.Frequency(signal.N)*spacing,
		Width:  topology.Frequency(signal.M) * widthStep,
	}
	flexible := node.Grid == 0
	switch signal.Grid {
	case openflow.GridFlexible:
		return slot, flexible && spacing == topology.GridStep
	case openflow.GridDWDM:
		if signal.M == 1 { // Peers disagree on whether one channel has m = 1 or its true width.
			slot.Width = spacing
		}
		if flexible {
			return slot, spacing >= widthStep
		}
		return slot, spacing == node.Grid && slot.Width == node.Grid
	default:
		return slot, false
	}
}

// typeOf returns the och_sigtype that goes with a signal id.
func typeOf(signal openflow.OChSignal) openflow.OChSignalType {
	if signal.Grid == openflow.GridFlexible {
		return openflow.FlexibleGrid
	}
	return openflow.FixedGrid
}
