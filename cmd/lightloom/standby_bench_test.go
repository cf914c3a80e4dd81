package main

import (
	"errors"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology/topofile"
)

const takeoverGoal = 3 * time.Second

// BenchmarkTakeover times from the signal to a leader of 500 lightpaths until the other process is ready, and has
// every device in sync.
func BenchmarkTakeover(b *testing.B) {
	file, err := topofile.Load(testenv.ScaledCorpus(b, germany50))
	if err != nil {
		b.Fatal(err)
	}
	c, rng := startPair(b, buildProgram(b), file.Network), rand.New(rand.NewPCG(1, 1))
	leader := c.leader()
	for lit, names := 0, nodeNames(b.Context(), leader.Client); lit < testenv.Scaled(500); {
		request := randomPair(rng, names)
		request.WidthGHz = new(12.5)
		if _, err := leader.light(request); err == nil {
			lit++
		}
	}
	for _, fault := range []struct {
		name  string
		stage func(*process)
	}{{"kill", (*process).kill}, {"freeze", c.freeze}} {
		b.Run(fault.name, func(b *testing.B) {
			var takeovers testrig.Stopwatch
			before := c.testbed.Stats().Writes
			for b.Loop() {
				old := c.settle()
				awaitConnected(b, old.Client)
				<-time.After(500*time.Millisecond + rand.N(200*time.Millisecond)) // Devices dial the standby again.
				takeovers.Time(b, func() error {
					fault.stage(old)
					awaitConnected(b, c.leader().Client)
					return nil
				})
				c.revive(old)
			}
			c.settle()
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(takeovers.Microseconds(50)/1000, "ms")
			b.ReportMetric(takeovers.Microseconds(99)/1000, "ms-p99")
			b.ReportMetric(takeovers.Microseconds(99)/float64(takeoverGoal.Microseconds()), "×goal")
			b.ReportMetric(float64(c.testbed.Stats().Writes-before), "writes")
		})
	}
}

// BenchmarkBothDatabases has a controller on each, and in turn has 32 clients, and then one, light and darken
// lightpaths on it.
func BenchmarkBothDatabases(b *testing.B) {
	clients, crowded, lonely := testenv.Scaled(32), testenv.Scaled(1600), 100
	http.DefaultTransport.(*http.Transport).MaxIdleConnsPerHost = clients
	program, database := buildProgram(b), testenv.StartPostgres(b).NewDatabase(b)
	processes := []*process{serveGermany(b, program), serveGermany(b, program, "--database", database)}
	var together, alone [2]testrig.Stopwatch
	for b.Loop() {
		for i, p := range processes {
			together[i].Time(b, func() error { return p.churn(clients, crowded) })
			alone[i].Time(b, func() error { return p.churn(1, lonely) })
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, name := range []string{"sqlite", "postgres"} {
		b.ReportMetric(float64(crowded)*1e6/together[i].Microseconds(50), name+"-lightpaths/s")
		b.ReportMetric(float64(lonely)*1e6/alone[i].Microseconds(50), name+"-alone-lightpaths/s")
	}
	b.ReportMetric(together[0].Microseconds(50)/together[1].Microseconds(50), "×sqlite")
	b.ReportMetric(alone[0].Microseconds(50)/alone[1].Microseconds(50), "×sqlite-alone")
}

func serveGermany(b *testing.B, program string, arguments ...string) *process {
	path, openflow := testenv.ScaledCorpus(b, germany50), freeAddress(b)
	file, err := topofile.Load(path)
	if err != nil {
		b.Fatal(err)
	}
	p := newProcess(b, append([]string{program, "serve", "--topology", path, "--openflow", openflow}, arguments...)...)
	p.start()
	b.Cleanup(testbeds.Start(file.Network, testbeds.Options{Controllers: []string{openflow}}).Close)
	p.awaitReady()
	awaitConnected(b, p.Client)
	return p
}

// churn has clients light a number of lightpaths between them, and darken each.
func (p *process) churn(clients, lightpaths int) error {
	names, failures := nodeNames(p.t.Context(), p.Client), make([]error, clients)
	var begun atomic.Int64
	var load sync.WaitGroup
	for i := range clients {
		load.Go(func() {
			for rng := rand.New(rand.NewPCG(uint64(i), 1)); failures[i] == nil && begun.Add(1) <= int64(lightpaths); {
				var id string
				if id, failures[i] = p.light(randomPair(rng, names)); failures[i] == nil {
					failures[i] = p.darken(id)
				}
			}
		})
	}
	load.Wait()
	return errors.Join(failures...)
}
