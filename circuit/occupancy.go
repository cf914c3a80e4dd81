package circuit

import (
	"maps"
	"slices"

	"lightloom/circuit/internal/calendar"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/rows"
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
	calendar calendar.Calendar
	// begun has the calendar's bookings that are in use, and fence all that is outside a slice. Both may be
	// without rows. beyond is nil, or is the fence and the whole calendar together.
	begun, fence bitset.Table
	beyond       *bitset.Table
	heeds        heed
}

// plant is what is the same at all times and in all slices.
type plant struct {
	network *topology.Network
	band    Slot
	layout  *rows.Layout

	// foreign is kept apart, since it may overlap a claim and must outlast its release.
	foreign usage
	// hadForeign and failures spare the planner a look at rows that are all empty.
	hadForeign bool
	failures   int
	down       []bool
	lines      []Line
	closures   closures
}

// extent returns all that a row's port has: the band, its timeslots, or the one place of an Ethernet port.
func (p *plant) extent(row int) Slot {
	if timeslots := p.layout.Timeslots[row]; timeslots > 0 {
		return Slot{High: Slice(timeslots)}
	}
	return p.band
}

func (p *plant) newUsage() usage { return usage{p.layout.NewTable(), map[topology.End]bool{}} }

// usage is what is taken of each row, and which ports without a row have a circuit dropped at them.
type usage struct {
	bitset.Table
	drops map[topology.End]bool
}

func (u *usage) put(b *Booking, taken bool) {
	b.bits.Put(&u.Table, taken)
	for _, port := range b.drops {
		if u.drops[port] = true; !taken {
			delete(u.drops, port)
		}
	}
}

func (u *usage) clone() usage {
	return usage{u.Clone(), maps.Clone(u.drops)}
}

// NewOccupancy returns the occupancy of an empty network in which everything works.
func NewOccupancy(network *topology.Network) *Occupancy {
	p := &plant{network: network, band: BandSlot(network.Band), layout: rows.NewLayout(network)}
	p.foreign, p.down = p.newUsage(), make([]bool, len(p.layout.Timeslots))
	return &Occupancy{plant: p, claimed: p.newUsage()}
}

// Network returns the one whose occupancy it is.
func (o *Occupancy) Network() *topology.Network { return o.network }

// Rows is how the planners read the occupancy. Its type is no promise to other programs.
func (o *Occupancy) Rows() rows.View {
	var foreign, others *bitset.Table
	if o.hadForeign {
		foreign = &o.foreign.Table
	}
	if !o.calendar.IsEmpty() || o.IsInside() {
		others = o.others()
	}
	return rows.View{
		Layout: o.layout, Claimed: &o.claimed.Table, Foreign: foreign, Others: others, Down: o.down,
		AllOpen: o.failures == 0 && len(o.closures.all) == 0,
	}
}

// Clone returns a copy that later changes do not touch.
func (o *Occupancy) Clone() *Occupancy {
	clone := &Occupancy{plant: new(*o.plant), claimed: o.claimed.clone(), calendar: o.calendar.Clone(), fence: o.fence}
	clone.begun = o.begun.Clone()
	clone.foreign, clone.down, clone.heeds = o.foreign.clone(), slices.Clone(o.down), o.heeds
	return clone
}

// Take marks what the legs claim, from now on for good.
func (o *Occupancy) Take(legs ...Leg) { o.put(&o.claimed, legs, true) }

// Release frees what the legs claim.
func (o *Occupancy) Release(legs ...Leg) { o.put(&o.claimed, legs, false) }

// SetForeign replaces what is known of the entries that others have put on a node.
func (o *Occupancy) SetForeign(node topology.NodeIndex, entries []CrossConnect) {
	o.layout.Clear(&o.foreign.Table, node, o.network.Nodes[node].Degrees)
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
	row, found := o.layout.Ports[port]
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

// PortDown reports whether a port has failed.
func (o *Occupancy) PortDown(port topology.End) bool {
	row, found := o.layout.Ports[port]
	return found && o.down[row]
}

// LinkDown reports whether the port at either end of a link has failed.
func (o *Occupancy) LinkDown(link topology.LinkIndex) bool {
	ends := o.layout.Links[link]
	return o.down[ends[0]] || o.down[ends[1]]
}

// Free reports whether no part of the claim is taken.
func (o *Occupancy) Free(claim Claim) bool {
	row, found := o.layout.Ports[claim.Port]
	if !found {
		taken := o.claimed.drops[claim.Port] || o.foreign.drops[claim.Port] || o.fence.Bits != nil
		return o.dropsAnywhere(claim.Port.Node) && !taken
	}
	return o.keepsAll(row, claim.Slot, new(o.Rows()).KeepFree)
}

// Unclaimed is Free for one who has the claim already, and so need not mind foreign entries.
func (o *Occupancy) Unclaimed(claim Claim) bool {
	row, found := o.layout.Ports[claim.Port]
	return found && o.keepsAll(row, claim.Slot, new(o.Rows()).KeepUnclaimed)
}

func (o *Occupancy) keepsAll(row int, slot Slot, keep func(bitset.Set, int)) bool {
	kept := make(bitset.Set, o.claimed.Words)
	slot.put(kept, o.extent(row), true)
	wanted := kept.Count()
	keep(kept, row)
	return kept.Count() == wanted
}

// Gaps returns the runs of a port's spectrum or timeslots that are free, from the lowest up.
func (o *Occupancy) Gaps(port topology.End) (gaps []Slot) {
	row, found := o.layout.Ports[port]
	if !found {
		return nil
	}
	extent, free := o.extent(row), make(bitset.Set, o.claimed.Words)
	extent.put(free, extent, true)
	new(o.Rows()).KeepFree(free, row)
	for low, high := range free.Runs {
		gaps = append(gaps, Slot{Low: extent.Low + Slice(low), High: extent.Low + Slice(high)})
	}
	return gaps
}

// Used returns how much of a link's spectrum is taken now. Only a fibre has any.
func (o *Occupancy) Used(link topology.LinkIndex) topology.Frequency {
	if o.network.Links[link].Kind != topology.Fibre {
		return 0
	}
	free := slices.Clone(o.layout.Whole)
	o.keepUnused(free, o.layout.Links[link][0])
	o.keepUnused(free, o.layout.Links[link][1])
	return o.band.Width() - topology.Frequency(free.Count())*topology.GridStep
}

// UsedTimeslots returns how many timeslots of a SONET port or a mapper are taken now. Other ports have none.
func (o *Occupancy) UsedTimeslots(end topology.End) int {
	all := rows.TimeslotsAt(o.network, end)
	if all == 0 {
		return 0
	}
	free := make(bitset.Set, topology.MaxTimeslots/64)
	free.Put(0, all, true)
	o.keepUnused(free, o.layout.Ports[end])
	return all - free.Count()
}

// Emptied returns the occupancy as it would be with nothing claimed or booked.
func (o *Occupancy) Emptied() *Occupancy {
	return &Occupancy{plant: o.plant, claimed: o.newUsage(), fence: o.fence, heeds: o.heeds}
}

func (o *Occupancy) keepUnused(s bitset.Set, row int) {
	s.Subtract(o.claimed.Row(row))
	s.Subtract(o.foreign.Row(row))
	if o.begun.Bits != nil {
		s.Subtract(o.begun.Row(row))
	}
}
