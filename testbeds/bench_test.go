package testbeds_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"lightloom/internal/testenv"
	"lightloom/openflow"
	"lightloom/testbeds"
	"lightloom/topology"
)

// BenchmarkTraffic sends 200 Mbit/s through two switches, of which one has 5,000 other entries.
func BenchmarkTraffic(b *testing.B) {
	s := newSite(b, `
nodes: [{name: s1, kind: packet}, {name: s2, kind: packet}]
links: [{a: s1, b: s2, km: 500}]
hosts: [{name: a, node: s1}, {name: b, node: s2}]`)
	s.at["s1"].patchThrough(1, 101)
	s.at["s2"].patchThrough(1, 101)
	for i := range testenv.Scaled(5000) {
		stranger := openflow.EthDst.Is(openflow.MAC{4, byte(i >> 8), byte(i)})
		s.at["s1"].write(edited(flow(openflow.Match{stranger}), priority(20)))
	}
	id := must(s.StartTraffic(testbeds.Traffic{From: "a", To: "b", Mbps: 200})).ID
	before := testenv.ProcessorTime()
	for b.Loop() {
		time.Sleep(100 * time.Millisecond)
	}
	b.ReportMetric(float64(testenv.ProcessorTime()-before)/float64(b.Elapsed()), "cores")
	got := must(s.StopTraffic(b.Context(), id))
	b.ReportMetric(float64(got.Received)*1400*8/1e6/b.Elapsed().Seconds(), "Mbit/s")
	b.ReportMetric(float64(got.Lost), "lost")
}

// BenchmarkIdleSwitches weighs 1,000 switches and 10,000 hosts that have no controller.
func BenchmarkIdleSwitches(b *testing.B) {
	switches := testenv.Scaled(1000)
	var description topology.Network
	for i := range topology.NodeIndex(switches) {
		description.Nodes = append(description.Nodes, topology.Node{Name: fmt.Sprint("s", i), Kind: topology.PacketSwitch})
		here, next := topology.End{Node: i}, topology.End{Node: (i + 1) % topology.NodeIndex(switches)}
		description.Links = append(description.Links, topology.Link{A: here, B: next})
		for j := range min(10, 50_000/switches) { // A network may have no more hosts.
			description.Hosts = append(description.Hosts, topology.Host{Name: fmt.Sprint("h", i, "-", j), At: here})
		}
	}
	network := must(topology.New(description))
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
	for b.Loop() {
		before := heap()
		testbed := testbeds.Start(network, testbeds.Options{})
		b.ReportMetric(heap()-before, "MB")
		testbed.Close()
	}
}
