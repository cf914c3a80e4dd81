package testenv

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"lightloom/topology"
	"lightloom/topology/topofile"
)

// Scaled multiplies a benchmark's size by LIGHTLOOM_SCALE, which is 1 unless it is set.
func Scaled(size int) int {
	text := cmp.Or(os.Getenv("LIGHTLOOM_SCALE"), "1")
	scale, err := strconv.Atoi(text)
	if err != nil || scale < 1 {
		panic(fmt.Sprintf("LIGHTLOOM_SCALE is %q, and must be a whole number from 1 up", text))
	}
	return size * scale
}

// ScaledCorpus is [Corpus] for a benchmark's optical network. Above scale 1, the file has that many copies of it in a
// ring, and a fibre from each node to its twin in the next copy. Unlike a wider map, whose middle would fill up first,
// that carries as many times the lightpaths between random nodes.
func ScaledCorpus(t testing.TB, name string) string {
	t.Helper()
	path, copies := Corpus(t, name), Scaled(1)
	if copies == 1 {
		return path
	}
	file, err := topofile.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	network, err := topology.New(stack(file.Network.Description(), copies))
	if err != nil {
		t.Fatal(err)
	}
	text, _, err := topofile.Encode(network, "yaml")
	if path = filepath.Join(t.TempDir(), "stack.yaml"); err == nil {
		err = os.WriteFile(path, text, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// stack keeps only the names and places of the nodes, and the lengths of the links.
func stack(one topology.Network, copies int) topology.Network {
	all, rng := topology.Network{Name: one.Name, Band: one.Band}, rand.New(rand.NewPCG(1, 1))
	at := func(layer int, node topology.NodeIndex) topology.End {
		return topology.End{Node: topology.NodeIndex(layer%copies*len(one.Nodes)) + node}
	}
	for layer := range copies {
		for _, link := range one.Links {
			a, b := at(layer, link.A.Node), at(layer, link.B.Node)
			all.Links = append(all.Links, topology.Link{A: a, B: b, Length: link.Length})
		}
		for i, node := range one.Nodes {
			all.Nodes = append(all.Nodes, topology.Node{Name: fmt.Sprint(node.Name, " ", layer), Position: node.Position})
			a, b := at(layer, topology.NodeIndex(i)), at(layer+1, topology.NodeIndex(i))
			length := topology.Length(40+rng.IntN(20)) * topology.Kilometre // Equal ones would make most routes tie.
			all.Links = append(all.Links, topology.Link{A: a, B: b, Length: length})
		}
	}
	return all
}
