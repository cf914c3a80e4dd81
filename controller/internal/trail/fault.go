package trail

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// Fault is something that has failed: a link, a TDM link over a lightpath, or a port that has no link. Just one of
// Link, Line and Node is set.
type Fault struct {
	Link, Line string
	Node       string
	Port       topology.PortNumber
}

func (f Fault) String() string {
	switch {
	case f.Link != "":
		return fmt.Sprintf("link %s is down", f.Link)
	case f.Line != "":
		return fmt.Sprintf("TDM link %s is down", f.Line)
	default:
		return fmt.Sprintf("port %d of %s is down", f.Port, f.Node)
	}
}

// Faults returns what has failed of the links, ports and lines that legs use, in their order.
func Faults(network *topology.Network, occupancy *circuit.Occupancy, legs []circuit.Leg) (faults []Fault) {
	add := func(f Fault) {
		if !slices.Contains(faults, f) {
			faults = append(faults, f)
		}
	}
	for _, leg := range legs {
		node := &network.Nodes[leg.Node]
		for _, end := range endsOf(leg) {
			if link, isLinked := node.LinkAt(end.Port); isLinked && occupancy.LinkDown(link) {
				add(Fault{Link: network.Links[link].ID})
			} else if !isLinked && occupancy.PortDown(end) {
				add(Fault{Node: node.Name, Port: end.Port})
			}
			for _, line := range linesAt(network, occupancy, end) {
				if line.Down {
					add(Fault{Line: line.ID})
				}
			}
		}
	}
	return faults
}

// HasLostBorder reports whether legs use a border that has failed.
func HasLostBorder(network *topology.Network, occupancy *circuit.Occupancy, legs []circuit.Leg) bool {
	return slices.ContainsFunc(legs, func(leg circuit.Leg) bool {
		node := &network.Nodes[leg.Node]
		return node.IsForeign() && len(Faults(network, occupancy, []circuit.Leg{leg})) > 0
	})
}

// Fewer reports whether one way has only faults that another has, and not all of those. That is a gain although the two
// share some: a client's port may be down only because its transceiver has no light.
func Fewer(some, others []Fault) bool {
	isOwn := func(f Fault) bool { return !slices.Contains(others, f) }
	return len(some) < len(others) && !slices.ContainsFunc(some, isOwn)
}
