package openflow

import "encoding/binary"

// Hello opens a connection. Its header carries the sender's highest version.
type Hello struct {
	Versions VersionSet // empty if the sender gives no bitmap, as none did before 1.3.1
}

const helloVersionBitmap = 1

// Type implements [Message].
func (*Hello) Type() Type { return TypeHello }

func (m *Hello) encode(e *encoder) {
	if m.Versions != 0 {
		start := e.beginTLV(helloVersionBitmap)
		e.u32(uint32(m.Versions))
		e.endTLV(start)
	}
}

// decode never fails: a hello may have any body, and what is not understood must be ignored (7.5.1).
func (m *Hello) decode(d *decoder) {
	for body := d.take(len(d.rest)); len(body) >= 8; {
		kind, length := binary.BigEndian.Uint16(body), int(binary.BigEndian.Uint16(body[2:]))
		if length < 4 || length > len(body) {
			return
		}
		if kind == helloVersionBitmap && length >= 8 {
			m.Versions = VersionSet(binary.BigEndian.Uint32(body[4:]))
		}
		body = body[min(length+padding(length), len(body)):]
	}
}

// EchoRequest asks the peer to send Data back.
type EchoRequest struct{ Data []byte }

// Type implements [Message].
func (*EchoRequest) Type() Type          { return TypeEchoRequest }
func (m *EchoRequest) encode(e *encoder) { e.bytes(m.Data) }
func (m *EchoRequest) decode(d *decoder) { m.Data = d.remainder() }

// EchoReply answers an [EchoRequest].
type EchoReply struct{ Data []byte }

// Type implements [Message].
func (*EchoReply) Type() Type          { return TypeEchoReply }
func (m *EchoReply) encode(e *encoder) { e.bytes(m.Data) }
func (m *EchoReply) decode(d *decoder) { m.Data = d.remainder() }

// BarrierRequest makes a switch finish all earlier messages before it begins a later one.
type BarrierRequest struct{}

// Type implements [Message].
func (*BarrierRequest) Type() Type      { return TypeBarrierRequest }
func (*BarrierRequest) encode(*encoder) {}
func (*BarrierRequest) decode(*decoder) {}

// BarrierReply follows the replies and errors of all that came before its [BarrierRequest].
type BarrierReply struct{}

// Type implements [Message].
func (*BarrierReply) Type() Type      { return TypeBarrierReply }
func (*BarrierReply) encode(*encoder) {}
func (*BarrierReply) decode(*decoder) {}

// ExperimenterID names the owner of an extension. OpenFlow 1.0 calls it a vendor id.
type ExperimenterID uint32

// Experimenter is the message of an extension.
type Experimenter struct {
	ID   ExperimenterID
	Body []byte // in 1.3, and by custom in 1.0, it begins with a subtype of four bytes
}

// Type implements [Message].
func (*Experimenter) Type() Type { return TypeExperimenter }

func (m *Experimenter) encode(e *encoder) {
	e.needs10(len(m.Body) < 4, "an experimenter body without a subtype")
	e.u32(uint32(m.ID))
	e.bytes(m.Body)
}

func (m *Experimenter) decode(d *decoder) {
	m.ID = ExperimenterID(d.u32())
	if m.Body = d.remainder(); len(m.Body) < 4 && !d.is10() {
		d.fail(ErrBadLength, "the experimenter's subtype is missing")
	}
}

// Role is a controller's standing with a switch that has several.
type Role uint32

// The roles. A request with RoleUnchanged only asks for the current one.
const (
	RoleUnchanged Role = iota
	RoleEqual
	RoleMaster
	RoleSlave
)

// RoleRequest claims a role. It needs 1.3.
type RoleRequest struct {
	Role       Role
	Generation uint64 // the switch refuses a claim older than the newest it has seen
}

// Type implements [Message].
func (*RoleRequest) Type() Type { return TypeRoleRequest }

func (m *RoleRequest) encode(e *encoder) {
	e.u32(uint32(m.Role))
	e.pad(4)
	e.u64(m.Generation)
}

func (m *RoleRequest) decode(d *decoder) {
	m.Role = Role(d.u32())
	d.skip(4)
	m.Generation = d.u64()
}

// RoleReply answers a [RoleRequest] with the role now held.
type RoleReply RoleRequest

// Type implements [Message].
func (*RoleReply) Type() Type          { return TypeRoleReply }
func (m *RoleReply) encode(e *encoder) { (*RoleRequest)(m).encode(e) }
func (m *RoleReply) decode(d *decoder) { (*RoleRequest)(m).decode(d) }
