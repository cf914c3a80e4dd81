package ledger

import (
	"bytes"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lightloom/controller/internal/ledger/sqlite"
	"lightloom/internal/testenv"
)

// These are SQLite's.
const (
	logSuffix, indexSuffix = "-wal", "-shm"
	headerBytes            = 100
)

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// fill admits services with the ids up to a number, each with some claims.
func fill(t testing.TB, l *Ledger, services, claims int) {
	var all Together
	for i := range services {
		admission := admit(ServiceID(i + 1))
		admission.Service.Terms = bytes.Repeat([]byte(" "), 600)
		for port := range claims {
			admission.Claims = append(admission.Claims, Claim{Resource: fmt.Sprint("A/", port), Low: i, High: i + 1})
		}
		all = append(all, admission)
	}
	mustWrite(t, l, all)
}

// stoppedLedger returns the path of one with 100 services.
func stoppedLedger(t *testing.T) string {
	dir := t.TempDir()
	l := open(t, dir, nil)
	fill(t, l, 100, 1)
	must(t, l.Close())
	return filepath.Join(dir, FileName)
}

// crash leaves a database as a process would that died after a statement: with that in the log.
func crash(t *testing.T, path, statement string) {
	other := filepath.Join(t.TempDir(), FileName)
	must(t, os.Rename(path, other))
	db, err := sqlite.Open(other)
	must(t, err)
	_, err = db.Exec(statement)
	must(t, err, sqlite.Copy(other, path), db.Close())
}

func run(t *testing.T, path, statement string) {
	db, err := sql.Open("sqlite3", path)
	must(t, err)
	_, err = db.Exec(statement)
	must(t, err, db.Close())
}

func rewrite(t *testing.T, path string, edit func([]byte) []byte) {
	content, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, edit(content), 0o600))
}

// contents describes the files under a directory. It leaves out the lock, and the index that SQLite makes of a log.
func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." || name == "lock" || strings.HasSuffix(name, indexSuffix) {
			return err
		}
		if files[name] = entry.Type().String(); entry.Type().IsRegular() {
			content, err := os.ReadFile(filepath.Join(dir, name))
			files[name] = fmt.Sprintf("%d bytes, %x", len(content), sha256.Sum256(content))
			return err
		}
		return nil
	}))
	return files
}

const (
	newFormat        = "INSERT INTO stored_format (version_id, is_applied) VALUES (999, 1)"
	unreleasedFormat = "ALTER TABLE stored_format RENAME TO goose_db_version"
	oneChange        = "UPDATE services SET name = 'late' WHERE id = 1"
)

