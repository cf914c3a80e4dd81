package ledger

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"lightloom/controller/internal/ledger/postgres"
	"lightloom/internal/problem"
)

// readPatience bounds a query on a server that still answers the leader's beats.
const readPatience = time.Minute

// shared is what a ledger in PostgreSQL has beside its connections.
type shared struct {
	term   *postgres.Term
	writer *postgres.Writer
	// chores run while open lasts.
	chores sync.WaitGroup
	open   context.Context //nolint:containedctx // It is a signal, and no call's.
	close  context.CancelFunc
}

// OpenShared opens or creates the ledger in the database of a term, which only one ledger may have. observe is told of
// each commit.
func OpenShared(term *postgres.Term, observe func(Commit)) (*Ledger, error) {
	l := &Ledger{
		db: term.Pool(), dialect: postgresDialect, copying: make(chan struct{}, 1),
		shared: &shared{term: term, writer: postgres.NewWriter(term)},
	}
	l.shared.open, l.shared.close = context.WithCancel(term.Life())
	l.db.SetMaxOpenConns(maxReaders)
	l.db.SetMaxIdleConns(maxReaders)
	if err := l.shared.migrate(l.db); err != nil {
		return nil, errors.Join(fmt.Errorf("ledger %v: %w", term.Database(), err), l.Close())
	}
	l.writer = startWriter(&postgresSession{writer: l.shared.writer}, observe)
	l.shared.chores.Go(func() { l.watch(l.shared.open) })
	return l, nil
}

// watch tries a commit when the server is lost, so that the observer hears of that even while nobody writes.
func (l *Ledger) watch(ctx context.Context) {
	for term := l.shared.term; ctx.Err() == nil; _ = term.Await(ctx, false) {
		select {
		case <-ctx.Done():
		case <-term.Reach().Done():
			l.Note(Together{})
		}
	}
}

func (s *shared) migrate(db *sql.DB) error {
	ctx := s.term.Reach()
	err := postgresDialect.migrate(ctx, db)
	if isOtherFormat(err) {
		return err
	}
	return s.explain(ctx, err)
}

// CheckShared says why a process should not wait to lead a database: it cannot read the format of its ledger.
func CheckShared(ctx context.Context, conn *pgx.Conn) error {
	_, err := postgresDialect.checkFormat(func(query string) row { return conn.QueryRow(ctx, query) })
	if errors.Is(err, errUnreleased) {
		return fmt.Errorf("%w: %w", postgres.ErrUnfit, err)
	}
	return err
}

// Err says why no change could be written now, as far as that is known without trying.
func (l *Ledger) Err() error {
	if l.shared == nil {
		return nil
	}
	return l.shared.term.Err()
}

// within returns a context that also ends when the server is lost.
func (s *shared) within(ctx context.Context) (context.Context, func()) {
	reach := s.term.Reach()
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(reach, func() { cancel(context.Cause(reach)) })
	if reach.Err() != nil {
		cancel(context.Cause(reach))
	} else if s.writer.Unsure() { // It may have what the caller believes to have failed.
		cancel(errors.New("the database was lost during a commit, which is yet to be looked into"))
	}
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// explain turns the loss of the server into a refusal for the user.
func (*shared) explain(ctx context.Context, err error) error {
	if err == nil || !postgres.IsLost(err) {
		return err
	}
	return problem.New(problem.Unavailable, "the ledger cannot be read: %v", cmp.Or(context.Cause(ctx), err))
}

// read runs a query, and again if its connection turns out to be lost, as after a restart each of the pool's is.
func (s *shared) read(ctx context.Context, query func(context.Context) error) error {
	ctx, release := s.within(ctx)
	defer release()
	ctx, cancel := context.WithTimeout(ctx, readPatience)
	defer cancel()
	err := query(ctx)
	for tries := 0; err != nil && postgres.IsLost(err) && ctx.Err() == nil && tries < maxReaders; tries++ {
		err = query(ctx)
	}
	return s.explain(ctx, err)
}

// escapedRow is a row whose texts may have been escaped.
type escapedRow struct {
	*sql.Rows
	isText []bool
}

func newEscapedRow(rows *sql.Rows) (row, error) {
	columns, err := rows.ColumnTypes()
	r := escapedRow{Rows: rows}
	for _, column := range columns {
		r.isText = append(r.isText, column.DatabaseTypeName() == "TEXT")
	}
	return r, err
}

func (r escapedRow) Scan(columns ...any) error {
	if err := r.Rows.Scan(columns...); err != nil {
		return err
	}
	for i, column := range columns {
		if !r.isText[i] {
			continue
		}
		switch text := column.(type) {
		case *string:
			*text = postgres.Unescape(*text)
		case *[]byte:
			*text = postgres.UnescapeBytes(*text)
		case *any:
			*text = postgres.Unescape((*text).(string))
		}
	}
	return nil
}
