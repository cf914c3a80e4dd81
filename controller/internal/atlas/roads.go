package atlas

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
)

// maxTrees bounds the searches that one graph remembers.
const maxTrees = 256

// weighing returns the cost of a link, unless the link does not count.
type weighing func(*Link) (float64, bool)

func lengthOfFibre(l *Link) (float64, bool) { return l.KM, l.Kind == "fibre" }

// metricOf leaves out fibres and patches, which carry no packets by themselves.
func metricOf(l *Link) (float64, bool) {
	return float64(max(l.Metric, 1)), l.Kind != "fibre" && l.Kind != "patch"
}

// crossing is a border, one way.
type crossing struct {
	link     *Link
	from, to Place
	cost     float64
}

// roads are the links of one layer: all together, and those within each network.
type roads struct {
	whole  *mesh
	within map[string]*mesh
	// exits has the borders that leave each network, and that the network behind does not deny.
	exits map[string][]crossing
}

func newRoads(a *Atlas, weigh weighing) *roads {
	r := &roads{whole: newMesh(), within: map[string]*mesh{}, exits: map[string][]crossing{}}
	networks := append([]*Network{a.Home}, a.Others...)
	borders := bordersOf(networks)
	for _, n := range networks {
		r.within[n.Name] = newMesh()
		for i := range n.Links {
			link := &n.Links[i]
			cost, counts := weigh(link)
			from, to := Place{n.Name, link.A}, Place{link.BNetwork, link.B}
			switch {
			case !counts:
			case link.BNetwork == "":
				to.Network = n.Name
				r.join(from, to, cost, link)
			case borders[[2]Place{to, from}] || a.needNotConfirm(to, from):
				r.whole.join(from, to, cost, link)
				r.exits[n.Name] = append(r.exits[n.Name], crossing{link, from, to, cost})
			}
		}
		for _, node := range n.Nodes {
			if n.BordersOnly {
				r.join(Place{n.Name, node.Name}, Place{Network: n.Name}, 0, nil)
			}
		}
	}
	return r
}

func (r *roads) join(a, b Place, cost float64, link *Link) {
	r.whole.join(a, b, cost, link)
	r.within[a.Network].join(a, b, cost, link)
}

// bordersOf returns the ends of each that is told of, the teller's first.
func bordersOf(networks []*Network) map[[2]Place]bool {
	borders := map[[2]Place]bool{}
	for _, n := range networks {
		for _, l := range n.Links {
			if l.BNetwork != "" {
				borders[[2]Place{{n.Name, l.A}, {l.BNetwork, l.B}}] = true
			}
		}
	}
	return borders
}

// needNotConfirm reports whether a border counts although its far end does not tell of it. Routers need not, and a
// neighbour that has told nothing yet is given the benefit of the doubt.
func (a *Atlas) needNotConfirm(far, near Place) bool {
	if n := a.networks[far.Network]; n != nil {
		return n.Kind == Routers
	}
	return near.Network == a.Home.Name
}

// mesh is a graph of places. One without a node's name stands for all that its island hides.
type mesh struct {
	graph  *simple.WeightedUndirectedGraph
	ids    map[Place]int64
	places []Place
	// links has the cheapest between two places, by the lower id first.
	links map[[2]int64]*Link

	mu    sync.Mutex
	trees map[int64]*path.Shortest
}

func newMesh() *mesh {
	return &mesh{
		graph: simple.NewWeightedUndirectedGraph(0, math.Inf(1)), ids: map[Place]int64{}, links: map[[2]int64]*Link{},
		trees: map[int64]*path.Shortest{},
	}
}

func (m *mesh) id(p Place) int64 {
	if _, known := m.ids[p]; !known {
		m.ids[p], m.places = int64(len(m.places)), append(m.places, p)
	}
	return m.ids[p]
}

func (m *mesh) join(a, b Place, cost float64, link *Link) {
	x, y := m.id(a), m.id(b)
	if known, _ := m.graph.Weight(x, y); cost < known && x != y {
		m.graph.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(x), T: simple.Node(y), W: cost})
		m.links[[2]int64{min(x, y), max(x, y)}] = link
	}
}

// find takes a node that the mesh lacks to be among those that its island hides.
func (m *mesh) find(p Place) (id int64, found bool) {
	if id, found = m.ids[p]; !found {
		id, found = m.ids[Place{Network: p.Network}]
	}
	return id, found
}

func (m *mesh) tree(root int64) *path.Shortest {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.trees[root] == nil {
		if len(m.trees) >= maxTrees {
			clear(m.trees)
		}
		m.trees[root] = new(path.DijkstraFrom(simple.Node(root), m.graph))
	}
	return m.trees[root]
}

// distance is infinite if there is no way. It is quick when asked again from the same place.
func (m *mesh) distance(from, to Place) float64 {
	x, hasFrom := m.find(from)
	y, hasTo := m.find(to)
	switch {
	case from == to:
		return 0
	case !hasFrom || !hasTo:
		return math.Inf(1)
	default:
		return m.tree(x).WeightTo(y)
	}
}

// Carries reports whether a path of systems, from this island on, has only islands, and an Ethernet border that works
// between each two. No packet is forwarded to a router, though BGP may well find a path through one.
func (a *Atlas) Carries(systems []uint32) bool {
	here := a.Home
	for _, as := range systems {
		next := a.islands[as]
		leadsOn := func(l Link) bool { return l.BNetwork == next.Name && l.Kind == "ethernet" }
		if next == nil || next != here && !slices.ContainsFunc(here.Links, leadsOn) {
			return false
		}
		here = next
	}
	return true
}

// Way is the cheapest that packets could take between two nodes, by the metrics of the links.
type Way struct {
	// Nodes and Links are written as "network/name". What an island hides is left out.
	Nodes  []string `json:"nodes"`
	Links  []string `json:"links"`
	Metric float64  `json:"metric"`
	// Mbps is that of the slowest link that tells its rate.
	Mbps  float64  `json:"mbps,omitempty"`
	Risks []uint32 `json:"risks,omitempty"`
}

// Way finds one across islands and routers alike.
func (a *Atlas) Way(from, to Place) (Way, error) {
	m := a.traffic().whole
	way := Way{Nodes: []string{from.String()}, Links: []string{}, Metric: m.distance(from, to)}
	if math.IsInf(way.Metric, 1) {
		return Way{}, fmt.Errorf("no links that carry packets are known to join %v and %v", from, to)
	} else if from == to {
		return way, nil
	}
	x, _ := m.find(from)
	y, _ := m.find(to)
	steps, _ := m.tree(x).To(y)
	for i := 1; i < len(steps); i++ {
		back, here := steps[i-1].ID(), steps[i].ID()
		if link := m.links[[2]int64{min(back, here), max(back, here)}]; link != nil {
			way.add(Place{m.places[back].Network, link.ID}, link)
		}
		if m.places[here].Node != "" && i < len(steps)-1 {
			way.Nodes = append(way.Nodes, m.places[here].String())
		}
	}
	way.Nodes = append(way.Nodes, to.String())
	slices.Sort(way.Risks)
	way.Risks = slices.Compact(way.Risks)
	return way, nil
}

func (w *Way) add(name Place, link *Link) {
	w.Links, w.Risks = append(w.Links, name.String()), append(w.Risks, link.Risks...)
	if link.Mbps > 0 && (w.Mbps == 0 || link.Mbps < w.Mbps) {
		w.Mbps = link.Mbps
	}
}
