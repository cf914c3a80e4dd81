package openflow

import "fmt"

// DatapathID identifies a switch.
type DatapathID uint64

func (id DatapathID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// Capabilities is a set of things that a switch can do.
type Capabilities uint64

// The capabilities (7.3.1).
const (
	CapabilityFlowStats    Capabilities = 1 << 0
	CapabilityTableStats   Capabilities = 1 << 1
	CapabilityPortStats    Capabilities = 1 << 2
	CapabilityGroupStats   Capabilities = 1 << 3 // 1.3
	CapabilityIPReassembly Capabilities = 1 << 5
	CapabilityQueueStats   Capabilities = 1 << 6
	CapabilityARPMatchIP   Capabilities = 1 << 7  // 1.0
	CapabilityPortBlocked  Capabilities = 1 << 8  // 1.3
	CapabilitySTP          Capabilities = 1 << 32 // 1.0, where it has the bit of CapabilityGroupStats

	// CapabilityControlPorts is the thesis's (section 5.2), for a draft of OpenFlow. 1.0 gave the bit another meaning.
	CapabilityControlPorts = CapabilityQueueStats
)

// moveFlag clears the bit from, and gives its value to the bit to. It translates a flag whose
// place on the wire in 1.0 has another meaning in 1.3.
func moveFlag[T ~uint32 | ~uint64](flags, from, to T) T {
	if flags&from != 0 {
		return flags&^from | to
	}
	return flags &^ to
}

// FeaturesRequest asks a switch who it is.
type FeaturesRequest struct{}

// Type implements [Message].
func (*FeaturesRequest) Type() Type      { return TypeFeaturesRequest }
func (*FeaturesRequest) encode(*encoder) {}
func (*FeaturesRequest) decode(*decoder) {}

// FeaturesReply answers a [FeaturesRequest].
type FeaturesReply struct {
	DatapathID   DatapathID
	Buffers      uint32
	Tables       uint8
	Capabilities Capabilities

	AuxiliaryID uint8 // 1.3: zero on a switch's main connection

	Actions uint32 // 1.0: one bit for each supported type of action
	Ports   []Port // 1.0; in 1.3, send a [PortDescriptionRequest]

	// A 1.0 switch with Stanford's circuit addendum counts its circuit ports in a byte of padding,
	// and lists them after its packet ports. RawPorts then holds both lists, and Ports is empty.
	CircuitPortCount uint8
	RawPorts         []byte
}

// Type implements [Message].
func (*FeaturesReply) Type() Type { return TypeFeaturesReply }

func (m *FeaturesReply) encode(e *encoder) {
	e.u64(uint64(m.DatapathID))
	e.u32(m.Buffers)
	e.u8(m.Tables)
	if !e.is10() {
		e.u8(m.AuxiliaryID)
		e.pad(2)
		e.u32(uint32(m.Capabilities))
		e.pad(4)
		return
	}
	e.u8(m.CircuitPortCount)
	e.pad(2)
	e.u32(uint32(moveFlag(m.Capabilities, CapabilitySTP, CapabilityGroupStats)))
	e.u32(m.Actions)
	for i := range m.Ports {
		m.Ports[i].encode(e)
	}
	e.bytes(m.RawPorts)
}

func (m *FeaturesReply) decode(d *decoder) {
	m.DatapathID = DatapathID(d.u64())
	m.Buffers = d.u32()
	m.Tables = d.u8()
	if !d.is10() {
		m.AuxiliaryID = d.u8()
		d.skip(2)
		m.Capabilities = Capabilities(d.u32())
		d.skip(4)
		return
	}
	m.CircuitPortCount = d.u8()
	d.skip(2)
	m.Capabilities = moveFlag(Capabilities(d.u32()), CapabilityGroupStats, CapabilitySTP)
	m.Actions = d.u32()
	if m.CircuitPortCount > 0 {
		m.RawPorts = d.remainder()
	}
	m.Ports = decodeRecords(d, (*Port).decode)
}

// ConfigFlags says what a switch does with IP fragments.
type ConfigFlags uint16

// The ways to treat fragments (7.3.2).
const (
	FragmentsNormal ConfigFlags = iota
	FragmentsDrop
	FragmentsReassemble
)

// SetConfig configures a switch.
type SetConfig struct {
	Flags      ConfigFlags
	MissLength uint16 // how much of a packet goes to the controller when no output action says
}

// Type implements [Message].
func (*SetConfig) Type() Type { return TypeSetConfig }

func (m *SetConfig) encode(e *encoder) {
	e.u16(uint16(m.Flags))
	e.u16(m.MissLength)
}

func (m *SetConfig) decode(d *decoder) {
	m.Flags = ConfigFlags(d.u16())
	m.MissLength = d.u16()
}

// GetConfigRequest asks for what [SetConfig] sets.
type GetConfigRequest struct{}

// Type implements [Message].
func (*GetConfigRequest) Type() Type      { return TypeGetConfigRequest }
func (*GetConfigRequest) encode(*encoder) {}
func (*GetConfigRequest) decode(*decoder) {}

// GetConfigReply answers a [GetConfigRequest].
type GetConfigReply SetConfig

// Type implements [Message].
func (*GetConfigReply) Type() Type          { return TypeGetConfigReply }
func (m *GetConfigReply) encode(e *encoder) { (*SetConfig)(m).encode(e) }
func (m *GetConfigReply) decode(d *decoder) { (*SetConfig)(m).decode(d) }
