package packet

import (
	"encoding/binary"
	"math/bits"
	"net/netip"

	"lightloom/topology"
)

// Bits are the headers of a packet. Those that it lacks are zero.
type Bits [8]uint64

// Field is a run of [Bits] within one word.
type Field struct{ word, shift, width uint8 }

// The fields. Those of protocols that exclude each other may share bits, so a pattern that has one also has the
// Ethernet type and the IP protocol that it rests on.
var (
	InPort  = Field{0, 32, 32}
	EthType = Field{0, 16, 16}
	// VLANID is [Tagged] plus the id, or zero.
	VLANID       = Field{0, 0, 13}
	EthSrc       = Field{1, 16, 48}
	EthDst       = Field{2, 16, 48}
	SourcePort   = Field{1, 0, 16}
	DestPort     = Field{2, 0, 16}
	ARPOp        = Field{3, 48, 16}
	IPProto      = Field{3, 40, 8}
	IPDSCP       = Field{3, 32, 6}
	VLANPriority = Field{3, 24, 3}
	ICMPType     = Field{3, 16, 8}
	ICMPCode     = Field{3, 8, 8}
	IPv4Src      = Field{4, 32, 32}
	IPv4Dst      = Field{6, 32, 32}
	ARPSender    = Field{4, 0, 32}
	ARPTarget    = Field{6, 0, 32}
	IPv6SrcHigh  = Field{4, 0, 64}
	IPv6DstHigh  = Field{6, 0, 64}
	IPv6SrcLow   = Field{5, 0, 64}
	IPv6DstLow   = Field{7, 0, 64}
)

// Tagged is the bit of [VLANID] that a tag sets.
const Tagged = 0x1000

// The values of [EtherType] that the controller looks into. They have no type, so that they serve a [Pattern] too.
const (
	IPv4 = 0x0800
	ARP  = 0x0806
	IPv6 = 0x86dd
	LLDP = 0x88cc
)

// The values of [Protocol] that other fields rest on.
const (
	ICMP   = 1
	TCP    = 6
	UDP    = 17
	ICMPv6 = 58
	SCTP   = 132
)

// Width returns the number of the field's bits.
func (f Field) Width() int { return int(f.width) }

// Full returns the mask of all the field's bits.
func (f Field) Full() uint64 { return ^uint64(0) >> (64 - f.width) }

// Get returns a field.
func (b *Bits) Get(f Field) uint64 { return b[f.word] >> f.shift & f.Full() }

// Put replaces a field.
func (b *Bits) Put(f Field, value uint64) {
	b[f.word] = b[f.word]&^(f.Full()<<f.shift) | value&f.Full()<<f.shift
}

// add is a quicker Put, for a field that is zero and a value that fits it.
func (b *Bits) add(f Field, value uint64) { b[f.word%8] |= value << (f.shift % 64) }

func stationBits(mac *topology.MAC) uint64 {
	return uint64(binary.BigEndian.Uint16(mac[:]))<<32 | uint64(binary.BigEndian.Uint32(mac[2:]))
}

func (b *Bits) station(f Field) topology.MAC {
	var word [8]byte
	binary.BigEndian.PutUint64(word[:], b.Get(f))
	return topology.MAC(word[2:])
}

// side picks the source's field or the destination's.
type side int

const source, destination side = 0, 1

// The parts of each side's address, highest first.
var (
	ipv4Parts = [2][]Field{{IPv4Src}, {IPv4Dst}}
	arpParts  = [2][]Field{{ARPSender}, {ARPTarget}}
	ipv6Parts = [2][]Field{{IPv6SrcHigh, IPv6SrcLow}, {IPv6DstHigh, IPv6DstLow}}
)

// addressParts returns nil for an Ethernet type that has no addresses.
func addressParts(ethType uint64, s side) []Field {
	switch ethType {
	case IPv4:
		return ipv4Parts[s]
	case ARP:
		return arpParts[s]
	case IPv6:
		return ipv6Parts[s]
	}
	return nil
}

// addAddress does nothing with one that is not valid.
func (b *Bits) addAddress(s side, address netip.Addr) {
	if address.Is4() {
		bytes := address.As4()
		b.add(ipv4Parts[s][0], uint64(binary.BigEndian.Uint32(bytes[:])))
	} else if address.Is6() {
		bytes := address.As16()
		b.add(ipv6Parts[s][0], binary.BigEndian.Uint64(bytes[:8]))
		b.add(ipv6Parts[s][1], binary.BigEndian.Uint64(bytes[8:]))
	}
}

// address is not valid if there are no parts.
func (b *Bits) address(parts []Field) netip.Addr {
	var bytes []byte
	for _, f := range parts {
		bytes = append(bytes, binary.BigEndian.AppendUint64(nil, b.Get(f))[8-f.width/8:]...)
	}
	address, _ := netip.AddrFromSlice(bytes)
	return address
}

// prefixLength counts the bits that a mask has without a gap from the top of an address.
func (b *Bits) prefixLength(parts []Field) (length int) {
	for _, f := range parts {
		ones := bits.LeadingZeros64(^(b.Get(f) << (64 - f.width)))
		if length += ones; ones < f.Width() {
			break
		}
	}
	return length
}

func bigEndian(bytes []byte) uint64 {
	var word [8]byte
	copy(word[len(word)-len(bytes):], bytes)
	return binary.BigEndian.Uint64(word[:])
}
