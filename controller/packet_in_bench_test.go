//go:build linux

package controller_test

import (
	"context"
	"net/netip"
	"runtime"
	"testing"

	"lightloom/internal/loadgen"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

// packetIns connects a load to a whole controller in this process. The function that it returns has so
// many more packet-ins served.
func packetIns(t testing.TB, load loadgen.Load) func(count int) {
	r := testrig.New(t, testrig.Network(t, "nodes: [{name: A, datapath_id: 1000}]"))
	ctx, cancel := context.WithTimeout(t.Context(), 4*testrig.Patience)
	t.Cleanup(cancel)
	g, err := loadgen.Connect(ctx, netip.MustParseAddrPort(r.OpenFlow), load)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(g.Close)
	total := 0
	return func(count int) {
		total += count
		if _, err := g.RunUntil(ctx, total); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAPacketInBetweenKnownHostsAllocatesNothingFromSocketToSocket(t *testing.T) {
	const count = 20_000
	serve := packetIns(t, loadgen.Load{Switches: 1, Window: 64})
	serve(2000) // The senders are learnt.
	// The count is the whole process's, so it has the controller's timers too. They spare some round.
	allocations := ^uint64(0)
	for range 3 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		serve(count)
		runtime.ReadMemStats(&after)
		allocations = min(allocations, after.Mallocs-before.Mallocs)
	}
	limit := uint64(count / 50)
	if testenv.Racing() {
		limit = count * 3 / 4 // The race detector makes pools forget one item in four.
	}
	if allocations > limit {
		t.Errorf("%d allocations for %d packet-ins", allocations, count)
	}
}

// BenchmarkPacketIn is for profiles. Figures to compare come from BenchmarkNewFlows in cmd/lightloom.
func BenchmarkPacketIn(b *testing.B) {
	for _, c := range []struct {
		name string
		loadgen.Load
	}{{"burst", loadgen.Load{Switches: 1}}, {"round-trip", loadgen.Load{Switches: 1, Window: 1}}} {
		b.Run(c.name, func(b *testing.B) {
			serve := packetIns(b, c.Load)
			serve(2000)
			b.ReportAllocs()
			b.ResetTimer()
			serve(b.N)
		})
	}
}
