package circuit

import "lightloom/topology"

// plant is what is the same at all times and in all slices.
type plant struct {
	network *topology.Network
	band    Slot
	whole   spectrum

	// A node's rows are those of its degrees, then those of its add/drop ports. In a node that does not
	// switch light, they are those of its cables and its mapper.
	rows     map[topology.End]int
	firstRow []int
	linkRows [][2]int
	// linkHeads has the node of each link's first row. The links themselves are too large to stay in the cache.
	linkHeads []topology.NodeIndex
	// extents holds all that each row's port has: the band, its timeslots, or the one place of an Ethernet port.
	extents []Slot
	// multiplexers has, for each line port's row, the place among its node's add/drop ports of the only one that any
	// request may take into it, if that is a multiplexer. Otherwise it has none.
	multiplexers     []int16
	hasFibreSwitches bool

	// foreign is kept apart, since it may overlap a claim and must outlast its release.
	foreign usage
	// hadForeign and failures spare the planner a look at rows that are all empty.
	hadForeign bool
	failures   int
	down       []bool
	lines      []Line
	closures   closures
}

func newPlant(network *topology.Network) *plant {
	p := &plant{network: network, band: bandSlot(network.Band), rows: map[topology.End]int{}}
	for i := range network.Nodes {
		p.firstRow = append(p.firstRow, len(p.rows))
		p.addRows(topology.NodeIndex(i))
		p.hasFibreSwitches = p.hasFibreSwitches || network.Nodes[i].Kind == topology.FibreSwitch
	}
	p.firstRow = append(p.firstRow, len(p.rows))
	for _, link := range network.Links {
		p.linkRows = append(p.linkRows, [2]int{p.rows[link.A], p.rows[link.B]})
		p.linkHeads = append(p.linkHeads, link.A.Node)
	}
	p.foreign = newUsage(len(p.rows), max(wordsFor(p.band), len(timeslots{})))
	p.down = make([]bool, len(p.rows))
	p.whole = make(spectrum, wordsFor(p.band))
	p.whole.put(p.band, p.band, true)
	return p
}

func (p *plant) newTable() spectra { return newSpectra(len(p.extents), p.foreign.words) }

func (p *plant) addRows(i topology.NodeIndex) {
	add := func(port topology.PortNumber, extent Slot) {
		p.rows[topology.End{Node: i, Port: port}] = len(p.extents)
		p.extents, p.multiplexers = append(p.extents, extent), append(p.multiplexers, none)
	}
	node := &p.network.Nodes[i]
	for _, d := range node.Degrees {
		add(d.Port, p.band)
		p.multiplexers[len(p.extents)-1] = onlyMultiplexer(node, d.Port)
	}
	for _, port := range node.AddDrop {
		add(port.Port, p.band)
	}
	if node.Kind.SwitchesWavelengths() {
		return // its cables end at add/drop ports
	}
	for _, cable := range node.Cables {
		add(cable.Port, firstTimeslots(max(p.network.Links[cable.Link].Timeslots, 1)))
	}
	if node.Kind == topology.HybridSwitch {
		add(topology.MapperPort, firstTimeslots(node.Addendum.MapperTimeslots))
	}
}

func onlyMultiplexer(node *topology.Node, line topology.PortNumber) int16 {
	only := int16(none)
	for i := range node.AddDrop {
		if port := &node.AddDrop[i]; !port.Patched && !port.Relayed && port.Reaches(line) {
			if only != none || port.Kind != topology.Multiplexer {
				return none
			}
			only = int16(i)
		}
	}
	return only
}

// rowsFrom returns those of a link's two ends, the one at a node first.
func (p *plant) rowsFrom(link topology.LinkIndex, node topology.NodeIndex) (near, far int) {
	rows, side := &p.linkRows[link], 0
	if p.linkHeads[link] != node {
		side = 1
	}
	return rows[side], rows[1-side]
}

func (p *plant) addDropRow(node topology.NodeIndex, i int) int {
	return p.firstRow[node] + len(p.network.Nodes[node].Degrees) + i
}
