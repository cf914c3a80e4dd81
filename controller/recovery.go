package controller

import (
	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
)

// Protection is what a circuit has to fall back on, and where it came from.
type Protection struct {
	// StandbyRoute is that of a protected circuit's standby, or of the way to which any circuit is being moved.
	StandbyRoute *Route `json:"standby_route,omitempty"`
	// StandbyState is "up", "down", or "activating" until its devices have confirmed it.
	StandbyState State `json:"standby_state,omitempty"`
	// HomeLinks has the links that the circuit was granted, while it is away from them.
	HomeLinks []string `json:"home_links,omitempty"`
}

// routes is the part of a circuit's terms that names its ways.
type routes struct {
	Route        Route  `json:"route"`
	StandbyRoute *Route `json:"standby_route,omitempty"`
}

func routesOf(s *service) *routes {
	if t, is := s.Terms.(*memberTerms); is {
		return &t.routes
	}
	return &s.Terms.(*lightpathTerms).routes
}

// name changes nothing unless it succeeds.
func (r *routes) name(s *service, routeOf func([]circuit.Leg) (Route, error)) (err error) {
	var named routes
	if named.Route, err = routeOf(s.Legs); err == nil && len(s.Standby) > 0 {
		named.StandbyRoute = new(Route)
		*named.StandbyRoute, err = routeOf(s.Standby)
	}
	if err == nil {
		*r = named
	}
	return err
}

func (r *routes) protection(s *service) Protection {
	p := Protection{StandbyRoute: r.StandbyRoute, HomeLinks: s.Layout().Home}
	if p.StandbyRoute != nil && s.Wanted() {
		p.StandbyState = [...]State{provision.Unready: Activating, provision.Ready: Up, provision.Lost: Down}[s.Readiness()]
	}
	return p
}

// mended is the controller as the mender sees it.
type mended struct{ c *Controller }

// PolicyOf takes that of a member from its bundle. It was checked when it was asked for.
func (mended) PolicyOf(s *service) (policy intake.Policy, mendable bool) {
	switch t, isLightpath := s.Terms.(*lightpathTerms); {
	case s.Bundle != nil:
		r := &s.Bundle.Terms.(*bundleTerms).Request
		policy, _ = intake.ResolvePolicy(new(r.Recovery), r.Priority, r.RevertAfterS)
	case isLightpath && len(t.Legs) > 0:
		policy, _ = intake.ResolvePolicy(new(t.Request.Recovery), t.Request.Priority, t.Request.RevertAfterS)
	default:
		return policy, false
	}
	return policy, true
}

// CourseOf keeps a VCG's member close to those of the others that work, and are not about to move.
func (m mended) CourseOf(s *service) (recovery.Course, error) {
	c := m.c
	if s.Kind == lightpathKind {
		wish, err := c.wishOf(s)
		return recovery.Light(wish.Request), err
	}
	request := s.Bundle.Terms.(*bundleTerms).Request
	request.Avoid = c.stillThere(request.Avoid)
	wish, err := intake.ResolveBundle(c.network, s.Bundle.Kind, request)
	for _, other := range s.Bundle.Members {
		next := other.Upcoming()
		stays := len(c.engine.Faults(next)) == 0 && recovery.Closed(c.network, c.engine.Occupancy, next.Legs) == ""
		if other != s && stays {
			wish.VCG.Existing = append(wish.VCG.Existing, latencyOf(next))
		}
	}
	return recovery.Member(wish.VCG), err
}
