package ledger

import (
	"context"
	"database/sql"
	"errors"

	"github.com/mattn/go-sqlite3"
)

// session is the one connection that writes. It prepares each statement once, which a sql.Tx would
// do again in every transaction.
type session struct {
	conn       *sql.Conn
	statements map[string]*sql.Stmt
}

func (s *session) exec(query string, args ...any) (err error) {
	statement := s.statements[query]
	if statement == nil {
		if statement, err = s.conn.PrepareContext(context.Background(), query); err != nil {
			return err
		}
		s.statements[query] = statement
	}
	_, err = statement.Exec(args...)
	return err
}

// commit writes a batch in one transaction and notes each write's result. A change that breaks a
// constraint fails alone, and the others are written again without it.
func (s *session) commit(batch []write) error {
	for {
		culprit, err := s.attempt(batch)
		if err == nil {
			return nil
		}
		_ = s.exec("ROLLBACK") // It fails only if SQLite has already rolled back.
		if culprit != nil && breaksConstraint(err) {
			culprit.err = err
			continue
		}
		for i := range batch {
			batch[i].err = err
		}
		return err
	}
}

func (s *session) attempt(batch []write) (culprit *write, err error) {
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

func breaksConstraint(err error) bool {
	refusal, ok := errors.AsType[sqlite3.Error](err)
	return errors.Is(err, ErrOverlap) || (ok && refusal.Code == sqlite3.ErrConstraint)
}

func (s *session) close() error {
	var errs []error
	for _, statement := range s.statements {
		errs = append(errs, statement.Close())
	}
	return errors.Join(append(errs, s.conn.Close())...)
}
