package circuit_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

func TestSlicesHearOfClosuresAndCopiesDoNot(t *testing.T) {
	b := sample.New(t, "A B 1")
	inside, before := b.Occupancy.Inside(nil), b.Occupancy.Clone()
	b.Close("A-B", circuit.Window{}, false)
	b.Close("A-B", circuit.Window{}, true)
	after := b.Occupancy.Clone()
	if !inside.LinkClosed(0) || !inside.HasCalendar() || len(inside.Closures()) != 1 || before.LinkClosed(0) {
		t.Errorf("the slice has %v, and the copy %v", inside.Closures(), before.Closures())
	}
	if b.Occupancy.RemoveClosure("mw-3"); inside.LinkClosed(0) || inside.HasCalendar() || !after.LinkClosed(0) {
		t.Errorf("the slice has %v, and the copy %v", inside.Closures(), after.Closures())
	}
}

func TestOpeningsStepRoundClosuresAsTryingEveryMinuteDoes(t *testing.T) {
	waited, shortened := 0, 0
	for seed := range uint64(400) {
		rng, b, d := rand.New(rand.NewPCG(seed, 9)), sample.New(t, "A B 1"), diary{}
		d.fill(rng, b, sample.Pick(rng, 0, 100))
		var closed []circuit.Window
		for i := range 40 {
			closed = append(closed, randomWindow(rng))
			b.Occupancy.SetClosure(circuit.Closure{ID: fmt.Sprint(i), Links: []topology.LinkIndex{0}, Window: closed[i]})
		}
		claim, length, first := randomClaim(rng, b.Network), sample.Pick(rng, 0, 10, 200), rng.IntN(4000)
		fits := func(o *circuit.Occupancy) bool { return o.Free(claim) && !o.LinkClosed(0) }
		open := func(start, length int) bool {
			w, heeded := circuit.Window{Start: minutes(start)},
				circuit.Window{minutes(start), minutes(start + max(length, 1))}
			if length > 0 {
				w = heeded
			}
			return d.free(claim, w) && !slices.ContainsFunc(closed, heeded.Overlaps)
		}
		var starts []time.Time
		for at := first; at <= first+600; at++ {
			if open(at, length) {
				starts = append(starts, minutes(at))
			}
		}
		q := circuit.Opening{noon, minutes(first), minutes(first + 600), time.Duration(length) * time.Minute, fits}
		earliest, found, sure := b.Occupancy.Earliest(q)
		if !sure || found != (len(starts) > 0) || found && !earliest.Equal(starts[0]) {
			t.Fatalf("seed %d: the earliest is %v (%v) among %v", seed, earliest, found, starts)
		}
		if found && !earliest.Equal(q.First) {
			waited++
		}
		if length == 0 {
			continue
		}
		latest, found, sure := b.Occupancy.Latest(q)
		if !sure || found != (len(starts) > 0) || found && !latest.Equal(starts[len(starts)-1]) {
			t.Fatalf("seed %d: the latest is %v (%v) among %v", seed, latest, found, starts)
		}
		room := 0
		for room < length && open(first, room+1) {
			room++
		}
		if room < length {
			end, found := b.Occupancy.Until(circuit.Window{minutes(first), minutes(first + length)}, noon, fits)
			if found != (room > 0) || found && !end.Equal(minutes(first+room)) {
				t.Fatalf("seed %d: it fits until %v (%v), not for %d minutes", seed, end, found, room)
			}
			shortened += min(room, 1)
		}
	}
	if min(waited, shortened) < 10 {
		t.Errorf("only %d searches had to wait, and %d windows were shortened", waited, shortened)
	}
}
