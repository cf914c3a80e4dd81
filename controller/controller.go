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

	"lightloom/controller/internal/bundles"
	"lightloom/controller/internal/classes"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/feed"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/islands"
	"lightloom/controller/internal/leasing"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/registrar"
	"lightloom/controller/internal/signalling"
	"lightloom/controller/internal/slicing"
	"lightloom/controller/internal/static"
	"lightloom/controller/internal/sublet"
	"lightloom/controller/internal/survey"
	"lightloom/controller/internal/vnet"
	"lightloom/topology"
)

// Controller controls one network. Its methods may be called from many goroutines. When the network is
// changed, another takes its place: see [Controller.Current] and [Controller.Hold].
type Controller struct {
	line     *line
	replaced chan struct{}
	network  *topology.Network
	engine   *provision.Engine
	desk     *desk.Desk
	manners  map[*provision.Kind]manner
	events   *feed.Feed[posting]

	// Each subject has an office, which the controller only ties to the others.
	registrar  *registrar.Registrar
	mender     *recovery.Mender
	lightpaths *lightpaths.Office
	bundles    *bundles.Office
	classes    *classes.Office
	static     *static.Office
	leasing    leasing.Office
	proxies    *sublet.Proxies
	networks   *vnet.Office
	uni        *signalling.Office
	islands    *islands.Office
	survey     *survey.Office
	incidents  incidents
	// flowspace is nil in a rehearsal.
	flowspace *slicing.Office

	// version is guarded by the line's changing.
	version version
	// untold has the bundles of whose members there is news. The engine's lock guards it.
	untold map[*service]*time.Timer
}

// Open starts a controller on its ledger. It touches no device before [Controller.ServeOpenFlow].
func Open(ctx context.Context, config Config) (*Controller, error) {
	err := config.check()
	if err != nil {
		return nil, err
	}
	l := &line{config: config}
	l.broken, l.breakUp = context.WithCancelCause(context.WithoutCancel(ctx))
	c := l.newController(newEventFeed())
	heir := c.heir(config.Network)
	c.engine, err = provision.Open(provision.Config{
		DataDir: config.DataDir, Network: config.Network, DefaultNetwork: config.DefaultNetwork,
		SetupTimeout: config.SetupTimeout, KnownSwitchesOnly: config.KnownSwitchesOnly, Log: config.Log,
		Policy: config.Policy, Kinds: storedKinds(), Clock: config.Clock,
		Observer: heir.Observer, Fabric: heir.Fabric, OpenLedger: config.openLedger,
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
		l.peers, err = islands.OpenPeers(ctx, c.engine, config.Island, controlPorts{l}.emit)
	}
	if err == nil {
		err = c.resume(ctx, config, nil)
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	l.peers.Meet(c.islands)
	return c, nil
}

// newController returns one that has no engine yet.
func (l *line) newController(events *feed.Feed[posting]) *Controller {
	return &Controller{line: l, replaced: make(chan struct{}), events: events, untold: map[*service]*time.Timer{}}
}

// heir ties an engine to the controller.
func (c *Controller) heir(network *topology.Network) provision.Heir {
	o := observer{c}
	return provision.Heir{Network: network, Observer: o, Fabric: fabric.Config{
		Apps: c.line.config.Apps, KnownLinksOnly: c.line.config.KnownLinksOnly,
		Observe: o.fabricChanged, Build: o.build, Recall: o.recall, Control: controlPorts{c.line},
	}}
}

// resume is given a controller whose engine has been loaded, and the one that it follows, if any.
func (c *Controller) resume(ctx context.Context, config Config, former *Controller) error {
	if err := c.openOffices(ctx, config, former); err != nil {
		return err
	}
	c.manners = c.newManners()
	departures, err := c.departures(ctx)
	if err != nil {
		return err
	} else if err := c.engine.Resume(ctx, departures...); err != nil {
		return err
	}
	for _, lack := range c.lacks() {
		c.engine.Log.Add(slog.LevelWarn, "a margin is lost", "service", lack)
	}
	return cmp.Or(c.networks.Begin(), c.classes.Resume(ctx, config.TrafficClasses))
}

// openOffices opens each after those that it builds on.
func (c *Controller) openOffices(ctx context.Context, config Config, former *Controller) (err error) {
	e, peers := c.engine, c.line.peers
	c.network, c.desk = e.Network, desk.New(e)
	c.mender, c.proxies = recovery.NewMender(e, c.desk.Planner), sublet.New(c.desk)
	c.leasing = leasing.Office{Desk: c.desk, Proxies: c.proxies}
	c.classes = classes.New(e, func(class TrafficClass) { c.publish(Event{Type: "traffic_class", TrafficClass: &class}) })
	c.lightpaths, err = lightpaths.Open(ctx, c.desk, lightpaths.Config{
		Peers: peers.Exchange, PeerHold: config.PeerHold, Tell: c.tell,
	})
	if err != nil {
		return err
	}
	c.static = static.New(c.desk, c.lightpaths)
	c.bundles = bundles.New(c.desk, c.lightpaths, c.classes, c.mender, bundles.Config{
		PollInterval: config.PollInterval, IdleTimeout: config.IdleTimeout, Stirred: peers.Stir,
		Decided: func(d BandwidthDecision) { c.publish(Event{Type: "bandwidth", Bandwidth: &d}) },
	})
	if c.uni, err = signalling.New(c.desk, c.lightpaths, c.Attempt, config.UNI, config.SetupTimeout); err != nil {
		return err
	}
	if err := c.openRegistrar(ctx, config.UNI.Clients); err != nil {
		return err
	}
	c.islands = islands.New(peers, e, c.registrar, c.lightpaths.Abroad, c.bundles, func(peer Peer) {
		c.publish(Event{Type: "peer", Peer: &peer})
	})
	if c.survey, err = survey.Open(ctx, e, c.flowspace, c.islands.IsAbroad); err != nil {
		return err
	}
	if c.networks, err = vnet.Open(ctx, c.desk, c.flowspace, c.lightpaths, config.VirtualNetworkVLANs); err != nil {
		return err
	}
	return c.openIncidents(ctx, former)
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
	return cmp.Or(fleet.Serve(ctx, listener, c.line, c.line.flowspace.Divert), context.Cause(c.line.broken))
}

func doChores(ctx context.Context, c *Controller) error {
	var chores sync.WaitGroup
	defer chores.Wait()
	for _, run := range []func(context.Context){
		c.engine.Fabric.Run, c.mender.Run, c.bundles.Run, c.survey.Run, c.proxies.Run, c.networks.Run, c.islands.Run,
		c.lightpaths.Abroad.Run, c.incidents.Run, c.incidents.webhooks.Run, c.pruneHistory,
	} {
		chores.Go(func() { run(ctx) })
	}
	for _, dialer := range c.line.config.dialers {
		chores.Go(func() { c.engine.Dial(ctx, dialer) })
	}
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
	return slices.Concat(c.engine.Metrics(), c.incidents.Metrics(), []prometheus.Collector{
		c.uni, c.line.flowspace, c.networks, c.line.peers, c.lightpaths.Defrag, c.incidents.webhooks.Metrics(),
	})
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
