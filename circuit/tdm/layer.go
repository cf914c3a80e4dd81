package tdm

import (
	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/rows"
	"lightloom/topology"
)

// layer is a network as timeslots see it: the same nodes, whose degrees are the topology's TDM lines
// and those that ride lightpaths. That lets the search for lightpaths find the routes of members too.
type layer struct {
	// graph has those nodes and degrees.
	graph  *topology.Network
	search routing.Search
	// riding is what the layer was made from.
	riding []circuit.Line
	// lines holds each link of the graph, and cables what it needs of the topology's links.
	lines  []circuit.Line
	cables [][2]topology.LinkIndex
}

func newLayer(network *topology.Network, riding []circuit.Line) *layer {
	graph := &topology.Network{Nodes: make([]topology.Node, len(network.Nodes))}
	l := &layer{graph: graph, riding: riding}
	add := func(line circuit.Line, cableA, cableB topology.LinkIndex) {
		link, a, b := topology.LinkIndex(len(graph.Links)), &graph.Nodes[line.A.Node], &graph.Nodes[line.B.Node]
		a.Degrees = append(a.Degrees, topology.Degree{Port: line.A.Port, Link: link, Neighbour: line.B.Node})
		b.Degrees = append(b.Degrees, topology.Degree{Port: line.B.Port, Link: link, Neighbour: line.A.Node})
		graph.Links = append(graph.Links, topology.Link{ID: line.ID, A: line.A, B: line.B, Length: line.Length})
		l.lines, l.cables = append(l.lines, line), append(l.cables, [2]topology.LinkIndex{cableA, cableB})
	}
	for i := range network.Links {
		if link := &network.Links[i]; link.Kind == topology.TDMLine {
			add(lineOf(link), topology.LinkIndex(i), topology.LinkIndex(i))
		}
	}
	for _, line := range riding {
		patchA, foundA := sonetPatch(network, line.A)
		if patchB, foundB := sonetPatch(network, line.B); foundA && foundB {
			add(line, patchA, patchB)
		}
	}
	l.search = routing.NewSearch(graph)
	return l
}

func lineOf(link *topology.Link) circuit.Line {
	return circuit.Line{ID: link.ID, A: link.A, B: link.B, Length: link.Length, Timeslots: link.Timeslots}
}

// sonetPatch returns the patch whose client port this is, if it carries SONET.
func sonetPatch(network *topology.Network, port topology.End) (topology.LinkIndex, bool) {
	cable, found := network.Nodes[port.Node].Cable(port.Port)
	return cable.Link, found && network.Links[cable.Link].Kind == topology.Patch && rows.TimeslotsAt(network, port) > 0
}

// lineBetween returns the line of either sort that joins two ports.
func lineBetween(o *circuit.Occupancy, a, b topology.End) (circuit.Line, bool) {
	network, lines := o.Network(), o.Lines()
	if cable, found := network.Nodes[a.Node].Cable(a.Port); found && network.Links[cable.Link].Kind != topology.Patch {
		lines = []circuit.Line{lineOf(&network.Links[cable.Link])}
	}
	for _, line := range lines {
		if (line.A == a && line.B == b) || (line.A == b && line.B == a) {
			return line, true
		}
	}
	return circuit.Line{}, false
}
