package planning

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/topology"
)

// sixteenSlots makes the band sixteen slots of 12.5 GHz, from slice 0 on.
func sixteenSlots(d *topology.Network) {
	d.Band = topology.Band{Low: topology.GridAnchor, High: topology.GridAnchor + 16*circuit.WidthStep}
}

func slots(low, high circuit.Slice) circuit.Slot { return circuit.Slot{Low: 2 * low, High: 2 * high} }

func namedPolicies(t *testing.T) (all []Policy) {
	for i, name := range PolicyNames() {
		policy, err := PolicyNamed(name)
		if all = append(all, policy); err != nil || slices.Index(PolicyNames(), name) != i {
			t.Fatalf("%s is there twice, or gives %v", name, err)
		}
	}
	return all
}

// A policy that is given a name is tested by that alone. On one link, none has a reason to leave a channel unused.
func TestEveryNamedPolicyFillsALinkAndChoosesAlikeForOneSeed(t *testing.T) {
	for i, policy := range namedPolicies(t) {
		var runs [2][]circuit.Slot
		for run := range runs {
			b := newBench(t, "A B 1", sixteenSlots)
			b.planner = Strategy{Policy: policy, Step: circuit.WidthStep, Seed: 7}.Planner(b.Network)
			r := b.request("A", "B")
			for r.Width = circuit.WidthStep; len(runs[run]) < 16; {
				runs[run] = append(runs[run], b.light(r).Slot)
			}
		}
		if !slices.Equal(runs[0], runs[1]) {
			t.Errorf("%s takes %v, and then %v", PolicyNames()[i], runs[0], runs[1])
		}
	}
}

func TestEachPolicyTakesItsOwnSlot(t *testing.T) {
	b := newBench(t, "A B 1, B C 1, C D 1, D E 1", sixteenSlots)
	b.Fill("A-B", slots(4, 6)) // From A to C, that leaves gaps of 4, 2 and 7.
	b.Fill("B-C", slots(8, 9))
	b.Fill("C-D", slots(10, 12))
	b.Fill("D-E", slots(10, 13))
	r := b.request("A", "C")
	r.Width = 2 * circuit.WidthStep
	for name, want := range map[string]circuit.Slot{
		"first-fit": slots(0, 2), "last-fit": slots(14, 16), "best-fit": slots(6, 8), "most-used": slots(10, 12),
	} {
		policy, _ := PolicyNamed(name)
		if got, _ := (Strategy{Policy: policy, Step: circuit.WidthStep}).Planner(b.Network).Find(b.Occupancy,
			r); got.Slot != want {
			t.Errorf("%s takes %v, want %v", name, got.Slot, want)
		}
	}
	drawn, planner := map[circuit.Slot]int{}, Strategy{Policy: RandomFit, Step: circuit.WidthStep,
		Seed: 1}.Planner(b.Network)
	for range 10_000 {
		got, _ := planner.Find(b.Occupancy, r)
		drawn[got.Slot]++
	}
	for slot, times := range drawn {
		if len(drawn) != 3+1+6 || times < 880 || times > 1120 {
			t.Errorf("random fit takes %d slots, and %v %d times", len(drawn), slot, times)
		}
	}
	if _, err := PolicyNamed("worst"); err == nil || !strings.Contains(err.Error(), "first-fit, ") {
		t.Errorf("an unknown policy gives %v", err)
	}
}

func TestAPolicyMayCompareRoutesAndChooseAnEarlierOne(t *testing.T) {
	b := newBench(t, "A B 1, A C 1, C B 1, A D 2, D B 2", sixteenSlots)
	b.Fill("A-B", slots(0, 8))
	b.Fill("A-D", slots(0, 4))
	roomiest := func(options *Options) (best Choice) {
		most := 0
		for option := range options.All {
			if option.Count() > most {
				best, most = option.Highest(), option.Count()
			}
		}
		FirstFit(options) // A second look, and a shorter one, does not spoil that.
		return best
	}
	b.planner = Strategy{Policy: roomiest}.Planner(b.Network)
	if got := b.light(b.request("A", "B")); b.ids(got.Route) != "A-C, C-B" || got.Slot != slots(12, 16) {
		t.Errorf("got %v on %s", got.Slot, b.ids(got.Route))
	}
}

