// Package fabric makes one network out of packet switches. It discovers their links, locates hosts,
// answers ARP, routes between the subnets of metros, keeps a tree of entries towards each destination of
// each class, asks for the circuits that traffic needs, and runs applications. Towards the islands of other
// controllers, it routes across borders and keeps control ports apart from data.
//
// A metro is the switches that short Ethernet links join. Circuits run between metros.
//
// All that it knows is soft: it is learnt from the network, and after a restart from the switches' own
// tables. Entries reach a switch through its converge loop, like all others. The package knows neither
// the ledger nor how a circuit is built, and never waits for a switch.
package fabric

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/internal/wait"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// The clock ticks quickly while something waits for it.
	quickTick, slowTick = 10 * time.Millisecond, 100 * time.Millisecond
	sweepInterval       = time.Second
	// treesAtOnce bounds how long rerouting keeps packet-ins waiting.
	treesAtOnce = 256
)

// Config is what a fabric works with.
type Config struct {
	// Mark is in the cookie of each entry. It has none of [PlaceBits], and outlasts the process.
	Mark converge.Cookie
	Apps []packet.App
	// KnownLinksOnly believes probes only on the ports that are described as leading to a switch.
	KnownLinksOnly bool
	// Recall returns the address that a host had before a restart, if that is known. It must not wait.
	Recall func(topology.MAC) netip.Addr
	// Observe hears of each event other than a packet-in. It must not call the fabric, or wait.
	Observe func(packet.Event)
	// Build makes a circuit, and returns once that has been given to [Fabric.SetCircuit] or has failed.
	Build func(ctx context.Context, demand Demand) error
	// Control may be nil. The frames of control ports are then dropped.
	Control Control
}

// Fabric is the packet layer. Its methods, and those of its switches, may be called from many goroutines.
type Fabric struct {
	config Config
	signer ether.Signer
	wake   wait.Bell

	// mu guards all that the fabric knows. A converge loop's lock may be taken under it.
	mu       sync.RWMutex
	switches []*Switch
	byID     map[topology.DatapathID]*Switch
	hosts    map[topology.MAC]*host
	byIP     map[address]*binding
	circuits map[string]*circuit
	// faltering has the wires that have failed and are still in use, with the end of each one's hold-off.
	faltering map[*port]time.Time
	gateways  gateways
	routes    map[netip.Addr]*route
	abroad    abroad
	lanes     lanes
	// closed has the lanes of former classes, until their trees have withered.
	closed  lanes
	demands map[demandKey]*demand
	held    holding
	echoes  echoes
	survey  survey
	// attached counts the switches that are connected, and lastJoined is when the last one did.
	attached   int
	lastJoined time.Time
	// unsettled holds the trees that must be steered again, and rerouted says that all must.
	unsettled map[*tree]struct{}
	rerouted  bool
}

// New returns a fabric without switches or classes.
func New(config Config) *Fabric {
	return &Fabric{
		config: config, signer: ether.NewSigner(), wake: wait.NewBell(),
		byID: map[topology.DatapathID]*Switch{}, hosts: map[topology.MAC]*host{}, byIP: map[address]*binding{},
		circuits: map[string]*circuit{}, lanes: lanes{plainLane()}, demands: map[demandKey]*demand{},
		routes: map[netip.Addr]*route{}, unsettled: map[*tree]struct{}{}, faltering: map[*port]time.Time{},
		held:   holding{queues: map[stream]*queue{}, shares: map[demandKey]int{}},
		abroad: abroad{ownBounds: martians},
	}
}

// Run does the fabric's timed work until ctx ends.
func (f *Fabric) Run(ctx context.Context) {
	var errands sync.WaitGroup
	defer errands.Wait()
	timer := time.NewTimer(0)
	for nextSweep := time.Now().Add(sweepInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-f.wake:
		case <-timer.C:
		}
		for _, d := range f.newDemands() {
			errands.Go(func() { f.concluded(d, f.config.Build(ctx, d.Demand)) })
		}
		if now := time.Now(); now.After(nextSweep) {
			f.sweep(now)
			for _, job := range f.pulsesToTake(ctx) {
				errands.Go(job)
			}
			nextSweep = now.Add(sweepInterval)
		}
		f.steerUnsettled()
		timer.Reset(f.tick(time.Now()))
	}
}

// tick returns how soon it should be called again.
func (f *Fabric) tick(now time.Time) time.Duration {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.switches {
		s.probeIfDue(now)
	}
	next := f.endHoldOffs(now)
	if f.serveQueues(now); f.held.frames > 0 || len(f.unsettled) > 0 {
		return min(next, quickTick)
	}
	return next
}

// sweep forgets what has not been heard of for too long.
func (f *Fabric) sweep(now time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.echoes.age()
	for _, s := range f.switches {
		s.sweep(now)
	}
	for _, h := range f.hosts {
		f.sweepHost(h, now)
	}
	f.sweepRoutes(now)
	f.sweepBlocks(now)
	f.closeDemands(now)
	f.sweepDetours(now)
	f.closed = slices.DeleteFunc(f.closed, func(l *lane) bool { return l.trees == 0 })
}

func (f *Fabric) steerUnsettled() {
	for trees := f.takeUnsettled(); len(trees) > 0; trees = trees[min(treesAtOnce, len(trees)):] {
		f.mu.Lock()
		now := time.Now()
		for _, t := range trees[:min(treesAtOnce, len(trees))] {
			f.steer(t, now)
		}
		f.mu.Unlock()
	}
}

func (f *Fabric) takeUnsettled() (trees []*tree) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.rerouted {
		f.reviewBlocks(time.Now())
		for to := range f.destinations {
			trees = append(trees, to.trees...)
		}
	} else {
		for t := range f.unsettled {
			trees = append(trees, t)
		}
	}
	f.rerouted = false
	clear(f.unsettled)
	return trees
}

// reroute has every tree looked at again, after a change to the links or to their costs.
func (f *Fabric) reroute() {
	f.survey, f.rerouted = survey{switches: f.switches}, true
	f.wake.Ring()
}

// announce tells the controller and the applications.
func (f *Fabric) announce(event packet.Event, about *Switch) {
	f.config.Observe(event)
	f.runApps(event, about)
}
