package quality_test

import (
	"math/rand/v2"
	"testing"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/quality"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// BenchmarkSetUp lights and removes lightpaths between nodes of germany50 that are drawn by lot, with and without a
// rate in turn, and times the GSNR that one without a rate is shown with.
func BenchmarkSetUp(b *testing.B) {
	network := must(topofile.Load(testenv.ScaledCorpus(b, "sndlib/germany50.xml")))(b).Network
	r, dice := testrig.New(b, network), rand.New(rand.NewPCG(1, 1))
	planner, empty := planning.Strategy{}.Planner(network), circuit.NewOccupancy(network)
	var plain, rated, gsnr testrig.Stopwatch
	for b.Loop() {
		for range 1000 {
			ends := dice.Perm(len(network.Nodes))
			for watch, gbps := range map[*testrig.Stopwatch]*float64{&plain: nil, &rated: new(200.0)} {
				var l lightpath
				wish := request{From: network.Nodes[ends[0]].Name, To: network.Nodes[ends[1]].Name, RateGbps: gbps}
				watch.Time(b, func() (err error) {
					l, err = r.CreateLightpath(b.Context(), wish, waiting)
					return err
				})
				must(r.DeleteLightpath(b.Context(), l.ID, testrig.Patience))(b)
			}
			from, to := topology.NodeIndex(ends[0]), topology.NodeIndex(ends[1])
			wish := planning.Request{From: from, To: to, Width: 50 * topology.GHz}
			legs := must(planner.Plan(empty, wish))(b).Legs(network)
			gsnr.Time(b, func() error {
				quality.OfLegs(planner.Reach(), network, 0, legs)
				return nil
			})
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(plain.Microseconds(50), "µs-plain")
	b.ReportMetric(rated.Microseconds(50)/plain.Microseconds(50), "×plain-rated")
	b.ReportMetric(gsnr.Microseconds(50), "µs-gsnr")
	b.ReportMetric(100*gsnr.Microseconds(50)/plain.Microseconds(50), "%plain-gsnr")
}
