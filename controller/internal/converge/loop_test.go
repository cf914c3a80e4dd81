package converge

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type rule string

func (r rule) String() string { return string(r) }

// Cookies from foreignCookie up are somebody else's.
const foreignCookie = 10_000

// world is a device that can misbehave, and the loop's owner.
type world struct {
	*Loop
	mu      sync.Mutex
	entries map[Entry]bool
	writes  int
	// fate decides each write: nil makes it, errCut ends the connection, errDeaf confirms it and does
	// nothing, and any other error refuses it.
	fate func() error
	// told is the standing of each service as the owner last heard it.
	told map[Cookie]Standing
}

var errCut, errDeaf, errNo = errors.New("cut off"), errors.New("deaf"), errors.New("no")

// newWorld keeps the loop running, as a device that always dials again would.
func newWorld(t *testing.T, held ...Entry) *world {
	w := &world{entries: map[Entry]bool{}, fate: func() error { return nil }, told: map[Cookie]Standing{}}
	w.Loop = New(w)
	for _, entry := range held {
		w.entries[entry] = true
	}
	go func() {
		for {
			select {
			case <-time.After(time.Second):
				_ = w.Run(t.Context(), &worldDriver{w})
			case <-t.Context().Done():
				return
			}
		}
	}()
	return w
}

func (*world) Owns(_ context.Context, e Entry) (bool, error) { return e.Cookie < foreignCookie, nil }
func (*world) Collide(a, b Rule) bool                        { return a == b }
func (*world) Read(_, _ []Entry)                             {}
func (*world) CaughtUp()                                     {}

func (w *world) Moved(services []Cookie) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, service := range services {
		w.told[service], _ = w.Standing(service)
	}
}

type worldDriver struct{ *world }

func (d *worldDriver) Read(context.Context, func() []Entry) ([]Entry, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Collect(maps.Keys(d.entries)), nil
}

func (d *worldDriver) Apply(_ context.Context, change Change) (Refusals, error) {
	time.Sleep(10 * time.Millisecond) // on the bubble's clock: wishes change while the write is under way
	d.mu.Lock()
	defer d.mu.Unlock()
	refusals := Refusals{}
	for i, entry := range slices.Concat(change.Remove, change.Add) {
		d.writes++
		switch err := d.fate(); {
		case errors.Is(err, errCut):
			return nil, err
		case errors.Is(err, errDeaf):
		case err != nil:
			refusals[entry] = err
		case i < len(change.Remove):
			delete(d.entries, entry)
		default:
			d.entries[entry] = true
		}
	}
	return refusals, nil
}

// after lets time pass on the bubble's clock, and then looks at the world.
func (w *world) after(d time.Duration, look func()) {
	time.Sleep(d)
	synctest.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	look()
}

func TestTheLoopNeverClaimsWhatIsNotSoAndEndsWithWhatIsWanted(t *testing.T) {
	for seed := range uint64(300) {
		synctest.Test(t, func(t *testing.T) {
			foreign := Entry{foreignCookie, rule("theirs")}
			w, wanted := newWorld(t, foreign, Entry{99, rule("stray")}), map[Cookie][]Rule{}
			rng, dice := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1))
			w.after(0, func() { w.fate = func() error { return []error{errCut, errNo, nil, nil, nil, nil}[dice.IntN(6)] } })
			for range 60 {
				service := Cookie(rng.IntN(5))
				wanted[service] = []Rule{rule("a"), rule("b"), rule("c")}[rng.IntN(4):]
				w.Want(service, wanted[service])
				w.after(time.Duration(rng.IntN(1<<rng.IntN(11)))*time.Millisecond, func() { w.checkStandings(t, seed, wanted) })
			}
			w.after(0, func() { w.fate = func() error { return nil } })
			w.after(10*time.Second, func() {
				want := map[Entry]bool{foreign: true}
				for service, rules := range wanted {
					for _, r := range rules {
						want[Entry{service, r}] = true
					}
					if standing, err := w.Standing(service); err != nil || (standing != Holding && standing != Gone) {
						t.Fatalf("seed %d: service %d ends as %v, %v", seed, service, standing, err)
					}
				}
				if !maps.Equal(w.entries, want) {
					t.Fatalf("seed %d: the device holds %v, want %v", seed, w.entries, want)
				}
			})
		})
	}
}

