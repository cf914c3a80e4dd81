package optics_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

type (
	nodes = []topology.NodeIndex
	links = []topology.LinkIndex
)

const (
	a, b, c, d topology.NodeIndex = 0, 1, 2, 3

	ab, bc, ca, cd, ab2 topology.LinkIndex = 0, 1, 2, 3, 4

	// local stands for a node's multiplexer where a link is expected.
	local topology.LinkIndex  = -1
	mux   topology.PortNumber = 100
)

var (
	red   = optics.Slot{Centre: 193100 * topology.GHz, Width: 50 * topology.GHz}
	blue  = optics.Slot{Centre: 193150 * topology.GHz, Width: 50 * topology.GHz}
	broad = optics.Slot{Centre: 193100 * topology.GHz, Width: 75 * topology.GHz}
)

// plant is a triangle with a doubled side and a tail, and the cross-connects made in it.
type plant struct {
	network *topology.Network
	fabrics []*optics.Fabric
	tables  [][]optics.CrossConnect
	cut     []bool
}

func newPlant(t rapid.TB) *plant {
	var description topology.Network
	for _, name := range []string{"a", "b", "c", "d"} {
		node := topology.Node{Name: name, AddDrop: []topology.AddDropPort{{Port: mux}}}
		description.Nodes = append(description.Nodes, node)
	}
	for _, ends := range []nodes{ab: {a, b}, bc: {b, c}, ca: {c, a}, cd: {c, d}, ab2: {a, b}} {
		link := topology.Link{A: topology.End{Node: ends[0]}, B: topology.End{Node: ends[1]}}
		description.Links = append(description.Links, link)
	}
	network, err := topology.New(description)
	if err != nil {
		t.Fatal(err)
	}
	p := &plant{network: network, tables: make([][]optics.CrossConnect, 4), cut: make([]bool, 5)}
	for i := range network.Nodes {
		p.fabrics = append(p.fabrics, optics.NewFabric(&network.Nodes[i], network.Band))
	}
	return p
}

func (p *plant) port(node topology.NodeIndex, link topology.LinkIndex) topology.PortNumber {
	if link == local {
		return mux
	}
	near, _ := p.network.Links[link].From(node)
	return near.Port
}

// oneWay leaves out what the hardware refuses.
func (p *plant) oneWay(node topology.NodeIndex, from, to topology.LinkIndex, slot optics.Slot) {
	cross := optics.CrossConnect{In: p.port(node, from), Out: p.port(node, to), Slot: slot}
	if p.fabrics[node].Connect(cross) == nil {
		p.tables[node] = append(p.tables[node], cross)
	}
}

func (p *plant) bothWays(node topology.NodeIndex, from, to topology.LinkIndex, slot optics.Slot) {
	p.oneWay(node, from, to, slot)
	p.oneWay(node, to, from, slot)
}

// lay calls connect at each node of a route that starts and ends at a multiplexer.
func (p *plant) lay(node topology.NodeIndex, route links, slot optics.Slot,
	connect func(node topology.NodeIndex, from, to topology.LinkIndex, slot optics.Slot),
) {
	from := local
	for _, link := range route {
		connect(node, from, link, slot)
		_, far := p.network.Links[link].From(node)
		node, from = far.Node, link
	}
	connect(node, from, local, slot)
}

func (p *plant) trace() []optics.Chain { return optics.Trace(p.network, p.tables, p.cut) }

func lit(slot optics.Slot, through nodes, over links) optics.Chain {
	return optics.Chain{Nodes: through, Links: over, Slot: slot, Lit: true}
}

func dark(slot optics.Slot, through nodes, over links) optics.Chain {
	return optics.Chain{Nodes: through, Links: over, Slot: slot}
}

