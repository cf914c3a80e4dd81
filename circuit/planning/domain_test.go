package planning

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

func randomBars(rng *rand.Rand, network *topology.Network, r Request) (bars []Bar) {
	for range rng.IntN(12) {
		node := topology.NodeIndex(rng.IntN(len(network.Nodes)))
		degrees := network.Nodes[node].Degrees
		if node == r.From || node == r.To || len(degrees) < 2 {
			continue
		}
		order := rng.Perm(len(degrees))
		other := degrees[order[1]].Port
		bar := Bar{Domain: node, Ports: [2]topology.PortNumber{degrees[order[0]].Port,
			sample.Pick(rng, other, other, other, 0)}}
		for range sample.Pick(rng, 0, 0, 9) {
			bar.Spared = append(bar.Spared, edge(rng.IntN(60)-30))
		}
		bars = append(bars, bar)
	}
	return bars
}

func TestThePlannerGoesRoundBarsAsANaiveOneDoes(t *testing.T) {
	diverted := 0
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 4))
		network := randomNetwork(t, rng)
		planner, occupancy := Strategy{K: 1 + rng.IntN(2)}.Planner(network), circuit.NewOccupancy(network)
		model := naive{network, map[topology.End][]circuit.Slot{}, map[topology.End]bool{}}
		for step := range 20 {
			r := randomRequest(rng, network)
			unbarred, _ := planner.Find(occupancy, r)
			if r.Bars = randomBars(rng, network, r); rng.IntN(8) == 0 {
				r.Centres = []topology.Frequency{topology.GridAnchor, topology.GridAnchor - ghz50, 1}
			}
			got, found := planner.Find(occupancy, r)
			best, _ := model.plan(r)
			same := func(l circuit.Lightpath) bool { return fmt.Sprint(l) == fmt.Sprint(got) }
			if found != (len(best) > 0) || found && !slices.ContainsFunc(best, same) {
				t.Fatalf("seed %d, step %d: %+v\ngot  %v\nwant one of %v", seed, step, r, got, best)
			}
			if found && !slices.Equal(got.Route.Links, unbarred.Route.Links) {
				diverted++
			}
		}
	}
	if diverted < 200 {
		t.Errorf("bars changed only %d routes, too few to have been tested", diverted)
	}
}

// cloud has the domain D between A and B, with patches at its ports 2001, 2002 and 2003.
func cloud(t *testing.T) *bench {
	t.Helper()
	return newBench(t, "A D 10, D B 10, P D 0, Q D 0, R D 0", func(n *topology.Network) {
		n.Band = topology.Band{Low: 192975 * topology.GHz, High: 193275 * topology.GHz}
		n.Nodes[1].Kind, n.Nodes[1].Grid = topology.Domain, ghz50
		n.Nodes[1].UNI.Attachments = []topology.Attachment{
			{Port: 2001, Frequency: topology.FromTHz(193.1)}, {Port: 2002, Frequency: topology.FromTHz(193.2)},
		}
		for i := 3; i < 6; i++ {
			n.Nodes[i].Kind = topology.PacketSwitch
		}
	})
}

func TestTwoPortsOfADomainAreJoinedOnAFrequencyThatBothHave(t *testing.T) {
	b := cloud(t)
	r := b.request("D", "D")
	r.FromPort, r.ToPort = 2003, 2002
	legs := b.light(r).Legs(b.Network)
	if want := circuit.NewLeg(b.Node("D"), 2003, 2002, sample.Channel(193.2)); len(legs) != 1 || legs[0] != want {
		t.Errorf("got %v, want %v", legs, want)
	}
	if err := legs[0].Check(b.Network); err != nil {
		t.Error(err)
	}
	r.FromPort = 2001
	wantRefusal := func(words string) {
		t.Helper()
		if _, err := b.planner.Plan(b.Occupancy, r); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
	wantRefusal("port 2002 cannot take 50 GHz")
	b.Occupancy.Release(legs...)
	wantRefusal("the ports 2001 and 2002 have no frequency in common")
	r.Width = 2 * ghz50
	wantRefusal("only the channels of the 50 GHz grid")
}

func TestRoomIsWhatOurOwnSegmentsAndTheBarsLeave(t *testing.T) {
	b := cloud(t)
	b.Fill("A-D", sample.Channel(193.05))
	b.Fill("D-B", circuit.SlotAround(topology.FromTHz(193.2125), circuit.WidthStep))
	r := b.request("A", "B")
	planned, _ := b.planner.Find(b.Occupancy, r)
	room := func() string { return fmt.Sprint(b.planner.Room(b.Occupancy, r, planned)) }
	if got := room(); got != "[193 THz 193.1 THz 193.15 THz 193.25 THz]" {
		t.Errorf("the room is %s", got)
	}
	spared := circuit.Centres(b.Network.Band, &b.Network.Nodes[b.Node("D")], ghz50)[3:]
	r.Bars = []Bar{{Domain: b.Node("D"), Ports: [2]topology.PortNumber{2, 1}, Spared: spared}}
	if got := room(); got != "[193.15 THz 193.25 THz]" {
		t.Errorf("with a bar, the room is %s", got)
	}
}

func TestABarHoldsAtADomainThatIsAnEnd(t *testing.T) {
	b := cloud(t)
	for _, r := range []Request{b.request("D", "B"), b.request("B", "D")} {
		if r.FromPort, r.ToPort = 2003, 0; r.To == b.Node("D") {
			r.FromPort, r.ToPort = 0, 2003
		}
		spared := []topology.Frequency{topology.FromTHz(193.2)}
		r.Bars = []Bar{{Domain: b.Node("D"), Ports: [2]topology.PortNumber{2003, 2}, Spared: spared}}
		if got, _ := b.planner.Find(b.Occupancy, r); got.Slot != sample.Channel(193.2) {
			t.Errorf("got %v", got)
		}
		r.Bars[0].Spared = nil
		if got, found := b.planner.Find(b.Occupancy, r); found {
			t.Errorf("got %v through a bar", got)
		}
	}
}
