package packet

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// All in this file gives way to [Selector].

// MatchSpec is a match as people write it. What a field rests on may be left out: udp_dst alone
// means UDP over IPv4.
type MatchSpec struct {
	InPort  *int64 `json:"in_port,omitempty"`
	EthSrc  string `json:"eth_src,omitempty"`
	EthDst  string `json:"eth_dst,omitempty"`
	EthType *int64 `json:"eth_type,omitempty"`
	// VLAN is 0 for frames without a tag.
	VLAN *int64 `json:"vlan,omitempty"`
	// IPSrc and IPDst are addresses or prefixes.
	IPSrc   string `json:"ip_src,omitempty"`
	IPDst   string `json:"ip_dst,omitempty"`
	IPProto *int64 `json:"ip_proto,omitempty"`
	IPDSCP  *int64 `json:"ip_dscp,omitempty"`
	TCPSrc  *int64 `json:"tcp_src,omitempty"`
	TCPDst  *int64 `json:"tcp_dst,omitempty"`
	UDPSrc  *int64 `json:"udp_src,omitempty"`
	UDPDst  *int64 `json:"udp_dst,omitempty"`
}

// Match checks the fields. Its error begins with the name of the one at fault.
func (s MatchSpec) Match() (Match, error) {
	var r matchReader
	r.match.InPort = topology.PortNumber(r.number("in_port", s.InPort, 1, int64(topology.MaxPortNumber)))
	r.match.Source, r.match.Destination = r.mac("eth_src", s.EthSrc), r.mac("eth_dst", s.EthDst)
	r.match.VLAN = r.vlan("vlan", s.VLAN)
	if s.EthType != nil {
		r.etherType("eth_type", EtherType(r.number("eth_type", s.EthType, 0x600, 0xffff)))
	}
	if r.match.EtherType.isTag() {
		r.fail("eth_type", errors.New("a switch matches the type behind the tag; use vlan for the tag"))
	}
	r.match.SourceIP, r.match.DestinationIP = r.prefix("ip_src", s.IPSrc), r.prefix("ip_dst", s.IPDst)
	if s.IPProto != nil {
		r.protocol("ip_proto", Protocol(r.number("ip_proto", s.IPProto, 1, 255)))
	}
	if r.match.DSCP = r.dscp("ip_dscp", s.IPDSCP); r.match.DSCP != 0 {
		r.needIP("ip_dscp")
	}
	r.match.SourcePort = r.port("tcp_src", TCP, s.TCPSrc) | r.port("udp_src", UDP, s.UDPSrc)
	r.match.DestinationPort = r.port("tcp_dst", TCP, s.TCPDst) | r.port("udp_dst", UDP, s.UDPDst)
	return r.match, r.err
}

type matchReader struct {
	specReader
	match                  Match
	typeFrom, protocolFrom string
}

func (r *matchReader) prefix(field, text string) netip.Prefix {
	if text == "" {
		return netip.Prefix{}
	}
	prefix, err := netip.ParsePrefix(text)
	if address, notAddress := netip.ParseAddr(text); notAddress == nil {
		prefix, err = address.Prefix(address.BitLen())
	}
	switch {
	case err != nil:
		r.fail(field, fmt.Errorf("%s is not an address or a prefix such as 10.0.0.0/24", suggest.Quote(text)))
	case prefix != prefix.Masked():
		r.fail(field, fmt.Errorf("%v has bits set beyond its length; is %v meant?", prefix, prefix.Masked()))
	case prefix.Addr().Is4():
		r.etherType(field, IPv4)
	default:
		r.etherType(field, IPv6)
	}
	if prefix.Bits() <= 0 {
		return netip.Prefix{}
	}
	return prefix
}

func (r *matchReader) port(field string, protocol Protocol, value *int64) uint16 {
	if value != nil {
		r.protocol(field, protocol)
	}
	return uint16(r.number(field, value, 1, 0xffff))
}

func (r *matchReader) protocol(field string, protocol Protocol) {
	if r.needIP(field); r.match.Protocol == 0 {
		r.match.Protocol, r.protocolFrom = protocol, field
	} else if r.match.Protocol != protocol {
		r.fail(field, fmt.Errorf("no frame can match: it needs IP protocol %d, and %s needs %d",
			protocol, r.protocolFrom, r.match.Protocol))
	}
}

func (r *matchReader) needIP(field string) {
	if r.match.EtherType != IPv6 {
		r.etherType(field, IPv4)
	}
}

func (r *matchReader) etherType(field string, etherType EtherType) {
	if r.match.EtherType == 0 {
		r.match.EtherType, r.typeFrom = etherType, field
	} else if r.match.EtherType != etherType {
		r.fail(field, fmt.Errorf("no frame can match: it needs the Ethernet type %v, and %s needs %v",
			etherType, r.typeFrom, r.match.EtherType))
	}
}

// String uses the names of the REST API.
func (m Match) String() string {
	transport := "udp"
	if m.Protocol == TCP {
		transport = "tcp"
	}
	hasPorts := m.SourcePort != 0 || m.DestinationPort != 0
	var words phrase
	words.add("in_port", number(m.InPort), m.InPort != 0)
	words.add("eth_src", m.Source, m.Source != topology.MAC{})
	words.add("eth_dst", m.Destination, m.Destination != topology.MAC{})
	words.add("vlan", m.VLAN, m.VLAN != 0)
	words.add("eth_type", m.EtherType, m.EtherType != 0 && (m.EtherType != IPv4 || m.Protocol == 0))
	words.add("ip_src", m.SourceIP, m.SourceIP.IsValid())
	words.add("ip_dst", m.DestinationIP, m.DestinationIP.IsValid())
	words.add("ip_dscp", m.DSCP, m.DSCP != 0)
	words.add("ip_proto", number(m.Protocol), m.Protocol != 0 && !hasPorts)
	words.add(transport+"_src", number(m.SourcePort), m.SourcePort != 0)
	words.add(transport+"_dst", number(m.DestinationPort), m.DestinationPort != 0)
	if len(words) == 0 {
		return "any frame"
	}
	return strings.Join(words, " ")
}
