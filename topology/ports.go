package topology

import (
	"fmt"
	"slices"
)

const (
	// MaxPortNumber is the highest number of a physical port.
	MaxPortNumber PortNumber = 0xffffff00
	// MaxPorts limits a node's line ports, and apart from them its cables and its add/drop ports.
	MaxPorts = 4096
	// FirstHostPort is where the default ports of a switch's hosts begin. Those of its links stay below,
	// and go on from overflowPort if they must, so that adding a link or a host renumbers nothing.
	FirstHostPort PortNumber = 101
	overflowPort  PortNumber = 10_001

	// The default multiplexer of line port 3 is port 1003, and patches are numbered apart from both, so
	// that adding a link renumbers nothing.
	multiplexerOffset = 1000
	patchOffset       = 2000
)

// assignPorts takes the given port numbers first, so that a default never displaces one. Then come fibres
// and their multiplexers, which cables and hosts therefore never renumber.
func (n *Network) assignPorts() error {
	used := portSet{}
	patched, err := n.takeLinkPorts(used)
	if err != nil {
		return err
	}
	if err := n.takeOtherPorts(used, patched); err != nil {
		return err
	}
	n.attach(used, true)
	for i := range n.Nodes {
		n.addMultiplexers(NodeIndex(i), used)
	}
	for i := range n.Hosts {
		if at := &n.Hosts[i].At; at.Port == 0 {
			at.Port = used.takeFrom(End{Node: at.Node, Port: FirstHostPort})
		}
	}
	n.attach(used, false)
	for i := range n.Nodes {
		addTransceivers(&n.Nodes[i])
		n.addRelays(NodeIndex(i), used)
		if err := n.checkPorts(&n.Nodes[i]); err != nil {
			return n.nodeError(NodeIndex(i), err)
		}
	}
	return nil
}

// takeLinkPorts also returns the given ends of patches.
func (n *Network) takeLinkPorts(used portSet) (patched map[End]bool, err error) {
	patched = map[End]bool{}
	for i, link := range n.Links {
		for _, end := range [2]End{link.A, link.B} {
			if end.Port == 0 {
				continue
			}
			if err := n.take(used, end); err != nil {
				return nil, n.linkError(LinkIndex(i), fmt.Errorf("at %q, %w", n.Nodes[end.Node].Name, err))
			}
			if link.Kind == Patch {
				patched[end] = true
			}
		}
	}
	return patched, nil
}

// takeOtherPorts takes the given ports of hosts, and the add/drop ports that no patch has taken.
func (n *Network) takeOtherPorts(used portSet, patched map[End]bool) error {
	for i := range n.Nodes {
		node := &n.Nodes[i]
		node.Degrees, node.Cables, node.AddDrop = nil, nil, slices.Clone(node.AddDrop)
		for j := range node.AddDrop {
			p := &node.AddDrop[j]
			end := End{Node: NodeIndex(i), Port: p.Port}
			if p.Patched = patched[end]; p.Patched {
				delete(patched, end)
			} else if err := n.take(used, end); err != nil {
				return n.nodeError(NodeIndex(i), err)
			}
		}
	}
	for i, host := range n.Hosts {
		if host.At.Port == 0 {
			continue
		}
		if err := n.take(used, host.At); err != nil {
			return n.hostError(HostIndex(i), fmt.Errorf("at %q, %w", n.Nodes[host.At.Node].Name, err))
		}
	}
	return nil
}

// attach numbers the ends of the fibres, or of all other links, and lists them in their nodes.
func (n *Network) attach(used portSet, fibres bool) {
	attach := func(link int, near *End, far NodeIndex) {
		node := &n.Nodes[near.Node]
		ends, first := &node.Cables, PortNumber(1)
		switch {
		case fibres:
			ends = &node.Degrees
		case node.Kind.SwitchesWavelengths():
			first += patchOffset
		case node.Kind.SwitchesPackets() && used.free(End{Node: near.Node, Port: first}) >= FirstHostPort:
			first = overflowPort
		}
		if near.Port == 0 {
			near.Port = used.takeFrom(End{Node: near.Node, Port: first})
		}
		*ends = append(*ends, Degree{Port: near.Port, Link: LinkIndex(link), Neighbour: far})
	}
	for i := range n.Links {
		if link := &n.Links[i]; (link.Kind == Fibre) == fibres {
			attach(i, &link.A, link.B.Node)
			attach(i, &link.B, link.A.Node)
		}
	}
}

