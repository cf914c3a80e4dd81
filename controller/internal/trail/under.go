package trail

import (
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/topology"
)

// Links returns the links at the ports that legs use, patches too, in their order.
func Links(network *topology.Network, legs []circuit.Leg) (links []topology.LinkIndex) {
	for _, leg := range legs {
		for _, port := range [2]topology.PortNumber{leg.In.Port, leg.Out.Port} {
			if link, isLinked := network.Nodes[leg.Node].LinkAt(port); isLinked {
				links = append(links, link)
			}
		}
	}
	return slices.Compact(links)
}

// Lines returns the ids of the TDM links that legs ride, in their order.
func Lines(network *topology.Network, occupancy *circuit.Occupancy, legs []circuit.Leg) (ids []string) {
	for _, leg := range legs {
		for _, end := range endsOf(leg) {
			for _, line := range linesAt(network, occupancy, end) {
				ids = append(ids, line.ID)
			}
		}
	}
	return slices.Compact(ids)
}

func endsOf(leg circuit.Leg) [2]topology.End {
	return [2]topology.End{{Node: leg.Node, Port: leg.In.Port}, {Node: leg.Node, Port: leg.Out.Port}}
}

func linesAt(network *topology.Network, occupancy *circuit.Occupancy, port topology.End) (lines []circuit.Line) {
	if !network.Nodes[port.Node].Kind.SwitchesTimeslots() {
		return nil
	}
	for _, line := range occupancy.Lines() {
		if line.A == port || line.B == port {
			lines = append(lines, line)
		}
	}
	return lines
}

// Closed returns the ids of the closures that keep a vacancy's plans off some of the legs' links, or the empty text.
func Closed(network *topology.Network, vacancy *circuit.Occupancy, legs []circuit.Leg) string {
	var ids []string
	for _, closure := range vacancy.Closures() {
		if slices.ContainsFunc(Links(network, legs), func(link topology.LinkIndex) bool {
			return vacancy.LinkClosed(link) && slices.Contains(closure.Links, link)
		}) {
			ids = append(ids, closure.ID)
		}
	}
	return strings.Join(ids, " and ")
}
