// Package headers is the parser and the editor of an emulated packet switch: it reads the fields of a
// frame into a key, compiles matches to compare with keys, and rewrites fields. It knows no tables.
package headers

import (
	"encoding/binary"
	"hash/fnv"
)

// Key holds the fields of a frame. Those of protocols that exclude each other share a place.
type Key [72]byte

// The places in a [Key].
const (
	atInPort     = 0
	atEthDst     = 4
	atEthSrc     = 10
	atEthType    = 16
	atVLAN       = 18
	atPCP        = 20
	atDSCP       = 21
	atECN        = 22
	atProto      = 23
	atSource     = 24 // an IPv6 address; or an IPv4 one, followed in ARP by an Ethernet address
	atTarget     = 40
	atSourcePort = 56 // or the type of ICMP, or the operation of ARP
	atTargetPort = 58 // or the code of ICMP
	atMetadata   = 64
)

// Numbers of protocols.
const (
	typeIPv4, typeARP, typeIPv6 = 0x0800, 0x0806, 0x86dd
	typeVLAN, typeServiceVLAN   = 0x8100, 0x88a8
	typeNone                    = 0x05ff // what OpenFlow calls a frame with a length for its type

	protoICMP, protoTCP, protoUDP, protoICMPv6               = 1, 6, 17, 58
	protoHopByHop, protoRouting, protoFragment, protoOptions = 0, 43, 44, 60
)

// Lengths of headers.
const (
	addressesLength = 12
	ethernetLength  = 14
	tagLength       = 4
	snapLength      = 8
	arpLength       = 28
	ipv4Length      = 20
	ipv6Length      = 40
)

var order = binary.BigEndian

// Destination returns the Ethernet destination.
func (k *Key) Destination() [6]byte { return [6]byte(k[atEthDst:]) }

// SetMetadata adds what earlier tables have written.
func (k *Key) SetMetadata(metadata uint64) { order.PutUint64(k[atMetadata:], metadata) }

// Hash is the same for all frames of a flow, wherever they came in.
func (k *Key) Hash() uint64 {
	hash := fnv.New64a()
	hash.Write(k[atEthDst:atMetadata])
	return hash.Sum64()
}

func (k *Key) ethType() uint16 { return order.Uint16(k[atEthType:]) }

// Model is a generation of switches.
type Model uint8

const (
	// Model10 sees through one VLAN tag, takes the ports of TCP and of UDP for the same fields, and sees none in any
	// fragment.
	Model10 Model = iota
	// Model13 sees through two tags, of which it matches the outer.
	Model13
)

// Parsed is what was found in a frame. Fields of a header that is cut short are zero.
type Parsed struct {
	Key Key
	// Fragment marks any part of a fragmented IP packet.
	Fragment bool
	// The offsets of the headers, or zero.
	network, transport int
}

// Parse reads a frame that came in at a port, and reports whether it has an Ethernet header.
func (p *Parsed) Parse(model Model, port uint32, frame []byte) bool {
	*p = Parsed{}
	if len(frame) < ethernetLength {
		return false
	}
	order.PutUint32(p.Key[atInPort:], port)
	copy(p.Key[atEthDst:], frame[:addressesLength])
	at := addressesLength
	if isTag(frame[at:]) {
		control := order.Uint16(frame[at+2:])
		order.PutUint16(p.Key[atVLAN:], 0x1000|control&0xfff)
		p.Key[atPCP] = byte(control >> 13)
		if at += tagLength; model == Model13 && isTag(frame[at:]) {
			at += tagLength
		}
	}
	if isSNAP(frame[at:]) {
		at += snapLength
	}
	order.PutUint16(p.Key[atEthType:], max(order.Uint16(frame[at:]), typeNone))
	switch at += 2; p.Key.ethType() {
	case typeARP:
		p.parseARP(frame[at:])
	case typeIPv4:
		p.parseIPv4(frame, at)
	case typeIPv6:
		p.parseIPv6(frame, at)
	}
	if p.Fragment && model == Model10 {
		clear(p.Key[atSourcePort:atMetadata])
	}
	return true
}

// isTag reports whether a whole VLAN tag begins here, with a type after it.
func isTag(rest []byte) bool {
	return len(rest) >= tagLength+2 && (order.Uint16(rest) == typeVLAN || order.Uint16(rest) == typeServiceVLAN)
}

// isSNAP reports whether a length begins here, and then the 802.2 header after which comes an Ethernet type.
func isSNAP(rest []byte) bool {
	const header = "\xaa\xaa\x03\x00\x00\x00"
	return order.Uint16(rest) <= typeNone && len(rest) >= snapLength+2 && string(rest[2:snapLength]) == header
}

func (p *Parsed) parseARP(arp []byte) {
	const ipv4OverEthernet = "\x00\x01\x08\x00\x06\x04"
	if len(arp) < arpLength || string(arp[:6]) != ipv4OverEthernet {
		return
	}
	copy(p.Key[atSourcePort:], arp[6:8])
	copy(p.Key[atSource+4:], arp[8:14])
	copy(p.Key[atSource:], arp[14:18])
	copy(p.Key[atTarget+4:], arp[18:24])
	copy(p.Key[atTarget:], arp[24:28])
}

func (p *Parsed) parseIPv4(frame []byte, at int) {
	ip := frame[at:]
	if len(ip) < ipv4Length {
		return
	}
	length := 4 * int(ip[0]&0xf)
	if length < ipv4Length || length > len(ip) {
		return
	}
	p.network = at
	p.Key[atDSCP], p.Key[atECN], p.Key[atProto] = ip[1]>>2, ip[1]&3, ip[9]
	copy(p.Key[atSource:], ip[12:16])
	copy(p.Key[atTarget:], ip[16:20])
	const moreFragments, offset = 0x2000, 0x1fff
	fragment := order.Uint16(ip[6:])
	p.Fragment = fragment&(moreFragments|offset) != 0
	if fragment&offset == 0 {
		p.parseTransport(frame, at+length)
	}
}

func (p *Parsed) parseIPv6(frame []byte, at int) {
	ip := frame[at:]
	if len(ip) < ipv6Length {
		return
	}
	p.network = at
	class := byte(order.Uint16(ip) >> 4)
	p.Key[atDSCP], p.Key[atECN] = class>>2, class&3
	copy(p.Key[atSource:], ip[8:ipv6Length])
	next, first := ip[6], true
	for at += ipv6Length; first && isExtension(next) && len(frame)-at >= 8; {
		header := frame[at:]
		if at += 8; next == protoFragment {
			p.Fragment, first = true, order.Uint16(header[2:])>>3 == 0
		} else {
			at += 8 * int(header[1])
		}
		next = header[0]
	}
	if p.Key[atProto] = next; first {
		p.parseTransport(frame, at)
	}
}

func isExtension(proto byte) bool {
	return proto == protoHopByHop || proto == protoRouting || proto == protoFragment || proto == protoOptions
}

func (p *Parsed) parseTransport(frame []byte, at int) {
	const udpLength, tcpLength = 8, 20
	switch proto, room := p.Key[atProto], len(frame)-at; {
	case proto == protoTCP && room >= tcpLength, proto == protoUDP && room >= udpLength:
		p.transport = at
		copy(p.Key[atSourcePort:], frame[at:at+4])
	case (proto == protoICMP || proto == protoICMPv6) && room >= 4:
		p.transport = at
		p.Key[atSourcePort], p.Key[atTargetPort] = frame[at], frame[at+1]
	}
}
