// Package ledger keeps services and their claims durably, in SQLite or PostgreSQL. It has one writer, which puts many
// changes into each commit, and the database itself refuses claims that overlap. It does not know what a service does,
// or what a resource is.
package ledger

import (
	"database/sql"
	"errors"

	"github.com/gofrs/flock"
)

// maxReaders bounds the reading connections, each of which has a page cache.
const maxReaders = 4

// Ledger is an open ledger.
type Ledger struct {
	db      *sql.DB
	dialect *dialect
	writer  *writer
	// A ledger in SQLite has locks, and one in PostgreSQL what is shared.
	locks  []*flock.Flock
	shared *shared
	// copying lets one backup be made at a time, so that readers are left for others.
	copying chan struct{}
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
	return errors.Join(append(errs, unlock(l.locks))...)
}

func unlock(locks []*flock.Flock) (err error) {
	for _, lock := range locks {
		err = errors.Join(err, lock.Unlock())
	}
	return err
}
