package simulator_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"lightloom/circuit/planning"
	"lightloom/testbeds"
	"lightloom/testbeds/simulator"
)

func onBackbone(t *testing.T, settings ...string) *simulator.Scenario {
	network, _ := testbeds.Builtin("backbone")
	return set(t, simulator.New(network), settings...)
}

func TestASeedGivesTheSameFiguresOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	s := onBackbone(t, "policy", "random-fit,most-used", "load", "10,20", "channels", "8", "slots", "1:3",
		"requests", "500", "replications", "5")
	one, three := sweep(t, s, 1), sweep(t, s, 3)
	if !slices.Equal(one, three) || len(one) != 4 || one[1].Blocked == 0 {
		t.Errorf("one core:\n%v\nthree:\n%v", one, three)
	}
	if alone := run(t, set(t, s, "policy", "random-fit", "load", "20")); alone != one[1] {
		t.Errorf("alone %v, and in a sweep %v", alone, one[1])
	}
	if other := run(t, set(t, s, "seed", "2")); other == one[1] {
		t.Errorf("another seed gave %v too", other)
	}
}

func TestEveryPolicyMeetsTheSameRequests(t *testing.T) {
	// On one link, it makes no difference which channel is taken.
	points := sweep(t, scenarioOn(t, oneLink, "policy", "all", "load", "5", "channels", "5", "requests", "1000"), 0)
	for _, p := range points {
		if p.Blocked != points[0].Blocked || p.Blocked == 0 || len(points) != len(planning.PolicyNames()) {
			t.Fatal(points)
		}
	}
}

func TestJustSoManyRequestsAreCountedAsAreAskedFor(t *testing.T) {
	s := scenarioOn(t, oneLink, "load", "1")
	for _, s.Requests = range []int64{1, 2, 17, 2049} {
		p := run(t, s)
		if p.Requests != s.Requests || p.Blocking != 0 || p.CI95 > 1 || p.CI95 < 0.79/float64(s.Requests) {
			t.Errorf("%d: %+v", s.Requests, p)
		}
	}
}

func TestRefusalsAreCountedByTheirCauses(t *testing.T) {
	const transceivers = "nodes: [{name: A, add_drop: [{port: 9, kind: transceiver}]}, {name: B}]\n" +
		"links: [{a: A, b: B, km: 9}]"
	const line = "a,b,km\nA,B,100\nB,C,9000\n"
	for name, c := range map[string]struct {
		s     *simulator.Scenario
		count func(simulator.Causes) int64
		want  float64
	}{
		"two islands": {scenarioOn(t, oneLink+"C,D,1\n"), func(c simulator.Causes) int64 { return c.NoRoute }, 2.0 / 3},
		"no second route": {
			scenarioOn(t, oneLink, "protect", "yes"), func(c simulator.Causes) int64 { return c.NoRoute }, 1,
		},
		"one transceiver": {scenarioOn(t, transceivers), func(c simulator.Causes) int64 { return c.NoPort }, erlangB(1, 1)},
		"too much noise for a lease": {
			with(scenarioOn(t, line, "gbps", "400"), func(s *simulator.Scenario) {
				s.Lease = &simulator.Lease{Links: []int{1}, Channels: []int{1}}
			}), func(c simulator.Causes) int64 { return c.OutOfReach }, 2.0 / 3,
		},
		"too much noise": {
			scenarioOn(t, line, "gbps", "400"), func(c simulator.Causes) int64 { return c.OutOfReach }, 2.0 / 3,
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := run(t, set(t, c.s, "load", "1", "requests", "1000", "replications", "4"))
			if agrees(t, p, c.want); c.count(p.BlockedBy) != p.Blocked {
				t.Errorf("%d were blocked: %+v", p.Blocked, p.BlockedBy)
			}
		})
	}
}

