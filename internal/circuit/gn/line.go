package gn

import (
	"math"

	"lightloom/topology"
)

// line is one direction of a link, with every amplifier set.
type line struct {
	start *site
	// entry is the reference channel's power at the start, in dBm.
	entry topology.Decibels
	// levelling is that of the ROADM at the start.
	levelling levelling
	parts     []part
}

// hop is what a line does to one signal.
type hop struct {
	noise
	// entry is the signal's power at the start, and exit the least that it has at the end, in mW.
	entry, exit float64
	// additive is the noise as a figure that adds up along a path.
	additive float64
}

func (h *hop) isLost() bool { return h.additive > math.MaxFloat64 }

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

// carry takes a signal along the line.
func (l *line) carry(s *signal, visit func(step)) hop {
	b := beam{signal: s, loading: &s.under[l.levelling], low: l.entry, high: l.entry}
	for i := range l.parts {
		if now := b.pass(&l.parts[i]); visit != nil {
			now.noise = b.noise()
			visit(now)
		}
	}
	n := b.noise()
	return hop{
		noise: n, entry: l.entry.Ratio() * b.share, exit: b.low.Ratio() * b.share, additive: s.additive(n.ase + n.nli),
	}
}