func TestLightIsTracedFromTheTables(t *testing.T) {
	for name, test := range map[string]struct {
		build func(*plant)
		want  []optics.Chain
	}{
		"a whole path is lit, and starts at the lower node": {
			func(p *plant) { p.lay(d, links{cd, bc, ab2}, red, p.bothWays) },
			[]optics.Chain{lit(red, nodes{a, b, c, d}, links{ab2, bc, cd})},
		},
		"a cut path is whole but dark": {
			func(p *plant) { p.lay(a, links{ab, bc}, red, p.bothWays); p.cut[bc] = true },
			[]optics.Chain{dark(red, nodes{a, b, c}, links{ab, bc})},
		},
		"a cut of the parallel fibre does no harm": {
			func(p *plant) { p.lay(a, links{ab}, red, p.bothWays); p.cut[ab2] = true },
			[]optics.Chain{lit(red, nodes{a, b}, links{ab})},
		},
		"a one-way path is dark": {
			func(p *plant) { p.lay(c, links{bc, ab}, red, p.oneWay) },
			[]optics.Chain{dark(red, nodes{a, b, c}, links{ab, bc})},
		},
		"a path that lacks one entry is one dark chain": {
			func(p *plant) {
				p.bothWays(a, local, ab, red)
				p.oneWay(b, ab, bc, red)
				p.bothWays(c, bc, local, red)
			},
			[]optics.Chain{dark(red, nodes{a, b, c}, links{ab, bc})},
		},
		"a path that lacks a node falls in two": {
			func(p *plant) { p.bothWays(a, local, ab, red); p.bothWays(c, bc, local, red) },
			[]optics.Chain{dark(red, nodes{a}, nil), dark(red, nodes{c}, nil)},
		},
		"ends on different parallel fibres do not meet": {
			func(p *plant) { p.bothWays(a, local, ab, red); p.bothWays(b, ab2, local, red) },
			[]optics.Chain{dark(red, nodes{a}, nil), dark(red, nodes{b}, nil)},
		},
		"ends of different widths do not meet": {
			func(p *plant) { p.bothWays(a, local, ab, red); p.bothWays(b, ab, local, broad) },
			[]optics.Chain{dark(red, nodes{a}, nil), dark(broad, nodes{b}, nil)},
		},
		"directions on different routes are two dark chains": {
			func(p *plant) { p.lay(a, links{ab}, red, p.oneWay); p.lay(b, links{ab2}, red, p.oneWay) },
			[]optics.Chain{dark(red, nodes{a, b}, links{ab}), dark(red, nodes{a, b}, links{ab2})},
		},
		"a chain ends where its directions part": {
			func(p *plant) { p.lay(d, links{cd, ca}, red, p.oneWay); p.lay(a, links{ab, bc, cd}, red, p.oneWay) },
			[]optics.Chain{
				dark(red, nodes{a, b, c}, links{ab, bc}),
				dark(red, nodes{a, c}, links{ca}),
				dark(red, nodes{d}, nil),
			},
		},
		"a ring is dark, and ends where it began": {
			func(p *plant) { p.bothWays(a, ca, ab, red); p.bothWays(b, ab, bc, red); p.bothWays(c, bc, ca, red) },
			[]optics.Chain{dark(red, nodes{a, b, c, a}, links{ab, bc, ca})},
		},
		"chains from one node are in order of frequency": {
			func(p *plant) { p.lay(a, links{ab}, blue, p.bothWays); p.lay(a, links{ca}, red, p.bothWays) },
			[]optics.Chain{lit(red, nodes{a, c}, links{ca}), lit(blue, nodes{a, b}, links{ab})},
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newPlant(t)
			test.build(p)
			if diff := cmp.Diff(test.want, p.trace()); diff != "" {
				t.Errorf("chains (-want +got):\n%s", diff)
			}
		})
	}
}

// randomPlant has paths, paths with holes, stray entries and cuts, which get in each other's way.
func randomPlant(t *rapid.T) *plant {
	p := newPlant(t)
	sometimes := func(node topology.NodeIndex, from, to topology.LinkIndex, slot optics.Slot) {
		if rapid.Bool().Draw(t, "forth") {
			p.oneWay(node, from, to, slot)
		}
		if rapid.Bool().Draw(t, "back") {
			p.oneWay(node, to, from, slot)
		}
	}
	for range rapid.IntRange(0, 8).Draw(t, "paths") {
		start := rapid.SampledFrom(nodes{a, b, c, d}).Draw(t, "start")
		slot := rapid.SampledFrom([]optics.Slot{red, blue, broad}).Draw(t, "slot")
		var route links
		for node, hops := start, rapid.IntRange(1, 4).Draw(t, "hops"); hops > 0; hops-- {
			degree := rapid.SampledFrom(p.network.Nodes[node].Degrees).Draw(t, "degree")
			node, route = degree.Neighbour, append(route, degree.Link)
		}
		if rapid.Bool().Draw(t, "whole") {
			p.lay(start, route, slot, p.bothWays)
		} else {
			p.lay(start, route, slot, sometimes)
		}
	}
	for _, link := range rapid.SliceOfN(rapid.IntRange(0, len(p.cut)-1), 0, 1).Draw(t, "cuts") {
		p.cut[link] = true
	}
	return p
}

