package intake

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/internal/suggest"
)

const (
	// lateness is how far a start may lie in the past, for a client whose clock is behind or who was slow.
	lateness = 5 * time.Minute
	// MaxHold is the longest that a request may be held for.
	MaxHold  = 7 * 24 * time.Hour
	lastYear = 2200
)

// Horizon is the last time that can be booked.
var Horizon = time.Date(lastYear, time.December, 31, 23, 59, 59, 0, time.UTC)

// When is the part of a request that says for which time it is.
type When struct {
	// Start and End are RFC 3339 times with a zone. Without them it is at once, and for good. The end itself is
	// free for the next.
	Start string `json:"start,omitempty"`
	End   string `json:"end,omitempty"`
	// HoldS makes the request a hold, which lapses unless it is committed within so many seconds.
	HoldS *float64 `json:"hold_s,omitempty"`
}

// WhenOf returns the fields that ask for a window.
func WhenOf(w circuit.Window) When { return When{Start: FormatTime(w.Start), End: FormatTime(w.End)} }

// FormatTime writes a time in UTC, and the zero time as nothing.
func FormatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// Timing is a checked [When].
type Timing struct {
	Window circuit.Window
	Hold   time.Duration
}

// ResolveWhen checks what can be checked without the clock, and rewrites the times in UTC.
func ResolveWhen(w *When) (t Timing, err error) {
	if t.Window.Start, err = ResolveTime("start", w.Start); err != nil {
		return t, err
	}
	if t.Window.End, err = ResolveTime("end", w.End); err != nil {
		return t, err
	}
	if t.Hold, err = ResolveDuration("hold_s", w.HoldS, time.Second); t.Hold > MaxHold {
		err = Invalid("hold_s", fmt.Errorf("%v: a hold lasts at most %v s", *w.HoldS, MaxHold.Seconds()))
	}
	w.Start, w.End = FormatTime(t.Window.Start), FormatTime(t.Window.End)
	if err == nil {
		err = checkOrder(t.Window)
	}
	return t, err
}

func checkOrder(w circuit.Window) error {
	if !w.Start.IsZero() && w.EndedBy(w.Start) {
		return Invalid("end", fmt.Errorf("%s is not after the start, %s", FormatTime(w.End), FormatTime(w.Start)))
	}
	return nil
}

// ResolveTime returns the zero time for a field that was left out.
func ResolveTime(field, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	t, err := ParseTime(text)
	if err != nil {
		return t, Invalid(field, fmt.Errorf("%s: %w", suggest.Quote(text), err))
	}
	return t, nil
}

// ParseTime reads a time that can be booked.
func ParseTime(text string) (time.Time, error) {
	// RFC 3339 allows small letters, and a space for the T.
	strict := strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	t, err := time.Parse(time.RFC3339Nano, strict)
	_, withZone := time.Parse(time.RFC3339Nano, strict+"Z")
	switch {
	case err != nil && withZone == nil:
		err = errors.New("it has no zone, so it is no one moment; end it with Z, or with an offset such as +01:00")
	case err != nil:
		err = errors.New("it is no time such as 2027-01-05T08:00:00Z or 2027-01-05T09:00:00+01:00")
	case t.Unix() <= 0:
		err = errors.New("it is in the past")
	case t.After(Horizon):
		err = fmt.Errorf("it is after the year %d; leave the end out for something that has none", lastYear)
	default:
		return t.UTC().Truncate(time.Microsecond), nil
	}
	return time.Time{}, err
}

// Schedule refuses a window that is past, or that is not within that of a slice, which may be nil.
func (t Timing) Schedule(now time.Time, slice *provision.Service) (provision.Schedule, error) {
	w := t.Window
	schedule := provision.Schedule{Start: w.Start, End: w.End}
	if t.Hold > 0 {
		schedule.HeldUntil = now.Add(t.Hold).Truncate(time.Microsecond)
	}
	if err := checkEnd(w, now); err != nil {
		return schedule, err
	}
	if !w.Start.IsZero() && w.Start.Before(now.Add(-lateness)) {
		return schedule, Invalid("start", fmt.Errorf("%s is in the past, since it is now %s; leave it out to begin at once",
			FormatTime(w.Start), now.Format(time.RFC3339)))
	}
	return schedule, checkWithin(w, slice)
}

func checkEnd(w circuit.Window, now time.Time) error {
	if w.EndedBy(now) {
		return Invalid("end", fmt.Errorf("%s is in the past, since it is now %s",
			FormatTime(w.End), now.Format(time.RFC3339)))
	}
	return nil
}

func checkWithin(w circuit.Window, slice *provision.Service) error {
	if slice == nil {
		return nil
	}
	whole := slice.Bounds()
	switch {
	case !w.Start.IsZero() && (w.Start.Before(whole.Start) && slice.Booked() || whole.EndedBy(w.Start)):
		return Invalid("start", fmt.Errorf("%s is outside the time of %s", FormatTime(w.Start), slice.ID()))
	case !w.End.IsZero() && (!w.End.After(whole.Start) || !whole.End.IsZero() && w.End.After(whole.End)):
		return Invalid("end", fmt.Errorf("%s is outside the time of %s", FormatTime(w.End), slice.ID()))
	}
	return nil
}

// WhenChange is the part of a change that moves, extends or shortens a booking.
type WhenChange struct {
	// Start may also be "now", and End "never".
	Start *string `json:"start,omitempty"`
	End   *string `json:"end,omitempty"`
}

// Reschedule returns a live service's schedule with the change made to it.
func Reschedule(s *provision.Service, change WhenChange, now time.Time) (schedule provision.Schedule, err error) {
	schedule = s.Layout().Schedule
	if schedule.Start, err = changeTime("start", change.Start, "now", schedule.Start); err != nil {
		return schedule, err
	}
	if schedule.End, err = changeTime("end", change.End, "never", schedule.End); err != nil {
		return schedule, err
	}
	w := schedule.Window()
	if err := checkOrder(w); err != nil {
		return schedule, err
	}
	if moved := !w.Start.Equal(s.Layout().Start); moved && !s.Booked() {
		return schedule, Invalid("start", fmt.Errorf("%s has begun, so only its end can change", s.ID()))
	} else if !moved {
		w.Start = time.Time{} // It may well be past by now.
	}
	if w.End.Equal(s.Layout().End) {
		w.End = time.Time{} // Its slice may have been shortened since.
	}
	_, err = Timing{Window: w}.Schedule(now, s.Slice)
	return schedule, err
}

func changeTime(field string, text *string, open string, present time.Time) (time.Time, error) {
	switch {
	case text == nil:
		return present, nil
	case strings.EqualFold(*text, open):
		return time.Time{}, nil
	case *text == "":
		return present, Invalid(field, fmt.Errorf("it is empty; give a time, or %q", open))
	default:
		return ResolveTime(field, *text)
	}
}
