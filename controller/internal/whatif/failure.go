package whatif

import (
	"context"
	"reflect"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/tdm"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/recovery"
	"lightloom/topology"
)

// Fail tells what would happen if some places failed now, all at once.
func (f Forecaster) Fail(ctx context.Context, places Places) (report Report, _ error) {
	area, err := places.Resolve(f.Engine.Network)
	if err != nil {
		return report, err
	}
	err = f.Look(ctx, nil, func(s *Snapshot) {
		planner := s.newPlanner()
		usual, other := s.newPlay(ctx, planner, area), s.newPlay(ctx, planner, area)
		report, other.pace = usual.failure(), quick
		otherwise := map[string]Service{}
		for _, service := range other.failure().Services {
			otherwise[service.ID] = service
		}
		for i, service := range report.Services {
			then := otherwise[service.ID]
			report.Services[i].DependsOnTiming = then.Outcome != service.Outcome || !reflect.DeepEqual(then.Way, service.Way)
		}
		report.Places, report.FailedLinks = area.Named, area.LinkIDs(s.Network)
	})
	return report, err
}

func (p *play) failure() Report {
	p.fail()
	p.run()
	slices.SortFunc(p.cast, func(a, b *role) int {
		if a.Mendable != b.Mendable {
			return map[bool]int{true: -1, false: 1}[a.Mendable]
		} else if !a.Mendable {
			return int(a.Number - b.Number)
		}
		return a.turn.Compare(b.turn)
	})
	r := Report{Services: []Service{}, Bundles: p.bundles(), Leases: p.Tenures(p.area, (*Subject).Wanted)}
	for _, role := range p.cast {
		if role.hit || role.bereft && !role.failing {
			r.Services = append(r.Services, p.fateOf(role))
		}
	}
	r.Adjacencies, r.Classes, r.Hosts = p.packets.without(p.area, p.darkPorts())
	r.summarise()
	return r
}

func (p *play) fateOf(r *role) Service {
	s := Service{Identity: r.Identity, Reason: r.why, Unprotected: !r.down && r.protected() && !p.standbyWorks(r)}
	switch {
	case r.down:
		s.Outcome, s.Reason = Down, p.whyDown(r)
		return s
	case !r.hit:
		s.Outcome = StandbyLost
	case r.step == provision.Switched:
		s.Outcome = Switched
	case r.step == provision.Rerouted:
		s.Outcome = Rerouted
	default:
		s.Outcome = Carried
	}
	if !p.terse {
		s.Way = p.wayOf(r)
	}
	return s
}

func (p *play) whyDown(r *role) (why string) {
	if node := r.nodeIn(p.area); node >= 0 {
		why = p.Network.Nodes[node].Name + " has failed"
	} else if faults := p.faults(r.legs); len(faults) > 0 { // It has none only if the client has gone.
		why = faults[0].String()
	}
	if r.why != "" {
		why += "; " + r.why
	}
	return why
}

func (p *play) wayOf(r *role) Way {
	if !p.standbyWorks(r) || p.closed(r.standby) != "" {
		return p.nameWay(r.Subject, p.whole, r.legs, nil)
	}
	return p.nameWay(r.Subject, p.whole, r.legs, r.standby)
}

// WayOf returns the one that a circuit has now.
func (s *Snapshot) WayOf(subject *Subject) Way {
	return s.nameWay(subject, s.occupancy, subject.Legs, subject.Standby)
}

func (s *Snapshot) nameWay(subject *Subject, lines *circuit.Occupancy, legs, standby []circuit.Leg) (w Way) {
	network := s.Network
	name := func(legs []circuit.Leg) *intake.Route {
		if legs[0].In.Signal != circuit.NoSignal {
			member, _ := tdm.MemberOf(network, lines, legs) // A circuit that is not leaving has all its legs.
			return new(intake.NewRoute(network, member.Nodes, member.Links, member.Length))
		}
		route, _ := circuit.RouteOf(network, legs)
		w.FrequencyTHz = legs[0].In.Slot.Centre().THz()
		return new(intake.NameRoute(network, route))
	}
	if len(standby) > 0 {
		w.StandbyRoute = name(standby)
	}
	w.Route = name(legs)
	if light, isLight := subject.wish.Course.(recovery.Light); isLight && light.Rate != 0 {
		w.WidthGHz, w.Signal = legs[0].In.Slot.Width().GHz(), quality.OfLegs(s.physics, network, light.Rate, legs)
	}
	return w
}

// works reports whether a service carries traffic when the play is over.
func (p *play) works(s *Subject) bool {
	r := p.roles[s]
	return !s.failing && !s.Leaving() && (r == nil || !r.down)
}

// struck returns the bundles of which a member is hit, oldest first.
func (p *play) struck() (bundles []*Subject) {
	for _, r := range p.cast {
		if r.hit && r.Bundle != nil {
			bundles = append(bundles, p.of[r.Bundle])
		}
	}
	return oldestFirst(bundles)
}

func (p *play) bundles() []Bundle {
	bundles := []Bundle{}
	for _, s := range p.struck() {
		b := Bundle{Identity: s.Identity}
		var capacity, left topology.BitRate
		for _, likeness := range s.Members {
			member := p.of[likeness]
			if !member.failing && !member.Leaving() {
				b.Members, capacity = b.Members+1, capacity+member.share.Rate
			}
			if p.works(member) {
				b.MembersLeft, left = b.MembersLeft+1, left+member.share.Rate
			}
		}
		b.Outcome, b.CapacityMbps, b.LeftMbps = outcomeOf(b.MembersLeft, b.Members), capacity.Mbps(), left.Mbps()
		bundles = append(bundles, b)
	}
	return bundles
}

func outcomeOf(left, parts int) Outcome {
	switch left {
	case 0:
		return Down
	case parts:
		return Recovered
	default:
		return Degraded
	}
}
