package openflow

import "time"

// Cookie is a controller's own label on a flow entry.
type Cookie uint64

// Priority orders the entries that match a packet; the highest wins.
type Priority uint16

// MaxPriority is also what a 1.0 [FlowMod] without any wildcard decodes with, since that version ranks such an entry
// above all others, whatever priority it names.
const MaxPriority Priority = 0xffff

// Seconds is a timeout of a flow entry. Zero means never.
type Seconds uint16

// TableID identifies a flow table.
type TableID uint8

// AllTables makes a deleting [FlowMod] look in every table.
const AllTables TableID = 0xff

// FlowCommand is what a [FlowMod] does.
type FlowCommand uint8

// The commands. A strict one touches only the entry with the very same match and priority.
const (
	FlowAdd FlowCommand = iota
	FlowModify
	FlowModifyStrict
	FlowDelete
	FlowDeleteStrict
)

// FlowFlags are the options of a flow entry.
type FlowFlags uint32

// The bits of [FlowFlags].
const (
	SendFlowRemoved FlowFlags = 1 << iota
	CheckOverlap
	ResetCounts                        // 1.3
	NoPacketCounts                     // 1.3
	NoByteCounts                       // 1.3
	Emergency      FlowFlags = 1 << 16 // 1.0, where it has the bit of ResetCounts

	flowFlags10 = SendFlowRemoved | CheckOverlap | Emergency
)

// FlowMod adds, changes or deletes flow entries.
type FlowMod struct {
	Command      FlowCommand
	Table        TableID // a 1.0 switch chooses the table itself
	Priority     Priority
	Match        Match
	Instructions []Instruction // in 1.0, at most one [ApplyActions]
	Cookie       Cookie
	IdleTimeout  Seconds
	HardTimeout  Seconds
	Flags        FlowFlags
	Buffer       Optional[BufferID] // a waiting packet to run through the tables afterwards

	CookieMask Cookie               // 1.3: change or delete only where these bits equal Cookie's
	OutPort    Optional[PortNumber] // delete only entries that output to this port
	OutGroup   Optional[GroupID]    // 1.3: delete only entries that output to this group
}

// Type implements [Message].
func (*FlowMod) Type() Type { return TypeFlowMod }

func (m *FlowMod) encode(e *encoder) {
	if e.is10() {
		m.encode10(e)
		return
	}
	e.needs10(m.Flags&Emergency != 0, "an emergency entry")
	e.u64(uint64(m.Cookie))
	e.u64(uint64(m.CookieMask))
	e.u8(uint8(m.Table))
	e.u8(uint8(m.Command))
	m.encodeShared(e)
	e.u32(uint32(m.OutGroup.orAllOnes()))
	e.u16(uint16(m.Flags))
	e.pad(2)
	e.match(m.Match)
	e.instructions(m.Instructions)
}

func (m *FlowMod) encode10(e *encoder) {
	deletesEverywhere := m.Table == AllTables && m.Command >= FlowDelete
	e.needs13(m.Table != 0 && !deletesEverywhere, "choosing a table")
	e.needs13(m.CookieMask != 0, "a cookie mask")
	e.needs13(m.OutGroup.Set, "selecting by group")
	e.needs13(m.Flags&^flowFlags10 != 0, "a flag about counters")
	e.match(m.Match)
	e.u64(uint64(m.Cookie))
	e.u16(uint16(m.Command))
	m.encodeShared(e)
	e.u16(uint16(moveFlag(m.Flags, Emergency, ResetCounts)))
	e.instructions(m.Instructions)
}

func (m *FlowMod) encodeShared(e *encoder) {
	if m.Command > FlowDeleteStrict {
		e.cannot("there is no command %d", m.Command)
	}
	e.u16(uint16(m.IdleTimeout))
	e.u16(uint16(m.HardTimeout))
	e.u16(uint16(m.Priority))
	e.u32(uint32(m.Buffer.orAllOnes()))
	e.port(m.OutPort.orAllOnes())
}

