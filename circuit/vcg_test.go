package circuit

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/topology"
	"lightloom/topology/topofile"
)

// layers has two routes for timeslots from G to H, and one for light from R through F to S.
func layers(t *testing.T) *bench {
	t.Helper()
	file, err := topofile.Parse("layers.yaml", []byte(`
nodes:
  - {name: G, kind: hybrid, mapper_timeslots: 48}
  - {name: H, kind: hybrid, differential_delay_ms: 5}
  - {name: T, kind: tdm}
  - {name: P, kind: packet}
  - {name: F, kind: fibre}
  - {name: Lone, kind: hybrid}
  - R
  - S
links:
  - {a: G, b: H, km: 100, oc: 12}
  - {a: G, b: T, km: 200, oc: 12}
  - {a: T, b: H, km: 300, oc: 12}
  - {a: G, b: R, oc: 48}
  - {a: H, b: S, oc: 48}
  - {a: G, b: P}
  - {a: R, b: F, km: 10}
  - {a: F, b: S, km: 10}
`))
	if err != nil {
		t.Fatal(err)
	}
	return benchOn(t, file.Network)
}

func (b *bench) port(node string, port topology.PortNumber) topology.End {
	return topology.End{Node: b.node(node), Port: port}
}

func (b *bench) vcg(count int) VCGRequest {
	return VCGRequest{From: b.node("G"), To: b.node("H"), Signal: STS3c, Count: count}
}

func (b *bench) riding() Line {
	return Line{ID: "lit", A: b.port("G", 3), B: b.port("H", 3), Length: 20 * topology.Kilometre, Timeslots: 48}
}

// routesOf plans members, and returns their routes or the refusal.
func (b *bench) routesOf(r VCGRequest) string {
	members, err := b.planner.PlanMembers(b.occupancy, r)
	if refusal, refused := errors.AsType[*Refusal](err); refused {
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
	for want, edit := range map[string]func(*bench, *VCGRequest){
		"G-H G-H G-H G-H G-T+T-H": func(_ *bench, r *VCGRequest) { r.Count = 5 },
		"G-H G-T+T-H G-H":         func(_ *bench, r *VCGRequest) { r.Count, r.Diverse = 3, true },
		"G-T+T-H G-H": func(_ *bench, r *VCGRequest) {
			r.Diverse, r.Existing = true, []time.Duration{Latency(100 * topology.Kilometre)}
		},
		"G-T+T-H G-T+T-H": func(_ *bench, r *VCGRequest) { r.DifferentialDelay, r.Existing = ms, []time.Duration{3 * ms} },
		"lit lit":         func(b *bench, _ *VCGRequest) { b.occupancy.SetLine(b.riding()) },
		"G-H G-H": func(b *bench, r *VCGRequest) {
			b.occupancy.SetLine(b.riding())
			r.AvoidLinks = []topology.LinkIndex{b.link("H-S")}
		},
	} {
		b := layers(t)
		r := b.vcg(2)
		if edit(b, &r); b.routesOf(r) != want {
			t.Errorf("got %q, want %q", b.routesOf(r), want)
		}
	}
}

func TestARefusalOfMembersNamesItsCause(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		shortage Shortage
		want     string
		edit     func(*bench, *VCGRequest)
	}{
		{NoRoute, "and T is a TDM switch", func(b *bench, r *VCGRequest) { r.To = b.node("T") }},
		{NoRoute, "two different switches", func(_ *bench, r *VCGRequest) { r.To = r.From }},
		{NoRoute, "no SONET lines join them", func(b *bench, r *VCGRequest) { r.To = b.node("Lone") }},
		{NoRoute, "takes 0.49 ms, and the limit is 0.1 ms", func(_ *bench, r *VCGRequest) { r.MaxLatency = ms / 10 }},
		{NoRoute, "down; the shortest needs G-H", func(b *bench, r *VCGRequest) {
			b.occupancy.SetDown(b.port("H", 1), true)
			r.AvoidNodes = []topology.NodeIndex{b.node("T")}
		}},
		{NoRoute, "avoided; the shortest needs G-H", func(_ *bench, r *VCGRequest) {
			r.AvoidLinks = []topology.LinkIndex{0, 1}
		}},
		{NoRoute, "differential delay of 5 ms allows only 4 ms to 14 ms", func(_ *bench, r *VCGRequest) {
			r.DifferentialDelay, r.Existing = time.Second, []time.Duration{9 * ms}
		}},
		{NoSpectrum, "room for 8 of 9 STS-3c members, and then none on G-H", func(_ *bench, r *VCGRequest) { r.Count = 9 }},
		{NoSpectrum, "with room takes 2.45 ms, and the differential delay of 1 ms", func(_ *bench, r *VCGRequest) {
			r.Count, r.DifferentialDelay = 5, ms
		}},
		{NoPort, "G, with 48 timeslots, has room for 16 more STS-3c", func(_ *bench, r *VCGRequest) { r.Count = 17 }},
	} {
		b := layers(t)
		r := b.vcg(1)
		c.edit(b, &r)
		if got := b.routesOf(r); !strings.HasPrefix(got, fmt.Sprint(c.shortage)) || !strings.Contains(got, c.want) {
			t.Errorf("got %q, want shortage %d and %q", got, c.shortage, c.want)
		}
	}
}

