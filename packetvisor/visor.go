// Package packetvisor shares packet switches among tenants that have OpenFlow controllers of their own: slices, each of
// which has a part of the flowspace, and virtual networks, each of which has all of it behind a tag. It is told the
// tenants and the rules, and handed the switches' connections. It does not know where those are stored, or who may
// change them.
package packetvisor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/internal/durable"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/internal/wait"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/slicer"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// confirmPatience is how long a change waits for a switch before it counts as made. The switch still gets it.
const confirmPatience = 2 * time.Second

// Config is what a hypervisor starts with.
type Config struct {
	// Dir keeps the slices' flows for the next start. It is made if it is missing.
	Dir string
	// Seed, unless it is zero, decides how a new Dir marks its entries, so that it knows those of the last.
	Seed uint32
	// Production, unless it is nil, connects a switch to the controller that has whatever no rule decides.
	Production func(context.Context) (net.Conn, error)
	// ClearsForeign has the entries that others have written removed from a switch when it connects.
	ClearsForeign bool
	// Observe and Log may be nil. They must not wait, or call the hypervisor.
	Observe func(Event)
	Log     func(level slog.Level, message string, attributes ...any)
	// NetworksChanged is [TranslatorConfig.Changed].
	NetworksChanged func()
}

// Slice is one that is in force.
type Slice struct {
	ID flowspace.SliceID
	// Name is for the log. Controller is HOST:PORT.
	Name, Controller string
	// RequestsPerS limits what the controller may ask of all its switches together. Zero is no limit.
	RequestsPerS float64
	Terms
}

// Visor is a hypervisor. Its methods may be called from many goroutines. Changes take effect in the background, while
// [Visor.Run] runs, so one costs the same however many rules there are.
type Visor struct {
	config     Config
	mark       uint32
	changed    wait.Bell
	translator *Translator

	mu       sync.Mutex
	book     flowspace.Book
	lodgers  map[flowspace.SliceID]lodger
	switches map[topology.DatapathID]*slicer.Switch
	// policy is nil if the book has changed since it was made, and inForce if the lodgers have.
	policy  *flowspace.Policy
	inForce map[flowspace.SliceID]*confine.Slice
	// networks is nil until they are first given. reserved has, for each switch with some, the rule that keeps the slices
	// from their packets.
	networks     *virtual.Plan
	reserved     map[topology.DatapathID]*flowspace.Rule
	reservations int64
	trunks       trunks
	// asked counts the changes, and made those that the switches have. progress is closed when that grows.
	asked, made Revision
	progress    chan struct{}

	discovery
}

// lodger is a slice as it was put, and as the switches know it.
type lodger struct {
	given Slice
	*confine.Slice
}

// Revision counts changes.
type Revision uint64

// Open returns a hypervisor that has neither slices nor rules. Put them all before a switch is served, or their flows
// are removed from it.
func Open(config Config) (*Visor, error) {
	if config.Observe == nil {
		config.Observe = func(Event) {}
	}
	if config.Log == nil {
		config.Log = func(slog.Level, string, ...any) {}
	}
	v := &Visor{
		config: config, changed: wait.NewBell(), progress: make(chan struct{}),
		lodgers: map[flowspace.SliceID]lodger{}, switches: map[topology.DatapathID]*slicer.Switch{},
	}
	if config.Production != nil {
		account := &confine.Account{
			Tenant: ofswitch.NewTenant(config.Production, func(error) {}), Entries: new(atomic.Int64),
		}
		v.lodgers[flowspace.Production] = lodger{
			Slice: &confine.Slice{ID: flowspace.Production, Terms: Terms{LLDP: true}, Account: account},
		}
	}
	var err error
	if v.mark, err = ensureMark(config.Dir, cmp.Or(config.Seed, rand.Uint32())); err != nil {
		return nil, fmt.Errorf("the folder of the slices' flows: %w", err)
	}
	v.translator, err = OpenTranslator(TranslatorConfig{
		Dir: filepath.Join(config.Dir, "virtual"), Log: config.Log, Changed: config.NetworksChanged,
	})
	return v, err
}

// ensureMark returns the one that a folder has always had.
func ensureMark(dir string, seed uint32) (uint32, error) {
	path := filepath.Join(dir, "mark")
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		// Cookies take the low half, which is never all zeros or all ones.
		text = fmt.Appendf(nil, "%04x%04x\n", seed>>16, 1+seed%(1<<16-2))
		if err = os.MkdirAll(dir, 0o700); err == nil {
			err = durable.WriteFile(path, text)
		}
	}
	if err != nil {
		return 0, err
	}
	mark, err := strconv.ParseUint(strings.TrimSpace(string(text)), 16, 32)
	if err != nil {
		return 0, fmt.Errorf("%s is damaged; delete it to get a new one: %w", path, err)
	}
	return uint32(mark), nil
}

