package gn

import "lightloom/topology"

// beam is a signal on its way along a line, with the load around it.
type beam struct {
	*signal
	*loading
	// low and high bound the power of a reference channel, in dBm. A full load may drive an amplifier to its limit, which
	// a lighter one does not. So a promise takes the amplifiers' noise at the one, and the interference at the other.
	low, high topology.Decibels
	// section is the noise since the channel was last levelled, and earlier that before.
	section, earlier noise
	// interference is that of lastFibre. It is costly, and most spans are like the one before.
	lastFibre    fibre
	interference float64
}

func (b *beam) pass(p *part) step {
	now := step{part: p, power: b.low}
	switch {
	case p.fibre != nil:
		b.cross(p.fibre)
	case p.stated != nil:
		now.gain, now.noiseFigure = b.amplify(&p.amplifier)
	default:
		b.lose(p.loss)
	}
	if p.holdsPower {
		b.earlier, b.section = b.noise(), noise{}
	}
	return now
}

func (b *beam) noise() noise {
	total := b.earlier
	total.gather(b.section, b.breadth)
	return total
}

func (b *beam) lose(loss topology.Decibels) { b.low, b.high = b.low-loss, b.high-loss }

func (b *beam) cross(f *fibre) {
	if *f != b.lastFibre {
		b.lastFibre, b.interference = *f, f.interference(b.signal, b.load)
	}
	watts := (b.high - f.before).Ratio() / 1000 * b.share
	b.section.nli += b.interference * watts * watts
	b.lose(f.loss())
}

// amplify gives the reference channel a gain that its file asks for even if the type lacks it, as GNPy does. A promise
// counts on no more than the type has.
func (b *beam) amplify(a *amplifier) (gain, noiseFigure topology.Decibels) {
	b.lose(a.inVOA)
	if gain = min(a.gain, a.PowerMax-b.low-b.crowd); b.isBound {
		gain = min(gain, a.mostGain)
	}
	noiseFigure = a.noiseFigure(gain, b.low+b.per50GHz)
	b.section.ase += planck * b.frequency * noiseBand * (noiseFigure - b.low).Ratio() * 1000 / b.share
	if b.low, b.high = b.low+gain, b.high+a.gain; !b.isBound {
		b.high = b.low
	}
	b.lose(a.outVOA)
	return gain, noiseFigure
}
