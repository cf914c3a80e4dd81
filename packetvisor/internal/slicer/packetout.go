package slicer

import (
	"fmt"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/probe"
	"lightloom/topology"
)

var errBuffer = fmt.Errorf("the slice was not given that buffer, or has used it (%w)", openflow.ErrBufferUnknown)

// PacketOut implements [ofproxy.PacketSwitch].
func (g *guest) PacketOut(r *ofproxy.Request, m *openflow.PacketOut) error {
	var headers packet.Bits
	had := false
	switch fromPort := m.InPort != openflow.PortController && m.InPort != openflow.PortAny; {
	case fromPort && !g.writesTo(m.InPort) && !g.isProduction():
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
	only := &g.sent
	*only = packet.Only(headers)
	v := vetting{guest: g, manner: strict, packets: only, isSent: true}
	if region := g.s.plan.Space.Cover(only); region != nil && region.Rule.Allows(g.ID) {
		v.rule = region.Rule
	}
	if !m.Buffer.Set && headers.Get(packet.EthType) == uint64(packet.LLDP) {
		// Production's go untagged, since it also has the switches that are not sliced.
		var frame probe.Frame
		if frame, v.isProbe = probe.Parse(m.Data); v.isProbe && !g.isProduction() {
			m.Data = frame.Tagged(probe.Tag{Visor: g.s.config.Mark, Slice: uint64(g.ID)})
		}
	}
	if hasInnerTag(only) && g.mayUncoverTags() {
		return fmt.Errorf("a slice that may remove a tag cannot send a frame that has two, since rules see only the "+
			"outer (%w)", openflow.ErrActionNotPermitted)
	} else if m.Actions, err = v.actions(m.Actions); err != nil {
		return err
	}
	return g.lane.Pass(m, r)
}

func hasInnerTag(p *packet.Pattern) bool {
	return p.Is(packet.EthType, 0x8100) || p.Is(packet.EthType, 0x88a8)
}

// Probe sends a frame of the hypervisor's own, of at least some size, out of each port that is wanted.
// [Config.FoundLink] hears of those that come back.
func (s *Switch) Probe(size int, wanted func(Port) bool) {
	s.lock.Do(func() {
		for _, number := range s.dialect.Ports {
			port := s.ports[number]
			if s.isReady && number != openflow.PortLocal && port.Up() && wanted(Port{s.id, topology.PortNumber(number)}) {
				frame := probe.Own(s.config.Mark, probe.Origin{Switch: uint64(s.id), Port: uint32(number)}, port.MAC)
				s.relay.Own.Command(&openflow.PacketOut{
					InPort: openflow.PortController, Actions: []openflow.Action{openflow.Output{Port: number}},
					Data: append(frame, make([]byte, max(0, size-len(frame)))...),
				}, nil)
			}
		}
	})
}
