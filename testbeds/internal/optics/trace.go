package optics

import "lightloom/topology"

// Chain is a run of cross-connects on one slot, each joined to the next by a link. It ends at an
// add/drop port, where the next node has nothing on the slot, or where the two directions part.
type Chain struct {
	// Nodes starts at the end with the lower index. In a ring, the first node is also the last.
	Nodes []topology.NodeIndex
	// Links has the link between each node and the next.
	Links []topology.LinkIndex
	Slot  Slot
	// Lit says that light passes from add port to drop port, both ways.
	Lit bool
}

// Trace sorts all cross-connects into chains. Tables has each node's cross-connects, as its
// [Fabric] accepted them, and cut says of each link whether it is dark. The chains are in order of
// first node and then of frequency, with the rings after the rest.
func Trace(network *topology.Network, tables [][]CrossConnect, cut []bool) []Chain {
	t := newTracer(network, throughFibreSwitches(network, tables), cut)
	var chains []Chain
	for _, j := range t.junctions {
		for _, port := range j.ports {
			if _, joined := t.across(j.channel(port)); !joined && !j.traced {
				chains = append(chains, t.follow(j, port))
			}
		}
	}
	for _, j := range t.junctions {
		if !j.traced { // It leads to no end, so it is in a ring.
			chains = append(chains, t.follow(j, j.ports[1]))
		}
	}
	return chains
}

type tracer struct {
	network   *topology.Network
	cut       []bool
	junctions []*junction
	// users has two junctions for a channel whose two directions part, and otherwise one.
	users map[channel][]*junction
}

func newTracer(network *topology.Network, tables [][]CrossConnect, cut []bool) *tracer {
	t := &tracer{network: network, cut: cut, users: map[channel][]*junction{}}
	for node, table := range tables {
		t.junctions = append(t.junctions, junctionsOf(topology.NodeIndex(node), table)...)
	}
	for _, j := range t.junctions {
		for _, port := range j.ports {
			c := j.channel(port)
			t.users[c] = append(t.users[c], j)
		}
	}
	return t
}

// follow walks the chain that comes into j at the given port.
func (t *tracer) follow(j *junction, in topology.PortNumber) Chain {
	chain := Chain{Nodes: []topology.NodeIndex{j.node}, Slot: j.slot}
	unbroken := t.isAddDrop(j.node, in)
	for !j.traced {
		j.traced = true
		unbroken = unbroken && j.bothWays
		out := j.otherPort(in)
		next, joined := t.across(j.channel(out))
		if !joined {
			chain.Lit = unbroken && t.isAddDrop(j.node, out)
			break
		}
		unbroken = unbroken && !t.cut[next.link]
		j, in = next.junction, next.port
		chain.Nodes = append(chain.Nodes, j.node)
		chain.Links = append(chain.Links, next.link)
	}
	return chain
}

// hop is the way over a link into the next junction.
type hop struct {
	link     topology.LinkIndex
	port     topology.PortNumber
	junction *junction
}

// across looks for the junction that continues a channel at the far end of its link.
func (t *tracer) across(near channel) (hop, bool) {
	degree, isLine := t.network.Nodes[near.end.Node].Degree(near.end.Port)
	if !isLine {
		return hop{}, false
	}
	_, farEnd := t.network.Links[degree.Link].From(near.end.Node)
	far := channel{end: farEnd, slot: near.slot}
	if len(t.users[near]) != 1 || len(t.users[far]) != 1 {
		return hop{}, false
	}
	return hop{link: degree.Link, port: farEnd.Port, junction: t.users[far][0]}, true
}

func (t *tracer) isAddDrop(node topology.NodeIndex, port topology.PortNumber) bool {
	_, found := t.network.Nodes[node].AddDropPort(port)
	return found
}
