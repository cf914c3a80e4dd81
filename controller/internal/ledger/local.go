package ledger

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"lightloom/controller/internal/ledger/sqlite"
	"lightloom/internal/durable"
)

// FileName is the database's name in the data directory.
const FileName = "ledger.db"

const lockName = "lock"

// Open opens or creates the ledger in a directory, and keeps other processes out until Close.
// observe is told of each commit.
func Open(dir string, observe func(Commit)) (*Ledger, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	lock, err := LockDirectory(dir)
	if err != nil {
		return nil, err
	}
	l := &Ledger{dialect: sqliteDialect, locks: []*flock.Flock{lock}, copying: make(chan struct{}, 1)}
	path := filepath.Join(dir, FileName)
	if err := l.open(path, observe); err != nil {
		return nil, errors.Join(fmt.Errorf("ledger %s: %w", path, err), l.Close())
	}
	return l, nil
}

// LockDirectory makes a data directory if there is none, and keeps other processes out of it.
func LockDirectory(dir string) (*flock.Flock, error) {
	if err := durable.MkdirAll(dir); err != nil {
		return nil, fmt.Errorf("data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dir, lockName))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("data directory: %w", err)
	case !locked:
		return nil, fmt.Errorf("the data directory %s is in use by another Lightloom; "+
			"stop that one, or choose another directory", dir)
	}
	return lock, nil
}

func (l *Ledger) open(path string, observe func(Commit)) (err error) {
	dir, home := sqlite.Resolve(filepath.Dir(path)), sqlite.Resolve(filepath.Dir(sqlite.Resolve(path)))
	if err := cmp.Or(checkNotMoved(dir), sqlite.CheckPlace(home)); err != nil {
		return err
	}
	if home != dir { // It is a link, and another data directory may have one to the same file.
		lock, err := LockDirectory(home)
		if err != nil {
			return err
		}
		l.locks = append(l.locks, lock)
	}
	if err := ensure(path); err != nil {
		return err
	}
	if l.db, err = sqlite.Open(path); err != nil {
		return err
	}
	l.db.SetMaxOpenConns(1 + maxReaders)
	l.db.SetMaxIdleConns(maxReaders)
	if err := sqliteDialect.migrate(context.Background(), l.db); err != nil {
		return err
	}
	writer, err := sqlite.NewWriter(l.db, path)
	if err == nil {
		l.writer = startWriter(&sqliteSession{writer}, observe)
	}
	return err
}

// ensure makes a new ledger if there is no trace of one, and else says why the one that is there cannot be used.
func ensure(path string) error {
	switch err := examine(context.Background(), path, sqlite.Quick); {
	case errors.Is(err, fs.ErrNotExist):
	case err == nil && sqlite.IsSealed(path):
		return errors.New("it is a backup, and would give out ids that have been used since; " +
			"'lightloom restore' makes a ledger of it")
	case err == nil || isOtherFormat(err):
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
	return sqlite.Build(path, func(draft string) error { return prepare(context.Background(), draft, "") })
}

// examine says why a file is no ledger that can be opened, and changes nothing.
func examine(ctx context.Context, path string, how sqlite.Check) error {
	return sqlite.Examine(ctx, path, how, func(ctx context.Context, db *sql.DB) error {
		isLedger, err := sqliteDialect.checkFormat(asking(ctx, db))
		if err == nil && !isLedger {
			return errors.New("it is a database of SQLite, but not a ledger")
		}
		return err
	})
}

// prepare gives a draft today's format, runs a script on it, and leaves all of it in its one file.
func prepare(ctx context.Context, draft, script string) error {
	db, err := sqlite.OpenDraft(draft)
	if err != nil {
		return err
	}
	if err = sqliteDialect.migrate(ctx, db); err == nil {
		_, err = db.ExecContext(ctx, script+"; PRAGMA journal_mode = WAL")
	}
	return errors.Join(err, db.Close())
}
