package driver

import (
	"math/bits"
	"net/netip"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/topology"
)

const maxVLAN = 4094

// encodeMatch puts each field after those that it rests on.
func encodeMatch(m *packet.Match) openflow.Match {
	var fields openflow.Match
	add := func(present bool, field openflow.Field) {
		if present {
			fields = append(fields, field)
		}
	}
	add(m.InPort != 0, openflow.InPort.Is(openflow.PortNumber(m.InPort)))
	add(m.Destination != topology.MAC{}, openflow.EthDst.Is(openflow.MAC(m.Destination)))
	add(m.Source != topology.MAC{}, openflow.EthSrc.Is(openflow.MAC(m.Source)))
	add(m.EtherType != 0, openflow.EthType.Is(uint16(m.EtherType)))
	add(m.VLAN != 0, vlanField(m.VLAN))
	add(m.DSCP != 0, openflow.IPDSCP.Is(m.DSCP.Value()))
	add(m.Protocol != 0, openflow.IPProto.Is(uint8(m.Protocol)))
	if m.SourceIP.IsValid() {
		add(true, prefixField(m.SourceIP, openflow.IPv4Src, openflow.IPv6Src))
	}
	if m.DestinationIP.IsValid() {
		add(true, prefixField(m.DestinationIP, openflow.IPv4Dst, openflow.IPv6Dst))
	}
	source, destination := portKeys(m.Protocol)
	add(m.SourcePort != 0, source.Is(m.SourcePort))
	add(m.DestinationPort != 0, destination.Is(m.DestinationPort))
	return fields
}

func vlanField(vlan packet.VLAN) openflow.Field {
	if vlan == packet.Untagged {
		return openflow.VLANID.Is(openflow.VLANNone)
	}
	return openflow.VLANID.Is(openflow.VLANPresent | uint16(vlan))
}

// decodeVLAN returns zero for a value that is no [packet.VLAN].
func decodeVLAN(value uint16) packet.VLAN {
	switch id := value ^ openflow.VLANPresent; {
	case value == openflow.VLANNone:
		return packet.Untagged
	case id <= maxVLAN:
		return packet.VLAN(id)
	}
	return 0
}

func prefixField(p netip.Prefix, v4 openflow.Key[openflow.IPv4], v6 openflow.Key[openflow.IPv6]) openflow.Field {
	if p.Addr().Is4() {
		return v4.Prefix(p.Addr().As4(), p.Bits())
	}
	return v6.Prefix(p.Addr().As16(), p.Bits())
}

// decodePrefix returns the longest prefix that covers all that an address field selects.
func decodePrefix(f openflow.Field) netip.Prefix {
	value, mask := f.Bytes()
	address, _ := netip.AddrFromSlice(value)
	length := address.BitLen()
	for i, b := range mask {
		if b != 0xff {
			length = 8*i + bits.LeadingZeros8(^b)
			break
		}
	}
	if length == 0 {
		return netip.Prefix{}
	}
	return netip.PrefixFrom(address, length).Masked()
}

func portKeys(protocol packet.Protocol) (source, destination openflow.Key[uint16]) {
	if protocol == packet.TCP {
		return openflow.TCPSrc, openflow.TCPDst
	}
	return openflow.UDPSrc, openflow.UDPDst
}

// decodeMatch returns the fields that a [packet.Match] can hold, and whether there is more to the match.
func decodeMatch(fields openflow.Match) (m packet.Match, narrower bool) {
	if port := topology.PortNumber(exactly(openflow.InPort, fields)); port <= topology.MaxPortNumber {
		m.InPort = port
	}
	m.Destination = topology.MAC(exactly(openflow.EthDst, fields))
	m.Source = topology.MAC(exactly(openflow.EthSrc, fields))
	m.EtherType = packet.EtherType(exactly(openflow.EthType, fields))
	m.Protocol = packet.Protocol(exactly(openflow.IPProto, fields))
	source, destination := portKeys(m.Protocol)
	m.SourcePort, m.DestinationPort = exactly(source, fields), exactly(destination, fields)
	for _, f := range fields {
		switch id := f.ID(); {
		case id == openflow.IPv4Src.ID(), id == openflow.IPv6Src.ID():
			m.SourceIP = decodePrefix(f)
		case id == openflow.IPv4Dst.ID(), id == openflow.IPv6Dst.ID():
			m.DestinationIP = decodePrefix(f)
		case f.IsMasked():
		case id == openflow.VLANID.ID():
			m.VLAN = decodeVLAN(exactly(openflow.VLANID, fields))
		case id == openflow.IPDSCP.ID():
			m.DSCP = packet.CodePoint(exactly(openflow.IPDSCP, fields))
		}
	}
	return m, !encodeMatch(&m).Equal(fields)
}

// exactly returns the value of a field, or zero if it is missing or masked.
func exactly[T any](key openflow.Key[T], fields openflow.Match) (value T) {
	if _, isMasked := key.Mask(fields); !isMasked {
		value, _ = key.Get(fields)
	}
	return value
}
