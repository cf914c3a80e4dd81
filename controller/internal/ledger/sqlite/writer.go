package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/mattn/go-sqlite3"
)

// tuning allows the writer 64 MiB of pages, since each claim lands at another place of a large index. What undoes
// a statement stays in memory, and a log that a long reading has made large shrinks again. Without fullfsync, macOS
// would leave commits in the disk's cache.
const tuning = "PRAGMA cache_size = -65536; PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 33554432;" +
	"PRAGMA wal_autocheckpoint = 0; PRAGMA fullfsync = ON"

const (
	// A long log is moved when no change is waiting, and the longest at once. Both are in pages.
	longLog    = 1000
	longestLog = 4000
	// readerPatience is how long the writer waits for the readers who keep a log from beginning anew.
	readerPatience = 100 * time.Millisecond
)

// ErrUnconfirmed says that a commit has failed, and is in the log even so. The next one writes over it, but a start
// after a crash before that would take it for made.
var ErrUnconfirmed = errors.New("the disk failed during the commit")

// Writer is the one connection that writes. It prepares each statement once, which a sql.Tx would do again in every
// transaction.
type Writer struct {
	conn       *sql.Conn
	statements map[string]*sql.Stmt
	// files are the database and its log, as they were opened.
	files map[string]fs.FileInfo
	// insistAt is the length of the log at which readers are next waited for.
	insistAt int
}

// NewWriter takes a connection of the database that was opened at a path, and has been read.
func NewWriter(db *sql.DB, path string) (w *Writer, err error) {
	w = &Writer{statements: map[string]*sql.Stmt{}, files: map[string]fs.FileInfo{}}
	for _, name := range []string{path, Resolve(path) + logSuffix} {
		if w.files[name], err = os.Stat(name); err != nil {
			return nil, err
		}
	}
	if w.conn, err = db.Conn(context.Background()); err != nil {
		return nil, err
	}
	if _, err := w.conn.ExecContext(context.Background(), tuning); err != nil {
		return nil, errors.Join(err, w.conn.Close())
	}
	return w, nil
}

func (w *Writer) prepare(query string) (statement *sql.Stmt, err error) {
	if statement = w.statements[query]; statement != nil {
		return statement, nil
	}
	if statement, err = w.conn.PrepareContext(context.Background(), query); err == nil {
		w.statements[query] = statement
	}
	return statement, err
}

// Exec runs a statement.
func (w *Writer) Exec(query string, args ...any) error {
	statement, err := w.prepare(query)
	if err == nil {
		_, err = statement.Exec(args...)
	}
	return err
}

// Text returns the one value of a query.
func (w *Writer) Text(query string, args ...any) (value string, _ error) {
	statement, err := w.prepare(query)
	if err != nil {
		return "", err
	}
	err = statement.QueryRow(args...).Scan(&value)
	return value, err
}

// Transact commits what work does, or nothing.
func (w *Writer) Transact(work func() error) error {
	if err := w.checkFiles(); err != nil {
		return err
	}
	err := w.Exec("BEGIN IMMEDIATE")
	if err == nil {
		err = work()
	}
	if err == nil {
		err = judgeCommit(w.Exec("COMMIT"))
	}
	if err != nil {
		_ = w.Exec("ROLLBACK") // It fails only if SQLite has already rolled back.
	}
	return err
}

// checkFiles is needed because SQLite goes on committing to a file that has been deleted. If that is the log, what it
// has can still be saved.
func (w *Writer) checkFiles() error {
	for name, opened := range w.files {
		if now, err := os.Stat(name); err != nil || !os.SameFile(opened, now) {
			w.checkpoint("PASSIVE")
			return fmt.Errorf("%s was removed or replaced while it was in use; restart the controller", name)
		}
	}
	return nil
}

// judgeCommit tells the failures that come after the log has been written, such as that of its sync.
func judgeCommit(err error) error {
	refusal, _ := errors.AsType[sqlite3.Error](err)
	if refusal.Code == sqlite3.ErrIoErr && refusal.ExtendedCode != sqlite3.ErrIoErrWrite {
		return fmt.Errorf("%w (%w)", ErrUnconfirmed, err)
	}
	return err
}

// Rest moves a long log into the database. SQLite would do that within the commit, while its changes wait. busy says
// that others do now. If it fails, the log grows, and the next commit's turn comes.
func (w *Writer) Rest(busy bool) {
	switch logged := w.checkpoint("NOOP"); {
	case logged < longLog:
		w.insistAt = 2 * longestLog
	case logged >= max(w.insistAt, 2*longestLog):
		// The log begins anew only at a moment without readers, and readers who overlap never leave one. A backup may
		// outlast the wait, so it is not made at every commit.
		w.insistAt = logged + longestLog
		w.waitForLocks(readerPatience)
		w.checkpoint("RESTART")
		w.waitForLocks(busyPatience)
	case !busy || logged >= longestLog:
		w.checkpoint("PASSIVE")
	}
}

// checkpoint returns the length of the log.
func (w *Writer) checkpoint(mode string) (logged int) {
	var blocked, moved int
	if statement, err := w.prepare("PRAGMA wal_checkpoint(" + mode + ")"); err == nil {
		_ = statement.QueryRow().Scan(&blocked, &logged, &moved)
	}
	return logged
}

// waitForLocks keeps no statement, since this one works as it is prepared. It touches no file, and so does not fail.
func (w *Writer) waitForLocks(patience time.Duration) {
	_, _ = w.conn.ExecContext(context.Background(), fmt.Sprint("PRAGMA busy_timeout = ", patience.Milliseconds()))
}

// Close gives the connection back.
func (w *Writer) Close() error {
	var errs []error
	for _, statement := range w.statements {
		errs = append(errs, statement.Close())
	}
	return errors.Join(append(errs, w.conn.Close())...)
}

// BreaksConstraint reports whether a statement failed for what it would have written, so that others may succeed.
func BreaksConstraint(err error) bool {
	refusal, _ := errors.AsType[sqlite3.Error](err)
	return refusal.Code == sqlite3.ErrConstraint
}

// ByTrigger reports whether a trigger refused a statement.
func ByTrigger(err error) bool {
	refusal, _ := errors.AsType[sqlite3.Error](err)
	return refusal.ExtendedCode == sqlite3.ErrConstraintTrigger
}
