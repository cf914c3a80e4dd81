package fabric

import (
	"slices"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
)

// guardPriority is above every lane, and below static flows.
const guardPriority = packet.MinPriority - 1

// isEntrance reports whether frames come into the network by the port.
func (p *port) isEntrance() bool { return p.isEdge() || p.Role == ToBorder }

func isRouted(headers *packet.Headers) bool {
	return headers.Destination == ether.OwnMAC && headers.EtherType == packet.IPv4
}

// guardSubnet has the switch drop what comes in by a border and claims to be from the subnet of one of our gateways.
func (s *Switch) guardSubnet(edge *Switch) {
	for _, border := range s.borders {
		match := packet.Match{InPort: border.number, EtherType: packet.IPv4, SourceIP: edge.Gateway.Masked()}
		s.install(packet.Flow{Priority: guardPriority, Match: match})
	}
}

// guardHost keeps frames from a border off a host's entries, while the switch has any. A match cannot say "not for
// the gateway", so each host needs a guard of its own.
func (s *Switch) guardHost(to *destination) {
	if len(s.borders) == 0 || to.prefix.IsValid() {
		return
	}
	isNeeded := slices.ContainsFunc(to.trees, func(t *tree) bool { return t.hops[s] != nil })
	for _, border := range s.borders {
		guard := packet.Flow{Priority: guardPriority, Match: packet.Match{InPort: border.number, Destination: to.mac}}
		if isNeeded {
			s.install(guard)
		} else {
			s.remove(guard.Place())
		}
	}
}

// setDecrementsTTL says whether the switch's entries can have [packet.Actions.DecrementTTL].
func (s *Switch) setDecrementsTTL(can bool) {
	s.decrementsTTL = can
	for _, b := range s.f.abroad.blocks {
		for _, t := range b.trees {
			if h := t.hops[s]; h != nil && h.delivers {
				s.install(t.flow(h.out, true))
			}
		}
	}
}

// exported returns a packet as it leaves by a border, or nil if it must not.
func (a *arrival) exported(border *port) []byte {
	if a.at == border || ether.IsSpent(a.payload) {
		return nil
	}
	return ether.Exported(a.frame, a.payload)
}
