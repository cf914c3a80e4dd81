package planning

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

const square = "A B 100, B D 100, A C 150, C D 150, A D 500"

func TestAllNinetySixChannelsAreUsedFromTheFirstToTheLast(t *testing.T) {
	b := newBench(t, "A B 10")
	for i := range 96 {
		want := 191350*topology.GHz + topology.Frequency(i)*ghz50
		if got := b.light(b.request("A", "B")).Slot.Centre(); got != want {
			t.Fatalf("lightpath %d is at %v, want %v", i+1, got, want)
		}
	}
	if _, err := b.planner.Plan(b.Occupancy, b.request("B", "A")); err == nil {
		t.Error("a 97th lightpath was planned")
	}
}

func TestTheBandsEdgesCanBePinned(t *testing.T) {
	b := newBench(t, "A B 10")
	for _, thz := range []float64{191.35, 196.1} {
		r := b.request("A", "B")
		r.Centre = topology.FromTHz(thz)
		if got := b.light(r).Slot; got != sample.Channel(thz) {
			t.Errorf("pinned to %v THz, got %v", thz, got)
		}
	}
}

func TestRoutesFollowTheRequest(t *testing.T) {
	cases := map[string]struct {
		edit func(*bench, *Request)
		want string
	}{
		"shortest by km": {func(*bench, *Request) {}, "A-B, B-D"},
		"by hops":        {func(_ *bench, r *Request) { r.Order = circuit.ByHops }, "A-D"},
		"by hops within a latency": {
			func(_ *bench, r *Request) { r.Order, r.MaxLatency = circuit.ByHops, 2*time.Millisecond }, "A-B, B-D",
		},
		"exactly at the latency": {func(_ *bench, r *Request) { r.MaxLatency = 980 * time.Microsecond }, "A-B, B-D"},
		"via a node": {func(b *bench, r *Request) {
			r.Via = []circuit.Waypoint{circuit.ViaNode(b.Node("C"))}
		}, "A-C, C-D"},
		"via a link": {func(b *bench, r *Request) {
			r.Via = []circuit.Waypoint{circuit.ViaLink(b.Link("A-D"))}
		}, "A-D"},
		"avoiding a node": {
			func(b *bench, r *Request) { r.AvoidNodes = []topology.NodeIndex{b.Node("B")} }, "A-C, C-D",
		},
		"around a full link": {func(b *bench, _ *Request) { b.Fill("B-D", circuit.WholePort()) }, "A-C, C-D"},
		"around a cut": {
			func(b *bench, _ *Request) { b.Occupancy.SetDown(b.Network.Links[b.Link("A-B")].B, true) }, "A-C, C-D",
		},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, square)
			r := b.request("A", "D")
			c.edit(b, &r)
			if got := b.ids(b.light(r).Route); got != c.want {
				t.Errorf("route is %s, want %s", got, c.want)
			}
		})
	}
}

func TestAFreeRouteIsFoundFarBeyondTheFirstK(t *testing.T) {
	// A ladder of 20 parallel pairs has a million routes, all shorter than the one that is free.
	links := "N0 Far 5000, Far N20 5000"
	for i := range 20 {
		links += strings.Repeat(fmt.Sprintf(", N%d N%d 10", i, i+1), 2)
	}
	b := newBench(t, links)
	b.Fill("N19-N20", circuit.WholePort())
	b.Fill("N19-N20-2", circuit.WholePort())
	if got := b.ids(b.light(b.request("N0", "N20")).Route); got != "N0-Far, Far-N20" {
		t.Errorf("route is %s", got)
	}
}

func TestTheSecondOfTwoParallelFibresUsesItsOwnPorts(t *testing.T) {
	b := newBench(t, "A B 10, B A 10")
	b.Fill("A-B", circuit.WholePort())
	legs := b.light(b.request("A", "B")).Legs(b.Network)
	second := b.Network.Links[b.Link("B-A")]
	if legs[0].Out.Port != second.B.Port || legs[1].In.Port != second.A.Port {
		t.Errorf("legs %v do not meet the ports of %+v", legs, second)
	}
}

func TestAForeignEntryOutlastsTheReleaseOfAClaimThatItOverlaps(t *testing.T) {
	b := newBench(t, "A B 10")
	legs := b.light(b.request("A", "B")).Legs(b.Network)
	b.Occupancy.SetForeign(legs[0].Node, []circuit.CrossConnect{legs[0].CrossConnect})
	b.Occupancy.Release(legs...)
	if got := b.light(b.request("A", "B")).Slot; got != sample.Channel(191.4) {
		t.Errorf("beside the foreign entry, got %v", got)
	}
	b.Occupancy.SetForeign(legs[0].Node, nil)
	if got := b.light(b.request("A", "B")).Slot; got != sample.Channel(191.35) {
		t.Errorf("after the foreign entry went, got %v", got)
	}
}

