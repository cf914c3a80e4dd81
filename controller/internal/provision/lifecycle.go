package provision

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/ledger"
)

// ledgerRetry is how soon a change of state is tried again after a failed commit.
const ledgerRetry = time.Second

// State returns the state as users see it, to whom a roll-back is a release.
func (s *Service) State() ledger.State {
	if s.status.State == ledger.Failing {
		return ledger.Releasing
	}
	return s.status.State
}

// Unsettled reports whether the service waits for its devices to take it up or to let it go.
func (s *Service) Unsettled() bool {
	return s.State() == ledger.Activating || s.State() == ledger.Releasing
}

// IsDown reports whether the service is wanted, and is known not to work.
func (s *Service) IsDown() bool { return s.status.State == ledger.Down }

// advance takes the service's next step, if there is one. It looks only at how things stand now, so
// it may be called at any time and for any reason.
func (e *Engine) advance(s *Service) {
	if s.status.State.Finished() || e.closed {
		return
	} else if s.writes > 0 {
		e.keepWatch(s)
		return
	}
	now := e.Now()
	switch e.remind(s, s.due(now)); {
	case s.Slice != nil && !s.Leaving() && !s.Slice.Wanted() && !s.Slice.Booked():
		e.ReleaseFor(s, s.Slice.ID()+" has ended")
	case s.Booked():
		e.advanceBooked(s, now)
	case s.Wanted() && s.Layout().Window().EndedBy(now):
		e.expire(s, "its time is up")
	case s.Kind.Slice:
		e.advanceSlice(s)
	case s.Kind.Bundle:
		e.advanceBundle(s)
	case s.Wanted():
		e.advanceWanted(s)
	default:
		e.part(s)
	}
}

func (e *Engine) advanceWanted(s *Service) {
	if e.resumeWithheld(s); s.status.State != ledger.Activating {
		e.judge(s)
		e.tidy(s)
		return
	}
	switch p := e.progress(s); {
	case s.MayFail() && !p.done && !time.Now().Before(s.deadline):
		e.withdraw(s, ledger.Failing, fmt.Sprintf("not set up within %v: %v", e.config.SetupTimeout, p))
	case s.MayFail() && s.ailment.Awaited && !time.Now().Before(s.deadline):
		e.withdraw(s, ledger.Failing, fmt.Sprintf("not set up within %v: %s", e.config.SetupTimeout, s.ailment.Why))
	case e.detour(s, p):
	case s.MayFail() && p.refusal != nil:
		e.withdraw(s, ledger.Failing, s.lastRefusal(p))
	case !p.done && p.refusal == nil:
		if e.tidy(s); len(e.Faults(s)) > 0 {
			e.config.Observer.ServiceChanged(s) // Its devices are still at it, and one of them may never answer.
		}
	default:
		e.judge(s)
		e.tidy(s)
	}
}

// keepWatch judges a service that cannot take a step, since it waits for the disk. Protection does not.
func (e *Engine) keepWatch(s *Service) {
	if state := s.status.State; (state == ledger.Up || state == ledger.Down) && !s.doomed && len(s.Legs) > 0 {
		e.judge(s)
	}
}

// judge tells up from down, once the devices have had their say on a service, and switches one that has failed.
func (e *Engine) judge(s *Service) {
	trouble := Trouble{Faults: e.Faults(s)}
	if len(trouble.Faults) > 0 {
		s.turning = s.turning && !e.progress(s).done
		e.observeDown(s, trouble.String())
	} else {
		trouble = e.judgeEntries(s)
	}
	if len(s.Standby) > 0 && !s.Leaving() {
		e.guard(s, trouble)
	}
}

// judgeEntries is for a service whose links and ports work.
func (e *Engine) judgeEntries(s *Service) Trouble {
	p := e.progress(s)
	switch s.turning = s.turning && !p.done; {
	case s.ailment.Why != "" && !s.ailment.Awaited:
		e.observeDown(s, s.ailment.Why)
	case p.isStalled(), p.standing == converge.Lacking && !s.turning:
		e.observeDown(s, p.String())
	case p.done && !s.ailment.Awaited:
		if s.status.State != ledger.Up {
			s.hindrance = ""
		}
		e.observe(s, ledger.Up, "")
	}
	return troubleOf(nil, p)
}

// Reason says why the service is not up, if there is more to say than its state does.
func (e *Engine) Reason(s *Service) string {
	if s.Booked() {
		return cmp.Or(e.waitingFor(s), s.hindrance)
	}
	reason, obstacle := s.status.Reason, ""
	if s.status.State == ledger.Up {
		reason = cmp.Or(reason, s.hindrance)
	}
	if s.Unsettled() || (reason == "" && s.Kind.Bundle) {
		obstacle = e.obstacle(s)
	}
	switch {
	case obstacle == "":
		return reason
	case reason == "":
		return "waiting: " + obstacle
	case s.status.State == ledger.Releasing:
		return reason + "; waiting: " + obstacle
	default:
		return reason + "; waiting to roll back: " + obstacle
	}
}

