package ledger

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"lightloom/internal/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(testenv.WithPostgres{M: m}) }

func open(t testing.TB, dir string, observe func(Commit)) *Ledger {
	t.Helper()
	if observe == nil {
		observe = func(Commit) {}
	}
	l, err := Open(dir, observe)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func queue(l *Ledger, change Change) <-chan error {
	outcome := make(chan error, 1)
	if err := l.Write(change, func(err error) { outcome <- err }); err != nil {
		outcome <- err
	}
	return outcome
}

func mustWrite(t testing.TB, l *Ledger, change Change) {
	t.Helper()
	if err := <-queue(l, change); err != nil {
		t.Fatal(err)
	}
}

func hour(h int) time.Time { return time.Date(2027, 1, 5, h, 0, 0, 0, time.UTC) }

func admit(id ServiceID, claims ...Claim) Admit {
	return Admit{Claims: claims, Service: Service{
		ID: id, Kind: "lightpath", Owner: "admin", Name: "é", Cookie: 1<<63 | uint64(id), Terms: []byte("{}"),
		Status: Status{State: Activating, Updated: hour(1)}, Created: hour(1),
	}}
}

func liveIDs(t *testing.T, l *Ledger) (ids []ServiceID) {
	t.Helper()
	live, err := l.Live(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range live {
		ids = append(ids, s.ID)
	}
	return ids
}

func TestTheDatabaseRefusesJustTheClaimsThatOverlap(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l, id := open(nil), ServiceID(0)
		rapid.Check(t, func(t *rapid.T) {
			prefix, cells := fmt.Sprint(id, "/"), map[string]bool{}
			for range 8 {
				port := prefix + rapid.SampledFrom([]string{"1", "2"}).Draw(t, "port")
				low, start := rapid.IntRange(-3, 3).Draw(t, "low"), rapid.IntRange(0, 4).Draw(t, "start")
				high, end := rapid.IntRange(low+1, 4).Draw(t, "high"), rapid.IntRange(start+1, 6).Draw(t, "end")
				claim := Claim{Resource: port, Low: low, High: high, Window: Window{hour(start), hour(end)}}
				if end == 6 {
					claim.Window.End = time.Time{}
				}
				var wanted []string
				for i := range (high - low) * (end - start) {
					wanted = append(wanted, fmt.Sprint(port, " ", low+i%(high-low), start+i/(high-low)))
				}
				id++
				overlaps := slices.ContainsFunc(wanted, func(cell string) bool { return cells[cell] })
				if err := <-queue(l, admit(id, claim)); errors.Is(err, ErrOverlap) != overlaps || (err != nil) != overlaps {
					t.Fatalf("%+v: overlaps is %v, and the error %v", claim, overlaps, err)
				}
				for _, cell := range wanted {
					cells[cell] = cells[cell] || !overlaps
				}
			}
		})
	})
}

func TestClaimsWithinASliceMeetOnlyEachOtherAndStayInside(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		claim := func(low, high int, slice ServiceID) Claim {
			return Claim{Resource: "A/1", Low: low, High: high, Slice: slice}
		}
		mustWrite(t, l, admit(1, claim(0, 16, 0)))
		mustWrite(t, l, admit(2, claim(0, 8, 1)))
		for name, change := range map[string]Change{
			"over a neighbour": admit(3, claim(4, 12, 1)), "over the edge": admit(3, claim(12, 20, 1)),
			"from outside": admit(3, claim(8, 16, 0)), "in no slice": admit(3, claim(8, 16, 9)),
			"a shrink": Amend{Service: 1, Terms: []byte("{}"), Claims: []Claim{claim(4, 16, 0)}},
		} {
			if err := <-queue(l, change); !errors.Is(err, ErrOverlap) {
				t.Errorf("%s: %v", name, err)
			}
		}
		mustWrite(t, l, Amend{Service: 1, Terms: []byte("{}"), Claims: []Claim{claim(0, 8, 0)}})
		mustWrite(t, l, admit(3, claim(8, 16, 0)))
	})
}

// holdWriter keeps the writer busy until release is called, so that what is queued meanwhile is one batch.
func holdWriter(t *testing.T, l *Ledger) (release func()) {
	held, released := make(chan struct{}), make(chan struct{})
	if err := l.Write(Rename{}, func(error) { close(held); <-released }); err != nil {
		t.Fatal(err)
	}
	<-held
	return func() { close(released) }
}

