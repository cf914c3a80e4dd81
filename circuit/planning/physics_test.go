package planning

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

func (b *bench) rated(from, to string, gbps topology.BitRate) Request {
	return Request{From: b.Node(from), To: b.Node(to), Rate: gbps * topology.Gbps, Order: circuit.BySpectrum}
}

func (b *bench) quality(r Request, l circuit.Lightpath) qot.Quality {
	b.Helper()
	sections, known := qot.Assess(b.planner.Reach(), b.Network, r.Rate, l)
	if !known {
		b.Fatalf("nothing is known of %v", l)
	}
	return qot.AssessMode(b.planner.Reach(), b.Network, sections[0].Mode, l)
}

func (b *bench) beyondReach(err error, words ...string) circuit.Refusal {
	b.Helper()
	refusal, refused := errors.AsType[*circuit.Refusal](err)
	if !refused || refusal.Shortage != circuit.OutOfReach {
		b.Fatalf("got %v, want a refusal for reach", err)
	}
	for _, word := range words {
		if !strings.Contains(refusal.Detail, word) {
			b.Errorf("%q does not say %q", refusal.Detail, word)
		}
	}
	return *refusal
}

func regeneratorsAt(nodes ...int) func(*topology.Network) {
	return func(d *topology.Network) {
		for _, node := range nodes {
			d.Nodes[node].Regenerators++
		}
	}
}

func TestALongerRouteGetsAWiderSlotForTheSameRate(t *testing.T) {
	b := newBench(t, "A B 80, B C 2000")
	near, far := b.light(b.rated("A", "B", 200)), b.light(b.rated("B", "C", 200))
	if near.Slot.Width() >= far.Slot.Width() {
		t.Errorf("80 km take %v, and 2,000 km %v", near.Slot.Width(), far.Slot.Width())
	}
}

func TestBySpectrumOneLongHopGoesBeforeTwoShortOnes(t *testing.T) {
	b := newBench(t, "A B 50, B C 50, A C 160")
	r := b.rated("A", "C", 100)
	if got := b.ids(b.light(r).Route); got != "A-C" {
		t.Errorf("by spectrum, the route is %s", got)
	}
	if r.Order = circuit.ByLength; b.ids(b.light(r).Route) != "A-B, B-C" {
		t.Error("by length, the route is not the shortest")
	}
}

func TestOutOfReachGivesTheShortfallAndLowerRatesThatSucceed(t *testing.T) {
	b := newBench(t, "A B 1500, B C 1500")
	r := b.rated("A", "C", 400)
	_, err := b.planner.Plan(b.Occupancy, r)
	refusal := b.beyondReach(err, "400 Gbit/s", "3000 km", "A-B, B-C")
	widest := circuit.Lightpath{Route: b.planner.ShortestRoutes(r.From, r.To, circuit.ByLength, 1)[0]}
	widest.Slot = circuit.SlotAround(topology.GridAnchor, 300*topology.GHz)
	if q := b.quality(r, widest); refusal.Shortfall != -q.Margin ||
		!strings.Contains(refusal.Detail, (-q.Margin).String()) {
		t.Errorf("the shortfall is %v in %q, and the best margin %v", refusal.Shortfall, refusal.Detail, q.Margin)
	}
	offers := b.planner.Alternatives(b.Occupancy, r, circuit.OutOfReach)
	if len(offers) == 0 {
		t.Fatal("there is no offer")
	}
	for _, offer := range offers {
		if q := b.quality(offer, b.light(offer)); offer.Rate >= r.Rate || q.Margin < 0 {
			t.Errorf("%v is offered, and gets %+v", offer.Rate, q)
		}
	}
}

func TestARegeneratorIsTakenOnlyWhereNoModeReachesAndOnlyOnce(t *testing.T) {
	b := newBench(t, "A B 1000, B C 1000, C D 1000", regeneratorsAt(1, 2))
	if modest := b.light(b.rated("A", "D", 100)); modest.Relays != nil {
		t.Errorf("100 Gbit/s takes %v", modest.Relays)
	}
	r := b.rated("A", "D", 400)
	got := b.light(r)
	sections, _ := qot.Assess(b.planner.Reach(), b.Network, r.Rate, got)
	if len(got.Relays) == 0 || len(sections) != len(got.Relays)+1 || b.quality(r, got).Margin < 0 {
		t.Fatalf("got %v with the sections %v", got, sections)
	}
	_, err := b.planner.Plan(b.Occupancy, r)
	b.beyondReach(err, "no regenerator is free at B")
}

func TestAStandbyMustBeWithinReachToo(t *testing.T) {
	b := newBench(t, "A B 100, A C 2000, C B 2000")
	r := b.rated("A", "B", 400)
	_, _, err := b.planner.PlanPair(b.Occupancy, r)
	b.beyondReach(err, "protected lightpath", "A-C, C-B")
	working, _ := b.planner.Find(b.Occupancy, r)
	_, err = b.planner.PlanStandby(b.Occupancy, r, working)
	b.beyondReach(err, "standby", "A-C, C-B")
	r.Rate = 100 * topology.Gbps
	if _, standby, err := b.planner.PlanPair(b.Occupancy, r); err != nil || b.quality(r, standby).Margin < 0 {
		t.Errorf("100 Gbit/s gets the standby %v, %v", standby, err)
	}
}

