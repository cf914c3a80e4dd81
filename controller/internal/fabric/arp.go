package fabric

import (
	"errors"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/packet"
	"lightloom/topology"
)

// recently is how long after a host was heard the controller answers for it without asking it too.
const recently = 30 * time.Second

// arp is a message of RFC 826, for IPv4 over Ethernet.
type arp struct {
	request              bool
	senderMAC, targetMAC topology.MAC
	senderIP, targetIP   netip.Addr
}

func parseARP(payload []byte) (arp, error) {
	var layer layers.ARP
	if err := layer.DecodeFromBytes(payload, gopacket.NilDecodeFeedback); err != nil {
		return arp{}, packet.ErrTruncated
	}
	if len(layer.SourceHwAddress) != len(topology.MAC{}) || len(layer.SourceProtAddress) != 4 {
		return arp{}, errors.New("the ARP is not for IPv4 over Ethernet")
	}
	return arp{
		request:   layer.Operation == layers.ARPRequest,
		senderMAC: topology.MAC(layer.SourceHwAddress), senderIP: netip.AddrFrom4([4]byte(layer.SourceProtAddress)),
		targetMAC: topology.MAC(layer.DstHwAddress), targetIP: netip.AddrFrom4([4]byte(layer.DstProtAddress)),
	}, nil
}

func (a arp) frame(to topology.MAC, vlan packet.VLAN) []byte {
	ethernet := &layers.Ethernet{SrcMAC: a.senderMAC[:], DstMAC: to[:], EthernetType: layers.EthernetTypeARP}
	layer := &layers.ARP{
		AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: layers.ARPReply,
		SourceHwAddress: a.senderMAC[:], SourceProtAddress: a.senderIP.AsSlice(),
		DstHwAddress: a.targetMAC[:], DstProtAddress: a.targetIP.AsSlice(),
	}
	if a.request {
		layer.Operation = layers.ARPRequest
	}
	if vlan == packet.Untagged {
		return serialize(ethernet, layer)
	}
	ethernet.EthernetType = layers.EthernetTypeDot1Q
	return serialize(ethernet, &layers.Dot1Q{VLANIdentifier: uint16(vlan), Type: layers.EthernetTypeARP}, layer)
}

// whoHas is a probe in the sense of RFC 5227: it has no sender's address, so it changes no host's cache.
func whoHas(a address, to topology.MAC) []byte {
	return arp{request: true, senderMAC: ownMAC, senderIP: netip.IPv4Unspecified(), targetIP: a.ip}.frame(to, a.vlan)
}

// answer replies to a broadcast request for a host that is known, and reports whether it did.
func (f *Fabric) answer(at *port, vlan packet.VLAN, a arp, now time.Time) bool {
	target := f.byIP[address{vlan, a.targetIP}]
	switch {
	case !a.request || a.senderIP.IsUnspecified() || a.senderIP == a.targetIP:
		return false // Probes and announcements are meant for everybody.
	case target == nil || !target.doubted.IsZero():
		return false
	case target.port == at:
		return true // It has heard the request itself.
	}
	reply := arp{senderMAC: target.mac, senderIP: a.targetIP, targetMAC: a.senderMAC, targetIP: a.senderIP}
	at.sw.emit(reply.frame(a.senderMAC, vlan), at.number)
	if now.Sub(target.heard) > recently {
		target.doubt(now)
	}
	return true
}
