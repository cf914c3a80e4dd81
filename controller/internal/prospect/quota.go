package prospect

import (
	"slices"
	"sort"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/topology"
)

// maxShifts bounds the windows that are tried each way, since each try holds the lock.
const maxShifts = 16

// WithinQuota returns variants of a wish that a project's quota has refused: slower, narrower, earlier, later and
// shorter. succeeds says whether one would be granted. It needs the lock.
func WithinQuota(
	e *provision.Engine, project string, wish intake.LightpathWish, succeeds func(intake.LightpathRequest) bool,
) (offers []intake.LightpathRequest) {
	for _, rate := range quality.RatesBelow(e.Physics(), wish.Named.RateGbps) {
		slower := wish.Named
		if slower.RateGbps = &rate; succeeds(slower) {
			offers = append(offers, slower)
			break
		}
	}
	narrowed := func(steps int) intake.LightpathRequest {
		r := wish.Request
		r.Width = topology.Frequency(steps) * circuit.WidthStep
		return wish.RelaxedTo(r)
	}
	if steps := most(int(wish.Width/circuit.WidthStep)-1, func(n int) bool { return succeeds(narrowed(n)) }); steps > 0 {
		offers = append(offers, narrowed(steps))
	}
	fits := func(w circuit.Window) bool { return succeeds(wish.MovedTo(w)) }
	w := wish.Window.Within(circuit.Window{Start: e.Now()})
	for _, shifts := range [2][]circuit.Window{earlier(e, project, w), later(e, project, w)} {
		if i := slices.IndexFunc(shifts, fits); i >= 0 {
			offers = append(offers, wish.MovedTo(shifts[i]))
		}
	}
	length, base := longest, w.Start.Truncate(time.Minute)
	if !w.End.IsZero() {
		length = w.End.Sub(base) - 1
	}
	shortened := func(minutes int) circuit.Window {
		return circuit.Window{Start: wish.Window.Start, End: base.Add(time.Duration(minutes) * time.Minute)}
	}
	if minutes := most(int(length/time.Minute), func(n int) bool { return fits(shortened(n)) }); minutes > 0 {
		offers = append(offers, wish.MovedTo(shortened(minutes)))
	}
	return offers
}

// most returns a number up to a limit for which something holds, or zero. It is the greatest, if what holds for a
// number holds for those below it.
func most(limit int, holds func(int) bool) int {
	return sort.Search(limit, func(i int) bool { return !holds(i + 1) })
}

// later returns the nearest windows as long as one that begin where a service of the project ends.
func later(e *provision.Engine, project string, w circuit.Window) []circuit.Window {
	return shifts(e, project, w, time.Time.Compare, func(own circuit.Window) (time.Time, bool) {
		return own.End, own.End.After(w.Start)
	})
}

// earlier returns the nearest windows as long as one that end where a service of the project begins.
func earlier(e *provision.Engine, project string, w circuit.Window) []circuit.Window {
	now := e.Now()
	return shifts(e, project, w, func(a, b time.Time) int { return b.Compare(a) },
		func(own circuit.Window) (time.Time, bool) {
			start := own.Start.Add(-w.End.Sub(w.Start))
			return start, !w.End.IsZero() && start.Before(w.Start) && !start.Before(now)
		})
}

func shifts(e *provision.Engine, project string, w circuit.Window, nearer func(a, b time.Time) int,
	beside func(own circuit.Window) (start time.Time, useful bool),
) []circuit.Window {
	var starts []time.Time
	for s := range e.Owned(project) {
		if start, useful := beside(s.Window()); useful && s.Slice == nil {
			if i, known := slices.BinarySearchFunc(starts, start, nearer); !known && i < maxShifts {
				starts = slices.Insert(starts[:min(len(starts), maxShifts-1)], i, start)
			}
		}
	}
	windows := make([]circuit.Window, len(starts))
	for i, start := range starts {
		if windows[i].Start = start; !w.End.IsZero() {
			windows[i].End = start.Add(w.End.Sub(w.Start))
		}
	}
	return windows
}
