package circuit

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lightloom/topology"
)

func TestTheDefaultBandIs768Slices(t *testing.T) {
	if band := BandSlot(topology.DefaultBand()); band != (Slot{Low: -284, High: 484}) {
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
	centre := func(thz float64) error { return CheckCentre(band, topology.FromTHz(thz), 50*topology.GHz) }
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
