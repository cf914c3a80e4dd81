// Package topology describes a network as it was built: nodes, their ports, the links between
// them, the risks that links share, and hosts. Package topofile reads and writes that description in the
// field's file formats. Neither knows what is lit, or how a device is spoken to.
package topology

import (
	"cmp"
	"net/netip"
	"slices"
)

// Network is a checked description of a network. Make one with [New], and do not change it after.
type Network struct {
	Name  string
	Band  Band
	Nodes []Node
	Links []Link
	Hosts []Host
	// Equipment is nil if the network uses the built-in library. See [Network.Library].
	Equipment *Equipment

	nodeNames names[NodeIndex]
	linkNames names[LinkIndex]
	riskNames names[string]
	hostNames names[HostIndex]
	// edges are the switches that have a gateway, in the order of their subnets.
	edges []NodeIndex
	// description is what New was given.
	description *Network
}

// Description returns a copy of what [New] made the network of, in which what was left to it is still zero.
func (n *Network) Description() Network {
	d := cmp.Or(n.description, n)
	return Network{
		Name: d.Name, Band: d.Band, Equipment: d.Equipment,
		Nodes: slices.Clone(d.Nodes), Links: slices.Clone(d.Links), Hosts: slices.Clone(d.Hosts),
	}
}

// NodeIndex is a node's place in [Network.Nodes].
type NodeIndex int32

// LinkIndex is a link's place in [Network.Links].
type LinkIndex int32

// Node is a switch of light, of timeslots or of packets.
type Node struct {
	Name string
	Kind NodeKind
	// Aliases are other names that find the node, such as its id in the file it came from.
	Aliases []string
	// Position is nil when the node's place on the globe is not known.
	Position *Position
	// Datapath defaults to the node's place in the network, counted from 1.
	Datapath DatapathID
	// OpenFlow defaults to 1.3 in a ROADM and a packet switch, and is 1.0 in the others. A controller
	// takes a packet switch in either version, so there it says only what a testbed builds. A domain
	// has none.
	OpenFlow OpenFlowVersion
	// Addendum describes a circuit switch that speaks OpenFlow 1.0. It is zero in other nodes.
	Addendum Addendum
	// Grid is the channel spacing of a fixed-grid node. Zero means the flexible grid.
	Grid Frequency
	// Origin is the frequency that the device calls channel 0. It defaults to [GridAnchor] or, in a
	// ROADM that speaks OpenFlow 1.0 and so counts its channels downwards, to [AddendumOrigin].
	Origin Frequency
	// AddDrop defaults to one multiplexer for each degree, which adds any channel towards any fibre.
	// A ROADM that lists only patched transceivers gets them too. A domain has the transceivers of
	// its patches, which [New] fills in. Other nodes have none.
	AddDrop []AddDropPort
	// Express marks a node that only passes light through, and so gets no add/drop ports.
	Express bool
	// Regenerators and Converters count those of a ROADM. [New] lists them in Relays, and their ports in AddDrop.
	Regenerators, Converters int
	Relays                   []Relay
	// Optics is nil in a ROADM of the library's default type, and in other nodes.
	Optics *Optics
	// UNI describes a domain. It is zero in other nodes.
	UNI UNI
	// Gateway makes a switch the edge of an island: it is the subnet of the island's hosts, with the address
	// to which they send what is for other islands.
	Gateway netip.Prefix
	// Island names the controller that the node belongs to, if that is not the network's own. See [Network.Part].
	Island string
	// ControlPorts carry the traffic between controllers, in a switch that does not number them as such.
	ControlPorts []PortNumber
	// Degrees are the node's ends of [Fibre] links, and Cables its ends of all other links, each in the
	// order of the links. [New] fills them in.
	Degrees, Cables []Degree
}

// Position is a place on the globe, in degrees.
type Position struct{ Latitude, Longitude float64 }

// Degree is the end of a link, seen from its node.
type Degree struct {
	Port      PortNumber
	Link      LinkIndex
	Neighbour NodeIndex
}

