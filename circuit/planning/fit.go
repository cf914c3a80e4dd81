package planning

import (
	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/rows"
	"lightloom/topology"
)

// fit is the spectrum search for one request. It works on sets of starts: the slices at which a
// slot of the request's width could begin. Contiguity is then settled for each port once, and
// continuity along a route is the intersection of the sets.
type fit struct {
	network   *topology.Network
	occupancy *circuit.Occupancy
	rows      rows.View
	band      circuit.Slot
	// channels holds the starts of each fixed grid in the network.
	channels map[topology.Frequency]bitset.Set

	// steps is nil, or holds the only starts that the strategy allows.
	steps bitset.Set

	request  *Request
	from, to topology.NodeIndex
	// onlyMultiplexers is the request's, unless a pair needs it for a moment.
	onlyMultiplexers bool
	tuning
	// wanted is where a slot may start if nothing is taken. Only [fit.tune] brings it, and known, up to date.
	wanted bitset.Set
	// onLinks holds the starts of those links that a search has looked at, which are known.
	onLinks bitset.Table
	known   []bool

	common, one, some, listed bitset.Set // scratch
}

func newFit(network *topology.Network, step topology.Frequency) fit {
	band := circuit.BandSlot(network.Band)
	sets := bitset.NewTable(5, bitset.WordsFor(int(band.High-band.Low)))
	f := fit{
		network: network, band: band, channels: map[topology.Frequency]bitset.Set{},
		wanted: sets.Row(0), common: sets.Row(1), one: sets.Row(2), some: sets.Row(3), listed: sets.Row(4),
		onLinks: bitset.NewTable(len(network.Links), sets.Words), known: make([]bool, len(network.Links)),
	}
	for i := range network.Nodes {
		if node := &network.Nodes[i]; node.Grid != 0 && f.channels[node.Grid] == nil {
			f.channels[node.Grid] = make(bitset.Set, sets.Words)
			f.listCentres(f.channels[node.Grid], circuit.Centres(network.Band, node, node.Grid), node.Grid)
		}
	}
	if step > topology.GridStep {
		f.steps = make(bitset.Set, sets.Words)
		for start := 0; start < f.startOf(band.High); start += int(step / topology.GridStep) {
			f.steps.Put(start, start+1, true)
		}
	}
	return f
}

func (f *fit) prepare(occupancy *circuit.Occupancy, r *Request) {
	f.occupancy, f.request, f.from, f.to, f.onlyMultiplexers = occupancy, r, r.From, r.To, r.onlyMultiplexers
	f.rows = occupancy.Rows()
}

// tune readies the fit for a search.
func (f *fit) tune(t tuning) {
	f.tuning = t
	clear(f.known)
	copy(f.wanted, f.rows.Whole)
	f.keepWanted(f.wanted)
}

func (f *fit) slices() int { return int(uint32(f.width) / uint32(topology.GridStep)) }

func (f *fit) keepWanted(starts bitset.Set) {
	if f.steps != nil {
		starts.Intersect(f.steps)
	}
	if f.request.Centre != 0 {
		f.keepCentre(starts, f.request.Centre)
	}
	if f.request.Centres != nil {
		f.keepCentres(starts, f.request.Centres)
	}
	if f.mode != nil && f.mode.Centres != (topology.Band{}) {
		tooLow := circuit.SlotAround(f.mode.Centres.Low-1, f.width)
		f.keepBetween(starts, tooLow.Low+1, circuit.SlotAround(f.mode.Centres.High, f.width).Low)
	}
}

func (f *fit) keepCentres(starts bitset.Set, centres []topology.Frequency) {
	clear(f.listed)
	f.listCentres(f.listed, centres, f.width)
	starts.Intersect(f.listed)
}

// listCentres adds the start of each slot that has a width and one of some centres.
func (f *fit) listCentres(starts bitset.Set, centres []topology.Frequency, width topology.Frequency) {
	for _, centre := range centres {
		if slot := circuit.SlotAround(centre, width); slot.Centre() == centre {
			starts.Put(f.startOf(slot.Low), f.startOf(slot.Low)+1, true)
		}
	}
}

func (f *fit) keepCentre(starts bitset.Set, centre topology.Frequency) {
	low := circuit.SlotAround(centre, f.width).Low
	f.keepBetween(starts, low, low)
}

func (f *fit) keepBetween(starts bitset.Set, lowest, highest circuit.Slice) {
	starts.Put(0, f.startOf(lowest), false)
	starts.Put(f.startOf(highest)+1, f.startOf(f.band.High), false)
}

