package circuit

import (
	"time"

	"lightloom/circuit/internal/calendar"
)

// Window is the time from Start up to but without End, so one that ends at noon leaves room for one that
// starts then. A zero Start is at once, and a zero End never.
type Window struct{ Start, End time.Time }

// IsZero reports whether the window is from now on, for good.
func (w Window) IsZero() bool { return w.Start.IsZero() && w.End.IsZero() }

// Overlaps reports whether two windows have a moment in common.
func (w Window) Overlaps(other Window) bool { return w.span().Overlaps(other.span()) }

// Hull returns the shortest window that has both.
func (w Window) Hull(other Window) Window {
	if other.span().Start < w.span().Start {
		w.Start = other.Start
	}
	if other.span().End > w.span().End {
		w.End = other.End
	}
	return w
}

// Within returns the part of the window that is in another. It may end before it starts.
func (w Window) Within(other Window) Window {
	if other.span().Start > w.span().Start {
		w.Start = other.Start
	}
	if other.span().End < w.span().End {
		w.End = other.End
	}
	return w
}

// EndedBy reports whether nothing of the window is left at a time.
func (w Window) EndedBy(t time.Time) bool { return !w.End.IsZero() && !w.End.After(t) }

func (w Window) span() calendar.Span {
	s := calendar.AllTime()
	if !w.Start.IsZero() {
		s.Start = calendar.At(w.Start)
	}
	if !w.End.IsZero() {
		s.End = calendar.At(w.End)
	}
	return s
}
