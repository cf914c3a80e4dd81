// Package ether writes and reads the frames that the controller sends in its own name, and rewrites those that it
// routes. It knows nothing of the network.
package ether

import (
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/packet"
	"lightloom/topology"
)

var (
	// OwnMAC is the source of the controller's own frames, and the address of its gateways.
	OwnMAC = topology.MAC{0x02, 'L', 'l', 'o', 'o', 'm'}
	// BorderMAC is the source of what leaves by a border. It is not the destination, or a bridge on the way would learn
	// that on both of its sides.
	BorderMAC = topology.MAC{0x02, 'L', 'l', 'o', 'o', 'b'}
	// Everybody is the broadcast address.
	Everybody     = topology.MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	nearestBridge = topology.MAC{0x01, 0x80, 0xc2, 0, 0, 0x0e}
)

// IsLinkLocal knows the addresses that no bridge passes on (IEEE 802.1Q, 8.6.3).
func IsLinkLocal(mac topology.MAC) bool {
	return [5]byte(mac[:5]) == [5]byte(nearestBridge[:5]) && mac[5] <= 0x0f
}

func linkLayers(from, to topology.MAC, vlan packet.VLAN, carried layers.EthernetType) []gopacket.SerializableLayer {
	ethernet := &layers.Ethernet{SrcMAC: from[:], DstMAC: to[:], EthernetType: carried}
	if vlan == packet.Untagged {
		return []gopacket.SerializableLayer{ethernet}
	}
	ethernet.EthernetType = layers.EthernetTypeDot1Q
	return []gopacket.SerializableLayer{ethernet, &layers.Dot1Q{VLANIdentifier: uint16(vlan), Type: carried}}
}

func serialize(stack ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	// It fails only for an address of the wrong length, which the types rule out.
	_ = gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, stack...)
	return buffer.Bytes()
}
