package packet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"strconv"

	"lightloom/topology"
)

// Headers are the fields of a frame that a [Match] can ask for. Those that it lacks are zero.
type Headers struct {
	SourceIP, DestinationIP     netip.Addr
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

const (
	// firstEtherType is the lowest. Below it, the field is a length.
	firstEtherType          = 0x600
	customerTag, serviceTag = 0x8100, 0x88a8
)

func (t EtherType) isTag() bool { return t == customerTag || t == serviceTag }

func (t EtherType) String() string { return fmt.Sprintf("%#04x", uint16(t)) }

// Protocol says what an IP packet carries.
type Protocol uint8

// VLAN is an id from 1 to 4094, or [Untagged].
type VLAN uint16

// Untagged is the VLAN of a frame that has no tag.
const Untagged VLAN = 0xffff

const maxVLAN = 4094

// VLANOf undoes [VLAN.Bits]. It returns zero for a value that is no VLAN.
func VLANOf(bits uint64) VLAN {
	if bits == 0 {
		return Untagged
	} else if id := bits ^ Tagged; id <= maxVLAN {
		return VLAN(id)
	}
	return 0
}

// Bits returns the value of [VLANID].
func (v VLAN) Bits() uint64 {
	if v == Untagged {
		return 0
	}
	return Tagged | uint64(v)&(Tagged-1)
}

// Check refuses an id that no tag can have, in the name of a field.
func (v VLAN) Check(field string) error {
	if v > maxVLAN && v != Untagged {
		return fmt.Errorf("%s: ids end at %d, and this is %d", field, maxVLAN, v)
	}
	return nil
}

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

const ethernetLength = 14

// ErrTruncated says that a frame ends within one of its headers.
var ErrTruncated = errors.New("the frame ends within a header")

// Parse reads a frame as a switch does, and returns what follows its Ethernet header. It is written
// by hand because it runs for every packet-in: it allocates nothing, and checks no more than a switch.
func (h *Headers) Parse(inPort topology.PortNumber, frame []byte) (payload []byte, err error) {
	payload, _, err = h.dissect(inPort, frame)
	return payload, err
}

// dissect is [Headers.Parse] that also returns what follows the IP headers, unless the packet is a fragment.
func (h *Headers) dissect(inPort topology.PortNumber, frame []byte) (payload, segment []byte, err error) {
	*h = Headers{InPort: inPort, VLAN: Untagged}
	if len(frame) < ethernetLength {
		return nil, nil, ErrTruncated
	}
	h.Destination, h.Source = topology.MAC(frame), topology.MAC(frame[6:])
	h.EtherType, payload = EtherType(binary.BigEndian.Uint16(frame[12:])), frame[ethernetLength:]
	if h.EtherType.isTag() {
		if len(payload) < 4 {
			return nil, nil, ErrTruncated
		}
		h.VLAN = VLAN(binary.BigEndian.Uint16(payload) & 0xfff)
		h.EtherType, payload = EtherType(binary.BigEndian.Uint16(payload[2:])), payload[4:]
	}
	switch h.EtherType {
	case IPv4:
		segment, err = h.parseIPv4(payload)
	case IPv6:
		segment, err = h.parseIPv6(payload)
	default:
	}
	if err == nil && segment != nil {
		err = h.parsePorts(segment)
	}
	return payload, segment, err
}

func (h *Headers) parseIPv4(ip []byte) (segment []byte, _ error) {
	if len(ip) < 20 || len(ip) < int(ip[0]&0xf)*4 {
		return nil, ErrTruncated
	}
	h.DSCP, h.Protocol = CodePoint(ip[1]>>2), Protocol(ip[9])
	h.SourceIP, h.DestinationIP = netip.AddrFrom4([4]byte(ip[12:])), netip.AddrFrom4([4]byte(ip[16:]))
	if isFragment := binary.BigEndian.Uint16(ip[6:])&0x3fff != 0; isFragment {
		return nil, nil // Switches take the ports of any fragment, even the first, to be zero.
	}
	return ip[max(20, int(ip[0]&0xf)*4):], nil
}

func (h *Headers) parseIPv6(ip []byte) (segment []byte, _ error) {
	if len(ip) < 40 {
		return nil, ErrTruncated
	}
	h.DSCP, h.Protocol = CodePoint(uint8(binary.BigEndian.Uint16(ip)>>6)), Protocol(ip[6])
	h.SourceIP, h.DestinationIP = netip.AddrFrom16([16]byte(ip[8:])), netip.AddrFrom16([16]byte(ip[24:]))
	const hopByHop, routing, fragment, destinationOptions = 0, 43, 44, 60
	rest := ip[40:]
	for h.Protocol == hopByHop || h.Protocol == routing || h.Protocol == destinationOptions || h.Protocol == fragment {
		if len(rest) < 8 || (h.Protocol != fragment && len(rest) < 8+8*int(rest[1])) {
			return nil, ErrTruncated
		}
		if h.Protocol == fragment {
			if isFirst := binary.BigEndian.Uint16(rest[2:])>>3 == 0; isFirst {
				h.Protocol = Protocol(rest[0])
			}
			return nil, nil
		}
		h.Protocol, rest = Protocol(rest[0]), rest[8+8*int(rest[1]):]
	}
	return rest, nil
}

func (h *Headers) parsePorts(segment []byte) error {
	switch {
	case h.Protocol != TCP && h.Protocol != UDP:
	case len(segment) < 4:
		return ErrTruncated
	default:
		h.SourcePort, h.DestinationPort = binary.BigEndian.Uint16(segment), binary.BigEndian.Uint16(segment[2:])
	}
	return nil
}

// Rewrite changes the headers as the actions change a frame.
func (h *Headers) Rewrite(a Actions) {
	rewrite(&h.VLAN, a.SetVLAN)
	rewrite(&h.Source, a.SetSource)
	rewrite(&h.Destination, a.SetDestination)
	rewrite(&h.DSCP, a.SetDSCP)
}

func rewrite[T comparable](field *T, value T) {
	var unset T
	if value != unset {
		*field = value
	}
}
