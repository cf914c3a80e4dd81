package circuit

import (
	"fmt"
	"strings"
	"testing"

	"lightloom/topology"
)

const ghz50 = 50 * topology.GHz

// bench is a network with its planner and occupancy, addressed by names.
type bench struct {
	testing.TB
	network   *topology.Network
	planner   *Planner
	occupancy *Occupancy
}

// newBench builds a network from links written as "A B 100". edits change the description first.
func newBench(t testing.TB, links string, edits ...func(*topology.Network)) *bench {
	t.Helper()
	var description topology.Network
	indexes := map[string]topology.NodeIndex{}
	end := func(name string) topology.End {
		if _, known := indexes[name]; !known {
			indexes[name] = topology.NodeIndex(len(description.Nodes))
			description.Nodes = append(description.Nodes, topology.Node{Name: name})
		}
		return topology.End{Node: indexes[name]}
	}
	for link := range strings.SplitSeq(links, ",") {
		var a, b string
		var km float64
		if _, err := fmt.Sscan(link, &a, &b, &km); err != nil {
			t.Fatal(err)
		}
		description.Links = append(description.Links, topology.Link{A: end(a), B: end(b), Length: topology.FromKM(km)})
	}
	for _, edit := range edits {
		edit(&description)
	}
	network, err := topology.New(description)
	if err != nil {
		t.Fatal(err)
	}
	return benchOn(t, network)
}

func benchOn(t testing.TB, network *topology.Network) *bench {
	return &bench{t, network, NewPlanner(network, DefaultK), NewOccupancy(network)}
}

func (b *bench) node(name string) topology.NodeIndex {
	b.Helper()
	node, err := b.network.FindNode(name)
	if err != nil {
		b.Fatal(err)
	}
	return node
}

func (b *bench) link(id string) topology.LinkIndex {
	b.Helper()
	link, err := b.network.FindLink(id)
	if err != nil {
		b.Fatal(err)
	}
	return link
}

func (b *bench) request(from, to string) Request {
	return Request{From: b.node(from), To: b.node(to), Width: ghz50}
}

// light plans a request and takes what it needs.
func (b *bench) light(r Request) Lightpath {
	b.Helper()
	lightpath, err := b.planner.Plan(b.occupancy, r)
	if err != nil {
		b.Fatal(err)
	}
	b.occupancy.Take(lightpath.Legs(b.network)...)
	return lightpath
}

// fill takes a slot on one link.
func (b *bench) fill(id string, slot Slot) {
	end := b.network.Links[b.link(id)].A
	b.occupancy.Take(NewLeg(end.Node, end.Port, end.Port, slot))
}

func (b *bench) ids(route Route) string {
	return b.planner.ids(route, func(topology.LinkIndex) bool { return true })
}

func channel(thz float64) Slot { return SlotAround(topology.FromTHz(thz), ghz50) }
