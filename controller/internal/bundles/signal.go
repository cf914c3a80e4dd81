package bundles

import (
	"time"

	"lightloom/circuit"
	"lightloom/circuit/tdm"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/trail"
	"lightloom/topology"
)

// memberTerms are those of one signal of a VCG.
type memberTerms struct {
	provision.Layout
	Ports [2]topology.PortNumber `json:"ports"`
	recovery.Routes
}

func (t *memberTerms) Place(e *provision.Engine, s *service) error {
	first, last := t.Legs[0], t.Legs[len(t.Legs)-1]
	for i, mapper := range [2]circuit.Termination{first.CrossConnect().In, last.CrossConnect().Out} {
		if n, err := e.StoredNode([2]string{first.Node, last.Node}[i]); err == nil {
			s.Extras = append(s.Extras, provision.Extra{Node: n, Rule: circuit.Membership{VCG: t.Ports[i], Mapper: mapper}})
		}
	}
	return t.Name(s, func(legs []circuit.Leg) (intake.Route, error) {
		member, err := tdm.MemberOf(e.Network, e.Space(nil), legs)
		return intake.NewRoute(e.Network, member.Nodes, member.Links, member.Length), err
	})
}

func (*memberTerms) Policy(s *service) (intake.Policy, bool) {
	if s.Bundle == nil { // It has finished.
		return intake.Policy{}, false
	}
	return intake.PolicyOf(s.Bundle.Terms.(*Terms).Recovery()), true
}

func (*memberTerms) Course(e *provision.Engine, s *service) (recovery.Course, error) {
	request := s.Bundle.Terms.(*Terms).Request
	request.Avoid = intake.StillThere(e.Network, request.Avoid)
	wish, err := intake.ResolveBundle(e.Network, s.Bundle.Kind, request)
	var others [][]circuit.Leg
	for _, other := range s.Bundle.Members {
		if other != s {
			others = append(others, other.Upcoming().Legs)
		}
	}
	return recovery.Member(wish.VCG).Among(e.Network, e.Space(nil), others), err
}

func timeslotsOf(legs []trail.Leg) (timeslots []circuit.Timeslot) {
	for i := 1; i < len(legs); i++ {
		timeslots = append(timeslots, legs[i].CrossConnect().In.Timeslot())
	}
	return timeslots
}

func latencyOf(member *service) time.Duration {
	return circuit.Latency(topology.FromKM(routeOf(member).KM))
}

func (o *Office) planTimeslots(
	wish intake.BundleWish, ports [2]topology.PortNumber, present []*service, count int,
) (members []*service, err error) {
	r := wish.VCG
	r.Count = count
	for _, member := range present {
		r.Existing = append(r.Existing, latencyOf(member))
	}
	plan := func(r tdm.Request) (planned, standbys []tdm.Member, err error) {
		if wish.Named.Recovery == intake.Protect {
			return o.desk.Planner.TDM().PlanProtected(o.engine.Space(nil), r)
		}
		planned, err = o.desk.Planner.TDM().Plan(o.engine.Space(nil), r)
		return planned, make([]tdm.Member, len(planned)), err
	}
	doubts := o.engine.Doubts()
	planned, standbys, err := plan(doubts.MembersAround(r))
	if err != nil && !doubts.IsZero() {
		planned, standbys, err = plan(r)
	}
	if err != nil {
		return nil, intake.AsRefusal(err)
	}
	for i, p := range planned {
		member, err := o.engine.NewService(MemberKind, "", &memberTerms{Ports: ports}, p.Legs, standbys[i].Legs...)
		if err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	return members, nil
}
