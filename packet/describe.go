package packet

import (
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
)

// Describe returns a selector that has just the pattern, with every field spelled out.
func (p *Pattern) Describe() Selector {
	m := Selector{
		InPort: p.spell(InPort, Numeric), EthSrc: p.spell(EthSrc, stationText), EthDst: p.spell(EthDst, stationText),
		EthType: p.spell(EthType, func(n uint64) Value { return Value(fmt.Sprintf("%#04x", n)) }),
		VLANPCP: p.spell(VLANPriority, Numeric), IPProto: p.spell(IPProto, Numeric) + p.spell(ARPOp, Numeric),
		IPDSCP: p.spell(IPDSCP, Numeric), TPSrc: p.spell(SourcePort, Numeric) + p.spell(ICMPType, Numeric),
		TPDst: p.spell(DestPort, Numeric) + p.spell(ICMPCode, Numeric),
	}
	switch value, mask := p.Get(VLANID); {
	case mask == VLANID.Full() && value != Tagged:
		m.VLAN = Numeric(value &^ Tagged)
	case mask != 0:
		m.VLAN = Value(fmt.Sprintf("%d/%#x", value&^Tagged, mask&^Tagged))
	}
	m.IPSrc, m.IPDst = p.address(source), p.address(destination)
	return m
}

func (m Match) String() string { return m.Selector().String() }

// Selector undoes [Selector.Match], and leaves out what other fields imply.
func (m Match) Selector() Selector {
	p := m.Pattern()
	s := p.Describe()
	if m.EtherType == IPv4 && m.Protocol != 0 {
		s.EthType = ""
	}
	switch ports := [2]Value{s.TPSrc, s.TPDst}; {
	case ports == [2]Value{}:
	case m.Protocol == TCP:
		s.IPProto, s.TPSrc, s.TPDst, s.TCPSrc, s.TCPDst = "", "", "", ports[0], ports[1]
	case m.Protocol == UDP:
		s.IPProto, s.TPSrc, s.TPDst, s.UDPSrc, s.UDPDst = "", "", "", ports[0], ports[1]
	}
	return s
}

func (p *Pattern) spell(f Field, text func(uint64) Value) Value {
	switch value, mask := p.Get(f); mask {
	case 0:
		return ""
	case f.Full():
		return text(value)
	default:
		return text(value) + "/" + text(mask)
	}
}

func stationText(n uint64) Value {
	return Value(net.HardwareAddr(binary.BigEndian.AppendUint64(nil, n)[2:]).String())
}

func (p *Pattern) address(s side) Value {
	parts := addressParts(p.Value.Get(EthType), s)
	address, mask := p.Value.address(parts), p.Mask.address(parts)
	switch length := p.Mask.prefixLength(parts); {
	case parts == nil || mask.IsUnspecified():
		return ""
	case length == address.BitLen():
		return Value(address.String())
	case netip.PrefixFrom(mask, length).Masked().Addr() == mask:
		return Value(netip.PrefixFrom(address, length).String())
	}
	return Value(address.String() + "/" + mask.String())
}
