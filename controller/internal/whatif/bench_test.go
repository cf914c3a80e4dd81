package whatif_test

import (
	"math/rand/v2"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/topology/topofile"
)

// BenchmarkSweep fails each of the 88 links and 50 nodes of germany50 under 1,000 lightpaths between random pairs.
// The network grows with the scale too, and with it the number of failures.
func BenchmarkSweep(b *testing.B) {
	network := must(topofile.Load(testenv.ScaledCorpus(b, "sndlib/germany50.xml")))(b).Network
	for _, c := range []struct {
		name  string
		modes []string
	}{{"restore", []string{"restore"}}, {"mixed", []string{"none", "restore", "restore", "protect"}}} {
		r, rng := testrig.New(b, network), rand.New(rand.NewPCG(1, 1))
		var lit []string
		for len(lit) < testenv.Scaled(1000) {
			ends := rng.Perm(len(network.Nodes))
			if l, err := r.CreateLightpath(b.Context(), request{
				From: network.Nodes[ends[0]].Name, To: network.Nodes[ends[1]].Name, Recovery: c.modes[len(lit)%len(c.modes)],
			}, controller.Options{}); err == nil {
				lit = append(lit, l.ID)
			}
		}
		for _, id := range lit {
			r.AwaitState(id, controller.Up)
		}
		var worst controller.WeakSpot
		b.Run(c.name, func(b *testing.B) {
			var hit, down int
			used := testenv.ProcessorTime()
			for b.Loop() {
				sweep := must(r.Sweep(b.Context(), controller.SweepQuery{Limit: new(controller.MaxLimit)}))(b)
				hit, down = 0, 0
				for _, spot := range sweep.Items {
					hit, down = hit+spot.Summary.Hit, down+spot.Summary.Down
					if spot.Kind == "link" && spot.Summary.Hit > worst.Summary.Hit {
						worst = spot
					}
				}
			}
			b.ReportMetric((testenv.ProcessorTime()-used).Seconds()*1e3/float64(b.N), "cpu-ms/op")
			b.ReportMetric(float64(hit), "hit")
			b.ReportMetric(float64(down), "down")
		})
		b.Run(c.name+"-busiest-link", func(b *testing.B) {
			if worst.Name == "" {
				b.Skip("it needs the sweep before it")
			}
			for b.Loop() {
				must(r.WhatIf(b.Context(), links(worst.Name)))(b)
			}
			b.ReportMetric(float64(worst.Summary.Hit), "hit")
		})
		r.Stop()
	}
}
