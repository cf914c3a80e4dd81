package ofdriver

import (
	"slices"

	"lightloom/openflow"
)

// cbench has two faults that a controller must steer round, in ways that mean nothing to a real switch.
// It reads an EtherType from every packet-out, even one that has no data because it names a buffer, and
// so goes on finding that of the last LLDP probe. And it hangs if a read ends within a message's header,
// which none does while all lengths are multiples of the header's.

// cbenchQuote is how much of a buffered frame its packet-out repeats.
const cbenchQuote = 2 * openflow.HeaderLength

// mayBeCbench goes by capabilities: a real switch has at least that of listing its flows.
func (d *agent) mayBeCbench() bool {
	return d.capabilities == 0 && d.conn.Version() == openflow.Version10
}

func padForCbench(frame []byte) []byte {
	const unit = openflow.HeaderLength
	return slices.Concat(frame, make([]byte, (unit-len(frame)%unit)%unit))
}
