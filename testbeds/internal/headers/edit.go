package headers

import (
	"slices"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
)

var settable = []openflow.FieldID{
	openflow.EthDst.ID(), openflow.EthSrc.ID(), openflow.VLANID.ID(), openflow.VLANPriority.ID(),
	openflow.IPDSCP.ID(), openflow.IPv4Src.ID(), openflow.IPv4Dst.ID(), openflow.IPv6Src.ID(), openflow.IPv6Dst.ID(),
	openflow.TCPSrc.ID(), openflow.TCPDst.ID(), openflow.UDPSrc.ID(), openflow.UDPDst.ID(),
}

// CheckSet refuses a field that [Set] cannot write.
func CheckSet(field openflow.Field) error {
	if !slices.Contains(settable, field.ID()) {
		return agent.Refusal(openflow.ErrBadSetType, "%v cannot be set", field.ID())
	}
	value, _ := field.Bytes()
	if limit := places[field.ID()].limit; limit != 0 && value[0] >= limit {
		return agent.Refusal(openflow.ErrBadSetArgument, "%v is out of range", field)
	}
	if id, isVLAN := openflow.VLANID.Of(field); isVLAN && id&openflow.VLANPresent == 0 {
		return agent.Refusal(openflow.ErrBadSetArgument, "%v lacks the bit that says that there is a tag", field)
	}
	return nil
}

// InTag reports whether a field is part of a VLAN tag.
func InTag(id openflow.FieldID) bool {
	return id == openflow.VLANID.ID() || id == openflow.VLANPriority.ID()
}

// Has reports whether all frames that the pattern selects have a field. They are all taken to have a VLAN id.
func (p *Pattern) Has(id openflow.FieldID) bool {
	needs := places[id].needs
	return needs == nil || needs(p)
}

// PushTag returns a copy of a frame with one more VLAN tag, which repeats the one before it, if any.
func PushTag(frame []byte, ethType uint16) []byte {
	tag := [tagLength]byte{byte(ethType >> 8), byte(ethType)}
	if isTag(frame[addressesLength:]) {
		copy(tag[2:], frame[ethernetLength:])
	}
	return slices.Concat(frame[:addressesLength], tag[:], frame[addressesLength:])
}

// PopTag returns a frame without its outer VLAN tag.
func PopTag(frame []byte) []byte {
	if !isTag(frame[addressesLength:]) {
		return frame
	}
	return slices.Concat(frame[:addressesLength], frame[addressesLength+tagLength:])
}

// Set returns a copy of a frame with a field rewritten and its checksums mended. The VLAN id, and in
// 1.0 the priority, adds a tag if there is none; any other field that the frame lacks changes nothing.
func Set(model Model, frame []byte, field openflow.Field) []byte {
	switch {
	case !InTag(field.ID()) || isTag(frame[addressesLength:]):
		frame = slices.Clone(frame)
	case model == Model13 && field.ID() == openflow.VLANPriority.ID():
		return frame
	default:
		frame = PushTag(frame, typeVLAN)
	}
	value, _ := field.Bytes()
	switch at := places[field.ID()].at; at {
	case atEthDst, atEthSrc:
		copy(frame[at-atEthDst:], value)
	case atVLAN:
		setBits(frame[ethernetLength:], 0x0fff, order.Uint16(value))
	case atPCP:
		setBits(frame[ethernetLength:], 0xe000, uint16(value[0])<<13)
	default:
		var p Parsed
		if p.Parse(model, 0, frame); p.network != 0 && (model == Model10 || !p.lacksPort(field.ID())) {
			p.setInIP(frame, at, value)
		}
	}
	return frame
}

// lacksPort reports whether a field is a port of TCP or UDP, and the frame is of another protocol.
func (p *Parsed) lacksPort(id openflow.FieldID) bool {
	switch id {
	case openflow.TCPSrc.ID(), openflow.TCPDst.ID():
		return p.Key[atProto] != protoTCP
	case openflow.UDPSrc.ID(), openflow.UDPDst.ID():
		return p.Key[atProto] != protoUDP
	}
	return false
}

func setBits(word []byte, mask, value uint16) {
	order.PutUint16(word, order.Uint16(word)&^mask|value&mask)
}

func (p *Parsed) setInIP(frame []byte, at int, value []byte) {
	ip, isIPv4 := frame[p.network:], p.Key.ethType() == typeIPv4
	switch proto := p.Key[atProto]; {
	case at == atDSCP && isIPv4:
		p.rewrite(frame, ip, []byte{ip[0], value[0]<<2 | ip[1]&3}, inIPv4Sum)
	case at == atDSCP:
		setBits(ip, 0x0fc0, uint16(value[0])<<6)
	case at >= atSourcePort:
		if p.transport != 0 && (proto == protoTCP || proto == protoUDP) {
			p.rewrite(frame, frame[p.transport+at-atSourcePort:], value, inTransportSum)
		}
	case isIPv4 && len(value) == 4:
		p.rewrite(frame, ip[12+(at-atSource)/4:], value, inIPv4Sum|inTransportSum)
	case !isIPv4 && len(value) == 16:
		p.rewrite(frame, ip[8+at-atSource:], value, inTransportSum)
	}
}

// The checksums that cover a field.
const (
	inIPv4Sum = 1 << iota
	inTransportSum
)

func (p *Parsed) rewrite(frame, field, value []byte, sums int) {
	if sums&inIPv4Sum != 0 {
		mend(frame[p.network+10:], field, value)
	}
	if transport := frame[p.transport:]; sums&inTransportSum != 0 && p.transport != 0 {
		switch proto := p.Key[atProto]; {
		case proto == protoTCP:
			mend(transport[16:], field, value)
		case proto == protoICMPv6:
			mend(transport[2:], field, value)
		case proto == protoUDP && order.Uint16(transport[6:]) != 0: // Zero is no checksum (RFC 768).
			if mend(transport[6:], field, value); order.Uint16(transport[6:]) == 0 {
				order.PutUint16(transport[6:], 0xffff)
			}
		}
	}
	copy(field, value)
}

// mend updates a checksum for a change of whole words (RFC 1624, equation 3).
func mend(checksum, before, after []byte) {
	sum := uint32(^order.Uint16(checksum))
	for i := 0; i < len(after); i += 2 {
		sum += uint32(^order.Uint16(before[i:])) + uint32(order.Uint16(after[i:]))
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	order.PutUint16(checksum, ^uint16(sum))
}
