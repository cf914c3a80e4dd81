package bitset

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const size = 320

// draw returns a set with a list of whether it has each number. Its edits reach past both ends.
func draw(t *rapid.T) (Set, []bool) {
	s, has := make(Set, WordsFor(size)), make([]bool, size)
	for range rapid.IntRange(0, 8).Draw(t, "edits") {
		low := rapid.IntRange(-50, size+30).Draw(t, "low")
		high, present := low+rapid.IntRange(-5, 300).Draw(t, "length"), rapid.Bool().Draw(t, "present")
		s.Put(low, high, present)
		for i := max(low, 0); i < min(high, size); i++ {
			has[i] = present
		}
	}
	return s, has
}

func TestKeepStartsAgreesWithALoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, has := draw(t)
		width := rapid.IntRange(1, size).Draw(t, "width")
		s.KeepStarts(width)
		for start := range size {
			if want := start+width <= size && !slices.Contains(has[start:start+width], false); s.Has(start) != want {
				t.Fatalf("start %d is %v", start, !want)
			}
		}
	})
}

func TestRunsAreWholeAndHaveEveryMember(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, has := draw(t)
		inRuns, end, count := make([]bool, size), -1, 0
		for low, high := range s.Runs {
			if low <= end {
				t.Fatalf("the run from %d touches the one before", low)
			}
			copy(inRuns[low:high], slices.Repeat([]bool{true}, high-low))
			end, count = high, count+high-low
		}
		if !slices.Equal(inRuns, has) || s.Count() != count || s.First() != slices.Index(has, true) ||
			s.Last() != max(end-1, -1) {
			t.Fatalf("%b has the runs %v, and should have %v", s, inRuns, has)
		}
	})
}
