package circuit

import (
	"maps"
	"slices"

	"lightloom/topology"
)

// Occupancy is what the planner must work around: for each port of a network, the spectrum or timeslots
// that are claimed, those that somebody else uses, and whether the port works at all. It also knows the
// lines that ride lightpaths. Ports that the network lacks are ignored, except a hybrid switch's.
//
// To the planner, all that is booked for any time is taken, which is right for something that is wanted from
// now on for good. [Occupancy.During] gives the occupancy of a window.
type Occupancy struct {
	*plant
	// claimed has what is taken from now on for good, and calendar the rest.
	claimed  usage
	calendar calendar
	// begun has the calendar's bookings that are in use, and fence all that is outside a slice. Both may be
	// without rows. beyond is nil, or is the fence and the whole calendar together.
	begun, fence spectra
	beyond       *spectra
	heeds        heed
}

// usage is what is taken of each row, and which ports without a row have a circuit dropped at them.
type usage struct {
	spectra
	drops map[topology.End]bool
}

func newUsage(rows, words int) usage { return usage{newSpectra(rows, words), map[topology.End]bool{}} }

func (u *usage) put(b *Booking, taken bool) {
	b.put(&u.spectra, taken)
	for _, port := range b.drops {
		if u.drops[port] = true; !taken {
			delete(u.drops, port)
		}
	}
}

func (u *usage) clone() usage {
	return usage{spectra{u.words, slices.Clone(u.bits)}, maps.Clone(u.drops)}
}

// NewOccupancy returns the occupancy of an empty network in which everything works.
func NewOccupancy(network *topology.Network) *Occupancy {
	p := newPlant(network)
	return &Occupancy{plant: p, claimed: newUsage(len(p.rows), p.foreign.words)}
}

// Clone returns a copy that later changes do not touch.
func (o *Occupancy) Clone() *Occupancy {
	clone := &Occupancy{plant: new(*o.plant), claimed: o.claimed.clone(), calendar: o.calendar.clone(), fence: o.fence}
	clone.begun = spectra{o.begun.words, slices.Clone(o.begun.bits)}
	clone.foreign, clone.down, clone.lines = o.foreign.clone(), slices.Clone(o.down), slices.Clone(o.lines)
	clone.heeds = o.heeds
	return clone
}

// Take marks what the legs claim, from now on for good.
func (o *Occupancy) Take(legs ...Leg) { o.put(&o.claimed, legs, true) }

// Release frees what the legs claim.
func (o *Occupancy) Release(legs ...Leg) { o.put(&o.claimed, legs, false) }

// SetForeign replaces what is known of the entries that others have put on a node.
func (o *Occupancy) SetForeign(node topology.NodeIndex, entries []CrossConnect) {
	for row := o.firstRow[node]; row < o.firstRow[node+1]; row++ {
		clear(o.foreign.row(row))
	}
	maps.DeleteFunc(o.foreign.drops, func(port topology.End, _ bool) bool { return port.Node == node })
	o.hadForeign = o.hadForeign || len(entries) > 0
	for _, entry := range entries {
		o.put(&o.foreign, []Leg{{Node: node, CrossConnect: entry}}, true)
	}
}

func (o *Occupancy) put(layer *usage, legs []Leg, taken bool) {
	layer.put(o.newBooking(Window{}, ClaimsOf(o.network, legs...)), taken)
}

// dropsAnywhere reports whether the node may end circuits at ports that the topology does not describe.
func (o *Occupancy) dropsAnywhere(node topology.NodeIndex) bool {
	return o.network.Nodes[node].Kind == topology.HybridSwitch
}

// SetDown records whether a port has failed, and reports whether that is news.
func (o *Occupancy) SetDown(port topology.End, down bool) bool {
	row, found := o.rows[port]
	if !found || o.down[row] == down {
		return false
	}
	if o.down[row] = down; down {
		o.failures++
	} else {
		o.failures--
	}
	return true
}

// isAllOpen reports whether nothing is down, and nothing closed at any time.
func (o *Occupancy) isAllOpen() bool { return o.failures == 0 && len(o.closures.all) == 0 }

// PortDown reports whether a port has failed.
func (o *Occupancy) PortDown(port topology.End) bool {
	row, found := o.rows[port]
	return found && o.down[row]
}

// LinkDown reports whether the port at either end of a link has failed.
func (o *Occupancy) LinkDown(link topology.LinkIndex) bool {
	rows := o.linkRows[link]
	return o.down[rows[0]] || o.down[rows[1]]
}

// Free reports whether no part of the claim is taken.
func (o *Occupancy) Free(claim Claim) bool {
	row, found := o.rows[claim.Port]
	if !found {
		taken := o.claimed.drops[claim.Port] || o.foreign.drops[claim.Port] || o.fence.bits != nil
		return o.dropsAnywhere(claim.Port.Node) && !taken
	}
	return o.keepsAll(row, claim.Slot, o.keepFree)
}

