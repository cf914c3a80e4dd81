package calendar

import "lightloom/internal/circuit/bitset"

// Booking is some bits of a table, for a span.
type Booking struct {
	Span
	Runs   []Run
	number uint64
}

// Run is the bits of one row from Low up to but without High.
type Run struct {
	Row       int32
	Low, High int16
}

// Put sets or clears the booking's bits in a table.
func (b *Booking) Put(table *bitset.Table, taken bool) {
	for _, run := range b.Runs {
		table.Row(int(run.Row)).Put(int(run.Low), int(run.High), taken)
	}
}

// Meets reports whether a table has any of the booking's bits.
func (b *Booking) Meets(table *bitset.Table) bool {
	for _, run := range b.Runs {
		for word, bits := range bitset.Words(uint(run.Low), uint(run.High)) {
			if table.Row(int(run.Row))[word]&bits != 0 {
				return true
			}
		}
	}
	return false
}