// shine is the naive model: it follows light from a node's multiplexer, entry by entry.
func (p *plant) shine(node topology.NodeIndex, slot optics.Slot) (chain optics.Chain, arrives bool) {
	chain = optics.Chain{Slot: slot, Lit: true}
	for port := mux; ; {
		chain.Nodes = append(chain.Nodes, node)
		i := slices.IndexFunc(p.tables[node], func(x optics.CrossConnect) bool { return x.In == port && x.Slot == slot })
		if i < 0 {
			return chain, false
		}
		degree, isLine := p.network.Nodes[node].Degree(p.tables[node][i].Out)
		if !isLine || p.cut[degree.Link] {
			return chain, !isLine
		}
		chain.Links = append(chain.Links, degree.Link)
		node, port = degree.Neighbour, p.port(degree.Neighbour, degree.Link)
	}
}

func TestAChainIsLitExactlyWhenLightGoesThereAndBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := randomPlant(t)
		var want []optics.Chain
		for _, start := range (nodes{a, b, c, d}) {
			for _, slot := range []optics.Slot{red, broad, blue} {
				there, arrives := p.shine(start, slot)
				end := there.Nodes[len(there.Nodes)-1]
				back, returns := p.shine(end, slot)
				slices.Reverse(back.Links)
				if arrives && returns && slices.Equal(there.Links, back.Links) && start < end {
					want = append(want, there)
				}
			}
		}
		got := slices.DeleteFunc(p.trace(), func(chain optics.Chain) bool { return !chain.Lit })
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("lit chains (-naive +traced):\n%s", diff)
		}
	})
}

func TestEveryEntryIsInExactlyOneChain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := randomPlant(t)
		// An entry and its opposite are one visit to their node.
		visits := map[string]int{}
		for node, table := range p.tables {
			for _, x := range table {
				if x.In < x.Out || !slices.Contains(table, optics.CrossConnect{In: x.Out, Out: x.In, Slot: x.Slot}) {
					visits[fmt.Sprint(node, x.Slot)]++
				}
			}
		}
		for _, chain := range p.trace() {
			visited := chain.Nodes
			if p.isRing(chain) {
				visited = visited[1:]
			}
			for _, node := range visited {
				visits[fmt.Sprint(node, chain.Slot)]--
			}
		}
		for place, missed := range visits {
			if missed != 0 {
				t.Fatalf("the chains miss %d visits to node %s: %v", missed, place, p.trace())
			}
		}
	})
}

// isRing tells a ring from a chain whose two ends merely lie at one node.
func (p *plant) isRing(chain optics.Chain) bool {
	node, hops := chain.Nodes[0], len(chain.Links)
	if hops == 0 || chain.Nodes[hops] != node {
		return false
	}
	first, last := p.port(node, chain.Links[0]), p.port(node, chain.Links[hops-1])
	return slices.Contains(p.tables[node], optics.CrossConnect{In: first, Out: last, Slot: chain.Slot}) ||
		slices.Contains(p.tables[node], optics.CrossConnect{In: last, Out: first, Slot: chain.Slot})
}

func TestTheOrderOfInstallationDoesNotShow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := randomPlant(t)
		want := p.trace()
		for node, table := range p.tables {
			p.tables[node] = rapid.Permutation(table).Draw(t, "order")
		}
		if diff := cmp.Diff(want, p.trace()); diff != "" {
			t.Fatalf("chains (-before +after):\n%s", diff)
		}
	})
}
