package ledger

import (
	"fmt"
	"testing"
)

func TestPruningTakesOnlyOneProjectsOldRefusals(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		for i, project := range []string{"a", "b", "a", "a", "a", "a"} {
			l.Note(Entry{ID: int64(i + 1), Project: project, Refused: i != 2})
		}
		l.Note(Prune{Project: "a", Keep: 2})
		l.Flush()
		entries, err := l.Entries(t.Context(), EntryQuery{Most: 10})
		var ids []int64
		for _, entry := range entries {
			ids = append(ids, entry.ID)
		}
		if got := fmt.Sprint(ids); err != nil || got != "[2 3 5 6]" {
			t.Errorf("got %s, %v", got, err)
		}
	})
}