// freeAlong finds the slices that are free on all the links of a route.
func (f *fit) freeAlong(free bitset.Set, route *circuit.Route) {
	if copy(free, f.rows.Whole); !f.rows.HasFibreSwitches {
		f.rows.KeepFreeAlong(free, route.Nodes, route.Links, f.request.OneWay)
		return
	}
	for i, link := range route.Links {
		f.keepFreeOn(free, route.Nodes[i], link)
	}
}

// startsAlong finds those that a route has for the tuning in hand, given what is free along it. A route that is part
// of another needs no port where it is cut. wideEnough is false if no wider slot could fit either.
func (f *fit) startsAlong(starts, free bitset.Set, route *circuit.Route) (fits, wideEnough bool) {
	copy(starts, free)
	if starts.KeepStarts(f.slices()); starts.Empty() {
		return false, false
	}
	f.keepWanted(starts)
	for i := 0; i < len(route.Nodes) && len(f.channels) > 0; i++ {
		f.keepGrid(starts, route.Nodes[i])
	}
	f.keepTurns(starts, route)
	last := len(route.Links) - 1
	if last < 0 {
		f.keepWithin(starts)
	}
	if last >= 0 && route.Nodes[0] == f.from {
		f.keepEnd(starts, f.from, route.Links[0])
	}
	if last >= 0 && route.Nodes[last+1] == f.to {
		f.keepEnd(starts, f.to, route.Links[last])
	}
	return !starts.Empty(), true
}

// complete makes the lightpath of a route and one of its starts.
func (f *fit) complete(l *circuit.Lightpath, route *circuit.Route, start int) {
	r := f.request
	l.Route, l.Slot, l.FromPort, l.ToPort, l.OneWay = *route, f.slotAt(start), r.FromPort, r.ToPort, r.OneWay
	l.Relays = nil
	if last := len(route.Links) - 1; last >= 0 {
		l.FromPort, l.ToPort = f.portAt(start, f.from, route.Links[0]), f.portAt(start, f.to, route.Links[last])
	}
}

func (f *fit) startOf(low circuit.Slice) int { return int(low - f.band.Low) }

func (f *fit) slotAt(start int) circuit.Slot {
	low := f.band.Low + circuit.Slice(start)
	return circuit.Slot{Low: low, High: low + circuit.Slice(f.slices())}
}

// keepFreeOn keeps the slices that are free on a link, or on the fibre of it that leaves a node.
func (f *fit) keepFreeOn(free bitset.Set, from topology.NodeIndex, link topology.LinkIndex) {
	near, far := f.rows.From(link, from)
	if f.request.OneWay {
		far = near
	} else {
		f.rows.KeepFree(free, far)
	}
	f.rows.KeepFree(free, near)
	if ends := &f.network.Links[link]; f.rows.HasFibreSwitches &&
		(f.joinsWholeFibres(ends.A.Node) || f.joinsWholeFibres(ends.B.Node)) &&
		(!f.rows.IsEmpty(near) || !f.rows.IsEmpty(far)) {
		clear(free)
	}
}

// keepLink keeps the starts that are free on a link and that the nodes at its ends can switch.
func (f *fit) keepLink(starts bitset.Set, link topology.LinkIndex) {
	f.keepHop(starts, f.network.Links[link].A.Node, link)
}

// keepHop is keepLink for a caller that knows the direction.
func (f *fit) keepHop(starts bitset.Set, from topology.NodeIndex, link topology.LinkIndex) {
	free := f.onLinks.Row(int(link))
	if !f.known[link] {
		f.known[link] = !f.request.OneWay
		copy(free, f.rows.Whole)
		f.keepFreeOn(free, from, link)
		free.KeepStarts(f.slices())
		f.keepGrid(free, f.network.Links[link].A.Node)
		f.keepGrid(free, f.network.Links[link].B.Node)
	}
	starts.Intersect(free)
}

// joinsWholeFibres reports whether a lightpath through the node needs its two fibres to itself.
func (f *fit) joinsWholeFibres(node topology.NodeIndex) bool {
	return f.network.Nodes[node].Kind == topology.FibreSwitch
}

func (f *fit) keepGrid(starts bitset.Set, node topology.NodeIndex) {
	switch grid := f.network.Nodes[node].Grid; grid {
	case 0:
	case f.width:
		starts.Intersect(f.channels[grid])
	default:
		clear(starts)
	}
}
