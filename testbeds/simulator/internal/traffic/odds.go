package traffic

import (
	"math/bits"
	"slices"
)

// Odds draws one of several outcomes by their weights, in the same time however many there are (Walker's alias method).
type Odds []column

// column is equally likely as any other. It gives its own outcome for draws below own, out of 1<<63, else its alias.
type column struct {
	own   uint64
	alias int
}

// NewOdds takes weights that are finite and not negative, of which one at least is above zero.
func NewOdds(weights []float64) Odds {
	heaviest, total := slices.Max(weights), 0.0
	for _, weight := range weights {
		total += weight / heaviest
	}
	odds, heights := make(Odds, len(weights)), make([]float64, len(weights))
	var short, tall []int
	sort := func(i int) {
		if heights[i] < 1 {
			short = append(short, i)
		} else {
			tall = append(tall, i)
		}
	}
	for i, weight := range weights {
		odds[i].alias, heights[i] = i, weight/heaviest/total*float64(len(weights))
		sort(i)
	}
	for len(short) > 0 && len(tall) > 0 {
		taker, giver := short[len(short)-1], tall[len(tall)-1]
		short, tall = short[:len(short)-1], tall[:len(tall)-1]
		odds[taker] = column{own: uint64(heights[taker] * (1 << 63)), alias: giver}
		heights[giver] -= 1 - heights[taker]
		sort(giver)
	}
	return odds
}

func (o Odds) draw(random uint64) int {
	i, rest := bits.Mul64(random, uint64(len(o)))
	outcome := o[i].alias
	if rest>>1 < o[i].own {
		outcome = int(i)
	}
	return outcome
}
