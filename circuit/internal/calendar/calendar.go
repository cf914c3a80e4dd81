// Package calendar keeps bookings in the order of time, and searches for the times at which something fits. To it, a
// booking is bits of a table: it knows nothing of networks, and reads no clock.
package calendar

import (
	"cmp"
	"slices"
	"sync/atomic"

	"lightloom/internal/circuit/bitset"
)

// pageSize is the most bookings on a page. One that is full is split.
const pageSize = 512

// Calendar finds what is booked during a span, in a time that hardly depends on how much else is. Its
// pages hold the bookings in the order of their starts. A page knows its bounds, so most are passed over, and
// one that lies wholly in the span gives all its bits at once.
type Calendar struct {
	pages []*page
	// entered numbers the bookings, which orders those that start together.
	entered uint64
}

type page struct {
	entries []entry
	// starts and ends are the least and the greatest of the entries'.
	starts, ends [2]Moment
	// shared says that a copy of the calendar has the page too, so that it must not change.
	shared bool
	union  atomic.Pointer[bitset.Table]
}

type entry struct {
	Span
	number  uint64
	booking *Booking
}

func (e entry) compare(other entry) int {
	return cmp.Or(cmp.Compare(e.Start, other.Start), cmp.Compare(e.number, other.number))
}

// IsEmpty reports whether nothing is booked.
func (c *Calendar) IsEmpty() bool { return len(c.pages) == 0 }

// Clone returns a copy, which shares each page until one of the two changes it.
func (c *Calendar) Clone() Calendar {
	for _, p := range c.pages {
		if !p.shared { // Others may be reading one that is.
			p.shared = true
		}
	}
	return Calendar{pages: slices.Clone(c.pages), entered: c.entered}
}

// open returns the page on which an entry belongs, ready to be changed, and the entry's place there.
func (c *Calendar) open(e entry) (p *page, index, place int) {
	index, _ = slices.BinarySearchFunc(c.pages, e, func(p *page, e entry) int {
		return p.entries[len(p.entries)-1].compare(e)
	})
	index = min(index, len(c.pages)-1)
	if p = c.pages[index]; p.shared {
		p = &page{entries: slices.Clone(p.entries), starts: p.starts, ends: p.ends}
		c.pages[index] = p
	}
	p.union.Store(nil)
	place, _ = slices.BinarySearchFunc(p.entries, e, entry.compare)
	return p, index, place
}

// Add enters a booking, which must not change from then on.
func (c *Calendar) Add(b *Booking) {
	c.entered++
	b.number = c.entered
	e := entry{b.Span, b.number, b}
	if len(c.pages) == 0 {
		c.pages = []*page{newPage([]entry{e})}
		return
	}
	p, index, place := c.open(e)
	p.entries = slices.Insert(p.entries, place, e)
	if p.widen(e.Span); len(p.entries) == pageSize {
		first, second := slices.Clone(p.entries[:pageSize/2]), slices.Clone(p.entries[pageSize/2:])
		c.pages = slices.Replace(c.pages, index, index+1, newPage(first), newPage(second))
	}
}

// Remove takes out a booking that has been added.
func (c *Calendar) Remove(b *Booking) {
	p, index, place := c.open(entry{b.Span, b.number, b})
	if rest := slices.Delete(p.entries, place, place+1); len(rest) > 0 {
		c.pages[index] = newPage(rest)
	} else {
		c.pages = slices.Delete(c.pages, index, index+1)
	}
}

func newPage(entries []entry) *page {
	p := &page{entries: entries, starts: [2]Moment{Never, Always}, ends: [2]Moment{Never, Always}}
	for _, e := range entries {
		p.widen(e.Span)
	}
	return p
}

func (p *page) widen(s Span) {
	p.starts = [2]Moment{min(p.starts[0], s.Start), max(p.starts[1], s.Start)}
	p.ends = [2]Moment{min(p.ends[0], s.End), max(p.ends[1], s.End)}
}

// Mark adds the bits of each booking that starts before the span's end and ends after its start. So a span
// that ends before it starts finds the bookings that last through all the time between.
func (c *Calendar) Mark(table *bitset.Table, during Span) {
	for _, p := range c.pages {
		switch {
		case p.starts[0] >= during.End:
			return
		case p.ends[1] <= during.Start:
		case p.starts[1] < during.End && p.ends[0] > during.Start && p.worthUniting(table):
			table.Bits.Unite(p.united(table).Bits)
		default:
			p.mark(table, during)
		}
	}
}

func (p *page) mark(table *bitset.Table, during Span) {
	for _, e := range p.entries {
		if e.Overlaps(during) {
			e.booking.Put(table, true)
		}
	}
}

// worthUniting spares a large network a table for each page.
func (p *page) worthUniting(table *bitset.Table) bool {
	const wordsForOneBooking = 64
	return len(p.entries)*wordsForOneBooking > len(table.Bits)
}

func (p *page) united(like *bitset.Table) *bitset.Table {
	union := p.union.Load()
	if union == nil {
		union = new(bitset.NewTable(len(like.Bits)/like.Words, like.Words))
		p.mark(union, AllTime())
		p.union.Store(union)
	}
	return union
}

// NextEnd returns the first moment after another at which a booking ends, or Never.
func (c *Calendar) NextEnd(after Moment) Moment {
	next := Never
	for _, p := range c.pages {
		if p.ends[1] > after && p.ends[0] < next {
			for _, e := range p.entries {
				if e.End > after {
					next = min(next, e.End)
				}
			}
		}
	}
	return next
}

// LastStart returns the last moment before another at which a booking starts, or Always.
func (c *Calendar) LastStart(before Moment) Moment {
	for _, p := range slices.Backward(c.pages) {
		if p.starts[0] < before {
			i, _ := slices.BinarySearchFunc(p.entries, before, func(e entry, m Moment) int { return cmp.Compare(e.Start, m) })
			return p.entries[i-1].Start
		}
	}
	return Always
}
