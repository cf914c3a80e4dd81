package circuit

import (
	"cmp"
	"slices"
	"time"

	"lightloom/topology"
)

// Booking is some claims for a window, in one [Occupancy].
type Booking struct {
	span
	number uint64
	marks  []mark
	// drops are the ports without a row. Only a booking from now on for good has any.
	drops []topology.End
	begun bool
}

// mark is a claim in an occupancy's own terms: a run of a row's bits.
type mark struct {
	row       int32
	low, high int16
}

func (m mark) put(table *spectra, taken bool) {
	run := Slot{Low: Slice(m.low), High: Slice(m.high)}
	table.row(int(m.row)).put(Slot{High: run.High}, run, taken)
}

func (b *Booking) put(table *spectra, taken bool) {
	for _, m := range b.marks {
		m.put(table, taken)
	}
}

func (b *Booking) isTimed() bool { return b.span != span{always, never} }

// ClaimsOf returns all that some legs take.
func ClaimsOf(network *topology.Network, legs ...Leg) []Claim {
	claims := make([]Claim, 0, 2*len(legs))
	for _, leg := range legs {
		sides := leg.Claims(network)
		claims = append(claims, sides[0], sides[1])
	}
	return claims
}

// Join sorts claims by their ports and slots, and makes one of those that overlap or touch. It reuses their memory.
func Join(claims []Claim) []Claim {
	slices.SortFunc(claims, func(a, b Claim) int {
		return cmp.Or(comparePorts(a, b), cmp.Compare(a.Slot.Low, b.Slot.Low))
	})
	joined := claims[:0]
	for _, claim := range claims {
		last := len(joined) - 1
		if last >= 0 && joined[last].Port == claim.Port && claim.Slot.Low <= joined[last].Slot.High {
			joined[last].Slot.High = max(joined[last].Slot.High, claim.Slot.High)
		} else {
			joined = append(joined, claim)
		}
	}
	return joined
}

// Common returns what two lists of claims both have. All three are as [Join] leaves them.
func Common(some, others []Claim) (common []Claim) {
	for len(some) > 0 && len(others) > 0 {
		a, b := some[0], others[0]
		if a.Port == b.Port && a.Slot.Overlaps(b.Slot) {
			slot := Slot{Low: max(a.Slot.Low, b.Slot.Low), High: min(a.Slot.High, b.Slot.High)}
			common = append(common, Claim{Port: a.Port, Slot: slot})
		}
		if cmp.Or(comparePorts(a, b), cmp.Compare(a.Slot.High, b.Slot.High)) < 0 {
			some = some[1:]
		} else {
			others = others[1:]
		}
	}
	return common
}

func comparePorts(a, b Claim) int {
	return cmp.Or(cmp.Compare(a.Port.Node, b.Port.Node), cmp.Compare(a.Port.Port, b.Port.Port))
}

func (o *Occupancy) newBooking(w Window, claims []Claim) *Booking {
	b := &Booking{span: w.span(), marks: make([]mark, 0, len(claims))}
	for _, claim := range claims {
		if row, found := o.rows[claim.Port]; found {
			extent := o.extents[row]
			low, high := max(claim.Slot.Low, extent.Low), min(claim.Slot.High, extent.High)
			if low < high {
				b.marks = append(b.marks, mark{int32(row), int16(low - extent.Low), int16(high - extent.Low)})
			}
		} else if o.dropsAnywhere(claim.Port.Node) {
			b.drops = append(b.drops, claim.Port)
		}
	}
	return b
}

// Book marks claims for a window. It does not check them: that is the planner's work. Two bookings may overlap
// if they are cancelled together.
func (o *Occupancy) Book(w Window, claims []Claim) *Booking {
	b := o.newBooking(w, claims)
	if !b.isTimed() {
		o.claimed.put(b, true)
		return b
	}
	if o.calendar.add(b); o.beyond != nil {
		b.put(o.beyond, true)
	}
	return b
}

