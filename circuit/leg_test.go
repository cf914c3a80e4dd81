package circuit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

func TestALegThatTheNodeCannotMakeIsExplained(t *testing.T) {
	b := sample.New(t, "A B 1, A C 1", func(n *topology.Network) {
		n.Nodes[0].Grid = 50 * topology.GHz
		n.Nodes[0].AddDrop = []topology.AddDropPort{
			{Port: 10, Towards: []topology.PortNumber{1}},
			{Port: 11, Kind: topology.Transceiver, Frequency: topology.GridAnchor},
		}
	})
	for _, c := range []struct {
		in, out topology.PortNumber
		thz     float64
		want    string
	}{
		{1, 2, 193.2, "<nil>"},
		{10, 1, 193.2, "<nil>"},
		{2, 11, 193.1, "<nil>"},
		{1, 1, 193.2, "itself"},
		{10, 7, 193.2, "A has no port 7"},
		{2, 10, 193.2, "port 10 of A does not reach port 2"},
		{11, 10, 193.1, "does not reach"},
		{11, 1, 193.2, "fixed at 193.1 THz"},
		{1, 2, 193.125, "50 GHz grid"},
		{1, 2, 190, "outside the band"},
	} {
		if err := circuit.NewLeg(0, c.in, c.out, sample.Channel(c.thz)).Check(b.Network); !strings.Contains(fmt.Sprint(err),
			c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	const want = "A is a ROADM, which switches wavelengths and cannot switch a whole fibre"
	if err := circuit.NewLeg(0, 1, 2, circuit.WholePort()).Check(b.Network); fmt.Sprint(err) != want {
		t.Errorf("got %v", err)
	}
}

func TestEachKindOfNodeChecksItsLegs(t *testing.T) {
	b := sample.Layers(t)
	whole := func(port topology.PortNumber) circuit.Termination {
		return circuit.Termination{Port: port, Slot: circuit.WholePort()}
	}
	for _, c := range []struct {
		node    string
		in, out circuit.Termination
		want    string
	}{
		{"T", circuit.STS3c.At(1, 9), circuit.STS3c.At(2, 0), "<nil>"},
		{"G", circuit.STS48c.At(topology.MapperPort, 0), circuit.STS48c.At(3, 0), "<nil>"},
		{"G", circuit.STS1.At(1, 5), whole(4), "<nil>"},
		{"G", whole(77), circuit.STS1.At(1, 5), "<nil>"},
		{"F", whole(1), whole(2), "<nil>"},
		{"T", circuit.STS3c.At(1, 0), circuit.STS3.At(2, 0), "the same signal"},
		{"T", circuit.STS3c.At(1, 0), circuit.STS3c.At(2, 4), "a multiple of 3, such as timeslot 3"},
		{"T", circuit.STS3c.At(1, 12), circuit.STS3c.At(2, 0), "has the timeslots 0 to 11"},
		{"T", circuit.STS1.At(1, -1), circuit.STS1.At(2, 0), "has the timeslots 0 to 11"},
		{"T", circuit.STS1.At(topology.MapperPort, 0), circuit.STS1.At(2, 0), "T has no SONET port"},
		{"T", circuit.STS1.At(1, 0), whole(9), "only a hybrid switch ends a circuit"},
		{"T", whole(1), whole(2), "needs a signal"},
		{"G", circuit.STS1.At(1, 0), circuit.STS1.At(4, 0), "G has no SONET port 4"},
		{"G", circuit.STS1.At(1, 0), whole(2), "port 2 of G is no Ethernet port"},
		{"F", whole(1), whole(3), "F has no port 3"},
		{"F", whole(1), circuit.Termination{Port: 2, Slot: sample.Channel(193.1)}, "joins whole ports"},
		{"R", circuit.STS1.At(1, 0), circuit.STS1.At(2001, 0), "R is a ROADM, which switches no timeslots"},
		{"P", whole(1), whole(2), "P is a packet switch, which takes flows"},
	} {
		err := circuit.Leg{b.Node(c.node), circuit.CrossConnect{c.in, c.out}}.Check(b.Network)
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestTimeslotsAndDropPortsAreTakenAndGivenBack(t *testing.T) {
	b := sample.Layers(t)
	for _, port := range []topology.PortNumber{4, 77} {
		drop := circuit.Leg{b.Node("G"), circuit.CrossConnect{In: circuit.STS3c.At(1, 3),
			Out: circuit.Termination{Port: port, Slot: circuit.WholePort()}}}
		state := func() string {
			claims := drop.Claims(b.Network)
			return fmt.Sprint(b.Occupancy.Free(claims[0]), b.Occupancy.Free(claims[1]),
				b.Occupancy.UsedTimeslots(b.Port("G", 1)), b.Occupancy.UsedTimeslots(b.Port("G", port)), b.Occupancy.Used(0))
		}
		for i, step := range []func(){
			func() { b.Occupancy.Take(drop) },
			func() { b.Occupancy.Release(drop) },
			func() { b.Occupancy.SetForeign(drop.Node, []circuit.CrossConnect{drop.CrossConnect}) },
			func() { b.Occupancy.SetForeign(drop.Node, nil) },
		} {
			step()
			if want := [2]string{"false false 3 0 0 GHz", "true true 0 0 0 GHz"}[i%2]; state() != want {
				t.Errorf("port %d, step %d: got %s, want %s", port, i, state(), want)
			}
		}
	}
}

func TestASignalHasItsSONETAndItsSDHName(t *testing.T) {
	for name, want := range map[string]circuit.Signal{
		"STS-1": circuit.STS1, "sts3c": circuit.STS3c, "STS-3": circuit.STS3, "OC-48c": circuit.STS48c,
		"STS-192c": circuit.STS192c,
		"VC-3":     circuit.STS1, "vc4": circuit.STS3c, "VC-4-4c": circuit.STS12c, "VC-4-16c": circuit.STS48c,
		"STM-1": circuit.STS3c, "STM-16": circuit.STS48,
	} {
		if got, err := circuit.ParseSignal(name); got != want || err != nil {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for _, name := range []string{"", "STS-0", "STS-5c", "VC-12"} {
		if _, err := circuit.ParseSignal(name); !strings.Contains(fmt.Sprint(err), "one of STS-1, STS-3, STS-3c") {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

func TestARelayIsFreeOnlyIfBothItsPortsAreIdle(t *testing.T) {
	b := sample.New(t, "A B 1", func(n *topology.Network) { n.Nodes[0].Regenerators, n.Nodes[0].Converters = 4, 1 })
	all := slices.Collect(b.Occupancy.FreeRelays(0, topology.Regenerator))
	if len(all) != 4 {
		t.Fatalf("an idle node has %v free", all)
	}
	b.Occupancy.Take(circuit.NewLeg(0, 1, all[0].Ports[1], sample.Channel(193.1)))
	b.Occupancy.SetDown(b.Port("A", all[1].Ports[0]), true)
	b.Occupancy.Book(circuit.Window{Start: noon},
		[]circuit.Claim{{Port: b.Port("A", all[2].Ports[0]), Slot: circuit.WholePort()}})
	if free := slices.Collect(b.Occupancy.FreeRelays(0, topology.Regenerator)); !slices.Equal(free, all[3:]) {
		t.Errorf("of %v, %v are free", all, free)
	}
}