func (w *world) checkStandings(t *testing.T, seed uint64, wanted map[Cookie][]Rule) {
	for service, rules := range wanted {
		var held []Rule
		for entry := range w.entries {
			if entry.Cookie == service {
				held = append(held, entry.Rule)
			}
		}
		standing, _ := w.Standing(service)
		if (standing == Gone && len(held) > 0) || (standing == Holding && !holdsAll(held, rules)) {
			t.Fatalf("seed %d: service %d stands as %v; wanted are %v, and held %v", seed, service, standing, rules, held)
		}
	}
}

func TestWhatIsRecalledIsUnknownUntilReadAndThenNeedsNoWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, Entry{1, rule("a")})
		w.Recall(1, []Rule{rule("a")})
		w.Want(1, []Rule{rule("a")})
		w.Recall(2, []Rule{rule("b")})
		w.Want(2, nil)
		if leaving, _ := w.Standing(2); leaving != Unknown {
			t.Errorf("before any reading, a service that was leaving stands as %v", leaving)
		}
		w.after(time.Hour, func() {
			if want := (map[Cookie]Standing{1: Holding, 2: Gone}); w.writes != 0 || !maps.Equal(w.told, want) {
				t.Errorf("%d writes, and the owner was told %v", w.writes, w.told)
			}
		})
	})
}

func TestARefusalIsRetriedLessAndLessOften(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		w.after(0, func() { w.fate = func() error { return errNo } })
		w.Want(1, []Rule{rule("a")})
		w.after(time.Minute, func() {
			standing, err := w.Standing(1)
			if standing != Lacking || !errors.Is(err, errNo) || w.writes < 25 || w.writes > 40 {
				t.Errorf("after a minute: %v, %v, %d writes", standing, err, w.writes)
			}
		})
	})
}

func TestAForeignEntryIsNeverWrittenOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		foreign := Entry{foreignCookie, rule("a")}
		w := newWorld(t, foreign)
		w.Want(1, []Rule{rule("a")})
		w.after(time.Minute, func() {
			_, err := w.Standing(1)
			if w.writes != 0 || fmt.Sprint(err) != "an entry that is not ours is in the way: a" {
				t.Errorf("%d writes, and the refusal is %v", w.writes, err)
			}
			delete(w.entries, foreign)
		})
		w.after(10*time.Second, func() {
			if w.told[1] != Holding {
				t.Errorf("with the way clear, the service stands as %v", w.told[1])
			}
		})
	})
}

func TestAChangeBehindOurBackIsFoundByAnInspectionOrInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, ours := newWorld(t), Entry{1, rule("a")}
		if _, err := w.Inspect(t.Context()); !errors.Is(err, ErrNotConnected) {
			t.Errorf("before the device came: %v", err)
		}
		w.Want(1, []Rule{ours.Rule})
		w.after(2*time.Second, func() { w.entries = map[Entry]bool{{2, rule("b")}: true} })
		inspection, err := w.Inspect(t.Context())
		want := []Difference{{Missing, ours}, {Stray, Entry{2, rule("b")}}}
		if !slices.Equal(inspection.Differences, want) {
			t.Errorf("found %v, %v", inspection.Differences, err)
		}
		for _, wait := range []time.Duration{time.Second, rereadInterval} {
			w.after(wait, func() {
				if !maps.Equal(w.entries, map[Entry]bool{ours: true}) {
					t.Errorf("after %v the device holds %v", wait, w.entries)
				}
				clear(w.entries)
			})
		}
	})
}

func TestARepairLargerThanOneWriteIsCompleted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		for _, first := range []Cookie{0, 3 * maxChange} { // before the device is there, and after
			for i := range Cookie(3 * maxChange) {
				w.Want(first+i, []Rule{rule("a")})
			}
			w.after(2*time.Second, func() {
				if want := int(first) + 3*maxChange; len(w.entries) != want || w.writes != want {
					t.Errorf("%d entries after %d writes, want %d", len(w.entries), w.writes, want)
				}
			})
		}
	})
}

func TestADeviceThatConfirmsARemovalAndKeepsTheEntryIsNotHammered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, Entry{99, rule("stray")})
		w.after(0, func() { w.fate = func() error { return errDeaf } })
		w.after(time.Minute, func() {
			if w.writes < 2 || w.writes > 31 {
				t.Errorf("%d writes in a minute", w.writes)
			}
		})
	})
}
