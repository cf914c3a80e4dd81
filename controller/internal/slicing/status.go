package slicing

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
	"lightloom/topology"
)

// Switch is a packet switch that goes through the hypervisor, as far as the caller's slices are concerned.
type Switch struct {
	Name       string                   `json:"switch"`
	DatapathID string                   `json:"datapath_id"`
	OpenFlow   topology.OpenFlowVersion `json:"openflow"`
	Slices     []Guest                  `json:"slices"`
	// GuardEntries are the hypervisor's own. Only operators see those and the warnings.
	GuardEntries int      `json:"guard_entries,omitempty"`
	Warnings     []string `json:"warnings,omitempty"`

	// Status is the rest of what is known, of all slices.
	Status packetvisor.SwitchStatus `json:"-"`
}

// Guest is how a slice stands at a switch.
type Guest struct {
	Slice string `json:"slice"`
	// Connected says that its controller is.
	Connected bool                  `json:"connected"`
	Ports     []topology.PortNumber `json:"ports"`
	// Flows are those that the controller wrote, and Entries what they have become.
	Flows   int `json:"flows"`
	Entries int `json:"entries"`
	// PacketIns were passed on, and DroppedPacketIns were not. Refused counts requests.
	PacketIns        uint64 `json:"packet_ins"`
	DroppedPacketIns uint64 `json:"dropped_packet_ins"`
	Refused          uint64 `json:"refused"`
	LastRefusal      string `json:"last_refusal,omitempty"`
	SlowPathFlows    uint64 `json:"slow_path_flows,omitempty"`
	Warning          string `json:"warning,omitempty"`

	Connects int                `json:"-"`
	Counts   packetvisor.Counts `json:"-"`
}

// Switches returns a page of [Office.AllSwitches].
func (o *Office) Switches(ctx context.Context, slice string, paging desk.Paging) desk.Page[Switch] {
	all := slices.DeleteFunc(o.AllSwitches(ctx, slice), func(s Switch) bool { return s.DatapathID <= paging.Cursor })
	return desk.NewPage(all, paging, func(s Switch) string { return s.DatapathID })
}

// AllSwitches returns those that are connected, by their datapath ids: all, or those of one slice.
func (o *Office) AllSwitches(ctx context.Context, slice string) []Switch {
	caller, statuses, switches := tenancy.From(ctx), o.visor.Switches(), []Switch{}
	o.mu.Lock()
	defer o.mu.Unlock()
	only, _ := o.findSlice(slice) // One that is not live has no switches.
	for _, status := range statuses {
		s := Switch{
			Name: intake.SwitchName(o.engine().Network, status.ID), DatapathID: status.ID.String(), OpenFlow: status.Version,
			Slices: []Guest{}, Status: status,
		}
		for _, id := range slices.Sorted(maps.Keys(status.Guests)) {
			if (slice == "" || id == only) && caller.Sees(o.tenants[id].owner, sliceID(id), "") {
				s.Slices = append(s.Slices, guestOf(id, &status))
			}
		}
		if caller.SeesAll() {
			s.GuardEntries, s.Warnings = status.Guards, warningsOf(&status)
		}
		if len(s.Slices) > 0 || caller.SeesAll() && slice == "" {
			switches = append(switches, s)
		}
	}
	return switches
}

func guestOf(id flowspace.SliceID, status *packetvisor.SwitchStatus) Guest {
	own := status.Guests[id]
	g := Guest{
		Slice: sliceID(id), Connected: own.Connected, Ports: []topology.PortNumber{},
		Flows: own.Flows, Entries: own.Entries,
		PacketIns: own.Sent.PacketIns(), DroppedPacketIns: own.Dropped.PacketIns(),
		Refused: own.Dropped.Total() - own.Dropped.PacketIns(), LastRefusal: own.LastRefusal, SlowPathFlows: own.SlowPath,
		Connects: own.Connects, Counts: own.Counts,
	}
	for _, port := range own.Ports {
		g.Ports = append(g.Ports, port.Number)
	}
	if own.Unpoliced != nil {
		g.Warning = fmt.Sprintf("max_mbps is not enforced here: %v", own.Unpoliced)
	}
	return g
}

func warningsOf(status *packetvisor.SwitchStatus) (warnings []string) {
	const named = 10
	ids := slices.Sorted(maps.Keys(status.Unguarded))
	for _, id := range ids[:min(len(ids), named)] {
		warnings = append(warnings, unguarded(id, status.Unguarded[id]))
	}
	if len(ids) > named {
		warnings = append(warnings, fmt.Sprint(len(ids)-named, " more rules have no guard"))
	}
	if status.Strangers > 0 {
		warnings = append(warnings, fmt.Sprint(status.Strangers, " entries lay in no one slice when the switch connected; "+
			"they are left alone, and may outrank the slices' own"))
	}
	return warnings
}

func unguarded(id int64, why error) string {
	return fmt.Sprintf("%s has no guard (%v): later slices' flows that reach into it are refused, and production's may "+
		"take its packets", ruleID(id), why)
}

// lackOfGuard tells of the first switch that has none for a rule, or else is empty.
func (o *Office) lackOfGuard(id int64, switches ...packetvisor.SwitchStatus) string {
	for _, status := range switches {
		if why := status.Unguarded[id]; why != nil {
			return "on " + intake.SwitchName(o.engine().Network, status.ID) + ", " + unguarded(id, why)
		}
	}
	return ""
}

// Flow is one of a slice's, with the entries that it has become.
type Flow struct {
	Slice string
	packetvisor.Entry
	Entries []packetvisor.Entry
}

// Flows returns those of all slices on a switch, and whether it goes through the hypervisor.
func (o *Office) Flows(id topology.DatapathID) ([]Flow, bool) {
	found, isSliced := o.visor.Flows(id)
	flows := make([]Flow, len(found))
	for i, f := range found {
		flows[i] = Flow{sliceID(f.Slice), f.Entry, f.Entries}
	}
	return flows, isSliced
}

// Links probes for the cables between the switches that go through the hypervisor. That takes a moment.
func (o *Office) Links(ctx context.Context) []packetvisor.Link { return o.visor.Links(ctx) }
