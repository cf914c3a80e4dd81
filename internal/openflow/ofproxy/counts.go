package ofproxy

import "lightloom/openflow"

// Counts are of the messages on one connection, and on those before it.
type Counts struct {
	// Dropped has the requests that were refused, and the packet-ins that were not passed on.
	Sent, Received, Dropped Tally
	// SlowPath counts the flows that were kept off the switch.
	SlowPath    uint64
	LastRefusal string
}

// Tally counts messages by their types.
type Tally [openflow.TypeCount]uint64

// ByName leaves out the types of which there have been none.
func (t *Tally) ByName() map[string]uint64 {
	named := map[string]uint64{}
	for i, count := range t {
		if count > 0 {
			named[openflow.Type(i).String()] = count
		}
	}
	return named
}

// Total returns the count of all types.
func (t *Tally) Total() (total uint64) {
	for _, count := range t {
		total += count
	}
	return total
}

// PacketIns returns the count of those.
func (t *Tally) PacketIns() uint64 { return t[openflow.TypePacketIn] }
