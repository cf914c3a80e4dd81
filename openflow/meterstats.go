package openflow

import "time"

// MeterStatsRequest asks for the counters of one meter, or of [AllMeters]. It needs 1.3.
type MeterStatsRequest struct{ ID MeterID }

// Type implements [Message].
func (*MeterStatsRequest) Type() Type { return TypeMultipartRequest }

func (m *MeterStatsRequest) encode(e *encoder) {
	e.needs13(true, "a meter")
	e.multipartHeader(kindMeterStats, false)
	e.u32(uint32(m.ID))
	e.pad(4)
}

func (m *MeterStatsRequest) decode(d *decoder) {
	d.multipartHeader()
	m.ID = MeterID(d.u32())
	d.skip(4)
}

// MeterStatsReply answers a [MeterStatsRequest].
type MeterStatsReply struct {
	Meters []MeterStats
	More   bool
}

// Type implements [Message].
func (*MeterStatsReply) Type() Type   { return TypeMultipartReply }
func (m *MeterStatsReply) part() part { return listOf(&m.Meters, &m.More) }

func (m *MeterStatsReply) encode(e *encoder) {
	e.needs13(true, "a meter")
	e.multipartHeader(kindMeterStats, m.More)
	encodeRecords(e, m.Meters, (*MeterStats).encode)
}

func (m *MeterStatsReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Meters = decodeRecords(d, (*MeterStats).decode)
}

// MeterStats holds a meter's counters.
type MeterStats struct {
	ID             MeterID
	Flows          uint32 // how many flow entries use it
	Packets, Bytes uint64
	Age            time.Duration
	Bands          []BucketStats
}

func (m *MeterStats) encode(e *encoder) {
	start := len(e.buf)
	e.u32(uint32(m.ID))
	length := e.lengthField()
	e.pad(6)
	e.u32(m.Flows)
	e.u64(m.Packets)
	e.u64(m.Bytes)
	e.duration(m.Age)
	e.bucketStats(m.Bands)
	e.setLength(length, start)
}

func (m *MeterStats) decode(d *decoder) {
	m.ID = MeterID(d.u32())
	d.within(inRecord, int(d.u16())-6, func() {
		d.skip(6)
		m.Flows = d.u32()
		m.Packets = d.u64()
		m.Bytes = d.u64()
		m.Age = d.duration()
		m.Bands = decodeRecords(d, (*BucketStats).decode)
	})
}
