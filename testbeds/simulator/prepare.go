package simulator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"lightloom/circuit/qot"
	"lightloom/internal/suggest"
	"lightloom/testbeds/simulator/internal/demand"
	"lightloom/testbeds/simulator/internal/replica"
	"lightloom/testbeds/simulator/internal/traffic"
	"lightloom/topology"
)

// prepared is a scenario that has been checked, in the terms of the planner.
type prepared struct {
	*Scenario
	spectrum
	model replica.Model
	// reach is nil if requests have no rates.
	reach    qot.Reach
	warnings []string
}

func (s *Scenario) prepare() (p *prepared, err error) {
	if s.Network == nil {
		return nil, errors.New("the scenario has no network")
	}
	if err = cmp.Or(s.checkEach(), s.checkTogether()); err != nil {
		return nil, err
	}
	p = &prepared{Scenario: s}
	if p.spectrum, err = s.spectrum(); err != nil {
		return nil, err
	}
	p.model = replica.Model{
		Network: p.network, OneWay: s.OneWay, Protect: s.Protect, Convert: s.Convert, Lease: s.Lease,
		Mix: traffic.Mix{Truncation: s.Truncation},
	}
	for _, step := range []func() error{p.setPairs, p.setReach, p.setSizes, p.checkRelays} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *prepared) checkRelays() error {
	nodes := p.network.Nodes
	hasRelays := slices.ContainsFunc(nodes, func(node topology.Node) bool { return len(node.Relays) > 0 })
	hasConverters := slices.ContainsFunc(nodes, func(node topology.Node) bool { return node.Converters > 0 })
	switch {
	case p.Convert && p.Lease != nil:
		return faultf("convert", "does not go with leases, whose channels are transparent")
	case p.Convert && !hasRelays:
		return faultf("convert", "needs nodes with converters or regenerators, and %s has none",
			suggest.Quote(p.network.Name))
	case hasConverters && !p.Convert && len(p.Gbps) == 0 && p.Lease == nil:
		p.warnings = append(p.warnings, "the network's converters are left idle; set convert to use them without a rate")
	}
	return nil
}

func (p *prepared) setPairs() error {
	mix := &p.model.Mix
	for i := range p.network.Nodes {
		if demand.CanEnd(&p.network.Nodes[i]) {
			mix.Ends = append(mix.Ends, topology.NodeIndex(i))
		}
	}
	if len(mix.Ends) < 2 || p.capacity() == 0 {
		return fmt.Errorf("the network %s has nothing to simulate: that takes two ROADMs with add/drop ports, and fibres "+
			"that hold a channel of %v", suggest.Quote(p.network.Name), p.channel)
	}
	isEnd := func(node topology.NodeIndex) bool { _, found := slices.BinarySearch(mix.Ends, node); return found }
	var weights []float64
	for i, d := range p.Demands {
		if d.From == d.To || !isEnd(d.From) || !isEnd(d.To) || !(d.Weight > 0) || math.IsInf(d.Weight, 0) {
			return faultf(fmt.Sprintf("demands[%d]", i), "needs two nodes with add/drop ports, and a weight above 0")
		}
		mix.Pairs, weights = append(mix.Pairs, traffic.Pair{From: d.From, To: d.To}), append(weights, d.Weight)
	}
	if weights != nil {
		mix.PairOdds = traffic.NewOdds(weights)
	}
	return nil
}

func (p *prepared) setReach() error {
	switch {
	case len(p.Formats) > 0:
		p.reach = &qot.ReachTable{
			Formats: p.Formats, Slot: p.channel, Guard: topology.Frequency(p.GuardSlots) * p.channel,
		}
	case len(p.Gbps) > 0:
		physics := qot.NewPhysics(p.network)
		if err := physics.Check(); err != nil {
			return err
		}
		p.reach, p.warnings = physics, physics.Warnings()
	}
	return nil
}

func (p *prepared) setSizes() error {
	sizes := &p.model.Sizes
	for _, slots := range p.Slots {
		if slots > p.channels() {
			return faultf("slots", "must be at most the %d that a fibre has, not %d", p.channels(), slots)
		}
		*sizes = append(*sizes, replica.Size{Width: topology.Frequency(slots) * p.channel, Bandwidth: float64(slots)})
	}
	for _, gbps := range p.Gbps {
		size, widest := replica.Size{Rate: topology.FromMbps(1000 * gbps), Bandwidth: gbps}, p.channel
		if p.isFlexible() {
			widest *= topology.Frequency(p.channels())
		} else {
			size.Width = p.channel
		}
		if !slices.ContainsFunc(p.reach.Modes(size.Rate), func(mode qot.Mode) bool { return mode.Width <= widest }) {
			return faultf("gbps", "has %s, which no mode or format carries within %v", plain(gbps), widest)
		}
		*sizes = append(*sizes, size)
	}
	if *sizes == nil {
		*sizes = []replica.Size{{Width: p.channel, Bandwidth: 1}}
	}
	weights := p.Weights
	if len(weights) == 0 {
		weights = slices.Repeat([]float64{1}, len(*sizes))
	}
	p.model.Mix.SizeOdds = traffic.NewOdds(weights)
	return nil
}

// warmUp lasts until the state of the network has forgotten that it was empty: of the requests that would be under way,
// those from before the start are then less than one in twenty thousand.
func (p *prepared) warmUp(load float64) int64 {
	const holdingTimes, least = 10, 100
	lifetime := load
	if p.Lease != nil {
		lifetime *= 1 + p.Lease.Ahead
	}
	return cmp.Or(p.WarmUp, least+int64(holdingTimes*lifetime))
}
