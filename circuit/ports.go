package circuit

import (
	"iter"

	"lightloom/topology"
)

// packetPatch returns the patch that joins a transceiver to a packet switch, and so carries Ethernet.
func packetPatch(network *topology.Network, transceiver topology.End) (topology.LinkIndex, bool) {
	cable, found := network.Nodes[transceiver.Node].Cable(transceiver.Port)
	return cable.Link, found && network.Links[cable.Link].Kind == topology.Patch &&
		network.Nodes[cable.Neighbour].Kind == topology.PacketSwitch
}

// PacketPatches returns those at the two ends of a lightpath, as far as it has any.
func (l Lightpath) PacketPatches(network *topology.Network) (patches []topology.LinkIndex) {
	from, to := l.Route.Nodes[0], l.Route.Nodes[len(l.Route.Nodes)-1]
	for _, end := range [2]topology.End{{Node: from, Port: l.FromPort}, {Node: to, Port: l.ToPort}} {
		if patch, found := packetPatch(network, end); found {
			patches = append(patches, patch)
		}
	}
	return patches
}

// FreePatched returns the transceivers of a node that are free, and have a working patch to a packet switch.
func (o *Occupancy) FreePatched(node topology.NodeIndex) (free []topology.AddDropPort) {
	for _, port := range o.network.Nodes[node].AddDrop {
		end := topology.End{Node: node, Port: port.Port}
		if port.Patched && o.PatchRate(end) != 0 && o.Free(Claim{Port: end, Slot: WholePort()}) {
			free = append(free, port)
		}
	}
	return free
}

// PatchRate returns that of a transceiver's patch to a packet switch, or zero if it has none that works and is open.
func (o *Occupancy) PatchRate(transceiver topology.End) topology.BitRate {
	patch, found := packetPatch(o.network, transceiver)
	if !found || o.LinkDown(patch) || o.LinkClosed(patch) {
		return 0
	}
	return o.network.Links[patch].Rate
}

// FreeRelays yields a node's regenerators or converters whose two ports work and have nothing taken.
func (o *Occupancy) FreeRelays(node topology.NodeIndex, kind topology.RelayKind) iter.Seq[topology.Relay] {
	return func(yield func(topology.Relay) bool) {
		n := &o.network.Nodes[node]
		first := len(n.AddDrop) - 2*len(n.Relays) // Their ports are the last, in order.
		for i, relay := range n.Relays {
			if relay.Kind == kind && o.areIdle(o.layout.AddDrop(node, first+2*i)) && !yield(relay) {
				return
			}
		}
	}
}

// areIdle is given the first row of a relay.
func (o *Occupancy) areIdle(row int) bool {
	view := o.Rows()
	return !o.down[row] && !o.down[row+1] && view.IsEmpty(row) && view.IsEmpty(row+1)
}
