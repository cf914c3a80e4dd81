package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// beats is how many times the leader speaks to the server within its patience.
const beats = 10

// Why a term ends.
var (
	ErrDeposed  = errors.New("another process has become the leader")
	ErrDiverged = errors.New("the database is not as this process believed it to be, and must be read again")
	ErrResigned = errors.New("this process has stopped leading")
)

var (
	errUnconfirmed = errors.New("the database has not confirmed in time that this process still leads")
	errMoved       = errors.New("the database has moved to another host")
)

// Term is the time for which one process leads. It outlasts a restart of the server, unless another takes over.
type Term struct {
	// Generation is above that of every earlier term. Follows is that of the one before, or zero.
	Generation, Follows uint64

	candidate Candidate
	life      context.Context //nolint:containedctx // It is a signal, and no call's.
	end       context.CancelCauseFunc
	keepers   sync.WaitGroup
	// sole lasts while no other process can have taken over. awake lasts while this one has not been stopped for so
	// long that it may have missed that.
	sole, awake lease
	// server is the address at which the lock was last held. It belongs to [Term.keep].
	server string

	mu sync.Mutex
	// reach ends when the server is found to be out of reach or elsewhere, and is replaced when it is back. The
	// connections that were made before are then given up, since a machine that has vanished never ends them.
	reach context.Context //nolint:containedctx // Likewise.
	lose  context.CancelCauseFunc
}

func (t *Term) begin(ctx context.Context, conn *pgx.Conn) error {
	if err := t.announce(ctx, conn); err != nil {
		return err
	}
	t.server = serverOf(conn)
	t.life, t.end = context.WithCancelCause(context.Background())
	t.reach, t.lose = context.WithCancelCause(t.life)
	t.keepers.Go(func() { t.keep(conn) })
	t.keepers.Go(t.stayAwake)
	return nil
}

func serverOf(conn *pgx.Conn) string { return conn.PgConn().Conn().RemoteAddr().String() }

func (t *Term) session(job string) string { return fmt.Sprintf("lightloom %d %s", t.Generation, job) }

// announce lets standbys see that a session has the lock.
func (t *Term) announce(ctx context.Context, conn *pgx.Conn) error {
	return t.confirm(ctx, conn, `SET application_name = '`+t.session("leader")+`'`)
}

// confirm counts from before it speaks, which is before the server starts to count. An eighth is left for clocks that
// run apart, and for what is on its way to a device.
func (t *Term) confirm(ctx context.Context, conn *pgx.Conn, statement string) error {
	until := time.Now().Add(t.candidate.Patience * 7 / 8)
	if _, err := conn.Exec(ctx, statement); err != nil {
		return err
	}
	t.sole.set(until)
	t.awake.extend(until)
	return nil
}

// keep holds the lock, and takes it again whenever its session is lost.
func (t *Term) keep(conn *pgx.Conn) {
	for ; ; conn = t.regain() {
		if conn != nil {
			t.beat(conn)
			t.sole.set(time.Time{})
			t.resignIfOver(conn)
			hangUp(conn)
			continue
		}
		select {
		case <-time.After(pollInterval):
		case <-t.life.Done():
			return
		}
	}
}

// beat returns when the session or the term has ended. It touches no table and no disk, so no load holds it up.
// Between the beats it listens, to hear at once if the server ends the session.
func (t *Term) beat(conn *pgx.Conn) {
	for {
		pause, cancel := context.WithTimeout(t.life, t.candidate.Patience/beats)
		err := conn.PgConn().WaitForNotification(pause)
		if cancel(); t.life.Err() != nil || !pgconn.Timeout(err) {
			return
		}
		ctx, cancel := context.WithTimeout(context.Background(), t.candidate.Patience)
		err = t.confirm(ctx, conn, `SELECT`)
		if cancel(); err != nil {
			return
		}
	}
}

