package recovery

import (
	"context"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/trail"
	"lightloom/internal/wait"
	"lightloom/topology"
)

const (
	// stint is how long the mender keeps the engine's lock before it lets others have it, and shortStint how long it
	// holds up a request.
	stint      = 4 * time.Millisecond
	shortStint = time.Millisecond
	// Looking for room in vain takes no more than a tenth of the time.
	idleFactor = 9
)

type service = provision.Service

// Mendable terms are those of a service that can take another way. They are asked with the engine's lock.
type Mendable interface {
	// Policy is quick, and reports false if this service can never take one after all.
	Policy(s *provision.Service) (intake.Policy, bool)
	// Course fails if an edit to the topology has taken away something that the request needs.
	Course(e *provision.Engine, s *provision.Service) (Course, error)
}

// PolicyOf reports false for a service that can never take another way. It needs the lock.
func PolicyOf(s *provision.Service) (intake.Policy, bool) {
	if terms, is := s.Terms.(Mendable); is {
		return terms.Policy(s)
	}
	return intake.Policy{}, false
}

// Mender brings each service to the way and the standby that its policy asks for. Like the engine, it looks only at
// how things stand, so it resumes after a restart as after any change. The engine's lock guards it.
type Mender struct {
	e       *provision.Engine
	planner *planning.Planner
	began   time.Time
	wake    wait.Bell

	// files has the services that may need something.
	files  map[*service]*file
	docket *docket
	// shaken says that the network has changed since those that are stuck were last called.
	shaken bool
	// starting is the engine's word as of this stint. That ends by the clock, and all that wait for it must be called
	// together, or whoever looks first would go before the more urgent.
	starting bool
	// A round begins whenever there may be more room. freed is what the engine had let go of then, and restUntil when
	// the hopeful may next look.
	round, freed uint64
	restUntil    time.Time
	// firstIn is the last round in which those that are down went before a request.
	firstIn uint64
}

// NewMender returns one that does nothing until it runs.
func NewMender(e *provision.Engine, planner *planning.Planner) *Mender {
	return &Mender{
		e: e, planner: planner, began: e.Now(), wake: wait.NewBell(),
		files: map[*service]*file{}, docket: newDocket(),
	}
}

// Notice hears that a service has changed or been resumed. What others wait for may be what it has freed, or, if it is
// a member, that it has come back or given up.
func (m *Mender) Notice(s *service) {
	needy := m.consider(s)
	for _, member := range s.Members { // They have its policy.
		needy = m.consider(member) || needy
	}
	if freed := m.e.Freed(); len(m.files) > 0 && (freed != m.freed || s.Bundle != nil) {
		m.round, m.freed, needy = m.round+1, freed, true
	}
	if needy {
		m.wake.Ring()
	}
}

// NetworkChanged hears that a link or a device has come or gone.
func (m *Mender) NetworkChanged() {
	m.round, m.shaken = m.round+1, true
	m.wake.Ring()
}

// GoFirst gives the services that are down a moment to take what has come free, the most urgent first.
func (m *Mender) GoFirst() {
	if m.firstIn == m.round || len(m.files) == 0 {
		return
	}
	m.firstIn = m.round
	m.callDue()
	for began := time.Now(); time.Since(began) < shortStint; {
		f := m.next(true)
		if f == nil || !f.s.IsDown() {
			break
		}
		m.hear(f)
	}
	m.wake.Ring()
}

// ClosuresChanged hears that maintenance has been planned, changed, begun or ended.
func (m *Mender) ClosuresChanged() {
	for _, s := range m.e.Live(func(s *service) bool { return len(s.Legs) > 0 }) {
		m.consider(s)
	}
	m.NetworkChanged()
}

// Recovering reports whether a service is down, and is about to be up again. The layers above wait for such a one.
func (m *Mender) Recovering(s *service) bool {
	policy, mendable := PolicyOf(s)
	return mendable && policy.Mode != intake.NoRecovery && s.IsDown() && s.Hindrance() == "" && !s.Leaving()
}

