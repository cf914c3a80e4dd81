// Package slicing keeps the rules of the flowspace in the ledger, and tells the packet hypervisor of them and of the
// slices that they name. It decides which switches go through the hypervisor. Unlike an engine, it outlasts changes of
// the network. It knows nothing of OpenFlow.
package slicing

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"sync"
	"sync/atomic"

	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/leasing"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/internal/wait"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Config is what an office opens with.
type Config struct {
	Office interface {
		fleet.Office
		Engine() *provision.Engine
	}
	DataDir string
	// SlicesOnly leaves the switches to the slices, without a production slice.
	SlicesOnly bool
	// ClearsForeign is that of [packetvisor.Config].
	ClearsForeign bool
	// Observe may be nil, and must not wait.
	Observe func(Event)
}

// Event is a connection that came or went: a switch's, or one of its to the controller of a slice.
type Event struct {
	Switch topology.DatapathID
	// Slice is an id, or is empty.
	Slice     string
	Connected bool
}

// Office has the flowspace of one ledger. Its methods may be called from many goroutines.
type Office struct {
	config Config
	visor  *packetvisor.Visor
	// ended is signalled when rules may name a slice that is gone.
	ended wait.Bell
	// networkNews is signalled when the translator has some.
	networkNews wait.Bell
	// networks is nil until the virtual ones have been set.
	networks atomic.Pointer[virtual.Plan]
	// writing is held from a look at the rules until the change to them is durable.
	writing sync.Mutex

	mu       sync.Mutex
	rules    map[int64]*rule
	lastID   int64
	patterns int
	tenants  map[flowspace.SliceID]tenant

	lobby
}

// tenant is a live slice.
type tenant struct {
	name, owner string
	// begun is false while it waits for its start, and its rules take nothing.
	begun  bool
	paused bool
}

// Open reads the rules. They take effect as [Office.Follow] is told of their slices.
func Open(ctx context.Context, config Config) (_ *Office, err error) {
	o := &Office{
		config: config, ended: wait.NewBell(), rules: map[int64]*rule{}, tenants: map[flowspace.SliceID]tenant{},
		networkNews: wait.NewBell(),
		lobby:       lobby{direct: map[*visit]struct{}{}, sliced: map[topology.DatapathID]bool{}},
	}
	o.ended <- struct{}{}
	setting := packetvisor.Config{
		Dir: filepath.Join(config.DataDir, "flows"), ClearsForeign: config.ClearsForeign, Observe: o.observe, Log: o.log,
		NetworksChanged: o.networkNews.Ring, Seed: o.engine().Mark(),
	}
	if !config.SlicesOnly {
		setting.Production = o.dialProduction
	}
	if o.visor, err = packetvisor.Open(setting); err != nil {
		return nil, err
	}
	stored, err := o.engine().Ledger().Rules(context.WithoutCancel(ctx))
	if err != nil {
		return nil, err
	}
	rules := make([]*rule, len(stored))
	for i, record := range stored {
		rules[i] = &rule{id: record.ID}
		if err := cmp.Or(json.Unmarshal(record.Description, &rules[i].terms), rules[i].compile()); err != nil {
			return nil, fmt.Errorf("rule %d of the flowspace in the ledger: %w", record.ID, err)
		}
	}
	o.enact(nil, rules)
	o.lastID, err = o.engine().Ledger().LastRule(ctx)
	return o, err
}

func (o *Office) engine() *provision.Engine { return o.config.Office.Engine() }

func (o *Office) log(level slog.Level, message string, attributes ...any) {
	o.engine().Log.Add(level, message, attributes...)
}

// Run works until ctx ends.
func (o *Office) Run(ctx context.Context) {
	var parts sync.WaitGroup
	defer parts.Wait()
	parts.Go(func() { o.visor.Run(ctx) })
	for {
		select {
		case <-ctx.Done():
			return
		case <-o.ended:
			o.sweep()
		}
	}
}

