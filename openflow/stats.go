package openflow

import "time"

// FlowStatsRequest reads the flow entries that are at least as narrow as Match. The zero value
// reads all entries of all tables.
type FlowStatsRequest struct {
	Table   Optional[TableID]
	Match   Match
	OutPort Optional[PortNumber]

	OutGroup           Optional[GroupID] // 1.3
	Cookie, CookieMask Cookie            // 1.3
}

// Type implements [Message].
func (*FlowStatsRequest) Type() Type          { return TypeMultipartRequest }
func (m *FlowStatsRequest) encode(e *encoder) { m.encodeAs(e, kindFlowStats) }

func (m *FlowStatsRequest) encodeAs(e *encoder, kind uint16) {
	e.needs13(m.CookieMask != 0, "a cookie mask")
	e.needs13(m.OutGroup.Set, "selecting by group")
	e.multipartHeader(kind, false)
	if e.is10() {
		e.match(m.Match)
		e.u8(uint8(m.Table.orAllOnes()))
		e.pad(1)
		e.port(m.OutPort.orAllOnes())
		return
	}
	e.u8(uint8(m.Table.orAllOnes()))
	e.pad(3)
	e.port(m.OutPort.orAllOnes())
	e.u32(uint32(m.OutGroup.orAllOnes()))
	e.pad(4)
	e.u64(uint64(m.Cookie))
	e.u64(uint64(m.CookieMask))
	e.match(m.Match)
}

func (m *FlowStatsRequest) decode(d *decoder) {
	d.multipartHeader()
	if d.is10() {
		m.Match = d.match()
		m.Table = unlessAllOnes(TableID(d.u8()))
		d.skip(1)
		m.OutPort = unlessAllOnes(d.port())
		return
	}
	m.Table = unlessAllOnes(TableID(d.u8()))
	d.skip(3)
	m.OutPort = unlessAllOnes(d.port())
	m.OutGroup = unlessAllOnes(GroupID(d.u32()))
	d.skip(4)
	m.Cookie = Cookie(d.u64())
	m.CookieMask = Cookie(d.u64())
	m.Match = d.match()
}

// FlowStatsReply answers a [FlowStatsRequest].
type FlowStatsReply struct {
	Flows []FlowStats
	More  bool
}

// Type implements [Message].
func (*FlowStatsReply) Type() Type   { return TypeMultipartReply }
func (m *FlowStatsReply) part() part { return listOf(&m.Flows, &m.More) }

func (m *FlowStatsReply) encode(e *encoder) {
	e.multipartHeader(kindFlowStats, m.More)
	encodeRecords(e, m.Flows, (*FlowStats).encode)
}

func (m *FlowStatsReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Flows = decodeRecords(d, (*FlowStats).decode)
}

// FlowStats is a flow entry as a switch holds it.
type FlowStats struct {
	Table        TableID
	Priority     Priority
	Match        Match
	Instructions []Instruction
	Cookie       Cookie
	IdleTimeout  Seconds
	HardTimeout  Seconds
	Flags        FlowFlags // 1.3
	Age          time.Duration
	Packets      uint64
	Bytes        uint64
}

func (f *FlowStats) encode(e *encoder) {
	start := e.lengthField()
	e.u8(uint8(f.Table))
	e.pad(1)
	flags := f.Flags
	if e.is10() {
		flags = 0 // padding
		e.match(f.Match)
	}
	e.duration(f.Age)
	e.u16(uint16(f.Priority))
	e.u16(uint16(f.IdleTimeout))
	e.u16(uint16(f.HardTimeout))
	e.u16(uint16(flags))
	e.pad(4)
	e.u64(uint64(f.Cookie))
	e.u64(f.Packets)
	e.u64(f.Bytes)
	if !e.is10() {
		e.match(f.Match)
	}
	e.instructions(f.Instructions)
	e.setLength(start, start)
}

func (f *FlowStats) decode(d *decoder) {
	d.within(inRecord, int(d.u16())-2, func() {
		f.Table = TableID(d.u8())
		d.skip(1)
		if d.is10() {
			f.Match = d.match()
		}
		f.Age = d.duration()
		f.Priority = Priority(d.u16())
		f.IdleTimeout = Seconds(d.u16())
		f.HardTimeout = Seconds(d.u16())
		flags := FlowFlags(d.u16())
		d.skip(4)
		f.Cookie = Cookie(d.u64())
		f.Packets = d.u64()
		f.Bytes = d.u64()
		if !d.is10() {
			f.Flags = flags
			f.Match = d.match()
		}
		f.Instructions = d.instructions()
	})
}

