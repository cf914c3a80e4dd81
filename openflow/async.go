package openflow

// SetAsync chooses the events that a connection is sent. It needs 1.3. A mask has a bit for each
// reason. The first of a pair applies in [RoleMaster] and [RoleEqual], the second in [RoleSlave].
type SetAsync struct{ PacketIn, PortStatus, FlowRemoved [2]uint32 }

// DefaultAsync returns what a connection begins with: all events but the packet-ins for a TTL that has run out, and
// for a slave only those of ports (6.1.1).
func DefaultAsync() SetAsync {
	return SetAsync{PacketIn: [2]uint32{0b11}, PortStatus: [2]uint32{0b111, 0b111}, FlowRemoved: [2]uint32{0b1111}}
}

// Admits reports whether a connection in a role is sent a message.
func (m *SetAsync) Admits(role Role, event Message) bool {
	i := 0
	if role == RoleSlave {
		i = 1
	}
	switch event := event.(type) {
	case *PacketIn:
		return m.PacketIn[i]>>event.Reason&1 != 0
	case *PortStatus:
		return m.PortStatus[i]>>event.Reason&1 != 0
	case *FlowRemoved:
		return m.FlowRemoved[i]>>event.Reason&1 != 0
	}
	return true
}

// Type implements [Message].
func (*SetAsync) Type() Type { return TypeSetAsync }

func (m *SetAsync) encode(e *encoder) {
	for _, masks := range [...][2]uint32{m.PacketIn, m.PortStatus, m.FlowRemoved} {
		e.u32(masks[0])
		e.u32(masks[1])
	}
}

func (m *SetAsync) decode(d *decoder) {
	m.PacketIn = [2]uint32{d.u32(), d.u32()}
	m.PortStatus = [2]uint32{d.u32(), d.u32()}
	m.FlowRemoved = [2]uint32{d.u32(), d.u32()}
}

// GetAsyncRequest asks which events the connection is sent. It needs 1.3.
type GetAsyncRequest struct{}

// Type implements [Message].
func (*GetAsyncRequest) Type() Type      { return TypeGetAsyncRequest }
func (*GetAsyncRequest) encode(*encoder) {}
func (*GetAsyncRequest) decode(*decoder) {}

// GetAsyncReply answers a [GetAsyncRequest].
type GetAsyncReply SetAsync

// Type implements [Message].
func (*GetAsyncReply) Type() Type          { return TypeGetAsyncReply }
func (m *GetAsyncReply) encode(e *encoder) { (*SetAsync)(m).encode(e) }
func (m *GetAsyncReply) decode(d *decoder) { (*SetAsync)(m).decode(d) }
