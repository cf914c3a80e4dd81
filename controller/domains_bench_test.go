package controller_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

// BenchmarkThroughADomain times set-ups in turn: over our own fibre, through a domain that adds no delay, and
// through one that refuses the first wavelength. The emulated core nodes' work is within the times.
func BenchmarkThroughADomain(b *testing.B) {
	r := startGMPLS(b)
	var own, through, retried []float64
	timed := func(to string, conditions testbeds.Conditions) float64 {
		r.stage("carrier", conditions)
		start := time.Now()
		l := r.Light(request{From: "Lisbon", To: to})
		took := time.Since(start)
		r.remove(l)
		r.wantOnly()
		return took.Seconds() * 1e3
	}
	for b.Loop() {
		own = append(own, timed("Porto", testbeds.Conditions{}))
		through = append(through, timed("Prague", testbeds.Conditions{}))
		retried = append(retried, timed("Prague", testbeds.Conditions{Barred: barred(191.35)}))
	}
	median := func(times []float64) float64 { return slices.Sorted(slices.Values(times))[len(times)/2] }
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(own), "ms-own")
	b.ReportMetric(median(through), "ms-through")
	b.ReportMetric(median(through)/median(own), "through/own")
	b.ReportMetric(median(retried), "ms-retried")
}

// BenchmarkTenThousandThroughADomain holds lightpaths for two refresh periods. The time on the processor is the
// whole process's: the controller with both ends of each connection, the core node, and the ROADMs.
func BenchmarkTenThousandThroughADomain(b *testing.B) {
	lightpaths := min(testenv.Scaled(10_000), 65_000) // One neighbour may ask for 65,536 connections.
	pairs := lightpaths / 370
	var text strings.Builder
	text.WriteString("nodes:\n  - {name: cloud, kind: domain, core_nodes: [core]}\n")
	for i := range 2 * pairs {
		fmt.Fprintf(&text, "  - N%d\n", i)
	}
	text.WriteString("links:\n")
	for i := range 2 * pairs {
		fmt.Fprintf(&text, "  - {a: N%d, b: cloud, km: 10}\n", i)
	}
	r := abroad{testrig.New(b, testrig.Network(b, text.String())), b}
	var askers errgroup.Group
	askers.SetLimit(32)
	start := time.Now()
	for i := range lightpaths {
		wish := request{From: fmt.Sprint("N", i%pairs), To: fmt.Sprint("N", pairs+i%pairs), WidthGHz: new(12.5)}
		askers.Go(func() error {
			l, err := r.CreateLightpath(b.Context(), wish, controller.Options{Wait: testrig.Patience})
			if err == nil && l.State != controller.Up {
				err = fmt.Errorf("%s is %s: %s", l.ID, l.State, l.Reason)
			}
			return err
		})
	}
	if err := askers.Wait(); err != nil {
		b.Fatal(err)
	}
	rate := float64(lightpaths) / time.Since(start).Seconds()
	start, used := time.Now(), testenv.ProcessorTime()
	for b.Loop() {
		time.Sleep(time.Minute)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(rate, "set-ups/s")
	b.ReportMetric(100*float64(testenv.ProcessorTime()-used)/float64(time.Since(start)), "%core")
	if d := r.domain("cloud"); len(d.Connections) != lightpaths || d.Removals > 0 {
		b.Errorf("the domain holds %d connections, and has removed %d", len(d.Connections), d.Removals)
	}
}
