package revise

import (
	"cmp"
	"slices"

	"lightloom/internal/lists"
	"lightloom/topology"
)

// sketch is a description in which things refer to nodes by name, so that nodes can come and go.
type sketch struct {
	name      string
	band      topology.Band
	equipment *topology.Equipment
	nodes     []topology.Node
	links     []*link
	hosts     []host
	// datapaths has the id that each node got in the network that the sketch was made of.
	datapaths map[string]topology.DatapathID
}

// Cable is what tells a link from others, whatever its place in a file.
type Cable struct {
	ID        string           `json:"id"`
	A         string           `json:"a"`
	B         string           `json:"b"`
	Length    topology.Length  `json:"metres"`
	Timeslots int              `json:"timeslots,omitempty"`
	Rate      topology.BitRate `json:"rate,omitempty"`
	Risks     []string         `json:"risks,omitempty"`
}

func cableOf(n *topology.Network, l *topology.Link) Cable {
	return Cable{l.ID, n.Nodes[l.A.Node].Name, n.Nodes[l.B.Node].Name, l.Length, l.Timeslots, l.Rate, l.Risks}
}

func (c *Cable) ends() [2]string { return [2]string{min(c.A, c.B), max(c.A, c.B)} }

func (c *Cable) isLike(other *Cable) bool {
	return c.Length == other.Length && c.Timeslots == other.Timeslots && c.Rate == other.Rate &&
		slices.Equal(c.Risks, other.Risks)
}

// link has its Cable and its ports as they are in the network that the sketch was made of.
type link struct {
	Cable
	ports [2]topology.PortNumber
	// stated is what goes into the description.
	stated topology.Link
	// A file's link may be one that is running, or one that has been removed.
	running *link
	removed *Cable
}

func (l *link) sides() [2]string { return [2]string{l.A, l.B} }

func (l *link) statedPorts() [2]*topology.PortNumber {
	return [2]*topology.PortNumber{&l.stated.A.Port, &l.stated.B.Port}
}

func (l *link) portAt(node string) topology.PortNumber {
	if node == l.A {
		return l.ports[0]
	}
	return l.ports[1]
}

func (l *link) lineFrom(node string) *topology.Line {
	if node == l.A {
		return l.stated.Line
	}
	return cmp.Or(l.stated.LineBack, l.stated.Line)
}

type host struct {
	topology.Host
	node string
}

// draftOf states only what a network's own description does.
func draftOf(n *topology.Network) *sketch { return newSketch(n, n.Description()) }

// sketchOf states all of a network, but for the add/drop ports that follow from its links.
func sketchOf(n *topology.Network) *sketch {
	d := topology.Network{Nodes: slices.Clone(n.Nodes), Links: n.Links, Hosts: n.Hosts}
	for i := range d.Nodes {
		d.Nodes[i] = d.Nodes[i].Loose()
	}
	return newSketch(n, d)
}

func newSketch(n *topology.Network, stated topology.Network) *sketch {
	s := &sketch{
		name: n.Name, band: n.Band, equipment: n.Equipment, nodes: stated.Nodes,
		datapaths: map[string]topology.DatapathID{},
	}
	for _, node := range n.Nodes {
		s.datapaths[node.Name] = node.Datapath
	}
	for i := range n.Links {
		l := &n.Links[i]
		ports := [2]topology.PortNumber{l.A.Port, l.B.Port}
		s.links = append(s.links, &link{Cable: cableOf(n, l), ports: ports, stated: stated.Links[i]})
	}
	for _, h := range stated.Hosts {
		node := n.Nodes[h.At.Node].Name
		h.At.Node = 0
		s.hosts = append(s.hosts, host{h, node})
	}
	return s
}

func (s *sketch) description() topology.Network {
	n := topology.Network{Name: s.name, Band: s.band, Equipment: s.equipment, Nodes: s.nodes}
	index := map[string]topology.NodeIndex{}
	for i, node := range s.nodes {
		index[node.Name] = topology.NodeIndex(i)
	}
	for _, l := range s.links {
		stated := l.stated
		stated.A.Node, stated.B.Node = index[l.A], index[l.B]
		n.Links = append(n.Links, stated)
	}
	for _, h := range s.hosts {
		h.At.Node = index[h.node]
		n.Hosts = append(n.Hosts, h.Host)
	}
	return n
}

func (s *sketch) node(name string) *topology.Node {
	return find(s.nodes, func(n *topology.Node) bool { return n.Name == name })
}

func (s *sketch) host(name string) *host {
	return find(s.hosts, func(h *host) bool { return h.Name == name })
}

func find[T any](items []T, wanted func(*T) bool) *T {
	for i := range items {
		if wanted(&items[i]) {
			return &items[i]
		}
	}
	return nil
}

// keep drops what fails its test, and the links and hosts of each node that does.
func (s *sketch) keep(nodeStays, hostStays func(name string) bool, linkStays func(*link) bool) {
	s.nodes = slices.DeleteFunc(s.nodes, func(n topology.Node) bool { return !nodeStays(n.Name) })
	s.hosts = slices.DeleteFunc(s.hosts, func(h host) bool { return !hostStays(h.Name) || !nodeStays(h.node) })
	s.links = slices.DeleteFunc(s.links, func(l *link) bool {
		if linkStays(l) && nodeStays(l.A) && nodeStays(l.B) {
			return false
		}
		for side, name := range l.sides() {
			if node := s.node(name); node != nil {
				unplug(node, l.ports[side])
			}
		}
		return true
	})
}

// unplug takes away what a node has only for the link at a port.
func unplug(node *topology.Node, port topology.PortNumber) {
	var addDrop []topology.AddDropPort
	for _, p := range node.AddDrop {
		towards := lists.Without(p.Towards, []topology.PortNumber{port})
		if p.Port != port && (len(towards) > 0 || len(p.Towards) == 0) {
			p.Towards = towards
			addDrop = append(addDrop, p)
		}
	}
	node.AddDrop = addDrop
	node.UNI.Attachments = slices.DeleteFunc(slices.Clone(node.UNI.Attachments),
		func(a topology.Attachment) bool { return a.Port == port })
}
