package estimate

import (
	"math"
	"testing"
)

func TestTheIntervalIsStudentsAndNeverLessThanWilsons(t *testing.T) {
	for name, c := range map[string]struct {
		parts               []float64
		fraction, halfWidth float64
	}{
		"3.182 standard errors": {[]float64{10, 25, 40, 13}, 0.022, 0.021702},
		"no spread by chance":   {[]float64{20, 20, 20, 20}, 0.02, 0.004821},
		"nothing":               {[]float64{0, 0, 0, 0}, 0, 0.000959},
		"everything":            {[]float64{1000, 1000, 1000, 1000}, 1, 0.000959},
		"one sample":            {[]float64{500}, 0.5, 1},
	} {
		var samples []Sample
		for _, part := range c.parts {
			samples = append(samples, Sample{part, 1000})
		}
		fraction, halfWidth := Fraction(samples, int64(1000*len(samples)))
		if fraction != c.fraction || math.Abs(halfWidth-c.halfWidth) > 1e-6 {
			t.Errorf("%s: got %v ± %v", name, fraction, halfWidth)
		}
	}
}
