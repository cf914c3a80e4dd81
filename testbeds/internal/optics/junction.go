package optics

import (
	"cmp"
	"slices"

	"lightloom/topology"
)

// junction is a cross-connect together with its opposite, if that was made too.
type junction struct {
	node topology.NodeIndex
	// ports has the lower number first.
	ports    [2]topology.PortNumber
	slot     Slot
	bothWays bool
	traced   bool
}

// junctionsOf pairs up the cross-connects of a node, in an order that ignores the table's own.
func junctionsOf(node topology.NodeIndex, table []CrossConnect) []*junction {
	halves := make([]*junction, len(table))
	for i, c := range table {
		ports := [2]topology.PortNumber{min(c.In, c.Out), max(c.In, c.Out)}
		halves[i] = &junction{node: node, ports: ports, slot: c.Slot}
	}
	slices.SortFunc(halves, compareJunctions)

	var junctions []*junction
	for _, half := range halves {
		if n := len(junctions); n > 0 && compareJunctions(junctions[n-1], half) == 0 {
			junctions[n-1].bothWays = true
		} else {
			junctions = append(junctions, half)
		}
	}
	return junctions
}

func compareJunctions(a, b *junction) int {
	return cmp.Or(
		cmp.Compare(a.slot.Centre, b.slot.Centre),
		cmp.Compare(a.slot.Width, b.slot.Width),
		slices.Compare(a.ports[:], b.ports[:]),
	)
}

// otherPort returns the port to which the junction joins the given one.
func (j *junction) otherPort(port topology.PortNumber) topology.PortNumber {
	if port == j.ports[0] {
		return j.ports[1]
	}
	return j.ports[0]
}

// channel is a slot on a port of a node.
type channel struct {
	end  topology.End
	slot Slot
}

func (j *junction) channel(port topology.PortNumber) channel {
	return channel{end: topology.End{Node: j.node, Port: port}, slot: j.slot}
}
