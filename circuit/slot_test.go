package circuit

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lightloom/topology"
)

func TestTheDefaultBandIs768Slices(t *testing.T) {
	if band := bandSlot(topology.DefaultBand()); band != (Slot{Low: -284, High: 484}) {
		t.Errorf("the band is %#v", band)
	}
}

func TestASlotKeepsItsCentreAndWidth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		centre := Slice(rapid.IntRange(-2000, 2000).Draw(t, "n")).edge()
		width := topology.Frequency(rapid.IntRange(1, 400).Draw(t, "m")) * WidthStep
		if slot := SlotAround(centre, width); slot.Centre() != centre || slot.Width() != width {
			t.Fatalf("%v around %v became %v", width, centre, slot)
		}
	})
}

func TestBadWidthsAndFrequenciesAreToldWhatWouldWork(t *testing.T) {
	band := topology.DefaultBand()
	width := func(ghz float64) error { return CheckWidth(band, topology.FromGHz(ghz)) }
	centre := func(thz float64) error { return CheckCentre(band, topology.FromTHz(thz), ghz50) }
	for i, c := range []struct {
		err  error
		want string
	}{
		{width(12.5), "<nil>"},
		{width(4800), "<nil>"},
		{width(0), "above zero"},
		{width(-50), "above zero"},
		{width(0.05), "is the number in GHz"},
		{width(50e9), "is the number in GHz"},
		{width(40), "37.5 GHz and 50 GHz"},
		{centre(191.35), "<nil>"},
		{centre(196.1), "<nil>"},
		{centre(193.10625), "<nil>"},
		{centre(191.34375), "between 191.35 THz and 196.1 THz"},
		{centre(196.10625), "outside the band"},
		{centre(-1), "outside the band"},
		{centre(193.123), "193.11875 THz and 193.125 THz"},
		{centre(193.099), "193.09375 THz and 193.1 THz"},
		{centre(1552.52), "nm; the nearest frequency on the grid is 193.1 THz"},
		{centre(193100), "GHz; in THz it is 193.1"},
		{centre(193.1e12), "MHz or Hz"},
	} {
		if !strings.Contains(fmt.Sprint(c.err), c.want) {
			t.Errorf("case %d: got %v, want %q", i, c.err, c.want)
		}
	}
}

func TestKeepStartsAgreesWithALoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		band := Slot{Low: -100, High: 220}
		free, s := map[int]bool{}, make(spectrum, wordsFor(band))
		for range rapid.IntRange(0, 8).Draw(t, "edits") {
			low := rapid.IntRange(-150, 250).Draw(t, "low")
			high, present := low+rapid.IntRange(0, 300).Draw(t, "size"), rapid.Bool().Draw(t, "present")
			s.put(band, Slot{Low: Slice(low), High: Slice(high)}, present)
			for i := max(low, -100); i < min(high, 220); i++ {
				free[i+100] = present
			}
		}
		width := rapid.IntRange(1, 320).Draw(t, "width")
		s.keepStarts(width)
		for start := range 320 {
			want := true
			for i := range width {
				want = want && free[start+i]
			}
			if s.has(start) != want {
				t.Fatalf("start %d is %v", start, !want)
			}
		}
	})
}

func TestALegThatTheNodeCannotMakeIsExplained(t *testing.T) {
	b := newBench(t, "A B 1, A C 1", func(n *topology.Network) {
		n.Nodes[0].Grid = ghz50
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
		if err := NewLeg(0, c.in, c.out, channel(c.thz)).Check(b.network); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	const want = "A is a ROADM, which switches wavelengths and cannot switch a whole fibre"
	if err := NewLeg(0, 1, 2, WholePort()).Check(b.network); fmt.Sprint(err) != want {
		t.Errorf("got %v", err)
	}
}
