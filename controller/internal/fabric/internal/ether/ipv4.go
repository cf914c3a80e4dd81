package ether

import (
	"encoding/binary"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/packet"
	"lightloom/topology"
)

// The places of two fields in an IPv4 header.
const ttlOffset, checksumOffset = 8, 10

// IsSpent reports whether an IPv4 packet may pass no further router.
func IsSpent(ip []byte) bool { return ip[ttlOffset] <= 1 }

// Delivered returns a copy of a frame as a gateway hands it to a host.
func Delivered(frame []byte, to topology.MAC) []byte { return readdressed(frame, OwnMAC, to) }

func readdressed(frame []byte, from, to topology.MAC) []byte {
	return slices.Concat(to[:], from[:], frame[len(to)+len(from):])
}

// Exported returns a copy of a frame as it leaves by a border. ip is the end of it, and a packet that is not spent.
func Exported(frame, ip []byte) []byte {
	frame = readdressed(frame, BorderMAC, OwnMAC)
	ip = frame[len(frame)-len(ip):]
	ip[ttlOffset]--
	// RFC 1624, equation 3, for a word that has become 0x100 less.
	sum := uint32(^binary.BigEndian.Uint16(ip[checksumOffset:])) + 0xfeff
	binary.BigEndian.PutUint16(ip[checksumOffset:], ^uint16(sum+sum>>16))
	return frame
}

// EchoReply returns a gateway's answer to a station's IPv4 packet, or nil unless that is an ICMP echo request.
func EchoReply(request []byte, to topology.MAC) []byte {
	var ip layers.IPv4
	var icmp layers.ICMPv4
	if ip.DecodeFromBytes(request, gopacket.NilDecodeFeedback) != nil || ip.NextLayerType() != layers.LayerTypeICMPv4 ||
		icmp.DecodeFromBytes(ip.Payload, gopacket.NilDecodeFeedback) != nil ||
		icmp.TypeCode.Type() != layers.ICMPv4TypeEchoRequest {
		return nil
	}
	icmp.TypeCode = layers.CreateICMPv4TypeCode(layers.ICMPv4TypeEchoReply, 0)
	back := &layers.IPv4{Version: 4, TTL: 64, Protocol: ip.Protocol, SrcIP: ip.DstIP, DstIP: ip.SrcIP}
	ethernet := linkLayers(OwnMAC, to, packet.Untagged, layers.EthernetTypeIPv4)
	return serialize(append(ethernet, back, &icmp, gopacket.Payload(icmp.Payload))...)
}
