package planning

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

// formats gives 100 Gbit/s 25, 37.5 and 50 GHz.
func formats() *qot.ReachTable {
	return &qot.ReachTable{Formats: []qot.Format{
		{Name: "near", BitsPerHertz: 4, Reach: 150 * topology.Kilometre},
		{Name: "middle", BitsPerHertz: 3, Reach: 450 * topology.Kilometre},
		{Name: "far", BitsPerHertz: 2, Reach: 950 * topology.Kilometre},
	}}
}

func withRelays(t *testing.T, rng *rand.Rand, network *topology.Network) *topology.Network {
	d := network.Description()
	for i := range d.Nodes {
		d.Nodes[i].Regenerators, d.Nodes[i].Converters = sample.Pick(rng, 0, 0, 1, 3), sample.Pick(rng, 0, 0, 2)
	}
	network, err := topology.New(d)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

// score is what the planner minimizes: relays, then spectrum, then the order's two measures.
type score [4]int64

func scoreOf(r Request, route circuit.Route, width topology.Frequency, relays []circuit.Relay) (s score) {
	for _, relay := range relays {
		s[0] += 1 + int64(relay.Kind)
	}
	s[2], s[3] = int64(len(route.Links)), int64(route.Length)
	if r.Order == circuit.ByLength {
		s[2], s[3] = s[3], s[2]
	}
	if r.Order == circuit.BySpectrum {
		s[1] = int64(width) * int64(len(route.Links))
	}
	return s
}

func (n *naive) hasRelay(node topology.NodeIndex, kind topology.RelayKind) bool {
	return slices.ContainsFunc(n.network.Nodes[node].Relays, func(relay topology.Relay) bool {
		return relay.Kind == kind && len(n.taken[topology.End{Node: node, Port: relay.Ports[0]}]) == 0
	})
}

// placings lists every way to put free relays on a route.
func (n *naive) placings(route circuit.Route) [][]circuit.Relay {
	all := [][]circuit.Relay{nil}
	for hop := 1; hop < len(route.Links); hop++ {
		for _, relays := range all {
			for _, kind := range []topology.RelayKind{topology.Converter, topology.Regenerator} {
				if n.hasRelay(route.Nodes[hop], kind) {
					all = append(all, append(slices.Clone(relays), circuit.Relay{Hop: hop, Kind: kind}))
				}
			}
		}
	}
	return all
}

func (n *naive) reaches(route circuit.Route, relays []circuit.Relay, reach topology.Length) bool {
	var length topology.Length
	for hop, link := range route.Links {
		if slices.ContainsFunc(relays, func(r circuit.Relay) bool {
			return r.Hop == hop &&
				r.Kind == topology.Regenerator
		}) {
			length = 0
		}
		if length += n.network.Links[link].Length; length > reach {
			return false
		}
	}
	return true
}

// hasSlot reports whether the links from one hop to another have some slot free, and ports where they end the route.
func (n *naive) switches(node topology.NodeIndex, slot circuit.Slot) bool {
	grid := n.network.Nodes[node].Grid
	return grid == 0 || grid == slot.Width() && (slot.Centre()-topology.GridAnchor)%grid == 0
}

func (n *naive) hasSlot(r Request, route circuit.Route, first, last int) bool {
	for low := n.network.Band.Low; low+r.Width <= n.network.Band.High; low += topology.GridStep {
		slot := circuit.SlotAround(low+r.Width/2, r.Width)
		fits := r.Centre == 0 || r.Centre == slot.Centre()
		for hop := first; hop < last && fits; hop++ {
			near, far := n.network.Links[route.Links[hop]].From(route.Nodes[hop])
			fits = n.free(near, slot) && n.free(far, slot) &&
				n.switches(near.Node, slot) && n.switches(far.Node, slot) &&
				(near.Node != r.From || n.port(near, r.FromPort, slot) != 0) &&
				(far.Node != r.To || n.port(far, r.ToPort, slot) != 0)
		}
		if fits {
			return true
		}
	}
	return false
}

func (n *naive) hasSlots(r Request, route circuit.Route, relays []circuit.Relay) bool {
	first := 0
	for _, relay := range relays {
		if !n.hasSlot(r, route, first, relay.Hop) {
			return false
		}
		first = relay.Hop
	}
	return n.hasSlot(r, route, first, len(route.Links))
}

// planRated returns the best score, or nil, and whether any route is within reach.
func (n *naive) planRated(r Request) (best *score, inReach bool) {
	table := formats()
	for _, route := range n.allRoutes(circuit.Route{Nodes: []topology.NodeIndex{r.From}}, r.To) {
		if !n.allowed(r, route) {
			continue
		}
		for _, relays := range n.placings(route) {
			for _, mode := range table.Modes(r.Rate) {
				if r.Transparent && relays != nil || !n.reaches(route, relays, table.Formats[mode.ID].Reach) {
					continue
				}
				inReach = true
				for _, width := range []topology.Frequency{mode.Width, ghz50} {
					tuned, s := r, scoreOf(r, route, width, relays)
					tuned.Width = width
					if (best == nil || slices.Compare(s[:], best[:]) < 0) && n.hasSlots(tuned, route, relays) {
						best = &s
					}
				}
			}
		}
	}
	return best, inReach
}

func randomRatedRequest(rng *rand.Rand, network *topology.Network) Request {
	r := randomRequest(rng, network)
	r.Rate, r.Width, r.Order = 100*topology.Gbps, 0,
		sample.Pick(rng, circuit.ByLength, circuit.ByHops, circuit.BySpectrum, circuit.BySpectrum)
	r.Transparent = rng.IntN(8) == 0
	if _, _, relayed := network.Nodes[r.To].RelayAt(r.ToPort); relayed {
		r.ToPort = 0
	}
	return r
}

// checkSound holds a lightpath to the model's idea of what is free and in reach.
func (n *naive) checkSound(r Request, l circuit.Lightpath) error {
	legs := l.Legs(n.network)
	if again, err := circuit.LightpathOf(n.network, legs); err != nil || fmt.Sprint(again) != fmt.Sprint(l) {
		return fmt.Errorf("its legs give %v, %w", again, err)
	}
	for _, claim := range circuit.ClaimsOf(n.network, legs...) {
		if !n.free(claim.Port, claim.Slot) {
			return fmt.Errorf("%v is taken", claim)
		}
	}
	sections, known := qot.Assess(formats(), n.network, r.Rate, l)
	if !known {
		return errors.New("nothing is known of its signal")
	}
	q := qot.AssessMode(formats(), n.network, sections[0].Mode, l)
	if q.Margin < 0 || !n.reaches(l.Route, l.Relays, formats().Formats[q.Mode.ID].Reach) {
		return fmt.Errorf("it is out of reach, with %+v", q)
	}
	return nil
}

func TestWithARateThePlannerAgreesWithANaiveOne(t *testing.T) {
	outcomes := map[string]int{}
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 12))
		network := withRelays(t, rng, randomNetwork(t, rng))
		planner, occupancy := Strategy{K: 1 + rng.IntN(4), Reach: formats()}.Planner(network), circuit.NewOccupancy(network)
		quick, model := circuit.NewOccupancy(network),
			naive{network, map[topology.End][]circuit.Slot{}, map[topology.End]bool{}}
		var lit []circuit.Lightpath
		for step := range 60 {
			r := randomRatedRequest(rng, network)
			got, err := planner.Plan(occupancy, r)
			best, inReach := model.planRated(r)
			if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
				beyond := refusal.Shortage == circuit.OutOfReach
				if best != nil || inReach != (!beyond && refusal.Shortage != circuit.NoRoute) ||
					beyond != (refusal.Shortfall > 0) {
					t.Fatalf("seed %d, step %d: %+v\nrefused: %+v\nwant %v, in reach: %v", seed, step, r, *refusal, best, inReach)
				}
				for _, offer := range planner.Alternatives(occupancy, r, refusal.Shortage) {
					if possible, _ := model.planRated(offer); possible == nil {
						t.Fatalf("seed %d, step %d: the offer %+v cannot be met", seed, step, offer)
					}
				}
				outcomes[fmt.Sprint("shortage ", refusal.Shortage)]++
				continue
			}
			s := scoreOf(r, got.Route, got.Slot.Width(), got.Relays)
			if err := model.checkSound(r, got); err != nil || best == nil || s != *best {
				t.Fatalf("seed %d, step %d: %+v\ngot %v, %v, with the score %v; want %v", seed, step, r, got, err, s, best)
			}
			for _, relay := range got.Relays {
				outcomes[relay.Kind.String()]++
			}
			lit = append(lit, got)
			model.take(t, occupancy, got.Legs(network))
			quick.Light(&got)
			if i := rng.IntN(3 * len(lit)); i < len(lit) {
				model.release(occupancy, lit[i].Legs(network))
				quick.Darken(&lit[i])
				lit = slices.Delete(lit, i, i+1)
			}
			if !slices.Equal(quick.Rows().Claimed.Bits, occupancy.Rows().Claimed.Bits) {
				t.Fatalf("seed %d, step %d: Light and Darken have taken other slices than Take and Release", seed, step)
			}
		}
	}
	for _, outcome := range []string{"shortage 1", "shortage 2", "shortage 3", "shortage 4", "regenerator", "converter"} {
		if outcomes[outcome] < 20 {
			t.Errorf("%s came too seldom to have been tested: %v", outcome, outcomes)
		}
	}
}

