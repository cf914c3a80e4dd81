package virtual

import (
	"cmp"
	"maps"
	"slices"

	"lightloom/packet"
	"lightloom/topology"
)

// MPLS is the Ethernet type of a pseudowire's frames.
const MPLS = 0x8847

// Plan is all that a translator is told. It does not change.
type Plan struct {
	// Mark tells the entries of one installation from those of others.
	Mark     uint32     `json:"mark"`
	VLANs    Tags       `json:"vlans"`
	Networks []*Network `json:"networks"`
	// Delegated has the physical switches that have a translator beside them.
	Delegated map[topology.DatapathID]bool `json:"-"`
	// Beside is the one switch that the plan is for, or is nil in the central one.
	Beside *topology.DatapathID `json:"beside,omitempty"`
	// Heights orders the physical switches: see [Plan.Rank].
	Heights map[topology.DatapathID]int `json:"heights,omitempty"`
}

// Serves reports whether the translator that has the plan is the one to write to a physical switch.
func (p *Plan) Serves(id topology.DatapathID) bool {
	if p.Beside != nil {
		return *p.Beside == id
	}
	return !p.Delegated[id]
}

// For returns the plan of the translator beside a switch.
func (p *Plan) For(id topology.DatapathID) *Plan {
	part := &Plan{Mark: p.Mark, VLANs: p.VLANs, Beside: &id, Heights: p.Heights}
	for _, n := range p.Networks {
		if n.Physical()[id] {
			part.Networks = append(part.Networks, n)
		}
	}
	return part
}

// Reserved returns, for each physical switch, the packets that nobody but the networks may have there.
func (p *Plan) Reserved() map[topology.DatapathID][]packet.Pattern {
	reserved := map[topology.DatapathID][]packet.Pattern{}
	add := func(id topology.DatapathID, pattern packet.Pattern) {
		if !slices.Contains(reserved[id], pattern) {
			reserved[id] = append(reserved[id], pattern)
		}
	}
	for _, n := range p.Networks {
		tagged := p.VLANs.Pattern()
		if n.Encapsulation == Pseudowire {
			tagged = packet.Pattern{}.With(packet.EthType, MPLS)
		}
		for id := range n.Physical() {
			add(id, tagged)
		}
		for _, at := range n.CustomerPorts() {
			add(at.Switch, packet.Pattern{}.With(packet.InPort, uint64(at.Port)))
		}
	}
	return reserved
}

// CustomerPorts returns the ports that the network has whole.
func (n *Network) CustomerPorts() (sockets []Socket) {
	for _, s := range n.Switches {
		for _, port := range s.Ports {
			if port.At.Port != 0 {
				sockets = append(sockets, port.At)
			}
		}
	}
	return sockets
}

// Rank fills in the heights. An entry that goes by the hop alone also takes packets that no rule was meant for, and a
// ring of such entries would keep them for ever. Every ring has a lowest switch, so there is none if no switch has such
// an entry from a higher neighbour to a higher neighbour. The switches that are furthest from customers are the
// highest, since few paths go down and then up again.
func (p *Plan) Rank() {
	neighbours := map[topology.DatapathID][]topology.DatapathID{}
	var edges []topology.DatapathID
	for _, n := range p.Networks {
		for _, link := range n.Links {
			if len(link.Ways) > 0 {
				hops := link.Ways[0].Hops
				a, b := hops[0].From.Switch, hops[len(hops)-1].To.Switch
				neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
			}
		}
		for _, at := range n.CustomerPorts() {
			edges = append(edges, at.Switch)
		}
	}
	all := slices.Sorted(maps.Keys(neighbours))
	inland, depth := distances(neighbours, edges), distances(neighbours, all[:min(1, len(all))])
	slices.SortStableFunc(all, func(a, b topology.DatapathID) int {
		return cmp.Or(cmp.Compare(inland[a], inland[b]), cmp.Compare(depth[b], depth[a]))
	})
	p.Heights = map[topology.DatapathID]int{}
	for height, id := range all {
		p.Heights[id] = height
	}
}

func distances(
	neighbours map[topology.DatapathID][]topology.DatapathID, from []topology.DatapathID,
) map[topology.DatapathID]int {
	hops, queue := map[topology.DatapathID]int{}, slices.Clone(from)
	for _, id := range from {
		hops[id] = 0
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbours[queue[0]] {
			if _, seen := hops[next]; !seen {
				hops[next], queue = hops[queue[0]]+1, append(queue, next)
			}
		}
	}
	return hops
}
