package ledger

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"time"
)

func count(t *testing.T, l *Ledger, tables ...string) (counts []int64) {
	for _, table := range tables {
		rows, err := l.numbers(t.Context(), "SELECT count(*) FROM "+table)
		must(t, err)
		counts = append(counts, rows...)
	}
	return counts
}

var historyTables = []string{"services", "idempotency_keys", "spells", "journal", "tokens", "incidents", "tombstones"}

// past has one record of each sort for each id, all over at one time.
func past(from, to int64, end time.Time) (all Together) {
	for id := from; id <= to; id++ {
		admission, text := admit(ServiceID(id)), fmt.Sprint(id)
		admission.Key = Key{Owner: "admin", Text: text, Fingerprint: []byte{1}}
		token := Token{ID: id, Hash: []byte(text)}
		switch id % 3 {
		case 0:
			token.Revoked = end
		case 1:
			token.Expires = end
		default:
			token.Slice = "ls-" + text
		}
		all = append(all, admission, Finish{ServiceID(id), Status{State: Ended, Updated: end}}, token,
			Spell{ServiceID(id), "p", 0.5, Window{end.Add(-time.Hour), end}}, Entry{ID: id, At: end},
			Incident{ID: id, Closed: end.Add(-time.Duration(id) * time.Microsecond)})
	}
	return all
}

func TestPruningTakesAllThatIsOverAndChangesNeitherIDsNorSums(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		commits := 0
		l := open(func(Commit) { commits++ })
		mustWrite(t, l, Together{past(11, 260, hour(2)), past(4, 5, hour(4)),
			admit(1), Spell{1, "p", 1, Window{hour(0), hour(1)}}, Spell{1, "p", 2, Window{Start: hour(1)}},
			admit(2), Finish{2, Status{State: Failed, Updated: hour(1)}}, Spell{2, "p", 1, Window{Start: hour(0)}},
			Token{ID: 1, Hash: []byte("a")}, Token{ID: 2, Hash: []byte("b"), Slice: "ls-1"}, Incident{ID: 1},
		})
		ids := fmt.Sprint(lastIDs(t, l))
		must(t, l.PruneHistory(t.Context(), hour(3)))
		if got := fmt.Sprint(count(t, l, historyTables...)); got != "[4 2 4 2 4 3 250]" || commits < 1+4*3+25 {
			t.Errorf("after %d commits, %v have %s rows", commits, historyTables, got)
		}
		mustWrite(t, l, Archive{Project: "p", As: "q"})
		spent, err := l.Spent(t.Context())
		if must(t, err); len(spent) != 1 || spent[0].Project != "q" || math.Abs(spent[0].ChannelHours-127) > 1e-9 {
			t.Errorf("spent: %v", spent)
		}
		if after := fmt.Sprint(lastIDs(t, l)); after != ids {
			t.Errorf("the last ids went from %s to %s", ids, after)
		}
		if left, err := l.Tombstone(t.Context(), 260); left != (Tombstone{"lightpath", 1<<63 | 260}) {
			t.Errorf("%+v, %v", left, err)
		}
	})
}

func TestTheLedgerStopsGrowing(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		var pages []int64
		for round := range int64(12) {
			mustWrite(t, l, past(1000+round*200, 1199+round*200, hour(2)))
			must(t, l.pruneHistory(t.Context(), hour(3), 300))
			if l.shared == nil { // PostgreSQL uses the room again in its own time.
				size, err := l.numbers(t.Context(), "PRAGMA page_count")
				must(t, err)
				pages = append(pages, size...)
			}
		}
		if len(pages) > 0 && pages[11] > pages[3]+1 {
			t.Errorf("the pages were %v", pages)
		}
		if _, err := l.Tombstone(t.Context(), 1000); !errors.Is(err, ErrNotFound) {
			t.Errorf("the oldest tombstone: %v", err)
		}
		if got := fmt.Sprint(count(t, l, historyTables...)); got != "[0 0 0 0 0 0 300]" {
			t.Errorf("%v have %s rows", historyTables, got)
		}
	})
}
