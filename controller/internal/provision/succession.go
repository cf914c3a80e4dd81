package provision

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/logqueue"
	"lightloom/topology"
)

// Heir is what an engine has of its own when it follows another.
type Heir struct {
	Network  *topology.Network
	Observer Observer
	Fabric   fabric.Config
}

func (e *Engine) beget(heir Heir) *Engine {
	next := newEngine(e.config)
	next.config.Network, next.config.Observer, next.config.Fabric = heir.Network, heir.Observer, heir.Fabric
	return next
}

// Rehearsal returns an engine that loads and resumes as the next one would, and writes and begins nothing. The function
// ends it. It needs no lock.
func (e *Engine) Rehearsal(heir Heir) (_ *Engine, end func()) {
	next := e.beget(heir)
	next.Log, next.metrics = logqueue.Start(slog.New(slog.DiscardHandler)), newMetrics(next)
	next.ledger, next.closed = e.ledger.ForReading(), true
	return next, next.Log.Close
}

// HandOver retires an engine whose devices have been let go. The one that it returns has its ledger, its log and its
// counters, is yet to be loaded and resumed, and is the one to close. It takes the lock itself.
func (e *Engine) HandOver(heir Heir) *Engine {
	next := e.beget(heir)
	next.Log, next.ledger, next.metrics = e.Log, e.ledger, new(*e.metrics)
	next.metrics.all = slices.Clone(e.metrics.all)
	next.metrics.all[0] = census{next}
	if e.Fabric != nil { // One that could not be loaded has none.
		next.metrics.formerPacketIns += e.Fabric.Census().PacketIns
	}
	e.stop()
	e.ledger.Flush()
	e.Lock()
	e.ledger, next.ledgerErr = e.ledger.ForReading(), e.ledgerErr
	e.Unlock()
	next.ledger.Observe(next.committed)
	return next
}

// Inherit gives an engine that has resumed what the ledger does not have of a retired one: the links that have flapped,
// what devices last said, and which are away. Only those that were there get their grace. It takes the locks itself.
func (e *Engine) Inherit(old *Engine, wasThere map[topology.DatapathID]bool) {
	old.Lock()
	defer old.Unlock()
	e.Lock()
	defer e.Unlock()
	for link, p := range old.pasts {
		if index, err := e.Network.FindLink(old.Network.Links[link].ID); err == nil {
			e.pasts[index] = p
		}
	}
	for _, n := range e.Nodes[:len(e.Network.Nodes)] {
		if !wasThere[n.Datapath] && !n.IsForeign() {
			e.absent[n.Index] = time.Now().Add(-grace)
		}
		if former := old.byDatapath[n.Datapath]; former != nil && former.Name == n.Name {
			n.Identity = former.Identity
			n.setUnusable(former.strangers, former.lacking)
			for _, port := range former.describedPorts() {
				e.Occupancy.SetDown(topology.End{Node: n.Index, Port: port},
					!former.IsGuest() && old.Occupancy.PortDown(topology.End{Node: former.Index, Port: port}))
			}
		}
	}
}

// InheritDeadlines lets the set-ups that a retired engine had begun be rolled back in their time. It comes once the
// devices have been read: until then they must count as an earlier process's, which a domain may have been asked for.
// It takes the locks itself.
func (e *Engine) InheritDeadlines(old *Engine) {
	old.Lock()
	defer old.Unlock()
	e.Lock()
	defer e.Unlock()
	for number, was := range old.services {
		if s := e.services[number]; s != nil && was.MayFail() && s.Wanted() && s.Unsettled() {
			s.deadline = was.deadline
			e.advanceIn(s, time.Until(s.deadline))
		}
	}
}

// Attended returns the ids of the devices that are connected.
func (e *Engine) Attended() map[topology.DatapathID]bool {
	ids := map[topology.DatapathID]bool{}
	for _, n := range e.Nodes {
		if n.device != nil {
			ids[n.Datapath] = true
		}
	}
	return ids
}

// AwaitDevices returns once those of some devices that the network has are in sync, or ctx ends.
func (e *Engine) AwaitDevices(ctx context.Context, ids map[topology.DatapathID]bool) {
	e.Lock()
	defer e.Unlock()
	for _, n := range e.Nodes[:len(e.Network.Nodes)] {
		if ids[n.Datapath] && !n.IsForeign() {
			n.changed.Until(ctx, e, n.Connected)
		}
	}
}