func TestARefusalNamesItsCause(t *testing.T) {
	transceiver := func(node int, thz float64) func(*topology.Network) {
		return func(n *topology.Network) {
			n.Nodes[node].AddDrop = []topology.AddDropPort{
				{Port: 9, Kind: topology.Transceiver, Frequency: topology.FromTHz(thz)},
			}
		}
	}
	type edits = []func(*topology.Network)
	cases := map[string]struct {
		edits    edits
		prepare  func(*bench, *Request)
		shortage circuit.Shortage
		detail   string
	}{
		"another component": {nil, func(b *bench, r *Request) { r.To = b.Node("X") }, circuit.NoRoute, "no link joins"},
		"latency": {nil, func(_ *bench, r *Request) { r.MaxLatency = time.Millisecond / 2 },
			circuit.NoRoute, "the quickest takes 0.98 ms, and the limit is 0.5 ms"},
		"a cut": {nil, func(b *bench, _ *Request) { b.Occupancy.SetDown(b.Network.Links[1].A, true) },
			circuit.NoRoute, "is down; the shortest needs B-C"},
		"avoiding": {nil, func(_ *bench, r *Request) { r.AvoidLinks = []topology.LinkIndex{0} },
			circuit.NoRoute, "avoided; the shortest needs A-B"},
		"a dead end": {nil, func(b *bench, r *Request) { r.Via = []circuit.Waypoint{circuit.ViaNode(b.Node("Stub"))} },
			circuit.NoRoute, "via Stub without passing a node twice"},
		"a full link": {nil, func(b *bench, _ *Request) {
			b.Fill("B-C", circuit.WholePort())
		}, circuit.NoSpectrum, "no room on B-C"},
		"no continuity": {nil, func(b *bench, _ *Request) {
			b.Fill("A-B", circuit.Slot{Low: -500, High: 0})
			b.Fill("B-C", circuit.Slot{Low: 0, High: 500})
		}, circuit.NoSpectrum, "each of A-B, B-C has room, but not at the same frequency"},
		"a fixed grid": {edits{func(n *topology.Network) { n.Nodes[1].Grid = 100 * topology.GHz }}, nil,
			circuit.NoSpectrum, "B switches only the channels of the 100 GHz grid"},
		"a busy transceiver": {edits{transceiver(2, 0)}, func(b *bench, r *Request) { b.light(*r) },
			circuit.NoPort, "C has no free port"},
		"an express node": {edits{func(n *topology.Network) { n.Nodes[0].Express = true }}, nil,
			circuit.NoPort, "A only passes light through"},
		"unlike transceivers": {edits{transceiver(0, 193.1), transceiver(2, 193.2)}, nil,
			circuit.NoPort, "no frequency in common"},
		"a pinned port": {nil, func(_ *bench, r *Request) { r.FromPort = 77 }, circuit.NoPort, "port 77 of A cannot"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, "A B 100, B C 100, B Stub 1, X Y 1", c.edits...)
			r := b.request("A", "C")
			if c.prepare != nil {
				c.prepare(b, &r)
			}
			_, err := b.planner.Plan(b.Occupancy, r)
			refusal, ok := errors.AsType[*circuit.Refusal](err)
			if !ok || refusal.Shortage != c.shortage || !strings.Contains(refusal.Detail, c.detail) {
				t.Errorf("got %#v, want shortage %d with %q", err, c.shortage, c.detail)
			}
		})
	}
}

func TestAlternativesOfferTheWidestSlotAndTheNearestFrequency(t *testing.T) {
	b := newBench(t, "A B 10")
	b.Fill("A-B", circuit.Slot{Low: -200, High: -3})
	b.Fill("A-B", circuit.Slot{Low: 3, High: 100})
	r := b.request("A", "B")
	r.Centre = topology.GridAnchor
	var got []string
	for _, offer := range b.planner.Alternatives(b.Occupancy, r, circuit.NoSpectrum) {
		got = append(got, wish(offer))
	}
	if want := "[50 GHz at 193.75 THz 37.5 GHz at 193.1 THz]"; fmt.Sprint(got) != want {
		t.Errorf("offers are %v, want %v", got, want)
	}
}

func TestPlanningAllocatesOnlyARouteThatItDoesNotRemember(t *testing.T) {
	for k, want := range map[int]float64{2: 0, 1: 2} { // The two are a route's nodes and links.
		b := newBench(t, square)
		b.Fill("A-B", circuit.WholePort())
		planner, r := Strategy{K: k}.Planner(b.Network), b.request("A", "D")
		allocations := testing.AllocsPerRun(100, func() {
			if _, err := planner.Plan(b.Occupancy, r); err != nil {
				t.Fatal(err)
			}
		})
		if allocations != want {
			t.Errorf("with k = %d: %v allocations a request, want %v", k, allocations, want)
		}
	}
}
