package confine

import (
	"iter"
	"math/bits"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
)

// segment is a VLAN on a port, or with [openflow.PortAny] on any. A rule speaks of packets as they come in, but their
// VLAN is the same at both ends of a cable, so it also says where they may leave.
type segment struct {
	port openflow.PortNumber
	vlan uint64
}

// everyVLAN stands for all those that a slice has anywhere.
const everyVLAN = 2 * packet.Tagged

// eachVLAN yields the values of the field that have some bits: zero for no tag, and then those of tags.
func eachVLAN(value, mask uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		if value == 0 && !yield(0) || mask&^value&packet.Tagged != 0 {
			return
		}
		open := (packet.Tagged - 1) &^ mask
		for part := uint64(0); yield(packet.Tagged|value|part) && part != open; {
			part = (part - open) & open
		}
	}
}

// kinship sorts the VLANs by what the rules of one space say of them, since most have few kinds.
type kinship struct {
	space *flowspace.Space
	// first has, for each VLAN, the lowest that no rule tells from it.
	first *[everyVLAN]uint16
}

func (k *kinship) follow(space *flowspace.Space) {
	if k.space == space {
		return
	}
	var kind [everyVLAN]int
	kinds, seen := 1, map[[2]uint64]bool{}
	for _, r := range space.Regions() {
		value, mask := r.Get(packet.VLANID)
		if seen[[2]uint64{value, mask}] {
			continue
		}
		seen[[2]uint64{value, mask}] = true
		parted := map[int]int{}
		for vlan := range eachVLAN(value, mask) {
			if parted[kind[vlan]] == 0 {
				parted[kind[vlan]], kinds = kinds, kinds+1
			}
			kind[vlan] = parted[kind[vlan]]
		}
	}
	k.space, k.first = space, new([everyVLAN]uint16)
	firsts := map[int]uint16{}
	for vlan := range eachVLAN(0, 0) {
		if _, has := firsts[kind[vlan]]; !has {
			firsts[kind[vlan]] = uint16(vlan)
		}
		k.first[vlan] = firsts[kind[vlan]]
	}
}

func (b *Bounds) segmentsDiffer() bool {
	return b.s.Plan.Space.Asks(packet.VLANID) && b.s.Plan.Space.Asks(packet.InPort)
}

// segmentsOf says whether some of the packets that leave by a port have a VLAN that the slice has there, and whether
// some have one that it lacks there. Those whose VLAN is open are not asked about if they are production's, or on 1.0,
// which would need an entry for each VLAN.
func (b *Bounds) segmentsOf(port openflow.PortNumber, leaving *packet.Pattern) (has, lacks bool) {
	switch value, mask := leaving.Get(packet.VLANID); {
	case !b.segmentsDiffer():
	case mask == packet.VLANID.Full():
		has = b.reaches(segment{port, value})
		return has, !has
	case !b.IsProduction() && b.s.Dialect.Version != openflow.Version10 && !b.hasAllItsVLANs(port):
		return b.compareSegments(port, value, mask)
	}
	return true, false
}

// compareSegments passes over the VLANs that the slice has nowhere, since none of its packets has those.
func (b *Bounds) compareSegments(port openflow.PortNumber, value, mask uint64) (has, lacks bool) {
	b.s.vlans.follow(b.s.Plan.Space)
	last := -1
	for vlan := range eachVLAN(value, mask) {
		if kind := int(b.s.vlans.first[vlan]); kind != last && b.reaches(segment{openflow.PortAny, vlan}) {
			here := b.reaches(segment{port, vlan})
			has, lacks = has || here, lacks || !here
		}
		last = int(b.s.vlans.first[vlan])
	}
	return has, lacks
}

// Halve parts the packets of a pattern by the highest bit of the VLAN that it leaves open.
func Halve(p *packet.Pattern) (halves []packet.Pattern) {
	value, mask := p.Get(packet.VLANID)
	bit := uint64(1) << bits.Len64(packet.VLANID.Full()&^mask) >> 1
	low, high := *p, *p
	high.Put(packet.VLANID, value|bit, mask|bit)
	switch {
	case bit != packet.Tagged:
		low.Put(packet.VLANID, value, mask|bit)
	case value != 0:
		return []packet.Pattern{high}
	default:
		low = low.With(packet.VLANID, 0)
	}
	return []packet.Pattern{high, low}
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
	if b.s.vlans.follow(b.s.Plan.Space); s.vlan != everyVLAN {
		s.vlan = uint64(b.s.vlans.first[s.vlan])
	}
	has, known := b.segments[s]
	if known {
		return has
	}
	if p := (packet.Pattern{}).With(packet.VLANID, s.vlan); s.vlan == everyVLAN {
		_, lacks := b.compareSegments(s.port, 0, 0)
		has = !lacks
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
