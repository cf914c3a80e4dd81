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

func (f *fit) slices() int { return int(f.width / topology.GridStep) }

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
	if f.mode != nil && f.mode.Band != (topology.Band{}) {
		f.keepBetween(starts, sliceAt(f.mode.Band.Low-f.width/2-1)+1, sliceAt(f.mode.Band.High-f.width/2))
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

// freeAlong finds the slices that are free on all the links of a route, and reports whether there are any.
func (f *fit) freeAlong(free spectrum, route *Route) bool {
	o := f.occupancy
	copy(free, o.whole)
	if o.hasFibreSwitches {
		for i, link := range route.Links {
			f.keepFreeOn(free, route.Nodes[i], link)
		}
		return !free.empty()
	}
	o.subtractAlong(free, &o.claimed.spectra, route, f.request.OneWay)
	if o.hadForeign {
		o.subtractAlong(free, &o.foreign.spectra, route, f.request.OneWay)
	}
	if others := o.others(); others != nil {
		o.subtractAlong(free, others, route, f.request.OneWay)
	}
	return !free.empty()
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

// keepEnd keeps the starts that some add/drop port of an end node can send into a link that has them free.
func (f *fit) keepEnd(starts spectrum, node topology.NodeIndex, link topology.LinkIndex) {
	if f.request.OneWay {
		return
	} else if i := f.onlyPort(node, link); i != none {
		line, _ := f.occupancy.rowsFrom(link, node)
		f.keepFreeAt(starts, f.occupancy.addDropRow(node, i), line)
		return
	}
	clear(f.some)
	for i := range f.network.Nodes[node].AddDrop {
		if f.startsOfPort(node, i, link) {
			f.some.unite(f.one)
		}
	}
	starts.intersect(f.some)
}

// portAt is portFor for one link, which is known to have a port for the start.
func (f *fit) portAt(start int, node topology.NodeIndex, link topology.LinkIndex) topology.PortNumber {
	if f.request.OneWay {
		return 0
	} else if i := f.onlyPort(node, link); i != none {
		return f.network.Nodes[node].AddDrop[i].Port
	}
	return f.portFor(start, node, link)
}

// onlyPort returns the place of the multiplexer that is the request's only way from an end node into a link, as is
// usual, or none.
func (f *fit) onlyPort(node topology.NodeIndex, link topology.LinkIndex) int {
	if f.request.patchRate != 0 || f.pinnedAt(node) != 0 {
		return none
	}
	row, _ := f.occupancy.rowsFrom(link, node)
	return int(f.occupancy.multiplexers[row])
}

// keepFreeAt keeps the starts that a multiplexer has free, of those that are free at the line port that it feeds.
func (f *fit) keepFreeAt(starts spectrum, row, line int) {
	o := f.occupancy
	if o.down[row] {
		clear(starts)
	} else if !o.isWithin(row, line) { // It mostly has nothing but what goes on into the link.
		f.startsAt(row)
		starts.intersect(f.one)
	}
}

// startsAt leaves the free starts of a row in f.one.
func (f *fit) startsAt(row int) {
	copy(f.one, f.occupancy.whole)
	f.occupancy.keepFree(f.one, row)
	f.one.keepStarts(f.slices())
}

// portFor returns the first add/drop port of an end node that can send a start into all the links. Of patched
// transceivers, it spares those that can be tuned.
func (f *fit) portFor(start int, node topology.NodeIndex, links ...topology.LinkIndex) (tunable topology.PortNumber) {
	for i, port := range f.network.Nodes[node].AddDrop {
		fails := func(link topology.LinkIndex) bool { return !f.startsOfPort(node, i, link) || !f.one.has(start) }
		switch {
		case slices.ContainsFunc(links, fails):
		case f.request.patchRate == 0 || port.Frequency != 0:
			return port.Port
		case tunable == 0:
			tunable = port.Port
		}
	}
	return tunable
}

// startsOfPort is freeAtPort for a port that the request may take and that reaches the link.
func (f *fit) startsOfPort(node topology.NodeIndex, i int, link topology.LinkIndex) bool {
	port := &f.network.Nodes[node].AddDrop[i]
	line, _ := f.network.Links[link].From(node)
	return f.mayTake(node, port) && port.Reaches(line.Port) && f.freeAtPort(node, i)
}

// mayTake gives a patched transceiver, which belongs to the switch behind it, only to a request for that very port
// or for the rate of its patch.
func (f *fit) mayTake(end topology.NodeIndex, port *topology.AddDropPort) bool {
	switch pinned := f.pinnedAt(end); {
	case port.Relayed:
		return false
	case pinned != 0:
		return pinned == port.Port
	case f.onlyMultiplexers && port.Kind == topology.Transceiver:
		return false
	case f.request.patchRate != 0:
		return port.Patched && f.occupancy.patchRate(topology.End{Node: end, Port: port.Port}) == f.request.patchRate
	}
	return !port.Patched
}

func (f *fit) pinnedAt(end topology.NodeIndex) topology.PortNumber {
	if end == f.from {
		return f.request.FromPort
	}
	return f.request.ToPort
}

// freeAtPort leaves the free starts of a node's i-th add/drop port in f.one, unless the port is down.
func (f *fit) freeAtPort(node topology.NodeIndex, i int) bool {
	port, row := &f.network.Nodes[node].AddDrop[i], f.occupancy.addDropRow(node, i)
	if f.occupancy.down[row] {
		return false
	}
	f.startsAt(row)
	if port.Frequency != 0 {
		f.keepCentre(f.one, port.Frequency)
	}
	return true
}