func (e *Engine) obstacle(s *Service) string {
	for _, member := range slices.Concat(s.Members, s.Inhabitants()) {
		if !member.Unsettled() {
			continue
		}
		if obstacle := e.obstacle(member); obstacle != "" {
			return obstacle
		}
	}
	if p := e.progress(s); !p.done && (p.refusal != nil || p.node.Device() == nil) {
		return p.String()
	} else if s.ailment.Awaited {
		return s.ailment.Why
	}
	return ""
}

// observe records what the devices show. Nobody waits for the disk: a restart asks the devices again.
func (e *Engine) observe(s *Service, state ledger.State, reason string) {
	if s.status.State == state && s.status.Reason == reason {
		return
	}
	if s.MayFail() {
		e.metrics.setups.Observe(e.Now().Sub(s.Created).Seconds())
	}
	if s.stopTimer(); state == ledger.Down && !s.IsDown() {
		s.failedAt = time.Now()
	}
	s.status, s.Refusals = ledger.Status{State: state, Reason: reason, Updated: e.Now()}, nil
	if s.unnoted = true; s.Rush() == 0 || len(s.Legs) == 0 {
		e.note(s)
	}
	e.report(s)
}

// report tells all who wait or listen that a service has changed.
func (e *Engine) report(s *Service) {
	s.changed.Raise()
	e.config.Observer.ServiceChanged(s)
	if s.Bundle != nil {
		s.Bundle.changed.Raise()
		e.advance(s.Bundle)
	}
	if s.Slice != nil && len(s.Slice.inhabitants) == 0 {
		e.advance(s.Slice)
	}
}

// Release ends a live service. The channel says when that is durable.
func (e *Engine) Release(s *Service) <-chan error { return e.ReleaseFor(s, "") }

// ReleaseFor is Release with a reason that users are shown.
func (e *Engine) ReleaseFor(s *Service, reason string) <-chan error {
	if s.Booked() {
		return e.cancel(s, reason)
	}
	return e.withdraw(s, ledger.Releasing, reason)
}

// Abandon gives up a live service for a reason. One that [Service.MayFail] ends as failed.
func (e *Engine) Abandon(s *Service, reason string) {
	if s.MayFail() {
		e.withdraw(s, ledger.Failing, reason)
	} else {
		e.ReleaseFor(s, reason)
	}
}

// withdraw takes the service off the devices, once the ledger has recorded that it is leaving.
func (e *Engine) withdraw(s *Service, state ledger.State, reason string) <-chan error {
	status := ledger.Status{State: state, Reason: reason, Updated: e.Now()}
	s.doomed = true
	changes := ledger.Together{ledger.Mark{Service: s.Number, Status: status}}
	if s.unrecorded && s.next == nil {
		amendment, _ := e.amendment(s) // Its terms were stored before.
		changes = append(changes, amendment)
	}
	return e.transit(s, changes, func() {
		if !s.Wanted() {
			return // Another reason to leave was committed first.
		}
		if state == ledger.Failing {
			e.Log.Add(slog.LevelWarn, "rolling back", "id", s.ID(), "reason", reason)
		}
		s.stopTimer()
		s.beginParting()
		s.status = status
		e.handOver(s)
		e.report(s)
	})
}

// finish frees the claims of a service that every device has confirmed to be gone.
func (e *Engine) finish(s *Service, remark string) {
	status := ledger.Status{State: ledger.Ended, Reason: cmp.Or(s.status.Reason, remark), Updated: e.Now()}
	if s.status.State == ledger.Failing {
		status.State = ledger.Failed
	}
	e.transit(s, ledger.Finish{Service: s.Number, Status: status}, func() { e.conclude(s, status) })
}

func (e *Engine) conclude(s *Service, status ledger.Status) {
	s.status = status
	e.freed++
	e.free(s)
	e.delist(s)
	e.metrics.finished.WithLabelValues(s.Kind.Name, string(status.State)).Inc()
	e.report(s)
}

// transit commits a change of state, and only then acts on it.
func (e *Engine) transit(s *Service, change ledger.Change, act func()) <-chan error {
	s.writes++
	return e.write(change, func(err error) {
		s.writes--
		s.doomed = s.doomed && err == nil
		if err == nil {
			act()
		} else {
			s.changed.Raise()
			e.config.Observer.ServiceChanged(s)
		}
		e.resumeAfter(s, err)
	})
}

// resumeAfter goes on with a service after a write. One that failed may have been its bundle's doing.
func (e *Engine) resumeAfter(s *Service, err error) {
	if err == nil {
		e.advance(s)
		return
	}
	if e.keepWatch(s); s.retrying {
		return
	}
	s.retrying = true
	time.AfterFunc(ledgerRetry, func() {
		e.Lock()
		defer e.Unlock()
		s.retrying = false
		if e.advance(s); s.Bundle != nil {
			e.advance(s.Bundle)
		}
	})
}

// Await returns once the service and its members have settled, or the time is up.
func (e *Engine) Await(ctx context.Context, s *Service, patience time.Duration) {
	if patience <= 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	e.Lock()
	defer e.Unlock()
	s.changed.Until(ctx, e, s.Settled)
}

// Settled reports whether neither the service nor a member is on its way in or out, or being changed.
func (s *Service) Settled() bool {
	return s.State().Finished() || (!s.Unsettled() && !s.doomed && s.Booked() != s.begun && !s.isRebuilding() &&
		!slices.ContainsFunc(s.Members, func(member *Service) bool { return !member.Settled() }))
}
