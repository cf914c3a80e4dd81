package qot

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

// signal is a channel under test, with the load around it. Frequencies are in Hz.
type signal struct {
	frequency, baud float64
	// breadth is the symbol rate in units of 0.1 nm.
	breadth float64
	// share is the signal's power, and crowd that of the whole load, in reference channels.
	share, crowd float64
	txNoise      float64
	// txPower is that of a reference channel, in mW.
	txPower float64
	// per50GHz is the power in 50 GHz over that of a reference channel.
	per50GHz topology.Decibels
	load     load
	// isBound is set if the figures must hold under any lighter load too.
	isBound bool
}

func hertz(f topology.Frequency) float64 { return float64(f) * 1e6 }

// signalsOf gives every channel the same power for each GHz of its slot, so that no mix of them changes the total.
func signalsOf(reference *topology.ReferenceChannel, modes []topology.Mode, band topology.Band) []signal {
	spacing, channels := reference.SpacingGHz*1e9, reference.Channels()
	middle := (channels + 1) / 2
	first := signal{
		frequency: reference.LowTHz*1e12 + float64(middle)*spacing, baud: reference.GBaud * 1e9,
		share: 1, crowd: float64(channels),
		txNoise: (-reference.TxOSNR).Ratio(), txPower: orElse(reference.TxPower, reference.Power).Ratio(),
		per50GHz: topology.InDecibels(50e9 / spacing),
		load:     comb{spacing: spacing, below: middle - 1, above: channels - middle},
	}
	sparseness := spacing / first.baud
	for _, mode := range modes {
		sparseness = max(sparseness, mode.Width.GHz()/mode.GBaud)
	}
	signals := []signal{first}
	for _, mode := range modes {
		s := first
		s.frequency, s.baud, s.isBound = hertz(mode.Band.High-mode.Width/2), mode.GBaud*1e9, true
		s.share, s.crowd = hertz(mode.Width)/spacing, hertz(band.High-band.Low)/spacing
		s.txNoise = (-orElse(mode.TxOSNR, reference.TxOSNR)).Ratio()
		s.load = worstLoad{slot: hertz(mode.Width), band: hertz(band.High - band.Low), sparseness: sparseness}
		signals = append(signals, s)
	}
	for i := range signals {
		signals[i].breadth = signals[i].baud / noiseBand
	}
	return signals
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
