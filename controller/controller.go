// Package controller grants what users ask for, keeps it in the ledger, and makes the devices match.
// Every request goes the same way: plan, commit, derive the entries, converge, report. It does not
// know HTTP, and it cannot tell an emulated device from a real one.
package controller

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"lightloom/circuit"
	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/defrag"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/feed"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/registrar"
	"lightloom/controller/internal/slicing"
	"lightloom/controller/internal/sublet"
	"lightloom/controller/internal/vnet"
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
	// [circuit.FirstFit] by default. Dry runs, what-if and recovery ask it too, from many goroutines and under the
	// controller's lock, so it must be quick and must not call the controller.
	Policy circuit.Policy
	// Apps hear of the packet layer's events in this order, and see frames before forwarding does.
	Apps []packet.App
	// Clock tells the time of bookings, for tests and simulations. It is by default the machine's, and may jump.
	Clock func() time.Time
	// Log may be nil.
	Log *slog.Logger

	// openLedger is nil if the ledger is that of DataDir.
	openLedger provision.LedgerOpener
}

// Controller controls one network. Its methods may be called from many goroutines. When the network is
// changed, another takes its place: see [Controller.Current] and [Controller.Hold].
type Controller struct {
	line      *line
	replaced  chan struct{}
	engine    *provision.Engine
	desk      *desk.Desk
	registrar *registrar.Registrar
	proxies   *sublet.Proxies
	networks  *vnet.Office
	abroad    *abroad.Office
	home      home
	// flowspace is nil in a rehearsal.
	flowspace    *Flowspace
	network      *topology.Network
	manners      map[*provision.Kind]manner
	roll         roll
	addresses    addressBook
	events       *feed.Feed[posting]
	pollInterval time.Duration
	idleTimeout  time.Duration
	uni          signalling
	mender       *recovery.Mender
	defrag       *defrag.Office
	incidents    incidents
	history      history
	// editingClasses is held from a look at the classes until the change to them is durable.
	editingClasses sync.Mutex

	// version is guarded by the line's changing.
	version version

	// The engine's lock guards the rest.
	classes []TrafficClass
	bundles map[*service]*bundleWatch
}

