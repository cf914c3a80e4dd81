package traffic

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"lightloom/topology"
)

func TestOddsGiveEachOutcomeItsWeight(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights := append(rapid.SliceOfN(rapid.Float64Range(0, 100), 0, 20).Draw(t, "weights"), 1)
		odds, total, shares := NewOdds(weights), 0.0, make([]float64, len(weights))
		for _, weight := range weights {
			total += weight
		}
		const draws = 1 << 11 // evenly spread
		for i := range uint64(draws) {
			shares[odds.draw(i<<53)] += 1.0 / draws
		}
		for i, weight := range weights {
			if math.Abs(shares[i]-weight/total) > float64(len(weights))/draws || weight == 0 && shares[i] > 0 {
				t.Fatalf("outcome %d has %v, and should have %v", i, shares[i], weight/total)
			}
		}
	})
}

func TestUniformTrafficFavoursNoPair(t *testing.T) {
	source := NewSource(&Mix{Ends: []topology.NodeIndex{1, 4, 5, 9}}, 1, 1, 0)
	counts := map[Pair]float64{}
	for range 12_000 {
		counts[source.Pair()]++
	}
	for pair, count := range counts {
		if pair.From == pair.To || len(counts) != 12 || math.Abs(count-1000) > 120 {
			t.Fatal(counts)
		}
	}
}

func TestTimesAreExponentialAndLongHoldingTimesAreAsIfDrawnAgain(t *testing.T) {
	const n, load = 5000, 7
	mix := Mix{Ends: []topology.NodeIndex{0, 1}, SizeOdds: NewOdds([]float64{1}), Truncation: 2}
	source := NewSource(&mix, load, 1, 0)
	var gaps, holdings, exponential, truncated []float64
	var a Arrival
	for i := range n {
		before := a.Time
		source.Next(&a)
		gaps, holdings = append(gaps, a.Time-before), append(holdings, a.Holding/load)
		reference, share := distuv.Exponential{Rate: 1}, float64(i)/n
		exponential = append(exponential, reference.Quantile(share))
		truncated = append(truncated, reference.Quantile(share*reference.CDF(2)))
	}
	slices.Sort(gaps)
	slices.Sort(holdings)
	gapsOff, holdingsOff := stat.KolmogorovSmirnov(gaps, nil, exponential, nil),
		stat.KolmogorovSmirnov(holdings, nil, truncated, nil)
	if limit := 1.63 / math.Sqrt(n); gapsOff > limit || holdingsOff > limit || holdings[n-1] >= 2 {
		t.Errorf("gaps are off by %v, and holding times by %v; the longest is %v", gapsOff, holdingsOff, holdings[n-1])
	}
}
