package tdm

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

// naiveTDM plans members by trying every route and every timeslot.
type naiveTDM struct {
	network *topology.Network
	lines   []circuit.Line
	taken   map[portTimeslot]bool
}

type portTimeslot struct {
	port     topology.End
	timeslot int
}

// routes returns every way on from a node, as lines that each lead from A to B.
func (n *naiveTDM) routes(r Request, visited ...topology.NodeIndex) (routes [][]circuit.Line) {
	at := visited[len(visited)-1]
	if slices.Contains(r.AvoidNodes, at) {
		return nil
	} else if at == r.To {
		return [][]circuit.Line{nil}
	}
	for _, line := range n.lines {
		if line.B.Node == at {
			line.A, line.B = line.B, line.A
		}
		if line.A.Node == at && !line.Down && !slices.Contains(visited, line.B.Node) {
			for _, rest := range n.routes(r, append(slices.Clone(visited), line.B.Node)...) {
				routes = append(routes, append([]circuit.Line{line}, rest...))
			}
		}
	}
	return routes
}

func (n *naiveTDM) firstFit(signal circuit.Signal, size int, ports ...topology.End) (circuit.Timeslot, bool) {
	for first := 0; first+signal.Timeslots() <= size; first += signal.Timeslots() {
		free := true
		for i := range signal.Timeslots() {
			for _, port := range ports {
				free = free && !n.taken[portTimeslot{port, first + i}]
			}
		}
		if free {
			return circuit.Timeslot(first), true
		}
	}
	return 0, false
}

func (n *naiveTDM) member(r Request, route []circuit.Line) (Member, bool) {
	atMapper := func(node topology.NodeIndex) (circuit.Termination, bool) {
		first, found := n.firstFit(r.Signal, n.network.Nodes[node].Addendum.MapperTimeslots, mapper(node))
		return r.Signal.At(topology.MapperPort, first), found
	}
	in, fits := atMapper(r.From)
	m := Member{Nodes: []topology.NodeIndex{r.From}}
	for _, line := range route {
		first, found := n.firstFit(r.Signal, line.Timeslots, line.A, line.B)
		m.Legs = append(m.Legs, circuit.Leg{Node: line.A.Node,
			CrossConnect: circuit.CrossConnect{In: in, Out: r.Signal.At(line.A.Port, first)}})
		m.Nodes, m.Links, m.Length = append(m.Nodes, line.B.Node), append(m.Links, line.ID), m.Length+line.Length
		in, fits = r.Signal.At(line.B.Port, first), fits && found
	}
	out, found := atMapper(r.To)
	m.Legs = append(m.Legs, circuit.Leg{Node: r.To, CrossConnect: circuit.CrossConnect{In: in, Out: out}})
	return m, fits && found
}

// put reports whether every timeslot changed.
func (n *naiveTDM) put(m Member, taken bool) bool {
	changed := true
	for _, leg := range m.Legs {
		for _, side := range []circuit.Termination{leg.In, leg.Out} {
			for i := range side.Signal.Timeslots() {
				place := portTimeslot{topology.End{Node: leg.Node, Port: side.Port}, int(side.Timeslot()) + i}
				changed, n.taken[place] = changed && n.taken[place] != taken, taken
			}
		}
	}
	return changed
}

func timelyBeside(r Request, others []Member, m Member) bool {
	latencies := slices.Clone(r.Existing)
	for _, other := range others {
		latencies = append(latencies, other.Latency())
	}
	tooFar := func(latency time.Duration) bool { return (latency - m.Latency()).Abs() > r.DifferentialDelay }
	return !slices.ContainsFunc(latencies, tooFar) && (r.MaxLatency == 0 || m.Latency() <= r.MaxLatency)
}

func (n naiveTDM) greedy(r Request, floor time.Duration) (members []Member) {
	n.taken = maps.Clone(n.taken)
	for range r.Count {
		var choices []Member
		for _, route := range n.routes(r, r.From) {
			if m, fits := n.member(r, route); fits && m.Latency() >= floor && timelyBeside(r, members, m) {
				choices = append(choices, m)
			}
		}
		if len(choices) == 0 {
			break
		}
		best := slices.MinFunc(choices, func(a, b Member) int { return cmp.Compare(a.Length, b.Length) })
		n.put(best, true)
		members = append(members, best)
	}
	return members
}

func (n *naiveTDM) plan(r Request) []Member {
	var floor time.Duration
	for range maxAttempts {
		members := n.greedy(r, floor)
		if len(members) == 0 || len(members) == r.Count {
			return members
		}
		floor = members[0].Latency() + 1
	}
	return nil
}