func TestAMemberIsCheckedAgainstTodaysLines(t *testing.T) {
	b := layers(t)
	b.occupancy.SetLine(b.riding())
	members, err := b.planner.PlanMembers(b.occupancy, b.vcg(1))
	if err != nil {
		t.Fatal(err)
	}
	legs, before := members[0].Legs, b.occupancy.Clone()
	b.occupancy.RemoveLine("lit")
	if _, err := MemberOf(b.network, b.occupancy, legs); !strings.Contains(fmt.Sprint(err), "does not lead to") {
		t.Errorf("without its line: %v", err)
	}
	if got := b.routesOf(b.vcg(1)); got != "G-H" || !slices.Equal(before.Lines(), []Line{b.riding()}) {
		t.Errorf("planned %q, and the clone has the lines %v", got, before.Lines())
	}
	legs[1].In = STS3c.At(3, 3)
	if _, err := MemberOf(b.network, before, legs); !strings.Contains(fmt.Sprint(err), "H expects STS-3c at timeslot 3") {
		t.Errorf("with a gap: %v", err)
	}
}

func TestTimeslotsAndDropPortsAreTakenAndGivenBack(t *testing.T) {
	b := layers(t)
	for _, port := range []topology.PortNumber{4, 77} {
		drop := Leg{b.node("G"), CrossConnect{In: STS3c.At(1, 3), Out: Termination{Port: port, Slot: WholePort()}}}
		state := func() string {
			claims := drop.Claims(b.network)
			return fmt.Sprint(b.occupancy.Free(claims[0]), b.occupancy.Free(claims[1]),
				b.occupancy.UsedTimeslots(b.port("G", 1)), b.occupancy.UsedTimeslots(b.port("G", port)), b.occupancy.Used(0))
		}
		for i, step := range []func(){
			func() { b.occupancy.Take(drop) },
			func() { b.occupancy.Release(drop) },
			func() { b.occupancy.SetForeign(drop.Node, []CrossConnect{drop.CrossConnect}) },
			func() { b.occupancy.SetForeign(drop.Node, nil) },
		} {
			step()
			if want := [2]string{"false false 3 0 0 GHz", "true true 0 0 0 GHz"}[i%2]; state() != want {
				t.Errorf("port %d, step %d: got %s, want %s", port, i, state(), want)
			}
		}
	}
}

