// Package handover lets one thing take over from another while both its users and its sockets stay. It does not know
// what is replaced.
package handover

import (
	"context"
	"errors"
	"sync"

	"lightloom/internal/wait"
)

// ErrRelieved is the cause with which [Gate.Dismiss] ends a context.
var ErrRelieved = errors.New("another is taking over")

// Relieved reports whether a context was ended by [Gate.Dismiss].
func Relieved(ctx context.Context) bool { return errors.Is(context.Cause(ctx), ErrRelieved) }

// ErrDiverted is the cause with which a device's session is ended when its connection goes to the hypervisor.
var ErrDiverted = errors.New("the switch is being sliced")

// Diverted reports whether a context was ended with [ErrDiverted].
func Diverted(ctx context.Context) bool { return errors.Is(context.Cause(ctx), ErrDiverted) }

// Gate keeps newcomers waiting while it is shut, and knows who is inside. Its zero value is open.
type Gate struct {
	mu      sync.Mutex
	shut    bool
	inside  map[*visitor]struct{}
	changed wait.Signal
}

type visitor struct{ end context.CancelCauseFunc }

// Enter waits until the gate is open. It returns a context that [Gate.Dismiss] ends, and the way out, which ends it too
// and may be taken twice.
func (g *Gate) Enter(ctx context.Context) (_ context.Context, leave func(), _ error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.changed.Until(ctx, &g.mu, func() bool { return !g.shut }) {
		return nil, nil, ctx.Err()
	}
	if g.inside == nil {
		g.inside = map[*visitor]struct{}{}
	}
	ctx, end := context.WithCancelCause(ctx)
	v := &visitor{end}
	g.inside[v] = struct{}{}
	return ctx, func() {
		end(nil)
		g.mu.Lock()
		defer g.mu.Unlock()
		if delete(g.inside, v); len(g.inside) == 0 {
			g.changed.Raise()
		}
	}, nil
}

// Work runs a job inside the gate, and again after each time that it was dismissed, until it ends for another cause.
func (g *Gate) Work(ctx context.Context, job func(context.Context) error) error {
	for {
		shift, leave, err := g.Enter(ctx)
		if err != nil {
			return nil //nolint:nilerr // The end of ctx is no failure.
		}
		err = job(shift)
		if leave(); !Relieved(shift) {
			return err
		}
	}
}

// Shut keeps newcomers waiting.
func (g *Gate) Shut() { g.set(true) }

// Open lets them in.
func (g *Gate) Open() { g.set(false) }

func (g *Gate) set(shut bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.shut = shut
	g.changed.Raise()
}

// Dismiss asks those who are inside to leave.
func (g *Gate) Dismiss() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for v := range g.inside {
		v.end(ErrRelieved)
	}
}

// AwaitEmpty reports false if ctx ended while somebody was inside.
func (g *Gate) AwaitEmpty(ctx context.Context) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.changed.Until(ctx, &g.mu, func() bool { return len(g.inside) == 0 })
}
