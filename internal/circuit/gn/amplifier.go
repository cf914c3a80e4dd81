package gn

import (
	"math"
	"slices"

	"lightloom/topology"
)

// amplifierType is one of the library, made ready for use.
type amplifierType struct {
	*topology.AmplifierType
	// first and second are the stages, if it has two.
	first, second *amplifierType
	// coils are the two terms of [amplifierType.twoCoils].
	coils [2]float64
	// coversLoad says that it works on all channels of the reference load.
	coversLoad bool
}

func amplifierTypes(library *topology.Equipment) []amplifierType {
	types := make([]amplifierType, len(library.Amplifiers))
	for i := range types {
		t := &types[i]
		t.AmplifierType = &library.Amplifiers[i]
		if t.coversLoad = library.Reference.IsWithin(t.Tuning); t.Model == topology.VariableGain {
			least := t.NFMin.Ratio()
			second := (t.NFMax.Ratio() - least) / ((2 * (t.GainMax - t.GainMin)).Ratio() - 1)
			t.coils = [2]float64{max(least-second, 0), second}
		}
	}
	for i := range types {
		if t := &types[i]; t.Model == topology.DualStage {
			t.first, t.second = findType(types, t.Stages[0]), findType(types, t.Stages[1])
			t.AmplifierType = new(*t.AmplifierType)
			t.GainMax, t.PowerMax = t.first.GainMax+t.second.GainMax, t.second.PowerMax
		}
	}
	return types
}

func findType(types []amplifierType, name string) *amplifierType {
	for i := range types {
		if types[i].Type == name {
			return &types[i]
		}
	}
	return nil
}

// noiseFigure takes the input power in 50 GHz, in dBm. Below its least gain, an amplifier has an attenuator before it.
func (t *amplifierType) noiseFigure(gain, input topology.Decibels) topology.Decibels {
	if t.Model == topology.DualStage {
		early := t.first.GainMax
		late := t.second.noiseFigure(gain-early, input) - early
		return topology.InDecibels(t.first.noiseFigure(early, input).Ratio() + late.Ratio())
	}
	// OpenROADM states an OSNR. A photon's energy times 0.1 nm is -58 dBm.
	const photons = 58
	padding := max(t.GainMin-gain, 0)
	switch gain += padding; t.Model {
	case topology.VariableGain:
		return padding + t.twoCoils(gain)
	case topology.AdvancedModel:
		return padding + evaluate(t.Polynomial, min(gain-t.GainMax, 0))
	case topology.OpenROADM:
		return padding + input + photons - evaluate(t.Polynomial, input)
	case topology.OpenROADMPreamp:
		return padding + input + photons - min((4*input+275)/7, 33)
	case topology.OpenROADMBooster:
		return topology.Decibels(math.Inf(-1))
	default:
		return padding + t.NFMin
	}
}

// twoCoils is Friis's formula: the first coil's noise, and the second's over the gain before it. That gain falls by two
// dB for each that the whole does below the flat gain, and rises by one above it. The two stated figures fix both
// terms.
func (t *amplifierType) twoCoils(gain topology.Decibels) topology.Decibels {
	if t.GainMax == t.GainMin {
		return t.NFMin
	}
	return topology.InDecibels(t.coils[0] + t.coils[1]*(t.GainMax-gain+max(t.GainMax-gain, 0)).Ratio())
}

func evaluate(polynomial []float64, x topology.Decibels) (y topology.Decibels) {
	for _, term := range polynomial {
		y = y*x + topology.Decibels(term)
	}
	return y
}

// amplifier is one in a line, with all its settings.
type amplifier struct {
	*amplifierType
	gain, inVOA, outVOA topology.Decibels
	// neededGain is what its place calls for, and mostGain what its type can give.
	neededGain, mostGain topology.Decibels
}

// demand is what an amplifier must do: its gain, its total output, and its input in 50 GHz.
type demand struct{ gain, output, input topology.Decibels }

// headroom is how much more a type could put out, at most so far past its flat gain.
func (t *amplifierType) headroom(d demand, extendedGain topology.Decibels) topology.Decibels {
	return min(t.GainMax+extendedGain-d.gain, t.PowerMax-d.output)
}

// choose returns the quietest type that can meet a demand or, if none can, of those that come nearest. It overwrites
// the list.
func choose(types []*amplifierType, d demand, extendedGain topology.Decibels) (best *amplifierType) {
	const padding, near = 3, 0.3
	fits := func(t *amplifierType) bool { return d.gain > t.GainMin || !t.Raman && d.gain+padding > t.GainMin }
	anyFits := slices.ContainsFunc(types, fits)
	types = slices.DeleteFunc(types, func(t *amplifierType) bool { return anyFits && !fits(t) || !anyFits && t.Raman })
	most, quietest := topology.Decibels(math.Inf(-1)), topology.Decibels(0)
	for _, t := range types {
		most = max(most, t.headroom(d, extendedGain))
	}
	for _, t := range types {
		if room := t.headroom(d, extendedGain); room <= 0 && (most > 0 || room <= most-near) {
			continue
		}
		if figure := t.noiseFigure(d.gain, d.input); best == nil || figure < quietest {
			best, quietest = t, figure
		}
	}
	return best
}
