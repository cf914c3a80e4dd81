package optics

import (
	"slices"

	"lightloom/topology"
)

// throughFibreSwitches returns the tables with each cross-connect of a whole fibre replaced by one for
// each slot that its neighbours have on that fibre. One that no slot reaches stays as it is.
func throughFibreSwitches(network *topology.Network, tables [][]CrossConnect) [][]CrossConnect {
	type carried struct {
		node topology.NodeIndex
		CrossConnect
	}
	found := map[carried]bool{}
	follow := func(from topology.End, slot Slot) {
		for {
			degree, isLine := network.Nodes[from.Node].Degree(from.Port)
			if !isLine || network.Nodes[degree.Neighbour].Kind != topology.FibreSwitch {
				return
			}
			_, in := network.Links[degree.Link].From(from.Node)
			i := slices.IndexFunc(tables[in.Node], func(c CrossConnect) bool { return c.In == in.Port })
			if i < 0 {
				return
			}
			// Fibres are joined in pairs, so a walk that starts at a ROADM cannot circle.
			from = topology.End{Node: in.Node, Port: tables[in.Node][i].Out}
			found[carried{in.Node, CrossConnect{In: in.Port, Out: from.Port, Slot: slot}}] = true
			found[carried{in.Node, CrossConnect{In: from.Port, Out: in.Port, Slot: slot}}] = true
		}
	}
	for node, table := range tables {
		for _, c := range table {
			if c.Slot != (Slot{}) {
				follow(topology.End{Node: topology.NodeIndex(node), Port: c.In}, c.Slot)
				follow(topology.End{Node: topology.NodeIndex(node), Port: c.Out}, c.Slot)
			}
		}
	}
	expanded := slices.Clone(tables)
	for c := range found {
		whole := CrossConnect{In: c.In, Out: c.Out}
		others := slices.DeleteFunc(slices.Clone(expanded[c.node]), func(other CrossConnect) bool { return other == whole })
		expanded[c.node] = append(others, c.CrossConnect)
	}
	return expanded
}
