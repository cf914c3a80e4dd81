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

	width            topology.Frequency
	slices           int
	from, to         topology.NodeIndex
	fromPort, toPort topology.PortNumber
	onlyMultiplexers bool
	patchRate        topology.BitRate
	bars             []Bar
	// wanted is where a slot may start if nothing is taken.
	wanted spectrum
	// onLinks holds the starts of those links that the request has looked at, which are known.
	onLinks spectra
	known   []bool

	common, one, some, listed spectrum // scratch
}

func newFit(network *topology.Network) fit {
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

func (f *fit) begin(occupancy *Occupancy, r *Request) {
	f.occupancy = occupancy
	f.width, f.slices = r.Width, int(r.Width/topology.GridStep)
	f.from, f.to, f.fromPort, f.toPort = r.From, r.To, r.FromPort, r.ToPort
	f.bars, f.onlyMultiplexers, f.patchRate = r.Bars, r.onlyMultiplexers, r.patchRate
	clear(f.known)
	copy(f.wanted, occupancy.whole)
	if r.Centre != 0 {
		f.keepCentre(f.wanted, r.Centre)
	}
	if r.Centres != nil {
		f.keepCentres(f.wanted, r.Centres)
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
	starts.put(f.band, Slot{Low: f.band.Low, High: low}, false)
	starts.put(f.band, Slot{Low: low + 1, High: f.band.High}, false)
}

// firstFit returns the lightpath with the lowest slot that the route and its ends can carry.
func (f *fit) firstFit(route Route) (Lightpath, bool) {
	copy(f.common, f.wanted)
	for _, link := range route.Links {
		if f.keepLink(f.common, link); f.common.empty() {
			return Lightpath{}, false
		}
	}
	f.keepTurns(f.common, route)
	last := len(route.Links) - 1
	if last < 0 {
		f.keepWithin(f.common)
	} else {
		f.keepEnd(f.common, f.from, route.Links[0])
		f.keepEnd(f.common, f.to, route.Links[last])
	}
	start := f.common.first()
	if start < 0 {
		return Lightpath{}, false
	}
	l := Lightpath{Route: route, Slot: f.slotAt(start), FromPort: f.fromPort, ToPort: f.toPort}
	if last >= 0 {
		l.FromPort, l.ToPort = f.portFor(start, f.from, route.Links[0]), f.portFor(start, f.to, route.Links[last])
	}
	return l, true
}

func (f *fit) slotAt(start int) Slot {
	low := f.band.Low + Slice(start)
	return Slot{Low: low, High: low + Slice(f.slices)}
}

// nearest returns the centre that is nearest to one, among those that the last firstFit could have taken.
func (f *fit) nearest(centre topology.Frequency) topology.Frequency {
	wanted, starts := int(SlotAround(centre, f.width).Low-f.band.Low), int(f.band.High-f.band.Low)
	for distance := range starts {
		for _, start := range [2]int{wanted - distance, wanted + distance} {
			if start >= 0 && start < starts && f.common.has(start) {
				return centre + topology.Frequency(start-wanted)*topology.GridStep
			}
		}
	}
	return 0
}

// keepLink keeps the starts that are free on a link and that the nodes at its ends can switch.
func (f *fit) keepLink(starts spectrum, link topology.LinkIndex) {
	free := f.onLinks.row(int(link))
	if !f.known[link] {
		f.known[link] = true
		f.occupancy.freeOnLink(free, link)
		a, b := f.network.Links[link].A.Node, f.network.Links[link].B.Node
		if (f.joinsWholeFibres(a) || f.joinsWholeFibres(b)) && !slices.Equal(free, f.occupancy.whole) {
			clear(free)
		}
		free.keepStarts(f.slices)
		f.keepGrid(free, a)
		f.keepGrid(free, b)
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

// keepEnd keeps the starts that some add/drop port of an end node can send into the link.
func (f *fit) keepEnd(starts spectrum, node topology.NodeIndex, link topology.LinkIndex) {
	clear(f.some)
	for i := range f.network.Nodes[node].AddDrop {
		if f.startsOfPort(node, i, link) {
			f.some.unite(f.one)
		}
	}
	starts.intersect(f.some)
}

// portFor returns the first add/drop port of an end node that can send a start into all the links. Of patched
// transceivers, it spares those that can be tuned.
func (f *fit) portFor(start int, node topology.NodeIndex, links ...topology.LinkIndex) (tunable topology.PortNumber) {
	for i, port := range f.network.Nodes[node].AddDrop {
		fails := func(link topology.LinkIndex) bool { return !f.startsOfPort(node, i, link) || !f.one.has(start) }
		switch {
		case slices.ContainsFunc(links, fails):
		case f.patchRate == 0 || port.Frequency != 0:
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
	case pinned != 0:
		return pinned == port.Port
	case f.onlyMultiplexers && port.Kind == topology.Transceiver:
		return false
	case f.patchRate != 0:
		return port.Patched && f.occupancy.patchRate(topology.End{Node: end, Port: port.Port}) == f.patchRate
	}
	return !port.Patched
}

func (f *fit) pinnedAt(end topology.NodeIndex) topology.PortNumber {
	if end == f.from {
		return f.fromPort
	}
	return f.toPort
}

// freeAtPort leaves the free starts of a node's i-th add/drop port in f.one, unless the port is down.
func (f *fit) freeAtPort(node topology.NodeIndex, i int) bool {
	port, row := &f.network.Nodes[node].AddDrop[i], f.occupancy.addDropRow(node, i)
	if f.occupancy.down[row] {
		return false
	}
	copy(f.one, f.occupancy.whole)
	f.occupancy.keepFree(f.one, row)
	f.one.keepStarts(f.slices)
	if port.Frequency != 0 {
		f.keepCentre(f.one, port.Frequency)
	}
	return true
}
