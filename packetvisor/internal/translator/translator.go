// Package translator shows each tenant's controller the switches of its virtual network, and keeps the physical
// switches in line with what it writes there.
//
// The tenant's rules are merged into rows, and each row is compiled for the physical switches that it concerns. What
// those should hold is always known, whether they are connected or not, and a commit writes the difference.
//
// One lock guards a [Translator], since a virtual switch may lie on many physical ones. Nothing waits while it is held.
package translator

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// tickTime is how exactly timeouts are kept.
const tickTime = 500 * time.Millisecond

// Config is what a translator starts with.
type Config struct {
	// Dir keeps the tenants' rules for the next start.
	Dir string
	// Identity is what controllers are shown.
	Identity tls.Certificate
	// Log and Changed are called with the lock, and must not wait. Changed hears that a report or a port has changed.
	Log     func(level slog.Level, message string, attributes ...any)
	Changed func()
}

// Translator serves the networks of one plan after another. Its methods may be called from many goroutines.
type Translator struct {
	config Config

	lock ofproxy.Lock
	// plan is nil until the first is given. No switch is written to before that.
	plan        *virtual.Plan
	isFollowing bool
	networks    map[virtual.NetworkID]*network
	hosts       map[topology.DatapathID]*host
	// dirty has the hosts that wait for a commit, and unrecorded the switches whose journals wait for a flush.
	dirty        []*host
	unrecorded   []*vswitch
	complainedAt time.Time
	draft        flowtable.Draft
}

// New returns one that has no plan.
func New(config Config) *Translator {
	t := &Translator{
		config: config, networks: map[virtual.NetworkID]*network{}, hosts: map[topology.DatapathID]*host{},
	}
	t.lock.Record, t.lock.Fault = t.flushJournals, t.fail
	return t
}

// fail builds all anew from the journals, so that the process goes on.
func (t *Translator) fail(fault error, stack []byte) {
	t.config.Log(slog.LevelError, "a fault in the translator", "fault", fault, "stack", stack)
	t.stop()
	for _, h := range t.hosts {
		if h.link != nil {
			h.link.conn.Abort(fmt.Errorf("a fault in the translator: %w", fault))
		}
	}
	plan := t.plan
	t.networks, t.hosts, t.dirty, t.plan = map[virtual.NetworkID]*network{}, map[topology.DatapathID]*host{}, nil, nil
	if plan != nil && !t.isFollowing { // The plan itself would set the fault off again.
		t.follow(plan)
	}
}

func (t *Translator) flushJournals() {
	for _, v := range t.unrecorded {
		t.complainOfJournal(v.journal.Flush())
	}
	t.unrecorded = t.unrecorded[:0]
}

func (t *Translator) complainOfJournal(err error) {
	if err != nil && time.Since(t.complainedAt) > time.Minute {
		t.complainedAt = time.Now()
		t.config.Log(slog.LevelError, "the rules of virtual networks cannot be recorded, so a restart would remove the "+
			"newer ones", "cause", err)
	}
}

// Follow makes the switches match another plan. The channel is closed once those that are connected have confirmed it.
func (t *Translator) Follow(plan *virtual.Plan) <-chan struct{} {
	done := make(chan struct{})
	t.lock.Do(func() {
		t.follow(plan)
		confirmed := ofrelay.NewCountdown(func() { close(done) })
		for _, h := range t.hosts {
			if h.link != nil && h.link.awake.Load() {
				h.link.settled(confirmed.Add())
			}
		}
		confirmed.Done()
	})
	return done
}

// Confirms reports whether a switch has carried out a plan, which must be the present one.
func (t *Translator) Confirms(ctx context.Context, id topology.DatapathID, plan *virtual.Plan) bool {
	answer := make(chan bool, 1)
	t.lock.Do(func() {
		h := t.hosts[id]
		if h == nil || h.link == nil || t.plan != plan {
			answer <- false
			return
		}
		l := h.link
		l.wake()
		l.settled(func() { answer <- l.isInStep && l.conn.Err() == nil })
	})
	select {
	case confirmed := <-answer:
		return confirmed
	case <-ctx.Done():
		return false
	}
}

