package fabric

import (
	"lightloom/packet"
	"lightloom/topology"
)

// Control takes the traffic of control ports. Its methods may be called under the fabric's lock, so they must neither
// wait nor call the fabric.
type Control interface {
	// Arrived is lent a frame.
	Arrived(p packet.Port, frame []byte)
	// SetPort says how a port stands. Those of a switch that has no connection are down.
	SetPort(p packet.Port, up bool)
}

// markControlPorts takes a device's word on whether it has any that the topology does not describe.
func (s *Switch) markControlPorts(has bool) {
	s.hasControlPorts = has
	for number, p := range s.ports {
		if role := s.roleOf(number); role != p.Role && !p.virtual {
			wasUp := p.up
			p.setUp(false)
			p.setRole(role)
			p.setUp(wasUp)
		}
	}
}

// IsControlPort reports whether a port carries the control channel, and so must be given no data.
func (s *Switch) IsControlPort(number topology.PortNumber) bool {
	s.f.mu.RLock()
	defer s.f.mu.RUnlock()
	return s.isControlPort(number)
}

func (s *Switch) isControlPort(number topology.PortNumber) bool {
	if p := s.ports[number]; p != nil {
		return p.Role == ToController
	}
	return s.roleOf(number) == ToController
}

func (s *Switch) roleOf(number topology.PortNumber) Role {
	role := s.Ports[number].Role
	if role == AnyRole && s.hasControlPorts && number.IsControlPort() {
		return ToController
	}
	return role
}

// setRole sees to the entry that brings all of a control port's frames up.
func (p *port) setRole(role Role) {
	trap := packet.Flow{Priority: topPriority, Match: packet.Match{InPort: p.number}, Actions: toController}
	if role == ToController {
		p.sw.install(trap)
	} else if p.Role == ToController {
		p.sw.remove(trap.Place())
	}
	p.Role = role
}

func (p *port) tellControl() {
	if control := p.sw.f.config.Control; control != nil && p.Role == ToController {
		control.SetPort(p.name(), p.up && p.sw.device != nil)
	}
}

// EmitControl sends a frame out of a control port without waiting for the switch. It reports false for any other port,
// and for a frame that could not be sent.
func (f *Fabric) EmitControl(name packet.Port, frame []byte) bool {
	f.mu.RLock()
	defer f.mu.RUnlock()
	s := f.byID[name.Switch]
	if s == nil || s.device == nil {
		return false
	}
	// A full connection is no fault here: it is how the channel's streams find their pace.
	p := s.ports[name.Number]
	return p != nil && p.Role == ToController && p.up && s.device.Emit(frame, p.number)
}
