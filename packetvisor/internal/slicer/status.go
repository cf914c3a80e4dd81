package slicer

import (
	"cmp"
	"net"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/topology"
)

// Change is a sort of [Event].
type Change uint8

// The changes.
const (
	SwitchConnected Change = iota
	SwitchLost
	SliceConnected
	SliceDisconnected
)

// Event is a connection that came or went.
type Event struct {
	Change Change
	Switch topology.DatapathID
	// Slice is zero in the events of a switch.
	Slice flowspace.SliceID
}

// NamedPort is a port of a switch that is connected.
type NamedPort struct {
	Number topology.PortNumber
	Name   string
}

func named(ports []openflow.Port) []NamedPort {
	list := make([]NamedPort, len(ports))
	for i, port := range ports {
		list[i] = NamedPort{topology.PortNumber(port.Number), port.Name}
	}
	return list
}

// Status is how a switch stands.
type Status struct {
	ID            topology.DatapathID
	Version       topology.OpenFlowVersion
	Local, Remote net.Addr
	Ports         []NamedPort
	ofproxy.Counts
	// Guards counts the hypervisor's own entries, and Strangers those that belong to nobody.
	Guards, Strangers int
	// Unguarded says, by the ids of some rules, why the switch has no entry that guards them.
	Unguarded map[int64]error
	Guests    map[flowspace.SliceID]GuestStatus
}

// GuestStatus is how a slice stands at a switch.
type GuestStatus struct {
	Connected      bool
	Connects       int
	Flows, Entries int
	Ports          []NamedPort
	ofproxy.Counts
	// Unpoliced says why the slice has no meter although it should.
	Unpoliced error
}

// Status reports false for a switch that has yet to be read.
func (s *Switch) Status() (Status, bool) {
	s.lock.Lock()
	defer s.lock.Unlock()
	status := Status{
		ID: s.ID, Version: topology.OpenFlowVersion(s.Dialect.Version.String()),
		Local: s.conn.LocalAddr(), Remote: s.conn.RemoteAddr(),
		Counts: ofproxy.Counts{Sent: s.relay.Sent, Received: s.received, Dropped: s.dropped},
		Guards: len(s.guards.entries), Strangers: s.strangers,
		Unguarded: map[int64]error{}, Guests: map[flowspace.SliceID]GuestStatus{},
	}
	for _, number := range s.Dialect.Ports {
		status.Ports = append(status.Ports, NamedPort{topology.PortNumber(number), s.Ports[number].Name})
	}
	for rule, why := range s.guards.trouble.refused {
		status.Unguarded[rule.ID] = why
	}
	for _, l := range s.guards.lacking {
		status.Unguarded[l.region.Rule.ID] = l.why
	}
	for id, g := range s.guests {
		status.Guards += len(g.blocks)
		status.Guests[id] = GuestStatus{
			Connected: g.face.IsConnected(), Connects: g.connects, Flows: g.flows.Len(), Entries: g.used,
			Ports: named(g.face.Ports()), Counts: g.face.Counts, Unpoliced: g.unpoliced,
		}
	}
	return status, s.isReady
}

// Flow is one of a slice's, with the entries that it has become.
type Flow struct {
	Slice flowspace.SliceID
	flowtable.Entry
	Entries []flowtable.Entry
}

// Flows returns those of all slices, oldest first.
func (s *Switch) Flows() (flows []Flow) {
	s.lock.Lock()
	defer s.lock.Unlock()
	var all []*flow
	for _, g := range s.guests {
		for f := range g.flows.All() {
			all = append(all, f)
		}
	}
	slices.SortFunc(all, func(a, b *flow) int { return cmp.Compare(a.serial, b.serial) })
	for _, f := range all {
		shown := Flow{Slice: f.g.ID, Entry: flowtable.Describe(&f.Place, f.Instructions)}
		for _, e := range f.entries {
			shown.Entries = append(shown.Entries, flowtable.Describe(&e.place, e.instructions))
		}
		flows = append(flows, shown)
	}
	return flows
}
