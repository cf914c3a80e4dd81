package sqlite

import (
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/mattn/go-sqlite3"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func newWriter(t *testing.T) (*sql.DB, *Writer) {
	path := filepath.Join(t.TempDir(), "it.db")
	must(t, os.WriteFile(path, nil, 0o600))
	db, err := Open(path)
	must(t, err)
	_, err = db.Exec(`CREATE TABLE it (content); INSERT INTO it VALUES (0)`)
	must(t, err)
	w, err := NewWriter(db, path)
	must(t, err, w.Exec("PRAGMA synchronous = OFF"))
	t.Cleanup(func() { must(t, w.Close(), db.Close()) })
	return db, w
}

// A reader lets go only once the next has begun, or once the writer is kept waiting.
func TestReadersWhoOverlapDoNotMakeTheLogGrowForEver(t *testing.T) {
	db, w := newWriter(t)
	letGo := func() {}
	defer func() { letGo() }()
	for logged, before := 0, 0; logged >= before; logged, before = w.checkpoint("NOOP"), logged {
		if logged > 30*longestLog {
			t.Fatalf("the log has %d pages", logged)
		}
		reader, err := db.Begin()
		must(t, err, reader.QueryRow(`SELECT count(*) FROM it`).Scan(new(int)))
		letGo()
		letGo = sync.OnceFunc(func() { _ = reader.Rollback() })
		must(t, w.Transact(func() error { return w.Exec(`UPDATE it SET content = randomblob(2e6)`) }))
		impatience := time.AfterFunc(readerPatience/5, letGo)
		w.Rest(true)
		impatience.Stop()
	}
	if patience, err := w.Text("PRAGMA busy_timeout"); patience != "5000" {
		t.Errorf("other programs' locks are now waited for for %s ms: %v", patience, err)
	}
}

func TestACommitIsUnconfirmedJustIfItFailsAfterItsLogIsWritten(t *testing.T) {
	for code, want := range map[sqlite3.ErrNoExtended]bool{
		sqlite3.ErrIoErrFsync: true, sqlite3.ErrIoErrSHMMap: true,
		sqlite3.ErrIoErrWrite: false, sqlite3.ErrNoExtended(sqlite3.ErrFull): false,
	} {
		err := judgeCommit(sqlite3.Error{Code: sqlite3.ErrNo(code & 0xff), ExtendedCode: code})
		if err == nil || errors.Is(err, ErrUnconfirmed) != want {
			t.Errorf("%d became %v", code, err)
		}
	}
}
