package defrag

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/topology"
)

// naive tries every sequence of moves, each to every route and slot. It shares nothing with the planner.
type naive struct {
	network *topology.Network
	band    circuit.Slot
	taken   []uint64
	at      []place
	options [][]place
	moved   []bool
}

type place struct {
	links []topology.LinkIndex
	slot  circuit.Slot
}

func placeOf(l circuit.Lightpath) place { return place{l.Route.Links, l.Slot} }

func (p place) equals(other place) bool {
	return p.slot == other.slot && slices.Equal(p.links, other.links)
}

func newNaive(r *rig) *naive {
	band := r.Network.Band
	n := &naive{
		network: r.Network, band: circuit.SlotAround((band.Low+band.High)/2, band.High-band.Low),
		taken: make([]uint64, len(r.Network.Links)), moved: make([]bool, len(r.Residents)),
	}
	for _, resident := range r.Residents {
		n.at, n.options = append(n.at, placeOf(resident.Way)), append(n.options, n.places(resident.Request))
		n.flip(placeOf(resident.Way))
	}
	return n
}

func (n *naive) places(r planning.Request) (places []place) {
	var walk func(nodes []topology.NodeIndex, links []topology.LinkIndex, length topology.Length)
	walk = func(nodes []topology.NodeIndex, links []topology.LinkIndex, length topology.Length) {
		at, width := nodes[len(nodes)-1], circuit.Slice(r.Width/topology.GridStep)
		if at == r.To && (r.MaxLatency == 0 || circuit.Latency(length) <= r.MaxLatency) {
			for low := n.band.Low; low+width <= n.band.High; low++ {
				places = append(places, place{links, circuit.Slot{Low: low, High: low + width}})
			}
		}
		for _, d := range n.network.Nodes[at].Degrees {
			if at != r.To && !slices.Contains(nodes, d.Neighbour) && !slices.Contains(r.AvoidLinks, d.Link) {
				walk(append(slices.Clip(nodes), d.Neighbour), append(slices.Clip(links), d.Link),
					length+n.network.Links[d.Link].Length)
			}
		}
	}
	walk([]topology.NodeIndex{r.From}, nil, 0)
	return places
}

func (n *naive) mask(s circuit.Slot) uint64 { return (1<<(s.High-s.Low) - 1) << (s.Low - n.band.Low) }

func (n *naive) flip(p place) {
	for _, link := range p.links {
		n.taken[link] ^= n.mask(p.slot)
	}
}

func (n *naive) isFree(p place) bool {
	return !slices.ContainsFunc(p.links, func(link topology.LinkIndex) bool { return n.taken[link]&n.mask(p.slot) != 0 })
}

// mayMove holds if a place is free while the resident is still lit, but for links that it keeps on the same slot.
func (n *naive) mayMove(i int, to place) bool {
	from := n.at[i]
	return !n.moved[i] && !from.equals(to) && !slices.ContainsFunc(to.links, func(link topology.LinkIndex) bool {
		return n.taken[link]&n.mask(to.slot) != 0 && (from.slot != to.slot || !slices.Contains(from.links, link))
	})
}

func (n *naive) move(i int, to place) {
	n.flip(n.at[i])
	n.flip(to)
	n.at[i], n.moved[i] = to, !n.moved[i]
}

func (n *naive) admits(wanted []place, moves int) bool {
	if moves == 0 {
		return slices.ContainsFunc(wanted, n.isFree)
	}
	for i, options := range n.options {
		for _, to := range options {
			if from := n.at[i]; n.mayMove(i, to) {
				n.move(i, to)
				admits := n.admits(wanted, moves-1)
				if n.move(i, from); admits {
					return true
				}
			}
		}
	}
	return false
}

// fewest returns zero if so many moves do not do.
func (n *naive) fewest(r planning.Request, most int) int {
	for moves, wanted := 1, n.places(r); moves <= most; moves++ {
		if n.admits(wanted, moves) {
			return moves
		}
	}
	return 0
}