// follow clears all that changes before it lays anything out, since a port or a table may pass to another network.
func (t *Translator) follow(plan *virtual.Plan) {
	was, wanted := t.plan, map[virtual.NetworkID]*virtual.Network{}
	t.plan, t.isFollowing = plan, true
	for id, h := range t.hosts {
		if h.link != nil && !plan.Serves(id) {
			h.link.isInStep = false
		}
	}
	for _, n := range plan.Networks {
		wanted[n.ID] = n
	}
	isSame := was != nil && was.Mark == plan.Mark && was.VLANs == plan.VLANs && maps.Equal(was.Delegated, plan.Delegated)
	t.dismissAllBut(wanted)
	for id, n := range t.networks {
		if !isSame || !reflect.DeepEqual(shapeOf(n.Network), shapeOf(wanted[id])) || n.turnsDiffer() {
			n.clear()
			continue
		} else if !reflect.DeepEqual(n.Network, wanted[id]) {
			n.adjust(wanted[id])
		}
		delete(wanted, id)
	}
	for _, id := range slices.Sorted(maps.Keys(wanted)) {
		if t.networks[id] == nil {
			t.networks[id] = &network{t: t, Network: &virtual.Network{}, switches: map[topology.DatapathID]*vswitch{}}
		}
		t.networks[id].layOut(wanted[id])
	}
	t.commit(nil)
	for _, h := range t.hosts {
		if h.link != nil && (len(h.sites) > 0 || h.link.awake.Load() || plan.Delegated[h.id]) {
			h.link.wake()
		}
	}
	if was == nil {
		t.sweepJournals()
	}
	t.isFollowing = false
}

// dismissAllBut has a commit of its own, so that no packet of a network that leaves a table meets the rules of its
// successor there. A translator that was away has missed the plan in which the table was nobody's.
func (t *Translator) dismissAllBut(wanted map[virtual.NetworkID]*virtual.Network) {
	owners := map[table]virtual.NetworkID{}
	for id, n := range wanted {
		for at := range tablesOf(n) {
			owners[at] = id
		}
	}
	for id, n := range t.networks {
		if wanted[id] == nil {
			n.clear()
			n.layOut(&virtual.Network{ID: id})
			delete(t.networks, id)
		} else if n.cedes(owners) {
			n.clear()
		}
	}
	left := slices.Clone(t.dirty)
	t.commit(nil)
	for _, h := range left {
		if h.link != nil && h.link.isInStep {
			h.link.relay.Own.Barrier(nil)
		}
	}
}

// sweepJournals deletes those of the switches that have gone while no translator ran.
func (t *Translator) sweepJournals() {
	files, _ := filepath.Glob(filepath.Join(t.config.Dir, "network-*")) // The pattern is sound.
	for v := range t.switches {
		files = slices.DeleteFunc(files, func(file string) bool { return file == v.journalPath() })
	}
	for _, file := range files {
		t.complainOfJournal(os.Remove(file))
	}
}

func (t *Translator) switches(yield func(*vswitch) bool) {
	for _, n := range t.networks {
		for _, v := range n.switches {
			if !yield(v) {
				return
			}
		}
	}
}

// Run keeps the time until ctx ends, and then hangs up on the controllers. The entries stay.
func (t *Translator) Run(ctx context.Context) {
	ticker := time.NewTicker(tickTime)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			t.lock.Do(t.stop)
			t.lock.Wait()
			return
		case now := <-ticker.C:
			t.lock.Do(func() { t.tick(now) })
		}
	}
}

func (t *Translator) stop() {
	for v := range t.switches {
		v.retire()
		if v.journal != nil {
			t.complainOfJournal(v.journal.Close())
		}
	}
}

func (t *Translator) tick(now time.Time) {
	for v := range t.switches {
		v.tick(now)
	}
	for _, h := range t.hosts {
		if h.link != nil && h.link.awake.Load() {
			h.tick()
		}
	}
}
