package bridge

import (
	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
	"lightloom/testbeds/internal/wire"
)

const pipelineLength = 254

// packet is a frame on its way through the switch.
type packet struct {
	in       openflow.PortNumber
	data     []byte
	at       wire.Time
	metadata uint64
	entry    *entry // the last that matched; nil in a packet-out
	// buckets counts those that were tried for the frame and its copies.
	buckets                  int
	inSet, inBucket, dropped bool
}

func (b *Bridge) tableCount() openflow.TableID {
	if b.is10() {
		return 1
	}
	return pipelineLength
}

// table makes a table on its first use, since most switches use few. The next call may move it.
func (b *Bridge) table(id openflow.TableID) *table {
	for int(id) >= len(b.tables) {
		b.tables = append(b.tables, table{})
	}
	return &b.tables[id]
}

// find searches one table, or [openflow.AllTables] in their order.
func (b *Bridge) find(id openflow.TableID, f *filter) (found []*entry) {
	if id != openflow.AllTables {
		return b.table(id).find(f)
	}
	for i := range b.tables {
		found = append(found, b.tables[i].find(f)...)
	}
	return found
}

func (b *Bridge) size() (entries int) {
	for i := range b.tables {
		entries += b.tables[i].size
	}
	return entries
}

// process runs a frame through the tables, and then through its action set (5.1).
func (b *Bridge) process(departures []departure, in openflow.PortNumber, frame wire.Frame) []departure {
	var parsed headers.Parsed
	if !parsed.Parse(b.model, uint32(in), frame.Data) || len(frame.Data) > wire.MaxFrame {
		if p := b.port(in); p != nil {
			p.malformed++
		}
		return departures
	}
	if parsed.Fragment && b.DropsFragments() {
		return departures
	}
	p := packet{in: in, data: frame.Data, at: frame.At}
	var set actionSet
	for id := openflow.TableID(0); b.admit(id, &parsed.Key, &p); id = p.entry.next {
		e := p.entry
		if departures = b.apply(departures, e.actions, &p); p.dropped {
			break
		}
		if e.clears || len(set) == 0 {
			set = e.writes
		} else {
			set = set.with(e.writes)
		}
		p.metadata = p.metadata&^e.metadata.Mask | e.metadata.Value&e.metadata.Mask
		if e.next == 0 {
			p.inSet = true
			return b.apply(departures, set, &p)
		}
		if len(e.actions) > 0 {
			parsed.Parse(b.model, uint32(in), p.data)
		}
		parsed.Key.SetMetadata(p.metadata)
	}
	return departures
}

// admit finds a frame's entry in a table, and reports whether there is one and its meter lets the frame by.
func (b *Bridge) admit(id openflow.TableID, key *headers.Key, p *packet) bool {
	t := b.table(id)
	t.lookups++
	e := t.lookUp(key)
	if e == nil {
		if b.Switched.Dropped.Add(1); b.is10() {
			b.missed(p)
		}
		return false
	}
	if p.entry = e; id == 0 {
		b.Switched.Count(wire.Frame{Data: p.data})
	}
	t.matches++
	e.packets++
	e.bytes += uint64(len(p.data))
	if e.idle != 0 {
		e.used = b.clock.Now()
	}
	if e.meter.Set && !b.meters[e.meter.Value].passes(len(p.data), p.at) {
		b.Switched.Dropped.Add(1)
		return false
	}
	return true
}
