// Package ledger keeps services and their claims durably, in SQLite. It has one writer, which puts
// many changes into each commit, and the database itself refuses claims that overlap. It does not
// know what a service does, or what a resource is.
package ledger

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	_ "github.com/mattn/go-sqlite3" // registers the driver
	"github.com/pressly/goose/v3"
)

// FileName is the database's name in the data directory.
const FileName = "ledger.db"

// maxReaders bounds the reading connections, each of which has a page cache.
const maxReaders = 4

//go:embed migrations/*.sql
var migrations embed.FS

// Ledger is an open ledger.
type Ledger struct {
	lock   *flock.Flock
	db     *sql.DB
	writer *writer
}

// Open opens or creates the ledger in a directory, and keeps other processes out until Close.
// observe is told of each commit.
func Open(dir string, observe func(Commit)) (*Ledger, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	l := &Ledger{}
	if l.lock, err = lockDirectory(dir); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, FileName)
	if err := l.open(path, observe); err != nil {
		return nil, errors.Join(fmt.Errorf("ledger %s: %w", path, err), l.Close())
	}
	return l, nil
}

func lockDirectory(dir string) (*flock.Flock, error) {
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

func (l *Ledger) open(path string, observe func(Commit)) (err error) {
	address := url.URL{
		Scheme: "file", Path: path,
		RawQuery: "_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on&_busy_timeout=5000",
	}
	if l.db, err = sql.Open("sqlite3", address.String()); err != nil {
		return err
	}
	l.db.SetMaxOpenConns(1 + maxReaders)
	l.db.SetMaxIdleConns(maxReaders)
	if err := migrate(l.db); err != nil {
		return err
	}
	l.writer, err = startWriter(l.db, observe)
	return err
}

func migrate(db *sql.DB) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, db, files)
	if err != nil {
		return err
	}
	ctx := context.Background()
	switch stored, known, err := provider.GetVersions(ctx); {
	case err != nil:
		return err
	case stored > known:
		return fmt.Errorf("its format is %d, and this Lightloom reads up to %d; run a newer one", stored, known)
	}
	_, err = provider.Up(ctx)
	return err
}

// Close commits what is queued, and lets go of the directory.
func (l *Ledger) Close() error {
	var errs []error
	if l.writer != nil {
		errs = append(errs, l.writer.close())
	}
	if l.db != nil {
		errs = append(errs, l.db.Close())
	}
	return errors.Join(append(errs, l.lock.Unlock())...)
}