// damages are the ways to spoil the ledger at a path, and the words in which each is refused.
func damages(t *testing.T) map[string]func(path string) (want string) {
	edit := func(want string, change func([]byte) []byte) func(string) string {
		return func(path string) string { rewrite(t, path, change); return want }
	}
	logged := func(damage func(string) string) func(string) string {
		return func(path string) string { crash(t, path, oneChange); return damage(path) }
	}
	replace := func(want string, with func(path string)) func(string) string {
		return func(path string) string { must(t, os.Remove(path)); with(path); return want }
	}
	middle := edit("it is corrupt", func(b []byte) []byte { clear(b[len(b)*3/4:][:4096]); return b })
	return map[string]func(string) string{
		"newer":            func(path string) string { run(t, path, newFormat); return "its format is 999" },
		"newer in its log": func(path string) string { crash(t, path, newFormat); return "its format is 999" },
		"unreleased":       func(path string) string { run(t, path, unreleasedFormat); return "before the first release" },
		"a backup, copied over a ledger that has a log": logged(func(path string) string {
			backup := backUp(t, open(t, t.TempDir(), nil))
			must(t, os.Rename(backup, path))
			return "is the log of another ledger"
		}),
		"text":       edit("not a database", func([]byte) []byte { return []byte("Dear reader\n") }),
		"with a BOM": edit("not a database", func(b []byte) []byte { return append([]byte("\uFEFF"), b...) }),
		"with CRLF": edit("it is corrupt", func(b []byte) []byte {
			// A counter in the header may happen to be a line feed, and the size would then be blamed.
			return append(b[:headerBytes:headerBytes], bytes.ReplaceAll(b[headerBytes:], []byte("\n"), []byte("\r\n"))...)
		}),
		"empty":                edit("it is empty", func([]byte) []byte { return nil }),
		"cut in the header":    edit("truncated to 9 bytes", func(b []byte) []byte { return b[:9] }),
		"cut at a page":        edit("truncated to 8192 bytes of", func(b []byte) []byte { return b[:8192] }),
		"a byte short":         edit("truncated to", func(b []byte) []byte { return b[:len(b)-1] }),
		"zeros in the middle":  middle,
		"the same, with a log": logged(middle),
		"cut, with a log":      logged(edit("it is corrupt", func(b []byte) []byte { return b[:8192] })),
		"empty beside a log":   logged(edit("-wal has commits", func([]byte) []byte { return nil })),
		"missing beside a log": logged(replace("-wal has commits", func(string) {})),
		"a directory":          replace("is a directory", func(path string) { must(t, os.Mkdir(path, 0o700)) }),
		"a pipe":               replace("not a regular file", func(path string) { must(t, syscall.Mkfifo(path, 0o600)) }),
		"another program's":    replace("not a ledger", func(path string) { run(t, path, "CREATE TABLE services (a)") }),
		"a log that is not a log": logged(func(path string) string {
			rewrite(t, path+logSuffix, func(b []byte) []byte { copy(b, "Dear reader"); return b })
			return "is no SQLite log"
		}),
	}
}

func TestADamagedLedgerIsRefusedByNameAndKeptAndCanBeReplaced(t *testing.T) {
	sound := stoppedLedger(t)
	for name, damage := range damages(t) {
		dir, other := t.TempDir(), t.TempDir()
		path := filepath.Join(dir, FileName)
		must(t, sqlite.Copy(sound, path))
		want := damage(path)
		before := contents(t, dir)
		_, openErr := Open(dir, nil)
		_, restoreErr := Restore(t.Context(), path, other)
		for _, err := range []error{openErr, restoreErr} {
			if text := fmt.Sprint(err); !strings.Contains(text, want) || !strings.Contains(text, path) {
				t.Errorf("%s: got %v, want %q", name, err, want)
			}
		}
		if diff := cmp.Diff(before, contents(t, dir)); diff != "" || len(contents(t, other)) > 0 {
			t.Errorf("%s: files were changed: %s%v", name, diff, contents(t, other))
		}
		aside, err := Restore(t.Context(), sound, dir)
		must(t, err)
		if diff := cmp.Diff(before, contents(t, aside)); diff != "" || len(liveIDs(t, open(t, dir, nil))) != 100 {
			t.Errorf("%s: the restore lost something: %s", name, diff)
		}
	}
}

func TestNoNewLedgerIsMadeWhereOneShouldBe(t *testing.T) {
	linked, restoring := t.TempDir(), t.TempDir()
	must(t, os.Symlink("unmounted/ledger.db", filepath.Join(linked, FileName)),
		os.Rename(stoppedLedger(t), filepath.Join(restoring, restoredName)))
	for dir, want := range map[string]string{linked: "a link to unmounted", restoring: "a restore was cut short"} {
		if _, err := Open(dir, nil); !strings.Contains(fmt.Sprint(err), want) || len(contents(t, dir)) != 1 {
			t.Errorf("got %v, want %q: %v", err, want, contents(t, dir))
		}
	}
}

func TestWhatACrashLeftIsOpenedWhole(t *testing.T) {
	path := stoppedLedger(t)
	crash(t, path, oneChange)
	if s, err := open(t, filepath.Dir(path), nil).Service(t.Context(), 1); err != nil || s.Name != "late" {
		t.Errorf("%+v, %v", s, err)
	}
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, FileName+".draft"), []byte("half made"), 0o600))
	fill(t, open(t, dir, nil), 1, 1)
}

