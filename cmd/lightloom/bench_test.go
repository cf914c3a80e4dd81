package main

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/prometheus/procfs"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

const germany50 = "sndlib/germany50.xml"

// buildProgram builds the real program, since this one also carries the tests.
func buildProgram(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "lightloom")
	if output, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	return program
}

func newDemo(b *testing.B, path string) *process {
	return newProcess(b, buildProgram(b), "demo", path)
}

func startDemo(b *testing.B, topology string) (*process, []string) {
	p := newDemo(b, testenv.ScaledCorpus(b, topology))
	p.start()
	p.awaitReady()
	return p, nodeNames(b.Context(), p.Client)
}

func (p *process) light(r controller.LightpathRequest) (string, error) {
	lightpath, err := p.create(r, creation{wait: testrig.Patience})
	if err == nil && lightpath.State != controller.Up {
		err = fmt.Errorf("%s is %s", lightpath.ID, lightpath.State)
	}
	return lightpath.ID, err
}

func (p *process) darken(id string) error {
	lightpath, err := p.delete(id, testrig.Patience)
	if err == nil && lightpath.State != controller.Ended {
		err = fmt.Errorf("%s is %s", lightpath.ID, lightpath.State)
	}
	return err
}

// BenchmarkOneLightpath times a POST that waits for the light, in turn with the three parts of its floor.
func BenchmarkOneLightpath(b *testing.B) {
	p, names := startDemo(b, germany50)
	commit, barrier, rng := testrig.CommitFloor(b), testrig.BarrierFloor(b), rand.New(rand.NewPCG(1, 1))
	var commits, barriers, requests, lightpaths testrig.Stopwatch
	for b.Loop() {
		commits.Time(b, commit)
		barriers.Time(b, barrier)
		requests.Time(b, func() error {
			_, err := client.Call[struct{}](b.Context(), p.Client, client.Request{Path: "/healthz"})
			return err
		})
		var id string
		lightpaths.Time(b, func() (err error) {
			id, err = p.light(randomPair(rng, names))
			return err
		})
		if err := p.darken(id); err != nil {
			b.Fatal(err)
		}
	}
	floor := commits.Microseconds(50) + barriers.Microseconds(50) + requests.Microseconds(50)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(commits.Microseconds(50), "µs-commit")
	b.ReportMetric(barriers.Microseconds(50), "µs-barrier")
	b.ReportMetric(requests.Microseconds(50), "µs-http")
	b.ReportMetric(lightpaths.Microseconds(50), "µs-lightpath")
	b.ReportMetric(lightpaths.Microseconds(99), "µs-lightpath-p99")
	b.ReportMetric(lightpaths.Microseconds(50)/floor, "×floor")
}

// BenchmarkThirtyTwoClients has each client light a lightpath and then darken its oldest, for ever. The network grows
// with the clients.
func BenchmarkThirtyTwoClients(b *testing.B) {
	clients, held := testenv.Scaled(32), 4
	http.DefaultTransport.(*http.Transport).MaxIdleConnsPerHost = clients
	p, names := startDemo(b, germany50)
	var begun atomic.Int64
	var load sync.WaitGroup
	b.ResetTimer()
	for seed := range uint64(clients) {
		load.Go(func() {
			rng := rand.New(rand.NewPCG(seed, 1))
			var ids []string
			var err error
			for more := true; err == nil && (more || len(ids) > 0); {
				if more = begun.Add(1) <= int64(b.N); more {
					var id string
					id, err = p.light(randomPair(rng, names))
					ids = append(ids, id)
				}
				if err == nil && (len(ids) > held || (!more && len(ids) > 0)) {
					err, ids = p.darken(ids[0]), ids[1:]
				}
			}
			if err != nil {
				b.Error(err)
			}
		})
	}
	load.Wait()
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "lightpaths/s")
	b.ReportMetric(p.peakMegabytes(), "MB")
}

// BenchmarkDemoStart times demo from its start until /readyz, with a new data directory each time.
func BenchmarkDemoStart(b *testing.B) {
	var base struct{ nodes, milliseconds, megabytes float64 }
	for _, topology := range []string{germany50, "zoo/Cogentco.graphml", "zoo/Kdl.graphml"} {
		b.Run(filepath.Base(topology), func(b *testing.B) {
			p := newDemo(b, testenv.Corpus(b, topology))
			var starts testrig.Stopwatch
			var nodes, megabytes float64
			for b.Loop() {
				starts.Time(b, func() error { p.start(); p.awaitReady(); return nil })
				nodes, megabytes = float64(len(nodeNames(b.Context(), p.Client))), max(megabytes, p.peakMegabytes())
				p.kill()
				if err := os.RemoveAll(p.Data); err != nil {
					b.Fatal(err)
				}
			}
			milliseconds := starts.Microseconds(50) / 1000
			if topology == germany50 {
				base.nodes, base.milliseconds, base.megabytes = nodes, milliseconds, megabytes
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(milliseconds, "ms")
			b.ReportMetric(megabytes, "MB")
			b.ReportMetric(nodes/base.nodes, "×nodes")
			b.ReportMetric(milliseconds/base.milliseconds, "×time")
			b.ReportMetric(megabytes/base.megabytes, "×memory")
		})
	}
}

func (p *process) peakMegabytes() float64 {
	entry, err := procfs.NewProc(p.PID())
	if err != nil {
		p.t.Fatal(err)
	}
	status, err := entry.NewStatus()
	if err != nil {
		p.t.Fatal(err)
	}
	return float64(status.VmHWM) / 1e6
}
