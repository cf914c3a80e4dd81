// Package roadm emulates a ROADM that speaks OpenFlow 1.3 with the ONF optical extensions. It is
// strict: what it cannot do exactly as asked, it refuses with the protocol's own error. It knows
// nothing of other devices, or of how its connections come about.
package roadm

import (
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// Device is one ROADM. Apart from the methods of [agent.Hardware], it is safe for concurrent use.
type Device struct {
	*agent.Agent
	node  *topology.Node
	band  topology.Band
	table *table
	dark  map[topology.PortNumber]bool
}

// New returns a device with an empty table and light on all its ports.
func New(setting agent.Setting, band topology.Band) *Device {
	d := &Device{node: setting.Node, band: band, dark: map[topology.PortNumber]bool{}}
	d.Agent = agent.New(setting, "ROADM", d)
	d.Clear()
	return d
}

// Clear implements [agent.Hardware].
func (d *Device) Clear() { d.table = newTable(d.node, d.band) }

// CrossConnects returns what the device holds now.
func (d *Device) CrossConnects() []optics.CrossConnect {
	d.Lock()
	defer d.Unlock()
	crossConnects := make([]optics.CrossConnect, 0, d.table.size)
	for _, e := range d.table.find(filter{}) {
		crossConnects = append(crossConnects, e.CrossConnect)
	}
	return crossConnects
}

// Pass implements [optics.Switch].
func (d *Device) Pass(in topology.PortNumber, slot optics.Slot) (optics.CrossConnect, bool) {
	d.Lock()
	defer d.Unlock()
	for _, e := range d.table.byInput[in] {
		if e.Slot == slot || slot == (optics.Slot{}) {
			return e.CrossConnect, true
		}
	}
	return optics.CrossConnect{}, false
}

// Entries returns how many one-way cross-connects the device holds.
func (d *Device) Entries() int {
	d.Lock()
	defer d.Unlock()
	return d.table.size
}
