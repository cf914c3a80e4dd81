package packetvisor_test

import (
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	of "lightloom/openflow"
)

// relayed returns a controller's connection to a bridge, through a proxy that only copies bytes.
func relayed(b *testing.B, to *bridge) peer {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	near, far := must(net.Dial("tcp", listener.Addr().String())), to.socket()
	b.Cleanup(func() { near.Close(); far.Close() })
	for _, way := range [][2]net.Conn{{near, far}, {far, near}} {
		go func() { _, _ = io.Copy(struct{ io.Writer }{way[0]}, struct{ io.Reader }{way[1]}) }()
	}
	return newPeer(b, to.greet(b, must(listener.Accept())))
}

// BenchmarkTableVisor is the paper's experiment: some flow-mods and a barrier, straight to a bridge and through a
// pipeline, in turns. Its floor is the time of the entries that those become, when they are written to the
// pipeline's bridge through a proxy that only copies bytes.
func BenchmarkTableVisor(b *testing.B) {
	c := newChain(b, threeTables)
	direct, first := newBridge(b, c.ovs, "direct", of.Version13, 2), c.bridges["a"]
	plain := relayed(b, first)
	const cookie = 7
	forget := &of.FlowMod{Command: of.FlowDelete, Cookie: cookie, CookieMask: ^of.Cookie(0)}
	for _, count := range []int{1, 10, 100, 1000} {
		var rules, entries []of.Message
		for i := range count {
			rule, _ := route(i)
			rule.Cookie, rules = cookie, append(rules, rule)
		}
		c.do(rules...)
		for _, e := range first.entries() {
			entries = append(entries, in(0, e.Priority, e.Match, e.Instructions...))
			entries[len(entries)-1].(*of.FlowMod).Cookie = cookie
		}
		c.do(forget)
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			var times [3][]time.Duration
			for b.Loop() {
				for i, p := range []peer{direct.peer, c.peer, plain} {
					began := time.Now()
					p.do([][]of.Message{rules, rules, entries}[i]...)
					times[i] = append(times[i], time.Since(began))
					p.do(forget)
					time.Sleep(2 * time.Millisecond) // Open vSwitch tidies up.
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(microseconds(times[0]), "µs-direct")
			b.ReportMetric(microseconds(times[1])/microseconds(times[0]), "x-direct")
			b.ReportMetric(microseconds(times[2])/microseconds(times[0]), "x-direct-floor")
		})
	}
}
