package agenda_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/testbeds/simulator/internal/agenda"
)

func TestAQueueGivesUpWhatAListWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q, now := agenda.New[float64](rapid.Float64Range(0, 4).Draw(t, "usual wait")), 0.0
		var list []float64
		t.Repeat(map[string]func(*rapid.T){
			"keep": func(t *rapid.T) {
				until := now + rapid.Float64Range(0, 50).Draw(t, "wait")
				*q.Spare(), list = until, append(list, until)
				q.Keep(until)
			},
			"fill in the spare and leave it": func(*rapid.T) { *q.Spare() = -1 },
			"drain": func(t *rapid.T) {
				now += rapid.Float64Range(0, 20).Draw(t, "gap")
				var got []float64
				q.Drain(now, func(until *float64) { got = append(got, *until) })
				slices.Sort(got)
				slices.Sort(list)
				due := slices.DeleteFunc(slices.Clone(list), func(until float64) bool { return until > now })
				if list = list[len(due):]; !slices.Equal(got, due) {
					t.Fatalf("at %v: got %v, want %v", now, got, due)
				}
			},
		})
	})
}
