package gn

import (
	"math"

	"lightloom/topology"
)

const (
	planck = 6.62607015e-34 // J s
	light  = 299_792_458.0  // m/s
	// noiseBand is 0.1 nm in Hz, in which all ratios are given.
	noiseBand = 12.5e9
)

// signal is a channel under test. Frequencies are in Hz.
type signal struct {
	frequency, baud float64
	// breadth is the symbol rate in units of 0.1 nm.
	breadth float64
	txNoise float64
	under   [levellings]loading
	// isBound is set if the figures must hold under any lighter load too.
	isBound bool
}

// perMode has an item for the reference channel, and then one for each mode.
type perMode[T any] []T

func (p perMode[T]) of(mode int) *T { return &p[mode-Reference] }

func hertz(f topology.Frequency) float64 { return float64(f) * 1e6 }

func signalsOf(reference *topology.ReferenceChannel, modes []topology.Mode, band topology.Band) perMode[signal] {
	usual := shape{slot: reference.SpacingGHz * 1e9, baud: reference.GBaud * 1e9}
	shapes := append(make(perMode[shape], 0, 1+len(modes)), usual)
	signals := append(make(perMode[signal], 0, 1+len(modes)), referenceSignal(reference, usual))
	for _, mode := range modes {
		shapes = append(shapes, shape{slot: hertz(mode.Width), baud: mode.GBaud * 1e9})
		signals = append(signals, signal{
			frequency: hertz(mode.Band.High - mode.Width/2), baud: mode.GBaud * 1e9, breadth: mode.GBaud * 1e9 / noiseBand,
			txNoise: (-orElse(mode.TxOSNR, reference.TxOSNR)).Ratio(), isBound: true,
		})
	}
	for rule := range levellings {
		worst := rule.worstOf(shapes, usual, hertz(band.High-band.Low))
		for mode := range modes {
			signals.of(mode).under[rule] = worst.around(*shapes.of(mode))
		}
	}
	return signals
}

// referenceSignal is the middle one of its like, which all have the same power under any rule.
func referenceSignal(reference *topology.ReferenceChannel, own shape) signal {
	channels := reference.Channels()
	middle := (channels + 1) / 2
	s := signal{
		frequency: reference.LowTHz*1e12 + float64(middle)*own.slot, baud: own.baud, breadth: own.baud / noiseBand,
		txNoise: (-reference.TxOSNR).Ratio(),
	}
	full := loading{
		share: 1, crowd: topology.InDecibels(float64(channels)), per50GHz: topology.InDecibels(50e9 / own.slot),
		load: &comb{spacing: own.slot, below: middle - 1, above: channels - middle},
	}
	for rule := range levellings {
		s.under[rule] = full
	}
	return s
}

// additive turns the noise of a link into a figure that adds up as [noise.gather] compounds.
func (s *signal) additive(noise float64) float64 { return math.Log1p(noise*s.breadth) / s.breadth }

// weakened returns the noise of a line that runs below its design by a factor.
func (s *signal) weakened(n noise, deficit float64) noise {
	if n.ase *= deficit; !s.isBound {
		n.nli /= deficit * deficit
	}
	return n
}

func orElse[T any](given *T, otherwise T) T {
	if given != nil {
		return *given
	}
	return otherwise
}
