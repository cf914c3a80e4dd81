// Package testbeds runs a network as emulated ROADMs, which dial their controllers and speak
// OpenFlow over real TCP. The devices refuse what hardware would refuse, and light is traced from
// their tables alone. The package must know nothing of the controller or its planner: tests believe
// it, and not them.
package testbeds

import (
	"cmp"
	"crypto/tls"
	"log/slog"
	"sync"

	"lightloom/testbeds/internal/control"
	"lightloom/testbeds/internal/roadm"
	"lightloom/topology"
)

// Options says where a testbed's devices find their controllers.
type Options struct {
	// Controllers are TCP addresses. Every device connects to all of them, and they are equals.
	Controllers []string
	// TLS secures the connections. Nil means plain TCP.
	TLS *tls.Config
	// Log may be nil.
	Log *slog.Logger
}

// Testbed is a running emulation of a network. It is safe for concurrent use. Its methods take
// indices into that network, and panic on others.
type Testbed struct {
	network  *topology.Network
	devices  []*roadm.Device
	channels []*control.Channel

	mu  sync.Mutex // keeps the two ends of a link in step with cut
	cut []bool
}

// Start emulates each node of the network as a ROADM with an empty table. It does not wait for the
// controllers: the devices keep dialling until [Testbed.Close].
func Start(network *topology.Network, options Options) *Testbed {
	log := cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	controllers := make([]*control.Controller, len(options.Controllers))
	for i, address := range options.Controllers {
		controllers[i] = control.NewController(address, options.TLS, log)
	}

	t := &Testbed{network: network, cut: make([]bool, len(network.Links))}
	for i := range network.Nodes {
		device := roadm.New(&network.Nodes[i], network.Band, log)
		channel := control.NewChannel(controllers, device.Serve)
		channel.Up()
		t.devices = append(t.devices, device)
		t.channels = append(t.channels, channel)
	}
	return t
}

// Close drops all connections, and waits until the devices have stopped. Their tables can still
// be read.
func (t *Testbed) Close() {
	for _, channel := range t.channels {
		channel.Close()
	}
}

// Stats counts over all devices.
type Stats struct {
	// CrossConnects is the number of flow entries held now. Each direction is an entry.
	CrossConnects int `json:"cross_connects"`
	// Writes is the number of flow-mods asked for so far, refused ones included.
	Writes int `json:"writes"`
}

// Stats asks the devices for their counts.
func (t *Testbed) Stats() Stats {
	var stats Stats
	for _, device := range t.devices {
		entries, writes := device.Counts()
		stats.CrossConnects += entries
		stats.Writes += writes
	}
	return stats
}
