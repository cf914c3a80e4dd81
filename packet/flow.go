// Package packet is the packet layer on paper: matches and their algebra, flow entries, the headers of a frame, and
// what an application sees of the network and may ask of it. It does no I/O, reads no clock, and knows neither the
// ledger nor any device's protocol.
//
// A packet's headers are a point in a space of [Bits], and a [Pattern] is a box in that space. All comparing of matches
// is done on patterns. A [Selector] is the text of some patterns, and a [Match] is the short form of a simple one.
package packet

import (
	"encoding/binary"
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"lightloom/topology"
)

// Flow is an entry in a switch's first table. Flows can be compared with ==.
type Flow struct {
	Priority Priority
	Match    Match
	Actions  Actions
}

// Priority decides among the entries that match a frame: the highest wins.
type Priority uint16

// The priorities of static flows and of applications. Those below belong to forwarding, and the one
// above to discovery and control ports.
const (
	MinPriority Priority = 100
	MaxPriority Priority = 0xfffe
)

// Place is where a flow stands in a table. A second flow in the same place replaces the first.
type Place struct {
	Priority Priority
	Match    Match
}

// Key is the same for equal places, and differs for others. It ends up in cookies and in the ledger, so it
// must never change.
func (p Place) Key() []byte {
	m := &p.Match
	key := binary.BigEndian.AppendUint32(make([]byte, 0, 64), uint32(m.InPort))
	for _, field := range [...]uint16{
		uint16(p.Priority), uint16(m.EtherType), uint16(m.VLAN), m.SourcePort, m.DestinationPort,
		uint16(m.Protocol)<<8 | uint16(m.DSCP),
	} {
		key = binary.BigEndian.AppendUint16(key, field)
	}
	for _, prefix := range [...]netip.Prefix{m.SourceIP, m.DestinationIP} {
		address := prefix.Addr().AsSlice()
		key = append(append(key, byte(len(address)), byte(prefix.Bits())), address...)
	}
	return append(append(key, m.Source[:]...), m.Destination[:]...)
}

// Place returns the flow's place.
func (f Flow) Place() Place { return Place{f.Priority, f.Match} }

func (f Flow) String() string {
	return fmt.Sprintf("priority %d, %v: %v", f.Priority, f.Match, f.Actions)
}

// Opaque is somebody else's entry, which says more than a [Flow] can.
type Opaque struct {
	Table    uint8
	Priority Priority
	// Match holds the fields that were understood. If Narrower is set, the entry has others too.
	Match    Match
	Narrower bool
	Text     string
}

func (o Opaque) String() string { return o.Text }

// Actions rewrite a frame, and then send it. The zero value drops it.
type Actions struct {
	// SetVLAN tags the frame, or changes its tag. [Untagged] removes the tag.
	SetVLAN                   VLAN
	SetSource, SetDestination topology.MAC
	SetDSCP                   DSCP
	// DecrementTTL drops an IP packet whose time to live runs out. It is for the entries of borders: OpenFlow 1.0 has
	// no such action, and neither has a static flow.
	DecrementTTL bool
	Output       Ports
}

// Output returns the actions that send a frame, as it is, out of ports.
func Output(ports ...topology.PortNumber) Actions { return Actions{Output: PortsOf(ports...)} }

func (a Actions) String() string {
	var words phrase
	words.add("set_vlan", a.SetVLAN, a.SetVLAN != 0)
	words.add("set_eth_src", a.SetSource, a.SetSource != topology.MAC{})
	words.add("set_eth_dst", a.SetDestination, a.SetDestination != topology.MAC{})
	words.add("set_ip_dscp", a.SetDSCP, a.SetDSCP != 0)
	if a.DecrementTTL {
		words = append(words, "dec_ttl")
	}
	for port := range a.Output.All() {
		switch port {
		case ToController:
			words = append(words, "to the controller")
		case ToIngress:
			words = append(words, "back out")
		default:
			words.add("output", number(port), true)
		}
	}
	if a.Output == "" {
		words = append(words, "drop")
	}
	return strings.Join(words, " ")
}

type phrase []string

func (p *phrase) add(name string, value fmt.Stringer, present bool) {
	if present {
		*p = append(*p, name+"="+value.String())
	}
}

type number uint32

func (n number) String() string { return strconv.FormatUint(uint64(n), 10) }

// Outputs that are no port of the switch.
const (
	// ToIngress is the port by which the frame came. A switch sends nothing there under its own number.
	ToIngress    topology.PortNumber = 0xfffffff8
	ToController topology.PortNumber = 0xfffffffd
)

// Ports is a list of ports that can be compared with ==. Make one with [PortsOf].
type Ports string

// PortsOf returns the list of the given ports.
func PortsOf(ports ...topology.PortNumber) Ports {
	list := make([]byte, 0, 16)
	for _, port := range ports {
		list = binary.BigEndian.AppendUint32(list, uint32(port))
	}
	return Ports(list)
}

// All yields the ports in order.
func (p Ports) All() iter.Seq[topology.PortNumber] {
	return func(yield func(topology.PortNumber) bool) {
		for ; len(p) >= 4; p = p[4:] {
			if !yield(topology.PortNumber(binary.BigEndian.Uint32([]byte(p[:4])))) {
				return
			}
		}
	}
}

// List returns the ports in order.
func (p Ports) List() []topology.PortNumber { return slices.Collect(p.All()) }

// Counters count what has matched an entry, or has passed a port in one direction.
type Counters struct {
	Packets uint64 `json:"packets"`
	Bytes   uint64 `json:"bytes"`
}

// PortCounters are a switch's counts for one of its ports.
type PortCounters struct {
	Received Counters `json:"received"`
	Sent     Counters `json:"sent"`
	// Dropped counts frames in both directions.
	Dropped uint64 `json:"dropped"`
}
