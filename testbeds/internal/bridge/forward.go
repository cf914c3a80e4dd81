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
	if in != nil && !in.down {
		in.received.Count(frame)
		if circuit = in.circuit; circuit == nil {
			departures = b.process(departures, in.number, frame.Data)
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

// process runs a frame through the table.
func (b *Bridge) process(departures []departure, in openflow.PortNumber, data []byte) []departure {
	var parsed headers.Parsed
	if !parsed.Parse(uint32(in), data) || len(data) > wire.MaxFrame {
		if p := b.port(in); p != nil {
			p.malformed++
		}
		return departures
	}
	if parsed.Fragment && b.DropsFragments() {
		return departures
	}
	e := b.table.lookUp(&parsed.Key)
	if e == nil {
		if b.Switched.Dropped.Add(1); b.is10() {
			b.Offer(&openflow.PacketIn{InPort: in, TotalLength: uint16(len(data)), Data: data})
		}
		return departures
	}
	b.Switched.Count(wire.Frame{Data: data})
	e.packets++
	e.bytes += uint64(len(data))
	if e.idle != 0 {
		e.used = b.clock.Now()
	}
	return b.apply(departures, e, in, data)
}

func (b *Bridge) apply(departures []departure, e *entry, in openflow.PortNumber, data []byte) []departure {
	for _, action := range e.actions {
		switch action := action.(type) {
		case openflow.SetField:
			data = headers.Set(data, action.Field)
		case openflow.PushVLAN:
			data = headers.PushTag(data, action.EthType)
		case openflow.PopVLAN:
			data = headers.PopTag(data)
		case openflow.Output:
			if action.Port == openflow.PortController {
				b.Offer(b.packetIn(e, in, data))
			} else {
				departures = b.output(departures, action.Port, in, data)
			}
		}
	}
	return departures
}

// packetIn has the whole frame, since the switch has no buffer for the rest.
func (b *Bridge) packetIn(e *entry, in openflow.PortNumber, data []byte) *openflow.PacketIn {
	packet := &openflow.PacketIn{
		InPort: in, Reason: openflow.PacketInAction, Cookie: e.cookie, TotalLength: uint16(len(data)), Data: data,
	}
	if isTableMiss := e.serial != 0 && e.priority == 0 && len(e.match) == 0; isTableMiss && !b.is10() {
		packet.Reason = openflow.PacketInNoMatch
	}
	return packet
}

func (b *Bridge) output(departures []departure, out, in openflow.PortNumber, data []byte) []departure {
	switch out {
	case in: // Only PortIngress sends a frame back.
		return departures
	case openflow.PortTable:
		return b.process(departures, in, data)
	case openflow.PortFlood, openflow.PortAll:
		for _, p := range b.ports {
			if p.number != in && !p.virtual && !p.down && p.circuit == nil {
				departures = append(departures, departure{p, data})
			}
		}
		return departures
	case openflow.PortIngress:
		out = in
	}
	switch p := b.port(out); {
	case p == nil: // It is a VCG that does not exist at the moment.
	case p.down || p.circuit != nil:
		p.sent.Dropped.Add(1)
	default:
		departures = append(departures, departure{p, data})
	}
	return departures
}

func (b *Bridge) packetOut(packet *openflow.PacketOut) error {
	const noCookie = ^openflow.Cookie(0)
	var parsed headers.Parsed
	switch {
	case packet.Buffer.Set:
		return refuse(openflow.ErrBufferUnknown, "the switch has no buffers")
	case !b.isInput(packet.InPort) && packet.InPort != openflow.PortAny:
		return refuse(openflow.ErrBadRequestPort, "there is no input port %v", packet.InPort)
	case !parsed.Parse(0, packet.Data) || len(packet.Data) > wire.MaxFrame:
		return refuse(openflow.ErrBadPacket, "%d bytes are no Ethernet frame", len(packet.Data))
	}
	actions, err := b.compile(packet.Actions, nil)
	if err != nil {
		return err
	}
	for _, d := range b.apply(nil, &entry{actions: actions, cookie: noCookie}, packet.InPort, packet.Data) {
		if !b.clock.Inject(d.data, d.port.transmit) {
			d.port.sent.Dropped.Add(1)
		}
	}
	return nil
}
