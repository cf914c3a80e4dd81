package annex

import (
	"lightloom/openflow"
	"lightloom/packetvisor/virtual"
)

// All that a site has on a physical switch is numbered after its first table, so the numbers need no record. What
// belongs to no virtual switch has zero in its place.

// The metadata of a packet has the mark, whether it came by a plain inlet, the first table, the virtual port that it
// came in by, whether its set of actions has a group of the tenant's, and the tenant's own bits.
const (
	PlainBit       uint64 = 1 << 62
	TableShift            = 54
	PortShift             = 44
	PortMask       uint64 = 0x3ff << PortShift
	TenantBits            = 43
	GroupedBit     uint64 = 1 << TenantBits
	TenantMetadata uint64 = 1<<TenantBits - 1
	// FromController is the virtual port of a packet that the controller has sent to the tables.
	FromController openflow.PortNumber = 0
)

// A cookie has the annex's bits, the plan's mark, the first table, and the serial number of a rule or one of these.
const (
	WiringSerial uint32 = iota
	MergedSerial
	IndicatorSerial
	TrialSerial
	FirstSerial

	SerialBits                 = 28
	SiteMask   openflow.Cookie = 1<<64 - 1<<SerialBits
	MarkMask   openflow.Cookie = 1<<64 - 1<<(SerialBits+8)
)

// CookieOf returns that of an entry of a site.
func CookieOf(mark uint32, first openflow.TableID, serial uint32) openflow.Cookie {
	return Cookie | openflow.Cookie(mark)<<(SerialBits+8) | openflow.Cookie(first)<<SerialBits |
		openflow.Cookie(serial)
}

// Slot is a group before its variants. Those up to [virtual.MaxPort] are the ports'.
type Slot uint32

// The slots that are no port's.
const (
	NowhereSlot Slot = 0
	// FirstTenantSlot is followed by the tenant's other groups.
	FirstTenantSlot Slot = 1024
	FloodSlot            = FirstTenantSlot + virtual.MaxGroups
	ControllerSlot       = FloodSlot + 1
	TrialSlot            = FloodSlot + 2

	SlotBits    = 12
	variantBits = 11
)

// GroupID returns the number of one variant of a group of a site.
func GroupID(first openflow.TableID, s Slot, variant uint32) openflow.GroupID {
	return FirstGroup | openflow.GroupID(uint32(first)<<(SlotBits+variantBits)|uint32(s)<<variantBits|variant)
}

// SplitGroupID undoes [GroupID].
func SplitGroupID(id openflow.GroupID) (first openflow.TableID, s Slot) {
	return openflow.TableID(id &^ FirstGroup >> (SlotBits + variantBits)), Slot(id>>variantBits) % (1 << SlotBits)
}

// PolicerSlot is that of the meter that holds a network to its bandwidth.
const PolicerSlot = 0

// MeterID returns the number of a meter of a site.
func MeterID(first openflow.TableID, s Slot) openflow.MeterID {
	return FirstMeter + openflow.MeterID(first)*(virtual.MaxMeters+1) + openflow.MeterID(s)
}

// The priorities in table 0. An inlet yields to the entries that pass packets on by the hop alone, or it does not.
const (
	YieldingPriority openflow.Priority = 0xffff - 3 + iota
	HopPriority
	OwnHopPriority
	SortingPriority
)
