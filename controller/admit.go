package controller

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"time"

	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
)

// Options say how a request that creates something is to be treated.
type Options struct {
	// DryRun plans the request, and claims nothing.
	DryRun bool
	// IdempotencyKey makes a repeated request return what the first one created.
	IdempotencyKey string
	// Wait is how long to wait for the devices before answering with whatever the state then is.
	Wait time.Duration
}

// order is a checked request for a service.
type order struct {
	// fingerprint is the same for requests that mean the same.
	fingerprint func() []byte
	// plan changes nothing. It is called with the controller's lock, and what it returns holds until
	// that is next let go.
	plan func() (*service, error)
}

// grant is the one way in for every service.
func (c *Controller) grant(ctx context.Context, o order, options Options) (*service, error) {
	s, err := c.admitOnce(ctx, o, options)
	if refusal, refused := errors.AsType[*Refusal](err); refused && !options.DryRun {
		c.metrics.refusals.WithLabelValues(string(refusal.Code)).Inc()
	}
	if err == nil && !options.DryRun {
		c.await(ctx, s, options.Wait)
	}
	return s, err
}

func (c *Controller) admit(ctx context.Context, o order, key ledger.Key, dryRun bool) (*service, error) {
	c.mu.Lock()
	s, err := o.plan()
	for err == nil && c.awaitFirstReading(ctx, s.legs) {
		s, err = o.plan()
	}
	var outcome <-chan error
	if err == nil && !dryRun {
		outcome, err = c.commit(s, key)
	}
	c.mu.Unlock()
	if outcome != nil {
		err = <-outcome // A client that gives up does not stop the commit, so neither does ctx.
	}
	return s, err
}

// commit takes the service's claims at once, so that the next plan sees them, and hands the service
// to the devices once it is durable.
func (c *Controller) commit(s *service, key ledger.Key) (<-chan error, error) {
	c.lastID++
	s.ID, s.Cookie, s.Created = c.lastID, newCookie(c.lastID), now()
	s.Status = ledger.Status{State: ledger.Activating, Updated: s.Created}
	admission := ledger.Admit{Service: s.Service, Claims: s.claims(c.network), Key: key}
	var err error
	if admission.Service.Terms, err = json.Marshal(s.terms); err != nil {
		return nil, err
	}
	c.occupancy.Take(s.legs...)
	return c.write(admission, func(err error) {
		if err != nil {
			c.occupancy.Release(s.legs...)
			return
		}
		c.services[s.ID] = s
		s.deadline = time.Now().Add(c.setupTimeout)
		c.advanceIn(s, c.setupTimeout)
		c.handOver(s)
		c.report(s)
	}), nil
}

// write queues a change, under the lock. then runs under the lock too, once the change is durable or
// has failed, and after that the channel yields the outcome in a user's words.
func (c *Controller) write(change ledger.Change, then func(error)) <-chan error {
	outcome := make(chan error, 1)
	conclude := func(err error) {
		then(err)
		if errors.Is(err, ledger.ErrOverlap) {
			c.log.Add(slog.LevelError, "the ledger refused a claim that the planner took for free", "error", err)
			outcome <- refuse(problem.Conflict, "%v", err)
			return
		}
		outcome <- unavailable(err)
	}
	err := c.ledger.Write(change, func(err error) {
		c.mu.Lock()
		defer c.mu.Unlock()
		conclude(err)
	})
	if err != nil {
		conclude(err)
	}
	return outcome
}

func (c *Controller) committed(commit ledger.Commit) {
	c.metrics.committed(commit)
	c.mu.Lock()
	defer c.mu.Unlock()
	if commit.Err != nil && c.ledgerErr == nil {
		c.log.Add(slog.LevelError, "the ledger cannot be written; requests are refused, and the light stays on",
			"error", commit.Err)
	}
	c.ledgerErr = commit.Err
}

// now is as precise as the ledger, so that a service reads the same after a restart.
func now() time.Time { return time.Now().UTC().Truncate(time.Microsecond) }
