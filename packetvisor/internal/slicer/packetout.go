package slicer

import (
	"fmt"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/probe"
	"lightloom/topology"
)

var errBuffer = fmt.Errorf("the slice was not given that buffer, or has used it (%w)", openflow.ErrBufferUnknown)

// PacketOut implements [ofproxy.PacketSwitch].
func (g *guest) PacketOut(r *ofproxy.Request, m *openflow.PacketOut) error {
	var headers packet.Bits
	had := false
	switch fromPort := m.InPort != openflow.PortController && m.InPort != openflow.PortAny; {
	case fromPort && !g.WritesTo(m.InPort) && !g.IsProduction():
		return fmt.Errorf("port %v is not the slice's (%w)", m.InPort, openflow.ErrBadRequestPort)
	case !m.Buffer.Set:
		headers.Read(uint32(m.InPort), m.Data)
	default:
		if headers, had = g.takeBuffer(m.Buffer.Value); !had {
			return errBuffer
		}
		headers.Put(packet.InPort, uint64(m.InPort))
	}
	return g.send(r, m, &headers)
}

// send passes on a packet-out whose packet has some headers, and may change it.
func (g *guest) send(r *ofproxy.Request, m *openflow.PacketOut, headers *packet.Bits) (err error) {
	g.sent = packet.Only(headers)
	isProbe := false
	if !m.Buffer.Set && headers.Get(packet.EthType) == uint64(packet.LLDP) {
		// Production's go untagged, since it also has the switches that are not sliced.
		var frame probe.Frame
		if frame, isProbe = probe.Parse(m.Data); isProbe && !g.IsProduction() {
			m.Data = frame.Tagged(probe.Tag{Visor: g.s.config.Mark, Slice: uint64(g.ID)})
		}
	}
	if m.Actions, err = g.VetPacketOut(m.Actions, &g.sent, isProbe); err != nil {
		return err
	}
	return g.lane.Pass(m, r)
}

// Probe sends a frame of the hypervisor's own, of at least some size, out of each port that is wanted.
// [Config.FoundLink] hears of those that come back.
func (s *Switch) Probe(size int, wanted func(confine.Port) bool) {
	s.lock.Do(func() {
		for _, number := range s.Dialect.Ports {
			port, at := s.Ports[number], confine.Port{Switch: s.ID, Number: topology.PortNumber(number)}
			if s.isReady && number != openflow.PortLocal && port.Up() && wanted(at) {
				frame := probe.Own(s.config.Mark, probe.Origin{Switch: uint64(s.ID), Port: uint32(number)}, port.MAC)
				s.relay.Own.Command(&openflow.PacketOut{
					InPort: openflow.PortController, Actions: []openflow.Action{openflow.Output{Port: number}},
					Data: append(frame, make([]byte, max(0, size-len(frame)))...),
				}, nil)
			}
		}
	})
}
