// Package rows is an occupancy as the planners read it: tables of bits, with a row for each port. It knows nothing of
// time, or of who has taken what.
package rows

import (
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// None stands for no row or place.
const None = -1

// Layout gives each port of a network its row. The first are two for each link, which those of a fibre's line ports
// take, so that a route's rows need no looking up. Then come each node's add/drop ports or, if it does not switch
// light, its cables and its mapper.
type Layout struct {
	// Whole has every slice of the band.
	Whole bitset.Set
	Ports map[topology.End]int
	// first has each node's first row after the line ports.
	first []int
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
	size, lines := int((network.Band.High-network.Band.Low)/topology.GridStep), 2*len(network.Links)
	l := &Layout{
		Whole: make(bitset.Set, bitset.WordsFor(size)), Ports: map[topology.End]int{},
		Timeslots: make([]int, lines), Multiplexers: make([]int16, lines),
	}
	l.Whole.Put(0, size, true)
	for i := range network.Links {
		l.heads = append(l.heads, network.Links[i].A.Node)
	}
	for i := range network.Nodes {
		l.first = append(l.first, len(l.Timeslots))
		l.addRows(network, topology.NodeIndex(i))
		l.HasFibreSwitches = l.HasFibreSwitches || network.Nodes[i].Kind == topology.FibreSwitch
	}
	l.first = append(l.first, len(l.Timeslots))
	for i := range network.Links {
		l.Links = append(l.Links, [2]int{l.Ports[network.Links[i].A], l.Ports[network.Links[i].B]})
	}
	return l
}

// NewTable returns one with an empty row for each port.
func (l *Layout) NewTable() bitset.Table {
	return bitset.NewTable(len(l.Timeslots), max(len(l.Whole), bitset.WordsFor(topology.MaxTimeslots)))
}

func (l *Layout) addRows(network *topology.Network, i topology.NodeIndex) {
	node := &network.Nodes[i]
	for _, d := range node.Degrees {
		row, _ := l.From(d.Link, i)
		l.Ports[topology.End{Node: i, Port: d.Port}], l.Multiplexers[row] = row, onlyMultiplexer(node, d.Port)
	}
	add := func(port topology.PortNumber, timeslots int) {
		l.Ports[topology.End{Node: i, Port: port}], l.Timeslots = len(l.Timeslots), append(l.Timeslots, timeslots)
	}
	for _, port := range node.AddDrop {
		add(port.Port, 0)
	}
	if node.Kind.SwitchesWavelengths() {
		return // its cables end at add/drop ports
	}
	for _, cable := range node.Cables {
		add(cable.Port, max(network.Links[cable.Link].Timeslots, 1))
	}
	if node.Kind == topology.HybridSwitch {
		add(topology.MapperPort, node.Addendum.MapperTimeslots)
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

// From returns the rows of a fibre's two ends, the one at a node first.
func (l *Layout) From(fibre topology.LinkIndex, node topology.NodeIndex) (near, far int) {
	side := 0
	if l.heads[fibre] != node {
		side = 1
	}
	near = 2*int(fibre) + side
	return near, near ^ 1
}

// AddDrop returns the row of a node's i-th add/drop port.
func (l *Layout) AddDrop(node topology.NodeIndex, i int) int { return l.first[node] + i }

// Clear empties the rows of all a node's ports.
func (l *Layout) Clear(table *bitset.Table, node topology.NodeIndex, degrees []topology.Degree) {
	for _, d := range degrees {
		row, _ := l.From(d.Link, node)
		clear(table.Row(row))
	}
	clear(table.Bits[l.first[node]*table.Words : l.first[node+1]*table.Words])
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
