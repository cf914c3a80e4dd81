package openflow

// Action is something done to a packet or a signal. It is a value of one of this package's types.
type Action interface {
	// encodeAction writes the action's value, and returns its type in the encoder's version.
	encodeAction(e *encoder) uint16
}

// WholePacket is the MaxLength of an [Output] that sends the controller all of a packet.
const WholePacket uint16 = 0xffff

// The actions of both versions.
type (
	// Output sends the packet out of a port.
	Output struct {
		Port      PortNumber
		MaxLength uint16 // how many bytes to send, if the port is [PortController]
	}

	// SetField rewrites a field. OpenFlow 1.0 can set Ethernet and IPv4 addresses, TCP and UDP
	// ports, the DSCP, and the VLAN id and priority, for which it adds a tag if there is none.
	SetField struct{ Field Field }

	// PopVLAN removes the outer VLAN tag.
	PopVLAN struct{}

	// UnknownAction is an action that this package does not model.
	UnknownAction struct {
		Version Version // gives Number its meaning, so the action encodes in no other
		Number  uint16
		Body    []byte // with its padding
	}
)

// Enqueue sends the packet out of a port by one of its queues. It exists only in 1.0; in 1.3, use
// [SetQueue] and [Output].
type Enqueue struct {
	Port  PortNumber
	Queue QueueID
}

// The actions that need 1.3.
type (
	// PushVLAN adds a VLAN tag.
	PushVLAN struct{ EthType uint16 }

	// PushMPLS adds an MPLS label.
	PushMPLS struct{ EthType uint16 }

	// PopMPLS removes the outer MPLS label, from a payload of the given type.
	PopMPLS struct{ EthType uint16 }

	// SetQueue chooses the queue for later outputs.
	SetQueue struct{ Queue QueueID }

	// Group hands the packet to a group.
	Group struct{ ID GroupID }

	// SetTTL sets the IP time to live.
	SetTTL struct{ TTL uint8 }

	// DecrementTTL lowers the IP time to live by one.
	DecrementTTL struct{}
)

// The action types of 1.3 (7.2.5). Output has the same number in 1.0.
const (
	ActionOutput           = 0
	ActionCopyTTLOut       = 11
	ActionCopyTTLIn        = 12
	ActionSetMPLSTTL       = 15
	ActionDecrementMPLSTTL = 16
	ActionPushVLAN         = 17
	ActionPopVLAN          = 18
	ActionPushMPLS         = 19
	ActionPopMPLS          = 20
	ActionSetQueue         = 21
	ActionGroup            = 22
	ActionSetTTL           = 23
	ActionDecrementTTL     = 24
	ActionSetField         = 25
)

func (e *encoder) actions(actions []Action) {
	for _, a := range actions {
		start := e.beginTLV(0)
		e.endAlignedTLV(start, a.encodeAction(e))
	}
}

func (a Output) encodeAction(e *encoder) uint16 {
	e.port(a.Port)
	e.u16(a.MaxLength)
	return ActionOutput
}

func (a SetField) encodeAction(e *encoder) uint16 {
	if a.Field.masked {
		e.cannot("%v cannot be set with a mask", a.Field.id)
	}
	if e.is10() {
		return e.setField10(a.Field)
	}
	e.field(a.Field)
	return ActionSetField
}

func (PopVLAN) encodeAction(e *encoder) uint16 {
	if e.is10() {
		return action10StripVLAN
	}
	return ActionPopVLAN
}

func (a UnknownAction) encodeAction(e *encoder) uint16 {
	e.sameVersion(a.Version, "a raw action")
	e.bytes(a.Body)
	return a.Number
}

func (a PushVLAN) encodeAction(e *encoder) uint16 {
	e.needs13(true, "pushing a VLAN tag other than by setting its id")
	e.u16(a.EthType)
	return ActionPushVLAN
}

func (a PushMPLS) encodeAction(e *encoder) uint16 {
	e.needs13(true, "pushing an MPLS label")
	e.u16(a.EthType)
	return ActionPushMPLS
}

func (a PopMPLS) encodeAction(e *encoder) uint16 {
	e.needs13(true, "popping an MPLS label")
	e.u16(a.EthType)
	return ActionPopMPLS
}

func (a SetQueue) encodeAction(e *encoder) uint16 {
	e.needs13(true, "choosing a queue other than by Enqueue")
	e.u32(uint32(a.Queue))
	return ActionSetQueue
}

func (a Group) encodeAction(e *encoder) uint16 {
	e.needs13(true, "a group")
	e.u32(uint32(a.ID))
	return ActionGroup
}

