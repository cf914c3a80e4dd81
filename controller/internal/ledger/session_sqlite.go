package ledger

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/mattn/go-sqlite3"
)

// tuning allows the writer 64 MiB of pages, since each claim lands at another place of a large index. What undoes
// a statement stays in memory, and a log that a long reading has made large shrinks again.
const tuning = "PRAGMA cache_size = -65536; PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 33554432;" +
	"PRAGMA wal_autocheckpoint = 0"

// A long log is moved when no change is waiting, and the longest at once. Both are in pages.
const (
	longLog    = 1000
	longestLog = 4000
)

// sqliteSession prepares each statement once, which a sql.Tx would do again in every transaction.
type sqliteSession struct {
	conn       *sql.Conn
	statements map[string]*sql.Stmt
}

func newSQLiteSession(db *sql.DB) (*sqliteSession, error) {
	conn, err := db.Conn(context.Background())
	if err != nil {
		return nil, err
	}
	if _, err := conn.ExecContext(context.Background(), tuning); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &sqliteSession{conn: conn, statements: map[string]*sql.Stmt{}}, nil
}

func (*sqliteSession) dialect() *dialect { return sqliteDialect }

func (s *sqliteSession) prepare(query string) (statement *sql.Stmt, err error) {
	if statement = s.statements[query]; statement != nil {
		return statement, nil
	}
	if statement, err = s.conn.PrepareContext(context.Background(), query); err == nil {
		s.statements[query] = statement
	}
	return statement, err
}

func (s *sqliteSession) exec(query string, args ...any) error {
	statement, err := s.prepare(query)
	if err == nil {
		_, err = statement.Exec(args...)
	}
	return err
}

// text returns the one value of a query.
func (s *sqliteSession) text(query string, args ...any) (value string, _ error) {
	statement, err := s.prepare(query)
	if err != nil {
		return "", err
	}
	err = statement.QueryRow(args...).Scan(&value)
	return value, err
}

func (s *sqliteSession) attempt(batch []write) (*write, error) {
	culprit, err := s.transact(batch)
	if err == nil {
		return nil, nil
	}
	_ = s.exec("ROLLBACK") // It fails only if SQLite has already rolled back.
	if !breaksConstraint(err) {
		culprit = nil
	}
	return culprit, err
}

func (s *sqliteSession) transact(batch []write) (culprit *write, err error) {
	if err := s.exec("BEGIN IMMEDIATE"); err != nil {
		return nil, err
	}
	for i := range batch {
		if batch[i].err != nil {
			continue
		}
		if err := batch[i].change.apply(s); err != nil {
			return &batch[i], err
		}
	}
	return nil, s.exec("COMMIT")
}

// rest moves a long log into the database. SQLite would do that within the commit, while its changes wait.
// If it fails, the log grows, and the next commit's turn comes.
func (s *sqliteSession) rest(busy bool) {
	run := func(pragma string) (logged int) {
		var blocked, moved int
		if statement, err := s.prepare(pragma); err == nil {
			_ = statement.QueryRow().Scan(&blocked, &logged, &moved)
		}
		return logged
	}
	if logged := run("PRAGMA wal_checkpoint(NOOP)"); logged >= longLog && (!busy || logged >= longestLog) {
		run("PRAGMA wal_checkpoint(PASSIVE)")
	}
}

func breaksConstraint(err error) bool {
	refusal, ok := errors.AsType[sqlite3.Error](err)
	return errors.Is(err, ErrOverlap) || (ok && refusal.Code == sqlite3.ErrConstraint)
}

func (s *sqliteSession) close() error {
	var errs []error
	for _, statement := range s.statements {
		errs = append(errs, statement.Close())
	}
	return errors.Join(append(errs, s.conn.Close())...)
}

func byTrigger(err error) bool {
	refusal, is := errors.AsType[sqlite3.Error](err)
	return is && refusal.ExtendedCode == sqlite3.ErrConstraintTrigger
}

func (s *sqliteSession) insertClaims(service ServiceID, claims []Claim) error {
	for _, c := range claims {
		start, end := c.Window.microseconds()
		err := s.exec(`INSERT INTO claims (service, resource, low, high, starts_at, ends_at, slice)
			VALUES (?, ?, ?, ?, ?, ?, ?)`,
			int64(service), c.Resource, int64(c.Low), int64(c.High), start, end, int64(c.Slice))
		if byTrigger(err) {
			return fmt.Errorf("%s, from %d to %d, %w", c.Resource, c.Low, c.High, ErrOverlap)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// putRules takes one statement. With one for each rule, SQLite's time grows with the square of their number.
func (s *sqliteSession) putRules(rules []Rule) error {
	put, err := json.Marshal(append([]Rule{}, rules...))
	if err != nil {
		return err
	}
	return s.exec(`INSERT OR REPLACE INTO flowspace (id, description)
		SELECT value ->> 'id', value -> 'description' FROM json_each(?)`, string(put))
}
