package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/door"
	"lightloom/controller/internal/driver/ofdriver"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/ledger/postgres"
)

const (
	// MinTakeoverAfter is the least that [Election.TakeoverAfter] may be.
	MinTakeoverAfter = postgres.MinPatience
	// lobbyRoom is how many devices a standby keeps connected.
	lobbyRoom = 16_384
	// tokenSecret is the name of the administrator's token in the database.
	tokenSecret = "admin.token"
)

// Database is one of PostgreSQL. It prints without its password.
type Database = postgres.Database

// ParseDatabase reads a URL such as postgres://USER:PASSWORD@HOST/DATABASE. Its errors never quote it.
func ParseDatabase(url string) (Database, error) { return postgres.Parse(url) }

// IsUnfit reports whether an error says that no waiting will make a database usable.
func IsUnfit(err error) bool { return errors.Is(err, postgres.ErrUnfit) }

// Election is how a process shares a ledger in PostgreSQL with others, of which one leads at a time.
type Election struct {
	Database Database
	// DataDir is this process's own, and has no ledger.
	DataDir string
	// TakeoverAfter is how long the process may be silent as the leader, before another takes over. Zero means 2 s.
	TakeoverAfter time.Duration
	// Log may be nil.
	Log *slog.Logger
}

// Candidate is a process's place in an election. It is a standby whenever it has no [Term].
type Candidate struct {
	election Election
	lock     io.Closer
	lobby    ofdriver.Lobby
	leader   atomic.Pointer[string]

	// These belong to whoever campaigns.
	seen postgres.Standing
	// succeeds says that the ledger has been in use since the process began. wasLetIn, that the database has been.
	succeeds, wasLetIn bool
}

// NewCandidate takes the data directory until Close. It does not yet speak to the database.
func NewCandidate(e Election) (*Candidate, error) {
	if e.TakeoverAfter != 0 && e.TakeoverAfter < MinTakeoverAfter {
		return nil, fmt.Errorf("a takeover cannot come after %v; the least is %v", e.TakeoverAfter, MinTakeoverAfter)
	}
	lock, err := ledger.LockDirectory(e.DataDir)
	if err != nil {
		return nil, err
	}
	if _, err := os.Lstat(filepath.Join(e.DataDir, ledger.FileName)); err == nil {
		return nil, errors.Join(fmt.Errorf("the data directory %s has a ledger of its own; move that to the database "+
			"with 'lightloom migrate', or choose another directory", e.DataDir), lock.Close())
	}
	e.Log = cmp.Or(e.Log, slog.New(slog.DiscardHandler))
	return &Candidate{election: e, lock: lock}, nil
}

// Vet says why [Term.Open] would refuse a configuration whatever the ledger has. A standby would else find that out
// only when it is needed.
func (*Candidate) Vet(config Config) error { return config.check() }

// Close lets go of the data directory.
func (c *Candidate) Close() error { return c.lock.Close() }

// AgreeOnToken returns the administrator's token that all the processes take. The proposal becomes that if the database
// has none, or if the process insists.
func (c *Candidate) AgreeOnToken(ctx context.Context, proposal string, insist bool) (string, error) {
	token, err := postgres.Candidate{Database: c.election.Database}.AgreeOn(ctx, tokenSecret, proposal, insist)
	if err != nil {
		return "", fmt.Errorf("the database %v: %w", c.election.Database, err)
	}
	return token, nil
}

// KeepDevices takes the connections of devices until ctx ends, and then closes the listener. While the process stands
// by, it only keeps them alive. [Term.Devices] has them when it leads.
func (c *Candidate) KeepDevices(ctx context.Context, listener net.Listener) error {
	entrance := door.Door{
		Room: func() int { return lobbyRoom }, Admit: c.lobby.Keep,
		Complain: func(from net.Addr, cause error) {
			c.election.Log.Debug("the standby lost a device", "address", from.String(), "cause", cause)
		},
	}
	return entrance.Serve(ctx, listener)
}

// Leader returns the URL of the other process that leads, or the empty text if none is known to.
func (c *Candidate) Leader() string { return *cmp.Or(c.leader.Load(), new("")) }

// Campaign returns when the process has become the leader, to be found at a URL. Until then it calls followed for each
// other process that has. It waits for a database that is out of reach, but not for one that turns it away from the
// start.
func (c *Candidate) Campaign(ctx context.Context, url string, followed func()) (*Term, error) {
	defer c.leader.Store(nil)
	c.seen = postgres.Standing{}
	held, err := postgres.Candidate{
		Database: c.election.Database, URL: url, Patience: c.election.TakeoverAfter, Check: ledger.CheckShared,
		Observe: func(seen postgres.Standing) error { return c.observe(seen, followed) },
	}.Campaign(ctx)
	if err != nil {
		return nil, fmt.Errorf("the database %v: %w", c.election.Database, err)
	}
	c.wasLetIn = true
	c.lobby.Follow(held.Generation)
	return &Term{candidate: c, held: held}, nil
}

func (c *Candidate) observe(seen postgres.Standing, followed func()) error {
	before, log := c.seen, c.election.Log
	c.seen, c.wasLetIn = seen, c.wasLetIn || seen.Err == nil
	switch {
	case errors.Is(seen.Err, ledger.ErrNewer), IsUnfit(seen.Err) && !c.wasLetIn:
		return seen.Err
	case seen.Err != nil && before.Err == nil:
		log.Error("waiting for the database", "database", c.election.Database.String(), "cause", seen.Err)
	case seen.Leader != "" && (before.Leader == "" || seen.Generation != before.Generation):
		c.succeeds = true
		c.lobby.Follow(seen.Generation)
		followed()
		log.Info("standing by", "leader", seen.Leader, "generation", seen.Generation)
	}
	c.leader.Store(&seen.Leader)
	return nil
}
