package sublet_test

import (
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/opticalvisor"
)

// BenchmarkTenantCrossConnect times two-way cross-connects from the request until the device has confirmed them.
func BenchmarkTenantCrossConnect(b *testing.B) {
	const pipelined = 48
	r := testrig.New(b, testrig.Network(b, "a,b,km\nA,B,100\nB,C,100\n"))
	s := newTenant(b, r, controller.SliceRequest{
		Links: line(1, pipelined), Settings: opticalvisor.Settings{RequestsPerS: 100_000},
	}).accept("B")
	through := func(count int) func(*testing.B) {
		var mods []openflow.Message
		for n := range count {
			mods = append(mods, s.add(join(1, 2, channel(1+n))), s.add(join(2, 1, channel(1+n))))
		}
		return func(b *testing.B) {
			for s.t = b; b.Loop(); b.StartTimer() {
				s.do(mods...)
				b.StopTimer()
				s.do(s.removeAll())
			}
		}
	}
	b.Run("proxy", through(1))
	b.Run("proxy, 48 before one barrier", through(pipelined))
	b.Run("direct", func(b *testing.B) {
		request := controller.CrossConnectRequest{Node: "B", InPort: 1, OutPort: 2, FrequencyTHz: new(thz(0))}
		for ; b.Loop(); b.StartTimer() {
			made := must(r.CreateCrossConnect(b.Context(), request, waiting))(b)
			b.StopTimer()
			must(r.DeleteCrossConnect(b.Context(), made.ID, testrig.Patience))(b)
		}
	})
}