func (m *FlowMod) decode(d *decoder) {
	if d.is10() {
		m.decode10(d)
		return
	}
	m.Cookie = Cookie(d.u64())
	m.CookieMask = Cookie(d.u64())
	m.Table = TableID(d.u8())
	m.Command = d.flowCommand(uint16(d.u8()))
	m.decodeShared(d)
	m.OutGroup = unlessAllOnes(GroupID(d.u32()))
	m.Flags = FlowFlags(d.u16())
	d.skip(2)
	m.Match = d.match()
	m.Instructions = d.instructions()
}

func (m *FlowMod) decode10(d *decoder) {
	isExact := d.isExact10()
	m.Match = d.match()
	m.Cookie = Cookie(d.u64())
	m.Command = d.flowCommand(d.u16())
	if m.decodeShared(d); isExact {
		m.Priority = MaxPriority
	}
	m.Flags = moveFlag(FlowFlags(d.u16()), ResetCounts, Emergency)
	if undefined := m.Flags &^ flowFlags10; undefined != 0 {
		d.fail(ErrBadFlags, "the flags %#x mean nothing in OpenFlow 1.0", undefined)
	}
	m.Instructions = d.instructions()
}

func (m *FlowMod) decodeShared(d *decoder) {
	m.IdleTimeout = Seconds(d.u16())
	m.HardTimeout = Seconds(d.u16())
	m.Priority = Priority(d.u16())
	m.Buffer = unlessAllOnes(BufferID(d.u32()))
	m.OutPort = unlessAllOnes(d.port())
}

func (d *decoder) flowCommand(wire uint16) FlowCommand {
	if wire > uint16(FlowDeleteStrict) {
		d.fail(ErrBadCommand, "there is no command %d", wire)
	}
	return FlowCommand(wire)
}

// RemovalReason says why a [FlowRemoved] was sent.
type RemovalReason uint8

// The reasons for a [FlowRemoved].
const (
	RemovedIdle RemovalReason = iota
	RemovedHardTimeout
	RemovedByDelete
	RemovedWithGroup // 1.3
)

// FlowRemoved tells the controller that an entry with [SendFlowRemoved] is gone.
type FlowRemoved struct {
	Reason      RemovalReason
	Table       TableID // 1.3
	Priority    Priority
	Match       Match
	Cookie      Cookie
	IdleTimeout Seconds
	HardTimeout Seconds // 1.3
	Age         time.Duration
	Packets     uint64
	Bytes       uint64
}

// Type implements [Message].
func (*FlowRemoved) Type() Type { return TypeFlowRemoved }

func (m *FlowRemoved) encode(e *encoder) {
	table, hardTimeout := m.Table, m.HardTimeout
	if e.is10() {
		table, hardTimeout = 0, 0 // padding
		e.match(m.Match)
	}
	e.u64(uint64(m.Cookie))
	e.u16(uint16(m.Priority))
	e.u8(uint8(m.Reason))
	e.u8(uint8(table))
	e.duration(m.Age)
	e.u16(uint16(m.IdleTimeout))
	e.u16(uint16(hardTimeout))
	e.u64(m.Packets)
	e.u64(m.Bytes)
	if !e.is10() {
		e.match(m.Match)
	}
}

func (m *FlowRemoved) decode(d *decoder) {
	if d.is10() {
		m.Match = d.match()
	}
	m.Cookie = Cookie(d.u64())
	m.Priority = Priority(d.u16())
	m.Reason = RemovalReason(d.u8())
	table := TableID(d.u8())
	m.Age = d.duration()
	m.IdleTimeout = Seconds(d.u16())
	hardTimeout := Seconds(d.u16())
	m.Packets = d.u64()
	m.Bytes = d.u64()
	if !d.is10() {
		m.Table, m.HardTimeout = table, hardTimeout
		m.Match = d.match()
	}
}
