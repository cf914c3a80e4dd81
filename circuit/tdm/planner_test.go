package tdm

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/internal/testenv"
	"lightloom/topology"
)

// bench is a sample network with its planner.
type bench struct {
	*sample.Bench
	planner *Planner
}

func withPlanner(s *sample.Bench) *bench { return &bench{s, NewPlanner(s.Network)} }

func (b *bench) vcg(count int) Request {
	return Request{From: b.Node("G"), To: b.Node("H"), Signal: circuit.STS3c, Count: count}
}

func (b *bench) riding() circuit.Line {
	return circuit.Line{ID: "lit", A: b.Port("G", 3), B: b.Port("H", 3), Length: 20 * topology.Kilometre, Timeslots: 48}
}

// routesOf plans members, and returns their routes or the refusal.
func (b *bench) routesOf(r Request) string {
	members, err := b.planner.Plan(b.Occupancy, r)
	if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
		return fmt.Sprintf("%d %v", refusal.Shortage, err)
	} else if err != nil {
		return err.Error()
	}
	var routes []string
	for _, m := range members {
		routes = append(routes, strings.Join(m.Links, "+"))
	}
	return strings.Join(routes, " ")
}

func TestMembersFollowTheRequest(t *testing.T) {
	const ms = time.Millisecond
	for want, edit := range map[string]func(*bench, *Request){
		"G-H G-H G-H G-H G-T+T-H": func(_ *bench, r *Request) { r.Count = 5 },
		"G-H G-T+T-H G-H":         func(_ *bench, r *Request) { r.Count, r.Diverse = 3, true },
		"G-T+T-H G-H": func(_ *bench, r *Request) {
			r.Diverse, r.Existing = true, []time.Duration{circuit.Latency(100 * topology.Kilometre)}
		},
		"G-T+T-H G-T+T-H": func(_ *bench, r *Request) { r.DifferentialDelay, r.Existing = ms, []time.Duration{3 * ms} },
		"lit lit":         func(b *bench, _ *Request) { b.Occupancy.SetLine(b.riding()) },
		"G-H G-H": func(b *bench, r *Request) {
			b.Occupancy.SetLine(b.riding())
			r.AvoidLinks = []topology.LinkIndex{b.Link("H-S")}
		},
	} {
		b := withPlanner(sample.Layers(t))
		r := b.vcg(2)
		if edit(b, &r); b.routesOf(r) != want {
			t.Errorf("got %q, want %q", b.routesOf(r), want)
		}
	}
}

func TestARefusalOfMembersNamesItsCause(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		shortage circuit.Shortage
		want     string
		edit     func(*bench, *Request)
	}{
		{circuit.NoRoute, "and T is a TDM switch", func(b *bench, r *Request) { r.To = b.Node("T") }},
		{circuit.NoRoute, "two different switches", func(_ *bench, r *Request) { r.To = r.From }},
		{circuit.NoRoute, "no SONET lines join them", func(b *bench, r *Request) { r.To = b.Node("Lone") }},
		{circuit.NoRoute, "takes 0.49 ms, and the limit is 0.1 ms", func(_ *bench, r *Request) { r.MaxLatency = ms / 10 }},
		{circuit.NoRoute, "down; the shortest needs G-H", func(b *bench, r *Request) {
			b.Occupancy.SetDown(b.Port("H", 1), true)
			r.AvoidNodes = []topology.NodeIndex{b.Node("T")}
		}},
		{circuit.NoRoute, "avoided; the shortest needs G-H", func(_ *bench, r *Request) {
			r.AvoidLinks = []topology.LinkIndex{0, 1}
		}},
		{circuit.NoRoute, "differential delay of 5 ms allows only 4 ms to 14 ms", func(_ *bench, r *Request) {
			r.DifferentialDelay, r.Existing = time.Second, []time.Duration{9 * ms}
		}},
		{circuit.NoSpectrum, "room for 8 of 9 STS-3c members, and then none on G-H", func(_ *bench, r *Request) {
			r.Count = 9
		}},
		{circuit.NoSpectrum, "with room takes 2.45 ms, and the differential delay of 1 ms", func(_ *bench, r *Request) {
			r.Count, r.DifferentialDelay = 5, ms
		}},
		{circuit.NoPort, "G, with 48 timeslots, has room for 16 more STS-3c", func(_ *bench, r *Request) { r.Count = 17 }},
	} {
		b := withPlanner(sample.Layers(t))
		r := b.vcg(1)
		c.edit(b, &r)
		if got := b.routesOf(r); !strings.HasPrefix(got, fmt.Sprint(c.shortage)) || !strings.Contains(got, c.want) {
			t.Errorf("got %q, want shortage %d and %q", got, c.shortage, c.want)
		}
	}
}

func TestAMemberIsCheckedAgainstTodaysLines(t *testing.T) {
	b := withPlanner(sample.Layers(t))
	b.Occupancy.SetLine(b.riding())
	members, err := b.planner.Plan(b.Occupancy, b.vcg(1))
	if err != nil {
		t.Fatal(err)
	}
	legs, before := members[0].Legs, b.Occupancy.Clone()
	b.Occupancy.RemoveLine("lit")
	if _, err := MemberOf(b.Network, b.Occupancy, legs); !strings.Contains(fmt.Sprint(err), "does not lead to") {
		t.Errorf("without its line: %v", err)
	}
	if got := b.routesOf(b.vcg(1)); got != "G-H" || !slices.Equal(before.Lines(), []circuit.Line{b.riding()}) {
		t.Errorf("planned %q, and the clone has the lines %v", got, before.Lines())
	}
	legs[1].In = circuit.STS3c.At(3, 3)
	if _, err := MemberOf(b.Network, before, legs); !strings.Contains(fmt.Sprint(err), "H expects STS-3c at timeslot 3") {
		t.Errorf("with a gap: %v", err)
	}
}

// BenchmarkPlanMembers plans groups between random pairs of a grid of 400 hybrid switches. The large group
// fits at no node, so it shows the cost of a refusal.
func BenchmarkPlanMembers(b *testing.B) {
	side := int(math.Sqrt(float64(testenv.Scaled(400))))
	rng := rand.New(rand.NewPCG(1, 1))
	var links []string
	for i := range side * side {
		if i%side > 0 {
			links = append(links, fmt.Sprint(i-1, i, 50+rng.IntN(100)))
		}
		if i >= side {
			links = append(links, fmt.Sprint(i-side, i, 50+rng.IntN(100)))
		}
	}
	grid := sample.New(b, strings.Join(links, ","), func(n *topology.Network) {
		for i := range n.Nodes {
			n.Nodes[i].Kind = topology.HybridSwitch
		}
		for i := range n.Links {
			n.Links[i].Timeslots = 12
		}
	})
	planner := NewPlanner(grid.Network)
	for name, r := range map[string]Request{
		"one": {Count: 1}, "seven": {Count: 7}, "diverse": {Count: 7, Diverse: true}, "too-large": {Count: 17},
		"too-quick": {Count: 1, Existing: []time.Duration{time.Second}},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				from := rng.IntN(side * side)
				to := (from + 1 + rng.IntN(side*side-1)) % (side * side)
				r.From, r.To, r.Signal = topology.NodeIndex(from), topology.NodeIndex(to), circuit.STS3c
				_, _ = planner.Plan(grid.Occupancy, r) // refusals are part of the time
			}
		})
	}
}
