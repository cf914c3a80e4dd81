package tdm

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/wording"
	"lightloom/topology"
)

// pairRoutes is how many of the quickest routes are tried for a member that is to have a standby.
const pairRoutes = 16

// PlanProtected is [Planner.Plan] with a standby for each. A member and its standby are the quickest pair
// together, and the group stays within its differential delay whichever members switch. Diverse plays no part.
func (p *Planner) PlanProtected(o *circuit.Occupancy, r Request) (members, standbys []Member, err error) {
	if _, err := p.Plan(o, r); err != nil {
		return nil, nil, err
	}
	o, r.Existing = o.Clone(), slices.Clone(r.Existing)
	for alone := r.Count+len(r.Existing) == 1; len(members) < r.Count; {
		working, standby := p.memberPair(o, r, alone)
		if standby.Legs == nil {
			return nil, nil, wording.Refuse(p.network, fmt.Sprintf("standby for member %d of %d", len(members)+1, r.Count),
				r.From, r.To, circuit.NoRoute,
				"no two routes that share no line or risk group have timeslots free, within the differential delay")
		}
		o.Take(slices.Concat(working.Legs, standby.Legs)...)
		members, standbys = append(members, working), append(standbys, standby)
		r.Existing = append(r.Existing, working.Latency(), standby.Latency())
	}
	return members, standbys, nil
}

// memberPair lets the two be any distance apart if the member is alone in its group.
func (p *Planner) memberPair(o *circuit.Occupancy, r Request, alone bool) (working, standby Member) {
	r.Count = 0
	p.avoidance.Set(r.AvoidNodes, r.AvoidLinks)
	g := newGroup(p, o, r)
	g.fill(1, 0)
	for _, route := range g.timely(pairRoutes, g.blocked) {
		if standby.Legs != nil && 2*route.Length >= working.Length+standby.Length {
			break // A better pair would have been met from its quicker route.
		}
		g.fill(1, 0)
		g.add(route)
		one, beside := g.members[0], r
		if !alone {
			beside.Existing = append(slices.Clip(r.Existing), one.Latency())
		}
		other, found := p.FindStandby(o, beside, one)
		if found && (standby.Legs == nil || one.Length+other.Length < working.Length+standby.Length) {
			working, standby = one, other
		}
	}
	return working, standby
}

// FindStandby returns the quickest member that has the mapper timeslots of a working one, and shares with it
// no line, no fibre under a line, no risk group, and no domain but those into which its two ends are patched.
// The occupancy is without the working one.
func (p *Planner) FindStandby(o *circuit.Occupancy, r Request, working Member) (Member, bool) {
	if len(working.Legs) < 2 {
		return Member{}, false
	}
	first, last := working.Legs[0].In, working.Legs[len(working.Legs)-1].Out
	r.Signal, r.Count, r.Diverse, r.Mappers = first.Signal, 1, false, &[2]circuit.Slot{first.Slot, last.Slot}
	layer, beneath := p.layerOf(o), working.Beneath(o)
	shared := make([]bool, len(p.network.Links))
	if p.hazards == nil {
		p.hazards = routing.HazardsOf(p.network)
	}
	routing.Mark(shared, p.hazards.Along(beneath, p.patchedInto(working)...))
	isShared := func(link topology.LinkIndex) bool { return shared[link] }
	r.AvoidLinks = slices.Clone(r.AvoidLinks)
	for i, cables := range layer.cables {
		if slices.ContainsFunc(cables[:], isShared) || slices.ContainsFunc(layer.lines[i].Fibres(), isShared) {
			r.AvoidLinks = append(r.AvoidLinks, cables[0])
		}
	}
	members, refusal := p.plan(o, r)
	if refusal != nil {
		return Member{}, false
	}
	return members[0], true
}

// Beneath returns the links that a member depends on: its lines and patches, and the fibres under those it rides.
func (m Member) Beneath(o *circuit.Occupancy) []topology.LinkIndex {
	links := m.cables(o.Network())
	for _, line := range o.Lines() {
		if slices.Contains(m.Links, line.ID) {
			links = append(links, line.Fibres()...)
		}
	}
	return links
}

// patchedInto returns the nodes at the far ends of a member's first and last cable.
func (p *Planner) patchedInto(m Member) (nodes []topology.NodeIndex) {
	first, last := m.Legs[0], m.Legs[len(m.Legs)-1]
	for _, end := range [2]topology.End{{Node: first.Node, Port: first.Out.Port}, {Node: last.Node, Port: last.In.Port}} {
		if cable, found := p.network.Nodes[end.Node].Cable(end.Port); found {
			nodes = append(nodes, cable.Neighbour)
		}
	}
	return nodes
}
