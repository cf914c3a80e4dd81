package islands_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

const nodesEach = 20

// ring has islands in a ring, each a ring of ROADMs that its borders meet at opposite sides.
func ring(t testing.TB, islands int) *topology.Network {
	var nodes, links []string
	for i := range islands {
		for n := range nodesEach {
			nodes = append(nodes, fmt.Sprintf("{name: n%d_%d, island: i%d}", i, n, i))
			links = append(links, fmt.Sprintf("{a: n%d_%d, b: n%[1]d_%[3]d, km: 10}", i, n, (n+1)%nodesEach))
		}
		km := 50
		if i == islands-1 {
			km = 5000 // So that three islands are crossed even in a ring of three.
		}
		links = append(links, fmt.Sprintf("{a: n%d_2, b: n%d_0, km: %d}", i, (i+1)%islands, km))
	}
	return testrig.Network(t, fmt.Sprintf("nodes: [%s]\nlinks: [%s]", strings.Join(nodes, ",\n "),
		strings.Join(links, ",\n ")))
}

func quantile(times []time.Duration, q float64) float64 {
	slices.Sort(times)
	return float64(times[int(q*float64(len(times)-1))]) / float64(time.Millisecond)
}

// BenchmarkIslands gives the time from a cut, or a repair, until the last controller's atlas has it; and that from a
// request until its lightpath is up, across three islands and, over as many nodes, within one.
func BenchmarkIslands(b *testing.B) {
	for _, islands := range []int{3, 10, 30} {
		b.Run(fmt.Sprint(islands), func(b *testing.B) {
			f := federate(b, ring(b, islands))
			var spreads, local, across []time.Duration
			for round := 0; b.Loop(); round++ {
				spreads = append(spreads, f.spread("i0", "n0_14-n0_15", round%2 == 1))
				local = append(local, f.islands["i0"].timeToLight("n0_0", "n0_8"))
				across = append(across, f.islands["i0"].timeToLight("n0_0", "n2_2"))
			}
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(quantile(spreads, 0.5), "spread-ms")
			b.ReportMetric(quantile(spreads, 0.95), "spread-p95-ms")
			b.ReportMetric(quantile(local, 0.5), "local-ms")
			b.ReportMetric(quantile(across, 0.5), "across-ms")
			b.ReportMetric(quantile(across, 0.5)/quantile(local, 0.5), "across/local")
			b.ReportMetric(float64(memory.HeapAlloc)/1e6/float64(islands), "MB/island")
		})
	}
}

// settle lets what follows a measured step end before the next begins.
const settle = 30 * time.Millisecond

func (f *federation) spread(owner, link string, repair bool) time.Duration {
	defer time.Sleep(5 * settle)
	began := time.Now()
	if repair {
		f.repair(link)
	} else {
		f.cut(link)
	}
	for name, i := range f.islands {
		for last := i.LastEvent(); name != owner && i.knowsLink(owner, link) != repair; last = i.LastEvent() {
			if i.knowsLink(owner, link) != repair {
				must(i.EventsAfter(f.t.Context(), last))
			}
		}
	}
	return time.Since(began)
}

func (i *island) timeToLight(from, to string) time.Duration {
	defer time.Sleep(settle)
	began := time.Now()
	l := i.light(controller.LightpathRequest{From: from, To: to})
	took := time.Since(began)
	want(i.f.t, "the nodes", len(l.Route.Nodes), 9)
	i.release(l.ID)
	return took
}
