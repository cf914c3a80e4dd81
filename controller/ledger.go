package controller

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/ledger/postgres"
	"lightloom/internal/problem"
)

// Backup returns a copy of the ledger that has all that has been acknowledged, and its size. Writes go on meanwhile.
// The caller closes it.
func (c *Controller) Backup(ctx context.Context) (_ io.ReadCloser, size int64, _ error) {
	file, err := c.engine.Ledger().Backup(ctx)
	if err != nil {
		return nil, 0, intake.Refuse(problem.Unavailable, "no backup could be made: %v", err)
	}
	info, err := file.Stat()
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, info.Size(), nil
}

// CheckBackup says why a file is no sound backup. It may be that of a newer Lightloom.
func CheckBackup(ctx context.Context, path string) error {
	if err := ledger.CheckBackup(ctx, path); !errors.Is(err, ledger.ErrNewer) {
		return err
	}
	return nil
}

// Restore makes a backup the ledger of a data directory that no controller is using. It moves the ledger that is
// there, if any, into a new folder, which it returns. Ids go on a million above the highest that it knows of.
func Restore(ctx context.Context, backup, dataDir string) (aside string, _ error) {
	return ledger.Restore(ctx, backup, dataDir)
}

// RestoreInto makes a backup the ledger of a database that no controller is using, and whose own has never been used.
// Ids go on a million above the backup's.
func RestoreInto(ctx context.Context, backup string, database Database) error {
	if err := ledger.CheckBackup(ctx, backup); err != nil {
		return fmt.Errorf("%s cannot be restored, and nothing was changed: %w", backup, err)
	}
	return leadAlone(ctx, database, func(term *postgres.Term) error { return ledger.RestoreShared(ctx, backup, term) })
}

// Migrate moves the ledger of a data directory that no controller is using into such a database. It returns the folder
// in which the SQLite ledger is kept. token, unless it is empty, becomes the administrator's in the database.
func Migrate(ctx context.Context, dataDir string, database Database, token string) (aside string, _ error) {
	if err := ledger.CheckMovable(dataDir); err != nil {
		return "", err
	}
	err := leadAlone(ctx, database, func(term *postgres.Term) (err error) {
		if aside, err = ledger.Move(ctx, dataDir, term); err == nil && token != "" {
			_, err = postgres.Candidate{Database: database}.AgreeOn(ctx, tokenSecret, token, true)
		}
		return err
	})
	return aside, err
}

// leadAlone does some work in a term of its own, and waits for neither a server nor a controller.
func leadAlone(ctx context.Context, database Database, work func(*postgres.Term) error) error {
	term, err := postgres.Candidate{
		Database: database, Check: ledger.CheckShared,
		Observe: func(seen postgres.Standing) error {
			if seen.Leader != "" {
				return fmt.Errorf("it is in use by the controller at %s; stop that and its standbys", seen.Leader)
			}
			return seen.Err
		},
	}.Campaign(ctx)
	if err != nil {
		return fmt.Errorf("the database %v: %w", database, err)
	}
	defer term.Resign()
	return work(term)
}

const notePrefix = "note/"

// Note returns what [Controller.SetNote] has stored under a name, or the empty text.
func (c *Controller) Note(ctx context.Context, name string) (string, error) {
	return c.engine.Setting(ctx, notePrefix+name)
}

// SetNote keeps a text in the ledger, for a front end that has settings of its own.
func (c *Controller) SetNote(name, text string) error {
	return intake.AsRefusal(c.engine.Store(ledger.Set{Name: notePrefix + name, Value: text}))
}

// IsUnused reports whether the ledger has never had a service, and has no project but the administration.
func (c *Controller) IsUnused(ctx context.Context) (bool, error) {
	last, err := c.engine.Ledger().LastID(ctx)
	return err == nil && last == 0 && len(c.registrar.Projects(ctx, Paging{}).Items) == 1, err
}

const (
	defaultHistory = 90 * 24 * time.Hour
	// minHistory leaves a client that waits for a service to end the time to read how it did.
	minHistory = time.Second
	// A pruning reads all the history, so it comes ten times in the time that is kept, or once in maxPruneInterval.
	maxPruneInterval = time.Hour
	// pruneTick is how often the engine's clock, which may jump, is looked at.
	pruneTick = 250 * time.Millisecond
	// pruneRetry is the pause after a pruning that failed.
	pruneRetry = 10 * time.Second
)

// pruneHistory removes old records from the ledger until ctx ends.
func (c *Controller) pruneHistory(ctx context.Context) {
	keep := c.line.config.KeepHistory
	interval := min(keep/10, maxPruneInterval)
	var last time.Time
	for {
		pause := pruneTick
		if now := c.engine.Now(); now.Sub(last).Abs() >= interval {
			if err := c.engine.Ledger().PruneHistory(ctx, now.Add(-keep)); err == nil {
				last = now
			} else if pause = min(pruneRetry, keep); ctx.Err() == nil && c.Ready() == nil {
				c.engine.Log.Add(slog.LevelWarn, "old history could not be pruned", "error", err)
			}
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}
