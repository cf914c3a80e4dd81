package planning

import (
	"math/bits"

	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/rows"
	"lightloom/topology"
)

// census counts how many line ports have each slice taken. It keeps what it has last seen, and counts only the
// difference, which from one request to the next is small.
type census struct {
	// isCurrent is false until a policy asks.
	isCurrent bool
	counts    []int32
	// rows are those of the line ports, and seen has what each had taken.
	rows []int
	seen bitset.Table
	now  bitset.Set
}

// Use returns how much of a slot is taken in the whole network: one for each slice at each end of a fibre.
func (o *Options) Use(slot circuit.Slot) (use int) {
	c, band := &o.census, o.planner.fit.band
	if !c.isCurrent {
		c.update(o.planner.network, &o.planner.fit.rows)
	}
	for slice := max(slot.Low, band.Low); slice < min(slot.High, band.High); slice++ {
		use += int(c.counts[slice-band.Low])
	}
	return use
}

func (c *census) begin(network *topology.Network, view *rows.View) {
	for link, ends := range view.Links {
		if network.Links[link].Kind == topology.Fibre {
			c.rows = append(c.rows, ends[:]...)
		}
	}
	words := len(view.Whole)
	c.counts, c.seen, c.now = make([]int32, 64*words), bitset.NewTable(len(c.rows), words), make(bitset.Set, words)
}

func (c *census) update(network *topology.Network, view *rows.View) {
	if c.counts == nil {
		c.begin(network, view)
	}
	c.isCurrent = true
	for i, row := range c.rows {
		seen, now := c.seen.Row(i), view.Taken(row, c.now)
		for word, was := range seen {
			for changed := was ^ now[word]; changed != 0; changed &= changed - 1 {
				bit := bits.TrailingZeros64(changed)
				c.counts[64*word+bit] += int32(now[word]>>bit&1)*2 - 1
			}
			seen[word] = now[word]
		}
	}
}
