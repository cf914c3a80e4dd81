package topology

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/suggest"
)

// The numbers that the thesis (section 5.2) sets aside for control ports, without the last.
const (
	FirstControlPort PortNumber = 0xfe00
	controlPortsEnd  PortNumber = 0xff00
)

var islandName = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]*$`)

// CheckIslandName says why no island can have a name. It is also that of a project in the island's peers.
func CheckIslandName(name string) error {
	if !islandName.MatchString(name) || len(name) > 63 {
		return fmt.Errorf("%s: an island's name has up to 63 bytes of letters, digits, dots, dashes and underscores, "+
			"and begins with a letter or a digit", suggest.Quote(name))
	}
	return nil
}

// IsForeign reports whether the node is another controller's, in a network that [Network.Part] has made.
func (n *Node) IsForeign() bool { return n.Island != "" }

// NameAtHome is what a node's own island calls it. Others may put the island's name and a slash before that.
func (n *Node) NameAtHome() string { return strings.TrimPrefix(n.Name, n.Island+"/") }

// IsControlPort reports whether a port is named as one, or has the number of one.
func (n *Node) IsControlPort(port PortNumber) bool {
	return slices.Contains(n.ControlPorts, port) || n.Kind == PacketSwitch && port.IsControlPort()
}

// IsControlPort reports whether a number is among those that are set aside.
func (p PortNumber) IsControlPort() bool { return p >= FirstControlPort && p < controlPortsEnd }

// IsBorder reports whether a link joins two islands.
func (n *Network) IsBorder(link LinkIndex) bool {
	return n.Nodes[n.Links[link].A.Node].Island != n.Nodes[n.Links[link].B.Node].Island
}

// IsControlLink reports whether a link carries the traffic between two controllers, and so no data.
func (n *Network) IsControlLink(link LinkIndex) bool {
	l := &n.Links[link]
	return n.Nodes[l.A.Node].IsControlPort(l.A.Port) || n.Nodes[l.B.Node].IsControlPort(l.B.Port)
}

// Islands returns those that the nodes name, in the order of their first nodes.
func (n *Network) Islands() (names []string) {
	for i := range n.Nodes {
		if name := n.Nodes[i].Island; name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// IsFederation reports whether every node names its island, so that the network is no one controller's.
func (n *Network) IsFederation() bool {
	return len(n.Nodes) > 0 && !slices.ContainsFunc(n.Nodes, func(node Node) bool { return node.Island == "" })
}

// Part returns the network of one island's controller, which is named after the island. It has the nodes that name that
// island or none, with their links and hosts, and a bare foreign node at the far end of each border.
func (n *Network) Part(island string) (*Network, error) {
	isOwn := func(i NodeIndex) bool { return n.Nodes[i].Island == "" || n.Nodes[i].Island == island }
	if n.IsFederation() && !slices.Contains(n.Islands(), island) {
		return nil, fmt.Errorf("no node is in the island %s; the network has the islands %s", suggest.Quote(island),
			strings.Join(n.Islands(), ", "))
	}
	if err := CheckIslandName(island); err != nil {
		return nil, err
	}
	part, place := Network{Name: island, Band: n.Band, Equipment: n.Equipment}, map[NodeIndex]NodeIndex{}
	for i, node := range n.Nodes {
		toOwn := func(d Degree) bool { return isOwn(d.Neighbour) }
		switch {
		case isOwn(NodeIndex(i)):
			node, node.Island = node.Loose(), ""
		case slices.ContainsFunc(node.Degrees, toOwn) || slices.ContainsFunc(node.Cables, toOwn):
			node = Node{
				Name: node.Name, Kind: node.Kind, Island: node.Island, Position: node.Position, Datapath: node.Datapath,
				Grid: node.Grid,
			}
		default:
			continue
		}
		place[NodeIndex(i)], part.Nodes = NodeIndex(len(part.Nodes)), append(part.Nodes, node)
	}
	for _, link := range n.Links {
		if isOwn(link.A.Node) || isOwn(link.B.Node) {
			link.A.Node, link.B.Node = place[link.A.Node], place[link.B.Node]
			part.Links = append(part.Links, link)
		}
	}
	for _, host := range n.Hosts {
		if isOwn(host.At.Node) {
			host.At.Node = place[host.At.Node]
			part.Hosts = append(part.Hosts, host)
		}
	}
	return New(part)
}

func (n *Network) checkIslands() error {
	for i := range n.Nodes {
		if err := checkIsland(&n.Nodes[i]); err != nil {
			return n.nodeError(NodeIndex(i), err)
		}
	}
	for i := range LinkIndex(len(n.Links)) {
		if err := n.checkBorder(i); err != nil {
			return n.linkError(i, err)
		}
	}
	for i, host := range n.Hosts {
		if n.Nodes[host.At.Node].IsControlPort(host.At.Port) {
			return n.hostError(HostIndex(i), fmt.Errorf("port %d is a control port, which carries no data", host.At.Port))
		}
	}
	return nil
}

func checkIsland(node *Node) error {
	switch {
	case len(node.ControlPorts) > 0 && !node.Kind.SwitchesPackets():
		return fmt.Errorf("only a packet or hybrid switch has control ports, and this is %s", node.Kind.noun())
	case node.Island != "":
		return CheckIslandName(node.Island)
	default:
		return nil
	}
}

func (n *Network) checkBorder(i LinkIndex) error {
	link := &n.Links[i]
	a, b := &n.Nodes[link.A.Node], &n.Nodes[link.B.Node]
	switch {
	case n.IsControlLink(i) && (!n.IsBorder(i) || link.Kind != Ethernet):
		return errors.New("it ends at a control port, so it must be Ethernet to a switch of another island")
	case n.IsBorder(i) && link.Kind != Ethernet && (a.Kind != ROADM || b.Kind != ROADM):
		return fmt.Errorf("a border between islands is a fibre between two ROADMs, or Ethernet between two switches; %s "+
			"and %s", a.Describe(), b.Describe())
	default:
		return nil
	}
}