// Open starts a controller on its ledger. It touches no device before [Controller.ServeOpenFlow].
func Open(ctx context.Context, config Config) (*Controller, error) {
	var err, defaultErr error
	config.Network, err = config.ownPart(config.Network)
	if config.DefaultNetwork, defaultErr = config.ownPart(config.DefaultNetwork); cmp.Or(err, defaultErr) != nil {
		return nil, cmp.Or(err, defaultErr)
	}
	l := &line{config: config}
	l.broken, l.breakUp = context.WithCancelCause(context.WithoutCancel(ctx))
	c := l.newController(newEventFeed())
	heir := c.heir(config.Network)
	c.engine, err = provision.Open(provision.Config{
		DataDir: config.DataDir, Network: config.Network, DefaultNetwork: config.DefaultNetwork,
		SetupTimeout: config.SetupTimeout, KnownSwitchesOnly: config.KnownSwitchesOnly, Log: config.Log,
		Policy: config.Policy,
		Kinds:  kinds, Clock: config.Clock, Observer: heir.Observer, Fabric: heir.Fabric, OpenLedger: config.openLedger,
	})
	if err != nil {
		return nil, err
	}
	l.engine = c.engine
	l.current.Store(c)
	if err = c.engine.Load(ctx); err == nil {
		err = c.settleNetwork(ctx)
	}
	if err == nil {
		l.flowspace, err = slicing.Open(ctx, slicing.Config{
			Office: l, DataDir: config.DataDir, SlicesOnly: config.SlicesOnly, Observe: config.ObserveSlicing,
			ClearsForeign: config.ClearForeignEntries,
		})
	}
	if c.flowspace = l.flowspace; err == nil {
		err = c.openPeers(ctx)
	}
	if err == nil {
		err = c.resume(ctx, config, nil)
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	l.peers.Meet(&c.home)
	return c, nil
}

// newController returns one that has no engine yet.
func (l *line) newController(events *feed.Feed[posting]) *Controller {
	c := &Controller{
		line: l, replaced: make(chan struct{}), events: events, bundles: map[*service]*bundleWatch{},
		pollInterval: cmp.Or(l.config.PollInterval, time.Second), idleTimeout: cmp.Or(l.config.IdleTimeout, defaultIdle),
	}
	c.manners = c.newManners()
	return c
}

// heir ties an engine to the controller.
func (c *Controller) heir(network *topology.Network) provision.Heir {
	return provision.Heir{Network: network, Observer: observer{c}, Fabric: fabric.Config{
		Apps: c.line.config.Apps, KnownLinksOnly: c.line.config.KnownLinksOnly,
		Observe: c.observeFabric, Build: c.buildOnDemand, Recall: c.addresses.recall, Control: controlPorts{c.line},
	}}
}

// resume is given a controller whose engine has been loaded, and the one that it follows, if any.
func (c *Controller) resume(ctx context.Context, config Config, former *Controller) error {
	c.network = c.engine.Network
	c.roll, c.desk = newRoll(c.network), desk.New(c.engine)
	c.proxies, c.mender = sublet.New(c.desk), recovery.NewMender(c.engine, c.desk.Planner, mended{c})
	c.defrag = defrag.New(c.desk, defragmented{c})
	if err := c.configureUNI(config); err != nil {
		return err
	}
	if err := c.openRegistrar(ctx, config.UNI.Clients); err != nil {
		return err
	}
	if err := cmp.Or(c.openIncidents(ctx, former), c.openHistory(config), c.openAbroad(ctx)); err != nil {
		return err
	}
	departures, err := c.departures(ctx)
	if err == nil {
		c.networks, err = vnet.Open(ctx, c.desk, c.flowspace, dedicated{c}, config.VirtualNetworkVLANs)
	}
	if err != nil {
		return err
	}
	if err := cmp.Or(c.engine.Resume(ctx, departures...), c.resumeAddresses(ctx)); err != nil {
		return err
	}
	for _, lack := range c.lacks() {
		c.engine.Log.Add(slog.LevelWarn, "a margin is lost", "service", lack)
	}
	return cmp.Or(c.networks.Begin(), c.resumeClasses(ctx, config.TrafficClasses))
}

// ServeOpenFlow takes the connections of devices, plain or TLS as the listener is, until ctx ends.
// It then closes the listener, and returns once every device has been let go. Call it once.
func (c *Controller) ServeOpenFlow(ctx context.Context, listener net.Listener) error {
	var chores sync.WaitGroup
	defer chores.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.line.broken, cancel)()
	chores.Go(func() { _ = c.line.work(ctx, doChores) }) // They never fail.
	chores.Go(func() { c.line.flowspace.Run(ctx) })
	chores.Go(func() { c.line.peers.Run(ctx) })
	defer c.line.flowspace.Wait()
	return cmp.Or(provision.Serve(ctx, listener, c.line, c.line.flowspace.Divert), context.Cause(c.line.broken))
}

func doChores(ctx context.Context, c *Controller) error {
	var chores sync.WaitGroup
	defer chores.Wait()
	chores.Go(func() { c.engine.Fabric.Run(ctx) })
	chores.Go(func() { c.tendBundles(ctx) })
	chores.Go(func() { c.keepAddresses(ctx) })
	chores.Go(func() { c.proxies.Run(ctx) })
	chores.Go(func() { c.networks.Run(ctx) })
	chores.Go(func() { c.mender.Run(ctx) })
	chores.Go(func() { c.tendIncidents(ctx) })
	chores.Go(func() { c.pruneHistory(ctx) })
	chores.Go(func() { c.tendIsland(ctx) })
	<-ctx.Done()
	return nil
}

// Close writes what is queued, and closes the ledger. The light stays on, and frames keep flowing.
func (c *Controller) Close() error {
	c.line.changing.Lock()
	defer c.line.changing.Unlock()
	if c.line.peers != nil {
		c.line.peers.Close()
	}
	return c.line.engine.Close()
}

// Network returns the network under control.
func (c *Controller) Network() *topology.Network { return c.network }

// Metrics returns the controller's figures, for a Prometheus registry.
func (c *Controller) Metrics() []prometheus.Collector {
	return slices.Concat(c.engine.Metrics(), []prometheus.Collector{uniCensus{c}, c.Flowspace(), c.networks},
		[]prometheus.Collector{c.line.peers, c.defrag}, c.incidentMetrics())
}

// Ready says why the controller cannot take writes, or returns nil.
func (c *Controller) Ready() error {
	c.engine.Lock()
	defer c.engine.Unlock()
	return intake.AsRefusal(c.engine.Ready())
}

// Absent returns the number of the network's nodes whose device is not connected, or not yet up to date.
func (c *Controller) Absent() int {
	c.engine.Lock()
	defer c.engine.Unlock()
	return c.engine.Absent()
}
