package packet

import (
	"errors"
	"slices"
	"strings"
)

// clause is one field of a match. It selects the packets of any of the patterns that read returns.
type clause struct {
	name  string
	value *Value
	read  func(Value) ([]Pattern, error)
}

func (s *Selector) clauses() []clause {
	clauses := []clause{
		{"in_port", &s.InPort, func(v Value) ([]Pattern, error) { return v.patterns(ports, Pattern{}, InPort) }},
		{"eth_type", &s.EthType, readEthType},
		{"vlan", &s.VLAN, readVLAN},
		{"vlan_pcp", &s.VLANPCP, func(v Value) ([]Pattern, error) { return v.patterns(numbers, tagged(), VLANPriority) }},
		{"ip_proto", &s.IPProto, s.readProtocol},
		{"ip_dscp", &s.IPDSCP, func(v Value) ([]Pattern, error) { return v.over(s.ipVersions(), IPDSCP) }},
	}
	paired := func(prefix, either string, both, src, dst *Value, read func(Value, side) ([]Pattern, error)) {
		clauses = append(clauses,
			clause{either, both, func(v Value) ([]Pattern, error) {
				from, _ := read(v, source)
				to, err := read(v, destination)
				return append(from, to...), err
			}},
			clause{prefix + "_src", src, func(v Value) ([]Pattern, error) { return read(v, source) }},
			clause{prefix + "_dst", dst, func(v Value) ([]Pattern, error) { return read(v, destination) }})
	}
	paired("eth", "eth", &s.Eth, &s.EthSrc, &s.EthDst, func(v Value, at side) ([]Pattern, error) {
		return v.patterns(stations, Pattern{}, [...]Field{EthSrc, EthDst}[at])
	})
	paired("ip", "ip", &s.IP, &s.IPSrc, &s.IPDst, readAddress)
	paired("tcp", "tcp_port", &s.TCPPort, &s.TCPSrc, &s.TCPDst, s.portReader(TCP))
	paired("udp", "udp_port", &s.UDPPort, &s.UDPSrc, &s.UDPDst, s.portReader(UDP))
	paired("tp", "tp_port", &s.TPPort, &s.TPSrc, &s.TPDst, s.readTransport)
	return clauses
}

func tagged() (p Pattern) {
	p.Put(VLANID, Tagged, Tagged)
	return p
}

func ofType(ethType uint64) Pattern { return Pattern{}.With(EthType, ethType) }

func readEthType(v Value) ([]Pattern, error) {
	patterns, err := v.patterns(numbers, Pattern{}, EthType)
	if slices.Contains(patterns, ofType(customerTag)) || slices.Contains(patterns, ofType(serviceTag)) {
		return nil, errors.New("a switch matches the type behind the tag; use vlan for the tag")
	}
	return patterns, err
}

func readVLAN(v Value) (patterns []Pattern, err error) {
	const id = 12
	for term := range v.terms() {
		if rest, fromZero := strings.CutPrefix(string(term), "0-"); fromZero || term == "0" {
			if patterns = append(patterns, Pattern{}.With(VLANID, 0)); !fromZero || rest == "0" {
				continue
			}
			term = Value("1-" + rest)
		}
		ids, err := term.patterns(numbers, tagged(), Field{VLANID.word, VLANID.shift, id})
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, ids...)
	}
	return patterns, nil
}

// ipVersions leaves IPv6 out unless some field may ask for it.
func (s *Selector) ipVersions() []Pattern {
	if s.EthType != "" || strings.Contains(string(s.IP+s.IPSrc+s.IPDst), ":") {
		return []Pattern{ofType(IPv4), ofType(IPv6)}
	}
	return []Pattern{ofType(IPv4)}
}

// readProtocol takes it for the opcode if the type is ARP, as OpenFlow 1.0 does.
func (s *Selector) readProtocol(v Value) ([]Pattern, error) {
	if types, _ := readEthType(s.EthType); slices.Equal(types, []Pattern{ofType(ARP)}) {
		return v.over(types, ARPOp)
	}
	return v.over(s.ipVersions(), IPProto)
}

func readAddress(v Value, at side) (patterns []Pattern, err error) {
	var forARP []Pattern
	for term := range v.terms() {
		var more, arp []Pattern
		if strings.Contains(string(term), ":") {
			more, err = term.patterns(addresses6, ofType(IPv6), ipv6Parts[at]...)
		} else {
			arp, _ = term.patterns(addresses4, ofType(ARP), arpParts[at]...)
			more, err = term.patterns(addresses4, ofType(IPv4), ipv4Parts[at]...)
		}
		if err != nil {
			return nil, err
		}
		patterns, forARP = append(patterns, more...), append(forARP, arp...)
	}
	return append(patterns, forARP...), nil
}

func (s *Selector) carrying(protocols ...uint64) (patterns []Pattern) {
	for _, version := range s.ipVersions() {
		for _, protocol := range protocols {
			patterns = append(patterns, version.With(IPProto, protocol))
		}
	}
	return patterns
}

func (s *Selector) portReader(protocols ...uint64) func(Value, side) ([]Pattern, error) {
	return func(v Value, at side) ([]Pattern, error) {
		return v.over(s.carrying(protocols...), [...]Field{SourcePort, DestPort}[at])
	}
}

// readTransport takes the ports for ICMP's type and code if that is the protocol, as OpenFlow 1.0 does.
func (s *Selector) readTransport(v Value, at side) ([]Pattern, error) {
	switch protocol, _ := s.IPProto.Number(); protocol {
	case ICMP, ICMPv6:
		return v.over(s.carrying(protocol), [...]Field{ICMPType, ICMPCode}[at])
	case SCTP:
		return s.portReader(SCTP)(v, at)
	}
	return s.portReader(TCP, UDP)(v, at)
}
