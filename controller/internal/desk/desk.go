// Package desk is what every kind of service is asked for through: it grants, changes, commits, releases and
// lists them for a caller, and plans what would take too long under the engine's lock. It knows no kind.
package desk

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"runtime"
	"time"

	"lightloom/circuit/planning"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

type service = provision.Service

// Desk serves one engine. Its methods that take a context take the engine's lock themselves.
type Desk struct {
	Engine *provision.Engine
	// Planner is guarded by the engine's lock.
	Planner *planning.Planner
	// pondering has an element for each long search that is under way.
	pondering chan struct{}
}

// New is given an engine that has loaded its network.
func New(engine *provision.Engine) *Desk {
	return &Desk{
		Engine: engine, Planner: engine.NewPlanner(),
		pondering: make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)),
	}
}

// Options say how a request that creates something is to be treated.
type Options struct {
	// DryRun plans the request, and claims nothing.
	DryRun bool
	// IdempotencyKey makes a repeated request return what the first one created.
	IdempotencyKey string
	// Wait is how long to wait for the devices before answering with whatever the state then is.
	Wait time.Duration
}

// Planning is called with the engine's lock, and changes nothing.
type Planning = func() (*provision.Service, error)

// Grant is the one way in for every service. Requests that mean the same must be equal as JSON.
func Grant[R any](ctx context.Context, d *Desk, request R, plan Planning, o Options) (*provision.Service, error) {
	s, err := d.Engine.Grant(ctx, provision.Order{
		Plan: plan, DryRun: o.DryRun, Key: o.IdempotencyKey,
		Fingerprint: func() []byte {
			text, _ := json.Marshal(request) // Only NaN and infinity fail, and a checked request has neither.
			sum := sha256.Sum256(text)
			return sum[:]
		},
	})
	err = intake.AsRefusal(err)
	if refusal, refused := errors.AsType[*intake.Refusal](err); refused && !o.DryRun {
		d.Engine.CountRefusal(refusal.Code)
	}
	if err == nil && !o.DryRun {
		d.Engine.Await(ctx, s, o.Wait)
	}
	return s, err
}

// Editing begins a change. It is called with the lock, and returns the outcome of its write, or nil if there is
// nothing to write.
type Editing = func() (<-chan error, error)

// Edit makes a change to a service, and returns once that is durable.
func (d *Desk) Edit(s *provision.Service, begin Editing) error {
	d.Engine.Lock()
	outcome, err := begin()
	d.Engine.Unlock()
	switch {
	case errors.Is(err, provision.ErrBusy):
		return intake.Refuse(problem.Conflict, "%s cannot be changed now: %v", s.ID(), err)
	case outcome != nil:
		return <-outcome
	default:
		return err
	}
}

// Change makes an edit, and waits for the devices to follow. An edit that writes should store the name too, if that is
// not nil, so that both are made or neither. Otherwise the service is renamed after it.
func (d *Desk) Change(ctx context.Context, s *provision.Service, name *string, wait time.Duration, edit Editing) error {
	if name != nil {
		if err := intake.CheckName(*name); err != nil {
			return err
		}
	}
	err := d.Edit(s, func() (<-chan error, error) {
		d.Engine.AwaitExpiries(ctx)
		d.Engine.AwaitWrites(ctx, s) // Recovery makes some, of which the caller knows nothing.
		return edit()
	})
	if err != nil {
		return err
	}
	err = d.Edit(s, func() (<-chan error, error) {
		if name == nil || *name == s.Name {
			return nil, nil
		}
		return d.Engine.Rename(s, *name), nil
	})
	if err == nil {
		d.Engine.Await(ctx, s, wait)
	}
	return err
}

// Amend is [provision.Engine.Amend] for a change that the caller must be permitted. It needs the lock.
func (d *Desk) Amend(caller tenancy.Caller, s *provision.Service, change provision.Change) (<-chan error, error) {
	if err := d.Engine.Changeable(s); err != nil {
		return nil, err
	}
	next := d.Engine.Preview(s, change)
	if err := d.Engine.Permit(caller, next, s); err != nil {
		return nil, err
	}
	change.Schedule = new(next.Layout().Schedule)
	return d.Engine.Amend(s, change)
}

// Release ends a service, unless it is leaving or finished. It returns once that is durable and the devices have
// confirmed it, or have had their time. release is called with the lock; nil is [provision.Engine.GiveUp].
func (d *Desk) Release(
	ctx context.Context, k *provision.Kind, id string, wait time.Duration,
	release func(*provision.Service) (<-chan error, error),
) (*provision.Service, error) {
	s, err := d.Engine.Find(ctx, k, id)
	if err != nil {
		return nil, err
	}
	err = d.Edit(s, func() (<-chan error, error) {
		switch {
		case !s.Wanted() && !s.Booked():
			return nil, nil
		case release == nil:
			return d.Engine.GiveUp(s)
		default:
			return release(s)
		}
	})
	if err == nil {
		d.Engine.Await(ctx, s, wait)
	}
	return s, err
}
