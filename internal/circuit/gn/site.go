package gn

import (
	"cmp"
	"fmt"
	"math"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// site is the optics of a node.
type site struct {
	// err says why they are not known.
	err                     error
	isTerminal              bool
	target                  topology.PowerTarget
	boosters, preamplifiers []string
	add, drop, express      passage
}

// passage is one way through a node. Its loss is the least, as a factor.
type passage struct {
	loss, noise float64
	spread
}

func (m *Model) site(node topology.NodeIndex) *site {
	s := m.sites[node].Load()
	if s == nil {
		s = new(m.siteOf(&m.network.Nodes[node]))
		m.sites[node].Store(s)
	}
	return s
}

func (m *Model) siteOf(node *topology.Node) site {
	own := cmp.Or(node.Optics, &topology.Optics{})
	usual, known := m.library.ROADM(own.Type)
	switch {
	case node.Kind == topology.Domain:
		return site{err: fmt.Errorf("the inside of the domain %s is not known", suggest.Quote(node.Name))}
	case node.IsForeign() && !m.isFederation():
		return site{err: fmt.Errorf("%s is in another island", suggest.Quote(node.Name))}
	case !known:
		return site{err: fmt.Errorf("the library lacks the type of %s", suggest.Quote(node.Name))}
	case own.Terminal:
		free := passage{loss: 1}
		return site{isTerminal: true, target: usual.PowerTarget, add: free, drop: free, express: free}
	}
	s := site{target: cmp.Or(own.PowerTarget, usual.PowerTarget)}
	s.boosters, s.preamplifiers = own.Boosters, own.Preamplifiers
	if own.Boosters == nil {
		s.boosters = usual.Boosters
	}
	if own.Preamplifiers == nil {
		s.preamplifiers = usual.Preamplifiers
	}
	through := topology.Passage{PMD: orElse(cmp.Or(own.PMD, usual.PMD), 0), PDL: orElse(cmp.Or(own.PDL, usual.PDL), 0)}
	atEnd := through
	if both := cmp.Or(own.AddDropOSNR, usual.AddDropOSNR); both != nil {
		atEnd.OSNR = new(*both + topology.InDecibels(2))
	}
	s.add, s.drop = passageOf(cmp.Or(own.Add, usual.Add, &atEnd)), passageOf(cmp.Or(own.Drop, usual.Drop, &atEnd))
	s.express = passageOf(cmp.Or(own.Express, usual.Express, &through))
	return s
}

func passageOf(p *topology.Passage) passage {
	way := passage{loss: p.Loss.Ratio(), spread: polarisation(p.PMD, p.PDL)}
	if p.OSNR != nil {
		way.noise = (-*p.OSNR).Ratio()
	}
	return way
}

// output returns the power in dBm at which the reference channel leaves for a line, and the rule for other channels.
// A terminal has the rule of the library's ROADMs, unless the power of transmitters is stated.
func (s *site) output(line *topology.Line, reference *topology.ReferenceChannel) (topology.Decibels, levelling) {
	switch target := cmp.Or(line.PowerTarget, s.target); {
	case s.isTerminal && reference.TxPower != nil:
		return *reference.TxPower, perChannel
	case s.isTerminal:
		return reference.Power, levellingOf(target)
	case target.Power != nil:
		return *target.Power, perChannel
	default:
		// The last digits of a logarithm must not tip the choice of a booster.
		exact := topology.InDecibels(target.PerGBaud*reference.GBaud + target.PerSlotGHz*reference.SpacingGHz)
		return topology.Decibels(math.Round(float64(exact)*1e9) / 1e9), levellingOf(target)
	}
}
