// Package rows is an occupancy as the planners read it: tables of bits, with a row for each port. It knows nothing of
// time, or of who has taken what.
package rows

import (
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// None stands for no row or place.
const None = -1

// Layout gives each port of a network its row. A node's rows are those of its degrees, then those of its add/drop
// ports. In a node that does not switch light, they are those of its cables and its mapper.
type Layout struct {
	network *topology.Network
	// Whole has every slice of the band.
	Whole bitset.Set
	Ports map[topology.End]int
	// First has each node's first row, and then the number of rows.
	First []int
	// Links has the rows of each link's ends, A and B.
	Links [][2]int
	// heads has the node at each link's end A. The links themselves are too large to stay in the cache.
	heads []topology.NodeIndex
	// Timeslots has those of each row's port, one for an Ethernet port, and zero for a port that has the band.
	Timeslots []int
	// Multiplexers has, for each line port's row, the place among its node's add/drop ports of the only one that any
	// request may take into it, if that is a multiplexer. Otherwise it has None.
	Multiplexers     []int16
	HasFibreSwitches bool
}

// NewLayout lays out a network.
func NewLayout(network *topology.Network) *Layout {
	slices := int((network.Band.High - network.Band.Low) / topology.GridStep)
	l := &Layout{network: network, Whole: make(bitset.Set, bitset.WordsFor(slices)), Ports: map[topology.End]int{}}
	l.Whole.Put(0, slices, true)
	for i := range network.Nodes {
		l.First = append(l.First, len(l.Ports))
		l.addRows(topology.NodeIndex(i))
		l.HasFibreSwitches = l.HasFibreSwitches || network.Nodes[i].Kind == topology.FibreSwitch
	}
	l.First = append(l.First, len(l.Ports))
	for _, link := range network.Links {
		l.Links, l.heads = append(l.Links, [2]int{l.Ports[link.A], l.Ports[link.B]}), append(l.heads, link.A.Node)
	}
	return l
}

// NewTable returns one with an empty row for each port.
func (l *Layout) NewTable() bitset.Table {
	return bitset.NewTable(len(l.Timeslots), max(len(l.Whole), bitset.WordsFor(topology.MaxTimeslots)))
}

func (l *Layout) addRows(i topology.NodeIndex) {
	add := func(port topology.PortNumber, timeslots int, multiplexer int16) {
		l.Ports[topology.End{Node: i, Port: port}] = len(l.Timeslots)
		l.Timeslots, l.Multiplexers = append(l.Timeslots, timeslots), append(l.Multiplexers, multiplexer)
	}
	node := &l.network.Nodes[i]
	for _, d := range node.Degrees {
		add(d.Port, 0, onlyMultiplexer(node, d.Port))
	}
	for _, port := range node.AddDrop {
		add(port.Port, 0, None)
	}
	if node.Kind.SwitchesWavelengths() {
		return // its cables end at add/drop ports
	}
	for _, cable := range node.Cables {
		add(cable.Port, max(l.network.Links[cable.Link].Timeslots, 1), None)
	}
	if node.Kind == topology.HybridSwitch {
		add(topology.MapperPort, node.Addendum.MapperTimeslots, None)
	}
}

func onlyMultiplexer(node *topology.Node, line topology.PortNumber) int16 {
	only := int16(None)
	for i := range node.AddDrop {
		if port := &node.AddDrop[i]; !port.Patched && !port.Relayed && port.Reaches(line) {
			if only != None || port.Kind != topology.Multiplexer {
				return None
			}
			only = int16(i)
		}
	}
	return only
}

// From returns the rows of a link's two ends, the one at a node first.
func (l *Layout) From(link topology.LinkIndex, node topology.NodeIndex) (near, far int) {
	rows, side := &l.Links[link], 0
	if l.heads[link] != node {
		side = 1
	}
	return rows[side], rows[1-side]
}

// AddDrop returns the row of a node's i-th add/drop port.
func (l *Layout) AddDrop(node topology.NodeIndex, i int) int {
	return l.First[node] + len(l.network.Nodes[node].Degrees) + i
}

// TimeslotsAt returns the size of a SONET port or of a mapper, and zero for any other port.
func TimeslotsAt(network *topology.Network, port topology.End) int {
	node := &network.Nodes[port.Node]
	if port.Port == topology.MapperPort {
		return node.Addendum.MapperTimeslots
	}
	if cable, found := node.Cable(port.Port); found && node.Kind.SwitchesTimeslots() {
		return network.Links[cable.Link].Timeslots
	}
	return 0
}
