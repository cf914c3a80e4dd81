package calendar

import (
	"math"
	"time"
)

// Moment counts microseconds from 1970, as the ledger does.
type Moment int64

// Always and Never are before and after all other moments. Half the range leaves room to add a length to either.
const (
	Always Moment = math.MinInt64 / 2
	Never  Moment = math.MaxInt64 / 2
)

// At returns the moment of a time.
func At(t time.Time) Moment { return Moment(t.UnixMicro()) }

// Time is the inverse of [At].
func (m Moment) Time() time.Time { return time.UnixMicro(int64(m)).UTC() }

// Span is the time from Start up to but without End.
type Span struct{ Start, End Moment }

// AllTime returns the span that has every moment.
func AllTime() Span { return Span{Always, Never} }

// Overlaps reports whether two spans have a moment in common.
func (s Span) Overlaps(other Span) bool { return s.Start < other.End && other.Start < s.End }
