package ledger

import (
	"fmt"
	"testing"
	"time"
)

func TestPruningTakesOnlyIncidentsThatClosedEarlyAndTheirIDsStayUsed(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l, day := open(nil), time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
		l.Note(Incident{ID: 1, Projects: []string{"a"}})
		l.Note(Incident{ID: 2, Projects: []string{"a"}})
		l.Note(Incident{ID: 2, Projects: []string{"a", "b"}, Closed: day})
		l.Note(Incident{ID: 3, Closed: day.Add(time.Hour)})
		l.Note(Incident{ID: 4, Projects: []string{"b"}, Closed: day.Add(-time.Hour)})
		l.Note(PruneIncidents{Before: day})
		l.Flush()
		ids := func(incidents []Incident, err error) (ids []int64) {
			if err != nil {
				t.Fatal(err)
			}
			for _, incident := range incidents {
				ids = append(ids, incident.ID)
			}
			return ids
		}
		ctx := t.Context()
		last, err := l.LastIncident(ctx)
		got := fmt.Sprint(ids(l.LiveIncidents(ctx)), ids(l.ClosedIncidents(ctx, "", 0, 9)),
			ids(l.ClosedIncidents(ctx, "", 2, 9)), ids(l.ClosedIncidents(ctx, "b", 0, 9)), last, err)
		if got != "[1] [2 3] [3] [2] 4 <nil>" {
			t.Errorf("got %s", got)
		}
	})
}

func TestLettersGoWithTheirWebhook(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		for hook := int64(1); hook <= 2; hook++ {
			l.Note(Webhook{ID: hook, Secret: []byte("key")})
			l.Note(Letter{Webhook: hook, Place: 1, Body: []byte("first")})
			l.Note(Letter{Webhook: hook, Place: 2, Body: []byte("second")})
		}
		l.Note(Together{Discard{Webhook: 1, Place: 1}, Unhook{Webhook: 2}})
		l.Note(Letter{Webhook: 2, Place: 3, Body: []byte("late")})
		l.Flush()
		if kept, err := l.Letters(t.Context(), 1); err != nil || len(kept) != 1 || string(kept[0].Body) != "second" {
			t.Errorf("the first webhook has %+v, %v", kept, err)
		}
		if left, err := l.Letters(t.Context(), 2); err != nil || len(left) != 0 {
			t.Errorf("the deleted webhook has %+v, %v", left, err)
		}
		if last, err := l.LastWebhook(t.Context()); err != nil || last != 2 {
			t.Errorf("the last webhook is %d, %v", last, err)
		}
	})
}