// PutSlice adds a slice, or changes the one with its id.
func (v *Visor) PutSlice(s Slice) {
	v.mu.Lock()
	defer v.mu.Unlock()
	was := v.lodgers[s.ID]
	if reflect.DeepEqual(was.given, s) {
		return
	}
	account := &confine.Account{Entries: new(atomic.Int64)}
	if was.Slice != nil {
		*account = *was.Account
	}
	if s.Controller != was.given.Controller {
		account.Tenant = ofswitch.NewTenant(ofswitch.Dialer(s.Controller, nil), func(err error) {
			v.config.Log(slog.LevelWarn, "a slice's switches have no connection to its controller, and keep dialling",
				"slice", s.Name, "controller", s.Controller, "error", err)
		})
	}
	account.Tenant.SetRate(s.RequestsPerS)
	v.lodgers[s.ID], v.inForce = lodger{s, &confine.Slice{ID: s.ID, Terms: s.Terms, Account: account}}, nil
	v.noteChange()
}

// RemoveSlice hangs up on a slice's controller, and takes its flows off the switches. Its rules stay, and deny their
// packets to all others.
func (v *Visor) RemoveSlice(id flowspace.SliceID) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if _, had := v.lodgers[id]; had {
		delete(v.lodgers, id)
		v.inForce = nil
		v.noteChange()
	}
}

// ChangeRules removes some, and then puts others in the places of any with their ids, as one change.
func (v *Visor) ChangeRules(remove []int64, put ...*flowspace.Rule) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, id := range remove {
		v.book.Remove(id)
	}
	for _, rule := range put {
		v.book.Put(rule)
	}
	v.policy = nil
	v.noteChange()
}

// Shadowing is [flowspace.Book.Shadowing].
func (v *Visor) Shadowing(rule *flowspace.Rule, most int) []*flowspace.Rule {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.book.Shadowing(rule, most)
}

// Policy returns the rules as they have been put.
func (v *Visor) Policy() *flowspace.Policy {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.snapshot().policy
}

func (v *Visor) noteChange() {
	v.asked++
	v.changed.Ring()
}

// Revisions returns that of the last change, and that of the last one which the switches have.
func (v *Visor) Revisions() (asked, made Revision) {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.asked, v.made
}

// Await returns once the switches have the changes up to a revision, or ctx ends.
func (v *Visor) Await(ctx context.Context, revision Revision) {
	for {
		v.mu.Lock()
		made, progress := v.made, v.progress
		v.mu.Unlock()
		if made >= revision {
			return
		}
		select {
		case <-progress:
		case <-ctx.Done():
			return
		}
	}
}

// snapshot is all that is asked at one moment.
type snapshot struct {
	policy   *flowspace.Policy
	slices   map[flowspace.SliceID]*confine.Slice
	networks *virtual.Plan
	reserved map[topology.DatapathID]*flowspace.Rule
	trunks   trunks
	revision Revision
}

func (v *Visor) snapshot() snapshot {
	if v.policy == nil {
		v.policy = v.book.Policy(v.config.Production != nil)
	}
	if v.inForce == nil {
		v.inForce = map[flowspace.SliceID]*confine.Slice{}
		for id, l := range v.lodgers {
			v.inForce[id] = l.Slice
		}
	}
	return snapshot{v.policy, v.inForce, v.networks, v.reserved, v.trunks, v.asked}
}

func (s snapshot) planOf(id topology.DatapathID) confine.Plan {
	plan := confine.Plan{Space: s.policy.At(id), Slices: s.slices, Trunks: s.trunks[id], Revision: uint64(s.revision)}
	if rule := s.reserved[id]; rule != nil {
		plan.Annexed, plan.Reserved = true, rule.Patterns
	}
	return plan
}

// Run brings changes to the switches until ctx ends. Those that come meanwhile are brought together.
func (v *Visor) Run(ctx context.Context) {
	var translating sync.WaitGroup
	defer translating.Wait()
	translating.Go(func() { v.translator.Run(ctx) })
	var translated *virtual.Plan
	for {
		select {
		case <-ctx.Done():
			return
		case <-v.changed:
		}
		began := time.Now()
		v.mu.Lock()
		now, switches := v.snapshot(), maps.Clone(v.switches)
		v.mu.Unlock()
		var changes []pending
		for id, s := range switches {
			changes = append(changes, pending{s.Follow(now.planOf(id)), s.Done()})
		}
		if now.networks != translated {
			translated, changes = now.networks, append(changes, pending{confirmed: v.translator.Follow(now.networks)})
		}
		worked := time.Since(began)
		awaitAll(ctx, changes)
		v.mu.Lock()
		close(v.progress)
		v.made, v.progress = now.revision, make(chan struct{})
		v.mu.Unlock()
		select { // However fast changes come, they leave the switches' traffic half of the time.
		case <-ctx.Done():
		case <-time.After(worked):
		}
	}
}

// pending is a change that is on its way to a switch, whose connection may end first.
type pending struct{ confirmed, ended <-chan struct{} }

func awaitAll(ctx context.Context, changes []pending) {
	ctx, cancel := context.WithTimeout(ctx, confirmPatience)
	defer cancel()
	for _, change := range changes {
		select {
		case <-change.confirmed:
		case <-change.ended:
		case <-ctx.Done():
		}
	}
}

func (v *Visor) connected() []*slicer.Switch {
	v.mu.Lock()
	defer v.mu.Unlock()
	switches := make([]*slicer.Switch, 0, len(v.switches))
	for _, id := range slices.Sorted(maps.Keys(v.switches)) {
		switches = append(switches, v.switches[id])
	}
	return switches
}
