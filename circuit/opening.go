package circuit

import (
	"time"

	"lightloom/circuit/internal/calendar"
)

// Opening asks when something would fit.
type Opening struct {
	// First and Last bound the start, and First is not before Now. A zero Last is no bound.
	Now, First, Last time.Time
	// Length is zero for something that has no end.
	Length time.Duration
	// Fits may keep and change what it is given. Where something fits, it must fit with less taken too.
	Fits func(*Occupancy) bool
}

// Earliest returns the first start at which something fits. sure is false if the search has given up.
func (o *Occupancy) Earliest(q Opening) (start time.Time, found, sure bool) {
	at, found, sure := o.search(q.Now, q.Fits).Earliest(q.bounds())
	return at.Time(), found, sure
}

// Latest returns the last start at which something fits. It needs a Last and a Length.
func (o *Occupancy) Latest(q Opening) (start time.Time, found, sure bool) {
	at, found, sure := o.search(q.Now, q.Fits).Latest(q.bounds())
	return at.Time(), found, sure
}

// Until returns the last end with which something that does not fit a window would fit from its start.
func (o *Occupancy) Until(w Window, now time.Time, fits func(*Occupancy) bool) (end time.Time, found bool) {
	wanted := w.span()
	wanted.Start = max(wanted.Start, calendar.At(now))
	at, found := o.search(now, fits).Until(wanted)
	return at.Time(), found
}

func (q Opening) bounds() (first, last, length calendar.Moment) {
	starts, length := Window{q.First, q.Last}.span(), calendar.Never
	if q.Length > 0 {
		length = calendar.Moment(q.Length.Microseconds())
	}
	return starts.Start, starts.End, length
}

// search is among the bookings and the closures.
func (o *Occupancy) search(now time.Time, fits func(*Occupancy) bool) calendar.Search {
	return calendar.Search{
		NextEnd: o.nextEnd, LastStart: o.lastStart,
		Fits: func(common calendar.Span, first calendar.Moment) bool {
			return fits(o.during(common, first, calendar.At(now)))
		},
	}
}

// nextEnd returns the first moment after another at which a booking or a closure ends, or never.
func (o *Occupancy) nextEnd(after calendar.Moment) calendar.Moment {
	next := o.calendar.NextEnd(after)
	for _, c := range o.closures.all {
		if end := c.Window.span().End; end > after {
			next = min(next, end)
		}
	}
	return next
}

// lastStart returns the last moment before another at which a booking or a closure starts, or always.
func (o *Occupancy) lastStart(before calendar.Moment) calendar.Moment {
	last := o.calendar.LastStart(before)
	for _, c := range o.closures.all {
		if start := c.Window.span().Start; start < before {
			last = max(last, start)
		}
	}
	return last
}
