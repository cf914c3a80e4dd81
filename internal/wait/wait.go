// Package wait has the ways of waiting that package sync lacks: those that a context can end.
package wait

import (
	"context"
	"sync"
	"time"
)

// Signal is a condition variable. Its user's lock guards it, and its zero value is ready.
type Signal struct{ raised chan struct{} }

// Raise wakes all who wait.
func (s *Signal) Raise() {
	if s.raised != nil {
		close(s.raised)
		s.raised = nil
	}
}

// Until lets go of the lock while the condition does not hold. It reports false if ctx ended first.
func (s *Signal) Until(ctx context.Context, lock sync.Locker, condition func() bool) bool {
	for !condition() {
		if ctx.Err() != nil {
			return false
		}
		if s.raised == nil {
			s.raised = make(chan struct{})
		}
		raised := s.raised
		lock.Unlock()
		select {
		case <-raised:
		case <-ctx.Done():
		}
		lock.Lock()
	}
	return true
}

// Locks is a lock for each name. Its zero value is ready.
type Locks struct {
	mu    sync.Mutex
	held  map[string]bool
	freed Signal
}

// Lock takes the lock of a name, unless ctx ends first.
func (l *Locks) Lock(ctx context.Context, name string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.freed.Until(ctx, &l.mu, func() bool { return !l.held[name] }) {
		return ctx.Err()
	}
	if l.held == nil {
		l.held = map[string]bool{}
	}
	l.held[name] = true
	return nil
}

// Unlock lets go of the lock of a name.
func (l *Locks) Unlock(name string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.held, name)
	l.freed.Raise()
}

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