func (a SetTTL) encodeAction(e *encoder) uint16 {
	e.needs13(true, "setting the TTL")
	e.u8(a.TTL)
	return ActionSetTTL
}

func (DecrementTTL) encodeAction(e *encoder) uint16 {
	e.needs13(true, "decrementing the TTL")
	return ActionDecrementTTL
}

// actions reads actions up to the end of the section.
func (d *decoder) actions() []Action {
	var room [8]Action // to learn the size before allocating
	actions := room[:0]
	for d.more() {
		d.alignedTLV(inAction, func(kind uint16) {
			if d.is10() {
				actions = append(actions, d.action10(kind))
			} else {
				actions = append(actions, d.action13(kind))
			}
		})
	}
	return append([]Action(nil), actions...)
}

func (d *decoder) action13(kind uint16) Action {
	switch kind {
	case ActionOutput:
		return Output{Port: d.port(), MaxLength: d.u16()}
	case ActionPushVLAN:
		return PushVLAN{EthType: d.u16()}
	case ActionPopVLAN:
		return PopVLAN{}
	case ActionPushMPLS:
		return PushMPLS{EthType: d.u16()}
	case ActionPopMPLS:
		return PopMPLS{EthType: d.u16()}
	case ActionSetQueue:
		return SetQueue{Queue: QueueID(d.u32())}
	case ActionGroup:
		return Group{ID: GroupID(d.u32())}
	case ActionSetTTL:
		return SetTTL{TTL: d.u8()}
	case ActionDecrementTTL:
		return DecrementTTL{}
	case ActionSetField:
		return d.setField13()
	}
	return UnknownAction{Version: d.version, Number: kind, Body: d.remainder()}
}

func (d *decoder) setField13() SetField {
	d.section = inSetField
	f := d.field()
	if f.masked {
		d.fail(ErrBadSetArgument, "%v cannot be set with a mask", f.id)
	}
	return SetField{Field: f}
}

// The action types of 1.0 that set no field.
const (
	action10StripVLAN = 3
	action10Enqueue   = 11
)

// setters10 lists the actions that 1.0 has in place of set-field. TCP and UDP share theirs.
var setters10 = [...]struct {
	kind uint16
	id   FieldID
}{
	{1, VLANID.id},
	{2, VLANPriority.id},
	{4, EthSrc.id},
	{5, EthDst.id},
	{6, IPv4Src.id},
	{7, IPv4Dst.id},
	{8, IPDSCP.id},
	{9, TCPSrc.id},
	{10, TCPDst.id},
	{9, UDPSrc.id},
	{10, UDPDst.id},
}

func (e *encoder) setField10(f Field) uint16 {
	if f == VLANID.Is(VLANNone) {
		e.cannot("a VLAN tag is removed by PopVLAN, not by setting its id")
	}
	for _, setter := range setters10 {
		if setter.id == f.id {
			value := e.valueTo10(f)
			e.bytes(value[:f.id.Size()])
			return setter.kind
		}
	}
	e.cannot("setting %v needs OpenFlow 1.3", f.id)
	return 0
}

func (a Enqueue) encodeAction(e *encoder) uint16 {
	e.needs10(true, "the enqueue action")
	e.port(a.Port)
	e.pad(6)
	e.u32(uint32(a.Queue))
	return action10Enqueue
}

func (d *decoder) action10(kind uint16) Action {
	switch kind {
	case ActionOutput:
		return Output{Port: d.port(), MaxLength: d.u16()}
	case action10StripVLAN:
		return PopVLAN{}
	case action10Enqueue:
		port := d.port()
		d.skip(6)
		return Enqueue{Port: port, Queue: QueueID(d.u32())}
	}
	for _, setter := range setters10 {
		if setter.kind == kind {
			return d.setField10(setter.id)
		}
	}
	return UnknownAction{Version: d.version, Number: kind, Body: d.remainder()}
}

// setField10 takes a transport port for TCP's, unless the flow entry's match selects UDP.
func (d *decoder) setField10(id FieldID) SetField {
	switch {
	case id == TCPSrc.id && d.matchesUDP:
		id = UDPSrc.id
	case id == TCPDst.id && d.matchesUDP:
		id = UDPDst.id
	}
	f := fieldFrom10(id, d.take(id.Size()))
	if f == VLANID.Is(VLANNone) {
		d.fail(ErrBadActionArgument, "%#x is no VLAN id", noVLAN10)
	}
	return SetField{Field: f}
}
