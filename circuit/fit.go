package circuit

import (
	"slices"

	"lightloom/topology"
)

// fit is the spectrum search for one request. It works on sets of starts: the slices at which a
// slot of the request's width could begin. Contiguity is then settled for each port once, and
// continuity along a route is the intersection of the sets.
type fit struct {
	network   *topology.Network
	occupancy *Occupancy
	band      Slot
	// channels holds the starts of each fixed grid in the network.
	channels map[topology.Frequency]spectrum

	// steps is nil, or holds the only starts that the strategy allows.
	steps spectrum

	request  *Request
	from, to topology.NodeIndex
	// onlyMultiplexers is the request's, unless a pair needs it for a moment.
	onlyMultiplexers bool
	tuning
	// wanted is where a slot may start if nothing is taken. Only [fit.tune] brings it, and known, up to date.
	wanted spectrum
	// onLinks holds the starts of those links that a search has looked at, which are known.
	onLinks spectra
	known   []bool

	common, one, some, listed spectrum // scratch
}

func newFit(network *topology.Network, step topology.Frequency) fit {
	band := bandSlot(network.Band)
	sets := newSpectra(5, wordsFor(band))
	f := fit{
		network: network, band: band, channels: map[topology.Frequency]spectrum{},
		wanted: sets.row(0), common: sets.row(1), one: sets.row(2), some: sets.row(3), listed: sets.row(4),
		onLinks: newSpectra(len(network.Links), sets.words), known: make([]bool, len(network.Links)),
	}
	for _, node := range network.Nodes {
		if node.Grid != 0 && f.channels[node.Grid] == nil {
			f.channels[node.Grid] = channelStarts(band, node.Grid)
		}
	}
	if step > topology.GridStep {
		f.steps = make(spectrum, sets.words)
		for low := band.Low; low < band.High; low += Slice(step / topology.GridStep) {
			f.steps.put(band, Slot{Low: low, High: low + 1}, true)
		}
	}
	return f
}

func channelStarts(band Slot, spacing topology.Frequency) spectrum {
	starts := make(spectrum, wordsFor(band))
	for low := band.Low; low < band.High; low++ {
		channel := Slot{Low: low, High: low + Slice(spacing/topology.GridStep)}
		starts.put(band, Slot{Low: low, High: low + 1}, channel.onGrid(spacing))
	}
	return starts
}

func (f *fit) prepare(occupancy *Occupancy, r *Request) {
	f.occupancy, f.request, f.from, f.to, f.onlyMultiplexers = occupancy, r, r.From, r.To, r.onlyMultiplexers
}

// tune readies the fit for a search.
func (f *fit) tune(t tuning) {
	f.tuning = t
	clear(f.known)
	copy(f.wanted, f.occupancy.whole)
	f.keepWanted(f.wanted)
}

func (f *fit) slices() int { return int(uint32(f.width) / uint32(topology.GridStep)) }

func (f *fit) keepWanted(starts spectrum) {
	if f.steps != nil {
		starts.intersect(f.steps)
	}
	if f.request.Centre != 0 {
		f.keepCentre(starts, f.request.Centre)
	}
	if f.request.Centres != nil {
		f.keepCentres(starts, f.request.Centres)
	}
	if f.mode != nil && f.mode.Centres != (topology.Band{}) {
		f.keepBetween(starts, sliceAt(f.mode.Centres.Low-f.width/2-1)+1, sliceAt(f.mode.Centres.High-f.width/2))
	}
}

func (f *fit) keepCentres(starts spectrum, centres []topology.Frequency) {
	clear(f.listed)
	for _, centre := range centres {
		if slot := SlotAround(centre, f.width); slot.Centre() == centre {
			f.listed.put(f.band, Slot{Low: slot.Low, High: slot.Low + 1}, true)
		}
	}
	starts.intersect(f.listed)
}

func (f *fit) keepCentre(starts spectrum, centre topology.Frequency) {
	low := SlotAround(centre, f.width).Low
	f.keepBetween(starts, low, low)
}

