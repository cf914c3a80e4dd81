package optics

import "lightloom/topology"

// Shine follows the light of a transceiver, one way, and returns the add/drop port that it reaches and
// the fibres on the way, through any relays. Switches has each node's device, if it switches light and is running.
func Shine(
	network *topology.Network, switches []Switch, isCut func(topology.LinkIndex) bool, from topology.End,
) (to topology.End, fibres []topology.LinkIndex, arrives bool) {
	var slot Slot
	// No two inputs share a slot of an output, so light that starts at a transceiver cannot circle.
	// The bound is for tables that change meanwhile.
	for range 2*len(network.Links) + 1 {
		if switches[from.Node] == nil {
			break
		}
		c, passes := switches[from.Node].Pass(from.Port, slot)
		if !passes {
			break
		}
		if relay, other, isRelayed := network.Nodes[from.Node].RelayAt(c.Out); isRelayed {
			next, sends := switches[from.Node].Pass(other, Slot{})
			if !sends || !relays(relay.Kind, c.Slot, next.Slot) {
				break
			}
			c = next
		}
		degree, isLine := network.Nodes[from.Node].Degree(c.Out)
		if !isLine {
			return topology.End{Node: from.Node, Port: c.Out}, fibres, true
		}
		if isCut(degree.Link) {
			break
		}
		slot, fibres = c.Slot, append(fibres, degree.Link)
		_, from = network.Links[degree.Link].From(from.Node)
	}
	return topology.End{}, nil, false
}

// relays reports whether what is dropped on one slot can be added on another. A converter only shifts it.
func relays(kind topology.RelayKind, dropped, added Slot) bool {
	return kind == topology.Regenerator || dropped.Width == added.Width
}
