package flowtable

import (
	"testing"

	"pgregory.net/rapid"

	"lightloom/openflow"
)

func TestRungsAreInTheOrderOfTheirPrioritiesAndMoveOnlyWhenThatIsSaid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const first = 3
		someTop := rapid.Custom(func(t *rapid.T) Rung { return 1<<rapid.IntRange(4, 14).Draw(t, "width") - first })
		l, rungs := Ladder{}, map[openflow.Priority]Rung{}
		l.Refit(first, someTop.Draw(t, "top"))
		base := rapid.SampledFrom([]int{0, 0x7ff0, 0xffc0}).Draw(t, "base")
		for range 100 {
			p, moved := openflow.Priority(base+rapid.IntRange(0, 63).Draw(t, "priority")), false
			if _, held := rungs[p]; held {
				l.Release(p)
				delete(rungs, p)
			} else if l.HasRoom(p) {
				moved = l.Hold(p, l.Natural(p))
			} else if top := someTop.Draw(t, "top"); top > l.top {
				l.Refit(first, top)
				moved = true
			}
			last := Rung(first - 1)
			for _, s := range l.steps {
				if was, had := rungs[s.priority]; s.rung <= last || s.rung > l.top || had && was != s.rung && !moved {
					t.Fatalf("the steps are %v, and were %v", l.steps, rungs)
				}
				last, rungs[s.priority] = s.rung, s.rung
			}
		}
	})
}
