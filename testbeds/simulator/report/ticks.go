package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"

	"lightloom/testbeds/simulator"
)

// loadTicks marks the loads themselves, unless their labels would crowd each other.
func loadTicks(points []simulator.Point) plot.Ticker {
	const most = 12
	var loads []float64
	for _, p := range points {
		loads = append(loads, p.Load)
	}
	slices.Sort(loads)
	var ticks plot.ConstantTicks
	for i, load := range slices.Compact(slices.Clone(loads)) {
		if i > 0 && load-ticks[i-1].Value < (loads[len(loads)-1]-loads[0])/most {
			return plot.DefaultTicks{}
		}
		ticks = append(ticks, plot.Tick{Value: load, Label: strconv.FormatFloat(load, 'f', -1, 64)})
	}
	return ticks
}

var superscripts = strings.NewReplacer(
	"-", "⁻", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

// logTicks labels the powers of ten and, on a short axis, twice and five times each.
func logTicks(low, high float64) (ticks []plot.Tick) {
	for power := int(math.Floor(math.Log10(low))); power <= 0; power++ {
		for multiple := 1; multiple < 10; multiple++ {
			tick := plot.Tick{Value: float64(multiple) * math.Pow10(power)}
			switch tenTo := "10" + superscripts.Replace(strconv.Itoa(power)); {
			case tick.Value < low || tick.Value > high:
				continue
			case multiple == 1:
				tick.Label = tenTo
			case (multiple == 2 || multiple == 5) && high/low < 100:
				tick.Label = strconv.Itoa(multiple) + "×" + tenTo
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}
