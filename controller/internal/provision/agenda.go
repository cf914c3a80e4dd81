package provision

import (
	"container/heap"
	"context"
	"maps"
	"slices"
	"time"
)

// clockCheck bounds the wait for what is due. A timer counts on through a change of the clock, or a suspension,
// as if nothing had happened.
const clockCheck = 50 * time.Millisecond

const expiryPatience = time.Second

// appointment is a service's place on the agenda. dueAt is zero if it has none.
type appointment struct {
	dueAt time.Time
	place int
}

// agenda is a heap of the services that have something to do by the clock, the soonest first.
type agenda []*Service

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].dueAt.Before(a[j].dueAt) }

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].place, a[j].place = i, j
}

func (a *agenda) Push(s any) {
	s.(*Service).place = len(*a)
	*a = append(*a, s.(*Service))
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	s := (*a)[last]
	(*a)[last], *a = nil, (*a)[:last]
	return s
}

// remind replaces the time at which a service is looked at next. Zero is never.
func (e *Engine) remind(s *Service, at time.Time) {
	if at.Equal(s.dueAt) {
		return
	}
	if !s.dueAt.IsZero() {
		heap.Remove(&e.agenda, s.place)
	}
	if s.dueAt = at; !at.IsZero() {
		if heap.Push(&e.agenda, s); s.place == 0 {
			e.stirred.Ring()
		}
	}
}

// CatchUp takes the next step of every service that is due, and of those that waited for one that has now gone.
func (e *Engine) CatchUp() {
	for now := e.Now(); len(e.agenda) > 0 && !e.agenda[0].dueAt.After(now); {
		s := e.agenda[0]
		e.remind(s, time.Time{})
		e.advance(s)
	}
	if e.vacated {
		waiting := e.waiting
		e.waiting, e.vacated = set{}, false
		for s := range waiting {
			e.advance(s)
		}
	}
}

// AwaitExpiries catches up, and gives what has just run out of time a moment to go. A plan is then not refused for
// a hold that has lapsed, or for a booking that ended as its own window starts. It may let go of the lock.
func (e *Engine) AwaitExpiries(ctx context.Context) {
	defer e.config.Observer.BeforePlanning()
	if e.CatchUp(); len(e.expiring) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, expiryPatience)
	defer cancel()
	for _, s := range slices.Collect(maps.Keys(e.expiring)) {
		s.changed.Until(ctx, e, func() bool { return s.State().Finished() })
		delete(e.expiring, s) // One whose device is away holds up only the first who asks.
	}
}

// expire ends a service because of the time.
func (e *Engine) expire(s *Service, reason string) {
	e.expiring = e.expiring.with(s)
	e.ReleaseFor(s, reason)
}

// keepTime catches up whenever something is due, until ctx ends.
func (e *Engine) keepTime(ctx context.Context) {
	for ctx.Err() == nil {
		var due <-chan time.Time
		e.Lock()
		if e.CatchUp(); len(e.agenda) > 0 {
			due = time.After(min(e.agenda[0].dueAt.Sub(e.Now()), clockCheck))
		}
		e.Unlock()
		select {
		case <-due:
		case <-e.stirred:
		case <-ctx.Done():
		}
	}
}

// Now is as precise as the ledger, so that a service reads the same after a restart.
func (e *Engine) Now() time.Time { return e.config.Clock().UTC().Truncate(time.Microsecond) }
