package uni

import (
	"testing"
	"time"

	"lightloom/internal/testenv"
)

// Held is how many connections the benchmarks hold, and Lambdas makes their Paths. A tunnel's id has 16 bits.
var Held, Lambdas = min(testenv.Scaled(10_000), 65_000), lambdas

// BenchmarkHold is the work of both ends to keep 10,000 connections alive, with the default timers on a
// fake clock: with summary refresh, and as a multiple of that with full refresh.
func BenchmarkHold(b *testing.B) {
	const period = 5 * time.Minute
	var networks [2]*network
	for i := range networks {
		w, ingress, _ := pair(b, Config{})
		w.quiet, w.unreduced = true, i == 1
		ingress.connect(lambdas(Held)...)
		networks[i] = w
	}
	var used [2]time.Duration
	for b.Loop() {
		for i, w := range networks {
			before := testenv.ProcessorTime()
			w.run(period)
			used[i] += testenv.ProcessorTime() - before
		}
	}
	for _, w := range networks {
		w.expectAgreement(Held)
	}
	b.ReportMetric(100*float64(used[0])/float64(period)/float64(b.N), "%core")
	b.ReportMetric(float64(used[1])/float64(used[0]), "×-in-full")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkSetUp is the work of both ends for one connection, from the request to the last acknowledgement.
func BenchmarkSetUp(b *testing.B) {
	paths := lambdas(Held)
	var w *network
	for i := 0; b.Loop(); i++ {
		if i%Held == 0 {
			w, _, _ = pair(b, Config{})
			w.quiet = true
		}
		w.nodes[0].request(paths[i%Held])
		w.run(10 * time.Millisecond)
		if w.nodes[0].outbounds[paths[i%Held].LSP].IsZero() {
			b.Fatal("the connection is not up")
		}
	}
	b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N), "µs")
}
