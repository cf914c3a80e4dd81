package acceptance

import (
	"context"
	"encoding/json"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packet"
	"lightloom/topology"
)

const twoSourcesAndASink = `
nodes: [{name: s, kind: packet}]
hosts: [{name: calm, node: s, port: 1}, {name: greedy, node: s, port: 2}, {name: sink, node: s, port: 3}]
`

func startSliced(b *testing.B) (rig, *controller.Controller) {
	testenv.Lab(b)
	network, listener := testrig.Network(b, twoSourcesAndASink), listen(b)
	c := startController(b, network, listener, func(config *controller.Config) { config.Log = nil })
	return startLab(b, network, topology.OpenFlow13, listener.Addr()), c
}

func hostsPackets(r rig, name string) packet.Selector {
	return packet.Selector{IP: packet.Value(r.network.Hosts[must(r.network.FindHost(name))].IP.String())}
}

// BenchmarkBandwidthIsolation has one slice send TCP, and another flood UDP at twice the rate of the port that they
// share. It reports what each gets of the port, in per cent, with meters of 70% and 30% and without. Queues cannot be
// measured here: the userspace datapath of Open vSwitch sends all through the first.
func BenchmarkBandwidthIsolation(b *testing.B) {
	r, c := startSliced(b)
	const mbps = 50
	const shape = `ovs-vsctl set port br1p3 qos=@q -- --id=@q create qos type=linux-htb other-config:max-rate=50000000
		queues:0=@0 -- --id=@0 create queue other-config:min-rate=50000000`
	if output, err := r.Command(b.Context(), "s", strings.Fields(shape)...).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	var ids []string
	for _, host := range []string{"calm", "greedy"} {
		address, _ := testcontroller(b)
		ids = append(ids, sliceOf(b, c, sliceFor(address), hostsPackets(r, host)))
		r.pingUntilAnswered(host, "sink")
	}
	for b.Loop() {
		for _, name := range []string{"unmetered", "metered"} {
			for i, id := range ids {
				change := controller.SliceChange{Packets: &controller.SlicePackets{}}
				if name == "metered" {
					change.Packets.MaxMbps = mbps * []float64{0.7, 0.3}[i]
				}
				must(c.ChangeSlice(b.Context(), id, change, patience))
			}
			var flood sync.WaitGroup
			// Each share counts the frames' headers, as the port does.
			flood.Go(func() {
				b.ReportMetric(r.goodput("greedy", "5202", "-u -b 100M -l 1448")*1490/1448*100/mbps, "%-udp-"+name)
			})
			b.ReportMetric(r.goodput("calm", "5201", "")*1514/1448*100/mbps, "%-tcp-"+name)
			flood.Wait()
		}
	}
	b.ReportMetric(0, "ns/op")
}

// goodput returns the Mbit/s that reach the sink in eight seconds, of which the first two and the last are left out.
func (r rig) goodput(from, port, flags string) (mbps float64) {
	var report struct {
		Intervals []struct {
			Sum struct {
				BitsPerSecond float64 `json:"bits_per_second"`
			}
		}
	}
	server := r.Command(r.t.Context(), "sink", "iperf3", "--server", "--one-off", "--json", "--port", port)
	var heard sync.WaitGroup
	heard.Go(func() { _ = json.Unmarshal(must(server.Output()), &report) })
	await(r.t, func() error {
		args := append([]string{"iperf3", "--client", "sink", "--port", port, "--time", "8"}, strings.Fields(flags)...)
		return r.Command(r.t.Context(), from, args...).Run()
	})
	heard.Wait()
	steady := report.Intervals[2:7]
	for _, second := range steady {
		mbps += second.Sum.BitsPerSecond / 1e6 / float64(len(steady))
	}
	return mbps
}

func accept(b *testing.B, listener net.Listener) *ofconn.Conn {
	conn := must(ofconn.Handshake(b.Context(), must(listener.Accept()), ofconn.Config{}))
	b.Cleanup(func() { conn.Close() })
	go func() { _ = conn.Serve(context.Background(), func(ofconn.Incoming) {}) }()
	return conn
}

// latency returns the median time in µs of 200 requests a second for the counters of the ports.
func latency(b *testing.B, conn *ofconn.Conn) float64 {
	var times []time.Duration
	for range 400 {
		began := time.Now()
		must(conn.Request(b.Context(), &openflow.PortStatsRequest{}))
		times = append(times, time.Since(began))
		time.Sleep(5 * time.Millisecond)
	}
	slices.Sort(times)
	return float64(times[len(times)/2].Nanoseconds()) / 1e3
}

// flooded is [latency] while another controller sends such requests as fast as they are taken.
func flooded(b *testing.B, conn, flooder *ofconn.Conn) float64 {
	ctx, stop := context.WithCancel(b.Context())
	var flood sync.WaitGroup
	flood.Go(func() {
		for ctx.Err() == nil {
			_, _ = flooder.Batch(b.Context(), slices.Repeat([]openflow.Message{&openflow.PortStatsRequest{}}, 500)...)
		}
	})
	defer flood.Wait()
	defer stop()
	time.Sleep(1500 * time.Millisecond) // By then it has used up what it may send at once.
	return latency(b, conn)
}

// BenchmarkRequestFlood reports how much longer one slice waits for the switch while another floods it.
func BenchmarkRequestFlood(b *testing.B) {
	r, c := startSliced(b)
	var conns []*ofconn.Conn
	var ids []string
	for _, host := range []string{"calm", "greedy"} {
		listener, greeted := listen(b), make(chan *ofconn.Conn)
		go func() { greeted <- accept(b, listener) }()
		ids = append(ids, sliceOf(b, c, sliceFor(listener.Addr().String()), hostsPackets(r, host)))
		conns = append(conns, <-greeted)
	}
	listener := listen(b)
	startLab(b, r.network, topology.OpenFlow13, listener.Addr())
	unsliced := accept(b, listener)
	for b.Loop() {
		direct, quiet := latency(b, unsliced), latency(b, conns[0])
		b.ReportMetric(quiet, "µs")
		b.ReportMetric(quiet-direct, "µs-added")
		b.ReportMetric(flooded(b, unsliced, unsliced)/direct, "×unsliced")
		for name, rate := range map[string]float64{"×default-limit": 0, "×no-limit": -1} {
			change := controller.SliceChange{ProxyChange: controller.ProxyChange{RequestsPerS: &rate}}
			must(c.ChangeSlice(b.Context(), ids[1], change, patience))
			b.ReportMetric(flooded(b, conns[0], conns[1])/quiet, name)
		}
	}
	b.ReportMetric(0, "ns/op")
}
