package bgpls

import (
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"lightloom/controller/internal/bgpls/internal/linkstate"
	"lightloom/controller/internal/bgpls/internal/message"
	"lightloom/internal/testenv"
)

const benchNodes = 20

// BenchmarkSpread times a link's coming and going, from Export at the first island until Learned shows it at the last.
// The floor is the same number of bytes, relayed by bare goroutines over as many TCP connections as the longest path.
func BenchmarkSpread(b *testing.B) {
	for _, c := range []struct {
		name  string
		shape shape
		hops  func(n int) int
	}{
		{"line", line, func(n int) int { return n - 1 }},
		{"ring", ring, func(n int) int { return n / 2 }},
		{"grid", grid, func(n int) int { return min(n, 5) - 1 + (n-1)/5 }},
	} {
		for _, n := range []int{3, 10, 30} {
			b.Run(fmt.Sprintf("%s/%d", c.name, n), func(b *testing.B) { spread(b, n, c.shape, c.hops(n)) })
		}
	}
}

func spread(b *testing.B, n int, s shape, hops int) {
	before, began := heapInUse(), time.Now()
	w := newWorld(b, n, benchNodes, s, func(c *Config) { c.pace = usualPace })
	startUp := time.Since(began)
	w.rest()
	memory := heapInUse() - before
	floor := relayChain(b, hops)
	without, with := sample(1, benchNodes), sample(1, benchNodes)
	extra := with.Links[0]
	extra.FromPort = 9
	with.Links = append(with.Links, extra)
	var comes, goes, floors []time.Duration
	for b.Loop() {
		comes, goes, floors = append(comes, w.time(with)), append(goes, w.time(without)), append(floors, floor())
	}
	reportTimes(b, "add", comes)
	reportTimes(b, "withdraw", goes)
	reportTimes(b, "floor", floors)
	b.ReportMetric(startUp.Seconds(), "start-s")
	b.ReportMetric(float64(memory)/float64(n)/1e6, "MB/island")
}

// time returns when an island last came to agree with the graph, so a link that comes back for a moment counts.
func (w world) time(g Graph) time.Duration {
	var watchers sync.WaitGroup
	agreed, done := make([]time.Time, len(w)), make(chan struct{})
	for n, i := range w[1:] {
		watchers.Go(func() {
			for {
				select {
				case <-done:
					return
				case <-i.changed:
				}
				if len(i.network(asOf(1)).Links) != len(g.Links) {
					agreed[n+1] = time.Time{}
				} else if agreed[n+1].IsZero() {
					agreed[n+1] = time.Now()
				}
			}
		})
	}
	began := time.Now()
	w[0].export(g)
	w.rest()
	close(done)
	watchers.Wait()
	if slices.ContainsFunc(agreed[1:], time.Time.IsZero) {
		w[0].t.Fatal("the islands came to rest without agreeing")
	}
	return slices.MaxFunc(agreed, time.Time.Compare).Sub(began)
}

// rest waits until the process is all but idle.
func (world) rest() {
	for used := time.Hour; used > time.Millisecond; {
		before := testenv.ProcessorTime()
		time.Sleep(25 * time.Millisecond)
		used = testenv.ProcessorTime() - before
	}
}

// BenchmarkSpreadBesideAFlood is the line of three, while a neighbour of the middle island announces and withdraws
// ever new routes as fast as it can.
func BenchmarkSpreadBesideAFlood(b *testing.B) {
	w, s := besideStranger(b, testenv.Scaled(DefaultMaxPrefixes))
	s.connect()
	_ = s.conn.SetDeadline(time.Time{})
	before := heapInUse()
	standing := testenv.Scaled(5000)
	var flooded atomic.Int64
	go func() {
		for n, err := 0, error(nil); err == nil; n++ {
			gone := message.Unicast(subnet((n + 1<<20 - standing) % (1 << 20))).Withdrawal()
			_, err = s.conn.Write(append(route(subnet(n%(1<<20)), strangerAS), gone...))
			flooded.Add(2)
		}
	}()
	var times []time.Duration
	for b.Loop() {
		time.Sleep(20 * time.Millisecond)
		g, began := sample(1, 2+len(times)%2), time.Now()
		w[0].export(g)
		w[2].await(func() string { return unless(len(w[2].network(asOf(1)).Nodes) == len(g.Nodes), "no news") })
		times = append(times, time.Since(began))
	}
	reportTimes(b, "change", times)
	b.ReportMetric(float64(flooded.Load())/b.Elapsed().Seconds(), "updates/s")
	b.ReportMetric(float64(heapInUse()-before)/1e6, "MB")
}

