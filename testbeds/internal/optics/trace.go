package optics

import "lightloom/topology"

// Chain is a run of cross-connects, each joined to the next by a link or a relay. It ends at an
// add/drop port, where the next node has nothing on the slot, or where the two directions part.
type Chain struct {
	// Nodes starts at the end with the lower index. In a ring, the first node is also the last.
	Nodes []topology.NodeIndex
	// Links has the link between each node and the next.
	Links []topology.LinkIndex
	// Slot is that at the first node. Only a relay changes it.
	Slot   Slot
	Relays []Relay
	// Lit says that light passes from add port to drop port, both ways.
	Lit bool
}

// Relay is a regenerator or a converter in a chain, with the slot on which that goes on.
type Relay struct {
	Node topology.NodeIndex
	Kind topology.RelayKind
	Slot Slot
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
	// tuned has the slot of each relay's port that is in use.
	tuned map[topology.End]Slot
}

func newTracer(network *topology.Network, tables [][]CrossConnect, cut []bool) *tracer {
	t := &tracer{network: network, cut: cut, users: map[channel][]*junction{}, tuned: map[topology.End]Slot{}}
	for node, table := range tables {
		t.junctions = append(t.junctions, junctionsOf(topology.NodeIndex(node), table)...)
	}
	for _, j := range t.junctions {
		for _, port := range j.ports {
			c := j.channel(port)
			t.users[c] = append(t.users[c], j)
			if _, _, isRelayed := network.Nodes[j.node].RelayAt(port); isRelayed {
				t.tuned[c.end] = c.slot
			}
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
		if j, in = next.junction, next.port; next.relay != nil {
			chain.Relays = append(chain.Relays, *next.relay)
			continue
		}
		unbroken = unbroken && !t.cut[next.link]
		chain.Nodes = append(chain.Nodes, j.node)
		chain.Links = append(chain.Links, next.link)
	}
	return chain
}

// hop is the way into the next junction: over a link, unless it has a relay.
type hop struct {
	relay    *Relay
	link     topology.LinkIndex
	port     topology.PortNumber
	junction *junction
}

// across looks for the junction that continues a channel at the far end of its link, or behind its relay.
func (t *tracer) across(near channel) (hop, bool) {
	degree, isLine := t.network.Nodes[near.end.Node].Degree(near.end.Port)
	if !isLine {
		return t.behindRelay(near)
	}
	_, farEnd := t.network.Links[degree.Link].From(near.end.Node)
	far := channel{end: farEnd, slot: near.slot}
	if len(t.users[near]) != 1 || len(t.users[far]) != 1 {
		return hop{}, false
	}
	return hop{link: degree.Link, port: farEnd.Port, junction: t.users[far][0]}, true
}

func (t *tracer) behindRelay(near channel) (hop, bool) {
	relay, port, isRelayed := t.network.Nodes[near.end.Node].RelayAt(near.end.Port)
	far := channel{end: topology.End{Node: near.end.Node, Port: port}}
	far.slot = t.tuned[far.end]
	if !isRelayed || len(t.users[near]) != 1 || len(t.users[far]) != 1 || !relays(relay.Kind, near.slot, far.slot) {
		return hop{}, false
	}
	return hop{relay: &Relay{near.end.Node, relay.Kind, far.slot}, port: port, junction: t.users[far][0]}, true
}

// isAddDrop reports whether a client can be at a port.
func (t *tracer) isAddDrop(node topology.NodeIndex, port topology.PortNumber) bool {
	p, found := t.network.Nodes[node].AddDropPort(port)
	return found && !p.Relayed
}