func TestChangesShareACommitAndABadOneFailsAloneAndWhole(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		var sizes []int
		l := open(func(c Commit) { sizes = append(sizes, c.Changes) })
		release := holdWriter(t, l)
		taken, spare := Claim{Resource: "A/1", Low: 0, High: 8}, Claim{Resource: "B/1", Low: 0, High: 8}
		bad := admit(2, spare, taken)
		bad.Key = Key{Text: "k", Fingerprint: []byte{1}}
		outcomes := []<-chan error{queue(l, admit(1, taken)), queue(l, bad), queue(l, admit(3, spare))}
		release()
		if first, second, third := <-outcomes[0], <-outcomes[1], <-outcomes[2]; first != nil || third != nil ||
			!errors.Is(second, ErrOverlap) {
			t.Fatalf("the outcomes are %v, %v, %v", first, second, third)
		}
		if got := fmt.Sprint(sizes, liveIDs(t, l)); got != "[1 3] [1 3]" {
			t.Errorf("commit sizes and live services are %s", got)
		}
		if _, _, err := l.ByKey(t.Context(), "admin", "k"); !errors.Is(err, ErrNotFound) {
			t.Errorf("the failed change's key: %v", err)
		}
	})
}

func TestAFullQueueRefusesAtOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		defer holdWriter(t, l)()
		for range maxQueued {
			queue(l, Rename{})
		}
		if err := <-queue(l, Rename{}); !errors.Is(err, ErrBusy) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAServiceThatIsLeavingNeverComesBackAndFreesItsClaimsLast(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l, claim := open(nil), Claim{Resource: "A/1", Low: 0, High: 8}
		mustWrite(t, l, admit(1, claim))
		for _, state := range []State{Up, Failing, Releasing, Up} {
			mustWrite(t, l, Mark{Service: 1, Status: Status{State: state}})
		}
		if s, _ := l.Service(t.Context(), 1); s.State != Failing || !errors.Is(<-queue(l, admit(2, claim)), ErrOverlap) {
			t.Errorf("the state is %s, or its claim is gone", s.State)
		}
		mustWrite(t, l, Finish{Service: 1, Status: Status{State: Failed}})
		mustWrite(t, l, admit(3, claim))
		if ids := liveIDs(t, l); !slices.Equal(ids, []ServiceID{3}) {
			t.Errorf("live: %v", ids)
		}
	})
}

func TestAllIsThereAfterReopeningEvenNotes(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l, first := open(nil), admit(7, Claim{Resource: "A/1", Low: 0, High: 8})
		mustWrite(t, l, first)
		first.Service.Status = Status{State: Down, Reason: "cut", Updated: hour(2)}
		l.Note(Mark{Service: 7, Status: first.Service.Status})
		must(t, l.Close())
		live, err := open(nil).Live(t.Context())
		if diff := cmp.Diff([]Service{first.Service}, live); diff != "" || err != nil {
			t.Errorf("%v\n%s", err, diff)
		}
	})
}

func TestALedgerMayBeInAnOddDirectory(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "what? 100% #1")
	mustWrite(t, open(t, dir, nil), admit(7))
	if _, err := os.Stat(filepath.Join(dir, FileName)); err != nil {
		t.Error(err)
	}
}

func TestCommitsAreDurable(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		mustWrite(t, l, onWriter{
			`INSERT INTO settings SELECT 'durable', journal_mode || synchronous || fullfsync
				FROM pragma_journal_mode, pragma_synchronous, pragma_fullfsync`,
			`INSERT INTO settings SELECT 'durable', current_setting('synchronous_commit')`,
		})
		if got, err := l.Setting(t.Context(), "durable"); got != "wal21" && got != "on" {
			t.Errorf("got %q, %v", got, err)
		}
	})
}

func TestAFullDiskFailsTheCommitAndLosesNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		mustWrite(t, l, admit(1, Claim{Resource: "A/1", Low: 0, High: 8}))
		large := admit(2, Claim{Resource: "A/1", Low: 8, High: 16})
		large.Service.Terms = bytes.Repeat([]byte(" "), 100_000)
		mustWrite(t, l, onWriter{`PRAGMA max_page_count = 1`, `DO $$ BEGIN
		CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
		CREATE TRIGGER fill BEFORE INSERT ON services EXECUTE FUNCTION fill(); END $$`})
		release := holdWriter(t, l)
		outcomes := []<-chan error{queue(l, Rename{1, "new"}), queue(l, large)}
		release()
		for _, outcome := range outcomes {
			if err := <-outcome; !strings.Contains(fmt.Sprint(err), "full") || len(liveIDs(t, l)) != 1 {
				t.Fatalf("got %v, with %v live", err, liveIDs(t, l))
			}
		}
		release = holdWriter(t, l)
		if session, is := l.writer.store.(*sqliteSession); is {
			must(t, session.exec(`PRAGMA max_page_count = 1000000`))
		} else {
			_, err := l.db.Exec(`DROP FUNCTION fill CASCADE`)
			must(t, err)
		}
		release()
		mustWrite(t, l, large)
	})
}
