// Package plant is all that lies between the devices of a testbed: it finds where a frame that leaves
// a port arrives, from the links, their cuts and the devices' own tables, and carries it there. It
// knows nothing of OpenFlow, or of what happens to a frame at either end.
package plant

import (
	"sync"
	"sync/atomic"

	"lightloom/testbeds/internal/optics"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// Plant joins the devices of a network. Set its devices before any of them runs; it is then safe for
// concurrent use.
type Plant struct {
	// Light has the device of each node that switches light.
	Light []optics.Switch
	// Timeslots has that of each node that switches timeslots.
	Timeslots []TimeslotSwitch

	network *topology.Network
	clock   *wire.Clock
	links   []link
	sockets map[topology.End]*Socket
	// epoch counts the changes that may have moved light. A route holds for one epoch.
	epoch atomic.Uint64

	tracing sync.Mutex // is taken before the lock of any device
	// timeslotsRideLight says that the last trace of timeslots came to a patch. Until one does, a
	// change of light costs nothing but a new epoch.
	timeslotsRideLight atomic.Bool

	groupsMu sync.Mutex
	groups   map[topology.End]*Group
}

type link struct {
	cut   atomic.Bool
	meter wire.Meter
}

// New returns the plant of a network, with nothing cut.
func New(network *topology.Network, clock *wire.Clock) *Plant {
	p := &Plant{
		Light:     make([]optics.Switch, len(network.Nodes)),
		Timeslots: make([]TimeslotSwitch, len(network.Nodes)),
		groups:    map[topology.End]*Group{},
		network:   network, clock: clock, links: make([]link, len(network.Links)), sockets: map[topology.End]*Socket{},
	}
	p.epoch.Store(1)
	for i := range network.Links {
		p.addSockets(topology.LinkIndex(i))
	}
	return p
}

// Meter returns the count of what has crossed a link, both ways together.
func (p *Plant) Meter(link topology.LinkIndex) *wire.Meter { return &p.links[link].meter }

// IsCut reports whether a link is cut.
func (p *Plant) IsCut(link topology.LinkIndex) bool { return p.links[link].cut.Load() }

// SetCut cuts or repairs a link, and reports whether that was a change.
func (p *Plant) SetCut(link topology.LinkIndex, cut bool) bool {
	if p.links[link].cut.Swap(cut) == cut {
		return false
	}
	p.epoch.Add(1)
	p.TimeslotsChanged()
	return true
}

// LightChanged must be called after each change to a table of light, without that table's lock.
func (p *Plant) LightChanged() {
	if p.epoch.Add(1); p.timeslotsRideLight.Load() {
		p.TimeslotsChanged()
	}
}

// across follows a cable from a port that is not a ROADM's to the next such port, and returns all the
// links on the way. Patches lead somewhere only if light joins two of the same kind.
func (p *Plant) across(from topology.End) (to topology.End, links []topology.LinkIndex, arrives bool) {
	near, isCable := p.network.Nodes[from.Node].Cable(from.Port)
	if !isCable || p.IsCut(near.Link) {
		return to, nil, false
	}
	cable := &p.network.Links[near.Link]
	if _, to = cable.From(from.Node); cable.Kind != topology.Patch {
		return to, []topology.LinkIndex{near.Link}, true
	}
	transceiver, fibres, lit := optics.Shine(p.network, p.Light, p.IsCut, to)
	if !lit {
		return to, nil, false
	}
	far, patched := p.network.Nodes[transceiver.Node].Cable(transceiver.Port)
	if !patched || p.IsCut(far.Link) || p.network.Links[far.Link].Timeslots != cable.Timeslots {
		return to, nil, false
	}
	_, to = p.network.Links[far.Link].From(transceiver.Node)
	return to, append(append([]topology.LinkIndex{near.Link}, fibres...), far.Link), true
}

func (p *Plant) length(links []topology.LinkIndex) (total topology.Length) {
	for _, link := range links {
		total += p.network.Links[link].Length
	}
	return total
}
