package openflow

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// The match of 1.0 is a struct of twelve slots, after a word of wildcards that says which to ignore.
const (
	match10Length = 40
	allWildcards  = 1<<22 - 1
	noVLAN10      = 0xffff

	// An IPv4 slot has six wildcard bits, which count the low bits of the address to ignore.
	prefixWildcards = 0x3f
)

// A protocol is what a 1.0 match must select for a slot to have a meaning. Zero is anything.
type protocol struct {
	ethType uint16
	ipProto uint8
}

var (
	anyProtocol = protocol{}
	overARP     = protocol{ethType: 0x0806}
	overIPv4    = protocol{ethType: 0x0800}
	overICMP    = protocol{ethType: 0x0800, ipProto: 1}
	overTCP     = protocol{ethType: 0x0800, ipProto: 6}
	overUDP     = protocol{ethType: 0x0800, ipProto: 17}
)

func protocolOf(m Match) protocol {
	ethType, _ := EthType.Get(m)
	ipProto, _ := IPProto.Get(m)
	return protocol{ethType: ethType, ipProto: ipProto}
}

func (p protocol) within(wider protocol) bool {
	return wider == anyProtocol || wider == p || wider == protocol{ethType: p.ethType}
}

// slot10 is the place of a field in a 1.0 match. Fields of different protocols share a place.
type slot10 struct {
	id           FieldID
	offset, size int
	wildcard     int // the number of its lowest wildcard bit
	needs        protocol
}

// slots10 lists each field after its prerequisites.
var slots10 = [...]slot10{
	{InPort.id, 4, 2, 0, anyProtocol},
	{EthDst.id, 12, 6, 3, anyProtocol},
	{EthSrc.id, 6, 6, 2, anyProtocol},
	{EthType.id, 22, 2, 4, anyProtocol},
	{VLANID.id, 18, 2, 1, anyProtocol},
	{VLANPriority.id, 20, 1, 20, anyProtocol},
	{IPDSCP.id, 24, 1, 21, overIPv4},
	{IPProto.id, 25, 1, 5, overIPv4},
	{IPv4Src.id, 28, 4, 8, overIPv4},
	{IPv4Dst.id, 32, 4, 14, overIPv4},
	{TCPSrc.id, 36, 2, 6, overTCP},
	{TCPDst.id, 38, 2, 7, overTCP},
	{UDPSrc.id, 36, 2, 6, overUDP},
	{UDPDst.id, 38, 2, 7, overUDP},
	{ICMPv4Type.id, 37, 1, 6, overICMP},
	{ICMPv4Code.id, 39, 1, 7, overICMP},
	{ARPOp.id, 25, 1, 5, overARP},
	{ARPSenderIP.id, 28, 4, 8, overARP},
	{ARPTargetIP.id, 32, 4, 14, overARP},
}

func (s slot10) holdsAddress() bool { return s.size == len(IPv4{}) }

// anyVLAN is how 1.3 says what 1.0 implies by a VLAN priority without an id: there is a tag.
var anyVLAN = VLANID.Masked(VLANPresent, VLANPresent)

func (e *encoder) match10(m Match) {
	var wire [match10Length]byte
	wildcards := uint32(allWildcards)
	selected := protocolOf(m)
	for _, f := range m {
		if f == anyVLAN && m.index(VLANPriority.id) >= 0 {
			continue
		}
		i := slices.IndexFunc(slots10[:], func(s slot10) bool { return s.id == f.id })
		if i < 0 {
			e.cannot("matching %v needs OpenFlow 1.3", f.id)
			continue
		}
		slot := slots10[i]
		if !selected.within(slot.needs) {
			e.cannot("%v would be ignored without the eth_type and ip_proto that it belongs to", f.id)
		}
		value := e.valueTo10(f)
		copy(wire[slot.offset:], value[:slot.size])
		wildcards = e.clearWildcard(wildcards, slot, f)
	}
	binary.BigEndian.PutUint32(wire[:], wildcards)
	e.bytes(wire[:])
}

