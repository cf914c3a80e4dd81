package provision

import (
	"cmp"
	"fmt"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
)

// Schedule is when a service is wanted, and what must happen first. The zero value is at once and for good or,
// within a slice, for as long as that lasts.
type Schedule struct {
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`
	// HeldUntil is when the service lapses, unless it has been committed.
	HeldUntil time.Time `json:"held_until,omitzero"`
	// Unapproved says that it waits for an administrator.
	Unapproved bool `json:"unapproved,omitempty"`
}

// Window returns the time for which the service is wanted.
func (s Schedule) Window() circuit.Window { return circuit.Window{Start: s.Start, End: s.End} }

func (s Schedule) isHeld() bool { return !s.HeldUntil.IsZero() || s.Unapproved }

// Booked reports whether the service has its claims, and has not begun.
func (s *Service) Booked() bool { return s.status.State.Booked() }

// Window returns the time for which the service is wanted, which is within that of its slice.
func (s *Service) Window() circuit.Window {
	if s.Slice != nil {
		return s.Layout().Window().Within(s.Slice.Window())
	}
	return s.Layout().Window()
}

// firstState is that of a service that is admitted now. Its plan has kept clear of all that is in use.
func (s *Service) firstState(now time.Time) ledger.State {
	switch {
	case s.Layout().isHeld():
		return ledger.Held
	case !s.mayBegin(now):
		return ledger.Scheduled
	default:
		return ledger.Activating
	}
}

func (s *Service) mayBegin(now time.Time) bool {
	return !s.Layout().Start.After(now) && (s.Slice == nil || s.Slice.Wanted() && !s.Slice.doomed)
}

// due returns when the service next has something to do by the clock, or zero.
func (s *Service) due(now time.Time) (due time.Time) {
	schedule := s.Layout().Schedule
	if !s.Booked() && !s.Wanted() {
		return due
	}
	for _, at := range [...]time.Time{schedule.Start, schedule.End, schedule.HeldUntil} {
		if at.After(now) && (due.IsZero() || at.Before(due)) {
			due = at
		}
	}
	return due
}

// Lapsed reports whether the service's time to be committed has run out.
func (s *Service) Lapsed(now time.Time) bool {
	until := s.Layout().HeldUntil
	return !until.IsZero() && !until.After(now)
}

func (e *Engine) advanceBooked(s *Service, now time.Time) {
	delete(e.waiting, s)
	switch {
	case s.Lapsed(now):
		e.expire(s, "the hold lapsed without a commit")
	case s.Window().EndedBy(now) && s.Layout().Unapproved:
		e.expire(s, "it was not approved before its end")
	case s.Window().EndedBy(now):
		e.expire(s, "its window ended before it could begin")
	case s.status.State == ledger.Held || !s.mayBegin(now):
	case !s.begun && !e.canBegin(s):
		e.waiting[s] = struct{}{}
	default:
		e.activate(s, now)
	}
}

// activate begins a service whose time has come. It is never rolled back: it was promised, so its devices are
// tried until its end.
func (e *Engine) activate(s *Service, now time.Time) {
	s.begun = true
	e.Space(s.Slice).Begin(s.booking)
	status := ledger.Status{State: ledger.Activating, Updated: now}
	e.transit(s, ledger.Mark{Service: s.Number, Status: status}, func() {
		if e.begin(s, status) {
			e.report(s)
		}
	})
}

// begin follows the commit of a status that is activating, and reports whether the service has taken it.
func (e *Engine) begin(s *Service, status ledger.Status) bool {
	if s.doomed || !s.Booked() {
		return false // It is cancelled in the next commit, and must not be lit meanwhile.
	}
	s.status = status
	e.joinNodes(s)
	e.handOver(s)
	return true
}

// isDue reports whether a change only lifts the last thing that a service was held for, so that it can begin now.
func (e *Engine) isDue(s *Service, change Change) bool {
	to := change.Schedule
	return s.Booked() && to != nil && !to.isHeld() && to.Window() == s.Layout().Window() && s.mayBegin(e.Now()) &&
		change.Terms == nil && change.Legs == nil && e.canBegin(s)
}

// cancel ends a service that has not begun, and all that is in it, in one commit. No device has heard of them.
func (e *Engine) cancel(s *Service, reason string) <-chan error {
	var finishes ledger.Together
	services := append(s.Inhabitants(), s)
	statuses := make([]ledger.Status, len(services))
	for i, one := range services {
		statuses[i] = ledger.Status{State: ledger.Ended, Reason: reason, Updated: e.Now()}
		if one != s {
			statuses[i].Reason = s.ID() + " ended before it began"
		}
		finishes = append(finishes, ledger.Finish{Service: one.Number, Status: statuses[i]})
	}
	s.doomed = true
	return e.transit(s, finishes, func() {
		for i, one := range services {
			if e.services[one.Number] == one {
				e.conclude(one, statuses[i])
			}
		}
	})
}

// waitingFor says why a booked service has not begun, unless that is only the clock.
func (e *Engine) waitingFor(s *Service) string {
	schedule := s.Layout().Schedule
	_, waits := e.waiting[s]
	switch {
	case waits:
		return "waiting: the booking before it has not yet left the devices"
	case schedule.Unapproved:
		return "waiting for an administrator's approval"
	case s.status.State == ledger.Held:
		return fmt.Sprintf("waiting to be committed by %s", schedule.HeldUntil.Format(time.RFC3339))
	case s.Slice != nil && s.Slice.Booked():
		return cmp.Or(e.waitingFor(s.Slice), "waiting for "+s.Slice.ID()+" to begin")
	default:
		return ""
	}
}