func TestAPolicyCanRefuseButNotTakeWhatItWasNotOffered(t *testing.T) {
	b := newBench(t, "A B 1")
	var kept Choice
	stubborn := func(options *Options) Choice {
		if first := FirstFit(options); kept == (Choice{}) {
			kept = first
		}
		return kept
	}
	b.planner = Strategy{Policy: stubborn}.Planner(b.Network)
	b.light(b.request("A", "B"))
	if got, err := b.planner.Plan(b.Occupancy, b.request("A", "B")); err == nil ||
		!strings.Contains(err.Error(), "policy") {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestOnlyRankedRefusesWhatOnlyASearchWouldFind(t *testing.T) {
	b := newBench(t, "A B 1, A C 1, C B 1")
	b.Fill("A-B", circuit.WholePort())
	for only, want := range map[bool]circuit.Shortage{false: 0, true: circuit.NoSpectrum} {
		planner := Strategy{K: 1, OnlyRanked: only}.Planner(b.Network)
		if _, err := planner.Plan(b.Occupancy, b.request("A", "B")); shortageOf(err) != want {
			t.Errorf("with OnlyRanked %v, got %v", only, err)
		}
	}
}

func TestUseFollowsWhatIsTakenAndReleased(t *testing.T) {
	b, rng := newBench(t, "A B 1, B C 1, C A 1, C D 1"), rand.New(rand.NewPCG(2, 2))
	var lit []circuit.Lightpath
	b.planner = Strategy{Policy: func(options *Options) Choice {
		choice, want := RandomFit(options), 0
		probe := circuit.Slot{Low: choice.Slot().Low - 20, High: choice.Slot().High + 20}
		for _, l := range lit {
			want += 2 * len(l.Route.Links) * int(max(min(probe.High, l.Slot.High)-max(probe.Low, l.Slot.Low), 0))
		}
		if got := options.Use(probe); got != want {
			t.Fatalf("the use of %v is %d, want %d", probe, got, want)
		}
		return choice
	}}.Planner(b.Network)
	for range 500 {
		if lit = append(lit, b.light(b.anyRequest(rng))); len(lit) > 30 {
			b.Occupancy.Darken(&lit[0])
			lit = lit[1:]
		}
	}
}

func TestOneWayLightpathsAndPairsShareNoFibreAndLeaveTheOtherDirectionFree(t *testing.T) {
	type fibre struct {
		from topology.NodeIndex
		link topology.LinkIndex
	}
	b, rng := newBench(t, "A B 1, B C 1, C D 1, D A 1, A C 3", sixteenSlots), rand.New(rand.NewPCG(1, 1))
	taken := map[fibre][]circuit.Slot{}
	light := func(l circuit.Lightpath) {
		b.Occupancy.Light(&l)
		for i, link := range l.Route.Links {
			f := fibre{l.Route.Nodes[i], link}
			for _, slot := range taken[f] {
				if slot.Overlaps(l.Slot) {
					t.Fatalf("%v is taken twice on %v", slot, f)
				}
			}
			taken[f] = append(taken[f], l.Slot)
		}
	}
	pairs := 0
	for step := range 400 {
		r := b.anyRequest(rng)
		if r.OneWay = true; step >= 6 {
			if l, found := b.planner.Find(b.Occupancy, r); found {
				light(l)
			}
		} else if working, standby, found := b.planner.FindPair(b.Occupancy, r); found {
			light(working)
			light(standby)
			pairs++
		}
	}
	for f, slots := range taken {
		if len(slots) != 4 || len(taken) != 10 || pairs < 5 {
			t.Errorf("%v, of %d fibres, has %d channels, after %d pairs", f, len(taken), len(slots), pairs)
		}
	}
}

func TestPlanningAndLightingAllocatesNothing(t *testing.T) {
	b := newBench(t, "A B 100, B C 100, A C 900")
	planner := Strategy{OnlyRanked: true, Reach: formats(), Policy: MostUsed}.Planner(b.Network)
	r := Request{From: b.Node("A"), To: b.Node("C"), Rate: 100 * topology.Gbps}
	if allocations := testing.AllocsPerRun(10, func() {
		l, _ := planner.Find(b.Occupancy, r)
		b.Occupancy.Light(&l)
		b.Occupancy.Darken(&l)
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
