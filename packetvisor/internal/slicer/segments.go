package slicer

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

func (g *guest) segmentsDiffer() bool {
	return g.s.plan.Space.Asks(packet.VLANID) && g.s.plan.Space.Asks(packet.InPort)
}

// hasSegment reports whether packets may leave by a port as far as their VLAN goes. Those whose VLAN is open may.
func (g *guest) hasSegment(port openflow.PortNumber, leaving *packet.Pattern) bool {
	vlan, mask := leaving.Get(packet.VLANID)
	return mask != packet.VLANID.Full() || !g.segmentsDiffer() || g.reaches(segment{port, vlan})
}

func (g *guest) hasAllItsVLANs(port openflow.PortNumber) bool {
	return !g.segmentsDiffer() || g.reaches(segment{port, everyVLAN})
}

// mayUncoverTags reports whether the slice may remove a tag where that matters. Rules see only the outer one.
func (g *guest) mayUncoverTags() bool {
	return !g.isProduction() && g.s.plan.Space.Asks(packet.VLANID) && g.reaches(segment{openflow.PortAny, 0})
}

func (g *guest) reaches(s segment) bool {
	const remembered = 1 << 15
	has, known := g.segments[s]
	if known {
		return has
	}
	if p := (packet.Pattern{}).With(packet.VLANID, s.vlan); s.vlan == everyVLAN {
		has = true
		for vlan := uint64(0); has && vlan < everyVLAN; vlan = max(vlan+1, packet.Tagged) {
			has = !g.reaches(segment{openflow.PortAny, vlan}) || g.reaches(segment{s.port, vlan})
		}
	} else if s.port == openflow.PortAny {
		has = g.s.plan.Space.Reaches(g.ID, &p)
	} else {
		has = g.s.plan.Space.Reaches(g.ID, new(p.With(packet.InPort, uint64(s.port))))
	}
	if g.segments == nil || len(g.segments) > remembered {
		g.segments = map[segment]bool{}
	}
	g.segments[s] = has
	return has
}
