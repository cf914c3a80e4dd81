// Package tdm plans SONET/SDH circuits: the members of virtual concatenation groups, with their timeslots and their
// standbys. Like package circuit, it does no I/O and reserves nothing. To it, a lightpath is only a [circuit.Line].
package tdm

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/wording"
	"lightloom/topology"
)

// Planner finds the members of VCGs in one network. Its answers depend on their arguments alone, but it reuses its
// working memory, so it serves one goroutine at a time.
type Planner struct {
	network   *topology.Network
	avoidance routing.Avoidance
	// layer and hazards are nil until they are first needed.
	layer   *layer
	hazards routing.Hazards
}

// NewPlanner returns one for a network.
func NewPlanner(network *topology.Network) *Planner {
	return &Planner{network: network, avoidance: routing.NewAvoidance(network)}
}

// Plan returns all the members that the request asks for, or a [*circuit.Refusal]. Each takes the quickest
// route that has room and keeps the group within its differential delay, and the first free timeslots of
// each line. If the quickest route leaves the others no way, the group is planned again without it.
//
// Only a signal or mapper timeslots that no member can have are errors of another type.
func (p *Planner) Plan(o *circuit.Occupancy, r Request) ([]Member, error) {
	if !r.Signal.Concatenated() {
		return nil, fmt.Errorf("a member is an %v or a concatenated signal such as %v, not an %v",
			circuit.STS1, circuit.STS3c, r.Signal)
	}
	if err := r.checkMappers(); err != nil {
		return nil, err
	}
	members, refusal := p.plan(o, r)
	if refusal == nil {
		return members, nil
	}
	if open := o.Reopened(); open != o {
		if members, refusal = p.plan(open, r); refusal == nil {
			var links []topology.LinkIndex
			for _, member := range members {
				links = append(links, member.cables(p.network)...)
			}
			refusal = wording.ClosedOut(o, "route", r.From, r.To, links)
		}
	}
	return nil, refusal
}

func (p *Planner) plan(o *circuit.Occupancy, r Request) ([]Member, *circuit.Refusal) {
	p.avoidance.Set(r.AvoidNodes, r.AvoidLinks)
	g := newGroup(p, o, r)
	if refusal := g.checkEnds(); refusal != nil {
		return nil, refusal
	}
	if r.Diverse && g.fill(spread, 0) {
		return g.members, nil
	}
	if g.fill(1, 0) {
		return g.members, nil
	}
	refusal := g.explain()
	for attempt := 1; attempt < maxAttempts && len(g.members) > 0; attempt++ {
		if g.fill(1, g.members[0].Latency()+1) {
			return g.members, nil
		}
	}
	return nil, refusal
}

func (p *Planner) layerOf(o *circuit.Occupancy) *layer {
	if lines := o.Lines(); p.layer == nil || !slices.Equal(p.layer.riding, lines) {
		p.layer = newLayer(p.network, lines)
	}
	return p.layer
}

func (p *Planner) name(node topology.NodeIndex) string { return p.network.Nodes[node].Name }
