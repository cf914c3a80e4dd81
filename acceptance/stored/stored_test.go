// Package stored_test holds today's program to the data directories that earlier ones have left. Each stored format has
// a fixture in testdata, with one of every kind of record, and what the program that made it then said of them.
//
// 'make fixture' makes that of today's format. One whose format has been released is never made again.
package stored_test

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	_ "github.com/mattn/go-sqlite3"

	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

// The parts of a fixture.
const (
	serveName     = "serve"
	flowvisorName = "flowvisor"
	networkName   = "network.yaml"
	expectedName  = "expected.json"
)

func fixtureOf(format int) string { return fmt.Sprint("testdata/format-", format) }

func TestStoredFormats(t *testing.T) {
	r := newRig(t)
	if *making {
		r.makeFixture(t)
	}
	fresh := r.serve(t, t.TempDir(), freeAddress(t))
	kinds := kindsOf(fresh)
	fresh.stop()
	today := formatOf(t, fresh.data)
	all := slices.Concat(kinds, settingsInSource(t), recordsIn(t, fresh.data, 0), otherRecords)
	t.Run("the newest fixture has every kind of record", func(t *testing.T) {
		data, sliced := copyOf(t, fixtureOf(today), serveName), recordsIn(t, copyOf(t, fixtureOf(today), flowvisorName), 1)
		if lacks := without(all, slices.Concat(recordsIn(t, data, 1), sliced)); len(lacks) > 0 {
			t.Fatalf("it lacks %q; have make_test.go make one of each, and run 'make fixture'", lacks)
		}
		_, err := open(t, data).Exec(`DELETE FROM tombstones; DELETE FROM services WHERE kind = 'flow'`)
		must(t, err)
		if lacks := without(all, slices.Concat(recordsIn(t, data, 1), sliced)); len(lacks) != 2 {
			t.Errorf("without a table's rows and a kind, it lacks %q", lacks)
		}
	})
	for format := 1; format <= today; format++ {
		fixture := fixtureOf(format)
		want := readExpected(t, fixture)
		t.Run(fmt.Sprint(format, " opens whole in SQLite"), func(t *testing.T) {
			r.checkWhole(t, fixture, want, copyOf(t, fixture, serveName))
			r.flowvisor(t, copyOf(t, fixture, flowvisorName)).check(want.FlowVisor)
		})
		t.Run(fmt.Sprint(format, " opens whole in PostgreSQL"), func(t *testing.T) {
			data, database := copyOf(t, fixture, serveName), testenv.StartPostgres(t).NewDatabase(t)
			process{t: t, program: r.program}.do("migrate --data " + data + " --database " + database)
			r.checkWhole(t, fixture, want, data, "--database", database)
		})
	}
}

func (r *rig) checkWhole(t *testing.T, fixture string, want expected, data string, flags ...string) {
	r.letters.Clear()
	p := r.reopen(t, data, flags...)
	p.check(want.Serve)
	testrig.Poll(t, func() error {
		if _, came := r.letters.Load(want.Letter); !came {
			return errors.New("the webhook was not sent " + want.Letter)
		}
		return nil
	})

	// A backup shows what no route does, such as tombstones.
	backup := t.TempDir()
	p.do("backup " + filepath.Join(backup, "ledger.db"))
	stored := slices.DeleteFunc(recordsIn(t, copyOf(t, fixture, serveName), 1), func(record string) bool {
		return strings.HasPrefix(record, "file ")
	})
	if lost := without(stored, recordsIn(t, backup, 1)); len(lost) > 0 {
		t.Errorf("a backup lacks %q", lost)
	}

	// New devices are given all the light that the old ones had. The neighbour's have nobody to talk to.
	devices := r.emulate(t, filepath.Join(fixture, networkName), p.openflow, eastAPI)
	testrig.Poll(t, func() error {
		if dark := without(want.Lit, devices.lights()); len(dark) > 0 {
			return fmt.Errorf("%q are dark", dark)
		}
		return nil
	})
}

// otherRecords are those of which a new data directory shows no sign. A service that is being set up or rolled back
// goes on by itself, so none can be left in such a state.
var otherRecords = []string{
	"state held", "state scheduled", "state up", "state down", "state releasing", "state ended", "state failed",
	"setting note/flowvisor", "file flows/#", "file flows/virtual/network-#-#", "file api.crt", "file api.key",
}

// without returns the items of a list that another lacks.
func without(list, other []string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(item string) bool { return slices.Contains(other, item) })
}

// copyOf returns a data directory of a fixture that may be changed.
func copyOf(t *testing.T, fixture, name string) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(fixture, name))); err != nil {
		t.Fatalf("%v; 'make fixture' makes that of today's format", err)
	}
	return dir
}

func open(t *testing.T, data string) *sql.DB {
	db, err := sql.Open("sqlite3", "file:"+filepath.Join(data, "ledger.db")+"?mode=rw")
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func query(t *testing.T, data, statement string) (values []string) {
	t.Helper()
	db := open(t, data)
	defer db.Close() // SQLite's own files go with it.
	var list string
	err := db.QueryRow(`WITH r (value) AS (` + statement + `) SELECT json_group_array(value || '') FROM r`).Scan(&list)
	must(t, errors.Join(err, json.Unmarshal([]byte(list), &values)))
	return values
}

func formatOf(t *testing.T, data string) int {
	return len(query(t, data, `SELECT version_id FROM stored_format WHERE version_id > 0`))
}

func rowsIn(t *testing.T, data string) map[string]int {
	rows := map[string]int{}
	for _, table := range query(t, data, `SELECT name FROM sqlite_schema WHERE type = 'table'`) {
		rows[table] = len(query(t, data, `SELECT 1 FROM `+table))
	}
	return rows
}

var number = regexp.MustCompile(`\d[\da-f]*`)

// recordsIn names what a data directory has: its files, its tables with at least so many rows, the kinds and the states
// of its services, and its settings.
func recordsIn(t *testing.T, data string, least int) []string {
	records := query(t, data, `SELECT 'kind ' || kind FROM services WHERE state NOT IN ('ended', 'failed')
		UNION SELECT 'state ' || state FROM services
		UNION SELECT 'setting ' || name FROM settings WHERE value NOT IN ('', '{}', '[]', 'null')`)
	for table, rows := range rowsIn(t, data) {
		if rows >= least {
			records = append(records, "table "+table)
		}
	}
	must(t, fs.WalkDir(os.DirFS(data), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			records = append(records, "file "+number.ReplaceAllString(name, "#"))
		}
		return err
	}))
	return records
}

// kindsOf returns the kinds of service that the program has, each of which has a series from the start.
func kindsOf(p process) []string {
	kinds := map[string]bool{}
	for _, found := range regexp.MustCompile(`(?m)^lightloom_services\{kind="(.*?)"`).
		FindAllSubmatch(p.await("/metrics", `lightloom_services{kind="lightpath"`), -1) {
		kinds["kind "+string(found[1])] = true
	}
	return slices.Sorted(maps.Keys(kinds))
}

// settingsInSource finds the rows that the table settings may have by their constants, whose names end in Setting.
func settingsInSource(t *testing.T) (names []string) {
	constant, source := regexp.MustCompile(`\wSetting += "(.*?)"`), os.DirFS("../../controller")
	must(t, fs.WalkDir(source, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		code, err := fs.ReadFile(source, name)
		for _, found := range constant.FindAllSubmatch(code, -1) {
			names = append(names, "setting "+string(found[1]))
		}
		return err
	}))
	if !slices.Contains(names, "setting peers") {
		t.Fatalf("the source has only %q", names)
	}
	return names
}
