// Package provision keeps services: it commits them to the ledger, hands their entries to each node's
// converge loop, and follows their states until they end. It treats all kinds of service alike, and
// knows neither how one is planned nor how it is shown.
//
// The [Engine]'s lock guards the engine, its nodes and its services. Methods that take a context, and
// Open and Close, take the lock themselves. All others are called with it.
package provision

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/logqueue"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/wait"
	"lightloom/topology"
)

const defaultSetupTimeout = 30 * time.Second

// LedgerOpener opens a ledger that tells observe of each commit.
type LedgerOpener func(observe func(ledger.Commit)) (*ledger.Ledger, error)

// Config is what an engine starts with.
type Config struct {
	// DataDir has the ledger, unless there is an OpenLedger.
	DataDir    string
	OpenLedger LedgerOpener
	// Network replaces the one in the ledger. Nil keeps that one or, in a new ledger, takes DefaultNetwork.
	Network, DefaultNetwork *topology.Network
	SetupTimeout            time.Duration
	// KnownSwitchesOnly turns away the packet switches that are not in the network.
	KnownSwitchesOnly bool
	// Clock tells the time of bookings. It is by default the machine's.
	Clock func() time.Time
	// Policy is that of all planners, and may be nil.
	Policy   circuit.Policy
	Log      *slog.Logger
	Kinds    []*Kind
	Observer Observer
	// Fabric needs no Mark.
	Fabric fabric.Config
}

// Observer is whoever plans and shows the services. It is called with the lock.
type Observer interface {
	// ServiceResumed comes at start-up for each live service, a bundle before its members, and ServiceChanged after.
	ServiceResumed(s *Service)
	ServiceChanged(s *Service)
	// Stepped says what was done, or could not be done, to keep a service working.
	Stepped(s *Service, step Step, detail string)
	// NodeChanged and LinkChanged come before the changes of the services that they cause.
	NodeChanged(n *Node)
	LinkChanged(link topology.LinkIndex)
	// Drained reports whether a service that is leaving can go without taking frames with it.
	Drained(s *Service) bool
	// Permit says why a caller may not have a planned service, in the place of another or of nil. It may mark
	// the service as unapproved.
	Permit(caller tenancy.Caller, s, replaces *Service) error
	// BeforePlanning lets those who wait for room have what has come free, before a request can take it.
	BeforePlanning()
	// Detour plans a service again, with what its Refusals teach. Its own legs count as free meanwhile.
	Detour(s *Service) (Change, bool)
}

// Engine provisions one network.
type Engine struct {
	Network *topology.Network
	Fabric  *fabric.Fabric
	Log     *logqueue.Log

	config  Config
	physics func() *circuit.Physics
	// stored is the network as the ledger had it at start-up.
	stored  storedNetwork
	ledger  *ledger.Ledger
	metrics *metrics
	// mark is in the cookies of the fabric's entries.
	mark converge.Cookie
	// stirred wakes the goroutine that keeps time, which stopClock ends.
	stirred   wait.Bell
	stopClock func()
	// keys makes a retry that overtakes its original wait for that one's outcome.
	keys wait.Locks

	// The lock is never held across I/O. The fabric's and a converge loop's may be taken under it, and
	// never the other way round.
	sync.Mutex
	Occupancy *circuit.Occupancy
	// Nodes has those of the network in their order, and then the guests.
	Nodes      []*Node
	byDatapath map[topology.DatapathID]*Node
	// services holds those that are in the ledger and not finished.
	services map[ledger.ServiceID]*Service
	holders  map[string]*Service
	// owned has, for each project, the services that have claims.
	owned  map[string]map[*Service]struct{}
	lastID ledger.ServiceID
	agenda agenda
	// waiting has the services whose time has come while their claims are still in use. vacated says that some
	// claims have been let go since they were last looked at.
	waiting map[*Service]struct{}
	vacated bool
	// expiring has the services whose time is over, while they leave.
	expiring map[*Service]struct{}
	// absent holds the nodes of the network that are not connected, and since when.
	absent map[topology.NodeIndex]time.Time
	// freed counts the times that claims have been let go.
	freed uint64
	// pasts has the links that have failed since this process began.
	pasts map[topology.LinkIndex]past
	// ledgerErr is the failure of the last commit, or nil.
	ledgerErr error
	closed    bool
}

