package postgres

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"lightloom/internal/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(testenv.WithPostgres{M: m}) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var errEnough = errors.New("it has seen enough")

// run campaigns until the candidate leads, or has seen enough.
func run(t *testing.T, url, name string, patience time.Duration, enough func(Standing) bool) *Term {
	term, err := Candidate{Database: must(Parse(url)), URL: name, Patience: patience, Observe: func(seen Standing) error {
		if errors.Is(seen.Err, ErrUnfit) {
			return seen.Err
		} else if enough != nil && enough(seen) {
			return errEnough
		}
		return nil
	}}.Campaign(t.Context())
	if err == nil {
		t.Cleanup(term.Resign)
	} else if !errors.Is(err, errEnough) {
		t.Error(err)
	}
	return term
}

func TestOfThoseWhoStartTogetherOneLeadsAndTheOthersNameIt(t *testing.T) {
	url, outcomes := testenv.SharedPostgres(t).NewDatabase(t), make(chan string)
	for i := range 4 {
		go func() {
			named := fmt.Sprint(i)
			run(t, url, named, time.Minute, func(seen Standing) bool {
				if seen.Leader != "" {
					named = seen.Leader
				}
				return seen.Leader != ""
			})
			outcomes <- named
		}()
	}
	if got := <-outcomes + <-outcomes + <-outcomes + <-outcomes; got != strings.Repeat(got[:1], 4) {
		t.Errorf("they take these for the leader: %s", got)
	}
}

func TestALeaderThatResignsIsFollowedWithoutItsPatienceByALaterGeneration(t *testing.T) {
	url := testenv.SharedPostgres(t).NewDatabase(t)
	first := run(t, url, "first", time.Hour, nil)
	first.Resign()
	second := run(t, url, "second", time.Hour, nil)
	if second.Follows != first.Generation || second.Generation <= first.Generation || first.Permits(true) {
		t.Errorf("%d is followed by %d, which follows %d", first.Generation, second.Generation, second.Follows)
	}
}

func TestAStandbyThatSeesTheLeadersSessionEndDoesNotWaitForItsPatience(t *testing.T) {
	url := testenv.SharedPostgres(t).NewDatabase(t)
	line := testenv.NewLine(t, url)
	first := run(t, line.URL, "first", time.Hour, nil)
	run(t, url, "second", time.Hour, func(Standing) bool {
		line.Cut()
		return false
	})
	line.Mend()
	if <-first.Life().Done(); !errors.Is(context.Cause(first.Life()), ErrDeposed) {
		t.Error(context.Cause(first.Life()))
	}
}

// As after a restart of the server, the lock is free, and the leader may not know.
func TestAStandbyThatFindsTheLockFreeLeavesTheLeaderItsPatienceToComeBack(t *testing.T) {
	url := testenv.SharedPostgres(t).NewDatabase(t)
	line := testenv.NewLine(t, url)
	first := run(t, line.URL, "first", time.Hour, nil)
	line.Cut()
	<-first.Reach().Done()
	for gone := false; !gone; {
		run(t, url, "second", time.Hour, func(seen Standing) bool {
			gone = seen.Leader == ""
			return true
		})
	}
	looks := 0
	second := run(t, url, "second", time.Hour, func(seen Standing) bool {
		if looks++; looks == 3 {
			line.Mend()
		}
		return seen.Leader == "first"
	})
	if err := first.Await(t.Context(), false); second != nil || err != nil {
		t.Errorf("the first is left with %v", err)
	}
}

func TestALeaderWhoseCommitTakesLongerThanItsPatienceStays(t *testing.T) {
	url := testenv.SharedPostgres(t).NewDatabase(t)
	first, done := run(t, url, "first", MinPatience, nil), make(chan error)
	w := NewWriter(first)
	defer w.Close()
	go func() {
		_, err := w.Commit([]Statement{Bind(`SELECT pg_sleep(?)`, (3 * MinPatience).Seconds())})
		done <- err
	}()
	// It is the beats that count, which a starved machine may also interrupt, so no standby is there to profit.
	for beats := 0; ; beats++ {
		select {
		case <-first.sole.renewal():
			continue
		case err := <-done:
			if err != nil || beats < 2 || first.Life().Err() != nil {
				t.Errorf("%v, after %d beats", err, beats)
			}
		}
		return
	}
}

func TestADatabaseThatCannotBeUsedIsToldFromOneThatIsAway(t *testing.T) {
	url := testenv.SharedPostgres(t).NewDatabase(t)
	line := testenv.NewLine(t, url)
	line.Cut()
	for address, unfit := range map[string]bool{
		url + "&password=wr0ng": true, url + "&dbname=none": true, url + "&search_path=none": true, line.URL: false,
		url + "&default_transaction_read_only=on": false,
	} {
		_, err := Candidate{Database: must(Parse(address))}.AgreeOn(t.Context(), "name", "value", false)
		text := fmt.Sprint(err)
		if err == nil || errors.Is(err, ErrUnfit) != unfit || strings.Contains(text, "wr0ng") ||
			strings.Contains(text, testenv.PostgresPassword) {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestAFailureToConnectIsOneLineThatNamesEachHostOnce(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	database := must(Parse(fmt.Sprintf("postgres://me@/ledger?host=%s,%[1]s,%s", first, second)))
	_, err := Candidate{Database: database}.AgreeOn(t.Context(), "name", "value", false)
	if text := fmt.Sprint(err); strings.ContainsAny(text, "\n\t") || strings.Count(text, "dial error") != 2 {
		t.Error(text)
	}
}

func TestThePasswordOfNoURLIsShown(t *testing.T) {
	for url, want := range map[string]string{
		"postgres://me:SECRET@db/ledger":                 "postgres://me@db:5432/ledger",
		"postgresql://me@db:1/ledger?password=SECRET":    "postgres://me@db:1/ledger",
		"postgres://me:SEC%2FRET@[::1]/ledger":           "postgres://me@[::1]:5432/ledger",
		"postgres://me:12/SECRET@db/ledger":              "write each of",
		"postgres://me:SECRET#@db/ledger":                "write each of",
		"postgres://me:SECRET%zz@db/ledger":              "cannot be read",
		"postgres://me:SECRET@db:port/ledger":            "cannot be read",
		"postgres://me:SECRET@db/ledger?sslmode=perhaps": "sslmode",
		"postgres://me:SECRET`: SECRET@db/l?sslmode=no":  "cannot be read",
		"postgres://me:SEC@RET@db/ledger":                "write each of",
		"postgres://me:SECRET":                           "cannot be read",
		"host=db password=SECRET":                        "must be a URL",
		"mysql://me:SECRET@db/ledger":                    "must be a URL",
	} {
		database, err := Parse(url)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%v %+v", database, database)
		}
		if !strings.Contains(got, want) || strings.Contains(got, "RET") {
			t.Errorf("%s: got %s, want %s", url, got, want)
		}
	}
}
