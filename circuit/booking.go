package circuit

import (
	"cmp"
	"slices"
	"time"

	"lightloom/circuit/internal/calendar"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// Booking is some claims for a window, in one [Occupancy].
type Booking struct {
	bits calendar.Booking
	// drops are the ports without a row. Only a booking from now on for good has any.
	drops []topology.End
	begun bool
}

func (b *Booking) isTimed() bool { return b.bits.Span != calendar.AllTime() }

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
	b := &Booking{bits: calendar.Booking{Span: w.span(), Runs: make([]calendar.Run, 0, len(claims))}}
	for _, claim := range claims {
		if row, found := o.layout.Ports[claim.Port]; found {
			extent := o.extent(row)
			low, high := max(claim.Slot.Low, extent.Low)-extent.Low, min(claim.Slot.High, extent.High)-extent.Low
			if low < high {
				b.bits.Runs = append(b.bits.Runs, calendar.Run{Row: int32(row), Low: int16(low), High: int16(high)})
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
	if o.calendar.Add(&b.bits); o.beyond != nil {
		b.bits.Put(o.beyond, true)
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
		b.bits.Put(&o.begun, false)
	}
	o.calendar.Remove(&b.bits)
	o.beyond = nil
}

// Begin says that a booking is put to use. From then until it is cancelled, it is in the way of every window that
// starts at once, even after its own has ended.
func (o *Occupancy) Begin(b *Booking) {
	if !b.isTimed() {
		return
	}
	if o.begun.Bits == nil {
		o.begun = o.layout.NewTable()
	}
	b.begun = true
	b.bits.Put(&o.begun, true)
}

// CanBegin reports whether all the bookings that were using a booking's claims before it have been cancelled.
func (o *Occupancy) CanBegin(b *Booking) bool {
	return o.begun.Bits == nil || !b.bits.Meets(&o.begun)
}

// Inside returns the occupancy of a slice: it has bookings of its own, none so far, and nothing is free in it
// but its share. It goes on hearing of failures, foreign entries and closures.
func (o *Occupancy) Inside(share []Claim) *Occupancy {
	inside := &Occupancy{plant: o.plant, claimed: o.newUsage(), heeds: o.heeds}
	inside.SetShare(share)
	return inside
}

// SetShare replaces the share of an occupancy that [Occupancy.Inside] has made.
func (o *Occupancy) SetShare(share []Claim) {
	o.fence, o.beyond = o.layout.NewTable(), nil
	o.fence.Bits.Put(0, 64*len(o.fence.Bits), true)
	o.newBooking(Window{}, share).bits.Put(&o.fence, false)
}

// IsInside reports whether the occupancy is a slice's.
func (o *Occupancy) IsInside() bool { return o.fence.Bits != nil }

// OutsideShare returns the links of which a slice has nothing. The whole network has none.
func (o *Occupancy) OutsideShare() (links []topology.LinkIndex) {
	for link := 0; o.fence.Bits != nil && link < len(o.layout.Links); link++ {
		if o.layout.Whole.IsWithin(o.fence.Row(o.layout.Links[link][0])) {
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
	s, at := w.span(), calendar.At(now)
	return o.during(s, max(s.Start, at), at)
}

// during takes a span that may be what many windows have in common. first is the earliest of their starts.
func (o *Occupancy) during(s calendar.Span, first, now calendar.Moment) *Occupancy {
	heeded := calendar.Span{Start: max(s.Start, now), End: s.End}
	if s.End == calendar.Never {
		heeded.End = first + 1
	}
	flat := &Occupancy{plant: o.plant, claimed: o.claimed.clone(), fence: o.fence, heeds: heed{s.Start > now, &heeded}}
	if s.Start <= now && o.begun.Bits != nil {
		flat.claimed.Bits.Unite(o.begun.Bits)
	}
	o.calendar.Mark(&flat.claimed.Table, calendar.Span{Start: max(s.Start, now), End: s.End})
	return flat
}

// HasCalendar reports whether what is taken or closed depends on the time.
func (o *Occupancy) HasCalendar() bool { return !o.calendar.IsEmpty() || len(o.closures.all) > 0 }

// others returns what is not free from now on for good, beside the claimed and the foreign.
func (o *Occupancy) others() *bitset.Table {
	switch {
	case o.calendar.IsEmpty():
		return &o.fence
	case o.beyond == nil:
		o.beyond = new(o.layout.NewTable())
		copy(o.beyond.Bits, o.fence.Bits)
		o.calendar.Mark(o.beyond, calendar.AllTime())
	}
	return o.beyond
}
