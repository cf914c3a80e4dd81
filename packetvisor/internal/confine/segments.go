package confine

import (
	"lightloom/openflow"
	"lightloom/packet"
)

// segment is a VLAN on a port, or with [openflow.PortAny] on any. A rule speaks of packets as they come in, but their
// VLAN is the same at both ends of a cable, so it also says where they may leave.
type segment struct {
	port openflow.PortNumber
	vlan uint64
}

// everyVLAN stands for all those that a slice has anywhere.
const everyVLAN = 2 * packet.Tagged

func (b *Bounds) segmentsDiffer() bool {
	return b.s.Plan.Space.Asks(packet.VLANID) && b.s.Plan.Space.Asks(packet.InPort)
}

// hasSegment reports whether packets may leave by a port as far as their VLAN goes. Those whose VLAN is open may.
func (b *Bounds) hasSegment(port openflow.PortNumber, leaving *packet.Pattern) bool {
	vlan, mask := leaving.Get(packet.VLANID)
	return mask != packet.VLANID.Full() || !b.segmentsDiffer() || b.reaches(segment{port, vlan})
}

func (b *Bounds) hasAllItsVLANs(port openflow.PortNumber) bool {
	return !b.segmentsDiffer() || b.reaches(segment{port, everyVLAN})
}

// mayUncoverTags reports whether the slice may remove a tag where that matters. Rules see only the outer one.
func (b *Bounds) mayUncoverTags() bool {
	return !b.IsProduction() && b.s.Plan.Space.Asks(packet.VLANID) && b.reaches(segment{openflow.PortAny, 0})
}

func (b *Bounds) reaches(s segment) bool {
	const remembered = 1 << 15
	has, known := b.segments[s]
	if known {
		return has
	}
	if p := (packet.Pattern{}).With(packet.VLANID, s.vlan); s.vlan == everyVLAN {
		has = true
		for vlan := uint64(0); has && vlan < everyVLAN; vlan = max(vlan+1, packet.Tagged) {
			has = !b.reaches(segment{openflow.PortAny, vlan}) || b.reaches(segment{s.port, vlan})
		}
	} else if s.port == openflow.PortAny {
		has = b.s.Plan.Space.Reaches(b.ID, &p)
	} else {
		has = b.s.Plan.Space.Reaches(b.ID, new(p.With(packet.InPort, uint64(s.port))))
	}
	if b.segments == nil || len(b.segments) > remembered {
		b.segments = map[segment]bool{}
	}
	b.segments[s] = has
	return has
}
