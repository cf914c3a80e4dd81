package controller

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"lightloom/circuit/planning"
	"lightloom/controller/internal/device"
	"lightloom/controller/internal/provision"
	"lightloom/packet"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// Config is what a controller starts with.
type Config struct {
	// DataDir holds the ledger. One controller uses it at a time.
	DataDir string
	// Network replaces the one in the ledger, provided that every live service still fits it.
	// Nil keeps that one or, in a new ledger, takes DefaultNetwork, or else [topology.Empty].
	Network, DefaultNetwork *topology.Network
	// Reload reads again the file that Network came from, for [Controller.ReloadTopology]. It may be nil.
	Reload func() (*topofile.File, error)
	// SetupTimeout is how long a new service may wait for its devices before it is rolled back.
	// Zero means 30 s.
	SetupTimeout time.Duration
	// PollInterval is how often the load of packet links is read. Zero means 1 s.
	PollInterval time.Duration
	// IdleTimeout is how long a link that traffic asked for may carry nothing, unless its class says. Zero
	// means 1 min.
	IdleTimeout time.Duration
	// KeepHistory is how long finished services, closed incidents and the journal are kept. Zero means 90 days.
	KeepHistory time.Duration
	// KnownSwitchesOnly turns away the packet switches that the network lacks.
	KnownSwitchesOnly bool
	// KnownLinksOnly believes only the Ethernet links that the network describes.
	KnownLinksOnly bool
	// SlicesOnly leaves the packet switches to the slices: the controller forwards nothing itself.
	SlicesOnly bool
	// ClearForeignEntries removes those that others have written from a sliced switch when it connects.
	ClearForeignEntries bool
	// ObserveSlicing hears of the connections of sliced switches. It may be nil, and must not wait.
	ObserveSlicing func(SlicingEvent)
	// VirtualNetworkVLANs are set aside for virtual networks, on the switches that have any. By default they are
	// [virtual.DefaultVLANs].
	VirtualNetworkVLANs virtual.Tags
	// TrafficClasses are added to those in the ledger, and replace those with the same names.
	TrafficClasses []TrafficClass
	// UNI matters in a network with domains, and if it has clients.
	UNI UNIConfig
	// Island matters in a network with borders, and to peers.
	Island IslandConfig
	// PeerHold is how long other islands hold their parts of a lightpath that this one commits at once. Zero means 15 s.
	PeerHold time.Duration
	// Policy picks the route and the slot of each lightpath and leased channel, among those that will do. It is
	// [planning.FirstFit] by default. Dry runs, what-if and recovery ask it too, from many goroutines and under the
	// controller's lock, so it must be quick and must not call the controller.
	Policy planning.Policy
	// Apps hear of the packet layer's events in this order, and see frames before forwarding does.
	Apps []packet.App
	// Clock tells the time of bookings, for tests and simulations. It is by default the machine's, and may jump.
	Clock func() time.Time
	// Log may be nil.
	Log *slog.Logger

	// dialers are the drivers of the devices that do not connect by themselves, other than domains.
	dialers []device.Dialer
	// openLedger is nil if the ledger is that of DataDir.
	openLedger provision.LedgerOpener
}

// ownPart leaves a network as it is unless islands come into it. It may be nil.
func (config *Config) ownPart(network *topology.Network) (*topology.Network, error) {
	switch name := config.Island.Name; {
	case network == nil || len(network.Nodes) == 0 || name == "" && len(network.Islands()) == 0:
		return network, nil
	case name == "" && network.IsFederation() && !slices.Contains(network.Islands(), network.Name):
		return nil, fmt.Errorf("the network has the islands %v, and a controller takes one; name it with --island",
			network.Islands())
	default:
		return network.Part(cmp.Or(name, network.Name))
	}
}

// check fills in the defaults that are not an office's, and takes this island's part of the networks.
func (config *Config) check() (err error) {
	if config.KeepHistory = cmp.Or(config.KeepHistory, defaultHistory); config.KeepHistory < minHistory {
		return fmt.Errorf("history cannot be kept for %v; the least is %v", config.KeepHistory, minHistory)
	}
	if config.Network, err = config.ownPart(config.Network); err == nil {
		config.DefaultNetwork, err = config.ownPart(config.DefaultNetwork)
	}
	return err
}
