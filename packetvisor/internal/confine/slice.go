// Package confine keeps a slice within its part of one switch: its ports and VLANs, its groups and meters, and its band
// of priorities. It follows what actions do to a packet, and refuses what would leave the slice. It sends nothing, and
// knows nothing of the slice's flows.
package confine

import (
	"sync/atomic"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
	"lightloom/topology"
)

// Slice is a slice as all switches know it. It does not change: other terms make another.
type Slice struct {
	ID flowspace.SliceID
	Terms
	*Account
}

// Account is what a slice's switches share for as long as it has one controller, and Entries for as long as it lasts.
type Account struct {
	Tenant *ofswitch.Tenant
	// Entries counts those that the slice has on all switches.
	Entries *atomic.Int64
}

// Terms are a slice's limits and options.
type Terms struct {
	// MaxEntries is for all switches together, and MaxEntriesEach for any that MaxEntriesAt does not name. Nil is no
	// limit.
	MaxEntries, MaxEntriesEach *int
	MaxEntriesAt               map[topology.DatapathID]int
	// NewFlowsPerS limits the packet-ins of each switch. Zero is no limit.
	NewFlowsPerS float64
	// Queue, unless it is nil, takes all that the slice sends. MaxKbps, unless it is zero, is the rate of a meter.
	Queue   *uint32
	MaxKbps uint32
	// LLDP has the slice see the LLDP frames that no slice sent.
	LLDP bool
	// DropByRule drops all of a rule's new flows while the controller is away, and not each by itself.
	DropByRule bool
	// NoSlowPath keeps the flows that hardware leaves to its CPU off the switch.
	NoSlowPath bool
	// FloodsEverywhere and FloodsAt let the slice flood out of ports that are not its own.
	FloodsEverywhere bool
	FloodsAt         map[topology.DatapathID]bool
	// Failed has the ports that are down for this slice alone.
	Failed map[Port]bool
}

// Port is a port of a switch.
type Port struct {
	Switch topology.DatapathID
	Number topology.PortNumber
}

// Plan is all that a switch is told.
type Plan struct {
	Space *flowspace.Space
	// Slices has those that are in force, whether or not they have any of the space.
	Slices map[flowspace.SliceID]*Slice
	// Annexed says that virtual networks have the highest priorities and the later tables. The space denies their
	// packets to the slices.
	Annexed bool
	// Reserved has those packets, and Trunks the ports that carry their tags.
	Reserved []packet.Pattern
	Trunks   map[openflow.PortNumber]bool
	// Revision tells a later plan from an earlier one.
	Revision uint64
}
