package packet

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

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

// ActionsSpec is a flow's actions as people write them. It has just one of Output, Controller and Drop.
type ActionsSpec struct {
	// SetVLAN is 0 to take the tag off.
	SetVLAN   *int64  `json:"set_vlan,omitempty"`
	SetEthSrc string  `json:"set_eth_src,omitempty"`
	SetEthDst string  `json:"set_eth_dst,omitempty"`
	SetIPDSCP *int64  `json:"set_ip_dscp,omitempty"`
	Output    []int64 `json:"output,omitempty"`
	// Controller hands the frame to the applications and to forwarding.
	Controller bool `json:"controller,omitempty"`
	Drop       bool `json:"drop,omitempty"`
}

const maxOutputs = 64

// Match checks the fields. Its error begins with the name of the one at fault.
func (s MatchSpec) Match() (Match, error) {
	var r specReader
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

// Actions checks the fields, for a flow with the given match. Its error begins with the name of the
// one at fault.
func (s ActionsSpec) Actions(match Match) (Actions, error) {
	var r specReader
	a := Actions{
		SetVLAN: r.vlan("set_vlan", s.SetVLAN), SetDSCP: r.dscp("set_ip_dscp", s.SetIPDSCP),
		SetSource: r.mac("set_eth_src", s.SetEthSrc), SetDestination: r.mac("set_eth_dst", s.SetEthDst),
	}
	if a.SetDSCP != 0 && match.EtherType != IPv4 && match.EtherType != IPv6 {
		r.fail("set_ip_dscp", errors.New("the match lets frames through that are not IP; give it an eth_type"))
	}
	if len(s.Output) > maxOutputs {
		return Actions{}, fmt.Errorf("output: it has %d ports; the limit is %d", len(s.Output), maxOutputs)
	}
	for _, wanted := range s.Output {
		port := topology.PortNumber(r.number("output", &wanted, 1, int64(topology.MaxPortNumber)))
		if port == match.InPort {
			port = ToIngress
		}
		a.Output += PortsOf(port)
	}
	switch hasOutput := len(s.Output) > 0; {
	case s.Controller && hasOutput:
		r.fail("controller", errors.New("the controller forwards what it is sent, so an output would send the frame twice"))
	case s.Drop && (s.Controller || a != Actions{}):
		r.fail("drop", errors.New("a frame that is dropped is neither rewritten nor sent"))
	case s.Controller:
		a.Output = PortsOf(ToController)
	case !s.Drop && !hasOutput:
		r.fail("output", errors.New(`a list of ports is needed, or else "drop": true or "controller": true`))
	}
	return a, r.err
}

// specReader keeps the first fault, and which fields decided the type and the protocol.
type specReader struct {
	match                  Match
	typeFrom, protocolFrom string
	err                    error
}

func (r *specReader) fail(field string, err error) {
	r.err = cmp.Or(r.err, fmt.Errorf("%s: %w", field, err))
}

func (r *specReader) number(field string, value *int64, low, high int64) int64 {
	if value == nil {
		return 0
	}
	if *value < low || *value > high {
		r.fail(field, fmt.Errorf("%d is not from %d to %d", *value, low, high))
	}
	return *value
}

func (r *specReader) vlan(field string, value *int64) VLAN {
	if value == nil {
		return 0
	}
	return cmp.Or(VLAN(r.number(field, value, 0, 4094)), Untagged)
}

func (r *specReader) dscp(field string, value *int64) DSCP {
	if value == nil {
		return 0
	}
	return CodePoint(uint8(r.number(field, value, 0, 63)))
}

func (r *specReader) mac(field, text string) (mac topology.MAC) {
	if text == "" {
		return mac
	}
	if parsed, err := net.ParseMAC(text); err != nil || len(parsed) != len(mac) {
		r.fail(field, fmt.Errorf("%s is not an Ethernet address such as 02:00:00:00:00:01", suggest.Quote(text)))
	} else if mac = topology.MAC(parsed); mac == (topology.MAC{}) {
		r.fail(field, errors.New("no station has the address of all zeros"))
	}
	return mac
}

func (r *specReader) prefix(field, text string) netip.Prefix {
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

func (r *specReader) port(field string, protocol Protocol, value *int64) uint16 {
	if value != nil {
		r.protocol(field, protocol)
	}
	return uint16(r.number(field, value, 1, 0xffff))
}

func (r *specReader) protocol(field string, protocol Protocol) {
	if r.needIP(field); r.match.Protocol == 0 {
		r.match.Protocol, r.protocolFrom = protocol, field
	} else if r.match.Protocol != protocol {
		r.fail(field, fmt.Errorf("no frame can match: it needs IP protocol %d, and %s needs %d",
			protocol, r.protocolFrom, r.match.Protocol))
	}
}

func (r *specReader) needIP(field string) {
	if r.match.EtherType != IPv6 {
		r.etherType(field, IPv4)
	}
}

func (r *specReader) etherType(field string, etherType EtherType) {
	if r.match.EtherType == 0 {
		r.match.EtherType, r.typeFrom = etherType, field
	} else if r.match.EtherType != etherType {
		r.fail(field, fmt.Errorf("no frame can match: it needs the Ethernet type %v, and %s needs %v",
			etherType, r.typeFrom, r.match.EtherType))
	}
}
