package packet

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
)

// snap begins an IEEE 802.2 frame whose type follows, and which switches match by that.
var snap = []byte{0xaa, 0xaa, 3, 0, 0, 0}

// Read takes the headers of a frame as a switch does. Those in which the frame ends count as zero.
func (b *Bits) Read(inPort uint32, frame []byte) {
	var h Headers
	payload, segment, _ := h.dissect(0, frame)
	if h.EtherType < firstEtherType && len(payload) >= len(snap)+2 && bytes.HasPrefix(payload, snap) {
		vlan, inner := h.VLAN, payload[len(snap):]
		if payload, segment, _ = h.dissect(0, slices.Concat(frame[:ethernetLength-2], inner)); h.VLAN != Untagged {
			h = Headers{Source: h.Source, Destination: h.Destination} // No switch looks for a tag there.
			h.EtherType = EtherType(binary.BigEndian.Uint16(inner))
		}
		h.VLAN = vlan
	}
	b.Take(&h)
	if b.Put(InPort, uint64(inPort)); h.VLAN != Untagged {
		b.Put(VLANPriority, uint64(frame[ethernetLength]>>5))
	}
	const arpLength = 28
	switch {
	case h.EtherType == ARP && len(payload) >= arpLength:
		b.Put(ARPOp, bigEndian(payload[6:8]))
		b.Put(ARPSender, bigEndian(payload[14:18]))
		b.Put(ARPTarget, bigEndian(payload[24:28]))
	case len(segment) < 4:
	case h.Protocol == ICMP || h.Protocol == ICMPv6:
		b.Put(ICMPType, uint64(segment[0]))
		b.Put(ICMPCode, uint64(segment[1]))
	case h.Protocol == SCTP:
		b.Put(SourcePort, bigEndian(segment[:2]))
		b.Put(DestPort, bigEndian(segment[2:4]))
	}
}

// Take replaces the bits with those of some headers. It runs for every packet-in.
func (b *Bits) Take(h *Headers) {
	*b = Bits{}
	b.add(InPort, uint64(h.InPort))
	b.add(EthSrc, stationBits(&h.Source))
	b.add(EthDst, stationBits(&h.Destination))
	b.add(EthType, uint64(max(h.EtherType, firstEtherType-1))) // which is what switches make of a length
	b.add(VLANID, h.VLAN.Bits())
	b.add(IPProto, uint64(h.Protocol))
	b.add(IPDSCP, uint64(h.DSCP.Value()))
	b.add(SourcePort, uint64(h.SourcePort))
	b.add(DestPort, uint64(h.DestinationPort))
	b.addAddress(source, h.SourceIP)
	b.addAddress(destination, h.DestinationIP)
}

// Pattern returns the packets that the headers may be those of. An IP address that they lack may be any.
func (h *Headers) Pattern() Pattern {
	var b Bits
	b.Take(h)
	p := Only(&b)
	for s, address := range [...]netip.Addr{source: h.SourceIP, destination: h.DestinationIP} {
		for _, part := range addressParts(uint64(h.EtherType), side(s)) {
			if !address.IsValid() {
				p.Put(part, 0, 0)
			}
		}
	}
	return p
}
