package topofile

import (
	"slices"

	"lightloom/topology"
)

// withoutDefaults returns a short description from which [topology.New] makes exactly n again.
// What is left in it is what a file must hold.
func withoutDefaults(n *topology.Network) *topology.Network {
	short := describe(n)
	drop(&short.Band, topology.DefaultBand())
	dropDefaultAddDrop(short)
	dropDefaultIDs(short)
	for i := range short.Nodes {
		node := &short.Nodes[i]
		*node = node.WithoutRelayPorts()
		drop(&node.Datapath, topology.DatapathID(i+1))
		dropDefaultPorts(short, topology.NodeIndex(i))
		dropDefaultDevice(node)
	}
	for i := range short.Links {
		drop(&short.Links[i].Rate, topology.DefaultRate)
	}
	return short
}

func dropDefaultDevice(node *topology.Node) {
	origin, version := topology.GridAnchor, topology.OpenFlow10
	if node.Kind == topology.ROADM && node.SpeaksAddendum() {
		origin = topology.AddendumOrigin
	}
	if node.Kind == topology.ROADM || node.Kind == topology.PacketSwitch {
		version = topology.OpenFlow13
	}
	drop(&node.Origin, origin)
	drop(&node.OpenFlow, version)
	drop(&node.Addendum.MapperTimeslots, topology.MaxTimeslots)
	drop(&node.Addendum.DifferentialDelay, topology.DefaultDifferentialDelay)
}

// drop clears a field that has its usual value.
func drop[T comparable](field *T, usual T) {
	if *field == usual {
		*field = *new(T)
	}
}

// describe returns a copy of n whose nodes and links may be changed.
func describe(n *topology.Network) *topology.Network {
	return &topology.Network{
		Name: n.Name, Band: n.Band, Nodes: slices.Clone(n.Nodes), Links: slices.Clone(n.Links), Hosts: n.Hosts,
		Equipment: n.Equipment,
	}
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
		return p.Port == q.Port && p.Kind == q.Kind && p.Frequency == q.Frequency && slices.Equal(p.Towards, q.Towards)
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

// dropDefaultPorts drops a node's port numbers if they just count its links. A ROADM keeps those of patches,
// and a switch keeps all if they reach the numbers that are left to hosts.
func dropDefaultPorts(n *topology.Network, node topology.NodeIndex) {
	degrees := n.Nodes[node].Degrees
	if !n.Nodes[node].Kind.SwitchesLight() {
		degrees = n.Nodes[node].Cables
	}
	if n.Nodes[node].Kind.SwitchesPackets() && len(degrees) >= int(topology.FirstHostPort) {
		return
	}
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
