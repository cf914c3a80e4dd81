// Package controller grants what users ask for, keeps it in the ledger, and makes the devices match.
// Every request goes the same way: plan, commit, derive the entries, converge, report. It does not
// know HTTP, and it cannot tell an emulated device from a real one.
package controller

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/feed"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/logqueue"
	"lightloom/controller/internal/wait"
	"lightloom/topology"
)

const defaultSetupTimeout = 30 * time.Second

// Config is what a controller starts with.
type Config struct {
	// DataDir holds the ledger. One controller uses it at a time.
	DataDir string
	// Network replaces the one in the ledger, provided that every live service still fits it.
	// Nil keeps that one or, in a new ledger, takes DefaultNetwork.
	Network, DefaultNetwork *topology.Network
	// SetupTimeout is how long a new service may wait for its devices before it is rolled back.
	// Zero means 30 s.
	SetupTimeout time.Duration
	// Log may be nil.
	Log *slog.Logger
}

// Controller controls one network. Its methods may be called from many goroutines.
type Controller struct {
	network      *topology.Network
	nodes        []*node
	setupTimeout time.Duration
	log          *logqueue.Log
	ledger       *ledger.Ledger
	events       *feed.Feed[Event]
	metrics      *metrics
	// keys makes a retry that overtakes its original wait for that one's outcome.
	keys wait.Locks
	// pondering has an element for each search through waypoints that is under way.
	pondering chan struct{}

	// mu guards what follows, and the changing fields of nodes and services. It is never held across
	// I/O. A converge loop's own lock may be taken under it, and never the other way round.
	mu        sync.Mutex
	planner   *circuit.Planner
	occupancy *circuit.Occupancy
	// services holds those that are in the ledger and not finished.
	services map[ledger.ServiceID]*service
	lastID   ledger.ServiceID
	// absent holds the nodes that are not connected, and since when.
	absent map[topology.NodeIndex]time.Time
	// ledgerErr is the failure of the last commit, or nil.
	ledgerErr error
	closed    bool
}

// Open starts a controller on its ledger. It touches no device before [Controller.ServeOpenFlow].
func Open(ctx context.Context, config Config) (*Controller, error) {
	c := &Controller{
		setupTimeout: cmp.Or(config.SetupTimeout, defaultSetupTimeout),
		log:          logqueue.Start(cmp.Or(config.Log, slog.New(slog.DiscardHandler))),
		pondering:    make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)),
		events:       newEventFeed(),
		services:     map[ledger.ServiceID]*service{},
		absent:       map[topology.NodeIndex]time.Time{},
	}
	c.metrics = newMetrics(c)
	var err error
	if c.ledger, err = ledger.Open(config.DataDir, c.committed); err != nil {
		c.log.Close()
		return nil, err
	}
	if err := c.resume(ctx, config); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// Close writes what is queued, and closes the ledger. The light stays on.
func (c *Controller) Close() error {
	c.mu.Lock()
	c.closed = true
	for _, s := range c.services {
		s.stopTimer()
	}
	c.mu.Unlock()
	defer c.log.Close()
	return c.ledger.Close()
}

// Network returns the network under control.
func (c *Controller) Network() *topology.Network { return c.network }

// Ready says why the controller cannot take writes, or returns nil.
func (c *Controller) Ready() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return unavailable(ledger.ErrClosed)
	}
	return unavailable(c.ledgerErr)
}
