package controller

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/handover"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/islands"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/slicing"
	"lightloom/internal/problem"
)

// Before a change of the network, calls that are under way have hurryAfter until they are told to stop waiting, and
// callPatience to end. After it, devices have syncPatience to be read before calls are let in again.
const (
	hurryAfter   = time.Second
	callPatience = 5 * time.Second
	syncPatience = time.Second
)

// line is what a controller has in common with those that it followed, and that follow it.
type line struct {
	config  Config
	current atomic.Pointer[Controller]
	// flowspace and peers are set once, before any controller resumes.
	flowspace *slicing.Office
	peers     *islands.Peers
	// callers are those of [Controller.Hold], and workers the chores and the sessions of devices.
	callers, workers handover.Gate
	// broken ends, with its cause, if no controller could take over.
	broken  context.Context //nolint:containedctx // It is a signal, and no call's.
	breakUp context.CancelCauseFunc

	// changing guards the rest, and is held through a change of the network.
	changing sync.Mutex
	// engine is the one that has the ledger.
	engine *provision.Engine
	// socket is nil until the UNI is opened. raw says that it takes RSVP straight over IP too.
	socket *handover.Socket
	raw    bool
}

// Current returns the controller that is in charge: this one or, once the network has been changed, its successor. One
// that has been replaced refuses changes, and shows the network as it was; but its events, [Controller.Close] and
// what it serves go on.
func (c *Controller) Current() *Controller { return c.line.current.Load() }

// Replaced is closed once the controller is no longer the current one.
func (c *Controller) Replaced() <-chan struct{} { return c.replaced }

// Holding keeps one controller in charge.
type Holding struct {
	*Controller
	// Context ends when a change of the network has waited a second for the holder. It is for calls that wait.
	Context context.Context //nolint:containedctx // It is returned, and not kept.
	// Release may be called twice. It must be, before the holder itself changes the network.
	Release func()
}

// Hold waits until no change of the network is under way, and keeps the next one waiting. A program that changes the
// network while it makes other calls makes each of those on what Hold returns.
func (c *Controller) Hold(ctx context.Context) (Holding, error) {
	ctx, leave, err := c.line.callers.Enter(ctx)
	return Holding{c.Current(), ctx, leave}, err
}

// work runs a job with the current controller, and again with each successor, until ctx ends or the job does.
func (l *line) work(ctx context.Context, job func(context.Context, *Controller) error) error {
	return l.workers.Work(ctx, func(ctx context.Context) error { return job(ctx, l.current.Load()) })
}

// Engine, Fleet and Work make the line a [fleet.Office], and what package slicing needs.
func (l *line) Engine() *provision.Engine { return l.current.Load().engine }

func (l *line) Fleet() *fleet.Fleet { return l.Engine().Fleet }

func (l *line) Work(ctx context.Context, job func(context.Context, *fleet.Fleet) error) error {
	return l.work(ctx, func(ctx context.Context, c *Controller) error { return job(ctx, c.engine.Fleet) })
}

// rehearse says why no controller could resume the ledger on a network, or else who would lack a margin there.
func (c *Controller) rehearse(ctx context.Context, v version) (lacks []string, _ error) {
	next := c.line.newController(newEventFeed())
	heir := next.heir(v.Network)
	heir.Fabric.Apps, heir.Fabric.Control = nil, nil
	var end func()
	next.engine, end = c.engine.Rehearsal(heir)
	defer end()
	if err := next.succeed(ctx, v, nil); err != nil {
		return nil, err
	}
	return next.lacks(), nil
}

// succeed is the start of a controller that is not the first. former is nil in a rehearsal.
func (c *Controller) succeed(ctx context.Context, v version, former *Controller) error {
	config := c.line.config
	config.TrafficClasses, c.version = nil, v // The ledger has the classes, with what has been changed in them since.
	if err := c.engine.Load(ctx); err != nil {
		return err
	}
	if err := c.checkSocket(v.Network); err != nil {
		return err
	}
	if err := c.resume(ctx, config, former); err != nil || c.line.socket == nil {
		return err
	}
	return c.uni.Prepare(c.line.socket.Lend())
}

// replace puts a controller of another network in the place of the current one. If that fails, one of the same network
// takes over.
func (c *Controller) replace(ctx context.Context, v version) error {
	l := c.line
	defer l.callers.Open()
	if err := l.holdCallers(ctx); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	c.engine.Lock()
	attended := c.engine.Attended()
	c.engine.Unlock()
	l.workers.Shut()
	l.workers.Dismiss()
	l.workers.AwaitEmpty(ctx)
	next, refusal := c.handOver(ctx, v)
	if refusal != nil {
		var err error
		if next, err = c.handOver(ctx, c.version); err != nil {
			err = fmt.Errorf("the ledger could not be resumed after a change of the network: %w", errors.Join(refusal, err))
			l.breakUp(err)
			return err
		}
	}
	next.engine.Inherit(c.engine.Fleet, attended)
	next.registrar.Inherit(c.registrar)
	next.incidents.webhooks.Inherit(c.incidents.webhooks)
	next.bundles.Inherit(c.bundles)
	l.peers.Meet(next.islands)
	l.current.Store(next)
	close(c.replaced)
	l.workers.Open()
	ctx, cancel := context.WithTimeout(ctx, syncPatience)
	defer cancel()
	next.engine.AwaitDevices(ctx, attended)
	next.engine.InheritDeadlines(c.engine)
	return refusal
}

func (c *Controller) handOver(ctx context.Context, v version) (*Controller, error) {
	next := c.line.newController(c.events)
	next.engine = c.line.engine.HandOver(next.heir(v.Network))
	c.line.engine, next.flowspace = next.engine, c.line.flowspace
	return next, next.succeed(ctx, v, c)
}

// holdCallers shuts their gate, and returns once those inside have left.
func (l *line) holdCallers(ctx context.Context) error {
	l.callers.Shut()
	defer time.AfterFunc(hurryAfter, l.callers.Dismiss).Stop()
	ctx, cancel := context.WithTimeout(ctx, callPatience)
	defer cancel()
	if !l.callers.AwaitEmpty(ctx) {
		return intake.Refuse(problem.Unavailable, "another request, such as a backup, did not end within %v, so the "+
			"network was not changed; try again", callPatience)
	}
	return nil
}