func TestAPairIsOutOfReachOnlyIfItWouldBeInAnEmptyNetwork(t *testing.T) {
	b := newBench(t, "A B 3000, A C 100, C B 100")
	_, _, err := b.planner.PlanPair(b.Occupancy, b.rated("A", "B", 400))
	if refusal := b.beyondReach(err, "3000 km of A-B"); refusal.Shortfall <= 0 {
		t.Errorf("the shortfall is %v", refusal.Shortfall)
	}
	b = newBench(t, "A B 100, A C 100, C B 100, A D 2000, D B 2000")
	b.Fill("A-C", circuit.WholePort())
	if _, _, err = b.planner.PlanPair(b.Occupancy, b.rated("A", "B", 400)); shortageOf(err) != circuit.NoSpectrum {
		t.Errorf("with the near standby full, got %v", err)
	}
}

func TestWithinASliceOnlyItsOwnLinksCountForReach(t *testing.T) {
	b := newBench(t, "A B 100, A C 1500, C B 1500")
	r := b.request("A", "B")
	r.Width, r.Via = 200*topology.GHz, []circuit.Waypoint{circuit.ViaNode(b.Node("C"))}
	share := circuit.ClaimsOf(b.Network, b.light(r).Legs(b.Network)...)
	_, err := b.planner.Plan(b.Occupancy.Inside(share), b.rated("A", "B", 400))
	b.beyondReach(err, "A-C, C-B")
}

func shortageOf(err error) circuit.Shortage {
	if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
		return refusal.Shortage
	}
	return 0
}

func TestWithoutARateAConverterIsTakenOnlyIfThatIsAskedFor(t *testing.T) {
	b := newBench(t, "A B 10, B C 10", sixteenSlots, func(d *topology.Network) { d.Nodes[1].Converters = 1 })
	b.Fill("A-B", slots(0, 8))
	b.Fill("B-C", slots(8, 16))
	r := b.request("A", "C")
	if _, err := b.planner.Plan(b.Occupancy, r); shortageOf(err) != circuit.NoSpectrum {
		t.Errorf("got %v", err)
	}
	r.Converts = true
	if got := b.light(r); got.Slot != slots(8, 12) || got.LastSlot() != slots(0, 4) {
		t.Errorf("got %v", got)
	}
}

func TestARateThatNoModeHasOrThatTheSlotCannotHoldIsRefused(t *testing.T) {
	b := newBench(t, "A B 10")
	_, err := b.planner.Plan(b.Occupancy, b.rated("A", "B", 5000))
	b.beyondReach(err, "no transceiver carries 5000 Gbit/s")
	r := b.rated("A", "B", 400)
	r.Width = 2 * circuit.WidthStep
	_, err = b.planner.Plan(b.Occupancy, r)
	b.beyondReach(err, "400 Gbit/s needs at least", "25 GHz")
}

func TestWhatIsGrantedKeepsItsMarginInRandomNetworks(t *testing.T) {
	granted, relayed := 0, 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 14))
		b := benchOn(t, withRelays(t, rng, randomNetwork(t, rng)))
		for range 20 {
			r := randomRatedRequest(rng, b.Network)
			r.Rate = sample.Pick[topology.BitRate](rng, 10, 100, 200, 250, 400, 600, 800) * topology.Gbps
			l, err := b.planner.Plan(b.Occupancy, r)
			if err != nil {
				continue
			}
			if q := b.quality(r, l); q.Margin < 0 || q.Mode.Rate < r.Rate || q.Mode.Width > l.Slot.Width() {
				t.Fatalf("seed %d: %+v\ngets %v with %+v", seed, r, l, q)
			}
			b.Occupancy.Take(l.Legs(b.Network)...)
			granted, relayed = granted+1, relayed+len(l.Relays)
		}
	}
	if granted < 300 || relayed < 3 {
		t.Errorf("only %d were granted, with %d relays", granted, relayed)
	}
}

func TestAModeIsTunedOnlyWithinItsLasersRange(t *testing.T) {
	b := newBench(t, "A B 10", func(d *topology.Network) {
		transceiver := d.Library().Transceivers[0]
		transceiver.Tuning = topology.Tuning{LowTHz: 193, HighTHz: 194}
		d.Equipment = &topology.Equipment{Transceivers: []topology.TransceiverType{transceiver}}
	})
	r := b.rated("A", "B", 100)
	for thz, policy := range map[float64]Policy{193: FirstFit, 194: LastFit} {
		if got, _ := (Strategy{Policy: policy}).Planner(b.Network).Find(b.Occupancy, r); got.Slot.Centre().THz() != thz {
			t.Errorf("got %v, want the centre %v THz", got.Slot, thz)
		}
	}
}

// Unless it knew how many regenerators are still to come, the search would fill the mesh for each number below that.
func TestASearchWithRegeneratorsHeadsForItsGoal(t *testing.T) {
	d := newGrid(t, 25, rand.New(rand.NewPCG(1, 1))).Network.Description()
	for i := range d.Nodes {
		d.Nodes[i].Regenerators = 1
	}
	network, _ := topology.New(d)
	b := benchOn(t, network)
	b.planner = Strategy{Reach: formats()}.Planner(network)
	l, found := b.planner.Find(b.Occupancy, b.rated("N0", "N624", 100))
	if steps := b.planner.search.Steps; !found || len(l.Relays) < 2 || steps > 5000 {
		t.Errorf("found %v with %d regenerators in %d steps", found, len(l.Relays), steps)
	}
}
