// Package roadm emulates a ROADM that speaks OpenFlow 1.3 with the ONF optical extensions. It is
// strict: what it cannot do exactly as asked, it refuses with the protocol's own error. It knows
// nothing of other devices, or of how its connections come about.
package roadm

import (
	"log/slog"
	"sync"

	"lightloom/openflow"
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// defaultConfig is the one that the specification gives a switch that has just started (7.3.2).
var defaultConfig = openflow.SetConfig{MissLength: 128}

// Device is one ROADM. It is safe for concurrent use, and no method but [Device.Serve] ever waits
// for a controller.
type Device struct {
	node *topology.Node
	band topology.Band
	log  *slog.Logger

	mu       sync.Mutex
	table    *table
	config   openflow.SetConfig
	dark     map[topology.PortNumber]bool
	sessions map[*session]bool
	faults   faults
	writes   int
}

// New returns a device with an empty table and light on all its ports.
func New(node *topology.Node, band topology.Band, log *slog.Logger) *Device {
	d := &Device{
		node:     node,
		band:     band,
		log:      log,
		dark:     map[topology.PortNumber]bool{},
		sessions: map[*session]bool{},
	}
	d.Reset()
	return d
}

// Reset forgets all that controllers have written, as a loss of power would.
func (d *Device) Reset() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.table, d.config = newTable(d.node, d.band), defaultConfig
}

// CrossConnects returns what the device holds now.
func (d *Device) CrossConnects() []optics.CrossConnect {
	d.mu.Lock()
	defer d.mu.Unlock()
	crossConnects := make([]optics.CrossConnect, 0, d.table.size)
	for _, e := range d.table.find(filter{}) {
		crossConnects = append(crossConnects, e.CrossConnect)
	}
	return crossConnects
}

// Counts returns how many entries the device holds, and how many flow-mods it has been sent.
func (d *Device) Counts() (entries, writes int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.table.size, d.writes
}

// announce tells every controller but the given one, which may be nil. The caller holds the lock,
// so that all of them hear of events in the order in which they happened.
func (d *Device) announce(except *session, events ...openflow.Message) {
	for s := range d.sessions {
		if s != except {
			s.notify(events)
		}
	}
}
