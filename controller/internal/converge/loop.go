package converge

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"lightloom/internal/wait"
)

// ErrNotConnected says that the loop has no driver.
var ErrNotConnected = errors.New("not connected")

// Owner is whoever the loop works for. The loop holds no lock while it calls these.
type Owner interface {
	// Owns reports whether an entry on the device was put there for one of our services, ever.
	Owns(ctx context.Context, entry Entry) (bool, error)
	// Collide reports whether two rules cannot both work.
	Collide(a, b Rule) bool
	// Read says that the table was read, and what it holds that no claim covers: other people's
	// entries, and ours of services that are long gone, which are about to be removed.
	Read(foreign, orphans []Entry)
	// Moved says that the standing of these services may have changed.
	Moved(services []Cookie)
	// CaughtUp says, once in each Run, that all that the first reading found wrong has been written.
	CaughtUp()
}

// Loop converges one device. It outlives the device's connections.
type Loop struct {
	owner       Owner
	wake        wait.Bell
	inspections chan chan Inspection

	mu    sync.Mutex
	table table
	// ended is closed when Run returns, and is nil while it does not run.
	ended chan struct{}
}

// Inspection is a reading of a device's table.
type Inspection struct {
	Ours, Foreign []Entry
	Differences   []Difference
}

// New returns a loop of which nothing is wanted.
func New(owner Owner) *Loop {
	return &Loop{
		owner: owner, wake: wait.NewBell(), inspections: make(chan chan Inspection),
		table: table{shares: map[Cookie]*share{}},
	}
}

// Want sets all that a service should have on the device. No rules withdraws the service.
func (l *Loop) Want(service Cookie, rules []Rule) {
	l.mu.Lock()
	l.table.want(service, rules)
	l.mu.Unlock()
	l.wake.Ring()
}

// Wanted returns a copy of what a service should have on the device.
func (l *Loop) Wanted(service Cookie) []Rule {
	l.mu.Lock()
	defer l.mu.Unlock()
	if s := l.table.shares[service]; s != nil {
		return slices.Clone(s.want)
	}
	return nil
}

// Recall says, before the first Want for a service, what an earlier process may have written for it.
func (l *Loop) Recall(service Cookie, rules []Rule) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.table.recall(service, rules)
}

// Standing says how far the device has come with a service, and why it refused, if it did.
func (l *Loop) Standing(service Cookie) (Standing, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.table.standing(service)
}

// StandingOf is [Loop.Standing] as if only some of a service's rules were wanted.
func (l *Loop) StandingOf(service Cookie, rules []Rule) (Standing, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if s := l.table.shares[service]; s != nil {
		return s.standing(rules)
	}
	return Gone, nil
}

// IsRidOf reports whether the device surely holds none of some rules for a service.
func (l *Loop) IsRidOf(service Cookie, rules []Rule) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := l.table.shares[service]
	return s == nil || !slices.ContainsFunc(rules, s.mayHold)
}

// Services returns the services that are not [Gone].
func (l *Loop) Services() []Cookie {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.table.shares))
}

// Inspect reads the device now, between two writes. What it finds wrong is then repaired.
func (l *Loop) Inspect(ctx context.Context) (Inspection, error) {
	l.mu.Lock()
	ended := l.ended
	l.mu.Unlock()
	if ended == nil {
		return Inspection{}, ErrNotConnected
	}
	answer := make(chan Inspection, 1)
	for ask := l.inspections; ; ask = nil {
		select {
		case ask <- answer:
		case inspection := <-answer:
			return inspection, nil
		case <-ended:
			return Inspection{}, ErrNotConnected
		case <-ctx.Done():
			return Inspection{}, ctx.Err()
		}
	}
}

func (l *Loop) expected() []Entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.table.expected()
}
