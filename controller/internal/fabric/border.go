package fabric

import (
	"encoding/binary"
	"slices"

	"lightloom/packet"
	"lightloom/topology"
)

// guardPriority is above every lane, and below static flows.
const guardPriority = packet.MinPriority - 1

// borderMAC is the source of what leaves by a border. It is not the destination, or a bridge on the way would learn
// that on both of its sides.
var borderMAC = topology.MAC{0x02, 'L', 'l', 'o', 'o', 'b'}

// isEntrance reports whether frames come into the network by the port.
func (p *port) isEntrance() bool { return p.isEdge() || p.Role == ToBorder }

// welcomes reports whether a frame may come in by a border.
func (f *Fabric) welcomes(headers *packet.Headers) bool {
	return isRouted(headers) && f.edgeOf(headers.SourceIP) == nil
}

func isRouted(headers *packet.Headers) bool {
	return headers.Destination == ownMAC && headers.EtherType == packet.IPv4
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

// SetDecrementsTTL says, before Attach, whether the switch's entries can have [packet.Actions.DecrementTTL].
func (s *Switch) SetDecrementsTTL(can bool) {
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	s.decrementsTTL = can
	for _, b := range s.f.abroad.blocks {
		for _, t := range b.trees {
			if h := t.hops[s]; h != nil && h.delivers {
				s.install(t.flow(h.out, true))
			}
		}
	}
}

// The places of two fields in an IPv4 header.
const ttlOffset, checksumOffset = 8, 10

func (a *arrival) isSpent() bool { return a.payload[ttlOffset] <= 1 }

// exported returns a packet as it leaves by a border, or nil if it must not.
func (a *arrival) exported(border *port) []byte {
	if a.at == border || a.isSpent() {
		return nil
	}
	frame := slices.Concat(ownMAC[:], borderMAC[:], a.frame[len(ownMAC)+len(borderMAC):])
	ip := frame[len(frame)-len(a.payload):]
	ip[ttlOffset]--
	// RFC 1624, equation 3, for a word that has become 0x100 less.
	sum := uint32(^binary.BigEndian.Uint16(ip[checksumOffset:])) + 0xfeff
	binary.BigEndian.PutUint16(ip[checksumOffset:], ^uint16(sum+sum>>16))
	return frame
}
