package circuit

import (
	"errors"
	"fmt"
	"math"

	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// Slice numbers the 6.25 GHz slices of the spectrum. Slice 0 begins at 193.1 THz, so a slice keeps
// its number whatever the band.
type Slice int32

// edge returns the frequency at which the slice begins.
func (s Slice) edge() topology.Frequency {
	return topology.GridAnchor + topology.Frequency(s)*topology.GridStep
}

// sliceAt returns the slice that holds f.
func sliceAt(f topology.Frequency) Slice {
	return Slice(math.Floor(float64(f-topology.GridAnchor) / float64(topology.GridStep)))
}

// Slot is the run of slices from Low up to, but without, High. A channel of a fixed grid is a slot
// that has the grid's width and is centred on it.
type Slot struct{ Low, High Slice }

// WidthStep is the narrowest slot of the flexible grid, and the step between widths.
const WidthStep = 2 * topology.GridStep

// WholePort is the slot that takes all that a port can carry.
func WholePort() Slot { return Slot{Low: math.MinInt16, High: math.MaxInt16} }

// BandSlot returns the slices of a band.
func BandSlot(band topology.Band) Slot { return Slot{Low: sliceAt(band.Low), High: sliceAt(band.High)} }

// SlotAround returns the fewest slices that cover the given width around a centre.
func SlotAround(centre, width topology.Frequency) Slot {
	return Slot{Low: sliceAt(centre - width/2), High: sliceAt(centre+width/2-1) + 1}
}

// Centre returns the slot's centre frequency.
func (s Slot) Centre() topology.Frequency { return (s.Low.edge() + s.High.edge()) / 2 }

// Width returns the slot's width.
func (s Slot) Width() topology.Frequency { return s.High.edge() - s.Low.edge() }

// Overlaps reports whether the slots share a slice.
func (s Slot) Overlaps(other Slot) bool { return s.Low < other.High && other.Low < s.High }

// put adds or removes the slices of the slot that lie within an extent, in a set that counts from the extent's first.
func (s Slot) put(set bitset.Set, extent Slot, present bool) {
	set.Put(int(s.Low-extent.Low), int(min(s.High, extent.High)-extent.Low), present)
}

// contains reports whether all of other lies within s.
func (s Slot) contains(other Slot) bool { return s.Low <= other.Low && other.High <= s.High }

func (s Slot) String() string {
	if s == WholePort() {
		return "the whole port"
	}
	return fmt.Sprintf("%v ± %v", s.Centre(), s.Width()/2)
}

// onGrid reports whether a node with the given channel spacing can switch the slot.
func (s Slot) onGrid(spacing topology.Frequency) bool {
	return spacing == 0 || (s.Width() == spacing && (s.Centre()-topology.GridAnchor)%spacing == 0)
}

// CheckWidth says why no slot in the band has this width, and which would do.
func CheckWidth(band topology.Band, width topology.Frequency) error {
	switch below := width / WidthStep * WidthStep; {
	case width <= 0:
		return fmt.Errorf("a width must be above zero, in steps of %v", WidthStep)
	case width > band.High-band.Low:
		return fmt.Errorf("the whole band is only %v wide; is the number in GHz?", band.High-band.Low)
	case below == 0:
		return fmt.Errorf("the narrowest slot is %v; is the number in GHz?", WidthStep)
	case below != width:
		return fmt.Errorf("widths go in steps of %v; the nearest are %v and %v", WidthStep, below, below+WidthStep)
	}
	return nil
}

// CheckCentre says why no slot of this width in the band has this centre, and which would do.
func CheckCentre(band topology.Band, centre, width topology.Frequency) error {
	lowest, highest := band.Low+width/2, band.High-width/2
	if centre < lowest || centre > highest {
		if err := checkUnit(centre); err != nil {
			return err
		}
		return fmt.Errorf("outside the band: a slot of %v is centred between %v and %v", width, lowest, highest)
	}
	if below := sliceAt(centre).edge(); below != centre {
		return fmt.Errorf("off the grid, which has steps of %v from %v; the nearest are %v and %v",
			topology.GridStep, topology.GridAnchor, below, below+topology.GridStep)
	}
	return nil
}

// checkUnit recognises a number that was meant as another unit than terahertz.
func checkUnit(centre topology.Frequency) error {
	const speedOfLight = 299_792.458 // nm × THz
	wavelength := func(unit string, nm float64) error {
		nearest := sliceAt(topology.FromTHz(speedOfLight/nm) + topology.GridStep/2).edge()
		return fmt.Errorf("this looks like a wavelength in %s; the nearest frequency on the grid is %v", unit, nearest)
	}
	switch number := centre.THz(); {
	case number >= 1250 && number <= 1700:
		return wavelength("nm", number)
	case number >= 1.25 && number <= 1.7:
		return wavelength("µm", 1000*number)
	case number >= 170e3 && number <= 240e3:
		return fmt.Errorf("this looks like GHz; in THz it is %v", topology.FromGHz(number).THz())
	case number >= 170e6:
		return errors.New("this looks like MHz or Hz; give THz, such as 193.1")
	}
	return nil
}

// Centres returns every centre frequency at which a node can switch a slot of some width, from the lowest up.
func Centres(band topology.Band, node *topology.Node, width topology.Frequency) (centres []topology.Frequency) {
	whole, size := BandSlot(band), Slice(width/topology.GridStep)
	for low := whole.Low; low+size <= whole.High; low++ {
		if slot := (Slot{Low: low, High: low + size}); slot.onGrid(node.Grid) {
			centres = append(centres, slot.Centre())
		}
	}
	return centres
}
