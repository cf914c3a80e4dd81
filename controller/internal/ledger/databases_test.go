package ledger

import (
	"errors"
	"testing"
	"time"

	"lightloom/controller/internal/ledger/postgres"
	"lightloom/internal/testenv"
)

// opener opens one and the same ledger, which must have been closed if it was open. observe may be nil.
type opener func(observe func(Commit)) *Ledger

// databases are those that the whole suite runs on. Each call of place makes room for a new ledger.
var databases = []struct {
	name  string
	place func(testing.TB) opener
}{
	{"SQLite", func(t testing.TB) opener {
		dir := t.TempDir()
		return func(observe func(Commit)) *Ledger { return open(t, dir, observe) }
	}},
	{"PostgreSQL", func(t testing.TB) opener {
		url := testenv.SharedPostgres(t).NewDatabase(t)
		var term *postgres.Term
		return func(observe func(Commit)) *Ledger {
			if term != nil {
				term.Resign()
			}
			term = elect(t, url, time.Minute)
			return openShared(t, term, observe)
		}
	}},
}

func onBoth(t *testing.T, test func(*testing.T, opener)) {
	for _, database := range databases {
		t.Run(database.name, func(t *testing.T) { test(t, database.place(t)) })
	}
}

func measureBoth(b *testing.B, measure func(*testing.B, opener)) {
	for _, database := range databases {
		b.Run(database.name, func(b *testing.B) { measure(b, database.place(b)) })
	}
}

func campaign(t testing.TB, url string, patience time.Duration) (*postgres.Term, error) {
	database, err := postgres.Parse(url)
	must(t, err)
	term, err := postgres.Candidate{
		Database: database, URL: "http://leader", Patience: patience, Check: CheckShared,
		Observe: func(seen postgres.Standing) error {
			if errors.Is(seen.Err, postgres.ErrUnfit) || errors.Is(seen.Err, ErrNewer) {
				return seen.Err
			}
			return nil
		},
	}.Campaign(t.Context())
	if err == nil {
		t.Cleanup(term.Resign)
	}
	return term, err
}

func elect(t testing.TB, url string, patience time.Duration) *postgres.Term {
	term, err := campaign(t, url, patience)
	must(t, err)
	return term
}

func openShared(t testing.TB, term *postgres.Term, observe func(Commit)) *Ledger {
	t.Helper()
	if observe == nil {
		observe = func(Commit) {}
	}
	l, err := OpenShared(term, observe)
	must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	return l
}

// onWriter runs a statement of each dialect on the writer's own connection.
type onWriter struct{ sqlite, postgres string }

func (o onWriter) apply(db session) error {
	if db.dialect() == sqliteDialect {
		return db.exec(o.sqlite)
	}
	return db.exec(o.postgres)
}