func (f *fit) keepBetween(starts spectrum, lowest, highest Slice) {
	starts.put(f.band, Slot{Low: f.band.Low, High: lowest}, false)
	starts.put(f.band, Slot{Low: highest + 1, High: f.band.High}, false)
}

// freeAlong finds the slices that are free on all the links of a route.
func (f *fit) freeAlong(free spectrum, route *Route) {
	o := f.occupancy
	copy(free, o.whole)
	if o.hasFibreSwitches {
		for i, link := range route.Links {
			f.keepFreeOn(free, route.Nodes[i], link)
		}
		return
	}
	o.subtractAlong(free, &o.claimed.spectra, route, f.request.OneWay)
	if o.hadForeign {
		o.subtractAlong(free, &o.foreign.spectra, route, f.request.OneWay)
	}
	if others := o.others(); others != nil {
		o.subtractAlong(free, others, route, f.request.OneWay)
	}
}

// startsAlong finds those that a route has for the tuning in hand, given what is free along it. A route that is part
// of another needs no port where it is cut. wideEnough is false if no wider slot could fit either.
func (f *fit) startsAlong(starts, free spectrum, route *Route) (fits, wideEnough bool) {
	copy(starts, free)
	if starts.keepStarts(f.slices()); starts.empty() {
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
	return !starts.empty(), true
}

// complete makes the lightpath of a route and one of its starts.
func (f *fit) complete(l *Lightpath, route *Route, start int) {
	r := f.request
	l.Route, l.Slot, l.FromPort, l.ToPort, l.OneWay = *route, f.slotAt(start), r.FromPort, r.ToPort, r.OneWay
	l.Relays = nil
	if last := len(route.Links) - 1; last >= 0 {
		l.FromPort, l.ToPort = f.portAt(start, f.from, route.Links[0]), f.portAt(start, f.to, route.Links[last])
	}
}

func (f *fit) slotAt(start int) Slot {
	low := f.band.Low + Slice(start)
	return Slot{Low: low, High: low + Slice(f.slices())}
}

// keepFreeOn keeps the slices that are free on a link, or on the fibre of it that leaves a node.
func (f *fit) keepFreeOn(free spectrum, from topology.NodeIndex, link topology.LinkIndex) {
	o := f.occupancy
	near, far := o.rowsFrom(link, from)
	if f.request.OneWay {
		far = near
	} else {
		o.keepFree(free, far)
	}
	o.keepFree(free, near)
	if ends := &f.network.Links[link]; o.hasFibreSwitches &&
		(f.joinsWholeFibres(ends.A.Node) || f.joinsWholeFibres(ends.B.Node)) {
		copy(f.listed, o.whole)
		o.keepFree(f.listed, near)
		if o.keepFree(f.listed, far); !slices.Equal(f.listed, o.whole) {
			clear(free)
		}
	}
}

// keepLink keeps the starts that are free on a link and that the nodes at its ends can switch.
func (f *fit) keepLink(starts spectrum, link topology.LinkIndex) {
	f.keepHop(starts, f.network.Links[link].A.Node, link)
}

// keepHop is keepLink for a caller that knows the direction.
func (f *fit) keepHop(starts spectrum, from topology.NodeIndex, link topology.LinkIndex) {
	free := f.onLinks.row(int(link))
	if !f.known[link] {
		f.known[link] = !f.request.OneWay
		copy(free, f.occupancy.whole)
		f.keepFreeOn(free, from, link)
		free.keepStarts(f.slices())
		f.keepGrid(free, f.network.Links[link].A.Node)
		f.keepGrid(free, f.network.Links[link].B.Node)
	}
	starts.intersect(free)
}

// joinsWholeFibres reports whether a lightpath through the node needs its two fibres to itself.
func (f *fit) joinsWholeFibres(node topology.NodeIndex) bool {
	return f.network.Nodes[node].Kind == topology.FibreSwitch
}

func (f *fit) keepGrid(starts spectrum, node topology.NodeIndex) {
	switch grid := f.network.Nodes[node].Grid; grid {
	case 0:
	case f.width:
		starts.intersect(f.channels[grid])
	default:
		clear(starts)
	}
}
