package ledger

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAnAmendmentLeavesJustItsClaims(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l, id := open(nil), ServiceID(0)
		rapid.Check(t, func(t *rapid.T) {
			id++
			change := Change(admit(id))
			for range 4 {
				var claims []Claim
				want, hours := []string{}, Window{hour(rapid.IntRange(1, 2).Draw(t, "start")), hour(3)}
				if rapid.Bool().Draw(t, "endless") {
					hours.End = Window{}.End
				}
				for _, port := range []string{"", "1 2 3", "Zürich/1"} {
					if high := rapid.IntRange(-1, 2).Draw(t, "high"); high > -1 {
						claims = append(claims, Claim{Resource: fmt.Sprint(id, ":", port), Low: -1, High: high, Window: hours})
						start, end := hours.microseconds()
						want = append(want, fmt.Sprintf("%d:%s -1 %d %d %d", id, port, high, start, end))
					}
				}
				held := Mark{Service: id, Status: Status{State: Held}}
				if err := <-queue(l, Together{change, held, Amend{id, []byte("{}"), claims}}); err != nil {
					t.Fatal(err)
				}
				change = Together{}
				got, err := collect(t.Context(), l, func(rows row, s *string) error { return rows.Scan(s) },
					`SELECT concat_ws(' ', resource, low, high, starts_at, ends_at) FROM claims WHERE service = ?
				ORDER BY resource`, id)
				if err != nil || !slices.Equal(got, want) {
					t.Fatalf("%v; got\n%s\nwant\n%s", err, strings.Join(got, "\n"), strings.Join(want, "\n"))
				}
			}
		})
	})
}

func TestOnlyAServiceThatHasBegunKeepsAnEarlierStart(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		for i, state := range []State{Scheduled, Up} {
			id, port := ServiceID(2*i+1), string(state)
			first := admit(id, Claim{Resource: port, High: 8, Window: Window{Start: hour(1)}})
			first.Service.State = state
			mustWrite(t, l, first)
			mustWrite(t, l, Amend{id, []byte("{}"), []Claim{{Resource: port, High: 8, Window: Window{Start: hour(3)}}}})
			err := <-queue(l, admit(id+1, Claim{Resource: port, High: 8, Window: Window{hour(1), hour(2)}}))
			if errors.Is(err, ErrOverlap) != (state == Up) {
				t.Errorf("before the new start of one that is %s: %v", state, err)
			}
		}
	})
}

func TestTheLogDoesNotGrowForEver(t *testing.T) {
	dir := t.TempDir()
	l := open(t, dir, nil)
	for range 60 {
		mustWrite(t, l, probe{})
	}
	if info, err := os.Stat(filepath.Join(dir, FileName+"-wal")); err != nil || info.Size() > 2*1000*4096 {
		t.Errorf("%+v, %v", info, err)
	}
}
