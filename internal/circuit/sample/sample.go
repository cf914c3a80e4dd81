// Package sample has small networks for the tests of the circuit layers. The product does not use it.
package sample

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// Bench is a network with its occupancy, addressed by names.
type Bench struct {
	testing.TB
	Network   *topology.Network
	Occupancy *circuit.Occupancy
}

// New builds a network from links written as "A B 100". edits change the description first.
func New(t testing.TB, links string, edits ...func(*topology.Network)) *Bench {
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
	return On(t, network)
}

// On returns the bench of a network in which nothing is taken.
func On(t testing.TB, network *topology.Network) *Bench {
	return &Bench{t, network, circuit.NewOccupancy(network)}
}

// Node returns that of a name.
func (b *Bench) Node(name string) topology.NodeIndex {
	b.Helper()
	node, err := b.Network.FindNode(name)
	if err != nil {
		b.Fatal(err)
	}
	return node
}

// Link returns that of an id.
func (b *Bench) Link(id string) topology.LinkIndex {
	b.Helper()
	link, err := b.Network.FindLink(id)
	if err != nil {
		b.Fatal(err)
	}
	return link
}

// Port returns one of a node's.
func (b *Bench) Port(node string, port topology.PortNumber) topology.End {
	return topology.End{Node: b.Node(node), Port: port}
}

// Fill takes a slot on one link.
func (b *Bench) Fill(id string, slot circuit.Slot) {
	end := b.Network.Links[b.Link(id)].A
	b.Occupancy.Take(circuit.NewLeg(end.Node, end.Port, end.Port, slot))
}

// Cut takes a link down.
func (b *Bench) Cut(id string) { b.Occupancy.SetDown(b.Network.Links[b.Link(id)].A, true) }

// Close sets the closure mw-3, on one link.
func (b *Bench) Close(id string, w circuit.Window, inForce bool) {
	links := []topology.LinkIndex{b.Link(id)}
	b.Occupancy.SetClosure(circuit.Closure{ID: "mw-3", Links: links, Window: w, InForce: inForce})
}

// Channel returns the 50 GHz around a frequency.
func Channel(thz float64) circuit.Slot {
	return circuit.SlotAround(topology.FromTHz(thz), 50*topology.GHz)
}

// Pick draws one of the choices.
func Pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// Verdict returns a refusal's shortage and words, or else the answer.
func Verdict(err error, answer string) string {
	if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
		return fmt.Sprintf("%d %v", refusal.Shortage, err)
	}
	return answer
}

// Parse reads a network in YAML.
func Parse(t testing.TB, yaml string) *Bench {
	t.Helper()
	file, err := topofile.Parse("sample.yaml", []byte(yaml))
	if err != nil {
		t.Fatal(err)
	}
	return On(t, file.Network)
}

// Layers has two routes for timeslots from G to H, and one for light from R through F to S.
func Layers(t testing.TB) *Bench {
	return Parse(t, `
nodes:
  - {name: G, kind: hybrid, mapper_timeslots: 48}
  - {name: H, kind: hybrid, differential_delay_ms: 5}
  - {name: T, kind: tdm}
  - {name: P, kind: packet}
  - {name: F, kind: fibre}
  - {name: Lone, kind: hybrid}
  - R
  - S
links:
  - {a: G, b: H, km: 100, oc: 12}
  - {a: G, b: T, km: 200, oc: 12}
  - {a: T, b: H, km: 300, oc: 12}
  - {a: G, b: R, oc: 48}
  - {a: H, b: S, oc: 48}
  - {a: G, b: P}
  - {a: R, b: F, km: 10}
  - {a: F, b: S, km: 10}
`)
}
