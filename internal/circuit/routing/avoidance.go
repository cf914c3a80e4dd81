package routing

import "lightloom/topology"

// Avoidance is the nodes and links that one request keeps clear of. It reuses its memory for the next.
type Avoidance struct {
	network      *topology.Network
	nodes, links []bool
	// isAny is false only if nothing is marked.
	isAny bool
}

// NewAvoidance returns one that bars nothing.
func NewAvoidance(network *topology.Network) Avoidance {
	return Avoidance{network: network, nodes: make([]bool, len(network.Nodes)), links: make([]bool, len(network.Links))}
}

// Set replaces all that is avoided.
func (a *Avoidance) Set(nodes []topology.NodeIndex, links []topology.LinkIndex) {
	if a.isAny || len(nodes)+len(links) > 0 {
		a.replace(nodes, links)
	}
}

func (a *Avoidance) replace(nodes []topology.NodeIndex, links []topology.LinkIndex) {
	clear(a.nodes)
	clear(a.links)
	a.isAny = len(nodes)+len(links) > 0
	for _, node := range nodes {
		a.nodes[node] = true
	}
	for _, link := range links {
		a.links[link] = true
	}
}

// SetNode says whether one node is avoided.
func (a *Avoidance) SetNode(node topology.NodeIndex, avoided bool) {
	a.nodes[node], a.isAny = avoided, true
}

// Shun adds the links that some hazards cut.
func (a *Avoidance) Shun(hazards []*Hazard) {
	Mark(a.links, hazards)
	a.isAny = true
}

// IsEmpty is true only if no link is barred.
func (a *Avoidance) IsEmpty() bool { return !a.isAny }

// Bars reports whether a link, or the node at either of its ends, is avoided.
func (a *Avoidance) Bars(link topology.LinkIndex) bool {
	ends := &a.network.Links[link]
	return a.links[link] || a.nodes[ends.A.Node] || a.nodes[ends.B.Node]
}
