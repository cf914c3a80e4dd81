// Package flowtable keeps flows as a tenant's controller wrote them, and selects them as a switch would. It knows
// nothing of the entries that a hypervisor makes of them.
package flowtable

import (
	"time"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
)

// NoCookie is that of a packet-in that no flow has caused.
const NoCookie = ^openflow.Cookie(0)

// Place is where a flow or an entry stands in a switch. Two cannot have the same.
type Place struct {
	Match    ofmatch.Match
	Priority openflow.Priority
	Table    openflow.TableID
}

// Key lets a type that embeds a place be kept on a shelf.
func (p *Place) Key() *Place { return p }

// PlaceOf returns that of an entry which a switch speaks of, and whether its match can be read. Else it is nobody's.
func PlaceOf(table openflow.TableID, priority openflow.Priority, fields openflow.Match) (Place, bool) {
	match, err := ofmatch.From(fields)
	return Place{match, priority, table}, err == nil
}

// IsMiss reports whether it is that of a table's last resort (OpenFlow 1.3, 5.4).
func (p *Place) IsMiss() bool { return p.Priority == 0 && p.Match.IsAny() }

// Flow is one as it was written.
type Flow struct {
	Place
	Cookie       openflow.Cookie
	Instructions []openflow.Instruction
	Idle, Hard   openflow.Seconds
	Flags        openflow.FlowFlags
	Born         time.Time
}

// Counters are those of a flow or of an entry.
type Counters struct{ Packets, Bytes uint64 }

// Uncounted is OpenFlow's word for counters that a switch does not keep.
var Uncounted = Counters{Packets: ^uint64(0), Bytes: ^uint64(0)}

// Add counts more.
func (c *Counters) Add(more Counters) {
	c.Packets, c.Bytes = c.Packets+more.Packets, c.Bytes+more.Bytes
}

// New returns the flow that a message adds now. The match is the message's.
func New(m *openflow.FlowMod, match ofmatch.Match) Flow {
	return Flow{
		Place: Place{match, m.Priority, m.Table}, Cookie: m.Cookie, Instructions: m.Instructions,
		Idle: m.IdleTimeout, Hard: m.HardTimeout, Flags: m.Flags, Born: time.Now(),
	}
}

// Written lets a type that embeds a flow be kept in a [Table].
func (f *Flow) Written() *Flow { return f }

// Stats lists the flow, without its counters.
func (f *Flow) Stats(now time.Time) openflow.FlowStats {
	return openflow.FlowStats{
		Table: f.Table, Priority: f.Priority, Match: f.Match.Fields(), Instructions: f.Instructions, Cookie: f.Cookie,
		IdleTimeout: f.Idle, HardTimeout: f.Hard, Flags: f.Flags, Age: now.Sub(f.Born),
	}
}

// Removal tells of the flow's end.
func (f *Flow) Removal(reason openflow.RemovalReason, at time.Time, counted Counters) *openflow.FlowRemoved {
	return &openflow.FlowRemoved{
		Reason: reason, Table: f.Table, Priority: f.Priority, Match: f.Match.Fields(), Cookie: f.Cookie,
		IdleTimeout: f.Idle, HardTimeout: f.Hard, Age: at.Sub(f.Born), Packets: counted.Packets, Bytes: counted.Bytes,
	}
}

// Explain gives a packet-in that the flow has caused its cookie and its reason.
func (f *Flow) Explain(m *openflow.PacketIn) {
	if m.Cookie, m.Reason = f.Cookie, openflow.PacketInAction; f.IsMiss() {
		m.Reason = openflow.PacketInNoMatch
	}
}
