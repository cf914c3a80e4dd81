package main

import (
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

// TestLightpathsAreLitOnEveryPublicTopology asks for the one that demo suggests, and for more at random.
func TestLightpathsAreLitOnEveryPublicTopology(t *testing.T) {
	counts, err := os.ReadFile(testenv.Corpus(t, "counts.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	tried := 0
	for _, row := range strings.Split(strings.TrimSpace(string(counts)), "\n")[1:] {
		cells := strings.Split(row, "\t")
		path, format, nodes := cells[0], cells[1], cells[2]
		if nodes != "" && nodes != "0" && format != "gnpy-xls" {
			tried++
			t.Run(path, func(t *testing.T) { lightSome(t, testenv.Corpus(t, path)) })
		}
	}
	if tried < 100 {
		t.Errorf("counts.tsv led to only %d topologies", tried)
	}
}

func lightSome(t *testing.T, path string) {
	file, err := networks.Load(path, "")
	if err != nil {
		t.Fatal(err)
	}
	r, rng := testrig.New(t, file.Network), rand.New(rand.NewPCG(1, 1))
	from, to, _ := examplePair(file.Network)
	lit := []controller.Lightpath{r.Light(controller.LightpathRequest{From: from, To: to})}
	var names []string
	for _, node := range file.Network.Nodes {
		names = append(names, node.Name)
	}
	for range 5 {
		lightpath, err := r.CreateLightpath(t.Context(), randomPair(rng, names), controller.Options{Wait: testrig.Patience})
		if err == nil {
			lit = append(lit, lightpath)
		} else if file.Network.Components() == 1 || !strings.Contains(err.Error(), "no link joins") {
			t.Error(err)
		}
	}
	r.WantLit(lit...)
}
