package feed

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"
)

func itself(p Position) Position { return p }

func TestAReaderGoesOnWhereItWasOrFromTheOldestEvent(t *testing.T) {
	f := New[Position](4, 100)
	for range 7 {
		f.Publish(itself)
	}
	for from, want := range map[Position]string{
		106: "[107] 106", 103: "[104 105 106] 103", // It missed nothing.
		102: "[104 105 106] 103", 0: "[104 105 106] 103", 999: "[104 105 106] 103",
	} {
		if events, follow, _ := f.After(t.Context(), from, 3); fmt.Sprint(events, follow) != want {
			t.Errorf("after %d: got %v %v, want %s", from, events, follow, want)
		}
	}
}

func TestAReaderWaitsForTheNextEventOrItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := New[Position](4, 100)
		time.AfterFunc(time.Minute, func() { f.Publish(itself) })
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, _, err := f.After(ctx, f.Last(), 9); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		if events, _, err := f.After(t.Context(), f.Last(), 9); fmt.Sprint(events) != "[101]" {
			t.Errorf("got %v, %v", events, err)
		}
	})
}
