package ledger

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"lightloom/internal/testenv"
)

func newDatabase(t *testing.T) string { return testenv.SharedPostgres(t).NewDatabase(t) }

func TestBothDatabasesHaveTheSameFormatAndAllOfItIsCopied(t *testing.T) {
	var formats []string
	for i, queries := range [][2]string{{
		`SELECT t.name || '.' || c.name FROM sqlite_schema AS t, pragma_table_info(t.name) AS c WHERE t.type = 'table'
			AND t.name NOT IN ('stored_format', 'sqlite_sequence', 'lanes')`,
		`SELECT max(version_id) FROM stored_format`,
	}, {
		`SELECT table_name || '.' || column_name FROM information_schema.columns WHERE table_schema = 'public'
			AND table_name NOT IN ('stored_format', 'last_ids', 'leadership', 'secrets', 'files')`,
		`SELECT max(version_id) FROM stored_format`,
	}} {
		l := databases[i].place(t)(nil)
		columns, err := values[string](t.Context(), l, queries[0])
		version, versionErr := first(l.numbers(t.Context(), queries[1]))
		if must(t, err, versionErr); version != format {
			t.Errorf("%s has the format %d", databases[i].name, version)
		}
		for _, column := range columns {
			if table, _, _ := strings.Cut(column, "."); !slices.Contains(tables, table) {
				t.Errorf("%s is not copied", column)
			}
		}
		slices.Sort(columns)
		formats = append(formats, strings.Join(columns, "\n"))
	}
	if diff := cmp.Diff(formats[0], formats[1]); diff != "" {
		t.Error(diff)
	}
}

func TestALedgerMovesToPostgreSQLAndComesBackByABackup(t *testing.T) {
	dir, url := t.TempDir(), newDatabase(t)
	l := withSample(t, open(t, dir, nil))
	want, ids := readAll(t, l), lastIDs(t, l)
	term := elect(t, url, time.Minute)
	if _, err := Move(t.Context(), dir, term); !strings.Contains(fmt.Sprint(err), "in use") {
		t.Errorf("from a directory in use: %v", err)
	}
	must(t, l.Close())
	aside, err := Move(t.Context(), dir, term)
	must(t, err)
	term.Resign()
	l = openShared(t, elect(t, url, time.Minute), nil)
	if diff := cmp.Diff(want, readAll(t, l)) + cmp.Diff(ids, lastIDs(t, l)); diff != "" {
		t.Errorf("after the move:\n%s", diff)
	}
	if err := <-queue(l, admit(20, Claim{Resource: "A/1", High: 1})); !errors.Is(err, ErrOverlap) {
		t.Errorf("a claim over one that was moved: %v", err)
	}
	_, err = Open(dir, nil)
	if text := fmt.Sprint(err); !strings.Contains(text, "moved to") || strings.Contains(text, testenv.PostgresPassword) {
		t.Errorf("opening the directory: %v", err)
	}
	must(t, CheckBackup(t.Context(), filepath.Join(aside, FileName)))
	_, err = Restore(t.Context(), backUp(t, l), dir)
	must(t, err)
	l = open(t, dir, nil)
	if diff := cmp.Diff(want, readAll(t, l)); diff != "" || lastIDs(t, l)[4] != ids[4]+idGap {
		t.Errorf("after the way back, the ids are %v:\n%s", lastIDs(t, l), diff)
	}
	if err := <-queue(l, admit(20, Claim{Resource: "B/1", Low: -1})); !errors.Is(err, ErrOverlap) {
		t.Errorf("a claim over a booking that came back: %v", err)
	}
}

func TestARestoreIntoPostgreSQLReplacesOnlyALedgerThatWasNeverUsed(t *testing.T) {
	source, url := withSample(t, open(t, t.TempDir(), nil)), newDatabase(t)
	backup, term := backUp(t, source), elect(t, url, time.Minute)
	unused := openShared(t, term, nil)
	mustWrite(t, unused, Together{Set{"mark", "other"}, Describe{[]byte("other")}})
	must(t, unused.Close())
	for _, want := range []string{"<nil>", "never replaced"} {
		term.Resign()
		term = elect(t, url, time.Minute)
		if err := RestoreShared(t.Context(), backup, term); !strings.Contains(fmt.Sprint(err), want) {
			t.Fatalf("got %v, want %s", err, want)
		}
	}
	l := openShared(t, term, nil)
	if diff := cmp.Diff(readAll(t, source), readAll(t, l)); diff != "" || lastIDs(t, l)[0] != 13+idGap {
		t.Errorf("the ids are %v:\n%s", lastIDs(t, l), diff)
	}
}

func TestAMoveWhoseCommitGetsNoAnswerSaysSoAndLeavesTheLedgerWhereItWas(t *testing.T) {
	dir, line := filepath.Dir(stoppedLedger(t)), testenv.NewLine(t, newDatabase(t))
	term := elect(t, line.URL, time.Minute)
	must(t, openShared(t, term, nil).Close())
	line.Stage(testenv.Mishap{At: "COMMIT", Delivered: true, Down: true})
	if _, err := Move(t.Context(), dir, term); !strings.Contains(fmt.Sprint(err), "may or may not have the ledger") {
		t.Errorf("got %v", err)
	}
	if ids := liveIDs(t, open(t, dir, nil)); len(ids) != 100 {
		t.Errorf("the directory has %d services", len(ids))
	}
}
