package topology

import (
	"fmt"
	"slices"
)

// maxRelays limits a node's regenerators, and apart from them its converters.
const maxRelays = 256

// RelayKind says what a relay does to the light.
type RelayKind uint8

// The kinds of relay.
const (
	// Converter moves a signal to another frequency, with all the noise that it has gathered.
	Converter RelayKind = iota
	// Regenerator receives a signal and sends it anew, on any frequency.
	Regenerator
)

func (k RelayKind) String() string { return [...]string{"converter", "regenerator"}[k] }

// firstPort keeps each kind apart from all other ports, so that to add a relay renumbers nothing.
func (k RelayKind) firstPort() PortNumber { return [...]PortNumber{6001, 5001}[k] }

// Relay is two transceivers of a ROADM, back to back: what is dropped at one is added at the other.
type Relay struct {
	Kind  RelayKind
	Ports [2]PortNumber
}

// RelayAt returns the relay that has a port, and its other port.
func (n *Node) RelayAt(port PortNumber) (relay Relay, other PortNumber, found bool) {
	relay, found = first(n.Relays, func(r Relay) bool { return slices.Contains(r.Ports[:], port) })
	if other = relay.Ports[0]; other == port {
		other = relay.Ports[1]
	}
	return relay, other, found
}

// WithoutRelayPorts returns the node without what [New] makes of its numbers of regenerators and converters.
func (n Node) WithoutRelayPorts() Node {
	if isRelayed := func(p AddDropPort) bool { return p.Relayed }; slices.ContainsFunc(n.AddDrop, isRelayed) {
		n.AddDrop = append([]AddDropPort(nil), slices.DeleteFunc(slices.Clone(n.AddDrop), isRelayed)...)
	}
	n.Relays = nil
	return n
}

func checkRelays(node *Node) error {
	for kind, count := range node.relayCounts() {
		switch {
		case count != 0 && node.Kind != ROADM:
			return fmt.Errorf("only a ROADM has %vs, and this is %s", RelayKind(kind), node.Kind.noun())
		case count < 0 || count > maxRelays:
			return fmt.Errorf("a node has up to %d %vs, not %d", maxRelays, RelayKind(kind), count)
		}
	}
	return nil
}

func (n *Node) relayCounts() [2]int {
	return [2]int{Converter: n.Converters, Regenerator: n.Regenerators}
}

func (n *Network) addRelays(i NodeIndex, used portSet) {
	node := &n.Nodes[i]
	for kind, count := range node.relayCounts() {
		for range count {
			relay := Relay{Kind: RelayKind(kind)}
			for side := range relay.Ports {
				relay.Ports[side] = used.takeFrom(End{Node: i, Port: relay.Kind.firstPort()})
				node.AddDrop = append(node.AddDrop, AddDropPort{Port: relay.Ports[side], Kind: Transceiver, Relayed: true})
			}
			node.Relays = append(node.Relays, relay)
		}
	}
}
