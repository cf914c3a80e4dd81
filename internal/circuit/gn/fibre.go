package gn

import (
	"math"
	"sync/atomic"

	"lightloom/topology"
)

const (
	wavelength = topology.FibreWavelength
	// coreRadius is that of a single-mode fibre, in m.
	coreRadius = 4.2e-6
	// leastBeta2 keeps a fibre without dispersion out of a division by zero, in s²/m.
	leastBeta2 = 1e-32
)

// fibre is one span's glass, with its connectors.
type fibre struct {
	name      string
	metres    float64
	lossPerKM topology.Decibels
	// before and after are the losses at its two ends.
	before, after topology.Decibels
	// The units are those of [topology.FibreType].
	dispersion, area, pmd float64
}

func (f *fibre) loss() topology.Decibels {
	return f.lossPerKM*1e-3*topology.Decibels(f.metres) + f.before + f.after
}

func (f *fibre) spread() spread {
	km := f.metres / 1000
	return spread{dispersion: f.dispersion * km, pmdSquared: f.pmd * f.pmd * km}
}

// gamma is the nonlinear coefficient in 1/(W m). A Gaussian mode's area goes as 1/ln V, and V with the frequency.
func (f *fibre) gamma(frequency float64) float64 {
	const core = math.Pi * coreRadius * coreRadius
	lnV := core/(f.area*1e-12) + math.Log(frequency*wavelength/light)
	return 2 * math.Pi * topology.KerrIndex * frequency / light * lnV / core
}

// interference returns the nonlinear noise in 0.1 nm as a share of the signal, over the square of the signal's power in
// W. It is the incoherent closed form of Poggiolini's Gaussian noise model.
func (f *fibre) interference(s *signal, others load) float64 {
	alpha := float64(f.lossPerKM) / 1000 * math.Ln10 / 10
	effective := -math.Expm1(-alpha*f.metres) / alpha
	beta2 := max(math.Abs(f.dispersion)*1e-6*wavelength*wavelength/(2*math.Pi*light), leastBeta2)
	k := math.Pi * math.Pi * beta2 * s.baud / alpha
	weight := 16.0/27*2*math.Asinh(k*s.baud/2) + 32.0/27*others.overlap(k, s.baud)
	strength := f.gamma(s.frequency) * effective / s.baud
	return strength * strength * alpha / (4 * math.Pi * beta2) * weight * noiseBand / s.baud
}

// load is the other channels in a fibre.
type load interface {
	// overlap integrates the slope of asinh(k f) over the offsets f that they take up, weighted with the square of their
	// power density relative to that of the signal, which has the symbol rate given.
	overlap(k, baud float64) float64
}

// comb is channels like the signal, evenly spaced on both sides of it.
type comb struct {
	spacing      float64
	below, above int
	// last is the k and the result of the last overlap, which takes a step for each channel. Most networks have one k.
	last atomic.Pointer[[2]float64]
}

func (c *comb) overlap(k, baud float64) (sum float64) {
	if last := c.last.Load(); last != nil && last[0] == k {
		return last[1]
	}
	for i := range max(c.below, c.above) {
		offset := float64(i+1) * c.spacing
		one := math.Asinh(k*(offset+baud/2)) - math.Asinh(k*(offset-baud/2))
		if sum += one; i < min(c.below, c.above) {
			sum += one
		}
	}
	c.last.Store(&[2]float64{k, sum})
	return sum
}

// worstLoad does at least as much harm as any channels that can share a band with the signal, wherever in it that lies.
// The harm is the greatest mean square of a neighbour's power density over its slot, relative to that of the signal.
type worstLoad struct{ slot, band, harm float64 }

// overlap smears each neighbour over its slot, which can only add to the integral of a convex function.
func (w worstLoad) overlap(k, _ float64) float64 {
	return w.harm * 2 * (convexAsinh(k*w.band/2) - convexAsinh(k*w.slot/2))
}

// convexAsinh is asinh, but that its slope goes on along its tangent where it would turn concave.
func convexAsinh(x float64) float64 {
	const turn = math.Sqrt2 / 2
	if x >= turn {
		return math.Asinh(x)
	}
	slope := 1 / math.Sqrt(1+turn*turn)
	bend := turn * slope * slope * slope
	return math.Asinh(turn) - (turn-x)*(slope+bend*(turn-x)/2)
}
