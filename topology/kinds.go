package topology

import (
	"net"
	"net/netip"
	"time"
)

// NodeKind says what a node switches.
type NodeKind uint8

// The kinds of node.
const (
	// ROADM switches wavelengths.
	ROADM NodeKind = iota
	// FibreSwitch joins whole fibres, whatever light is in them.
	FibreSwitch
	// TDMSwitch switches SONET/SDH timeslots.
	TDMSwitch
	// HybridSwitch switches timeslots and packets, and maps packets into groups of timeslots.
	HybridSwitch
	// PacketSwitch switches Ethernet frames.
	PacketSwitch
	// Domain is a whole optical network that somebody else controls, and that is asked over a GMPLS UNI to
	// join two of its ports on one wavelength.
	Domain

	// NodeKinds is the number of kinds.
	NodeKinds
)

func (k NodeKind) String() string {
	return [...]string{"roadm", "fibre", "tdm", "hybrid", "packet", "domain"}[k]
}

// SwitchesLight reports whether fibres end at such a node.
func (k NodeKind) SwitchesLight() bool { return k.SwitchesWavelengths() || k == FibreSwitch }

// SwitchesWavelengths reports whether such a node tells the channels of a fibre apart, and takes patches.
func (k NodeKind) SwitchesWavelengths() bool { return k == ROADM || k == Domain }

// SwitchesTimeslots reports whether SONET/SDH lines end at such a node.
func (k NodeKind) SwitchesTimeslots() bool { return k == TDMSwitch || k == HybridSwitch }

// SwitchesPackets reports whether Ethernet ends at such a node.
func (k NodeKind) SwitchesPackets() bool { return k == PacketSwitch || k == HybridSwitch }

// OpenFlowVersion is the protocol of a node's device.
type OpenFlowVersion string

// The versions. A circuit switch adds Stanford's addendum to 1.0, or the ONF's extensions to 1.3.
const (
	OpenFlow10 OpenFlowVersion = "1.0"
	OpenFlow13 OpenFlowVersion = "1.3"
)

// Addendum holds what differs among the switches that speak Stanford's circuit addendum.
type Addendum struct {
	// NOXTypes marks a device that numbers the addendum's two messages 22 and 23.
	NOXTypes bool
	// NoReadBack makes a testbed's device refuse our vendor message that lists its cross-connects.
	NoReadBack bool
	// NoLCAS marks a hybrid switch whose VCGs cannot change size without losing frames.
	NoLCAS bool
	// MapperTimeslots is how many timeslots a hybrid switch can fill with packets; by default 192.
	MapperTimeslots int
	// DifferentialDelay is how far apart a hybrid switch lets a VCG's members arrive; by default 64 ms.
	DifferentialDelay time.Duration
}

// Numbers that the addendum fixes.
const (
	// MapperPort is the inner port of a hybrid switch at which packets meet timeslots. The physical
	// ports of a device that speaks the addendum are below it.
	MapperPort PortNumber = 0xfa00
	// FirstVCGPort to LastVCGPort are the numbers that a controller may give to VCGs.
	FirstVCGPort PortNumber = 0xfb00
	LastVCGPort  PortNumber = 0xfeff
	// MaxTimeslots is the size of an OC-192, the widest signal whose timeslots a device can list.
	MaxTimeslots = 192
	// AddendumChannels is how many wavelengths a device can name, from its origin downwards.
	AddendumChannels = 54
	AddendumOrigin   = 196700 * GHz
)

// LinkKind says what a link carries.
type LinkKind uint8

// The kinds of link.
const (
	// Fibre is a pair of fibres between two nodes that switch light.
	Fibre LinkKind = iota
	// Ethernet joins two nodes that switch packets.
	Ethernet
	// TDMLine is a SONET/SDH line between two nodes that switch timeslots.
	TDMLine
	// Patch joins a port of a packet, TDM or hybrid switch to a transceiver of a ROADM, or of a domain.
	// It leads to wherever a lightpath from that transceiver ends.
	Patch
)

func (k LinkKind) String() string { return [...]string{"fibre", "ethernet", "tdm", "patch"}[k] }

// BitRate is in bits a second.
type BitRate int64

// Units of rate, and the rate of an Ethernet port of which nothing is said.
const (
	Mbps        BitRate = 1_000_000
	Gbps                = 1000 * Mbps
	DefaultRate         = 10 * Gbps
)

// FromMbps rounds megabits a second to a BitRate.
func FromMbps(mbps float64) BitRate { return BitRate(round(mbps * float64(Mbps))) }

// Mbps returns r in megabits a second.
func (r BitRate) Mbps() float64 { return float64(r) / float64(Mbps) }

// Gbps returns r in gigabits a second.
func (r BitRate) Gbps() float64 { return float64(r) / float64(Gbps) }

func (r BitRate) String() string { return decimal(r.Mbps()) + " Mbit/s" }

// MAC is an Ethernet address.
type MAC [6]byte

func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

// IsGroup reports whether the address is that of a broadcast or a multicast.
func (m MAC) IsGroup() bool { return m[0]&1 != 0 }

// Host is an end system that a testbed builds, and that a controller knows by name.
type Host struct {
	Name string
	// At is a port of a node that switches packets. A zero port defaults to the lowest that is free
	// from [FirstHostPort] on.
	At End
	// MAC defaults to 02:00 and the four bytes of IP.
	MAC MAC
	// IP is an IPv4 address. It defaults to 10.0.0.0 plus the host's place, counted from 1.
	IP netip.Addr
}
