package loadgen

import (
	"encoding/binary"
	"net"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// Load says what the switches send.
type Load struct {
	Switches int
	// Window is how many packet-ins of a switch may be unanswered. One is cbench's latency mode, and
	// zero its throughput mode, in which only TCP holds a switch back.
	Window int
	// NewDestinations gives each frame a new sender, and the sender before it for a destination. A
	// packet-in is then served only once there has also been a flow-mod for that destination. Without
	// it, the frames are cbench's: 1,000 senders take turns, and there is one destination.
	NewDestinations bool
}

const (
	ports       = 4
	senders     = 1000
	bufferIDs   = 100_000
	frameLength = 64
	// newStation is the first byte of the addresses of NewDestinations.
	newStation = 0x0a
)

type mac [6]byte

// station returns the address of a switch's nth host of a kind.
func station(kind byte, n int, datapath byte) mac {
	address := mac{0: kind, 5: datapath}
	binary.LittleEndian.PutUint32(address[1:], uint32(n))
	return address
}

// server is the host that announces itself by ARP, on port 2.
func server(datapath byte) mac { return station(0x80, 0, datapath) }

// nth returns the addresses of a switch's nth frame, and the port that it comes in by.
func (l Load) nth(n int, datapath byte) (from, to mac, port int) {
	switch {
	case !l.NewDestinations:
		return station(0, n%senders, datapath), server(datapath), 1
	case n == 0:
		return station(newStation, n, datapath), server(datapath), 1
	default:
		return station(newStation, n, datapath), station(newStation, n-1, datapath), 1 + n%ports
	}
}

func serialize(parts ...gopacket.SerializableLayer) ([]byte, error) {
	buffer := gopacket.NewSerializeBuffer()
	err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, parts...)
	return buffer.Bytes(), err
}

func announcement(datapath byte) ([]byte, error) {
	from, ip := server(datapath), netip.AddrFrom4([4]byte{192, 168, datapath, 40}).AsSlice()
	return serialize(
		&layers.Ethernet{SrcMAC: from[:], DstMAC: layers.EthernetBroadcast, EthernetType: layers.EthernetTypeARP},
		&layers.ARP{
			AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: layers.ARPReply,
			SourceHwAddress: from[:], SourceProtAddress: ip, DstHwAddress: from[:], DstProtAddress: ip,
		})
}

// blankFrame is an IPv4 packet of the protocol 255, whose Ethernet addresses are yet to be filled in.
func blankFrame() ([]byte, error) {
	const headers = 14 + 20
	return serialize(
		&layers.Ethernet{SrcMAC: new(mac)[:], DstMAC: new(mac)[:], EthernetType: layers.EthernetTypeIPv4},
		&layers.IPv4{Version: 4, TTL: 64, Protocol: 255, SrcIP: net.IP{192, 168, 0, 40}, DstIP: net.IP{192, 168, 1, 40}},
		make(gopacket.Payload, frameLength-headers))
}