// carryOut says which step of a plan cannot be taken.
func (n *naive) carryOut(plan Plan, r planning.Request) error {
	for step, move := range plan.Moves {
		i, to := move.Resident, placeOf(move.To)
		if !n.at[i].equals(placeOf(move.From)) || !slices.ContainsFunc(n.options[i], to.equals) || !n.mayMove(i, to) {
			return fmt.Errorf("move %d of %+v cannot be made", step, plan.Moves)
		}
		n.move(i, to)
	}
	if way := placeOf(plan.Ways[0]); !slices.ContainsFunc(n.places(r), way.equals) || !n.isFree(way) {
		return fmt.Errorf("%v is no way for the request after %+v", way, plan.Moves)
	}
	return nil
}

// smallCase returns a ring with chords in which lightpaths have come and gone, and a request that it blocks.
func smallCase(t testing.TB, rng *rand.Rand) (*rig, planning.Request) {
	nodes, links := 4+rng.IntN(3), ""
	for i := range nodes + rng.IntN(3) {
		a := i % nodes
		links += fmt.Sprintf(",N%d N%d %d", a, (a+1+i/nodes)%nodes, 10+rng.IntN(90))
	}
	r := newRig(t, channels(2+rng.IntN(2), links[1:]))
	for arrivals := 0; ; arrivals++ {
		request := r.anyRequest(rng, ghz50/4, ghz50/2, 3*ghz50/4, ghz50)
		switch rng.IntN(6) {
		case 0:
			request.AvoidLinks = []topology.LinkIndex{topology.LinkIndex(rng.IntN(len(r.Network.Links)))}
		case 1:
			shortest := r.planner.ShortestRoutes(request.From, request.To, circuit.ByLength, 1)[0]
			request.MaxLatency = 2 * shortest.Latency()
		}
		way, fits := r.planner.Find(r.occupancy, request)
		switch {
		case fits:
			r.add(request, way)
		case arrivals > 30:
			return r, request
		default:
			for range 1 + len(r.Residents)/4 {
				r.dropAny(rng)
			}
		}
	}
}

func TestEveryStepOfAPlanCanBeTakenAndTheRequestThenFits(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		r, request := smallCase(t, rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0)))
		most := rapid.IntRange(1, 8).Draw(rt, "moves")
		plan, err := r.search(Blocked{Request: request}, most)
		if err != nil {
			return
		}
		if err := newNaive(r).carryOut(plan, request); err != nil {
			rt.Fatal(err)
		} else if len(plan.Moves) > most || !r.Allows(plan, circuit.Window{}) {
			rt.Fatalf("%+v is too long, or is not allowed", plan.Moves)
		}
	})
}

// tally counts the cases for which the naive search has a plan, those for which ours has, and those in which that is as
// short.
type tally struct{ possible, found, shortest int }

// compare adds the case of one seed.
func (sum *tally) compare(t testing.TB, seed uint64, most int) {
	r, request := smallCase(t, rand.New(rand.NewPCG(seed, 1)))
	fewest := newNaive(r).fewest(request, most)
	plan, err := r.search(Blocked{Request: request}, most)
	if fewest > 0 {
		sum.possible++
	}
	if err != nil {
		return
	} else if err := newNaive(r).carryOut(plan, request); err != nil {
		t.Fatalf("seed %d: %v", seed, err)
	}
	if sum.found++; len(plan.Moves) == fewest {
		sum.shortest++
	}
}

func TestAPlanIsFoundAboutAsOftenAndAsShortAsByTryingEverything(t *testing.T) {
	var sum tally
	for seed := range uint64(300) {
		sum.compare(t, seed, 3)
	}
	if t.Logf("%+v", sum); sum.possible < 50 || sum.found*100 < sum.possible*90 || sum.shortest*100 < sum.found*95 {
		t.Fail()
	}
}

// BenchmarkAgainstNaive is that test with a case for each iteration.
func BenchmarkAgainstNaive(b *testing.B) {
	var sum tally
	for seed := uint64(0); b.Loop(); seed++ {
		sum.compare(b, seed, 3)
	}
	b.ReportMetric(float64(sum.possible), "possible")
	b.ReportMetric(100*float64(sum.found)/float64(sum.possible), "%-found")
	b.ReportMetric(100*float64(sum.shortest)/float64(sum.found), "%-shortest")
}