// BenchmarkMeet times a new speaker's start, until its neighbour has learned its graph.
func BenchmarkMeet(b *testing.B) {
	nodes := testenv.Scaled(benchNodes)
	var times []time.Duration
	for b.Loop() {
		waiting, late := newIsland(b, 1), newIsland(b, 2)
		late.Close()
		waiting.meet(late.asNeighbour())
		time.Sleep(50 * time.Millisecond)
		began := time.Now()
		late.start()
		late.export(sample(2, nodes))
		late.meet(waiting.asNeighbour())
		waiting.await(func() string { return unless(len(waiting.network(asOf(2)).Links) == 2*nodes, "no news") })
		times = append(times, time.Since(began))
		waiting.Close()
		late.Close()
	}
	reportTimes(b, "meet", times)
}

// BenchmarkThousandIslands has a speaker hear the tables of a thousand islands, and pass them on to a second. The
// memory is the mean of the two.
func BenchmarkThousandIslands(b *testing.B) {
	islands := testenv.Scaled(1000)
	var tables []byte
	for n := range islands {
		as := uint32(1 + n)
		for _, item := range movedTo(sample(1, benchNodes), as) {
			nlri, attribute, _ := item.Encode()
			tables = append(tables, report{hex.EncodeToString(nlri), hex.EncodeToString(attribute)}.by(strangerAS, as)...)
		}
	}
	roomy := func(n Neighbour) Neighbour { // By default, a neighbour may pass on 100,000 routes.
		n.MaxPrefixes = testenv.Scaled(DefaultMaxPrefixes)
		return n
	}
	for b.Loop() {
		w := newWorld(b, 2, 2, line)
		s := newStranger(w[0], "stranger", strangerAS)
		w[0].meet(w[1].asNeighbour(), roomy(s.neighbour()))
		w[1].meet(roomy(w[0].asNeighbour()))
		s.connect()
		before, began := heapInUse(), time.Now()
		s.send(tables)
		w[1].awaitSession(nameOf(1), func(s Session) bool { return s.Nodes+s.Links == 6+islands*3*benchNodes })
		b.ReportMetric(time.Since(began).Seconds(), "table-s")
		w[0].Learned()
		w[1].Learned()
		b.ReportMetric(float64(heapInUse()-before)/2e6, "MB/speaker")
		began = time.Now()
		w[1].Learned()
		b.ReportMetric(time.Since(began).Seconds()*1e3, "learned-ms")
		w[0].Close()
		w[1].Close()
	}
	b.ReportMetric(0, "ns/op")
	runtime.KeepAlive(tables)
}

// movedTo returns the nodes and links of a graph as another AS would describe them.
func movedTo(g Graph, as uint32) (items []linkstate.Item) {
	for _, n := range g.Nodes {
		n.ID.AS = as
		items = append(items, linkstate.Item{Node: &n})
	}
	for _, l := range g.Links {
		l.From.AS, l.To.AS = as, as
		items = append(items, linkstate.Item{Link: &l})
	}
	return items
}

func reportTimes(b *testing.B, name string, times []time.Duration) {
	slices.Sort(times)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(times[len(times)/2].Seconds()*1e3, name+"-p50-ms")
	b.ReportMetric(times[len(times)*99/100].Seconds()*1e3, name+"-p99-ms")
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}

func relayChain(b *testing.B, hops int) func() time.Duration {
	first, last := tcpPair(b)
	for range hops - 1 {
		from := last
		var to net.Conn
		to, last = tcpPair(b)
		go func() { _, _ = io.Copy(struct{ io.Writer }{to}, struct{ io.Reader }{from}) }()
	}
	update := make([]byte, 200)
	return func() time.Duration {
		began := time.Now()
		if _, err := first.Write(update); err != nil {
			b.Fatal(err)
		}
		if _, err := io.ReadFull(last, update); err != nil {
			b.Fatal(err)
		}
		return time.Since(began)
	}
}

func tcpPair(t testing.TB) (near, far net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if near, err = net.Dial("tcp", listener.Addr().String()); err == nil {
		far, err = listener.Accept()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	return near, far
}
