// Package testbeds runs a network as emulated switches, which dial their controllers and speak
// OpenFlow over real TCP, and emulated hosts, which send real Ethernet frames. A GMPLS domain is a set
// of core nodes that speak RSVP-TE. The devices refuse what hardware would refuse, and light and frames go
// only where their tables allow. The package must know nothing of the controller or its planner: tests
// believe it, and not them.
package testbeds

import (
	"cmp"
	"crypto/tls"
	"log/slog"
	"sync"

	"lightloom/internal/testbeds/controllers"
	"lightloom/testbeds/internal/control"
	"lightloom/testbeds/internal/domain"
	"lightloom/testbeds/internal/plant"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// Options says where a testbed's devices find their controllers, and what it leaves to others.
type Options struct {
	// Controllers are TCP addresses. Every device connects to all of them, and they are equals until they claim
	// roles, which devices have in OpenFlow 1.3. The nodes of an island connect only to those written as ISLAND=ADDR.
	Controllers []string
	// TLS secures the connections. Nil means plain TCP.
	TLS *tls.Config
	// UNI is for the nodes of the kind [topology.Domain].
	UNI UNI
	// Log may be nil.
	Log *slog.Logger
	// External leaves out the hosts and the nodes of the kind [topology.PacketSwitch]. Whoever runs
	// them joins them to the rest with [Testbed.Plug].
	External bool
	// OnCut, if set, hears of each cut and repair that changes a link of the network, in order. It must
	// not cut or repair.
	OnCut func(link topology.LinkIndex, cut bool)
}

// Testbed is a running emulation of a network. It is safe for concurrent use. Its methods take
// indices into that network, and panic on others.
type Testbed struct {
	network *topology.Network
	// whole is the network with the core nodes and spans of its domains.
	whole   *topology.Network
	layouts map[topology.NodeIndex]*domain.Layout
	options Options
	clock   *wire.Clock
	plant   *plant.Plant
	devices []device
	hosts   hosts
	traffic traffic

	cutting sync.Mutex // keeps the two ends of a link in step
}

// Start emulates each node of the network, with empty tables. It does not wait for the controllers:
// the devices keep dialling until [Testbed.Close]. If the network has domains, see [Testbed.Err].
func Start(network *topology.Network, options Options) *Testbed {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	t := &Testbed{network: network, options: options, clock: wire.NewClock(), devices: make([]device, len(network.Nodes))}
	t.whole, t.layouts = domain.Unfold(network)
	t.plant = plant.New(t.whole, t.clock)
	for i := range network.Nodes {
		t.build(topology.NodeIndex(i))
	}
	t.buildHosts()
	t.dial()
	for d := range t.domains {
		d.Start()
	}
	return t
}

func (t *Testbed) dial() {
	known := map[string]*control.Controller{}
	for i := range t.devices {
		var dialled []*control.Controller
		for _, address := range controllers.Of(t.network, &t.network.Nodes[i], t.options.Controllers) {
			if known[address] == nil {
				known[address] = control.NewController(address, t.options.TLS, t.options.Log)
			}
			dialled = append(dialled, known[address])
		}
		if d := &t.devices[i]; d.agent != nil {
			d.channel = control.NewChannel(dialled, d.agent.Serve)
			d.channel.Up()
		}
	}
}

// Close drops all connections and frames, and waits until the devices have stopped. Their tables and
// counters can still be read.
func (t *Testbed) Close() {
	for d := range t.emulated {
		d.channel.Close()
	}
	for d := range t.domains {
		d.Close()
	}
	t.clock.Stop()
}

// Stats counts over all devices.
type Stats struct {
	// CrossConnects is the number of circuit entries held now. Each direction of a cross-connect is
	// an entry, and so is each member of a VCG. A domain counts as one device.
	CrossConnects int `json:"cross_connects"`
	// Flows is the number of entries in packet tables now.
	Flows int `json:"flows"`
	// Writes is the number of changes to any table asked for so far, refused ones included. In a domain,
	// they are the cross-connects that its core nodes have made and removed.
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
	for d := range t.domains {
		counts := d.Counts()
		stats.Writes += counts.Made + counts.Removed
		for _, c := range d.Connections() {
			if c.Granted {
				stats.CrossConnects += 2
			}
		}
	}
	return stats
}
