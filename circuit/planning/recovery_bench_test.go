package planning

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/internal/testenv"
	"lightloom/topology"
)

// protectable is a public network with risk groups: ducts that take two fibres out of one node, and bridges that
// any three fibres cross.
func protectable(b *testing.B, name string, ducts, bridges int) *bench {
	d, rng := *publicBench(b, name).Network, rand.New(rand.NewPCG(2, 2))
	d.Nodes, d.Links = slices.Clone(d.Nodes), slices.Clone(d.Links)
	for i := range ducts {
		degrees := sample.Pick(rng, d.Nodes...).Degrees
		for _, j := range rng.Perm(len(degrees))[:min(2, len(degrees)-1)] {
			d.Links[degrees[j].Link].Risks = append(d.Links[degrees[j].Link].Risks, fmt.Sprint("duct", i))
		}
	}
	for i := range bridges {
		for _, link := range rng.Perm(len(d.Links))[:3] {
			d.Links[link].Risks = append(d.Links[link].Risks, fmt.Sprint("bridge", i))
		}
	}
	network, err := topology.New(d)
	if err != nil {
		b.Fatal(err)
	}
	return benchOn(b, network)
}

// BenchmarkFindPair gives the time of a pair as a multiple of that of one lightpath for the same requests.
func BenchmarkFindPair(b *testing.B) {
	for _, c := range []struct {
		name, file     string
		part           float64
		ducts, bridges int
	}{
		{"germany50/empty", "sndlib/germany50.xml", 0, 0, 0},
		{"germany50/half-full", "sndlib/germany50.xml", 0.5, 0, 0},
		{"germany50/30-risks/empty", "sndlib/germany50.xml", 0, 20, 10},
		{"germany50/30-risks/half-full", "sndlib/germany50.xml", 0.5, 20, 10},
		{"Kdl/a-tenth-full", "zoo/Kdl.graphml", 0.1, 0, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			n, rng := protectable(b, c.file, c.ducts, c.bridges), rand.New(rand.NewPCG(1, 1))
			n.load(rng, c.part)
			var pairs []time.Duration
			var paired, alone time.Duration
			refused, gaveUp := 0, 0
			for b.Loop() {
				r := n.anyRequest(rng)
				alone += timed(func() { n.planner.Find(n.Occupancy, r) })
				pairs = append(pairs, timed(func() {
					if _, _, found := n.planner.FindPair(n.Occupancy, r); !found {
						refused++
					}
				}))
				if paired += pairs[len(pairs)-1]; n.planner.pairing.gaveUp {
					gaveUp++
				}
			}
			slices.Sort(pairs)
			b.ReportMetric(float64(paired)/float64(b.N), "ns/op")
			b.ReportMetric(float64(paired)/float64(alone), "×Find")
			b.ReportMetric(float64(pairs[b.N/2].Microseconds()), "µs-median")
			b.ReportMetric(float64(pairs[b.N*99/100].Microseconds()), "µs-p99")
			b.ReportMetric(100*float64(refused)/float64(b.N), "%-refused")
			b.ReportMetric(100*float64(gaveUp)/float64(b.N), "%-gave-up")
		})
	}
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

// service is a lightpath as the controller holds it.
type service struct {
	Request
	circuit.Lightpath
	booking *circuit.Booking
}

func (b *bench) book(o *circuit.Occupancy, r Request, l circuit.Lightpath) service {
	return service{r, l, o.Book(circuit.Window{}, circuit.ClaimsOf(b.Network, l.Legs(b.Network)...))}
}

// restore cuts a link on a copy of the occupancy, and plans each service on it anew: at its own frequency if that
// can be, and always between its own ports.
func (b *bench) restore(services []service, cut topology.LinkIndex) (hit, restored int) {
	o := b.Occupancy.Clone()
	o.SetDown(b.Network.Links[cut].A, true)
	for _, s := range services {
		if !slices.Contains(s.Route.Links, cut) {
			continue
		}
		hit++
		o.Cancel(s.booking)
		r := b.planner.beside(s.Request, s.Lightpath)
		l, found := b.planner.Find(o, r)
		if r.Centre = 0; !found {
			l, found = b.planner.Find(o, r)
		}
		if found {
			restored++
			b.book(o, r, l)
		}
	}
	return hit, restored
}

// BenchmarkRestore plans the 96 lightpaths of the busiest fibre of germany50 anew, among 300 others. A cold planner
// has ranked no route before. The network and the others grow with the scale, but a fibre does not.
func BenchmarkRestore(b *testing.B) {
	n, rng := protectable(b, "sndlib/germany50.xml", 0, 0), rand.New(rand.NewPCG(1, 1))
	crossings := make([]int, len(n.Network.Links))
	for range 2000 {
		l, _ := n.planner.Find(n.Occupancy, n.anyRequest(rng))
		for _, link := range l.Route.Links {
			crossings[link]++
		}
	}
	cut := topology.LinkIndex(slices.Index(crossings, slices.Max(crossings)))
	var services []service
	for len(services) < 96+testenv.Scaled(300) {
		r := n.anyRequest(rng)
		l, found := n.planner.Find(n.Occupancy, r)
		if found && (len(services) >= 96 || slices.Contains(l.Route.Links, cut)) {
			services = append(services, n.book(n.Occupancy, r, l))
		}
	}
	for _, planner := range []string{"warm", "cold"} {
		b.Run(planner, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if planner == "cold" {
					n.planner = Strategy{}.Planner(n.Network)
				}
				hit, restored := n.restore(services, cut)
				b.ReportMetric(float64(hit), "hit")
				b.ReportMetric(float64(restored), "restored")
			}
		})
	}
}

// BenchmarkSweep cuts each link of germany50 in turn under 1,000 lightpaths, with a new planner.
func BenchmarkSweep(b *testing.B) {
	n, rng := protectable(b, "sndlib/germany50.xml", 0, 0), rand.New(rand.NewPCG(1, 1))
	var services []service
	for len(services) < testenv.Scaled(1000) {
		r := n.anyRequest(rng)
		if l, found := n.planner.Find(n.Occupancy, r); found {
			services = append(services, n.book(n.Occupancy, r, l))
		}
	}
	b.ReportAllocs()
	for b.Loop() {
		n.planner = Strategy{}.Planner(n.Network)
		hits, lost := 0, 0
		for cut := range topology.LinkIndex(len(n.Network.Links)) {
			hit, restored := n.restore(services, cut)
			hits, lost = hits+hit, lost+hit-restored
		}
		b.ReportMetric(float64(hits), "hit")
		b.ReportMetric(float64(lost), "lost")
	}
}
