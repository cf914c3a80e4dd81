package ledger

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func backUp(t *testing.T, l *Ledger) string {
	file, err := l.Backup(t.Context())
	must(t, err)
	content, err := io.ReadAll(file)
	path := filepath.Join(t.TempDir(), "what? 100%.db")
	must(t, err, file.Close(), os.WriteFile(path, content, 0o600))
	return path
}

func lastIDs(t *testing.T, l *Ledger) (ids []int64) {
	for _, table := range numberedTables {
		id, err := l.lastID(t.Context(), table)
		must(t, err)
		ids = append(ids, id)
	}
	return ids
}

func TestARestoreBringsBackTheBackupAndNeverRepeatsAnID(t *testing.T) {
	dir, temporary := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	l := open(t, dir, nil)
	fill(t, l, 3, 1)
	backup := backUp(t, l)
	mustWrite(t, l, Together{admit(9), Incident{ID: 5}})
	if _, err := Restore(t.Context(), backup, dir); !strings.Contains(fmt.Sprint(err), "in use") {
		t.Errorf("into a directory in use: %v", err)
	}
	var asides []string
	for _, want := range []string{
		"[1 2 3] [1000009 1000000 1000000 1000005 1000000 1000000]",
		"[1 2 3] [2000009 2000000 2000000 2000005 2000000 2000000]",
	} {
		must(t, l.Close())
		aside, err := Restore(t.Context(), backup, dir)
		must(t, err)
		l, asides = open(t, dir, nil), append(asides, aside)
		if got := fmt.Sprint(liveIDs(t, l), lastIDs(t, l)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if first := liveIDs(t, open(t, asides[0], nil)); len(first) != 4 || len(contents(t, temporary)) > 0 {
		t.Errorf("the first ledger has %v, and the temporary files are %v", first, contents(t, temporary))
	}
}

func TestALedgerThatWasSetAsideIsRestoredWithItsLog(t *testing.T) {
	path, dir := stoppedLedger(t), filepath.Join(t.TempDir(), "new")
	crash(t, path, oneChange)
	before := contents(t, filepath.Dir(path))
	aside, err := Restore(t.Context(), path, dir)
	must(t, err)
	if s, err := open(t, dir, nil).Service(t.Context(), 1); err != nil || s.Name != "late" || aside != "" {
		t.Errorf("%+v, %v, %q", s, err, aside)
	}
	if diff := cmp.Diff(before, contents(t, filepath.Dir(path))); diff != "" {
		t.Error(diff)
	}
}

func TestABackupWithOneWrongBitIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		mustWrite(t, l, Set{Name: "frequency", Value: "193.1 THz"})
		backup := backUp(t, l)
		must(t, CheckBackup(t.Context(), backup))
		rewrite(t, backup, func(b []byte) []byte { return bytes.Replace(b, []byte("193.1 THz"), []byte("193.3 THz"), 1) })
		if err := CheckBackup(t.Context(), backup); !strings.Contains(fmt.Sprint(err), "checksum") {
			t.Errorf("got %v", err)
		}
	})
}