// randomTDM gives every route a length of its own. Nodes 1 to 3 are hybrids, and one line rides a lightpath.
func randomTDM(t *testing.T, rng *rand.Rand) (*naiveTDM, *circuit.Occupancy) {
	description := topology.Network{Nodes: []topology.Node{{Name: "ROADM"}}}
	for i := range 5 {
		node := topology.Node{Name: fmt.Sprint("N", i), Kind: topology.TDMSwitch}
		if i < 3 {
			node.Kind, node.Addendum.MapperTimeslots = topology.HybridSwitch, sample.Pick(rng, 20, 192, 192)
		}
		description.Nodes = append(description.Nodes, node)
	}
	for i := range 7 {
		ends := rng.Perm(5)
		description.Links = append(description.Links, topology.Link{
			A: topology.End{Node: topology.NodeIndex(1 + ends[0])}, B: topology.End{Node: topology.NodeIndex(1 + ends[1])},
			Length: topology.Length(rng.IntN(400))*1024*topology.Metre + 1<<i, Timeslots: sample.Pick(rng, 3, 12, 48, 192),
		})
	}
	for _, client := range []topology.NodeIndex{1, 4} {
		description.Links = append(description.Links, topology.Link{A: topology.End{Node: client}, Timeslots: 48})
	}
	network, err := topology.New(description)
	if err != nil {
		t.Fatal(err)
	}
	model, occupancy := &naiveTDM{network: network, taken: map[portTimeslot]bool{}}, circuit.NewOccupancy(network)
	for _, link := range network.Links[:7] {
		line := lineOf(&link)
		line.Down = rng.IntN(10) == 0 && occupancy.SetDown(sample.Pick(rng, link.A, link.B), true)
		model.lines = append(model.lines, line)
	}
	model.lines = append(model.lines, circuit.Line{
		ID: "riding", A: network.Links[7].A, B: network.Links[8].A, Length: 1<<17 + 1<<7, Timeslots: 48,
	})
	return model, occupancy
}

func randomVCG(rng *rand.Rand) Request {
	const ms = time.Millisecond
	ends := rng.Perm(3)
	return Request{
		From: topology.NodeIndex(1 + ends[0]), To: topology.NodeIndex(1 + ends[1]),
		Signal:            sample.Pick(rng, circuit.STS1, circuit.STS3c, circuit.STS3c, circuit.STS12c, circuit.STS48c),
		Count:             1 + rng.IntN(6),
		DifferentialDelay: sample.Pick(rng, ms/2, ms, 64*ms), Existing: sample.Pick(rng, nil, nil, []time.Duration{2 * ms}),
		MaxLatency: sample.Pick(rng, 0, 0, 2*ms), AvoidNodes: sample.Pick(rng, nil, nil, []topology.NodeIndex{4}),
		Diverse: rng.IntN(4) == 0,
	}
}

func TestMembersAgreeWithANaivePlanner(t *testing.T) {
	outcomes := map[circuit.Shortage]int{}
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		model, occupancy := randomTDM(t, rng)
		planner := NewPlanner(model.network)
		var held []Member
		for step := range 30 {
			model.lines[7].Down = rng.IntN(5) == 0
			occupancy.SetLine(model.lines[7])
			r, before := randomVCG(rng), occupancy.Clone()
			got, err := planner.Plan(occupancy, r)
			want := model.plan(r)
			if !reflect.DeepEqual(before, occupancy) {
				t.Fatalf("seed %d, step %d: planning changed the occupancy", seed, step)
			}
			if (err != nil && want != nil) || (!r.Diverse && !reflect.DeepEqual(got, want)) {
				t.Fatalf("seed %d, step %d: %+v\ngot %v, %v\nwant %v", seed, step, r, got, err, want)
			}
			if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
				outcomes[refusal.Shortage]++
			} else if outcomes[0]++; len(got) != r.Count {
				t.Fatalf("seed %d, step %d: %d members of %d, and %v", seed, step, len(got), r.Count, err)
			}
			for _, m := range got {
				again, err := MemberOf(model.network, occupancy, m.Legs)
				if !reflect.DeepEqual(again, m) || !timelyBeside(r, got, m) || !model.put(m, true) {
					t.Fatalf("seed %d, step %d: %+v\nthe member %v is unsound: %v", seed, step, r, m, err)
				}
				occupancy.Take(m.Legs...)
			}
			held = slices.DeleteFunc(append(held, got...), func(m Member) bool {
				if rng.IntN(8) > 0 {
					return false
				}
				occupancy.Release(m.Legs...)
				return model.put(m, false)
			})
		}
	}
	for _, outcome := range []circuit.Shortage{0, circuit.NoRoute, circuit.NoSpectrum, circuit.NoPort} {
		if outcomes[outcome] < 100 {
			t.Errorf("the cases are lopsided: %v", outcomes)
		}
	}
}
