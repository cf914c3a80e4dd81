package slicer

import (
	"fmt"
	"maps"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/journal"
	"lightloom/topology"
)

// ownConfig are the options of a port that each slice has for itself.
const ownConfig = openflow.PortNoSTP | openflow.PortNoReceive | openflow.PortNoReceiveSTP | openflow.PortNoFlood |
	openflow.PortNoForward | openflow.PortNoPacketIn

func (s *Switch) portChanged(m *openflow.PortStatus) {
	was, known := s.ports[m.Port.Number]
	if !s.ports.Follow(m) {
		return
	}
	switch s.dialect.Ports = slices.Sorted(maps.Keys(s.ports)); {
	case !s.isReady:
	case !known || m.Reason == openflow.PortDeleted || (was.Config^m.Port.Config)&openflow.PortNoFlood != 0:
		s.derive()
	default:
		for _, g := range s.guests {
			if g.sees(m.Port.Number) {
				g.face.ShowPort(g.disguise(m.Port))
			}
		}
	}
}

// lookAtPorts tells the controller which it has gained and lost.
func (g *guest) lookAtPorts() {
	var shown []openflow.Port
	g.segments, g.ports = nil, map[openflow.PortNumber]bool{}
	for _, number := range g.s.dialect.Ports {
		// Production would take a port that it is not shown for a fault.
		if sees, writes := g.s.plan.Space.Port(g.ID, uint32(number)); sees || g.isProduction() {
			g.ports[number], shown = writes, append(shown, g.disguise(g.s.ports[number]))
		}
	}
	g.face.ShowPorts(shown)
}

func (g *guest) disguise(port openflow.Port) openflow.Port {
	if port.Config |= g.configured[port.Number]; g.hasFailed(port.Number) {
		port.State = port.State&^openflow.LinkLive | openflow.LinkDown
	}
	return port
}

func (g *guest) hasFailed(port openflow.PortNumber) bool {
	return g.Failed[Port{g.s.id, topology.PortNumber(port)}]
}

// isDeaf reports whether the slice gets nothing by a port, and isMute whether it sends nothing there.
func (g *guest) isDeaf(port openflow.PortNumber) bool {
	return g.hasFailed(port) || g.configured[port]&openflow.PortNoReceive != 0
}

func (g *guest) isMute(port openflow.PortNumber) bool {
	return g.hasFailed(port) || g.configured[port]&openflow.PortNoForward != 0
}

// writesTo allows a port that the switch lacks if it would be the slice's.
func (g *guest) writesTo(port openflow.PortNumber) bool {
	if _, exists := g.s.ports[port]; exists {
		return g.ports[port]
	}
	_, writes := g.s.plan.Space.Port(g.ID, uint32(port))
	return writes
}

// PortMod never reaches the switch. The slice's entries do what the options ask for.
func (g *guest) PortMod(_ *ofproxy.Request, m *openflow.PortMod) error {
	port, forbidden := g.face.Port(m.Port), openflow.ErrPortModNotPermitted
	if g.s.dialect.Version == openflow.Version10 {
		forbidden = openflow.ErrBadPort // It has no better one in that family.
	}
	switch {
	case !g.ports[m.Port]:
		return fmt.Errorf("port %v is not the slice's (%w)", m.Port, openflow.ErrBadPort)
	case (m.Config^port.Config)&m.Mask&^ownConfig != 0 || m.Advertise != 0 && m.Advertise != port.Advertised:
		return fmt.Errorf("a slice can neither turn a port on or off, nor change its link (%w)", forbidden)
	}
	was := g.configured[m.Port]
	if now := (was&^m.Mask | m.Config&m.Mask) & ownConfig; now != was {
		g.configured[m.Port] = now
		g.record(journal.Port, uint32(m.Port), &openflow.PortMod{Port: m.Port, Config: now})
		g.derive()
		g.s.commit(&cause{lane: g.lane})
	}
	return nil
}