// Follow is told of every slice that is resumed or has changed, with the engine's lock. A nil office hears nothing.
func (o *Office) Follow(e *provision.Engine, s *provision.Service) {
	if o == nil {
		return
	}
	id, terms := flowspace.SliceID(s.Number), s.Terms.(*leasing.Terms)
	o.mu.Lock()
	defer o.mu.Unlock()
	was := o.tenants[id]
	if s.Wanted() || s.Booked() {
		o.tenants[id] = tenant{name: s.Name, owner: s.Owner, begun: s.Wanted(), paused: terms.Packets.Paused}
	} else {
		delete(o.tenants, id)
		o.ended.Ring()
	}
	if s.Wanted() && terms.Settings.Controller != "" && !terms.Packets.Paused {
		limits, _ := terms.Packets.Terms(e.Network) // What a change of the network has taken away no longer counts.
		o.visor.PutSlice(packetvisor.Slice{
			ID: id, Name: s.ID(), Controller: terms.Settings.Controller, RequestsPerS: terms.Settings.Rate(), Terms: limits,
		})
	} else {
		o.visor.RemoveSlice(id)
	}
	if now := o.tenants[id]; was.begun != now.begun || was.paused != now.paused {
		o.reenact(id)
	}
}

// reenact is for the rules of a slice that has begun, paused, gone on or ended. It needs the lock.
func (o *Office) reenact(id flowspace.SliceID) {
	var named []*rule
	for _, r := range o.rules {
		if r.names(id) {
			named = append(named, r)
		}
	}
	if named != nil {
		o.enact(nil, named)
	}
}

// sweep takes the slices that have ended out of the rules, and deletes those that are left with none.
func (o *Office) sweep() {
	o.writing.Lock()
	defer o.writing.Unlock()
	var remove []int64
	var put []*rule
	o.mu.Lock()
	for _, r := range o.rules {
		switch rest := r.among(o.isLive); {
		case rest == nil:
			remove = append(remove, r.id)
		case rest != r:
			put = append(put, rest)
		}
	}
	o.mu.Unlock()
	if len(remove)+len(put) > 0 {
		_ = o.commit(remove, put) // They take nothing meanwhile, and the next sweep tries again.
	}
}

func (o *Office) isLive(id flowspace.SliceID) bool {
	_, live := o.tenants[id]
	return live || id == flowspace.Production
}

// inForce returns a rule with only the slices that take part now, or nil. FlowVisor's leave out a disabled one.
func (o *Office) inForce(r *rule) *rule {
	return r.among(func(id flowspace.SliceID) bool {
		t := o.tenants[id]
		return id == flowspace.Production || t.begun && (!t.paused || !r.isFlowVisors())
	})
}

// commit stores a change, and then has it take effect. It needs writing.
func (o *Office) commit(remove []int64, put []*rule) error {
	change := ledger.Reslice{Remove: remove}
	for _, r := range put {
		description, err := json.Marshal(r.terms)
		if err != nil {
			return err
		}
		change.Put = append(change.Put, ledger.Rule{ID: r.id, Description: description})
	}
	if err := o.engine().Store(change); err != nil {
		return err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.enact(remove, put)
	return nil
}

// enact needs the lock.
func (o *Office) enact(remove []int64, put []*rule) {
	var inForce []*flowspace.Rule
	for _, r := range put {
		remove = append(remove, r.id)
	}
	for _, id := range remove {
		if was := o.rules[id]; was != nil {
			o.patterns -= len(was.patterns)
			delete(o.rules, id)
		}
	}
	for _, r := range put {
		o.rules[r.id], o.patterns, o.lastID = r, o.patterns+len(r.patterns), max(o.lastID, r.id)
		if rest := o.inForce(r); rest != nil {
			inForce = append(inForce, rest.compiled())
		}
	}
	o.visor.ChangeRules(remove, inForce...)
	o.recall(inForce)
}

func (o *Office) observe(e packetvisor.Event) {
	event := Event{
		Switch: e.Switch, Connected: e.Change == packetvisor.SwitchConnected || e.Change == packetvisor.SliceConnected,
	}
	if e.Slice == 0 {
		o.noteSliced(e.Switch, event.Connected)
	} else {
		event.Slice = sliceID(e.Slice)
	}
	if o.config.Observe != nil && e.Slice != flowspace.Production {
		o.config.Observe(event)
	}
}

// dialProduction gives the controller a switch's production slice as if it were the switch.
func (o *Office) dialProduction(ctx context.Context) (net.Conn, error) {
	ours, theirs := net.Pipe()
	o.sessions.Go(func() {
		if err := fleet.Greet(ctx, theirs, o.config.Office, nil); err != nil && ctx.Err() == nil {
			o.log(slog.LevelWarn, "turned a sliced switch away from production", "cause", err)
		}
	})
	return ours, nil
}
