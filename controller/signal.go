package controller

import (
	"context"
	"sync"
)

// signal is a condition variable whose wait a context can end. Its user's lock guards it.
type signal struct{ raised chan struct{} }

func (s *signal) raise() {
	if s.raised != nil {
		close(s.raised)
		s.raised = nil
	}
}

// wait lets go of the lock until the signal is raised, and reports false if ctx ended first.
func (s *signal) wait(ctx context.Context, lock sync.Locker) bool {
	if s.raised == nil {
		s.raised = make(chan struct{})
	}
	raised := s.raised
	lock.Unlock()
	defer lock.Lock()
	select {
	case <-raised:
		return true
	case <-ctx.Done():
		return false
	}
}