// AggregateStatsRequest asks for the sums over the entries that a [FlowStatsRequest] would read.
type AggregateStatsRequest FlowStatsRequest

// Type implements [Message].
func (*AggregateStatsRequest) Type() Type          { return TypeMultipartRequest }
func (m *AggregateStatsRequest) decode(d *decoder) { (*FlowStatsRequest)(m).decode(d) }

func (m *AggregateStatsRequest) encode(e *encoder) {
	(*FlowStatsRequest)(m).encodeAs(e, kindAggregateStats)
}

// AggregateStatsReply answers an [AggregateStatsRequest].
type AggregateStatsReply struct {
	Packets uint64
	Bytes   uint64
	Flows   uint32
}

// Type implements [Message].
func (*AggregateStatsReply) Type() Type { return TypeMultipartReply }

func (m *AggregateStatsReply) encode(e *encoder) {
	e.multipartHeader(kindAggregateStats, false)
	e.u64(m.Packets)
	e.u64(m.Bytes)
	e.u32(m.Flows)
	e.pad(4)
}

func (m *AggregateStatsReply) decode(d *decoder) {
	d.multipartHeader()
	m.Packets = d.u64()
	m.Bytes = d.u64()
	m.Flows = d.u32()
	d.skip(4)
}

// PortStatsRequest asks for the counters of one port, or of all.
type PortStatsRequest struct {
	Port Optional[PortNumber]
}

// Type implements [Message].
func (*PortStatsRequest) Type() Type { return TypeMultipartRequest }

func (m *PortStatsRequest) encode(e *encoder) {
	e.multipartHeader(kindPortStats, false)
	e.paddedPort(m.Port.orAllOnes())
}

func (m *PortStatsRequest) decode(d *decoder) {
	d.multipartHeader()
	m.Port = unlessAllOnes(d.paddedPort())
}

// PortStatsReply answers a [PortStatsRequest].
type PortStatsReply struct {
	Ports []PortStats
	More  bool
}

// Type implements [Message].
func (*PortStatsReply) Type() Type   { return TypeMultipartReply }
func (m *PortStatsReply) part() part { return listOf(&m.Ports, &m.More) }

func (m *PortStatsReply) encode(e *encoder) {
	e.multipartHeader(kindPortStats, m.More)
	encodeRecords(e, m.Ports, (*PortStats).encode)
}

func (m *PortStatsReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Ports = decodeRecords(d, (*PortStats).decode)
}

// PortStats holds a port's counters. One that the switch does not keep has all its bits set.
type PortStats struct {
	Port PortNumber

	RxPackets, TxPackets uint64
	RxBytes, TxBytes     uint64
	RxDropped, TxDropped uint64
	RxErrors, TxErrors   uint64

	RxFrameErrors, RxOverruns, RxCRCErrors, Collisions uint64

	Age time.Duration // 1.3
}

// counters lists the counters in their order on the wire.
func (p *PortStats) counters() [12]*uint64 {
	return [...]*uint64{
		&p.RxPackets, &p.TxPackets, &p.RxBytes, &p.TxBytes, &p.RxDropped, &p.TxDropped,
		&p.RxErrors, &p.TxErrors, &p.RxFrameErrors, &p.RxOverruns, &p.RxCRCErrors, &p.Collisions,
	}
}

func (p *PortStats) encode(e *encoder) {
	e.paddedPort(p.Port)
	for _, counter := range p.counters() {
		e.u64(*counter)
	}
	if !e.is10() {
		e.duration(p.Age)
	}
}

func (p *PortStats) decode(d *decoder) {
	p.Port = d.paddedPort()
	for _, counter := range p.counters() {
		*counter = d.u64()
	}
	if !d.is10() {
		p.Age = d.duration()
	}
}

// paddedPort writes a port number that takes eight bytes in either version.
func (e *encoder) paddedPort(p PortNumber) {
	start := len(e.buf)
	e.port(p)
	e.align(start)
}

func (d *decoder) paddedPort() PortNumber {
	before := len(d.rest)
	p := d.port()
	d.skip(padding(before - len(d.rest)))
	return p
}