// Cancel frees what a booking claims.
func (o *Occupancy) Cancel(b *Booking) {
	if !b.isTimed() {
		o.claimed.put(b, false)
		return
	}
	if b.begun {
		b.put(&o.begun, false)
	}
	o.calendar.remove(b)
	o.beyond = nil
}

// Begin says that a booking is put to use. From then until it is cancelled, it is in the way of every window that
// starts at once, even after its own has ended.
func (o *Occupancy) Begin(b *Booking) {
	if !b.isTimed() {
		return
	}
	if o.begun.bits == nil {
		o.begun = o.newTable()
	}
	b.begun = true
	b.put(&o.begun, true)
}

// CanBegin reports whether all the bookings that were using a booking's claims before it have been cancelled.
func (o *Occupancy) CanBegin(b *Booking) bool {
	return o.begun.bits == nil || !slices.ContainsFunc(b.marks, func(m mark) bool {
		for bit := m.low; bit < m.high; bit++ {
			if o.begun.row(int(m.row)).has(int(bit)) {
				return true
			}
		}
		return false
	})
}

// Inside returns the occupancy of a slice: it has bookings of its own, none so far, and nothing is free in it
// but its share. It goes on hearing of failures, foreign entries and closures.
func (o *Occupancy) Inside(share []Claim) *Occupancy {
	inside := &Occupancy{plant: o.plant, claimed: usage{o.newTable(), map[topology.End]bool{}}, heeds: o.heeds}
	inside.SetShare(share)
	return inside
}

// SetShare replaces the share of an occupancy that [Occupancy.Inside] has made.
func (o *Occupancy) SetShare(share []Claim) {
	o.fence, o.beyond = o.newTable(), nil
	for i := range o.fence.bits {
		o.fence.bits[i] = ^uint64(0)
	}
	o.newBooking(Window{}, share).put(&o.fence, false)
}

// outsideShare returns the links of which a slice has nothing. The whole network has none.
func (o *Occupancy) outsideShare() (links []topology.LinkIndex) {
	for link := 0; o.fence.bits != nil && link < len(o.linkRows); link++ {
		if o.whole.isWithin(o.fence.row(o.linkRows[link][0])) {
			links = append(links, topology.LinkIndex(link))
		}
	}
	return links
}

// During returns what is taken at any time in a window, as an occupancy without a calendar. It is a copy but for
// failures, foreign entries and closures, so it can be used as long as the original can.
//
// A closure is in the way of a window that it overlaps. A window without an end would overlap all that are to
// come, so only its start counts.
func (o *Occupancy) During(w Window, now time.Time) *Occupancy {
	s, at := w.span(), moment(now.UnixMicro())
	return o.during(s, max(s.start, at), at)
}

// during takes a span that may be what many windows have in common. first is the earliest of their starts.
func (o *Occupancy) during(s span, first, now moment) *Occupancy {
	heeded := span{max(s.start, now), s.end}
	if s.end == never {
		heeded.end = first + 1
	}
	flat := &Occupancy{plant: o.plant, claimed: o.claimed.clone(), fence: o.fence, heeds: heed{s.start > now, &heeded}}
	if s.start <= now && o.begun.bits != nil {
		spectrum(flat.claimed.bits).unite(o.begun.bits)
	}
	o.calendar.mark(&flat.claimed.spectra, span{max(s.start, now), s.end})
	return flat
}

// HasCalendar reports whether what is taken or closed depends on the time.
func (o *Occupancy) HasCalendar() bool { return len(o.calendar.pages) > 0 || len(o.closures.all) > 0 }

// others returns what is not free from now on for good, beside the claimed and the foreign. It may be nil.
func (o *Occupancy) others() *spectra {
	switch {
	case len(o.calendar.pages) == 0 && o.fence.bits == nil:
		return nil
	case len(o.calendar.pages) == 0:
		return &o.fence
	case o.beyond == nil:
		o.beyond = new(o.newTable())
		copy(o.beyond.bits, o.fence.bits)
		o.calendar.mark(o.beyond, span{always, never})
	}
	return o.beyond
}
