package packet

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"lightloom/topology"
)

// Match is the [Pattern] of one of the controller's own entries, in a form that is short to write and to keep. A field
// that is zero selects any value. A field needs those that it rests on: addresses, Protocol and DSCP need the EtherType
// [IPv4] or [IPv6], and ports need [TCP] or [UDP].
type Match struct {
	// The prefixes have no bits set beyond their length, which is not zero.
	SourceIP, DestinationIP     netip.Prefix
	InPort                      topology.PortNumber
	Source, Destination         topology.MAC
	EtherType                   EtherType
	VLAN                        VLAN
	SourcePort, DestinationPort uint16
	Protocol                    Protocol
	DSCP                        DSCP
}

// Pattern returns the packets that the match selects.
func (m *Match) Pattern() (p Pattern) {
	want := func(f Field, value uint64, isWanted bool) {
		if isWanted {
			p.Put(f, value, f.Full())
		}
	}
	want(InPort, uint64(m.InPort), m.InPort != 0)
	want(EthSrc, stationBits(&m.Source), m.Source != topology.MAC{})
	want(EthDst, stationBits(&m.Destination), m.Destination != topology.MAC{})
	want(EthType, uint64(m.EtherType), m.EtherType != 0)
	want(VLANID, m.VLAN.Bits(), m.VLAN != 0)
	want(IPProto, uint64(m.Protocol), m.Protocol != 0)
	want(IPDSCP, uint64(m.DSCP.Value()), m.DSCP != 0)
	want(SourcePort, uint64(m.SourcePort), m.SourcePort != 0)
	want(DestPort, uint64(m.DestinationPort), m.DestinationPort != 0)
	p.putPrefix(source, m.SourceIP)
	p.putPrefix(destination, m.DestinationIP)
	return p
}

// allOnes has an address of each version.
var allOnes = map[int]netip.Addr{
	32: netip.MustParseAddr("255.255.255.255"), 128: netip.MustParseAddr("ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff"),
}

func (p *Pattern) putPrefix(s side, prefix netip.Prefix) {
	if prefix.IsValid() {
		p.Value.addAddress(s, prefix.Masked().Addr())
		p.Mask.addAddress(s, netip.PrefixFrom(allOnes[prefix.Addr().BitLen()], prefix.Bits()).Masked().Addr())
	}
}

// Widen returns the narrowest match that has all of the pattern. It undoes [Match.Pattern].
func (p *Pattern) Widen() (m Match) {
	isExact := func(f Field) bool { return p.Mask.Get(f) == f.Full() }
	var exact Bits // A field with a mask is zero here, which selects any value.
	for _, f := range [...]Field{InPort, EthSrc, EthDst, EthType, IPProto, SourcePort, DestPort} {
		if isExact(f) {
			exact.Put(f, p.Value.Get(f))
		}
	}
	m.Source, m.Destination = exact.station(EthSrc), exact.station(EthDst)
	if port := topology.PortNumber(exact.Get(InPort)); port <= topology.MaxPortNumber {
		m.InPort = port
	}
	if isExact(VLANID) {
		m.VLAN = VLANOf(p.Value.Get(VLANID))
	}
	if ethType := EtherType(exact.Get(EthType)); ethType >= firstEtherType {
		m.EtherType = ethType
	}
	if !m.isIP() {
		return m
	}
	m.SourceIP, m.DestinationIP = p.prefix(source), p.prefix(destination)
	if isExact(IPDSCP) {
		m.DSCP = CodePoint(uint8(p.Value.Get(IPDSCP)))
	}
	if m.Protocol = Protocol(exact.Get(IPProto)); m.hasPorts() {
		m.SourcePort, m.DestinationPort = uint16(exact.Get(SourcePort)), uint16(exact.Get(DestPort))
	}
	return m
}

func (p *Pattern) prefix(s side) netip.Prefix {
	parts := addressParts(p.Value.Get(EthType), s)
	if length := p.Mask.prefixLength(parts); length > 0 {
		return netip.PrefixFrom(p.Value.address(parts), length).Masked()
	}
	return netip.Prefix{}
}

func (m *Match) isIP() bool     { return m.EtherType == IPv4 || m.EtherType == IPv6 }
func (m *Match) hasPorts() bool { return m.Protocol == TCP || m.Protocol == UDP }

// Selects reports whether the match holds for a frame. To ask that of many frames, keep the [Match.Pattern].
func (m *Match) Selects(h *Headers) bool { return new(m.Pattern()).Covers(new(h.Pattern())) }

// Overlaps reports whether some frame meets both matches.
func (m *Match) Overlaps(o *Match) bool { return new(m.Pattern()).Overlaps(new(o.Pattern())) }

// Check says what a switch would refuse or silently change in the match. Its error begins with the name of the field at
// fault. One from [Selector.Match] passes.
func (m *Match) Check() error {
	const needsIP = "%s: it needs an eth_type of IPv4 or IPv6"
	switch {
	case m.InPort > topology.MaxPortNumber:
		return fmt.Errorf("in_port: ports end at %d, and this is %d", topology.MaxPortNumber, m.InPort)
	case m.EtherType != 0 && m.EtherType < firstEtherType || m.EtherType.isTag():
		return fmt.Errorf("eth_type: %v is a length or a tag, and no type", m.EtherType)
	case m.DSCP != 0 && !m.isIP():
		return fmt.Errorf(needsIP, "ip_dscp")
	case m.Protocol != 0 && !m.isIP():
		return fmt.Errorf(needsIP, "ip_proto")
	case m.SourcePort|m.DestinationPort != 0 && !m.hasPorts():
		return errors.New("ip_proto: only TCP and UDP have ports to match")
	}
	return cmp.Or(m.VLAN.Check("vlan"), m.checkPrefix("ip_src", m.SourceIP), m.checkPrefix("ip_dst", m.DestinationIP))
}

func (m *Match) checkPrefix(field string, prefix netip.Prefix) error {
	switch {
	case !prefix.IsValid():
	case !m.isIP() || prefix.Addr().Is4() != (m.EtherType == IPv4):
		return fmt.Errorf("%s: %v needs the eth_type of its IP version", field, prefix)
	case prefix.Bits() == 0 || prefix != prefix.Masked():
		return fmt.Errorf("%s: %v needs a length above zero, and no bits set beyond it", field, prefix)
	}
	return nil
}