// AddDropPort is a port at which light enters and leaves the network.
type AddDropPort struct {
	Port PortNumber
	Kind AddDropKind
	// Towards lists the line ports that this port can reach. Empty means all of them.
	Towards []PortNumber
	// Frequency is the only centre frequency of a transceiver that cannot be tuned, or zero.
	Frequency Frequency
	// Patched marks a transceiver at which a [Patch] ends. [New] sets it, and adds such a transceiver
	// for each patch whose port the node does not list.
	Patched bool
	// Relayed marks a transceiver of a [Relay], at which no lightpath ends. [New] adds those.
	Relayed bool
}

// AddDropKind says how many channels an add/drop port carries.
type AddDropKind uint8

const (
	// Multiplexer carries many channels, but each part of the spectrum only once.
	Multiplexer AddDropKind = iota
	// Transceiver carries one channel.
	Transceiver
)

func (k AddDropKind) String() string {
	if k == Transceiver {
		return "transceiver"
	}
	return "multiplexer"
}

// Link joins two ports, both ways.
type Link struct {
	// ID defaults to the names of the two ends, in characters that are safe in a URL.
	ID     string
	A, B   End
	Length Length
	// Kind follows from the nodes at the ends and from Timeslots. [New] fills it in.
	Kind LinkKind
	// Timeslots is the n of a SONET OC-n signal, in a [TDMLine] and in a [Patch] that carries one.
	Timeslots int
	// Rate is that of an [Ethernet] link and of a [Patch] that carries Ethernet. It defaults to
	// [DefaultRate] there, and is zero in other links.
	Rate BitRate
	// Risks names the shared-risk groups of the link: ducts, bridges, landing stations.
	Risks []string
	// Line runs from A to B, and is nil if only the length is known. LineBack is nil if the way back is built alike.
	Line, LineBack *Line
}

// End is a port of a node. In a link, a zero Port defaults to the node's lowest free number or,
// at the optical end of a [Patch], to the lowest from 2001 on. It keeps clear of [FirstHostPort].
type End struct {
	Node NodeIndex
	Port PortNumber
}

// From returns the link's two ends, the one at node first.
func (l *Link) From(node NodeIndex) (near, far End) {
	if l.A.Node == node {
		return l.A, l.B
	}
	return l.B, l.A
}

// Degree returns the line port with the given number.
func (n *Node) Degree(port PortNumber) (Degree, bool) {
	return first(n.Degrees, func(d Degree) bool { return d.Port == port })
}

// Cable returns the end of a link other than a fibre that has the given number.
func (n *Node) Cable(port PortNumber) (Degree, bool) {
	return first(n.Cables, func(d Degree) bool { return d.Port == port })
}

// LinkAt returns the link of any kind that ends at a port.
func (n *Node) LinkAt(port PortNumber) (LinkIndex, bool) {
	end, found := n.Degree(port)
	if !found {
		end, found = n.Cable(port)
	}
	return end.Link, found
}

// AddDropPort returns the add/drop port with the given number.
func (n *Node) AddDropPort(port PortNumber) (AddDropPort, bool) {
	return first(n.AddDrop, func(p AddDropPort) bool { return p.Port == port })
}

func first[T any](items []T, wanted func(T) bool) (item T, found bool) {
	if i := slices.IndexFunc(items, wanted); i >= 0 {
		return items[i], true
	}
	return item, false
}

// Reaches reports whether the port can be cross-connected to the given line port.
func (p *AddDropPort) Reaches(line PortNumber) bool {
	return len(p.Towards) == 0 || slices.Contains(p.Towards, line)
}

// Length returns the length of all links together.
func (n *Network) Length() Length {
	var total Length
	for i := range n.Links {
		total += n.Links[i].Length
	}
	return total
}

// Components counts the parts of the network that no link joins. A lone node is one.
func (n *Network) Components() int {
	seen := make([]bool, len(n.Nodes))
	count := 0
	for start := range n.Nodes {
		if seen[start] {
			continue
		}
		count++
		seen[start] = true
		for queue := []NodeIndex{NodeIndex(start)}; len(queue) > 0; queue = queue[1:] {
			for _, d := range slices.Concat(n.Nodes[queue[0]].Degrees, n.Nodes[queue[0]].Cables) {
				if !seen[d.Neighbour] {
					seen[d.Neighbour] = true
					queue = append(queue, d.Neighbour)
				}
			}
		}
	}
	return count
}
