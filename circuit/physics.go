package circuit

import (
	"slices"

	"lightloom/circuit/qot"
	"lightloom/topology"
)

// Physics is the [Reach] of a network's own fibres, amplifiers and transceivers, with every channel lit.
type Physics struct {
	model *qot.Model
	modes []Mode
}

// NewPhysics is cheap: a link is worked out when it is first needed.
func NewPhysics(network *topology.Network) *Physics {
	p := &Physics{model: qot.New(network)}
	for i, mode := range p.model.Modes() {
		centres := topology.Band{Low: mode.Band.Low + mode.Width/2, High: mode.Band.High - mode.Width/2}
		p.modes = append(p.modes, Mode{ID: i, Name: mode.Name(), Rate: mode.Rate, Width: mode.Width, Centres: centres})
	}
	return p
}

// Model returns what lies behind the judgements, with its warnings.
func (p *Physics) Model() *qot.Model { return p.model }

// Modes returns those of the network's equipment that carry at least a rate.
func (p *Physics) Modes(rate topology.BitRate) []Mode {
	return slices.DeleteFunc(slices.Clone(p.modes), func(mode Mode) bool { return mode.Rate < rate })
}

func (p *Physics) check() error { return p.model.Check() }

// wear is the mean of the two directions, which along a route is never more than the worse of them.
func (p *Physics) wear(mode int, index topology.LinkIndex, link *topology.Link) float64 {
	return (p.model.Noise(mode, index, link.A.Node) + p.model.Noise(mode, index, link.B.Node)) / 2
}

func (p *Physics) conversionWear(node topology.NodeIndex) float64 {
	return p.model.ConversionNoise(node)
}

func (p *Physics) budget(mode int) float64 { return p.model.Budget(mode) }

func (p *Physics) judge(mode int, route *Route, conversions float64) (gsnr, margin topology.Decibels) {
	const usualHops = 32
	if mode == noMode {
		mode = qot.Reference
	}
	nodes := append(make([]topology.NodeIndex, 0, usualHops), route.Nodes...)
	links := append(make([]topology.LinkIndex, 0, usualHops), route.Links...)
	gsnr, margin = p.model.Judge(mode, nodes, links, conversions)
	slices.Reverse(nodes)
	slices.Reverse(links)
	gsnrBack, marginBack := p.model.Judge(mode, nodes, links, conversions)
	return min(gsnr, gsnrBack), min(margin, marginBack)
}

func (p *Physics) carries(mode int, route *Route, conversions float64) bool {
	_, margin := p.judge(mode, route, conversions)
	return margin >= 0
}
