package packet

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"lightloom/topology"
)

// Match selects frames. A field that is zero selects any value. A field needs those that it rests on:
// addresses, Protocol and DSCP need the EtherType [IPv4] or [IPv6], and ports need [TCP] or [UDP].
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

// EtherType says what a frame carries.
type EtherType uint16

// The types that the controller looks into.
const (
	IPv4 EtherType = 0x0800
	ARP  EtherType = 0x0806
	IPv6 EtherType = 0x86dd
	LLDP EtherType = 0x88cc
)

func (t EtherType) isTag() bool { return t == 0x8100 || t == 0x88a8 }

func (t EtherType) String() string { return fmt.Sprintf("%#04x", uint16(t)) }

// Protocol says what an IP packet carries.
type Protocol uint8

// The common protocols.
const (
	ICMP Protocol = 1
	TCP  Protocol = 6
	UDP  Protocol = 17
)

// VLAN is an id from 1 to 4094, or [Untagged].
type VLAN uint16

// Untagged is the VLAN of a frame that has no tag.
const Untagged VLAN = 0xffff

func (v VLAN) String() string {
	if v == Untagged {
		return "none"
	}
	return strconv.Itoa(int(v))
}

// DSCP is a code point, or the zero value for none. Make one with [CodePoint].
type DSCP uint8

// CodePoint returns the DSCP with a value from 0 to 63.
func CodePoint(value uint8) DSCP { return DSCP(0x40 | value&0x3f) }

// Value undoes [CodePoint].
func (d DSCP) Value() uint8 { return uint8(d & 0x3f) }

func (d DSCP) String() string { return strconv.Itoa(int(d.Value())) }

// Check says what a switch would refuse or silently change in the match. One from [MatchSpec] passes.
func (m *Match) Check() error {
	isIP := m.EtherType == IPv4 || m.EtherType == IPv6
	for _, prefix := range [2]netip.Prefix{m.SourceIP, m.DestinationIP} {
		switch {
		case !prefix.IsValid():
		case prefix != prefix.Masked() || prefix.Bits() == 0:
			return fmt.Errorf("the prefix %v has no length, or has bits set beyond it", prefix)
		case !isIP || prefix.Addr().Is4() != (m.EtherType == IPv4):
			return fmt.Errorf("the prefix %v needs the EtherType of its IP version", prefix)
		}
	}
	switch {
	case (m.Protocol != 0 || m.DSCP != 0) && !isIP:
		return errors.New("a Protocol and a DSCP need the EtherType IPv4 or IPv6")
	case (m.SourcePort != 0 || m.DestinationPort != 0) && m.Protocol != TCP && m.Protocol != UDP:
		return errors.New("ports need the Protocol TCP or UDP")
	case m.VLAN > 4094 && m.VLAN != Untagged:
		return fmt.Errorf("there is no VLAN %v", m.VLAN)
	}
	return nil
}

// Selects reports whether the match holds for a frame.
func (m *Match) Selects(h *Headers) bool {
	return allows(m.DestinationPort, h.DestinationPort) && allows(m.Protocol, h.Protocol) &&
		allows(m.EtherType, h.EtherType) && allows(m.Destination, h.Destination) && allows(m.Source, h.Source) &&
		allows(m.InPort, h.InPort) && allows(m.VLAN, h.VLAN) && allows(m.SourcePort, h.SourcePort) &&
		allows(m.DSCP, h.DSCP) && covers(m.SourceIP, h.SourceIP) && covers(m.DestinationIP, h.DestinationIP)
}

func allows[T comparable](wanted, value T) bool {
	var anything T
	return wanted == anything || wanted == value
}

func covers(prefix netip.Prefix, address netip.Addr) bool {
	return !prefix.IsValid() || prefix.Contains(address)
}

// Overlaps reports whether some frame meets both matches.
func (m *Match) Overlaps(o *Match) bool {
	return agree(m.InPort, o.InPort) && agree(m.Source, o.Source) && agree(m.Destination, o.Destination) &&
		agree(m.EtherType, o.EtherType) && agree(m.VLAN, o.VLAN) && agree(m.Protocol, o.Protocol) &&
		agree(m.DSCP, o.DSCP) && agree(m.SourcePort, o.SourcePort) && agree(m.DestinationPort, o.DestinationPort) &&
		meet(m.SourceIP, o.SourceIP) && meet(m.DestinationIP, o.DestinationIP)
}

func agree[T comparable](a, b T) bool { return allows(a, b) || allows(b, a) }

func meet(a, b netip.Prefix) bool { return !a.IsValid() || !b.IsValid() || a.Overlaps(b) }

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

type phrase []string

func (p *phrase) add(name string, value fmt.Stringer, present bool) {
	if present {
		*p = append(*p, name+"="+value.String())
	}
}

type number uint32

func (n number) String() string { return strconv.FormatUint(uint64(n), 10) }
