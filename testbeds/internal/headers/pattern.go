package headers

import (
	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
)

// Pattern is a compiled match. Two matches that select the same frames have equal patterns.
type Pattern struct{ value, mask Key }

// place says where a field is in a [Key], and what a match must select for the field to exist.
type place struct {
	at       int
	needs    func(*Pattern) bool
	maskable bool
	// limit bounds the first byte of a field that does not fill it.
	limit byte
}

var places = map[openflow.FieldID]place{
	openflow.InPort.ID():       {at: atInPort},
	openflow.Metadata.ID():     {at: atMetadata, maskable: true},
	openflow.EthDst.ID():       {at: atEthDst, maskable: true},
	openflow.EthSrc.ID():       {at: atEthSrc, maskable: true},
	openflow.EthType.ID():      {at: atEthType},
	openflow.VLANID.ID():       {at: atVLAN, maskable: true, limit: 1 << 5},
	openflow.VLANPriority.ID(): {at: atPCP, needs: (*Pattern).IsTagged, limit: 1 << 3},
	openflow.IPDSCP.ID():       {at: atDSCP, needs: (*Pattern).IsIP, limit: 1 << 6},
	openflow.IPECN.ID():        {at: atECN, needs: (*Pattern).IsIP, limit: 1 << 2},
	openflow.IPProto.ID():      {at: atProto, needs: (*Pattern).IsIP},
	openflow.IPv4Src.ID():      {at: atSource, needs: ofType(typeIPv4), maskable: true},
	openflow.IPv4Dst.ID():      {at: atTarget, needs: ofType(typeIPv4), maskable: true},
	openflow.IPv6Src.ID():      {at: atSource, needs: ofType(typeIPv6), maskable: true},
	openflow.IPv6Dst.ID():      {at: atTarget, needs: ofType(typeIPv6), maskable: true},
	openflow.TCPSrc.ID():       {at: atSourcePort, needs: carrying(protoTCP)},
	openflow.TCPDst.ID():       {at: atTargetPort, needs: carrying(protoTCP)},
	openflow.UDPSrc.ID():       {at: atSourcePort, needs: carrying(protoUDP)},
	openflow.UDPDst.ID():       {at: atTargetPort, needs: carrying(protoUDP)},
	openflow.ICMPv4Type.ID():   {at: atSourcePort, needs: carrying(protoICMP)},
	openflow.ICMPv4Code.ID():   {at: atTargetPort, needs: carrying(protoICMP)},
	openflow.ICMPv6Type.ID():   {at: atSourcePort, needs: carrying(protoICMPv6)},
	openflow.ICMPv6Code.ID():   {at: atTargetPort, needs: carrying(protoICMPv6)},
	openflow.ARPOp.ID():        {at: atSourcePort, needs: ofType(typeARP)},
	openflow.ARPSenderIP.ID():  {at: atSource, needs: ofType(typeARP), maskable: true},
	openflow.ARPTargetIP.ID():  {at: atTarget, needs: ofType(typeARP), maskable: true},
	openflow.ARPSenderMAC.ID(): {at: atSource + 4, needs: ofType(typeARP), maskable: true},
	openflow.ARPTargetMAC.ID(): {at: atTarget + 4, needs: ofType(typeARP), maskable: true},
}

func ofType(ethType uint16) func(*Pattern) bool {
	return func(p *Pattern) bool { return p.value.ethType() == ethType }
}

func carrying(proto byte) func(*Pattern) bool {
	return func(p *Pattern) bool { return p.IsIP() && p.value[atProto] == proto }
}

// IsIP reports whether the pattern selects only IP packets.
func (p *Pattern) IsIP() bool { return p.value.ethType() == typeIPv4 || p.value.ethType() == typeIPv6 }

// IsTagged reports whether the pattern selects only frames with a VLAN tag.
func (p *Pattern) IsTagged() bool { return order.Uint16(p.value[atVLAN:])&openflow.VLANPresent != 0 }

// Compile checks a match (7.2.3), and refuses a bad one with the protocol's error.
func Compile(match openflow.Match) (Pattern, error) {
	var p Pattern
	for _, field := range match {
		if !p.Has(field.ID()) {
			return p, agent.Refusal(openflow.ErrBadPrerequisite, "%v does not follow the field that it depends on", field)
		}
		if err := p.add(field); err != nil {
			return p, err
		}
	}
	return p, nil
}

func (p *Pattern) add(field openflow.Field) error {
	place, known := places[field.ID()]
	value, mask := field.Bytes()
	switch {
	case !known:
		return agent.Refusal(openflow.ErrBadField, "%v cannot be matched", field.ID())
	case mask != nil && !place.maskable:
		return agent.Refusal(openflow.ErrBadMask, "%v takes no mask", field.ID())
	case place.limit != 0 && value[0] >= place.limit:
		return agent.Refusal(openflow.ErrBadValue, "%v is out of range", field)
	}
	for i, b := range value {
		bits := byte(0xff)
		if mask != nil {
			bits = mask[i]
		}
		if b&^bits != 0 {
			return agent.Refusal(openflow.ErrBadWildcards, "%v has bits outside its mask", field)
		}
		p.value[place.at+i], p.mask[place.at+i] = b, bits
	}
	p.mask[place.at] &= place.limit - 1 // Bits that no frame has make no other match.
	return nil
}

// Matches reports whether the pattern selects a frame.
func (p *Pattern) Matches(key *Key) bool {
	for i := 0; i < len(key); i += 8 {
		if order.Uint64(key[i:])&order.Uint64(p.mask[i:]) != order.Uint64(p.value[i:]) {
			return false
		}
	}
	return true
}

// Covers reports whether p selects all frames that other does.
func (p *Pattern) Covers(other *Pattern) bool {
	for i := range p.mask {
		if p.mask[i]&^other.mask[i] != 0 {
			return false
		}
	}
	return p.Matches(&other.value)
}

// Overlaps reports whether some frame is selected by both.
func (p *Pattern) Overlaps(other *Pattern) bool {
	for i := range p.mask {
		if (p.value[i]^other.value[i])&p.mask[i]&other.mask[i] != 0 {
			return false
		}
	}
	return true
}

// Destination returns the only Ethernet destination that the pattern selects, if there is one.
func (p *Pattern) Destination() ([6]byte, bool) {
	return p.value.Destination(), p.mask.Destination() == [6]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
}
