package circuit

import (
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// Light takes what a lightpath claims, from now on for good. It is [Occupancy.Take] for a simulation, which cannot
// spare the time to list legs.
func (o *Occupancy) Light(l *Lightpath) { o.putLightpath(l, true) }

// Darken undoes [Occupancy.Light].
func (o *Occupancy) Darken(l *Lightpath) { o.putLightpath(l, false) }

func (o *Occupancy) putLightpath(l *Lightpath, taken bool) {
	nodes, links, slot := l.Route.Nodes, l.Route.Links, l.Slot
	for _, relay := range l.Relays {
		hops := len(l.Route.Links) - len(links)
		o.putLines(nodes, links[:relay.Hop-hops], slot, l.OneWay, taken)
		nodes, links, slot = nodes[relay.Hop-hops:], links[relay.Hop-hops:], relay.Slot
		o.putPort(nodes[0], relay.In, slot, taken)
		o.putPort(nodes[0], relay.Out, slot, taken)
	}
	if o.putLines(nodes, links, slot, l.OneWay, taken); !l.OneWay {
		o.putPort(l.Route.Nodes[0], l.FromPort, l.Slot, taken)
		o.putPort(nodes[len(nodes)-1], l.ToPort, slot, taken)
	}
}

// putLines works out a slot's bits once for all the line ports along some links.
func (o *Occupancy) putLines(nodes []topology.NodeIndex, links []topology.LinkIndex, slot Slot, oneWay, taken bool) {
	table, layout := &o.claimed.Table, o.layout
	for word, run := range bitset.Words(uint(slot.Low-o.band.Low), uint(slot.High-o.band.Low)) {
		var set uint64
		if taken {
			set = run
		}
		for i, link := range links {
			near, far := layout.From(link, nodes[i])
			at := &table.Bits[near*table.Words+word]
			if *at = *at&^run | set; !oneWay {
				at = &table.Bits[far*table.Words+word]
				*at = *at&^run | set
			}
		}
	}
	for i := 0; layout.HasFibreSwitches && i < len(links); i++ {
		near, far := layout.From(links[i], nodes[i])
		if o.network.Nodes[nodes[i]].Kind == topology.FibreSwitch {
			o.band.put(table.Row(near), o.band, taken)
		}
		if o.network.Nodes[nodes[i+1]].Kind == topology.FibreSwitch && !oneWay {
			o.band.put(table.Row(far), o.band, taken)
		}
	}
}

func (o *Occupancy) putPort(node topology.NodeIndex, number topology.PortNumber, slot Slot, taken bool) {
	ports, i := o.network.Nodes[node].AddDrop, 0
	for ports[i].Port != number {
		i++
	}
	if ports[i].Kind == topology.Transceiver {
		slot = o.band
	}
	slot.put(o.claimed.Row(o.layout.AddDrop(node, i)), o.band, taken)
}
