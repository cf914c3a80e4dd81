package confine

import (
	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/annex"
	"lightloom/topology"
)

// Site is a switch, as far as it decides what its slices may do.
type Site struct {
	ID       topology.DatapathID
	Plan     Plan
	Dialect  ofmatch.Dialect
	Features openflow.FeaturesReply
	Ports    ofrelay.Ports

	vlans kinship
}

// Tables returns how many the slices have.
func (s *Site) Tables() uint8 {
	if s.Plan.Annexed {
		return uint8(annex.ServiceTable(s.Features.Tables))
	}
	return s.Features.Tables
}

// IsAnnexed reports whether a table is one of the virtual networks.
func (s *Site) IsAnnexed(table openflow.TableID) bool {
	return s.Plan.Annexed && uint8(table) >= s.Tables()
}

// Bounds are those of one slice at a site.
type Bounds struct {
	*Slice
	// Configured has what the slice has asked of its ports.
	Configured map[openflow.PortNumber]openflow.PortConfig
	OwnGroups  map[openflow.GroupID]*Group
	OwnMeters  map[openflow.MeterID]*Meter

	s *Site
	// ports has those that the slice sees, and says whether it writes there.
	ports map[openflow.PortNumber]bool
	// segments remembers whether the slice has anything of a VLAN on a port.
	segments map[segment]bool
}

// NewBounds returns those of a slice that has no port before [Bounds.LookAtPorts].
func NewBounds(site *Site, slice *Slice) Bounds {
	return Bounds{
		Slice: slice, s: site, Configured: map[openflow.PortNumber]openflow.PortConfig{},
		OwnGroups: map[openflow.GroupID]*Group{}, OwnMeters: map[openflow.MeterID]*Meter{},
	}
}

// IsProduction reports whether the slice is that of Lightloom's own controller.
func (b *Bounds) IsProduction() bool { return b.ID == flowspace.Production }

// LookAtPorts follows a change of the site, and returns the ports that the slice is shown.
func (b *Bounds) LookAtPorts() (shown []openflow.Port) {
	b.segments, b.ports = nil, map[openflow.PortNumber]bool{}
	for _, number := range b.s.Dialect.Ports {
		// Production would take a port that it is not shown for a fault.
		if sees, writes := b.s.Plan.Space.Port(b.ID, uint32(number)); sees || b.IsProduction() {
			b.ports[number], shown = writes, append(shown, b.Disguise(b.s.Ports[number]))
		}
	}
	return shown
}

// Disguise returns a port as the slice is shown it.
func (b *Bounds) Disguise(port openflow.Port) openflow.Port {
	if port.Config |= b.Configured[port.Number]; b.hasFailed(port.Number) {
		port.State = port.State&^openflow.LinkLive | openflow.LinkDown
	}
	return port
}

func (b *Bounds) hasFailed(port openflow.PortNumber) bool {
	return b.Failed[Port{b.s.ID, topology.PortNumber(port)}]
}

// IsDeaf reports whether the slice gets nothing by a port, and isMute whether it sends nothing there.
func (b *Bounds) IsDeaf(port openflow.PortNumber) bool {
	return b.hasFailed(port) || b.Configured[port]&openflow.PortNoReceive != 0
}

func (b *Bounds) isMute(port openflow.PortNumber) bool {
	return b.hasFailed(port) || b.Configured[port]&openflow.PortNoForward != 0
}

// WritesTo allows a port that the switch lacks if it would be the slice's.
func (b *Bounds) WritesTo(port openflow.PortNumber) bool {
	if _, exists := b.s.Ports[port]; exists {
		return b.ports[port]
	}
	_, writes := b.s.Plan.Space.Port(b.ID, uint32(port))
	return writes
}

// Sees reports whether the slice is shown a port.
func (b *Bounds) Sees(port openflow.PortNumber) bool {
	_, has := b.ports[port]
	return has
}
