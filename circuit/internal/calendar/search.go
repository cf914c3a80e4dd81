package calendar

import "time"

// maxProbes bounds one search for an opening. Bisection needs a few dozen where one thing is in the way.
const maxProbes = 400

// Search asks when something fits among obstacles that come and go. Where it fits, it must fit with fewer of them too.
type Search struct {
	// NextEnd and LastStart are those of a [Calendar], for all obstacles.
	NextEnd, LastStart func(Moment) Moment
	// Fits reports whether it does among the obstacles that [Calendar.Mark] would find for a span, which is what many
	// windows have in common. first is the earliest of their starts.
	Fits func(common Span, first Moment) bool
}

// Earliest returns the first start from first to last at which something of a length fits. sure is false if the search
// has given up.
func (s Search) Earliest(first, last, length Moment) (start Moment, found, sure bool) {
	forwards := sweep{next: s.NextEnd, probe: func(first, last Moment) bool { return s.fitsAny(first, last, length) }}
	start, found = forwards.first(first, min(last, Never-1))
	return start, found, forwards.probes <= maxProbes
}

// Latest is Earliest with time running backwards.
func (s Search) Latest(first, last, length Moment) (start Moment, found, sure bool) {
	backwards := sweep{
		next:  func(after Moment) Moment { return min(length-s.LastStart(length-after), Never) },
		probe: func(first, last Moment) bool { return s.fitsAny(-last, -first, length) },
	}
	start, found = backwards.first(-min(last, Never-1), -first)
	return -start, found, backwards.probes <= maxProbes
}

// fitsAny reports whether it fits among the obstacles that are in the way of every start from first to last.
func (s Search) fitsAny(first, last, length Moment) bool {
	return s.Fits(Span{last, min(first+length, Never)}, first)
}

// Until returns the last end with which something that does not fit a span would fit from its start.
func (s Search) Until(wanted Span) (end Moment, found bool) {
	fitsUntil := func(end Moment) bool { return s.Fits(Span{wanted.Start, end}, wanted.Start) }
	// Only the start of an obstacle can put an end to the room, so the search is among those.
	best, low, high := Always, wanted.Start, s.LastStart(wanted.End)
	if low < high && !fitsUntil(low+1) {
		return Always, false // Most that do not fit do not even at their start.
	}
	for low < high {
		middle := high - (high-low)/2
		switch candidate := s.LastStart(middle + 1); {
		case candidate <= low:
			low = middle
		case fitsUntil(candidate):
			best, low = candidate, middle
		default:
			high = s.LastStart(candidate)
		}
	}
	return best, best != Always
}

// sweep searches the starts at which room may open. What lasts through all the windows that start in some period
// is in the way of each, so one probe rules the period out, however many bookings end in it.
type sweep struct {
	// next returns the first start after another at which something has gone out of the way.
	next   func(after Moment) Moment
	probe  func(first, last Moment) bool
	probes int
}

func (s *sweep) fits(first, last Moment) bool {
	s.probes++
	return s.probes <= maxProbes && s.probe(first, last)
}

// first looks at periods of doubling length, since most openings are near.
func (s *sweep) first(from, to Moment) (Moment, bool) {
	if from > to || !s.fits(from, to) {
		return 0, false
	}
	const minute = Moment(time.Minute / time.Microsecond)
	for reach := Moment(0); from <= to && s.probes <= maxProbes; reach = max(2*reach, minute) {
		last := from + min(reach, to-from)
		if at, found := s.bisect(from, last); found {
			return at, true
		}
		from = s.next(last)
	}
	return 0, false
}

func (s *sweep) bisect(first, last Moment) (Moment, bool) {
	if first > last {
		return 0, false
	}
	if s.next(first) > last {
		return first, s.fits(first, first)
	}
	if !s.fits(first, last) {
		return 0, false
	}
	middle := first + (last-first)/2
	if at, found := s.bisect(first, middle); found {
		return at, true
	}
	return s.bisect(s.next(middle), last)
}
