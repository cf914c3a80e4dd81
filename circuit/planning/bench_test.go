package planning

import (
	"math/rand/v2"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/testenv"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// publicBench grows with the scale, and so does a load that is a part of its spectrum.
func publicBench(b *testing.B, name string) *bench {
	file, err := topofile.Load(testenv.ScaledCorpus(b, name))
	if err != nil {
		b.Fatal(err)
	}
	return benchOn(b, file.Network)
}

func (b *bench) anyRequest(rng *rand.Rand) Request {
	count := len(b.Network.Nodes)
	from := rng.IntN(count)
	to := (from + 1 + rng.IntN(count-1)) % count
	return Request{From: topology.NodeIndex(from), To: topology.NodeIndex(to), Width: ghz50}
}

// load lights random lightpaths until they take the given part of all the links' spectrum.
func (b *bench) load(rng *rand.Rand, part float64) {
	for channels := int(part * 96 * float64(len(b.Network.Links))); channels > 0; {
		if lightpath, err := b.planner.Plan(b.Occupancy, b.anyRequest(rng)); err == nil {
			b.Occupancy.Take(lightpath.Legs(b.Network)...)
			channels -= len(lightpath.Route.Links)
		}
	}
}

// BenchmarkPlan plans between random pairs. Refusals, with their explanations, are part of the time.
func BenchmarkPlan(b *testing.B) {
	for _, c := range []struct {
		name, file string
		part       float64
	}{
		{"germany50/empty", "sndlib/germany50.xml", 0},
		{"germany50/half-full", "sndlib/germany50.xml", 0.5},
		{"Kdl/a-tenth-full", "zoo/Kdl.graphml", 0.1},
	} {
		b.Run(c.name, func(b *testing.B) {
			n, rng := publicBench(b, c.file), rand.New(rand.NewPCG(1, 1))
			n.load(rng, c.part)
			b.ReportAllocs()
			refused := 0
			for b.Loop() {
				if _, err := n.planner.Plan(n.Occupancy, n.anyRequest(rng)); err != nil {
					refused++
				}
			}
			b.ReportMetric(100*float64(refused)/float64(b.N), "%-refused")
		})
	}
}

// BenchmarkPlanByRate asks for 100 to 400 Gbit/s between random pairs, where every fourth node has regenerators or
// none.
func BenchmarkPlanByRate(b *testing.B) {
	for _, c := range []struct {
		name, file   string
		part         float64
		regenerators int
	}{
		{"CONUS/half-full", "gnpy/CORONET_CONUS_Topology.json", 0.5, 0},
		{"CONUS/half-full/regenerators", "gnpy/CORONET_CONUS_Topology.json", 0.5, 4},
		{"Kdl/a-tenth-full", "zoo/Kdl.graphml", 0.1, 0},
		{"Kdl/a-tenth-full/regenerators", "zoo/Kdl.graphml", 0.1, 4},
	} {
		b.Run(c.name, func(b *testing.B) {
			d, rng := publicBench(b, c.file).Network.Description(), rand.New(rand.NewPCG(1, 1))
			for i := 0; i < len(d.Nodes); i += 4 {
				d.Nodes[i].Regenerators = c.regenerators
			}
			network, _ := topology.New(d)
			n := benchOn(b, network)
			n.load(rng, c.part)
			refused, gaveUp, mostSteps, longest := 0, 0, 0, time.Duration(0)
			for b.Loop() {
				n.planner.search.Steps = 0
				r, began := n.anyRequest(rng), time.Now()
				r.Rate, r.Width, r.Order = topology.BitRate(1+rng.IntN(4))*100*topology.Gbps, 0, circuit.BySpectrum
				if _, found := n.planner.Find(n.Occupancy, r); !found && n.planner.search.GaveUp {
					gaveUp++
				} else if !found {
					refused++
				}
				mostSteps, longest = max(mostSteps, n.planner.search.Steps), max(longest, time.Since(began))
			}
			b.ReportMetric(100*float64(refused)/float64(b.N), "%-refused")
			b.ReportMetric(100*float64(gaveUp)/float64(b.N), "%-gave-up")
			b.ReportMetric(float64(mostSteps), "most-steps")
			b.ReportMetric(longest.Seconds()*1000, "ms-longest")
		})
	}
}
