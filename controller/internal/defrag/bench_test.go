package defrag_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/topology/topofile"
)

// BenchmarkDefragment keeps 600 lightpaths of mixed widths on emulated devices, and makes room for the blocked.
// Its times run from the request until the lightpath is up. At the end, the devices must light just what is granted.
func BenchmarkDefragment(b *testing.B) {
	lit := testenv.Scaled(600)
	network := must(topofile.Load(testenv.ScaledCorpus(b, "sndlib/germany50.xml")))(b).Network
	r, rng := testrig.New(b, network), rand.New(rand.NewPCG(1, 1))
	var ids []string
	var times []time.Duration
	moves := 0
	for b.Loop() {
		for before := moves; moves == before; {
			if len(ids) == lit {
				i := rng.IntN(lit)
				must(r.DeleteLightpath(b.Context(), ids[i], testrig.Patience))(b)
				ids = slices.Delete(ids, i, i+1)
			}
			ends, width := rng.Perm(len(network.Nodes)), []float64{37.5, 50, 75, 150}[rng.IntN(4)]
			wish := request{From: network.Nodes[ends[0]].Name, To: network.Nodes[ends[1]].Name, WidthGHz: &width}
			began := time.Now()
			done, err := r.Defragment(b.Context(), wish, limits{}, waiting)
			if err != nil {
				b.Log(err)
				continue
			}
			if ids = append(ids, done.Lightpath.ID); len(done.Moves) > 0 {
				times, moves = append(times, time.Since(began)), moves+len(done.Moves)
			}
		}
	}
	var granted []controller.Lightpath
	for _, id := range ids {
		granted = append(granted, r.AwaitState(id, controller.Up))
	}
	r.WantLit(granted...)
	slices.Sort(times)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(moves)/float64(b.N), "moves/plan")
	b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(times[len(times)-1].Seconds()*1000, "worst-ms")
}
