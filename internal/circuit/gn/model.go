// Package gn follows an optical signal in one direction, and adds up its noise: that of amplifiers, ROADMs and
// transmitters, and nonlinear interference by the closed-form Gaussian noise model. It takes every fibre to be full, so
// it knows nothing of what is lit, and nothing of how routes are found. docs/signal-quality.md states its rules.
package gn

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"lightloom/topology"
)

// Reference stands in the place of a mode's index for the library's reference channel, among its like.
const Reference = -1

// Model is the physics of one network. Many goroutines may use it at once.
type Model struct {
	network *topology.Network
	library *topology.Equipment
	modes   []topology.Mode
	signals perMode[signal]
	// txReference is the power of the reference channel's transmitter, in mW.
	txReference float64
	warnings    func() []string
	amplifiers  []amplifierType
	// forDesign are those that design may take where a file names none.
	forDesign []*amplifierType
	// sites has each node's. Like the directions, each is worked out when it is first needed.
	sites        []atomic.Pointer[site]
	isFederation func() bool
	// directions has two for each link, that from its A first.
	directions []atomic.Pointer[direction]
}

// New is cheap, whatever the size of the network.
func New(network *topology.Network) *Model {
	library := network.Library()
	m := &Model{
		network: network, library: library, modes: library.Modes(network.Band), amplifiers: amplifierTypes(library),
		sites: make([]atomic.Pointer[site], len(network.Nodes)), isFederation: sync.OnceValue(network.IsFederation),
		directions: make([]atomic.Pointer[direction], 2*len(network.Links)),
	}
	for i := range m.amplifiers {
		if t := &m.amplifiers[i]; t.ForDesign && t.coversLoad {
			m.forDesign = append(m.forDesign, t)
		}
	}
	m.signals = signalsOf(library.Reference, m.modes, network.Band)
	m.txReference = orElse(library.Reference.TxPower, library.Reference.Power).Ratio()
	m.warnings = sync.OnceValue(func() []string { return append(network.Unmodelled(), m.reviewDesign()...) })
	return m
}

// Check names an item whose type the library lacks.
func (m *Model) Check() error { return m.network.CheckEquipment() }

// Warnings name what the network's files say and the model leaves out, and the lines that cannot be built as they say.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings()) }

// Modes lists those of the library that fit the network's band. The other methods take indexes into it.
func (m *Model) Modes() []topology.Mode { return m.modes }

// Noise returns what one direction of a link adds, as a share of the signal in 0.1 nm. The figures of a path's links
// add up. It is +Inf if it cannot be known.
func (m *Model) Noise(mode int, link topology.LinkIndex, from topology.NodeIndex) float64 {
	return m.hop(m.direction(link, from), mode).additive
}

// Budget returns the [Model.Noise] past which no path keeps a mode's margin. The reference channel has no bound.
func (m *Model) Budget(mode int) float64 {
	if mode == Reference {
		return math.Inf(1)
	}
	s := m.signals.of(mode)
	allowed := (-m.modes[mode].Threshold - m.library.Reference.Margin).Ratio() - s.txNoise
	return s.additive(max(allowed, 0))
}

// ConversionNoise returns what it adds to drop a signal at a node and add it again.
func (m *Model) ConversionNoise(node topology.NodeIndex) float64 {
	s := m.site(node)
	return s.drop.noise + s.add.noise
}

// Judge returns the GSNR in 0.1 nm at the end of a transparent stretch, and what is left of it above the mode's
// threshold, its penalties and the library's margin. Both are -Inf if they cannot be known. The reference channel has
// no threshold, so its margin is +Inf. Judge does not allocate once the links are known.
func (m *Model) Judge(
	mode int, nodes []topology.NodeIndex, links []topology.LinkIndex, extraNoise float64,
) (gsnr, margin topology.Decibels) {
	t := m.follow(mode, nodes, links, nil)
	gsnr = -topology.InDecibels(t.ase + t.nli + extraNoise)
	switch {
	case math.IsInf(float64(gsnr), -1) || math.IsNaN(float64(gsnr)):
		return topology.Decibels(math.Inf(-1)), topology.Decibels(math.Inf(-1))
	case mode == Reference:
		return gsnr, topology.Decibels(math.Inf(1))
	}
	format := &m.modes[mode].Format
	return gsnr, gsnr - format.Threshold - t.penalty(format) - m.library.Reference.Margin
}

// direction is all that is kept of one direction of a link.
type direction struct {
	// err says why nothing is known of it.
	err error
	line
	spread
	hops perMode[atomic.Pointer[hop]]
}

func (m *Model) direction(link topology.LinkIndex, from topology.NodeIndex) *direction {
	i := 2 * int(link)
	if m.network.Links[link].A.Node != from {
		i++
	}
	d := m.directions[i].Load()
	if d == nil {
		d = &direction{hops: make(perMode[atomic.Pointer[hop]], len(m.signals))}
		if d.line, d.err = m.design(link, from); d.err == nil {
			d.spread = d.line.spread()
		}
		m.directions[i].Store(d)
	}
	return d
}

// hop works out only the mode that is asked for. One of which nothing is known, or left, has endless noise.
func (m *Model) hop(d *direction, mode int) *hop {
	if h := d.hops.of(mode).Load(); h != nil {
		return h
	}
	h := new(hop)
	if d.err == nil {
		*h = d.carry(m.signals.of(mode), nil)
	}
	if d.err != nil || math.IsNaN(h.additive) {
		h.additive = math.Inf(1)
	}
	d.hops.of(mode).Store(h)
	return h
}
