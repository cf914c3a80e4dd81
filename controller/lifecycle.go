package controller

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/ledger"
)

// State is a service's place in its life, as users see it.
type State string

// The states of a service.
const (
	Activating State = "activating"
	Up         State = "up"
	Down       State = "down"
	Releasing  State = "releasing"
	Ended      State = "ended"
	Failed     State = "failed"
)

// ledgerRetry is how soon a change of state is tried again after a failed commit.
const ledgerRetry = time.Second

func (s *service) state() State {
	if s.State == ledger.Failing {
		return Releasing
	}
	return State(s.State)
}

// mayFail reports whether it is sure that nobody has been told that the service is up.
func (s *service) mayFail() bool { return s.State == ledger.Activating && !s.deadline.IsZero() }

// handOver gives each device all that it should hold for the service.
func (c *Controller) handOver(s *service) {
	for _, leg := range s.legs {
		c.nodes[leg.Node].loop.Want(s.cookie(), s.rules(leg.Node))
	}
}

// advance takes the service's next step, if there is one. It looks only at how things stand now, so
// it may be called at any time and for any reason.
func (c *Controller) advance(s *service) {
	if s.writes > 0 || s.State.Finished() || c.closed {
		return
	}
	switch p := c.progress(s); {
	case !s.State.Wanted():
		if p.done {
			c.finish(s)
		}
	case s.mayFail() && p.refusal != nil:
		c.withdraw(s, ledger.Failing, p.String())
	case s.mayFail() && !p.done && !time.Now().Before(s.deadline):
		c.withdraw(s, ledger.Failing, fmt.Sprintf("not set up within %v: %v", c.setupTimeout, p))
	case s.State == ledger.Activating && !p.done && p.refusal == nil:
		// The devices are still at it.
	default:
		c.judge(s, p)
	}
}

// judge tells up from down, once the devices have had their say on a service.
func (c *Controller) judge(s *service, p progress) {
	switch dark := c.darkness(s.legs); {
	case dark != "":
		c.observe(s, ledger.Down, dark)
	case p.standing == converge.Lacking:
		c.observe(s, ledger.Down, p.String())
	case p.done:
		c.observe(s, ledger.Up, "")
	}
}

// reason says why the service is not up, if there is more to say than its state does.
func (c *Controller) reason(s *service) string {
	if !s.unsettled() {
		return s.Reason
	}
	p := c.progress(s)
	if p.done || (p.refusal == nil && p.node.device != nil) {
		return s.Reason
	}
	if s.Reason == "" {
		return "waiting: " + p.String()
	}
	return s.Reason + "; waiting to roll back: " + p.String()
}

func (s *service) unsettled() bool { return s.state() == Activating || s.state() == Releasing }

// observe records what the devices show. Nobody waits for the disk: a restart asks the devices again.
func (c *Controller) observe(s *service, state ledger.State, reason string) {
	if s.State == state && s.Reason == reason {
		return
	}
	if s.mayFail() {
		c.metrics.setups.Observe(time.Since(s.Created).Seconds())
	}
	s.stopTimer()
	s.Status = ledger.Status{State: state, Reason: reason, Updated: now()}
	c.ledger.Note(ledger.Mark{Service: s.ID, Status: s.Status})
	c.report(s)
}

// withdraw takes the service off the devices, once the ledger has recorded that it is leaving.
func (c *Controller) withdraw(s *service, state ledger.State, reason string) <-chan error {
	status := ledger.Status{State: state, Reason: reason, Updated: now()}
	return c.transit(s, ledger.Mark{Service: s.ID, Status: status}, func() {
		if !s.State.Wanted() {
			return // Another reason to leave was committed first.
		}
		if state == ledger.Failing {
			c.log.Add(slog.LevelWarn, "rolling back", "id", s.id(), "reason", reason)
		}
		s.Status = status
		s.stopTimer()
		c.handOver(s)
		c.report(s)
	})
}

// finish frees the claims of a service that every device has confirmed to be gone.
func (c *Controller) finish(s *service) {
	status := ledger.Status{State: ledger.Ended, Reason: s.Reason, Updated: now()}
	if s.State == ledger.Failing {
		status.State = ledger.Failed
	}
	c.transit(s, ledger.Finish{Service: s.ID, Status: status}, func() {
		s.Status = status
		c.occupancy.Release(s.legs...)
		delete(c.services, s.ID)
		c.metrics.finished.WithLabelValues(s.Kind, string(s.State)).Inc()
		c.report(s)
	})
}

// transit commits a change of state, and only then acts on it.
func (c *Controller) transit(s *service, change ledger.Change, act func()) <-chan error {
	s.writes++
	return c.write(change, func(err error) {
		s.writes--
		if err != nil {
			c.advanceIn(s, ledgerRetry)
			return
		}
		act()
		c.advance(s)
	})
}

// advanceIn looks at the service again after a delay, and again at its deadline if that comes later.
func (c *Controller) advanceIn(s *service, delay time.Duration) {
	if s.stopTimer(); c.closed {
		return
	}
	s.timer = time.AfterFunc(delay, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if rest := time.Until(s.deadline); s.mayFail() && rest > 0 {
			c.advanceIn(s, rest)
		}
		c.advance(s)
	})
}

func (s *service) stopTimer() {
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
}

// release ends a service. It returns once that is durable and the devices have confirmed it, or
// have had their time.
func (c *Controller) release(ctx context.Context, s *service, wait time.Duration) error {
	var outcome <-chan error
	c.mu.Lock()
	if s.State.Wanted() {
		outcome = c.withdraw(s, ledger.Releasing, "")
	}
	c.mu.Unlock()
	if outcome != nil {
		if err := <-outcome; err != nil {
			return err
		}
	}
	c.await(ctx, s, wait)
	return nil
}

// await returns once the service is neither activating nor releasing, or the time is up.
func (c *Controller) await(ctx context.Context, s *service, patience time.Duration) {
	if patience <= 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	s.changed.Until(ctx, &c.mu, func() bool { return !s.unsettled() })
}
