package postgres

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// DefaultPatience leaves a second of three for the takeover itself.
	DefaultPatience = 2 * time.Second
	// MinPatience is some polls long, since a standby's session is ended for silence too.
	MinPatience = 5 * pollInterval
	// pollInterval is how often a standby asks for the lock, and a leader for a server that it has lost.
	pollInterval = 100 * time.Millisecond
	// stepPatience bounds each step of a candidate.
	stepPatience = 10 * time.Second

	// tryLock takes the leader's lock until the session ends. Each schema has its own.
	tryLock = `SELECT pg_try_advisory_lock(1279873868, hashtext(current_schema()))`
)

//go:embed election.sql
var electionSchema string

// ErrUnfit says that no waiting will make a database usable.
var ErrUnfit = errors.New("it cannot be used")

// Candidate is a process that would lead.
type Candidate struct {
	Database Database
	// URL is where it can be found while it leads.
	URL string
	// Patience is how long it may be silent as the leader, before the server ends its session and so frees the lock.
	Patience time.Duration
	// Check, unless it is nil, says why the process cannot use what is stored. It is asked again at each new leader.
	Check func(context.Context, *pgx.Conn) error
	// Observe is told after each look that did not make it the leader, and ends the campaign with any error.
	Observe func(Standing) error
}

// Standing is what a standby has seen.
type Standing struct {
	// Generation is that of the latest term. Leader is its URL while it has the lock, and else empty.
	Generation uint64
	Leader     string
	// Err says why nothing could be seen.
	Err error
}

// Campaign returns once the candidate is the leader. It outlasts the loss of the server.
func (c Candidate) Campaign(ctx context.Context) (*Term, error) {
	c.Patience = c.patience()
	var b ballot
	defer func() { hangUp(b.conn) }()
	for {
		term, seen, err := c.look(ctx, &b)
		if term != nil {
			return term, nil
		}
		if err != nil {
			hangUp(b.conn)
			b, seen.Err = ballot{}, judge(err)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err := c.Observe(seen); err != nil {
			return nil, err
		}
		select {
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (c Candidate) patience() time.Duration { return cmp.Or(c.Patience, DefaultPatience) }

// judge marks the errors that only an operator can mend.
func judge(err error) error {
	if hasCode(err, notLetIn, noDatabase, noSchema, notAllowed) {
		return fmt.Errorf("%w: %w", ErrUnfit, err)
	}
	return err
}

// ballot is one session of a candidate.
type ballot struct {
	conn  *pgx.Conn
	began time.Time
	// checked is the last generation at which Check passed, and witnessed the last that was seen to have the lock.
	checked, witnessed *uint64
}

// look takes the lock only when that proves the last leader to have stopped. So it does if this session has seen that
// leader's: either the leader ended that, or the server did after the leader's patience. But a server that has just
// started has forgotten a lock that the leader may still believe in, and then the leader has its patience to come back.
func (c Candidate) look(ctx context.Context, b *ballot) (_ *Term, seen Standing, err error) {
	ctx, cancel := context.WithTimeout(ctx, stepPatience+c.Database.detour())
	defer cancel()
	if b.conn == nil {
		if b.conn, err = c.register(ctx); err != nil {
			return nil, seen, err
		}
		b.began = time.Now()
	}
	var patience int64
	var leads, locked bool
	err = b.conn.QueryRow(ctx, `SELECT generation, url, patience_ms, patience_ms > 0 AND EXISTS (
		SELECT FROM pg_stat_activity
		WHERE datname = current_database() AND application_name = 'lightloom ' || generation || ' leader'
	) FROM leadership`).Scan(&seen.Generation, &seen.Leader, &patience, &leads)
	if err == nil && c.Check != nil && (b.checked == nil || *b.checked != seen.Generation) {
		b.checked, err = new(seen.Generation), c.Check(ctx, b.conn)
	}
	if err != nil {
		return nil, Standing{}, err
	} else if leads {
		b.witnessed = new(seen.Generation)
		return nil, seen, nil
	}
	seen.Leader = ""
	wasSeen := b.witnessed != nil && *b.witnessed == seen.Generation
	if !wasSeen && time.Since(b.began) < time.Duration(patience)*time.Millisecond {
		return nil, seen, nil
	}
	if err := b.conn.QueryRow(ctx, tryLock).Scan(&locked); err != nil || !locked {
		return nil, seen, err
	}
	term, err := c.takeOffice(ctx, b.conn)
	if err == nil {
		b.conn = nil
	}
	return term, seen, err
}

// connect opens a session that the server ends if it falls silent. That frees the lock of a frozen process, whose
// socket stays open, and of a machine that has vanished without a word.
func (c Candidate) connect(ctx context.Context) (*pgx.Conn, error) {
	return c.Database.connect(ctx, "lightloom standby", fmt.Sprintf(
		`SELECT set_config(name, '%d', false) FROM pg_settings WHERE name = 'idle_session_timeout'`,
		c.patience().Milliseconds()))
}

func (c Candidate) register(ctx context.Context) (*pgx.Conn, error) {
	conn, err := c.connect(ctx)
	if err != nil {
		return nil, err
	}
	var version int
	err = conn.QueryRow(ctx, `SELECT current_setting('server_version_num')::int / 10000`).Scan(&version)
	switch encoding := conn.PgConn().ParameterStatus("server_encoding"); {
	case err != nil:
	case version < 14:
		err = fmt.Errorf("%w: it is PostgreSQL %d, and 14 or later is needed", ErrUnfit, version)
	case encoding != "UTF8" && encoding != "SQL_ASCII":
		err = fmt.Errorf("%w: its encoding is %s; create it with ENCODING 'UTF8'", ErrUnfit, encoding)
	default:
		_, err = conn.Exec(ctx, electionSchema)
	}
	return conn, err
}

// takeOffice begins a term for a session that has the lock. The last leader may have frozen in the middle of a
// transaction, so its sessions are ended. A generation is at least the time in microseconds, so that it also exceeds
// what switches have heard from another database, or from this one before it was restored.
func (c Candidate) takeOffice(ctx context.Context, conn *pgx.Conn) (*Term, error) {
	if _, err := conn.Exec(ctx, `SET lock_timeout = '100ms'`); err != nil {
		return nil, err
	}
	t := &Term{candidate: c}
	for {
		_, evictErr := conn.Exec(ctx, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity, leadership
			WHERE datname = current_database() AND application_name LIKE 'lightloom ' || generation || ' %'`)
		err := conn.QueryRow(ctx, `UPDATE leadership SET url = $1, patience_ms = $2, commits = 0,
			generation = greatest(generation + 1, (extract(epoch FROM clock_timestamp()) * 1e6)::bigint)
			RETURNING generation, (SELECT generation FROM leadership)`, Escape(c.URL), c.Patience.Milliseconds()).
			Scan(&t.Generation, &t.Follows)
		switch {
		case err == nil:
			if err := t.begin(ctx, conn); err != nil {
				return nil, err
			}
			return t, nil
		case !hasCode(err, lockIsTaken):
			return nil, err
		case evictErr != nil:
			// This is no cause to give up, so its code is not passed on.
			return nil, errors.New("the last leader's transaction is in the way, and cannot be ended; give all " +
				"processes the same database user: " + evictErr.Error())
		}
	}
}
