package gn

import "lightloom/topology"

// levelling is the rule by which a ROADM shares out power: the same for each channel, GBd, or GHz of slot.
type levelling int

const (
	perChannel levelling = iota
	perBaud
	perSlot
	levellings
)

func levellingOf(target topology.PowerTarget) levelling {
	switch {
	case target.Power != nil:
		return perChannel
	case target.PerGBaud > 0:
		return perBaud
	default:
		return perSlot
	}
}

// shape is the slot and the symbol rate of a channel, in Hz.
type shape struct{ slot, baud float64 }

// share returns a channel's power, in reference channels.
func (l levelling) share(own, reference shape) float64 {
	return [levellings]float64{perChannel: 1, perBaud: own.baud / reference.baud, perSlot: own.slot / reference.slot}[l]
}

// loading is a signal's power and its neighbours, under one rule.
type loading struct {
	// share is the signal's power in reference channels.
	share float64
	// crowd is the whole load's power over that of a reference channel, and per50GHz the same of 50 GHz of it.
	crowd, per50GHz topology.Decibels
	load            load
}

// fullBand bounds any mix of channels that are levelled by one rule.
type fullBand struct {
	rule      levelling
	reference shape
	width     float64
	// density and squared are the greatest means, over a channel's slot, of its power density and of the square of that.
	// The one drives amplifiers to their limit, and the other interferes.
	density, squared float64
}

func (l levelling) worstOf(shapes []shape, reference shape, width float64) fullBand {
	f := fullBand{rule: l, reference: reference, width: width}
	for _, s := range shapes {
		power := l.share(s, reference)
		f.density, f.squared = max(f.density, power/s.slot), max(f.squared, power*power/(s.baud*s.slot))
	}
	return f
}

func (f fullBand) around(own shape) loading {
	share := f.rule.share(own, f.reference)
	density := share / own.baud
	return loading{
		share: share, crowd: topology.InDecibels(f.density * f.width), per50GHz: topology.InDecibels(f.density * 50e9),
		load: worstLoad{slot: own.slot, band: f.width, harm: f.squared / (density * density)},
	}
}
