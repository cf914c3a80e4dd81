package topofile

import (
	"slices"

	"lightloom/topology"
)

// withoutDefaults returns a short description from which [topology.New] makes exactly n again.
// What is left in it is what a file must hold.
func withoutDefaults(n *topology.Network) *topology.Network {
	short := describe(n)
	if short.Band == topology.DefaultBand() {
		short.Band = topology.Band{}
	}
	dropDefaultAddDrop(short)
	dropDefaultIDs(short)
	for i := range short.Nodes {
		node := &short.Nodes[i]
		if node.Datapath == topology.DatapathID(i+1) {
			node.Datapath = 0
		}
		if node.Origin == topology.GridAnchor {
			node.Origin = 0
		}
		dropDefaultPorts(short, topology.NodeIndex(i))
	}
	return short
}

// describe returns a copy of n whose nodes and links may be changed.
func describe(n *topology.Network) *topology.Network {
	return &topology.Network{Name: n.Name, Band: n.Band, Nodes: slices.Clone(n.Nodes), Links: slices.Clone(n.Links)}
}

func dropDefaultAddDrop(n *topology.Network) {
	trial := describe(n)
	for i := range trial.Nodes {
		trial.Nodes[i].AddDrop = nil
	}
	defaults, err := topology.New(*trial)
	if err != nil {
		return
	}
	same := func(p, q topology.AddDropPort) bool {
		return p.Port == q.Port && p.Kind == q.Kind && slices.Equal(p.Towards, q.Towards)
	}
	for i := range n.Nodes {
		if slices.EqualFunc(n.Nodes[i].AddDrop, defaults.Nodes[i].AddDrop, same) {
			n.Nodes[i].AddDrop = nil
		}
	}
}

// dropDefaultIDs tries twice, as a default id depends on the ids that the other links are given.
func dropDefaultIDs(n *topology.Network) {
	trial := describe(n)
	for i := range trial.Links {
		trial.Links[i].ID = ""
	}
	for range 2 {
		remade, err := topology.New(*trial)
		if err != nil {
			return
		}
		exact := true
		for i, link := range n.Links {
			if remade.Links[i].ID != link.ID {
				trial.Links[i].ID, exact = link.ID, false
			}
		}
		if exact {
			n.Links = trial.Links
			return
		}
	}
}

// dropDefaultPorts drops a node's line port numbers if they just count its links.
func dropDefaultPorts(n *topology.Network, node topology.NodeIndex) {
	degrees := n.Nodes[node].Degrees
	for i, degree := range degrees {
		if degree.Port != topology.PortNumber(i+1) {
			return
		}
	}
	for _, degree := range degrees {
		if link := &n.Links[degree.Link]; link.A.Node == node {
			link.A.Port = 0
		} else {
			link.B.Port = 0
		}
	}
}
