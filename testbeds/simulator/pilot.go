package simulator

import (
	"context"
	"errors"
	"math"
	"slices"
)

// findLoads picks the loads of a scenario that has none, by short trial runs of one curve.
func (c *crew) findLoads(ctx context.Context, of *curve) ([]float64, error) {
	if !c.AutoLoads {
		load, err := c.loadAt(ctx, of, 0.01)
		return []float64{round(load, 2)}, err
	}
	low, err := c.loadAt(ctx, of, 0.001)
	if err != nil {
		return nil, err
	}
	high, err := c.loadAt(ctx, of, 0.1)
	return roundSteps(low, max(high, 1.1*low)), err
}

// loadAt returns about the load at which a share of the requests finds the network full. Those that it would refuse
// even if it were empty are left out.
func (c *crew) loadAt(ctx context.Context, of *curve, share float64) (float64, error) {
	const blockedEnough, closeEnough = 50, 1.1
	low, high := 0.0, math.Inf(1)
	for load := float64(c.channels()); high/low > closeEnough; {
		if load < minLoad || load > maxLoad {
			return 0, errors.New("no load was found at which the network fills up; give one")
		}
		pt := c.newPoint(of, load, int64(blockedEnough/share), 2)
		if _, err := c.play(ctx, []*point{pt}); err != nil {
			return 0, err
		}
		trial := c.sumUp(pt)
		full := float64(trial.BlockedBy.NoSpectrum + trial.BlockedBy.NoPort)
		if full >= share*(full+float64(trial.Requests-trial.Blocked)) {
			high = load
		} else {
			low = load
		}
		load = min(max(math.Sqrt(low*min(high, 4*load)), load/4), 4*load)
	}
	return math.Sqrt(low * high), nil
}

// roundSteps returns some five to ten round numbers, evenly spaced, that about span a range.
func roundSteps(low, high float64) (loads []float64) {
	least := (high - low) / 9
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	multiples := []float64{1, 2, 2.5, 5, 10}
	step := decade * multiples[slices.IndexFunc(multiples, func(m float64) bool { return m == 10 || m*decade >= least })]
	for i := max(math.Round(low/step), 1); i <= math.Round(high/step); i++ {
		loads = append(loads, round(i*step, 12))
	}
	return loads
}
