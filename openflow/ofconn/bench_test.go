package ofconn

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/openflow"
)

func BenchmarkBatchRoundTrip(b *testing.B) {
	channel := openflow.OChSigID.Is(openflow.OChSignal{Grid: openflow.GridDWDM, Spacing: openflow.Spacing50GHz, M: 4})
	crossConnect := &openflow.FlowMod{
		Match: openflow.Match{openflow.InPort.Is(1), channel, openflow.OChSigType.Is(openflow.FixedGrid)},
		Instructions: []openflow.Instruction{
			openflow.ApplyActions{openflow.SetField{Field: channel}, openflow.Output{Port: 2}},
		},
	}
	for _, size := range []int{0, 2, 64} {
		b.Run(fmt.Sprintf("flows=%d", size), func(b *testing.B) {
			controllerEnd, switchEnd := tcpPair(listen(b))
			conn := join(b, controllerEnd, switchEnd, refuseOddCookies)
			batch := slices.Repeat([]openflow.Message{crossConnect}, size)
			b.ReportAllocs()
			for b.Loop() {
				must(conn.Batch(b.Context(), batch...))
			}
		})
	}
}

// The floor under BenchmarkBatchRoundTrip: eight bytes there and back, with no OpenFlow.
func BenchmarkBareRoundTrip(b *testing.B) {
	near, far := tcpPair(listen(b))
	defer near.Close()
	go func() {
		defer far.Close()
		for buf := make([]byte, 8); ; must(far.Write(buf)) {
			if _, err := io.ReadFull(far, buf); err != nil {
				return
			}
		}
	}()
	buf := make([]byte, 8)
	for b.Loop() {
		must(near.Write(buf))
		must(io.ReadFull(near, buf))
	}
}

// It reports the heap and stack of one end of a connection, as the mean over a thousand.
func BenchmarkIdleConnection(b *testing.B) {
	ends := testenv.Scaled(1000)
	inUse := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc + stats.StackInuse)
	}
	listener, before := listen(b), inUse()
	for range ends / 2 {
		controllerEnd, switchEnd := tcpPair(listener)
		must(join(b, controllerEnd, switchEnd, refuseOddCookies).Batch(b.Context(), flowMods(2)...))
	}
	var after float64
	for b.Loop() {
		after = inUse()
	}
	b.ReportMetric((after-before)/float64(ends), "B/end")
	b.ReportMetric(0, "ns/op")
}
