package postgres

import (
	"sync"
	"time"
)

// lease lasts until a time by both of the machine's clocks: the wall clock may be set back, and the monotonic one
// stands still while the machine is suspended.
type lease struct {
	mu      sync.Mutex
	until   time.Time
	renewed chan struct{} // nil if nobody waits
}

func (l *lease) lasts() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	return now.Before(l.until) && now.Round(0).Before(l.until)
}

func (l *lease) set(until time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.move(until)
}

// extend never shortens the lease.
func (l *lease) extend(until time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if until.After(l.until) {
		l.move(until)
	}
}

func (l *lease) move(until time.Time) {
	if l.until = until; l.renewed != nil {
		close(l.renewed)
		l.renewed = nil
	}
}

// renewal returns a channel that is closed at the next change.
func (l *lease) renewal() <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.renewed == nil {
		l.renewed = make(chan struct{})
	}
	return l.renewed
}
