package circuit

import (
	"math/bits"

	"lightloom/topology"
)

// census counts how many line ports have each slice taken.
type census struct {
	// isCurrent is false until a policy asks.
	isCurrent bool
	// below has, for each slice, the sum of the counts of those below it.
	below []int
	// planes holds the counts while they are made: the i-th row has the i-th bit of each.
	planes spectra
	taken  spectrum
}

// Use returns how much of a slot is taken in the whole network: one for each slice at each end of a fibre.
func (o *Options) Use(slot Slot) int {
	c, band := &o.census, o.planner.fit.band
	if !c.isCurrent {
		c.count(o.Occupancy())
	}
	at := func(edge Slice) int { return c.below[min(max(edge, band.Low), band.High)-band.Low] }
	return at(slot.High) - at(slot.Low)
}

func (c *census) count(o *Occupancy) {
	planes := bits.Len(uint(2 * len(o.linkRows)))
	if c.taken == nil {
		c.planes, c.taken = newSpectra(planes, len(o.whole)), make(spectrum, len(o.whole))
	}
	clear(c.planes.bits)
	for link, rows := range o.linkRows {
		if o.network.Links[link].Kind == topology.Fibre {
			c.add(o, rows[0])
			c.add(o, rows[1])
		}
	}
	c.isCurrent, c.below = true, append(c.below[:0], 0)
	for slice := range int(o.band.High - o.band.Low) {
		count := 0
		for plane := range planes {
			count += int(c.planes.bits[plane*c.planes.words+slice/64]>>(slice%64)&1) << plane
		}
		c.below = append(c.below, c.below[slice]+count)
	}
}

// add counts 64 slices at a time, as a ripple-carry adder would.
func (c *census) add(o *Occupancy, row int) {
	copy(c.taken, o.whole)
	o.keepFree(c.taken, row)
	for i, free := range c.taken {
		for at, carry := i, o.whole[i]&^free; carry != 0; at += c.planes.words {
			c.planes.bits[at], carry = c.planes.bits[at]^carry, c.planes.bits[at]&carry
		}
	}
}
