package rows_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/rows"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

func TestWhatIsFreeAlongARouteIsFreeAtEachOfItsPorts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for words := range topology.Frequency(5) {
		b := sample.New(t, "A B 1, C B 1, C D 1", func(n *topology.Network) {
			n.Band = topology.Band{Low: topology.GridAnchor, High: topology.GridAnchor + (64*words+40)*topology.GridStep}
		})
		layout := rows.NewLayout(b.Network)
		random := func() *bitset.Table {
			table := layout.NewTable()
			for i := range table.Bits {
				table.Bits[i] = 1 << rng.IntN(64)
			}
			return &table
		}
		view := rows.View{Layout: layout, Claimed: random(), Foreign: random(), Others: random()}
		nodes, links := []topology.NodeIndex{0, 1, 2, 3}, []topology.LinkIndex{0, 1, 2}
		for _, oneWay := range []bool{false, true} {
			got, want := slices.Clone(layout.Whole), slices.Clone(layout.Whole)
			view.KeepFreeAlong(got, nodes, links, oneWay)
			for i, link := range links {
				near, far := b.Network.Links[link].From(nodes[i])
				if view.KeepFree(want, layout.Ports[near]); !oneWay {
					view.KeepFree(want, layout.Ports[far])
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("one way %v: got %x, want %x", oneWay, got, want)
			}
		}
	}
}