// Unclaimed is Free for one who has the claim already, and so need not mind foreign entries.
func (o *Occupancy) Unclaimed(claim Claim) bool {
	row, found := o.rows[claim.Port]
	return found && o.keepsAll(row, claim.Slot, o.keepUnclaimed)
}

func (o *Occupancy) keepsAll(row int, slot Slot, keep func(spectrum, int)) bool {
	kept := make(spectrum, o.claimed.words)
	kept.put(o.extents[row], slot, true)
	wanted := kept.count()
	keep(kept, row)
	return kept.count() == wanted
}

// Gaps returns the runs of a port's spectrum or timeslots that are free, from the lowest up.
func (o *Occupancy) Gaps(port topology.End) (gaps []Slot) {
	row, found := o.rows[port]
	if !found {
		return nil
	}
	extent, free := o.extents[row], make(spectrum, o.claimed.words)
	free.put(extent, extent, true)
	o.keepFree(free, row)
	for low, high := range free.runs {
		gaps = append(gaps, Slot{Low: extent.Low + Slice(low), High: extent.Low + Slice(high)})
	}
	return gaps
}

// Used returns how much of a link's spectrum is taken now. Only a fibre has any.
func (o *Occupancy) Used(link topology.LinkIndex) topology.Frequency {
	if o.network.Links[link].Kind != topology.Fibre {
		return 0
	}
	free := slices.Clone(o.whole)
	o.keepUnused(free, o.linkRows[link][0])
	o.keepUnused(free, o.linkRows[link][1])
	return o.band.Width() - topology.Frequency(free.count())*topology.GridStep
}

// UsedTimeslots returns how many timeslots of a SONET port or a mapper are taken now. Other ports have none.
func (o *Occupancy) UsedTimeslots(end topology.End) int {
	all := timeslotsAt(o.network, end)
	if all == 0 {
		return 0
	}
	var free timeslots
	spectrum(free[:]).put(firstTimeslots(all), firstTimeslots(all), true)
	o.keepUnused(free[:], o.rows[end])
	return all - spectrum(free[:]).count()
}

// freeTimeslots is given a SONET port or a mapper.
func (o *Occupancy) freeTimeslots(port topology.End) (free timeslots) {
	row := o.rows[port]
	spectrum(free[:]).put(o.extents[row], o.extents[row], true)
	o.keepFree(free[:], row)
	return free
}

// subtractAlong takes out what a table has at the line ports of a route, or only at those that send along it.
func (o *Occupancy) subtractAlong(s spectrum, table *spectra, route *Route, oneWay bool) {
	for i, link := range route.Links {
		near, far := o.rowsFrom(link, route.Nodes[i])
		if s.subtract(table.row(near)); !oneWay {
			s.subtract(table.row(far))
		}
	}
}

// takenAt returns what is not free of a row, which may be in scratch. Do not change it.
func (o *Occupancy) takenAt(row int, scratch spectrum) spectrum {
	others := o.others()
	if !o.hadForeign && others == nil {
		return o.claimed.row(row)
	}
	copy(scratch, o.claimed.row(row))
	if scratch.unite(o.foreign.row(row)); others != nil {
		scratch.unite(others.row(row))
	}
	return scratch
}

// emptied returns the occupancy as it would be with nothing claimed or booked.
func (o *Occupancy) emptied() *Occupancy {
	return &Occupancy{plant: o.plant, claimed: newUsage(len(o.extents), o.claimed.words), fence: o.fence, heeds: o.heeds}
}

// isWithin reports whether all that is taken of one row is surely taken of another.
func (o *Occupancy) isWithin(row, other int) bool {
	return !o.hadForeign && o.others() == nil && o.claimed.row(row).isWithin(o.claimed.row(other))
}

// isIdle reports whether a port works, and has all of the band free. It overwrites scratch.
func (o *Occupancy) isIdle(row int, scratch spectrum) bool {
	copy(scratch, o.whole)
	o.keepFree(scratch, row)
	return !o.down[row] && slices.Equal(scratch, o.whole)
}

func (o *Occupancy) keepFree(s spectrum, row int) {
	if o.hadForeign {
		s.subtract(o.foreign.row(row))
	}
	o.keepUnclaimed(s, row)
}

func (o *Occupancy) keepUnclaimed(s spectrum, row int) {
	s.subtract(o.claimed.row(row))
	if others := o.others(); others != nil {
		s.subtract(others.row(row))
	}
}

func (o *Occupancy) keepUnused(s spectrum, row int) {
	s.subtract(o.claimed.row(row))
	s.subtract(o.foreign.row(row))
	if o.begun.bits != nil {
		s.subtract(o.begun.row(row))
	}
}
