package governor

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"lightloom/topology"
)

const memberRate = 100 * topology.Mbps

// follow gives a link one load for each second, and returns its size after each.
func follow(p Policy, members int, loads ...topology.BitRate) (sizes []int) {
	var g Governor
	now := time.Unix(1, 0)
	for _, load := range loads {
		capacity := topology.BitRate(members) * memberRate
		decision, _ := g.Decide(p, Sample{
			From: now, To: now.Add(time.Second), Load: min(load, capacity), Members: members,
			Capacity: capacity, Remainder: capacity - memberRate,
		})
		members += map[Decision]int{Grow: 1, Shrink: -1, Release: -members}[decision]
		sizes, now = append(sizes, members), now.Add(time.Second)
	}
	return sizes
}

func TestASteadyLoadMovesALinkOneWayAndWithinItsBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := Policy{Floor: rapid.IntRange(1, 4).Draw(t, "floor"), GrowAbove: rapid.Float64Range(0.1, 0.99).Draw(t, "grow")}
		p.Ceiling = rapid.IntRange(p.Floor, 9).Draw(t, "ceiling")
		p.ShrinkBelow = p.GrowAbove * rapid.Float64Range(0.1, 0.999).Draw(t, "shrink")
		members := rapid.IntRange(p.Floor, p.Ceiling).Draw(t, "members")
		load := topology.BitRate(rapid.IntRange(1, 1000).Draw(t, "load")) * topology.Mbps
		var grew, shrank bool
		for _, size := range follow(p, members, slices.Repeat([]topology.BitRate{load}, 20)...) {
			grew, shrank, members = grew || size > members, shrank || size < members, size
			if size < p.Floor || size > p.Ceiling || (grew && shrank) {
				t.Fatalf("it has %d members; grew %v, shrank %v", size, grew, shrank)
			}
		}
		if members < p.Ceiling && float64(load) > p.GrowAbove*float64(members)*float64(memberRate) {
			t.Fatalf("it stops at %d members", members)
		}
	})
}

func TestALoadMustLastBeforeItCounts(t *testing.T) {
	p := Policy{
		Floor: 1, Ceiling: 3, GrowAbove: 0.8, ShrinkBelow: 0.5,
		GrowAfter: 2 * time.Second, ShrinkAfter: 3 * time.Second, IdleAfter: 2 * time.Second,
	}
	const high, low = 90 * topology.Mbps, 10 * topology.Mbps
	got := follow(p, 1, high, low, high, high, low, low, high, low, low, low, 0, low, 0, 0)
	if want := []int{1, 1, 1, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 0}; !slices.Equal(got, want) {
		t.Errorf("the sizes are %v, want %v", got, want)
	}
}
