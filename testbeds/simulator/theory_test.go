package simulator_test

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	"lightloom/circuit/qot"
	"lightloom/testbeds/simulator"
)

func erlangB(load float64, channels int) float64 {
	blocking := 1.0
	for n := 1.0; n <= float64(channels); n++ {
		blocking = load * blocking / (n + load*blocking)
	}
	return blocking
}

// agrees allows four standard errors, and makes sure that those are few enough to tell.
func agrees(t *testing.T, p simulator.Point, want float64) {
	t.Helper()
	if math.Abs(p.Blocking-want) > 2*p.CI95 || p.CI95 > want/4 {
		t.Errorf("blocking is %.4f ± %.4f, and should be %.4f", p.Blocking, p.CI95, want)
	}
}

func TestOneLinkAgreesWithErlangB(t *testing.T) {
	for _, c := range []struct {
		load     float64
		channels int
	}{{0.5, 1}, {8, 10}, {110, 96}, {400, 300}, {2000, 1024}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			p := run(t, scenarioOn(t, oneLink, "load", fmt.Sprint(c.load), "channels", strconv.Itoa(c.channels),
				"requests", "12001", "replications", strconv.Itoa(min(max(1000/c.channels, 3), 8))))
			want := erlangB(c.load, c.channels)
			agrees(t, p, want)
			if carried := c.load * (1 - want) / float64(c.channels); math.Abs(p.Utilisation-carried) > 0.02 {
				t.Errorf("the utilisation is %v, and should be %v", p.Utilisation, carried)
			}
			if p.Requests != 12001 || p.BlockedBy != (simulator.Causes{NoSpectrum: p.Blocked}) {
				t.Errorf("got %+v", p)
			}
		})
	}
}

func TestWhatComesDownToErlangB(t *testing.T) {
	const fixedGrid = "nodes: [{name: A, grid_ghz: 100}, {name: B}]\nlinks: [{a: A, b: B, km: 9}]"
	// The mean of an exponential time below twice its own mean.
	truncated := (1 - 3/math.E/math.E) / (1 - 1/math.E/math.E)
	for name, c := range map[string]struct {
		s    *simulator.Scenario
		want float64
	}{
		"each direction has half the load": {scenarioOn(t, oneLink, "one_way", "yes", "channels", "4"), erlangB(4, 4)},
		"only the mean holding time counts": {
			scenarioOn(t, oneLink, "truncate_holding", "2", "channels", "5"), erlangB(8*truncated, 5),
		},
		"equal sizes leave no gaps":     {scenarioOn(t, oneLink, "slots", "3", "channels", "20"), erlangB(8, 6)},
		"random fit keeps to the grid":  {scenarioOn(t, oneLink, "policy", "random-fit", "load", "120"), erlangB(120, 96)},
		"nodes keep their own grid":     {scenarioOn(t, fixedGrid, "policy", "last-fit", "load", "60"), erlangB(60, 47)},
		"channels replace a node's own": {scenarioOn(t, fixedGrid, "channels", "7"), erlangB(8, 7)},
		"one route keeps links apart":   {scenarioOn(t, triangle, "k", "1", "channels", "3"), erlangB(8.0/3, 3)},
		"a standby takes the whole ring": {
			scenarioOn(t, triangle, "protect", "yes", "channels", "4", "requests", "2000"), erlangB(8, 4),
		},
		"a protected one-way request takes a channel in one direction of both of two links": {
			scenarioOn(t, oneLink+"A,B,150\n", "protect", "yes", "one_way", "yes", "channels", "4", "requests", "2000"),
			erlangB(4, 4),
		},
		"a lease takes its channels together": {
			with(scenarioOn(t, oneLink, "channels", "18", "requests", "2000"), func(s *simulator.Scenario) {
				s.Lease = &simulator.Lease{Links: []int{2}, Channels: []int{2}}
			}), erlangB(8, 4),
		},
		"a rate takes the slots of its format": {
			with(scenarioOn(t, oneLink, "gbps", "100", "guard_slots", "1", "channels", "30"), func(s *simulator.Scenario) {
				s.Formats = []qot.Format{{BitsPerHertz: 4, Reach: 99_000}, {BitsPerHertz: 2, Reach: 100_000}}
			}), erlangB(8, 6),
		},
	} {
		t.Run(name, func(t *testing.T) {
			if c.s.Requests, c.s.Replications = min(c.s.Requests, 10_000), 5; c.s.Loads == nil {
				c.s.Loads = []float64{8}
			}
			agrees(t, run(t, c.s), c.want)
		})
	}
}

func with(s *simulator.Scenario, change func(*simulator.Scenario)) *simulator.Scenario {
	change(s)
	return s
}

func TestDemandsShareTheLoadByTheirWeights(t *testing.T) {
	s := scenarioOn(t, triangle, "k", "1", "channels", "4", "load", "8", "requests", "10000")
	s.Demands = []simulator.Demand{{From: 0, To: 1, Weight: 30}, {From: 2, To: 1, Weight: 10}}
	agrees(t, run(t, s), 0.75*erlangB(6, 4)+0.25*erlangB(2, 4))
}

// With requests for one slot and for both, two slots have the four states of a product form.
func TestTwoSizesAgreeWithKaufmanAndRoberts(t *testing.T) {
	p := run(t, scenarioOn(t, oneLink, "channels", "2", "slots", "1,2", "weights", "2,1", "load", "1.5",
		"requests", "20000"))
	const narrow, wide = 1, 0.5
	const full, all = narrow*narrow/2.0 + wide, 1 + narrow + narrow*narrow/2.0 + wide
	agrees(t, p, (narrow*full+wide*(all-1))/all/1.5)
	if want := (narrow*full + 2*wide*(all-1)) / all / 2; math.Abs(p.BandwidthBlocking-want) > 2*p.BandwidthCI95 {
		t.Errorf("%.4f ± %.4f of the bandwidth is blocked, and should be %.4f", p.BandwidthBlocking, p.BandwidthCI95, want)
	}
}

// coverage returns the share of seeds whose interval holds the truth.
func coverage(t testing.TB, load float64, channels, requests, seeds int) float64 {
	s := scenarioOn(t, oneLink, "load", fmt.Sprint(load), "channels", fmt.Sprint(channels),
		"requests", fmt.Sprint(requests))
	covered := 0
	for s.Seed = range uint64(seeds) {
		if p := run(t, s); math.Abs(p.Blocking-erlangB(load, channels)) <= p.CI95 {
			covered++
		}
	}
	return float64(covered) / float64(seeds)
}

func TestTheIntervalMostlyHoldsTheTruth(t *testing.T) {
	if share := coverage(t, 4, 5, 1000, 50); share < 0.86 {
		t.Errorf("it does so for %v of the seeds", share)
	}
}

func BenchmarkCoverageOfTheInterval(b *testing.B) {
	for _, c := range []struct {
		load               float64
		channels, requests int
	}{{1, 1, 10_000}, {8, 10, 10_000}, {80, 96, 100_000}, {30, 48, 100_000}, {30, 52, 50_000}} {
		b.Run(fmt.Sprintf("%v Erlang on %d", c.load, c.channels), func(b *testing.B) {
			for b.Loop() {
				share := coverage(b, c.load, c.channels, c.requests, 400)
				b.ReportMetric(100*share, "%-covered")
				b.ReportMetric(erlangB(c.load, c.channels)*float64(c.requests), "blocked")
			}
		})
	}
}