func TestOnlyTheKShortestRoutesAreTriedUnlessAllAreSearched(t *testing.T) {
	s := scenarioOn(t, triangle, "k", "1,2", "load", "3", "channels", "3", "requests", "2000", "replications", "4")
	ranked := sweep(t, s, 0)
	searched := run(t, set(t, s, "search_all", "yes"))
	if ranked[0].Blocked <= ranked[1].Blocked || searched.Blocked != ranked[1].Blocked {
		t.Errorf("k = 1 blocks %d, k = 2 %d, and a search %d", ranked[0].Blocked, ranked[1].Blocked, searched.Blocked)
	}
}

func TestRoutesAreRankedByTheOrder(t *testing.T) {
	s := scenarioOn(t, "a,b,km\nA,B,1\nB,C,1\nA,C,5\n", "order", "km,hops", "load", "5", "requests", "500")
	s.Demands = []simulator.Demand{{From: 0, To: 2, Weight: 1}}
	if p := sweep(t, s, 0); p[0].Order != "km" || p[1].Order != "hops" || p[0].Utilisation != 2*p[1].Utilisation {
		t.Errorf("%+v", p)
	}
}

func TestLeasesThatAreBookedAheadTakeSpectrumOnlyFromTheirStart(t *testing.T) {
	s := scenarioOn(t, oneLink, "load", "4", "channels", "6", "requests", "3000", "replications", "3")
	s.Lease = &simulator.Lease{Links: []int{1}, Channels: []int{1}, Ahead: 5}
	// Were they to take it from their booking on, the load would be six times as high.
	if p := run(t, s); p.Blocking < 0.8*erlangB(4, 6) || p.Blocking > erlangB(24, 6)/3 ||
		p.Utilisation < 0.35 || p.Utilisation > 4*(1-p.Blocking)/6 {
		t.Errorf("%+v", p)
	}
}

func TestLoadsAreFoundWhereNoneIsGiven(t *testing.T) {
	s := scenarioOn(t, oneLink, "channels", "10", "requests", "2")
	if load := run(t, s).Load; math.Abs(math.Log(erlangB(load, 10)/0.01)) > math.Log(2) {
		t.Errorf("%v Erlang block %v", load, erlangB(load, 10))
	}
	points := sweep(t, set(t, s, "load", "auto"), 0)
	last := points[len(points)-1]
	if len(points) < 4 || erlangB(points[0].Load, 10) > 0.003 || erlangB(last.Load, 10) < 0.05 {
		t.Errorf("%d loads from %v to %v", len(points), points[0].Load, last.Load)
	}
}

func TestARunTellsItsProgressAndEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := scenarioOn(t, oneLink, "load", "1", "requests", "1e12", "warm_up", "10")
	_, err := s.Run(ctx, simulator.Options{Progress: func(played, all int64) {
		if all != 1e12+16*10 {
			t.Errorf("there are %d to play", all)
		}
		if played > 0 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestMoreRequestsAllocateNoMore(t *testing.T) {
	s := scenarioOn(t, triangle, "load", "20", "channels", "8", "replications", "2")
	allocations := func(requests int64) float64 {
		s.Requests = requests
		return testing.AllocsPerRun(1, func() { sweep(t, s, 1) })
	}
	if few, many := allocations(200), allocations(10_000); many > few+20 {
		t.Errorf("%v allocations, and then %v", few, many)
	}
}

func TestConvertersLowerBlockingIfAskedForAndAreNamedIfNot(t *testing.T) {
	const line = `nodes: [A, {name: B, converters: 16}, {name: C, converters: 16}, {name: D, converters: 16}, E]
links: [{a: A, b: B, km: 1}, {a: B, b: C, km: 1}, {a: C, b: D, km: 1}, {a: D, b: E, km: 1}]`
	s := scenarioOn(t, line, "channels", "16", "load", "18", "policy", "random-fit", "requests", "6000")
	idle, err := s.Run(t.Context(), simulator.Options{})
	if err != nil || len(idle.Warnings) != 1 {
		t.Fatalf("%+v, %v", idle, err)
	}
	if without, with := idle.Points[0], run(t, set(t, s, "convert", "yes")); with.Blocking > 0.8*without.Blocking {
		t.Errorf("%v are blocked with converters, and %v without", with.Blocking, without.Blocking)
	}
}
