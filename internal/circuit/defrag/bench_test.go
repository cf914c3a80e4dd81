package defrag

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/internal/testenv"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// nextBlocked lets requests come, at a load in erlang, until one is blocked. It returns that, and how many came.
func (r *rig) nextBlocked(rng *rand.Rand, erlang float64, widths []topology.Frequency) (_ planning.Request, came int) {
	for {
		if lit := float64(len(r.Residents)); rng.Float64() < lit/(lit+erlang) {
			r.dropAny(rng)
			continue
		}
		came++
		request := r.anyRequest(rng, widths...)
		way, fits := r.planner.Find(r.occupancy, request)
		if !fits {
			return request, came
		}
		r.add(request, way)
	}
}

// carryOut makes a plan's moves, and lights the request. Each must find its way free.
func (r *rig) carryOut(plan Plan, request planning.Request) {
	if !r.Allows(plan, circuit.Window{}) {
		r.t.Fatalf("%+v cannot be carried out", plan)
	}
	for _, move := range plan.Moves {
		r.occupancy.Release(move.From.Legs(r.Network)...)
		r.occupancy.Take(move.To.Legs(r.Network)...)
		r.Residents[move.Resident].Way = move.To
	}
	r.add(request, plan.Ways[0])
}

// BenchmarkSearch looks for up to 8 moves for each request that a loaded network blocks. If plans are only proposed, it
// shows a network that has never been defragmented. If each is carried out, the network fills until few can be found.
func BenchmarkSearch(b *testing.B) {
	fixed, mixed := []topology.Frequency{ghz50}, []topology.Frequency{3 * ghz50 / 4, ghz50, 3 * ghz50 / 2, 3 * ghz50}
	for _, c := range []workload{
		{"50GHz/proposed", 1200, fixed, false, 0},
		{"mixed/proposed", 600, mixed, false, 0}, {"mixed/carried-out", 600, mixed, true, 1},
		{"mixed-overloaded/carried-out", 900, mixed, true, 0.2},
	} {
		b.Run("germany50/"+c.name, c.run)
	}
}

type workload struct {
	name       string
	erlang     float64
	widths     []topology.Frequency
	carriesOut bool
	// lead is for how many holding times, at the end of the warm-up, moves are made already.
	lead float64
}

func (w workload) run(b *testing.B) {
	file, err := topofile.Load(testenv.ScaledCorpus(b, "sndlib/germany50.xml"))
	if err != nil {
		b.Fatal(err)
	}
	w.erlang *= float64(testenv.Scaled(1))
	r, rng := rigOn(b, file.Network), rand.New(rand.NewPCG(1, 1))
	var requests, admitted, moves, retunes float64
	var times []time.Duration
	step := func(searches bool) {
		request, came := r.nextBlocked(rng, w.erlang, w.widths)
		if requests += float64(came); !searches {
			return
		}
		began := time.Now()
		plan, err := r.search(Blocked{Request: request}, 8)
		if times = append(times, time.Since(began)); err != nil {
			return
		}
		admitted, moves = admitted+1, moves+float64(len(plan.Moves))
		for _, move := range plan.Moves {
			if move.Retunes(r.Network) {
				retunes++
			}
		}
		if w.carriesOut {
			r.carryOut(plan, request)
		}
	}
	for requests < 6*w.erlang { // Six holding times warm it up.
		step(w.carriesOut && requests > (6-w.lead)*w.erlang)
	}
	requests, admitted, moves, retunes, times = 0, 0, 0, 0, nil
	for b.Loop() {
		step(true)
	}
	slices.Sort(times)
	b.ReportMetric(100*float64(b.N)/requests, "%-blocked")
	b.ReportMetric(100*admitted/float64(b.N), "%-admitted")
	b.ReportMetric(moves/max(1, admitted), "moves/plan")
	b.ReportMetric(100*retunes/max(1, moves), "%-retunes")
	b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(times[len(times)-1].Seconds()*1000, "worst-ms")
}