func TestWithARateBothRoutesOfAPairAreSoundUnderEveryPolicy(t *testing.T) {
	pairs, relayed := 0, 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 13))
		network := withRelays(t, rng, randomNetwork(t, rng))
		policy := sample.Pick(rng, append(namedPolicies(t), nil)...)
		planner, occupancy := Strategy{Policy: policy, Reach: formats()}.Planner(network), circuit.NewOccupancy(network)
		model := naive{network, map[topology.End][]circuit.Slot{}, map[topology.End]bool{}}
		for step := range 20 {
			r := randomRatedRequest(rng, network)
			working, standby, err := planner.PlanPair(occupancy, r)
			if err != nil {
				continue
			}
			shared := slices.ContainsFunc(relayPorts(working), func(port topology.End) bool {
				return slices.Contains(relayPorts(standby), port)
			})
			err = errors.Join(model.checkSound(r, working), model.checkSound(r, standby))
			if err != nil || shared || !circuit.Disjoint(network, working.Route, standby.Route) ||
				!model.allowed(r, working.Route) ||
				working.Slot != standby.Slot || working.LastSlot() != standby.LastSlot() {
				t.Fatalf("seed %d, step %d: %+v\ngot %v\nand %v: %v", seed, step, r, working, standby, err)
			}
			pairs, relayed = pairs+1, relayed+min(1, len(working.Relays)+len(standby.Relays))
			model.take(t, occupancy, slices.Concat(working.Legs(network), standby.Legs(network)))
		}
	}
	if pairs < 500 || relayed < 20 {
		t.Errorf("only %d pairs were tested, and %d with relays", pairs, relayed)
	}
}
