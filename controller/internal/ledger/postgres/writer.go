package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

// commitPatience bounds a commit on a server that still answers the leader's beats.
const commitPatience = time.Minute

// ErrUnconfirmed says that a commit got no answer, and that the server could not be asked about it.
var ErrUnconfirmed = errors.New("the database was lost during the commit")

// Writer makes the commits of a term, one at a time. A term has no more than one.
//
// If a commit is reported as unconfirmed, its caller must take it for failed. Should it turn out to have been made, the
// term ends with [ErrDiverged] before any other is.
type Writer struct {
	term *Term
	conn *pgx.Conn // nil until it is needed
	// commits counts those that the caller has been told of.
	commits int64
	unsure  atomic.Bool
}

// NewWriter connects at the first commit.
func NewWriter(t *Term) *Writer { return &Writer{term: t} }

// Unsure reports whether an unconfirmed commit is yet to be looked into. It may be called at any time.
func (w *Writer) Unsure() bool { return w.unsure.Load() }

// Commit runs statements as one transaction, in two round trips. culprit is the index of the one that failed, or -1.
func (w *Writer) Commit(statements []Statement) (culprit int, _ error) {
	ctx, cancel := context.WithTimeout(w.term.Reach(), commitPatience)
	defer cancel()
	err := w.Transact(ctx, func(conn *pgx.Conn, opening *pgx.Batch) (err error) {
		culprit, err = send(ctx, conn, opening, statements)
		return err
	})
	if !isBadChange(err) {
		culprit = -1
	}
	return culprit, err
}

func send(ctx context.Context, conn *pgx.Conn, batch *pgx.Batch, statements []Statement) (culprit int, _ error) {
	opening := batch.Len()
	for _, s := range statements {
		batch.Queue(s.Query, s.Args...)
	}
	results := conn.SendBatch(ctx, batch)
	for i := range batch.Len() {
		if _, err := results.Exec(); err != nil {
			_ = results.Close() // It would say the same.
			return max(i-opening, -1), err
		}
	}
	return -1, results.Close()
}

// Transact commits what work does, which must first send the batch that opens the transaction. It may be run twice.
func (w *Writer) Transact(ctx context.Context, work func(conn *pgx.Conn, opening *pgx.Batch) error) error {
	wasIdle := w.conn != nil
	err := w.prepare(ctx, work)
	if err != nil && wasIdle && w.conn == nil { // The session may have been lost long ago.
		err = w.prepare(ctx, work)
	}
	if err != nil {
		return cmp.Or(context.Cause(w.term.life), context.Cause(ctx), err)
	}
	// The commit goes by itself, so that only a loss at this very moment leaves any doubt.
	if err = commit(ctx, w.conn); err == nil {
		w.commits++
		return nil
	}
	w.Close()
	w.unsure.Store(true)
	switch made, unknown := w.connect(ctx, true); {
	case unknown != nil:
		return fmt.Errorf("%w (%w)", ErrUnconfirmed, err)
	case made:
		return nil
	default:
		return err
	}
}

// commit takes a warning for no answer. With one, the server reports a commit as made whose wait for a synchronous
// replica was cancelled.
func commit(ctx context.Context, conn *pgx.Conn) error {
	data := conn.PgConn().CustomData()
	delete(data, warningKey)
	_, err := conn.Exec(ctx, `COMMIT`)
	warning, _ := data[warningKey].(error)
	return cmp.Or(err, warning)
}

// prepare does all but commit.
func (w *Writer) prepare(ctx context.Context, work func(*pgx.Conn, *pgx.Batch) error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if w.conn != nil && isOutdated(w.conn) {
		w.Close()
	}
	if w.conn == nil {
		if _, err := w.connect(ctx, false); err != nil {
			return err
		}
	}
	opening := &pgx.Batch{}
	opening.Queue(`BEGIN`)
	opening.Queue(`SELECT fence($1, $2)`, w.term.Generation, w.commits)
	err := work(w.conn, opening)
	if err == nil {
		return nil
	}
	// A new session finds out why it was fenced off.
	if _, lost := w.conn.Exec(ctx, `ROLLBACK`); lost != nil || hasCode(err, fencedOff) {
		w.Close()
	}
	return err
}

// connect ends the writer's former session, waits until that has committed or rolled back, and counts the commits. It
// reports whether there is one more than the caller knows of, which ends the term unless the caller can still be told.
// It writes, so that with a synchronous replica it also waits until that has them all.
func (w *Writer) connect(ctx context.Context, canTell bool) (oneMore bool, _ error) {
	name, reach := w.term.session("writer"), w.term.Reach()
	conn, err := w.term.candidate.Database.connect(ctx, name, `SET plan_cache_mode = force_generic_plan;
		SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE datname = current_database() AND application_name = '`+name+`' AND pid != pg_backend_pid()`)
	if err != nil {
		return false, err
	}
	var stored int64
	err = conn.QueryRow(ctx, `UPDATE leadership SET commits = commits WHERE generation = $1 RETURNING commits`,
		w.term.Generation).Scan(&stored)
	oneMore = stored == w.commits+1
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		err = ErrDeposed
		w.term.end(err)
	case err == nil && stored != w.commits && (!oneMore || !canTell):
		err = ErrDiverged
		w.term.end(err)
	}
	if err != nil {
		hangUp(conn)
		return false, err
	}
	conn.PgConn().CustomData()[reachKey] = reach
	w.conn, w.commits = conn, stored
	w.unsure.Store(false)
	return oneMore, nil
}

// Close ends the session.
func (w *Writer) Close() {
	hangUp(w.conn)
	w.conn = nil
}
