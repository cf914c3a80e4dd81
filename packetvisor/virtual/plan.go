package virtual

import (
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
