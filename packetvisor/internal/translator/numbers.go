package translator

import (
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/virtual"
)

// All that a site has on a physical switch is numbered after its first table, so the numbers need no record. What
// belongs to no virtual switch has zero in its place.

// The metadata of a packet has the mark, whether it came by a plain inlet, the first table, the virtual port that it
// came in by, whether its set of actions has a group of the tenant's, and the tenant's own bits.
const (
	plainBit       uint64 = 1 << 62
	tableShift            = 54
	portShift             = 44
	portMask       uint64 = 0x3ff << portShift
	tenantBits            = 43
	groupedBit     uint64 = 1 << tenantBits
	tenantMetadata uint64 = 1<<tenantBits - 1
	// fromController is the virtual port of a packet that the controller has sent to the tables.
	fromController openflow.PortNumber = 0
)

// A cookie has the annex's bits, the plan's mark, the first table, and the serial number of a rule or one of these.
const (
	wiringSerial uint32 = iota
	mergedSerial
	indicatorSerial
	trialSerial
	firstSerial

	serialBits                 = 28
	siteMask   openflow.Cookie = 1<<64 - 1<<serialBits
	markMask   openflow.Cookie = 1<<64 - 1<<(serialBits+8)
)

func cookieOf(mark uint32, first openflow.TableID, serial uint32) openflow.Cookie {
	return annex.Cookie | openflow.Cookie(mark)<<(serialBits+8) | openflow.Cookie(first)<<serialBits |
		openflow.Cookie(serial)
}

// A slot is a group before its variants. Those up to [virtual.MaxPort] are the ports'.
type slot uint32

const (
	nowhereSlot slot = 0
	// firstTenantSlot is followed by the tenant's other groups.
	firstTenantSlot slot = 1024
	floodSlot            = firstTenantSlot + virtual.MaxGroups
	controllerSlot       = floodSlot + 1
	trialSlot            = floodSlot + 2

	variantBits, slotBits = 11, 12
)

func groupID(first openflow.TableID, s slot, variant uint32) openflow.GroupID {
	return annex.FirstGroup | openflow.GroupID(uint32(first)<<(slotBits+variantBits)|uint32(s)<<variantBits|variant)
}

func splitGroupID(id openflow.GroupID) (first openflow.TableID, s slot) {
	return openflow.TableID(id &^ annex.FirstGroup >> (slotBits + variantBits)), slot(id>>variantBits) % (1 << slotBits)
}

// policerSlot is that of the meter that holds a network to its bandwidth.
const policerSlot = 0

func meterID(first openflow.TableID, s slot) openflow.MeterID {
	return annex.FirstMeter + openflow.MeterID(first)*(virtual.MaxMeters+1) + openflow.MeterID(s)
}

// The priorities in table 0. An inlet yields to the entries that pass packets on by the hop alone, or it does not.
const (
	yieldingPriority openflow.Priority = 0xffff - 3 + iota
	hopPriority
	ownHopPriority
	sortingPriority
)
