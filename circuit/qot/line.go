package qot

import "lightloom/topology"

// levelledSpans is how far light goes without being levelled. A longer line is taken to have an equaliser there.
const levelledSpans = 20

// line is one direction of a link, with every amplifier set.
type line struct {
	// entry is the reference channel's power at the start, in dBm.
	entry topology.Decibels
	parts []part
}

// hop is what a line does to one signal.
type hop struct {
	noise
	// exit is the least power of a reference channel at the end, in mW.
	exit float64
}

func (l *line) spread() (s spread) {
	for _, p := range l.parts {
		if p.fibre != nil {
			s.add(p.fibre.spread())
		} else if p.stated != nil {
			s.add(polarisation(p.amplifier.PMD, p.amplifier.PDL))
		}
	}
	return s
}

// step is what has become of a signal after one part. The power is that which entered the part, in dBm.
type step struct {
	*part
	power, gain, noiseFigure topology.Decibels
	noise
}

// carry takes a signal along the line. A full load may drive an amplifier to its limit, which a lighter one does not.
// So a bound takes the amplifiers' noise at the lower power, and the interference at the higher.
func (l *line) carry(s *signal, visit func(step)) hop {
	var levelled, section noise
	var known fibre
	var interference float64
	low, high, spans := l.entry, l.entry, 0
	for i := range l.parts {
		p := &l.parts[i]
		now := step{part: p, power: low}
		switch a := &p.amplifier; {
		case p.fibre != nil:
			if spans++; spans > levelledSpans {
				levelled.gather(section, s.breadth)
				section, spans = noise{}, 1
			}
			if *p.fibre != known {
				known, interference = *p.fibre, p.fibre.interference(s)
			}
			watts := (high - p.fibre.before).Ratio() / 1000 * s.share
			section.nli += interference * watts * watts
			low, high = low-p.fibre.loss(), high-p.fibre.loss()
		case p.stated != nil:
			low, high = low-a.inVOA, high-a.inVOA
			now.gain = min(a.gain, a.PowerMax-low-topology.InDecibels(s.crowd))
			now.noiseFigure = a.noiseFigure(now.gain, low+s.per50GHz)
			section.ase += planck * s.frequency * noiseBand * (now.noiseFigure - low).Ratio() * 1000 / s.share
			if low, high = low+now.gain-a.outVOA, high+a.gain-a.outVOA; !s.isBound {
				high = low
			}
		default:
			low, high = low-p.loss, high-p.loss
		}
		if visit != nil {
			now.noise = levelled
			now.gather(section, s.breadth)
			visit(now)
		}
	}
	levelled.gather(section, s.breadth)
	return hop{noise: levelled, exit: low.Ratio()}
}
