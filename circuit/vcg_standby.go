package circuit

import (
	"fmt"
	"slices"

	"lightloom/topology"
)

// pairRoutes is how many of the quickest routes are tried for a member that is to have a standby.
const pairRoutes = 16

// PlanProtectedMembers is [Planner.PlanMembers] with a standby for each. A member and its standby are the quickest pair
// together, and the group stays within its differential delay whichever members switch. Diverse plays no part.
func (p *Planner) PlanProtectedMembers(o *Occupancy, r VCGRequest) (members, standbys []Member, err error) {
	if _, err := p.PlanMembers(o, r); err != nil {
		return nil, nil, err
	}
	o, r.Existing = o.Clone(), slices.Clone(r.Existing)
	for alone := r.Count+len(r.Existing) == 1; len(members) < r.Count; {
		working, standby := p.memberPair(o, r, alone)
		if standby.Legs == nil {
			return nil, nil, &Refusal{Shortage: NoRoute,
				Detail: fmt.Sprintf("no standby for member %d of %d from %s to %s: no two routes "+
					"that share no line or risk group have timeslots free, within the differential delay",
					len(members)+1, r.Count, p.network.Nodes[r.From].Name, p.network.Nodes[r.To].Name)}
		}
		o.Take(slices.Concat(working.Legs, standby.Legs)...)
		members, standbys = append(members, working), append(standbys, standby)
		r.Existing = append(r.Existing, working.Latency(), standby.Latency())
	}
	return members, standbys, nil
}

// memberPair lets the two be any distance apart if the member is alone in its group.
func (p *Planner) memberPair(o *Occupancy, r VCGRequest, alone bool) (working, standby Member) {
	r.Count = 0
	p.avoid(r.AvoidNodes, r.AvoidLinks)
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
		other, found := p.FindMemberStandby(o, beside, one)
		if found && (standby.Legs == nil || one.Length+other.Length < working.Length+standby.Length) {
			working, standby = one, other
		}
	}
	return working, standby
}

// FindMemberStandby returns the quickest member that has the mapper timeslots of a working one, and shares with it
// no line, no fibre under a line, no risk group, and no domain but those into which its two ends are patched.
// The occupancy is without the working one.
func (p *Planner) FindMemberStandby(o *Occupancy, r VCGRequest, working Member) (Member, bool) {
	if len(working.Legs) < 2 {
		return Member{}, false
	}
	first, last := working.Legs[0].In, working.Legs[len(working.Legs)-1].Out
	r.Signal, r.Count, r.Diverse, r.Mappers = first.Signal, 1, false, &[2]Slot{first.Slot, last.Slot}
	layer, beneath := p.layerOf(o), o.Beneath(working)
	shared := make([]bool, len(p.network.Links))
	markLinks(shared, p.along(beneath, p.patchedInto(working)...))
	isShared := func(link topology.LinkIndex) bool { return shared[link] }
	r.AvoidLinks = slices.Clone(r.AvoidLinks)
	for i, cables := range layer.cables {
		if slices.ContainsFunc(cables[:], isShared) || slices.ContainsFunc(layer.lines[i].fibres(), isShared) {
			r.AvoidLinks = append(r.AvoidLinks, cables[0])
		}
	}
	members, refusal := p.planMembers(o, r)
	if refusal != nil {
		return Member{}, false
	}
	return members[0], true
}

// Beneath returns the links that a member depends on: its lines and patches, and the fibres under those it rides.
func (o *Occupancy) Beneath(m Member) []topology.LinkIndex {
	links := m.cables(o.network)
	for _, line := range o.lines {
		if slices.Contains(m.Links, line.ID) {
			links = append(links, line.fibres()...)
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