func (e *encoder) clearWildcard(wildcards uint32, slot slot10, f Field) uint32 {
	ignored := 0
	if f.masked {
		ignored = bits.TrailingZeros32(binary.BigEndian.Uint32(f.mask[:]))
		if !slot.holdsAddress() || f.mask != prefixMask(32-ignored) {
			e.cannot("the mask of %v needs OpenFlow 1.3; 1.0 has only IPv4 prefixes", f)
		}
	}
	if slot.holdsAddress() {
		return wildcards&^(prefixWildcards<<slot.wildcard) | uint32(ignored)<<slot.wildcard
	}
	return wildcards &^ (1 << slot.wildcard)
}

// valueTo10 returns a field's value as 1.0 writes it, in a match or in an action.
func (e *encoder) valueTo10(f Field) fieldBytes {
	var value fieldBytes
	switch f.id {
	case InPort.id:
		binary.BigEndian.PutUint16(value[:], e.portTo10(InPort.unpack(f.value)))
	case VLANID.id:
		id := VLANID.unpack(f.value)
		if id == VLANNone {
			return VLANID.pack(noVLAN10)
		}
		if id&^0xfff != VLANPresent {
			e.cannot("%v is neither VLANNone nor VLANPresent plus an id", f)
		}
		return VLANID.pack(id &^ VLANPresent)
	case IPDSCP.id:
		if f.value[0] >= 1<<6 {
			e.cannot("%v has more than six bits", f)
		}
		value[0] = f.value[0] << 2 // 1.0 has the whole ToS byte
	case ARPOp.id:
		e.needs13(f.value[0] != 0, "an ARP opcode above 255")
		value[0] = f.value[1]
	default:
		return f.value
	}
	return value
}

// fieldFrom10 undoes valueTo10.
func fieldFrom10(id FieldID, value []byte) Field {
	switch id {
	case InPort.id:
		return InPort.Is(portFrom10(binary.BigEndian.Uint16(value)))
	case VLANID.id:
		if vlan := binary.BigEndian.Uint16(value); vlan != noVLAN10 {
			return VLANID.Is(VLANPresent | vlan&0xfff)
		}
		return VLANID.Is(VLANNone)
	case IPDSCP.id:
		return IPDSCP.Is(value[0] >> 2)
	case ARPOp.id:
		return ARPOp.Is(uint16(value[0]))
	}
	f := Field{id: id}
	copy(f.value[:], value)
	return f
}

// isExact10 looks ahead at a match, and reports whether it has no wildcards.
func (d *decoder) isExact10() bool {
	return len(d.rest) >= 4 && binary.BigEndian.Uint32(d.rest)&allWildcards == 0
}

// match10 leaves out the slots that a switch ignores: those of a protocol that is not selected.
func (d *decoder) match10() Match {
	wire := d.take(match10Length)
	wildcards := binary.BigEndian.Uint32(wire)
	var room [len(slots10)]Field
	m := Match(room[:0])
	for _, slot := range slots10 {
		if !protocolOf(m).within(slot.needs) {
			continue
		}
		f := fieldFrom10(slot.id, wire[slot.offset:][:slot.size])
		own := wildcards >> slot.wildcard
		switch ignored := int(own & prefixWildcards); {
		case slot.holdsAddress():
			if ignored < 32 {
				m = append(m, f.withMask(prefixMask(32-ignored)))
			}
		case own&1 != 0:
		case slot.id == VLANPriority.id:
			m = appendVLANPriority(m, f)
		default:
			m = append(m, f)
		}
	}
	d.matchesUDP = protocolOf(m) == overUDP
	return append(Match(nil), m...)
}

// appendVLANPriority keeps 1.3's rule that a priority follows a field which demands a tag.
func appendVLANPriority(m Match, priority Field) Match {
	switch id, ok := VLANID.Get(m); {
	case !ok:
		return append(m, anyVLAN, priority)
	case id == VLANNone:
		return m
	}
	return append(m, priority)
}