func TestABackupThatIsCopiedIntoPlaceMustBeRestored(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, FileName)
	must(t, os.Rename(backUp(t, open(t, filepath.Dir(stoppedLedger(t)), nil)), path))
	if _, err := Open(dir, nil); !strings.Contains(fmt.Sprint(err), "it is a backup") {
		t.Errorf("got %v", err)
	}
	_, err := Restore(t.Context(), path, dir)
	must(t, err)
	if ids := lastIDs(t, open(t, dir, nil)); ids[0] != 100+idGap {
		t.Errorf("the ids are %v", ids)
	}
}

func TestOneFileIsNeverTheLedgerOfTwoDirectories(t *testing.T) {
	path, first, second := stoppedLedger(t), t.TempDir(), t.TempDir()
	must(t, os.Symlink(path, filepath.Join(first, FileName)), os.Symlink(path, filepath.Join(second, FileName)))
	l := open(t, first, nil)
	mustWrite(t, l, admit(101))
	for _, dir := range []string{second, filepath.Dir(path)} {
		if _, err := Open(dir, nil); !strings.Contains(fmt.Sprint(err), "in use") {
			t.Errorf("by a symbolic link: %v", err)
		}
	}
	must(t, l.Close(), os.Link(path, filepath.Join(t.TempDir(), FileName)))
	if _, err := Open(first, nil); !strings.Contains(fmt.Sprint(err), "hard links") {
		t.Errorf("by a hard link: %v", err)
	}
}

func TestALedgerInUseIsNotTakenForABackup(t *testing.T) {
	path := stoppedLedger(t)
	open(t, filepath.Dir(path), nil)
	if _, err := Restore(t.Context(), path, t.TempDir()); !strings.Contains(fmt.Sprint(err), "that is running") {
		t.Errorf("got %v", err)
	}
}

func TestNothingIsAcknowledgedIntoAFileThatWasRemoved(t *testing.T) {
	remove := func(name string) (*Ledger, string) {
		dir := t.TempDir()
		l := open(t, dir, nil)
		mustWrite(t, l, admit(1))
		must(t, os.Remove(filepath.Join(dir, name)))
		if err := <-queue(l, admit(2)); !strings.Contains(fmt.Sprint(err), name+" was removed") {
			t.Errorf("without %s: %v", name, err)
		}
		return l, dir
	}
	_, dir := remove(FileName + logSuffix)
	crashed := t.TempDir()
	must(t, sqlite.Copy(filepath.Join(dir, FileName), filepath.Join(crashed, FileName)))
	if ids := liveIDs(t, open(t, crashed, nil)); len(ids) != 1 {
		t.Errorf("a crash without the log leaves %v", ids)
	}
	l, dir := remove(FileName)
	must(t, l.Close())
	if _, err := Open(dir, nil); !strings.Contains(fmt.Sprint(err), "it is missing") {
		t.Errorf("a start without the database: %v", err)
	}
}

// failing is a database whose commits all fail in one way.
type failing struct {
	store
	err error
}

func (f failing) attempt([]write) (*write, error) { return nil, f.err }

func TestACommitThatTheDiskDidNotConfirmIsUncertain(t *testing.T) {
	for cause, want := range map[error]bool{sqlite.ErrUnconfirmed: true, syscall.ENOSPC: false} {
		batch := []write{{}}
		if _ = commit(failing{err: cause}, batch); errors.Is(batch[0].err, ErrUncertain) != want {
			t.Errorf("%v became %v", cause, batch[0].err)
		}
	}
}

// BenchmarkExamine is the check at each start, of 100,000 services that are finished, or live with 12 claims each.
func BenchmarkExamine(b *testing.B) {
	for _, claims := range []int{0, 12} {
		b.Run(fmt.Sprint("claims=", claims), func(b *testing.B) {
			dir := b.TempDir()
			l := open(b, dir, nil)
			fill(b, l, testenv.Scaled(100_000), claims)
			must(b, l.Close())
			for b.Loop() {
				must(b, examine(b.Context(), filepath.Join(dir, FileName), sqlite.Quick))
			}
		})
	}
}
