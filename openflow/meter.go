package openflow

// MeterID identifies a meter.
type MeterID uint32

// The highest id that an ordinary meter can have, and the id that deletes or reads all meters.
const (
	MaxMeter  MeterID = 0xffff0000
	AllMeters MeterID = 0xffffffff
)

// MeterCommand is what a [MeterMod] does.
type MeterCommand uint16

// The commands of a [MeterMod] (7.3.4.4).
const (
	MeterAdd MeterCommand = iota
	MeterModify
	MeterDelete
)

// MeterFlags says how a meter measures.
type MeterFlags uint16

// The bits of [MeterFlags].
const (
	MeterKbps    MeterFlags = 1 << iota // rates are in kbit/s
	MeterPackets                        // rates are in packets per second
	MeterBurst                          // the bands' burst sizes apply
	MeterCounts                         // keep statistics
)

// BandType says what a [Band] does to a packet.
type BandType uint16

// The types of band.
const (
	BandDrop         BandType = 1
	BandRemark       BandType = 2 // raise the drop precedence of the DSCP by the first byte of Rest
	BandExperimenter BandType = 0xffff
)

// Band is what a meter does to the packets beyond a rate.
type Band struct {
	Kind        BandType
	Rate, Burst uint32
	Rest        []byte // what follows the burst size, with its padding; nil if that is four zero bytes
}

func (e *encoder) bands(bands []Band) {
	for _, b := range bands {
		start := e.beginTLV(0)
		e.u32(b.Rate)
		e.u32(b.Burst)
		e.bytes(b.Rest)
		e.endAlignedTLV(start, uint16(b.Kind))
	}
}

func (b *Band) decode(d *decoder) {
	d.alignedTLV(inBand, func(kind uint16) {
		b.Kind, b.Rate, b.Burst = BandType(kind), d.u32(), d.u32()
		if string(d.rest) != string(zeros[:4]) {
			b.Rest = d.remainder()
		}
	})
}

// MeterMod adds, changes or deletes a meter. It needs 1.3.
type MeterMod struct {
	Command MeterCommand
	Flags   MeterFlags
	ID      MeterID
	Bands   []Band
}

// Type implements [Message].
func (*MeterMod) Type() Type { return TypeMeterMod }

func (m *MeterMod) encode(e *encoder) {
	e.u16(uint16(m.Command))
	e.u16(uint16(m.Flags))
	e.u32(uint32(m.ID))
	e.bands(m.Bands)
}

func (m *MeterMod) decode(d *decoder) {
	m.Command = MeterCommand(d.u16())
	m.Flags = MeterFlags(d.u16())
	m.ID = MeterID(d.u32())
	m.Bands = decodeRecords(d, (*Band).decode)
}

// MeterConfigRequest reads one meter, or [AllMeters]. It needs 1.3.
type MeterConfigRequest struct{ ID MeterID }

// Type implements [Message].
func (*MeterConfigRequest) Type() Type { return TypeMultipartRequest }

func (m *MeterConfigRequest) encode(e *encoder) {
	e.needs13(true, "a meter")
	e.multipartHeader(kindMeterConfig, false)
	e.u32(uint32(m.ID))
	e.pad(4)
}

func (m *MeterConfigRequest) decode(d *decoder) {
	d.multipartHeader()
	m.ID = MeterID(d.u32())
	d.skip(4)
}

// MeterConfigReply answers a [MeterConfigRequest].
type MeterConfigReply struct {
	Meters []MeterConfig
	More   bool
}

// Type implements [Message].
func (*MeterConfigReply) Type() Type   { return TypeMultipartReply }
func (m *MeterConfigReply) part() part { return listOf(&m.Meters, &m.More) }

func (m *MeterConfigReply) encode(e *encoder) {
	e.needs13(true, "a meter")
	e.multipartHeader(kindMeterConfig, m.More)
	encodeRecords(e, m.Meters, (*MeterConfig).encode)
}

func (m *MeterConfigReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Meters = decodeRecords(d, (*MeterConfig).decode)
}

// MeterConfig is a meter as a switch holds it.
type MeterConfig struct {
	Flags MeterFlags
	ID    MeterID
	Bands []Band
}

func (m *MeterConfig) encode(e *encoder) {
	start := e.lengthField()
	e.u16(uint16(m.Flags))
	e.u32(uint32(m.ID))
	e.bands(m.Bands)
	e.setLength(start, start)
}

func (m *MeterConfig) decode(d *decoder) {
	d.within(inRecord, int(d.u16())-2, func() {
		m.Flags = MeterFlags(d.u16())
		m.ID = MeterID(d.u32())
		m.Bands = decodeRecords(d, (*Band).decode)
	})
}
