package channel

import (
	"io"
	"math/rand/v2"
	"testing"
	"time"
)

// Both islands run in this process, on cables without delay, so the figures are the channel's own cost.

func BenchmarkRoundTrip(b *testing.B) {
	conn := newPair(b, 1, cable{}).dial()
	for b.Loop() {
		ping(b, conn)
	}
}

func BenchmarkDial(b *testing.B) {
	p := newPair(b, 1, cable{})
	for b.Loop() {
		p.dial().Close()
	}
}

func BenchmarkThroughput(b *testing.B) {
	p, chunk := newPair(b, 1, cable{}), make([]byte, 64<<10)
	sink := p.b.Listen("sink")
	conn, err := p.a.Dial(b.Context(), "b", "sink")
	if err != nil {
		b.Fatal(err)
	}
	far, _ := sink.Accept()
	go func() { _, _ = io.Copy(io.Discard, far) }()
	b.SetBytes(int64(len(chunk)))
	for b.Loop() {
		if _, err := conn.Write(chunk); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkSwitchOver times a round trip that begins as its cable is cut.
func BenchmarkSwitchOver(b *testing.B) {
	for name, portsStayUp := range map[string]bool{"port-down": false, "silent": true} {
		b.Run(name, func(b *testing.B) {
			p := newPair(b, 1, cable{})
			conn := p.dial()
			var sum, worst time.Duration
			for b.Loop() {
				used, began := p.a.active(), time.Now()
				p.alter(p.a.port(used), cut)
				p.a.SetPort(p.a.port(used), portsStayUp)
				p.b.SetPort(p.b.port(used), portsStayUp)
				ping(b, conn)
				sum, worst = sum+time.Since(began), max(worst, time.Since(began))
				p.alter(p.a.port(used), mend)
				p.a.SetPort(p.a.port(used), true)
				p.b.SetPort(p.b.port(used), true)
				if p.awaitAlive(); portsStayUp {
					time.Sleep(rand.N(echoInterval)) // The next cut falls anywhere between two echoes.
				}
			}
			b.ReportMetric(float64(sum)/float64(b.N), "ns/op")
			b.ReportMetric(float64(worst), "worst-ns")
		})
	}
}
