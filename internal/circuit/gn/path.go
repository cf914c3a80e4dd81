package gn

import (
	"math"

	"lightloom/topology"
)

// noise is shares of the signal's power in 0.1 nm: spontaneous emission with all other linear noise, and nonlinear
// interference.
type noise struct{ ase, nli float64 }

// gather adds the noise of a section that starts by levelling the channel. What is levelled is signal and noise
// together, so the signal starts that much weaker. The breadth is the signal's, in units of 0.1 nm.
func (n *noise) gather(section noise, breadth float64) {
	droop := 1 + (n.ase+n.nli)*breadth
	n.ase += section.ase * droop
	n.nli += section.nli * droop
}

// spread is what smears a pulse. Chromatic dispersion in ps/nm adds up, and the other two add as squares.
type spread struct{ dispersion, pmdSquared, pdlSquared float64 }

func (s *spread) add(other spread) {
	s.dispersion += other.dispersion
	s.pmdSquared += other.pmdSquared
	s.pdlSquared += other.pdlSquared
}

func polarisation(pmd float64, pdl topology.Decibels) spread {
	return spread{pmdSquared: pmd * pmd, pdlSquared: float64(pdl * pdl)}
}

// penalty is +Inf past what the receiver can undo.
func (s *spread) penalty(f *topology.Format) topology.Decibels {
	return interpolate(f.Dispersion, s.dispersion) + interpolate(f.PMD, math.Sqrt(s.pmdSquared)) +
		interpolate(f.PDL, math.Sqrt(s.pdlSquared))
}

// interpolate starts a list that is all above zero with no penalty at zero.
func interpolate(list []topology.Penalty, x float64) topology.Decibels {
	if len(list) == 0 {
		return 0
	}
	before := topology.Penalty{At: min(0, list[0].At)}
	for _, p := range list {
		switch {
		case x == p.At:
			return p.Cost
		case x >= before.At && x < p.At:
			return before.Cost + (p.Cost-before.Cost)*topology.Decibels((x-before.At)/(p.At-before.At))
		}
		before = p
	}
	return topology.Decibels(math.Inf(1))
}

// tally is what has become of a signal so far.
type tally struct {
	noise
	spread
}

// visitor is told of each link of a path: the line's noise before it, the noise of the transmitter and the ROADMs so
// far, and the factor by which the link starts below its design.
type visitor func(i int, before noise, lumped, deficit float64)

// follow takes a signal from the transmitter to the receiver.
func (m *Model) follow(mode int, nodes []topology.NodeIndex, links []topology.LinkIndex, visit visitor) (t tally) {
	s := m.signals.of(mode)
	lumped, power := s.txNoise, 0.0
	for i, link := range links {
		d := m.direction(link, nodes[i])
		h, way := d.hops.of(mode).Load(), &d.start.express
		if h == nil { // A known path is spared the call.
			h = m.hop(d, mode)
		}
		if h.isLost() {
			return tally{noise: noise{ase: math.Inf(1)}}
		}
		if i == 0 {
			way, power = &d.start.add, m.txPower(s, d.levelling)
		}
		lumped += way.noise
		t.add(way.spread)
		t.add(d.spread)
		// A ROADM cannot amplify, so light that comes in too weak stays so through the next line.
		deficit := max(1, h.entry*way.loss/power)
		if visit != nil {
			visit(i, t.noise, lumped, deficit)
		}
		t.gather(s.weakened(h.noise, deficit), s.breadth)
		power = h.exit / deficit
	}
	drop := &m.site(nodes[len(links)]).drop
	t.ase += lumped + drop.noise
	t.add(drop.spread)
	return t
}

// txPower returns a transmitter's, in mW. One that the library does not state suits the rule of the first line.
func (m *Model) txPower(s *signal, rule levelling) float64 {
	if m.library.Reference.TxPower != nil {
		return m.txReference
	}
	return m.txReference * s.under[rule].share
}
