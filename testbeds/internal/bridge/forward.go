package bridge

import (
	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// departure is a frame that is to leave once the lock is free: where it goes may depend on the
// tables of other devices, or of this one.
type departure struct {
	port *port
	data []byte
}

// Receive switches a frame that has come in at a port. Only the clock's goroutine calls it.
func (b *Bridge) Receive(number topology.PortNumber, frame wire.Frame) {
	var room [4]departure
	departures := room[:0]
	var circuit wire.Sender
	b.Lock()
	in := b.port(openflow.PortNumber(number))
	if in != nil && !in.isDown() {
		if in.received.Count(frame); !b.takes(in, frame.Data) {
			in.received.Dropped.Add(1)
		} else if circuit = in.circuit; circuit == nil {
			departures = b.process(departures, in.number, frame)
		}
	}
	b.Unlock()
	if circuit != nil && !circuit(frame) {
		in.received.Dropped.Add(1)
	}
	for _, d := range departures {
		frame.Data = d.data
		d.port.transmit(frame)
	}
}

// apply runs actions in order, until one of them drops the frame.
func (b *Bridge) apply(departures []departure, actions []openflow.Action, p *packet) []departure {
	for _, action := range actions {
		switch action := action.(type) {
		case openflow.Output:
			departures = b.output(departures, action.Port, p)
		case openflow.Group:
			departures = b.toGroup(departures, action.ID, p)
		default:
			if p.dropped = !b.edit(p, action); p.dropped {
				b.Switched.Dropped.Add(1)
				return departures
			}
		}
	}
	return departures
}

// edit reports whether the frame may go on.
func (b *Bridge) edit(p *packet, action openflow.Action) (alive bool) {
	switch action := action.(type) {
	case openflow.SetField:
		p.data = headers.Set(b.model, p.data, action.Field)
	case openflow.PushVLAN:
		p.data = headers.PushTag(p.data, action.EthType)
		return len(p.data) <= wire.MaxFrame
	case openflow.PopVLAN:
		p.data = headers.PopTag(p.data)
	case openflow.SetTTL:
		p.data = headers.SetTTL(p.data, action.TTL)
	case openflow.DecrementTTL:
		var lowered []byte
		if lowered, alive = headers.DecrementTTL(p.data); alive {
			p.data = lowered
		} else {
			b.Offer(p.packetIn(openflow.PacketInInvalidTTL))
		}
		return alive
	}
	return true
}

// packetIn has the whole frame, since the switch has no buffer for the rest.
func (p *packet) packetIn(reason openflow.PacketInReason) *openflow.PacketIn {
	const noCookie = ^openflow.Cookie(0)
	in := &openflow.PacketIn{
		InPort: p.in, Reason: reason, Cookie: noCookie, TotalLength: uint16(len(p.data)), Data: p.data,
	}
	if p.entry != nil {
		if in.Table = p.entry.table; !p.inSet { // Several entries may have written an action set (7.4.1).
			in.Cookie = p.entry.cookie
		}
	}
	if p.metadata != 0 {
		in.Context = openflow.Match{openflow.Metadata.Is(p.metadata)}
	}
	return in
}

// missed offers a frame that has matched nothing, or only its table's last resort.
func (b *Bridge) missed(p *packet) {
	if in := b.port(p.in); in == nil || in.config&openflow.PortNoPacketIn == 0 {
		b.Offer(p.packetIn(openflow.PacketInNoMatch))
	}
}

func (b *Bridge) output(departures []departure, out openflow.PortNumber, from *packet) []departure {
	in, data := from.in, from.data
	switch out {
	case openflow.PortController:
		if from.entry != nil && from.entry.isLastResort() && !from.inBucket && !b.is10() {
			b.missed(from)
		} else {
			b.Offer(from.packetIn(openflow.PacketInAction))
		}
		return departures
	case in: // Only PortIngress sends a frame back.
		return departures
	case openflow.PortTable:
		return b.process(departures, in, wire.Frame{Data: data, At: from.at})
	case openflow.PortFlood, openflow.PortAll:
		for _, p := range b.ports {
			spared := out == openflow.PortFlood && p.config&openflow.PortNoFlood != 0
			if p.number != in && !p.virtual && p.sends() && !spared {
				departures = append(departures, departure{p, data})
			}
		}
		return departures
	case openflow.PortIngress:
		out = in
	}
	switch p := b.port(out); {
	case p == nil: // It is a VCG that does not exist at the moment.
	case !p.sends():
		p.sent.Dropped.Add(1)
	default:
		departures = append(departures, departure{p, data})
	}
	return departures
}

func (b *Bridge) packetOut(out *openflow.PacketOut) error {
	var parsed headers.Parsed
	switch {
	case out.Buffer.Set:
		return refuse(openflow.ErrBufferUnknown, "the switch has no buffers")
	case !b.isInput(out.InPort) && out.InPort != openflow.PortAny:
		return refuse(openflow.ErrBadRequestPort, "there is no input port %v", out.InPort)
	case !parsed.Parse(b.model, 0, out.Data) || len(out.Data) > wire.MaxFrame:
		return refuse(openflow.ErrBadPacket, "%d bytes are no Ethernet frame", len(out.Data))
	}
	actions, err := b.compile(out.Actions, true)
	if err != nil {
		return err
	}
	for _, d := range b.apply(nil, actions, &packet{in: out.InPort, data: out.Data, at: b.clock.Now()}) {
		if !b.clock.Inject(d.data, d.port.transmit) {
			d.port.sent.Dropped.Add(1)
		}
	}
	return nil
}