// Open opens the ledger. [Engine.Load] and [Engine.Resume] come next.
func Open(config Config) (*Engine, error) {
	config.SetupTimeout = cmp.Or(config.SetupTimeout, defaultSetupTimeout)
	if config.Clock == nil {
		config.Clock = time.Now
	}
	e := newEngine(config)
	e.Log = logqueue.Start(cmp.Or(config.Log, slog.New(slog.DiscardHandler)))
	e.metrics = newMetrics(e)
	var err error
	if config.OpenLedger != nil {
		e.ledger, err = config.OpenLedger(e.committed)
	} else {
		e.ledger, err = ledger.Open(config.DataDir, e.committed)
	}
	if err != nil {
		e.Log.Close()
		return nil, err
	}
	return e, nil
}

func newEngine(config Config) *Engine {
	e := &Engine{
		config: config, stirred: wait.NewBell(), stopClock: func() {}, waiting: map[*Service]struct{}{},
		byDatapath: map[topology.DatapathID]*Node{}, absent: map[topology.NodeIndex]time.Time{},
		services: map[ledger.ServiceID]*Service{}, holders: map[string]*Service{},
		owned: map[string]map[*Service]struct{}{}, pasts: map[topology.LinkIndex]past{},
	}
	e.physics = sync.OnceValue(func() *circuit.Physics { return circuit.NewPhysics(e.Network) })
	return e
}

// stop leaves the services as they are. It takes the lock itself.
func (e *Engine) stop() {
	e.stopClock()
	e.Lock()
	defer e.Unlock()
	e.closed = true
	for _, s := range e.services {
		s.stopTimer()
		e.note(s)
	}
}

// Close writes what is queued, and closes the ledger. The light stays on.
func (e *Engine) Close() error {
	e.stop()
	defer e.Log.Close()
	return e.ledger.Close()
}

// Ready says why the engine cannot take writes, or returns nil.
func (e *Engine) Ready() error {
	if e.closed {
		return unavailable(ledger.ErrClosed)
	}
	return unavailable(cmp.Or(e.ledgerErr, e.ledger.Err()))
}

// Setting returns a setting, or the empty text if it has never been made.
func (e *Engine) Setting(ctx context.Context, name string) (string, error) {
	value, err := e.ledger.Setting(ctx, name)
	if errors.Is(err, ledger.ErrNotFound) {
		return "", nil
	}
	return value, err
}

// ReadSetting decodes one that is JSON. It leaves the value as it is if the setting has never been made.
func ReadSetting[T any](ctx context.Context, e *Engine, name string, value *T) error {
	text, err := e.Setting(ctx, name)
	if err != nil || text == "" {
		return err
	} else if err := json.Unmarshal([]byte(text), value); err != nil {
		return fmt.Errorf("the setting %s in the ledger: %w", name, err)
	}
	return nil
}

// Set stores a setting. then runs with the lock, once that is durable.
func (e *Engine) Set(name, value string, then func()) <-chan error {
	return e.write(ledger.Set{Name: name, Value: value}, func(err error) {
		if err == nil {
			then()
		}
	})
}

// Ledger is for the records that are kept beside the services. It needs no lock.
func (e *Engine) Ledger() *ledger.Ledger { return e.ledger }

// Store writes such a record, and returns once it is durable. It takes the lock itself.
func (e *Engine) Store(change ledger.Change) error { return e.writeAndWait(change) }

// write queues a change. then runs under the lock, once the change is durable or has failed, and after
// that the channel yields the outcome in a user's words.
func (e *Engine) write(change ledger.Change, then func(error)) <-chan error {
	outcome := make(chan error, 1)
	conclude := func(err error) {
		then(err)
		if errors.Is(err, ledger.ErrOverlap) {
			e.Log.Add(slog.LevelError, "the ledger refused a claim that the planner took for free", "error", err)
			outcome <- problem.New(problem.Conflict, "%v", err)
			return
		}
		outcome <- unavailable(err)
	}
	err := e.ledger.Write(change, func(err error) {
		e.Lock()
		defer e.Unlock()
		conclude(err)
	})
	if err != nil {
		conclude(err)
	}
	return outcome
}

func (e *Engine) committed(commit ledger.Commit) {
	e.metrics.committed(commit)
	e.Lock()
	defer e.Unlock()
	if commit.Err != nil && e.ledgerErr == nil {
		e.Log.Add(slog.LevelError, "the ledger cannot be written; requests are refused, and the light stays on",
			"error", commit.Err)
	}
	e.ledgerErr = commit.Err
}

// unavailable blames the ledger, unless err is nil.
func unavailable(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, ledger.ErrUncertain) {
		return problem.New(problem.Unavailable, "%v; look again, or repeat it with the same Idempotency-Key", err)
	}
	return problem.New(problem.Unavailable, "the ledger cannot be written, so nothing was changed: %v", err)
}
