// Package sqlite keeps a database of SQLite safe: how its files are made, examined, copied and moved, and how it is
// written. It does not know what is stored.
//
// SQLite's locks are POSIX's, which a process loses when it closes any descriptor of the file. So nothing here that
// takes a path may be called on a database that this process has open.
package sqlite

import (
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"lightloom/internal/durable"
)

// busyPatience is how long another program's lock is waited for.
const busyPatience = 5 * time.Second

// Open opens a database that is there, for commits that outlast a loss of power.
func Open(path string) (*sql.DB, error) {
	var file unix.Stat_t
	if err := unix.Stat(path, &file); err != nil {
		return nil, err
	} else if file.Nlink > 1 {
		return nil, errors.New("it has hard links, and SQLite would keep another log for each name; " +
			"remove the others, or replace it with a copy")
	}
	// SQLite would quietly open it for reading only.
	if err := unix.Access(path, unix.W_OK); err != nil {
		return nil, fmt.Errorf("it cannot be written: %w", err)
	}
	return open(path, "mode=rw&_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on")
}

// OpenDraft opens or creates a database that is of no use after a crash, with one connection.
func OpenDraft(path string) (*sql.DB, error) {
	db, err := open(path, "_journal_mode=MEMORY&_synchronous=OFF")
	if err == nil {
		db.SetMaxOpenConns(1)
	}
	return db, err
}

func open(path, options string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	options += fmt.Sprint("&_mutex=no&_busy_timeout=", busyPatience.Milliseconds())
	return sql.Open("sqlite3", (&url.URL{Scheme: "file", Path: path, RawQuery: options}).String())
}

// Resolve follows links to the path beside which SQLite keeps a database's log.
func Resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// filesOf returns all that SQLite may keep for a database.
func filesOf(path string) []string {
	return []string{path, path + logSuffix, path + indexSuffix, path + "-journal"}
}

// Build makes a database under another name, and renames it once it is whole. So no crash leaves one empty or
// half made, and one that is found so is known to be damaged.
func Build(path string, fill func(draft string) error) error {
	draft := path + ".draft"
	discard := func() {
		for _, file := range filesOf(draft) {
			_ = os.Remove(file) // What stays in the way is named below.
		}
	}
	discard()
	defer discard()
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(fill(draft), file.Sync(), file.Close()); err != nil {
		return err
	}
	return durable.Rename(draft, path)
}

// Copy copies a database that nobody writes, with its log.
func Copy(from, to string) error {
	if err := copyFile(from, to); err != nil {
		return err
	}
	if err := copyFile(Resolve(from)+logSuffix, to+logSuffix); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

// SetAside moves a database into a new folder beside it, which it returns. The database goes before its log: if that
// is cut short, what is left is refused, and not taken for whole.
func SetAside(path string) (aside string, err error) {
	for _, file := range filesOf(path) {
		if _, err := os.Lstat(file); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if aside == "" {
			aside, err = os.MkdirTemp(filepath.Dir(path), time.Now().UTC().Format("replaced-20060102T150405Z-"))
		}
		if err == nil {
			err = durable.Rename(file, filepath.Join(aside, filepath.Base(file)))
		}
		if err != nil {
			return aside, fmt.Errorf("setting the present ledger aside: %w", err)
		}
	}
	return aside, nil
}