func (n *Network) addMultiplexers(i NodeIndex, used portSet) {
	node := &n.Nodes[i]
	if node.Kind != ROADM || node.Express || slices.ContainsFunc(node.AddDrop, isUnpatched) {
		return
	}
	var multiplexers []AddDropPort
	for _, d := range node.Degrees {
		wish := PortNumber((uint64(d.Port) + multiplexerOffset) % uint64(node.maxPort()-2*MaxPorts))
		port := used.takeFrom(End{Node: i, Port: max(wish, 1)})
		multiplexers = append(multiplexers, AddDropPort{Port: port, Towards: []PortNumber{d.Port}})
	}
	node.AddDrop = append(multiplexers, node.AddDrop...)
}

// Loose returns a node of a network without what follows from its links: their ends, and the multiplexers and the
// transceivers that it would get by default. In a description with other links, it gets theirs.
func (n Node) Loose() Node {
	var own []AddDropPort
	n = n.WithoutRelayPorts()
	usual := len(n.AddDrop) >= len(n.Degrees)
	for i, p := range n.AddDrop {
		if !p.Patched {
			usual = usual && i < len(n.Degrees) && p.Kind == Multiplexer &&
				p.Port == n.Degrees[i].Port+multiplexerOffset && slices.Equal(p.Towards, []PortNumber{n.Degrees[i].Port})
		}
		if !p.Patched || n.Kind != Domain && (p.Frequency != 0 || len(p.Towards) > 0) {
			own = append(own, p)
		}
	}
	if usual {
		own = slices.DeleteFunc(own, isUnpatched)
	}
	n.AddDrop, n.Degrees, n.Cables = append([]AddDropPort(nil), own...), nil, nil
	return n
}

func isUnpatched(p AddDropPort) bool { return !p.Patched }

// addTransceivers gives a ROADM or a domain one for each patch whose port it does not list.
func addTransceivers(node *Node) {
	if !node.Kind.SwitchesWavelengths() || len(node.Cables) == 0 {
		return
	}
	listed := map[PortNumber]bool{}
	for _, p := range node.AddDrop {
		listed[p.Port] = true
	}
	for _, cable := range node.Cables {
		if !listed[cable.Port] {
			node.AddDrop = append(node.AddDrop, AddDropPort{Port: cable.Port, Kind: Transceiver, Patched: true})
		}
	}
}

func (n *Network) checkPorts(node *Node) error {
	if most := max(len(node.Degrees), len(node.Cables), len(node.AddDrop)); most > MaxPorts {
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
	return nil
}

func (n *Network) checkAddDrop(node *Node, p AddDropPort, lines map[PortNumber]bool) error {
	stranger := slices.IndexFunc(p.Towards, func(line PortNumber) bool { return !lines[line] })
	switch f := p.Frequency; {
	case p.Kind > Transceiver:
		return fmt.Errorf("it is neither a %v nor a %v", Multiplexer, Transceiver)
	case p.Patched && p.Kind != Transceiver:
		return fmt.Errorf("a patch ends there, so it must be a %v, not a %v", Transceiver, p.Kind)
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

func (n *Network) take(used portSet, end End) error {
	switch node := &n.Nodes[end.Node]; {
	case end.Port == 0 || end.Port > node.maxPort():
		device := node.Kind.noun()
		if node.OpenFlow != "" {
			device += " on OpenFlow " + string(node.OpenFlow)
		}
		return fmt.Errorf("port numbers run from 1 to %d in %s, not %d", node.maxPort(), device, end.Port)
	case used[end] != 0:
		return fmt.Errorf("port %d is used twice", end.Port)
	}
	used[end] = end.Port + 1
	return nil
}

// free returns the first free port at or above end. It shortens the way there for the next search.
func (s portSet) free(end End) PortNumber {
	next, used := s[end]
	if !used {
		return end.Port
	}
	s[end] = s.free(End{Node: end.Node, Port: next})
	return s[end]
}

// takeFrom takes the first free port at or above end.
func (s portSet) takeFrom(end End) PortNumber {
	end.Port = s.free(end)
	s[end] = end.Port + 1
	return end.Port
}
