package slicer

import (
	"fmt"
	"maps"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/journal"
)

// ownConfig are the options of a port that each slice has for itself.
const ownConfig = openflow.PortNoSTP | openflow.PortNoReceive | openflow.PortNoReceiveSTP | openflow.PortNoFlood |
	openflow.PortNoForward | openflow.PortNoPacketIn

func (s *Switch) portChanged(m *openflow.PortStatus) {
	was, known := s.Ports[m.Port.Number]
	if !s.Ports.Follow(m) {
		return
	}
	switch s.Dialect.Ports = slices.Sorted(maps.Keys(s.Ports)); {
	case !s.isReady:
	case !known || m.Reason == openflow.PortDeleted || (was.Config^m.Port.Config)&openflow.PortNoFlood != 0:
		s.derive()
	default:
		for _, g := range s.guests {
			if g.Sees(m.Port.Number) {
				g.face.ShowPort(g.Disguise(m.Port))
			}
		}
	}
}

// PortMod never reaches the switch. The slice's entries do what the options ask for.
func (g *guest) PortMod(_ *ofproxy.Request, m *openflow.PortMod) error {
	port, forbidden := g.face.Port(m.Port), openflow.ErrPortModNotPermitted
	if g.s.Dialect.Version == openflow.Version10 {
		forbidden = openflow.ErrBadPort // It has no better one in that family.
	}
	switch {
	case !g.WritesTo(m.Port):
		return fmt.Errorf("port %v is not the slice's (%w)", m.Port, openflow.ErrBadPort)
	case (m.Config^port.Config)&m.Mask&^ownConfig != 0 || m.Advertise != 0 && m.Advertise != port.Advertised:
		return fmt.Errorf("a slice can neither turn a port on or off, nor change its link (%w)", forbidden)
	}
	was := g.Configured[m.Port]
	if now := (was&^m.Mask | m.Config&m.Mask) & ownConfig; now != was {
		g.Configured[m.Port] = now
		g.record(journal.Port, uint32(m.Port), &openflow.PortMod{Port: m.Port, Config: now})
		g.derive()
		g.s.commit(&cause{lane: g.lane})
	}
	return nil
}
