package ledger

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"lightloom/controller/internal/ledger/postgres"
	"lightloom/internal/problem"
	"lightloom/internal/testenv"
)

// eventually waits for what a process finds out by polling.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; <-time.After(5 * time.Millisecond) {
		if err := check(); err == nil {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

func overLine(t *testing.T, patience time.Duration) (_ *Ledger, _ *testenv.Line, url string) {
	url = newDatabase(t)
	line := testenv.NewLine(t, url)
	l := openShared(t, elect(t, line.URL, patience), nil)
	mustWrite(t, l, admit(1))
	return l, line, url
}

func TestCommitsAreDurableWhateverTheServersDefault(t *testing.T) {
	for setting, want := range map[string]string{"off": "on", "local": "on", "remote_apply": "remote_apply"} {
		l := openShared(t, elect(t, newDatabase(t)+"&synchronous_commit="+setting, time.Minute), nil)
		mustWrite(t, l, onWriter{postgres: `INSERT INTO settings SELECT 'it', current_setting('synchronous_commit')`})
		if got, err := l.Setting(t.Context(), "it"); got != want {
			t.Errorf("%s became %q, %v", setting, got, err)
		}
	}
}

// reconfigure changes a setting of a private server, as its superuser, and returns once new sessions have it.
func reconfigure(t *testing.T, url, name, value string) (superuser string) {
	superuser = "postgres://root@" + url[strings.Index(url, "@")+1:]
	testenv.SQL(t, superuser, "ALTER SYSTEM SET "+name+" = '"+value+"'")
	testenv.SQL(t, superuser, "SELECT pg_reload_conf()")
	awaitAnswer(t, superuser, "SELECT current_setting('"+name+"') = '"+value+"'")
	return superuser
}

func awaitAnswer(t *testing.T, url, query string) {
	t.Helper()
	eventually(t, func() error {
		conn, err := pgx.Connect(t.Context(), url)
		must(t, err)
		defer conn.Close(t.Context())
		var yes bool
		if err := conn.QueryRow(t.Context(), query).Scan(&yes); err != nil || !yes {
			return fmt.Errorf("%s: %w", query, cmp.Or(err, errors.New("no")))
		}
		return nil
	})
}

func TestNoChangeOfTheServersSettingsWeakensACommit(t *testing.T) {
	url := testenv.StartPostgres(t).NewDatabase(t)
	l := openShared(t, elect(t, url, time.Minute), nil)
	mustWrite(t, l, admit(1))
	reconfigure(t, url, "synchronous_commit", "off")
	mustWrite(t, l, onWriter{postgres: `INSERT INTO settings SELECT 'it', current_setting('synchronous_commit')`})
	if got, err := l.Setting(t.Context(), "it"); got != "on" {
		t.Errorf("after a reload it is %q, %v", got, err)
	}

	// The replica never comes. A commit that stops waiting for it is made on the server alone.
	superuser := reconfigure(t, url, "synchronous_standby_names", "absent")
	var outcome <-chan error
	const waiting = ` FROM pg_stat_activity WHERE wait_event = 'SyncRep'`
	for id := ServiceID(2); outcome == nil; id++ { // Commits begin to wait a moment after the reload.
		outcome = queue(l, admit(id))
		eventually(t, func() error {
			if len(outcome) > 0 {
				outcome = nil
				return nil
			}
			_, err := first(values[int](t.Context(), l, `SELECT pid`+waiting))
			return err
		})
	}
	awaitAnswer(t, superuser, `SELECT pg_cancel_backend(pid)`+waiting)
	awaitAnswer(t, superuser, `SELECT query != 'COMMIT'`+waiting)
	if len(outcome) > 0 {
		t.Fatalf("without the replica, the answer is %v", <-outcome)
	}
	reconfigure(t, url, "synchronous_standby_names", "")
	must(t, <-outcome)
}

func TestTheServersTimeoutsFailNoCommit(t *testing.T) {
	url := newDatabase(t) + "&statement_timeout=1&lock_timeout=1&idle_in_transaction_session_timeout=1"
	l := openShared(t, elect(t, url, time.Minute), nil)
	mustWrite(t, l, onWriter{postgres: `SELECT pg_sleep(0.02)`})
	backUp(t, l)
}

func TestAnUnreleasedFormatInPostgreSQLIsRefusedAndLeftAsItIs(t *testing.T) {
	url := newDatabase(t)
	term := elect(t, url, time.Minute)
	must(t, openShared(t, term, nil).Close())
	testenv.SQL(t, url, "ALTER TABLE stored_format RENAME TO ledger_format")
	_, openErr := OpenShared(term, nil)
	_, err := campaign(t, url, time.Minute)
	if !errors.Is(err, errUnreleased) || !errors.Is(err, postgres.ErrUnfit) || !errors.Is(openErr, errUnreleased) {
		t.Errorf("a standby gets %v, and a leader %v", err, openErr)
	}
	testenv.SQL(t, url, "DO $$ BEGIN ASSERT to_regclass('stored_format') IS NULL; END $$")
}

func TestANewerFormatInPostgreSQLIsRefused(t *testing.T) {
	url := newDatabase(t)
	term := elect(t, url, time.Minute)
	must(t, openShared(t, term, nil).Close())
	testenv.SQL(t, url, "INSERT INTO stored_format (version_id, is_applied) VALUES (999, true)")
	_, openErr := OpenShared(term, nil)
	if _, err := campaign(t, url, time.Minute); !errors.Is(err, ErrNewer) || !errors.Is(openErr, ErrNewer) {
		t.Errorf("a standby gets %v, and a leader %v", err, openErr)
	}
}

func TestACommitWithoutAnAnswerIsLookedUp(t *testing.T) {
	l, line, _ := overLine(t, time.Minute)
	line.Stage(testenv.Mishap{At: "COMMIT"})
	if err := <-queue(l, admit(2)); err == nil || errors.Is(err, ErrUncertain) {
		t.Errorf("one that never arrived: %v", err)
	}
	line.Stage(testenv.Mishap{At: "COMMIT", Delivered: true})
	mustWrite(t, l, admit(3))
	mustWrite(t, l, admit(4))
	if ids := liveIDs(t, l); !slices.Equal(ids, []ServiceID{1, 3, 4}) {
		t.Errorf("live: %v", ids)
	}
}

func TestACommitThatCannotBeLookedUpEndsTheTermJustIfItWasMade(t *testing.T) {
	l, line, url := overLine(t, time.Minute)
	lose := func(id ServiceID, delivered bool) {
		line.Stage(testenv.Mishap{At: "COMMIT", Delivered: delivered, Down: true})
		if err := <-queue(l, admit(id)); !errors.Is(err, ErrUncertain) {
			t.Fatal(err)
		}
		<-l.shared.term.Reach().Done()
		line.Mend()
		_ = l.shared.term.Await(t.Context(), false) // The term may be over by now.
	}
	lose(2, false)
	eventually(t, func() error { return <-queue(l, admit(3)) })
	lose(4, true)
	if live, _ := l.Live(t.Context()); len(live) > 2 {
		t.Error("what has been reported as failed can be read")
	}
	if err := <-queue(l, admit(5)); err == nil {
		t.Error("a commit was made on top of one that the caller does not know of")
	}
	life := l.shared.term.Life()
	if <-life.Done(); !errors.Is(context.Cause(life), postgres.ErrDiverged) {
		t.Error(context.Cause(life))
	}
	l.shared.term.Resign()
	testenv.SQL(t, url, "UPDATE leadership SET patience_ms = 0") // The lock may not have been back in time to resign.
	if ids := liveIDs(t, openShared(t, elect(t, url, time.Minute), nil)); !slices.Equal(ids, []ServiceID{1, 3, 4}) {
		t.Errorf("live: %v", ids)
	}
}

func TestADatabaseThatHasLostCommitsEndsTheTerm(t *testing.T) {
	l, _, url := overLine(t, time.Minute)
	testenv.SQL(t, url, "UPDATE leadership SET commits = commits - 1")
	if err := <-queue(l, admit(2)); !errors.Is(err, postgres.ErrDiverged) {
		t.Error(err)
	}
}

func TestALeaderThatVanishesInATransactionIsReplacedAndFencedOff(t *testing.T) {
	old, line, url := overLine(t, postgres.DefaultPatience)
	claim := Claim{Resource: "A/1", High: 8}
	line.Stage(testenv.Mishap{At: "COMMIT", Silent: true})
	outcome := queue(old, admit(2, claim))
	heir := openShared(t, elect(t, url, time.Minute), nil)
	if old.Err() == nil || old.shared.term.Permits(false) {
		t.Error("two processes are sure that they lead")
	}
	mustWrite(t, heir, admit(3, claim))
	line.Mend()
	<-old.shared.term.Life().Done()
	if first, later := <-outcome, <-queue(old, admit(4)); first == nil || !errors.Is(later, postgres.ErrDeposed) {
		t.Errorf("the old leader's commits: %v; %v", first, later)
	}
	if ids := liveIDs(t, heir); !slices.Equal(ids, []ServiceID{1, 3}) || old.shared.term.Permits(true) {
		t.Errorf("live: %v", ids)
	}
}

func TestTheDatabaseRefusesALeaderThatDoesNotKnowOfItsSuccessor(t *testing.T) {
	l, _, url := overLine(t, time.Minute)
	testenv.SQL(t, url, "UPDATE leadership SET generation = generation + 1")
	if err := <-queue(l, admit(2)); !errors.Is(err, postgres.ErrDeposed) {
		t.Error(err)
	}
	testenv.SQL(t, url, "DO $$ BEGIN ASSERT (SELECT count(*) FROM services) = 1; END $$")
}

func TestTheLedgerOutlastsACrashOfItsServer(t *testing.T) {
	server := testenv.StartPostgres(t)
	term := elect(t, server.NewDatabase(t), time.Minute)
	failed, notice := context.WithCancel(t.Context())
	defer notice()
	l := openShared(t, term, func(c Commit) {
		if c.Err != nil {
			notice()
		}
	})
	mustWrite(t, l, admit(1))
	server.Crash()
	<-failed.Done()
	_, readErr := l.Live(t.Context())
	writeErr := <-queue(l, admit(2))
	if p, is := errors.AsType[*problem.Problem](readErr); !is || p.Code != problem.Unavailable || writeErr == nil {
		t.Errorf("reading: %v; writing: %v", readErr, writeErr)
	}
	if text := fmt.Sprint(readErr, writeErr, l.Err()); strings.Contains(text, testenv.PostgresPassword) {
		t.Error(text)
	}
	if must(t, term.Await(t.Context(), true)); term.Permits(false) {
		t.Error("devices without roles may be written")
	}
	l.Note(Mark{Service: 1, Status: Status{State: Down}})
	server.Start(t)
	must(t, term.Await(t.Context(), false))
	eventually(t, func() error { return <-queue(l, admit(3)) })
	if s, err := l.Service(t.Context(), 1); s.State != Down || !slices.Equal(liveIDs(t, l), []ServiceID{1, 3}) {
		t.Errorf("%+v, %v, and live are %v", s, err, liveIDs(t, l))
	}
}

// rude stands for connections over TLS that the server has ended.
type rude struct{ driver.Connector }

func (rude) Close() error { return errors.New("tls: failed to send closeNotify alert") }

func TestReadersThatTheServerHasHungUpOnAreNoFailureToClose(t *testing.T) {
	l := openShared(t, elect(t, newDatabase(t), time.Minute), nil)
	must(t, l.db.Close())
	l.db = sql.OpenDB(rude{})
	must(t, l.Close())
}

func TestTheLeaderGoesOnAtAnotherHostWhenTheFirstVanishes(t *testing.T) {
	database := newDatabase(t)
	first, second := testenv.NewLine(t, database), testenv.NewLine(t, database)
	_, other, _ := strings.Cut(second.URL, "@")
	both := first.URL[:strings.LastIndex(first.URL, "/")] + "," + other
	term := elect(t, both, postgres.MinPatience)
	l := openShared(t, term, nil)
	eventually(t, func() error { return <-queue(l, admit(1)) })
	reach := term.Reach()
	first.Silence()
	<-reach.Done()
	// Neither may wait for a connection to the first, which would take longer than they are given.
	eventually(t, func() error { return <-queue(l, Set{Name: "it", Value: "goes on"}) })
	eventually(t, func() error {
		_, err := l.Live(t.Context())
		return err
	})
}
