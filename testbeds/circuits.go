package testbeds

import "lightloom/topology"

// Circuit is a chain of cross-connects of timeslots. It may be half-built.
type Circuit struct {
	// Nodes are the TDM and hybrid switches, from the end that comes first in the network.
	Nodes []string `json:"nodes"`
	// Links has the ids of the lines between them. One that rides a lightpath is its patches and fibres.
	Links []string `json:"links"`
	// Signal is such as "STS-1" or "STS-3c".
	Signal string `json:"signal"`
	// Complete says that the chain ends at a mapper or a drop on both sides, with no link cut.
	Complete bool          `json:"complete"`
	Ends     [2]CircuitEnd `json:"ends"`
}

// CircuitEnd is the outer side of the first or the last cross-connect of a [Circuit].
type CircuitEnd struct {
	Node     string              `json:"node"`
	Port     topology.PortNumber `json:"port"`
	Timeslot int                 `json:"timeslot"`
	// VCG is the one that has this end for a member, or zero.
	VCG topology.PortNumber `json:"vcg,omitempty"`
}

// Circuits traces timeslots through the devices' tables. Every cross-connect is in some item.
func (t *Testbed) Circuits() []Circuit {
	circuits := []Circuit{}
	for _, traced := range t.plant.Circuits() {
		circuit := Circuit{
			Nodes: t.nodeNames(traced.Nodes), Links: t.linkIDs(traced.Links),
			Signal: traced.Signal.String(), Complete: traced.Complete,
		}
		for i, end := range traced.Ends {
			circuit.Ends[i] = CircuitEnd{Node: t.network.Nodes[end.Node].Name, Port: end.Port, Timeslot: end.Start}
			if end.Port == topology.MapperPort {
				circuit.Ends[i].VCG = traced.Groups[i]
			}
		}
		circuits = append(circuits, circuit)
	}
	return circuits
}