// consider reports whether the service is to be looked at.
func (m *Mender) consider(s *service) bool {
	policy, mendable := PolicyOf(s)
	f := m.files[s]
	switch {
	case !mendable || s.Leaving() || !s.IsWhole():
		if f != nil {
			m.close(f)
		}
		return false
	case f == nil && !m.mayNeed(s, policy):
		return false
	case f == nil:
		f = newFile(s)
		m.files[s] = f
	}
	f.turn = TurnOf(s, policy)
	m.docket.call(f)
	return true
}

func (m *Mender) close(f *file) {
	m.docket.withdraw(f)
	delete(m.files, f.s)
}

func (m *Mender) mayNeed(s *service, policy intake.Policy) bool {
	inTheWay := func(closure circuit.Closure) bool {
		return (closure.InForce || s.Booked() && closure.Window.Overlaps(s.Window())) &&
			slices.ContainsFunc(trail.Links(m.e.Network, s.Legs), func(link topology.LinkIndex) bool {
				return slices.Contains(closure.Links, link)
			})
	}
	switch {
	case slices.ContainsFunc(m.e.Occupancy.Closures(), inTheWay):
		return true
	case s.Booked():
		return s.Lack() != ""
	default:
		return s.IsDown() || s.Hindrance() != "" || len(s.Standby) > 0 || policy.Mode == intake.Protect ||
			policy.RevertAfter > 0 && s.Layout().Home != nil || len(m.e.Faults(s)) > 0
	}
}

// Run mends until ctx ends. It takes the lock itself.
func (m *Mender) Run(ctx context.Context) {
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		select {
		case <-m.wake:
		case <-alarm.C:
		case <-ctx.Done():
			return
		}
		m.e.Lock()
		next := m.work()
		m.e.Unlock()
		if alarm.Stop(); !next.IsZero() {
			alarm.Reset(time.Until(next))
		}
	}
}

// work treats files for one stint, and returns when there is more to do, or zero.
func (m *Mender) work() (next time.Time) {
	m.callDue()
	began := time.Now()
	var inVain time.Duration
	for now := began; now.Sub(began) < stint; {
		f := m.next(!began.Before(m.restUntil))
		if f == nil {
			break
		}
		hoped, before := f.hopeful, now
		m.hear(f)
		if now = time.Now(); hoped && f.hopeful {
			inVain += now.Sub(before)
		}
	}
	now, d := time.Now(), m.docket
	if m.restUntil = wait.Later(m.restUntil, now.Add(idleFactor*inVain)); d.ready.first() != nil {
		return now
	}
	if f := d.later.first(); f != nil {
		next = f.due
	}
	if d.homeward.first() != nil {
		next = sooner(next, now.Add(poll))
	}
	if d.firstHopeful(m.round) != nil {
		next = sooner(next, m.restUntil)
	}
	return next
}

func (m *Mender) callDue() {
	starting := m.e.Starting()
	m.starting, m.shaken = starting, m.shaken || starting != m.starting
	if m.docket.callDue(time.Now(), m.e.Now()); !m.shaken {
		return
	}
	m.shaken = false
	for _, f := range m.files {
		if f.stuck {
			m.docket.call(f)
		}
	}
}

// next returns the most urgent file, or nil. While the hopeful rest, they go only before one that is down and less
// urgent.
func (m *Mender) next(withHopeful bool) *file {
	ready, hopeful := m.docket.ready.first(), m.docket.firstHopeful(m.round)
	switch {
	case hopeful == nil, ready != nil && ready.rank <= hopeful.rank:
		return ready
	case withHopeful, ready != nil && ready.s.IsDown():
		return hopeful
	default:
		return ready
	}
}

func (m *Mender) hear(f *file) {
	m.docket.withdraw(f)
	switch done := m.treat(f); {
	case m.docket.isReady(f): // The treatment has changed the service, so what it found is out of date.
	case done || m.files[f.s] == nil:
		m.close(f)
	default:
		m.docket.adjourn(f, m.round)
	}
}

// sooner takes zero for never.
func sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
