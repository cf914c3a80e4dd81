package packet

import (
	"strconv"
)

// MatchSpec is the [Selector] of one entry, with its numbers typed. What a field rests on may be left out: udp_dst
// alone means UDP over IPv4.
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

// Match is [Selector.Match].
func (s MatchSpec) Match() (Match, error) {
	text := func(n *int64) Value {
		if n == nil {
			return ""
		}
		return Value(strconv.FormatInt(*n, 10))
	}
	return Selector{
		InPort: text(s.InPort), EthSrc: Value(s.EthSrc), EthDst: Value(s.EthDst), EthType: text(s.EthType),
		VLAN: text(s.VLAN), IPSrc: Value(s.IPSrc), IPDst: Value(s.IPDst), IPProto: text(s.IPProto), IPDSCP: text(s.IPDSCP),
		TCPSrc: text(s.TCPSrc), TCPDst: text(s.TCPDst), UDPSrc: text(s.UDPSrc), UDPDst: text(s.UDPDst),
	}.Match()
}

// Spec undoes [MatchSpec.Match].
func (m Match) Spec() MatchSpec {
	s := m.Selector()
	number := func(v Value) *int64 {
		if n, is := v.Number(); is {
			return new(int64(n))
		}
		return nil
	}
	return MatchSpec{
		InPort: number(s.InPort), EthSrc: string(s.EthSrc), EthDst: string(s.EthDst), EthType: number(s.EthType),
		VLAN: number(s.VLAN), IPSrc: string(s.IPSrc), IPDst: string(s.IPDst), IPProto: number(s.IPProto),
		IPDSCP: number(s.IPDSCP), TCPSrc: number(s.TCPSrc), TCPDst: number(s.TCPDst), UDPSrc: number(s.UDPSrc),
		UDPDst: number(s.UDPDst),
	}
}
