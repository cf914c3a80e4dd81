package openflow

import "slices"

// BufferID names a packet that a switch holds while it waits for the controller.
type BufferID uint32

// PacketInReason says why a [PacketIn] was sent.
type PacketInReason uint8

// The reasons for a [PacketIn].
const (
	PacketInNoMatch PacketInReason = iota
	PacketInAction
	PacketInInvalidTTL // 1.3
)

// PacketIn hands a packet to the controller.
type PacketIn struct {
	Buffer      Optional[BufferID]
	InPort      PortNumber
	Reason      PacketInReason
	TotalLength uint16 // of the packet, of which Data may be only the start
	Data        []byte

	Table   TableID // 1.3
	Cookie  Cookie  // 1.3
	Context Match   // 1.3: the pipeline's fields other than the input port, such as metadata
}

// DecodePacketIn is [Decode] for the fast path. It overwrites m and reuses its slices, so it
// allocates nothing once they have grown, unless the context has unknown fields.
func DecodePacketIn(frame []byte, m *PacketIn) error {
	var d decoder
	if d.open(frame); d.messageType != TypePacketIn {
		d.fail(ErrBadType, "a packet-in was expected")
	}
	*m = PacketIn{Data: m.Data[:0], Context: m.Context[:0]}
	m.decode(&d)
	return d.close()
}

// Type implements [Message].
func (*PacketIn) Type() Type { return TypePacketIn }

func (m *PacketIn) encode(e *encoder) {
	e.u32(uint32(m.Buffer.orAllOnes()))
	e.u16(m.TotalLength)
	if e.is10() {
		e.port(m.InPort)
		e.u8(uint8(m.Reason))
		e.pad(1)
	} else {
		e.u8(uint8(m.Reason))
		e.u8(uint8(m.Table))
		e.u64(uint64(m.Cookie))
		var room [4]Field
		e.match(append(append(room[:0], InPort.Is(m.InPort)), m.Context...))
		e.pad(2)
	}
	e.bytes(m.Data)
}

func (m *PacketIn) decode(d *decoder) {
	m.Buffer = unlessAllOnes(BufferID(d.u32()))
	m.TotalLength = d.u16()
	if d.is10() {
		m.InPort = d.port()
		m.Reason = PacketInReason(d.u8())
		d.skip(1)
	} else {
		m.Reason = PacketInReason(d.u8())
		m.Table = TableID(d.u8())
		m.Cookie = Cookie(d.u64())
		fields := d.appendMatch13(m.Context)
		m.InPort, _ = InPort.Get(fields)
		m.Context = slices.DeleteFunc(fields, func(f Field) bool { return f.id == InPort.id })
		d.skip(2)
	}
	m.Data = append(m.Data, d.take(len(d.rest))...)
}

// PacketOut has a switch send a packet: the one in Buffer, or else Data.
type PacketOut struct {
	Buffer  Optional[BufferID]
	InPort  PortNumber // [PortController] for a packet of the controller's own making
	Actions []Action
	Data    []byte
}

// Type implements [Message].
func (*PacketOut) Type() Type { return TypePacketOut }

func (m *PacketOut) encode(e *encoder) {
	e.u32(uint32(m.Buffer.orAllOnes()))
	e.port(m.InPort)
	length := e.lengthField()
	if !e.is10() {
		e.pad(6)
	}
	start := len(e.buf)
	e.actions(m.Actions)
	e.setLength(length, start)
	e.bytes(m.Data)
}

func (m *PacketOut) decode(d *decoder) {
	m.Buffer = unlessAllOnes(BufferID(d.u32()))
	m.InPort = d.port()
	length := int(d.u16())
	if !d.is10() {
		d.skip(6)
	}
	d.within(inActionList, length, func() { m.Actions = d.actions() })
	m.Data = d.remainder()
}
