package defrag

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lightloom/circuit"
	"lightloom/topology"
)

func TestFragmentationIsAsWorkedOutOnPaper(t *testing.T) {
	r := newRig(t, channels(4, line+", C D 10"))
	r.light(r.request("A", "B"), 1) // free, taken, free, free
	r.light(r.request("B", "C"), 0) // taken, free, free, free
	for channel := range 4 {
		r.light(r.request("C", "D"), channel)
	}
	first, second := math.Log(4)/4+math.Log(2)/2, 0.75*math.Log(4.0/3)
	want := Fragmentation{External: 1 - 5.0/6, Entropy: (first + second) / 3, Misalignment: 1 - 2.0/3, Fibres: []Fibre{
		{Link: 0, Gaps: 2, Free: 3 * ghz50, LargestGap: 2 * ghz50, External: 1.0 / 3, Entropy: first},
		{Link: 1, Gaps: 1, Free: 3 * ghz50, LargestGap: 3 * ghz50, Entropy: second},
		{Link: 2},
	}}
	if diff := cmp.Diff(want, Measure(r.Network, r.occupancy), cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
	if empty := Measure(r.Network, r.Fixed); empty.External+empty.Entropy+empty.Misalignment != 0 {
		t.Errorf("an empty network is %+v", empty)
	}
}

func TestMisalignmentIsThatOfEachPairOfFibres(t *testing.T) {
	for seed := range uint64(50) {
		r, _ := smallCase(t, rand.New(rand.NewPCG(seed, 2)))
		n := newNaive(r)
		freeOn := func(links ...topology.LinkIndex) (count int) {
			for low := n.band.Low; low < n.band.High; low++ {
				if n.isFree(place{links, circuit.Slot{Low: low, High: low + 1}}) {
					count++
				}
			}
			return count
		}
		var common, possible int
		for _, node := range r.Network.Nodes {
			for i, a := range node.Degrees {
				for _, b := range node.Degrees[:i] {
					common, possible = common+freeOn(a.Link, b.Link), possible+min(freeOn(a.Link), freeOn(b.Link))
				}
			}
		}
		got := Measure(r.Network, r.occupancy).Misalignment
		if math.Abs(got*float64(possible)-float64(possible-common)) > 1e-9 {
			t.Errorf("seed %d: %v, and not 1 - %d/%d", seed, got, common, possible)
		}
	}
}