// resignIfOver spares the next leader the wait for this one.
func (t *Term) resignIfOver(conn *pgx.Conn) {
	if t.life.Err() != nil {
		ctx, cancel := context.WithTimeout(context.Background(), t.candidate.Patience)
		defer cancel()
		_, _ = conn.Exec(ctx, `UPDATE leadership SET patience_ms = 0 WHERE generation = $1`, t.Generation) // Else it waits.
	}
}

// regain returns a new session that has the lock, or nil.
func (t *Term) regain() *pgx.Conn {
	began, patience := time.Now(), max(t.candidate.Patience, DefaultPatience)+t.candidate.Database.detour()
	ctx, cancel := context.WithTimeout(t.life, patience)
	defer cancel()
	var locked bool
	var generation uint64
	conn, err := t.candidate.connect(ctx)
	if err == nil {
		err = conn.QueryRow(ctx, tryLock+` FROM leadership WHERE generation = $1`, t.Generation).Scan(&locked)
	}
	if err == nil { // Another may have come and gone just before the lock was taken.
		err = conn.QueryRow(ctx, `SELECT generation FROM leadership`).Scan(&generation)
	}
	if errors.Is(err, pgx.ErrNoRows) || err == nil && generation != t.Generation {
		t.end(ErrDeposed)
	} else if err == nil && locked {
		if server := serverOf(conn); server != t.server {
			t.server = server
			t.setReach(errMoved)
		}
		t.setReach(nil)
		if err = t.announce(ctx, conn); err == nil {
			return conn
		}
	}
	// An attempt that took much longer than it may was cut short by a freeze, and says nothing of the server.
	if hangUp(conn); err != nil && time.Since(began) < patience*3/2 {
		t.setReach(fmt.Errorf("the database %v is out of reach: %w", t.candidate.Database, err))
		t.awake.extend(time.Now().Add(t.candidate.Patience * 7 / 8))
	}
	return nil
}

func (t *Term) stayAwake() {
	for ticks := time.Tick(t.candidate.Patience / beats); ; {
		select {
		case <-t.life.Done():
			return
		case <-ticks:
		}
		if until := time.Now().Add(t.candidate.Patience * 7 / 8); t.awake.lasts() {
			t.awake.extend(until)
		}
	}
}

func (t *Term) setReach(lost error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if lost != nil {
		t.lose(lost)
	} else if t.reach.Err() != nil {
		t.reach, t.lose = context.WithCancelCause(t.life)
	}
}

// Reach returns a context that ends, with the cause, when the server is found to be out of reach or the term is over.
func (t *Term) Reach() context.Context {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.reach
}

// Life returns a context that ends with the term, and has the cause.
func (t *Term) Life() context.Context { return t.life }

// Err says why the process cannot be sure that it leads.
func (t *Term) Err() error {
	if t.Permits(false) {
		return nil
	}
	return cmp.Or(context.Cause(t.life), context.Cause(t.Reach()), errUnconfirmed)
}

// Permits reports whether the process may now tell a device what to do. One that is fenced takes orders only from the
// newest leader by itself, so it may be given them while the server is out of reach.
func (t *Term) Permits(fenced bool) bool { return t.leaseFor(fenced).lasts() && t.life.Err() == nil }

func (t *Term) leaseFor(fenced bool) *lease {
	if fenced {
		return &t.awake
	}
	return &t.sole
}

// Await returns once Permits would report true, or the term or ctx has ended.
func (t *Term) Await(ctx context.Context, fenced bool) error {
	for !t.Permits(fenced) {
		renewed := t.leaseFor(fenced).renewal()
		if t.Permits(fenced) {
			break
		}
		select {
		case <-renewed:
		case <-t.life.Done():
			return context.Cause(t.life)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// Resign ends the term, and lets go of the lock.
func (t *Term) Resign() {
	t.end(ErrResigned)
	t.keepers.Wait()
}

// Database returns the one that the term is of.
func (t *Term) Database() Database { return t.candidate.Database }
