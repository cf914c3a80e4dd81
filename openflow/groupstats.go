package openflow

import "time"

// GroupStatsRequest asks for the counters of one group, or of [AllGroups]. It needs 1.3.
type GroupStatsRequest struct{ ID GroupID }

// Type implements [Message].
func (*GroupStatsRequest) Type() Type { return TypeMultipartRequest }

func (m *GroupStatsRequest) encode(e *encoder) {
	e.needs13(true, "a group")
	e.multipartHeader(kindGroupStats, false)
	e.u32(uint32(m.ID))
	e.pad(4)
}

func (m *GroupStatsRequest) decode(d *decoder) {
	d.multipartHeader()
	m.ID = GroupID(d.u32())
	d.skip(4)
}

// GroupStatsReply answers a [GroupStatsRequest].
type GroupStatsReply struct {
	Groups []GroupStats
	More   bool
}

// Type implements [Message].
func (*GroupStatsReply) Type() Type   { return TypeMultipartReply }
func (m *GroupStatsReply) part() part { return listOf(&m.Groups, &m.More) }

func (m *GroupStatsReply) encode(e *encoder) {
	e.needs13(true, "a group")
	e.multipartHeader(kindGroupStats, m.More)
	encodeRecords(e, m.Groups, (*GroupStats).encode)
}

func (m *GroupStatsReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Groups = decodeRecords(d, (*GroupStats).decode)
}

// GroupStats holds a group's counters.
type GroupStats struct {
	ID             GroupID
	References     uint32 // how many flow entries and groups send to it
	Packets, Bytes uint64
	Age            time.Duration
	Buckets        []BucketStats
}

func (g *GroupStats) encode(e *encoder) {
	start := e.lengthField()
	e.pad(2)
	e.u32(uint32(g.ID))
	e.u32(g.References)
	e.pad(4)
	e.u64(g.Packets)
	e.u64(g.Bytes)
	e.duration(g.Age)
	e.bucketStats(g.Buckets)
	e.setLength(start, start)
}

func (g *GroupStats) decode(d *decoder) {
	d.within(inRecord, int(d.u16())-2, func() {
		d.skip(2)
		g.ID = GroupID(d.u32())
		g.References = d.u32()
		d.skip(4)
		g.Packets = d.u64()
		g.Bytes = d.u64()
		g.Age = d.duration()
		g.Buckets = decodeRecords(d, (*BucketStats).decode)
	})
}

// BucketStats holds the counters of a group's bucket, or of a meter's band.
type BucketStats struct{ Packets, Bytes uint64 }

func (e *encoder) bucketStats(buckets []BucketStats) {
	for _, b := range buckets {
		e.u64(b.Packets)
		e.u64(b.Bytes)
	}
}

func (b *BucketStats) decode(d *decoder) { b.Packets, b.Bytes = d.u64(), d.u64() }
