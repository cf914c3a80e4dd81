// Package ledger keeps services and their claims durably, in SQLite or PostgreSQL. It has one writer, which puts many
// changes into each commit, and the database itself refuses claims that overlap. It does not know what a service does,
// or what a resource is.
package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"
)

// FileName is the database's name in the data directory.
const FileName = "ledger.db"

// maxReaders bounds the reading connections, each of which has a page cache.
const maxReaders = 4

// Ledger is an open ledger.
type Ledger struct {
	db      *sql.DB
	dialect *dialect
	writer  *writer
	// lock is nil in PostgreSQL, and shared in SQLite.
	lock   *flock.Flock
	shared *shared
	// copying lets one backup be made at a time, so that readers are left for others.
	copying chan struct{}
}

// Open opens or creates the ledger in a directory, and keeps other processes out until Close.
// observe is told of each commit.
func Open(dir string, observe func(Commit)) (*Ledger, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	l := &Ledger{dialect: sqliteDialect, copying: make(chan struct{}, 1)}
	if l.lock, err = LockDirectory(dir); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, FileName)
	if err := l.open(path, observe); err != nil {
		return nil, errors.Join(fmt.Errorf("ledger %s: %w", path, err), l.Close())
	}
	return l, nil
}

// LockDirectory makes a data directory if there is none, and keeps other processes out of it.
func LockDirectory(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("data directory: %w", err)
	case !locked:
		return nil, fmt.Errorf("the data directory %s is in use by another Lightloom; "+
			"stop that one, or choose another directory", dir)
	}
	return lock, nil
}

// ensure makes a new ledger if there is no trace of one, and else says why the one that is there cannot be used.
func ensure(path string) error {
	switch err := examine(context.Background(), path, quick); {
	case errors.Is(err, fs.ErrNotExist):
	case err == nil || errors.Is(err, ErrNewer):
		return err
	default:
		return fmt.Errorf("%w; it was left as it is, and 'lightloom restore' can put a backup in its place", err)
	}
	if target, err := os.Readlink(path); err == nil {
		return fmt.Errorf("it is a link to %s, which is missing", target)
	}
	if _, err := os.Stat(filepath.Join(filepath.Dir(path), restoredName)); err == nil {
		return errors.New("a restore was cut short; run 'lightloom restore' again")
	}
	return build(path, func(draft string) error { return prepare(draft, "") })
}

func (l *Ledger) open(path string, observe func(Commit)) (err error) {
	if err := checkNotMoved(filepath.Dir(path)); err != nil {
		return err
	}
	if err := ensure(path); err != nil {
		return err
	}
	// SQLite would quietly open it for reading only.
	if err := unix.Access(path, unix.W_OK); err != nil {
		return fmt.Errorf("it cannot be written: %w", err)
	}
	if l.db, err = openFile(path, "mode=rw&_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on"); err != nil {
		return err
	}
	l.db.SetMaxOpenConns(1 + maxReaders)
	l.db.SetMaxIdleConns(maxReaders)
	if err := migrate(l.db); err != nil {
		return err
	}
	session, err := newSQLiteSession(l.db)
	if err == nil {
		l.writer = startWriter(session, observe)
	}
	return err
}

// Close commits what is queued, and lets go of the directory.
func (l *Ledger) Close() error {
	var errs []error
	if l.shared != nil {
		l.shared.close()
		l.shared.chores.Wait()
	}
	if l.writer != nil {
		errs = append(errs, l.writer.close())
	}
	if l.shared != nil {
		_ = l.db.Close() // It has only read, and TLS complains of each connection that the server has ended.
	} else if l.db != nil {
		errs = append(errs, l.db.Close())
	}
	if l.lock != nil {
		errs = append(errs, l.lock.Unlock())
	}
	return errors.Join(errs...)
}
