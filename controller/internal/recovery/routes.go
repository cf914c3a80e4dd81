package recovery

import (
	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
)

// Protection is what a circuit has to fall back on, and where it came from.
type Protection struct {
	// StandbyRoute is that of a protected circuit's standby, or of the way to which any circuit is being moved.
	StandbyRoute *intake.Route `json:"standby_route,omitempty"`
	// StandbyState is "up", "down", or "activating" until its devices have confirmed it.
	StandbyState desk.State `json:"standby_state,omitempty"`
	// HomeLinks has the links that the circuit was granted, while it is away from them.
	HomeLinks []string `json:"home_links,omitempty"`
}

// Routes is the part of a circuit's terms that names its ways.
type Routes struct {
	Route        intake.Route  `json:"route"`
	StandbyRoute *intake.Route `json:"standby_route,omitempty"`
}

// Name changes nothing unless it succeeds.
func (r *Routes) Name(s *provision.Service, routeOf func([]circuit.Leg) (intake.Route, error)) (err error) {
	var named Routes
	if named.Route, err = routeOf(s.Legs); err == nil && len(s.Standby) > 0 {
		named.StandbyRoute = new(intake.Route)
		*named.StandbyRoute, err = routeOf(s.Standby)
	}
	if err == nil {
		*r = named
	}
	return err
}

// Protection needs the lock.
func (r *Routes) Protection(s *provision.Service) Protection {
	p := Protection{StandbyRoute: r.StandbyRoute, HomeLinks: s.Layout().Home}
	if p.StandbyRoute != nil && s.Wanted() {
		p.StandbyState = [...]desk.State{
			provision.Unready: desk.Activating, provision.Ready: desk.Up, provision.Lost: desk.Down,
		}[s.Readiness()]
	}
	return p
}
