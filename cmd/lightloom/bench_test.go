package main

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/procfs"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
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

func newDemo(b *testing.B, topology string) *process {
	path := testenv.Corpus(b, topology)
	return newProcess(b, buildProgram(b), "demo", path)
}

func startDemo(b *testing.B, topology string) (*process, []string) {
	p := newDemo(b, topology)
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

// stopwatch gathers the times of one step.
type stopwatch []time.Duration

func (s *stopwatch) time(b *testing.B, step func() error) {
	began := time.Now()
	if err := step(); err != nil {
		b.Fatal(err)
	}
	*s = append(*s, time.Since(began))
}

func (s *stopwatch) microseconds(percentile int) float64 {
	slices.Sort(*s)
	return float64((*s)[len(*s)*percentile/100]) / float64(time.Microsecond)
}

// BenchmarkOneLightpath times a POST that waits for the light, in turn with the three parts of its floor.
func BenchmarkOneLightpath(b *testing.B) {
	p, names := startDemo(b, germany50)
	commit, barrier, rng := commitFloor(b), barrierFloor(b), rand.New(rand.NewPCG(1, 1))
	var commits, barriers, requests, lightpaths stopwatch
	for b.Loop() {
		commits.time(b, commit)
		barriers.time(b, barrier)
		requests.time(b, func() error {
			_, err := client.Call[struct{}](b.Context(), p.Client, client.Request{Path: "/healthz"})
			return err
		})
		var id string
		lightpaths.time(b, func() (err error) {
			id, err = p.light(randomPair(rng, names))
			return err
		})
		if err := p.darken(id); err != nil {
			b.Fatal(err)
		}
	}
	floor := commits.microseconds(50) + barriers.microseconds(50) + requests.microseconds(50)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(commits.microseconds(50), "µs-commit")
	b.ReportMetric(barriers.microseconds(50), "µs-barrier")
	b.ReportMetric(requests.microseconds(50), "µs-http")
	b.ReportMetric(lightpaths.microseconds(50), "µs-lightpath")
	b.ReportMetric(lightpaths.microseconds(99), "µs-lightpath-p99")
	b.ReportMetric(lightpaths.microseconds(50)/floor, "×floor")
}

// commitFloor is the least that SQLite can make durable: one page, in a log that has stopped growing.
func commitFloor(b *testing.B) func() error {
	db, err := sql.Open("sqlite3", filepath.Join(b.TempDir(), "floor.db")+"?_journal_mode=WAL&_synchronous=FULL")
	if err == nil {
		b.Cleanup(func() { _ = db.Close() })
		_, err = db.Exec("CREATE TABLE counter AS SELECT 0 AS n")
	}
	commit := func() error {
		_, err := db.Exec("UPDATE counter SET n = n + 1")
		return err
	}
	for i := 0; i < 1100 && err == nil; i++ {
		err = commit()
	}
	if err != nil {
		b.Fatal(err)
	}
	return commit
}

// barrierFloor is a barrier to one emulated device in the same process, as in demo.
func barrierFloor(b *testing.B) func() error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	defer listener.Close()
	options := testbeds.Options{Controllers: []string{listener.Addr().String()}}
	b.Cleanup(testbeds.Start(testrig.Network(b, "nodes: [A]"), options).Close)
	transport, err := listener.Accept()
	if err != nil {
		b.Fatal(err)
	}
	conn, err := ofconn.Handshake(b.Context(), transport, ofconn.Config{})
	if err != nil {
		b.Fatal(err)
	}
	conn.Listen(1)
	return func() error {
		_, err := conn.Request(b.Context(), &openflow.BarrierRequest{})
		return err
	}
}

// BenchmarkThirtyTwoClients has each client light a lightpath and then darken its oldest, for ever.
func BenchmarkThirtyTwoClients(b *testing.B) {
	const clients, held = 32, 4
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
			p := newDemo(b, topology)
			var starts stopwatch
			var nodes, megabytes float64
			for b.Loop() {
				starts.time(b, func() error { p.start(); p.awaitReady(); return nil })
				nodes, megabytes = float64(len(nodeNames(b.Context(), p.Client))), max(megabytes, p.peakMegabytes())
				p.kill()
				if err := os.RemoveAll(p.data); err != nil {
					b.Fatal(err)
				}
			}
			milliseconds := starts.microseconds(50) / 1000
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
	entry, err := procfs.NewProc(p.command.Process.Pid)
	if err != nil {
		p.t.Fatal(err)
	}
	status, err := entry.NewStatus()
	if err != nil {
		p.t.Fatal(err)
	}
	return float64(status.VmHWM) / 1e6
}