func TestEachKindOfNodeChecksItsLegs(t *testing.T) {
	b := layers(t)
	whole := func(port topology.PortNumber) Termination { return Termination{Port: port, Slot: WholePort()} }
	for _, c := range []struct {
		node    string
		in, out Termination
		want    string
	}{
		{"T", STS3c.At(1, 9), STS3c.At(2, 0), "<nil>"},
		{"G", STS48c.At(topology.MapperPort, 0), STS48c.At(3, 0), "<nil>"},
		{"G", STS1.At(1, 5), whole(4), "<nil>"},
		{"G", whole(77), STS1.At(1, 5), "<nil>"},
		{"F", whole(1), whole(2), "<nil>"},
		{"T", STS3c.At(1, 0), STS3.At(2, 0), "the same signal"},
		{"T", STS3c.At(1, 0), STS3c.At(2, 4), "a multiple of 3, such as timeslot 3"},
		{"T", STS3c.At(1, 12), STS3c.At(2, 0), "has the timeslots 0 to 11"},
		{"T", STS1.At(1, -1), STS1.At(2, 0), "has the timeslots 0 to 11"},
		{"T", STS1.At(topology.MapperPort, 0), STS1.At(2, 0), "T has no SONET port"},
		{"T", STS1.At(1, 0), whole(9), "only a hybrid switch ends a circuit"},
		{"T", whole(1), whole(2), "needs a signal"},
		{"G", STS1.At(1, 0), STS1.At(4, 0), "G has no SONET port 4"},
		{"G", STS1.At(1, 0), whole(2), "port 2 of G is no Ethernet port"},
		{"F", whole(1), whole(3), "F has no port 3"},
		{"F", whole(1), Termination{Port: 2, Slot: channel(193.1)}, "joins whole ports"},
		{"R", STS1.At(1, 0), STS1.At(2001, 0), "R is a ROADM, which switches no timeslots"},
		{"P", whole(1), whole(2), "P is a packet switch, which takes flows"},
	} {
		err := Leg{b.node(c.node), CrossConnect{c.in, c.out}}.Check(b.network)
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestALightpathThroughAFibreSwitchHasItsFibresToItself(t *testing.T) {
	b := layers(t)
	legs := b.light(b.request("R", "S")).Legs(b.network)
	if legs[1] != NewLeg(b.node("F"), 1, 2, WholePort()) || legs[1].Check(b.network) != nil {
		t.Errorf("got %v", legs)
	}
	if second, found := b.planner.Find(b.occupancy, b.request("R", "S")); found {
		t.Errorf("a second lightpath shares the fibres: %v", second)
	}
	b.occupancy.Release(legs...)
	b.occupancy.Take(legs[0])
	if second, found := b.planner.Find(b.occupancy, b.request("R", "S")); found {
		t.Errorf("the switch would pass on other light with %v", second)
	}
}

func TestAPatchedTransceiverIsTakenOnlyWhenItIsPinned(t *testing.T) {
	b := layers(t)
	b.occupancy.SetDown(b.port("R", 1001), true)
	r := b.request("R", "S")
	if lightpath, found := b.planner.Find(b.occupancy, r); found {
		t.Errorf("got %v", lightpath)
	}
	r.FromPort = 2001
	if lightpath := b.light(r); lightpath.FromPort != 2001 || lightpath.ToPort != 1001 {
		t.Errorf("got %v", lightpath)
	}
}

func TestALightpathIsRefusedOutsideTheOpticalLayer(t *testing.T) {
	b := layers(t)
	via := func(w Waypoint) Request {
		return Request{From: b.node("R"), To: b.node("S"), Width: ghz50, Via: []Waypoint{w}}
	}
	for want, r := range map[string]Request{
		"ends at ROADMs, and P is a packet switch": b.request("P", "S"),
		"ends at ROADMs, and F is a fibre switch":  b.request("R", "F"),
		"follows fibres, and G-H is none":          via(ViaLink(0)),
		"T is a TDM switch, which no light passes": via(ViaNode(b.node("T"))),
	} {
		_, err := b.planner.Plan(b.occupancy, r)
		if refusal, ok := errors.AsType[*Refusal](err); !ok || !strings.Contains(refusal.Detail, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestASignalHasItsSONETAndItsSDHName(t *testing.T) {
	for name, want := range map[string]Signal{
		"STS-1": STS1, "sts3c": STS3c, "STS-3": STS3, "OC-48c": STS48c, "STS-192c": STS192c,
		"VC-3": STS1, "vc4": STS3c, "VC-4-4c": STS12c, "VC-4-16c": STS48c, "STM-1": STS3c, "STM-16": STS48,
	} {
		if got, err := ParseSignal(name); got != want || err != nil {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for _, name := range []string{"", "STS-0", "STS-5c", "VC-12"} {
		if _, err := ParseSignal(name); !strings.Contains(fmt.Sprint(err), "one of STS-1, STS-3, STS-3c") {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

// BenchmarkPlanMembers plans groups between random pairs of a grid of 400 hybrid switches. The large group
// fits at no node, so it shows the cost of a refusal.
func BenchmarkPlanMembers(b *testing.B) {
	const side = 20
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
	grid := newBench(b, strings.Join(links, ","), func(n *topology.Network) {
		for i := range n.Nodes {
			n.Nodes[i].Kind = topology.HybridSwitch
		}
		for i := range n.Links {
			n.Links[i].Timeslots = 12
		}
	})
	for name, r := range map[string]VCGRequest{
		"one": {Count: 1}, "seven": {Count: 7}, "diverse": {Count: 7, Diverse: true}, "too-large": {Count: 17},
		"too-quick": {Count: 1, Existing: []time.Duration{time.Second}},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				ends := grid.anyRequest(rng)
				r.From, r.To, r.Signal = ends.From, ends.To, STS3c
				_, _ = grid.planner.PlanMembers(grid.occupancy, r) // refusals are part of the time
			}
		})
	}
}
