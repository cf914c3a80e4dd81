package ofrelay

import (
	"cmp"
	"testing"

	"pgregory.net/rapid"

	of "lightloom/openflow"
)

func TestABufferIsKnownUntilItIsUsedOrTwoPeriodsEnd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var b Buffers[int]
		young, old, ids := map[of.BufferID]int{}, map[of.BufferID]int{}, rapid.Uint32Range(0, 7)
		t.Repeat(map[string]func(*rapid.T){
			"keep": func(t *rapid.T) {
				id, packet := of.BufferID(ids.Draw(t, "id")), rapid.IntRange(1, 99).Draw(t, "packet")
				b.Keep(id, packet)
				young[id] = packet
			},
			"forget": func(t *rapid.T) {
				id := of.BufferID(ids.Draw(t, "id"))
				b.Forget(id)
				delete(young, id)
				delete(old, id)
			},
			"age": func(*rapid.T) {
				b.Age()
				young, old = map[of.BufferID]int{}, young
			},
			"": func(t *rapid.T) {
				for id := range of.BufferID(8) {
					wanted := cmp.Or(young[id], old[id])
					if got, known := b.Find(id); got != wanted || known != (wanted != 0) || b.young != len(young) {
						t.Fatalf("buffer %d has %d and not %d, with %d young and not %d", id, got, wanted, b.young, len(young))
					}
				}
			},
		})
	})
}

func TestEachPeriodHasItsOwnRoom(t *testing.T) {
	var b Buffers[struct{}]
	for period := range of.BufferID(3) {
		for i := range of.BufferID(maxBuffers + 1) {
			if isBusy := b.Busy(); b.Keep(period<<16|i, struct{}{}) != (i < maxBuffers) || isBusy != (i >= maxBuffers/2) {
				t.Fatalf("in period %d, buffer %d is wrongly kept or refused, or Busy is wrongly %v", period, i, isBusy)
			}
		}
		b.Age()
	}
}
