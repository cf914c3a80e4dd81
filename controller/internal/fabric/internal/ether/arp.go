package ether

import (
	"errors"
	"net"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/packet"
	"lightloom/topology"
)

// ARP is a message of RFC 826, for IPv4 over Ethernet.
type ARP struct {
	Request              bool
	SenderMAC, TargetMAC topology.MAC
	SenderIP, TargetIP   netip.Addr
}

// ParseARP reads what follows the Ethernet header.
func ParseARP(payload []byte) (ARP, error) {
	var layer layers.ARP
	if err := layer.DecodeFromBytes(payload, gopacket.NilDecodeFeedback); err != nil {
		return ARP{}, packet.ErrTruncated
	}
	if len(layer.SourceHwAddress) != len(topology.MAC{}) || len(layer.SourceProtAddress) != 4 {
		return ARP{}, errors.New("the ARP is not for IPv4 over Ethernet")
	}
	return ARP{
		Request:   layer.Operation == layers.ARPRequest,
		SenderMAC: topology.MAC(layer.SourceHwAddress), SenderIP: netip.AddrFrom4([4]byte(layer.SourceProtAddress)),
		TargetMAC: topology.MAC(layer.DstHwAddress), TargetIP: netip.AddrFrom4([4]byte(layer.DstProtAddress)),
	}, nil
}

// Reply answers a request on behalf of the address's holder.
func (a ARP) Reply(holder topology.MAC) ARP {
	return ARP{SenderMAC: holder, SenderIP: a.TargetIP, TargetMAC: a.SenderMAC, TargetIP: a.SenderIP}
}

// Frame returns the message as its sender would send it.
func (a ARP) Frame(to topology.MAC, vlan packet.VLAN) []byte {
	layer := &layers.ARP{
		AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: layers.ARPReply,
		SourceHwAddress: a.SenderMAC[:], SourceProtAddress: a.SenderIP.AsSlice(),
		DstHwAddress: a.TargetMAC[:], DstProtAddress: a.TargetIP.AsSlice(),
	}
	if a.Request {
		layer.Operation = layers.ARPRequest
	}
	return serialize(append(linkLayers(a.SenderMAC, to, vlan, layers.EthernetTypeARP), layer)...)
}

var ownIPv6 = net.ParseIP("fe80::4c6c:6f6f:6d")

// WhoHas returns a neighbour solicitation (RFC 4861), or an ARP probe (RFC 5227), which has no sender's
// address and so changes no host's cache. Either is answered to [OwnMAC].
func WhoHas(ip netip.Addr, vlan packet.VLAN, to topology.MAC) []byte {
	if ip.Is4() {
		return ARP{Request: true, SenderMAC: OwnMAC, SenderIP: netip.IPv4Unspecified(), TargetIP: ip}.Frame(to, vlan)
	}
	header := &layers.IPv6{
		Version: 6, NextHeader: layers.IPProtocolICMPv6, HopLimit: 255, SrcIP: ownIPv6, DstIP: ip.AsSlice(),
	}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(layers.ICMPv6TypeNeighborSolicitation, 0)}
	_ = icmp.SetNetworkLayerForChecksum(header) // It refuses only what is not IP.
	return serialize(append(linkLayers(OwnMAC, to, vlan, layers.EthernetTypeIPv6), header, icmp,
		&layers.ICMPv6NeighborSolicitation{
			TargetAddress: header.DstIP,
			Options:       layers.ICMPv6Options{{Type: layers.ICMPv6OptSourceAddress, Data: OwnMAC[:]}},
		})...)
}
