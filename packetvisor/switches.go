package packetvisor

import (
	"context"
	"fmt"
	"net"
	"path/filepath"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/slicer"
	"lightloom/topology"
)

// rivalPatience is how long the switch that has a datapath id has to show that it is still there.
const rivalPatience = 5 * time.Second

// What a hypervisor is told, and tells.
type (
	// Terms are a slice's limits and options.
	Terms = confine.Terms
	// Port is a port of a switch.
	Port = confine.Port
	// Event is a connection that came or went.
	Event = slicer.Event
	// SwitchStatus is how a switch stands.
	SwitchStatus = slicer.Status
	// Counts are of the messages on a connection.
	Counts = ofproxy.Counts
	// Tally counts messages by their types.
	Tally = ofproxy.Tally
	// Flow is one of a slice's, with the entries that it has become.
	Flow = slicer.Flow
	// Entry is a row of a table, for people to read.
	Entry = flowtable.Entry
)

// The changes that an [Event] tells of.
const (
	SwitchConnected   = slicer.SwitchConnected
	SwitchLost        = slicer.SwitchLost
	SliceConnected    = slicer.SliceConnected
	SliceDisconnected = slicer.SliceDisconnected
)

func (v *Visor) journalPath(id topology.DatapathID) string {
	return filepath.Join(v.config.Dir, id.String())
}

// Wants reports whether a packet switch must be served here. One that only production has any of need not be, once its
// entries are back in production's own terms.
func (v *Visor) Wants(id topology.DatapathID) bool {
	return v.config.Production == nil || v.Policy().Concerns(id) || journal.Exists(v.journalPath(id))
}

// CheckCaller refuses a connection that a tenant's switch has made, because the tenant has the hypervisor's own port
// for its controller. To serve that would slice the slice, and so on without end.
func (v *Visor) CheckCaller(from, to net.Addr) error {
	const looped = "it is a switch of %s, whose controller is this very OpenFlow port, %v; give that another"
	if id, is := v.translator.inner.Caller(from, to); is {
		return fmt.Errorf(looped, fmt.Sprint("the virtual network ", id), to)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	for id, l := range v.lodgers {
		if id != flowspace.Production && l.Tenant.HasDialled(from, to) {
			return fmt.Errorf(looped, "the slice "+l.given.Name, to)
		}
	}
	return nil
}

// Serve takes over the connection of a packet switch, which nobody reads, until that or ctx ends. It returns the cause.
// The switch keeps its entries. heard has the packet-ins that it has sent while it was greeted.
func (v *Visor) Serve(
	ctx context.Context, conn *ofconn.Conn, id topology.DatapathID, heard ...openflow.PacketIn,
) error {
	defer conn.Close()
	link := v.translator.inner.NewLink(conn, id)
	s := slicer.New(conn, id, slicer.Config{
		Mark: v.mark, JournalPath: v.journalPath(id), Log: v.config.Log, Observe: v.config.Observe, FoundLink: v.found,
		ClearsForeign: v.config.ClearsForeign, Annex: link,
	})
	now, err := v.seat(ctx, id, s)
	if err != nil {
		return err
	}
	defer func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		delete(v.switches, id)
	}()
	s.Follow(now.planOf(id))
	defer link.Detach()
	return s.Run(ctx, heard)
}

// seat makes a switch the one with an id. One that has rebooted comes back before its old connection is seen to be
// dead, so that one is replaced if it does not answer.
func (v *Visor) seat(ctx context.Context, id topology.DatapathID, s *slicer.Switch) (snapshot, error) {
	for ctx.Err() == nil {
		v.mu.Lock()
		rival, now := v.switches[id], v.snapshot()
		if rival == nil {
			v.switches[id] = s
		}
		v.mu.Unlock()
		if rival == nil {
			return now, nil
		}
		patience, cancel := context.WithTimeout(ctx, rivalPatience)
		isGone := rival.Displace(patience)
		if cancel(); !isGone {
			return now, fmt.Errorf("another switch has the datapath id %v, and still answers", id)
		}
		time.Sleep(time.Millisecond) // It is letting go of its journal.
	}
	return snapshot{}, ctx.Err()
}

// Switches returns those that are connected and have been read, by their ids.
func (v *Visor) Switches() (switches []SwitchStatus) {
	for _, s := range v.connected() {
		if status, isReady := s.Status(); isReady {
			switches = append(switches, status)
		}
	}
	return switches
}

// Switch returns one of [Visor.Switches], without disturbing the others.
func (v *Visor) Switch(id topology.DatapathID) (SwitchStatus, bool) {
	if s := v.seated(id); s != nil {
		return s.Status()
	}
	return SwitchStatus{}, false
}

// Flows returns those of all slices on a switch, and whether it is connected.
func (v *Visor) Flows(id topology.DatapathID) ([]Flow, bool) {
	if s := v.seated(id); s != nil {
		return s.Flows(), true
	}
	return nil, false
}

func (v *Visor) seated(id topology.DatapathID) *slicer.Switch {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.switches[id]
}
