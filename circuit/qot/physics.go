package qot

import (
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/gn"
	"lightloom/topology"
)

// Physics is the [Reach] of a network's own fibres, amplifiers and transceivers, with every channel lit.
type Physics struct {
	model *gn.Model
	modes []Mode
}

// NewPhysics is cheap: a link is worked out when it is first needed.
func NewPhysics(network *topology.Network) *Physics {
	p := &Physics{model: gn.New(network)}
	for i, mode := range p.model.Modes() {
		centres := topology.Band{Low: mode.Band.Low + mode.Width/2, High: mode.Band.High - mode.Width/2}
		p.modes = append(p.modes, Mode{ID: i, Name: mode.Name(), Rate: mode.Rate, Width: mode.Width, Centres: centres})
	}
	return p
}

// Modes returns those of the network's equipment that carry at least a rate.
func (p *Physics) Modes(rate topology.BitRate) []Mode {
	return slices.DeleteFunc(slices.Clone(p.modes), func(mode Mode) bool { return mode.Rate < rate })
}

// Warnings name what the network's files say and the model leaves out, and the lines that cannot be built as they say.
func (p *Physics) Warnings() []string { return p.model.Warnings() }

// Check names an item whose type the equipment lacks.
func (p *Physics) Check() error { return p.model.Check() }

// Wear is the mean of the two directions, which along a route is never more than the worse of them.
func (p *Physics) Wear(mode int, index topology.LinkIndex, link *topology.Link) float64 {
	return (p.model.Noise(mode, index, link.A.Node) + p.model.Noise(mode, index, link.B.Node)) / 2
}

// ConversionWear is the noise of dropping a signal and adding it again.
func (p *Physics) ConversionWear(node topology.NodeIndex) float64 {
	return p.model.ConversionNoise(node)
}

// Budget is the noise past which no route keeps a mode's margin.
func (p *Physics) Budget(mode int) float64 { return p.model.Budget(mode) }

// Judge returns the worse figures of the two directions, which are -Inf if they cannot be known.
func (p *Physics) Judge(mode int, route *circuit.Route, conversions float64) (gsnr, margin topology.Decibels) {
	const usualHops = 32
	nodes := append(make([]topology.NodeIndex, 0, usualHops), route.Nodes...)
	links := append(make([]topology.LinkIndex, 0, usualHops), route.Links...)
	gsnr, margin = p.model.Judge(mode, nodes, links, conversions)
	slices.Reverse(nodes)
	slices.Reverse(links)
	gsnrBack, marginBack := p.model.Judge(mode, nodes, links, conversions)
	return min(gsnr, gsnrBack), min(margin, marginBack)
}

// Carries reports whether both directions keep the margin.
func (p *Physics) Carries(mode int, route *circuit.Route, conversions float64) bool {
	_, margin := p.Judge(mode, route, conversions)
	return margin >= 0
}
