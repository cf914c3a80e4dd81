// Package testbeds runs a network as emulated switches, which dial their controllers and speak
// OpenFlow over real TCP, and emulated hosts, which send real Ethernet frames. The devices refuse what
// hardware would refuse, and light and frames go only where their tables allow. The package must know
// nothing of the controller or its planner: tests believe it, and not them.
package testbeds

import (
	"cmp"
	"crypto/tls"
	"log/slog"
	"sync"

	"lightloom/testbeds/internal/control"
	"lightloom/testbeds/internal/plant"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// Options says where a testbed's devices find their controllers, and what it leaves to others.
type Options struct {
	// Controllers are TCP addresses. Every device connects to all of them, and they are equals.
	Controllers []string
	// TLS secures the connections. Nil means plain TCP.
	TLS *tls.Config
	// Log may be nil.
	Log *slog.Logger
	// External leaves out the hosts and the nodes of the kind [topology.PacketSwitch]. Whoever runs
	// them joins them to the rest with [Testbed.Plug].
	External bool
	// OnCut, if set, hears of each cut and repair that changes a link, in order. It must not cut or repair.
	OnCut func(link topology.LinkIndex, cut bool)
}

// Testbed is a running emulation of a network. It is safe for concurrent use. Its methods take
// indices into that network, and panic on others.
type Testbed struct {
	network *topology.Network
	options Options
	clock   *wire.Clock
	plant   *plant.Plant
	devices []device
	hosts   hosts
	traffic traffic

	cutting sync.Mutex // keeps the two ends of a link in step
}

// Start emulates each node of the network, with empty tables. It does not wait for the controllers:
// the devices keep dialling until [Testbed.Close].
func Start(network *topology.Network, options Options) *Testbed {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	controllers := make([]*control.Controller, len(options.Controllers))
	for i, address := range options.Controllers {
		controllers[i] = control.NewController(address, options.TLS, options.Log)
	}

	t := &Testbed{network: network, options: options, clock: wire.NewClock(), devices: make([]device, len(network.Nodes))}
	t.plant = plant.New(network, t.clock)
	for i := range network.Nodes {
		t.build(topology.NodeIndex(i))
	}
	t.buildHosts()
	for d := range t.emulated {
		d.channel = control.NewChannel(controllers, d.agent.Serve)
		d.channel.Up()
	}
	return t
}

// Close drops all connections and frames, and waits until the devices have stopped. Their tables and
// counters can still be read.
func (t *Testbed) Close() {
	for d := range t.emulated {
		d.channel.Close()
	}
	t.clock.Stop()
}

// Stats counts over all devices.
type Stats struct {
	// CrossConnects is the number of circuit entries held now. Each direction of a cross-connect is
	// an entry, and so is each member of a VCG.
	CrossConnects int `json:"cross_connects"`
	// Flows is the number of entries in packet tables now.
	Flows int `json:"flows"`
	// Writes is the number of changes to any table asked for so far, refused ones included.
	Writes int `json:"writes"`
}

// Stats asks the devices for their counts.
func (t *Testbed) Stats() Stats {
	var stats Stats
	for d := range t.emulated {
		stats.Writes += d.agent.Writes()
		if d.circuits != nil {
			stats.CrossConnects += d.circuits.Entries()
		}
		if d.packets != nil {
			stats.Flows += d.packets.Flows()
		}
	}
	return stats
}
