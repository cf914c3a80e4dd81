// Package provision keeps services: it commits them to the ledger, hands their entries to each node's
// converge loop, and follows their states until they end. It treats all kinds of service alike, and
// knows neither how one is planned nor how it is shown. The nodes and their devices are its [fleet.Fleet].
//
// The [Engine]'s lock guards the engine, its nodes and its services. Methods that take a context, and
// Open and Close, take the lock themselves. All others are called with it.
package provision

import (
	"cmp"
	"log/slog"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/logqueue"
	"lightloom/controller/internal/tenancy"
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
	Policy   planning.Policy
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
	// ServiceDoomed says that its user has given a service up, so that nothing new is planned over it while that is
	// written.
	ServiceDoomed(s *Service)
	// Stepped says what was done, or could not be done, to keep a service working.
	Stepped(s *Service, step Step, detail string)
	// NodeChanged and LinkChanged come before the changes of the services that they cause.
	NodeChanged(n *fleet.Node)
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
	// Fleet has the network, its nodes, its fabric and the log.
	*fleet.Fleet

	config  Config
	physics func() *qot.Physics
	// stored is the network as the ledger had it at start-up.
	stored  storedNetwork
	ledger  *ledger.Ledger
	metrics *metrics
	// stirred wakes the goroutine that keeps time, which stopClock ends.
	stirred   wait.Bell
	stopClock func()
	// keys makes a retry that overtakes its original wait for that one's outcome.
	keys wait.Locks

	// The lock is never held across I/O. The fabric's and a converge loop's may be taken under it, and
	// never the other way round.
	sync.Mutex
	// Occupancy is occupancy, as others may read it.
	Occupancy Census
	occupancy *circuit.Occupancy
	// services holds those that are in the ledger and not finished, and atNode those of them that have begun.
	services map[ledger.ServiceID]*Service
	atNode   map[*fleet.Node]set
	// owned has, for each project, the services that have claims. holders and riders find them by resources.
	owned           map[string]set
	holders, riders index
	// freed counts the times that claims have been let go.
	freed  uint64
	lastID ledger.ServiceID
	agenda agenda
	// waiting has the services whose time has come while their claims are still in use. vacated says that some
	// claims have been let go since they were last looked at.
	waiting set
	vacated bool
	// expiring has the services whose time is over, while they leave.
	expiring set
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
	e.metrics = newMetrics()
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
		config: config, stirred: wait.NewBell(), stopClock: func() {}, services: map[ledger.ServiceID]*Service{},
		atNode: map[*fleet.Node]set{}, owned: map[string]set{}, holders: index{}, riders: index{}, waiting: set{},
	}
	e.Fleet = fleet.New(fleet.Config{Client: client{e}, Lock: e, Now: e.Now, KnownSwitchesOnly: config.KnownSwitchesOnly})
	e.physics = sync.OnceValue(func() *qot.Physics { return qot.NewPhysics(e.Network) })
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

// Physics returns that of the network, which must not be replaced afterwards. It needs no lock.
func (e *Engine) Physics() *qot.Physics { return e.physics() }

// NewPlanner is where every planner comes from, so that all choose alike. It needs no lock.
func (e *Engine) NewPlanner() *planning.Planner {
	return planning.Strategy{Policy: e.config.Policy, Reach: e.Physics()}.Planner(e.Network)
}
