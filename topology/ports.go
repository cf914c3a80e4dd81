package topology

import (
	"fmt"
	"slices"
)

const (
	// MaxPortNumber is the highest number of a physical port.
	MaxPortNumber PortNumber = 0xffffff00
	// MaxPorts limits a node's line ports, and apart from them its add/drop ports.
	MaxPorts = 4096

	// The default multiplexer of line port 3 is port 1003, so that adding a link renumbers nothing.
	multiplexerOffset = 1000
)

// assignPorts takes the given port numbers first, so that a default never displaces one.
func (n *Network) assignPorts() error {
	used := portSet{}
	for i := range n.Links {
		for _, end := range []End{n.Links[i].A, n.Links[i].B} {
			if end.Port == 0 {
				continue
			}
			if err := used.take(end); err != nil {
				return n.linkError(LinkIndex(i), fmt.Errorf("at %q, %w", n.Nodes[end.Node].Name, err))
			}
		}
	}
	for i := range n.Nodes {
		n.Nodes[i].Degrees = nil
		for _, p := range n.Nodes[i].AddDrop {
			if err := used.take(End{Node: NodeIndex(i), Port: p.Port}); err != nil {
				return n.nodeError(NodeIndex(i), err)
			}
		}
	}
	n.addDegrees(used)
	for i := range n.Nodes {
		if err := n.completeAddDrop(NodeIndex(i), used); err != nil {
			return n.nodeError(NodeIndex(i), err)
		}
	}
	return nil
}

func (n *Network) addDegrees(used portSet) {
	last := make([]PortNumber, len(n.Nodes))
	attach := func(link int, near *End, far NodeIndex) {
		if near.Port == 0 {
			near.Port = used.takeFrom(End{Node: near.Node, Port: last[near.Node] + 1})
			last[near.Node] = near.Port
		}
		node := &n.Nodes[near.Node]
		node.Degrees = append(node.Degrees, Degree{Port: near.Port, Link: LinkIndex(link), Neighbour: far})
	}
	for i := range n.Links {
		link := &n.Links[i]
		attach(i, &link.A, link.B.Node)
		attach(i, &link.B, link.A.Node)
	}
}

func (n *Network) completeAddDrop(i NodeIndex, used portSet) error {
	node := &n.Nodes[i]
	if most := max(len(node.Degrees), len(node.AddDrop)); most > MaxPorts {
		return fmt.Errorf("it has %d ports of one kind; the limit is %d", most, MaxPorts)
	}
	lines := map[PortNumber]bool{}
	for _, d := range node.Degrees {
		lines[d.Port] = true
	}
	for _, p := range node.AddDrop {
		if err := n.checkAddDrop(node, p, lines); err != nil {
			return fmt.Errorf("add/drop port %d: %w", p.Port, err)
		}
	}
	if len(node.AddDrop) > 0 || node.Express {
		return nil
	}
	node.AddDrop = nil
	for _, d := range node.Degrees {
		wish := PortNumber((uint64(d.Port) + multiplexerOffset) % uint64(MaxPortNumber-2*MaxPorts))
		port := used.takeFrom(End{Node: i, Port: max(wish, 1)})
		node.AddDrop = append(node.AddDrop, AddDropPort{Port: port, Towards: []PortNumber{d.Port}})
	}
	return nil
}

func (n *Network) checkAddDrop(node *Node, p AddDropPort, lines map[PortNumber]bool) error {
	stranger := slices.IndexFunc(p.Towards, func(line PortNumber) bool { return !lines[line] })
	switch f := p.Frequency; {
	case p.Kind > Transceiver:
		return fmt.Errorf("it is neither a %v nor a %v", Multiplexer, Transceiver)
	case stranger >= 0:
		return fmt.Errorf("it leads towards port %d, where no link ends", p.Towards[stranger])
	case f == 0:
		return nil
	case p.Kind != Transceiver:
		return fmt.Errorf("only a transceiver has a fixed frequency, and this is a %v", p.Kind)
	case f <= n.Band.Low || f >= n.Band.High || (f-GridAnchor)%max(node.Grid, GridStep) != 0:
		return fmt.Errorf("%v is not on the node's grid within the band of %v", f, n.Band)
	}
	return nil
}

// portSet leads from each used port to a higher one, with no free port between the two.
type portSet map[End]PortNumber

func (s portSet) take(end End) error {
	switch {
	case end.Port == 0 || end.Port > MaxPortNumber:
		return fmt.Errorf("port numbers run from 1 to %d, not %d", MaxPortNumber, end.Port)
	case s[end] != 0:
		return fmt.Errorf("port %d is used twice", end.Port)
	}
	s[end] = end.Port + 1
	return nil
}

// takeFrom takes the first free port at or above end. It shortens the way there for the next search.
func (s portSet) takeFrom(end End) PortNumber {
	port := end.Port
	if next, used := s[end]; used {
		port = s.takeFrom(End{Node: end.Node, Port: next})
	}
	s[end] = port + 1
	return port
}
