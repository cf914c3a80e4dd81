package lightpaths

import (
	"errors"

	"lightloom/circuit"
	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/corenode"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/overlay"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/recovery"
	"lightloom/topology"
)

// Kind is that of a lightpath, whose terms are [Terms].
var Kind = provision.NewKind[Terms]("lightpath", "lightpath", "lp-", provision.Routed)

// Terms are those of a lightpath.
type Terms struct {
	provision.Layout
	Request intake.LightpathRequest `json:"request"`
	recovery.Routes
	// Signal and StandbySignal follow from the ways, and are kept for when those are gone.
	Signal        quality.Signal `json:"signal,omitzero"`
	StandbySignal quality.Signal `json:"standby_signal,omitzero"`
	// Signalled is nil unless a router asked for the lightpath.
	Signalled *corenode.Signal `json:"signalled,omitempty"`
	// Dedicated marks one that was built for a virtual link, and goes with it.
	Dedicated bool `json:"dedicated,omitempty"`
	// Span is nil unless the lightpath crosses a border. Request and the routes are then for this island's part.
	Span *abroad.Span `json:"span,omitempty"`
}

// Channels counts a standby too.
func (t *Terms) Channels() float64 {
	channels := t.widthGHz() / intake.DefaultWidth.GHz()
	if t.Request.Recovery == intake.Protect {
		return 2 * channels
	}
	return channels
}

func (t *Terms) widthGHz() float64 {
	if t.Request.WidthGHz != nil {
		return *t.Request.WidthGHz
	}
	return t.Legs[0].CrossConnect().In.Slot.Width().GHz()
}

// Lacks implements [provision.Rated].
func (t *Terms) Lacks() (own, standby string) {
	if len(t.Standby) > 0 {
		standby = t.StandbySignal.Lack(t.Request.RateGbps)
	}
	return t.Signal.Lack(t.Request.RateGbps), standby
}

// Place names the routes, and judges the signals.
func (t *Terms) Place(e *provision.Engine, s *provision.Service) error {
	if len(s.Legs) != len(t.Legs) || len(s.Legs) == 0 {
		return nil // It is leaving, and has lost nodes; or it lies wholly in other islands.
	}
	err := t.Name(s, func(legs []circuit.Leg) (intake.Route, error) {
		route, err := circuit.RouteOf(e.Network, legs)
		return intake.NameRoute(e.Network, route), err
	})
	rate := intake.RateOf(t.Request.RateGbps)
	t.Signal = quality.OfLegs(e.Physics(), e.Network, rate, s.Legs)
	t.StandbySignal = quality.OfLegs(e.Physics(), e.Network, rate, s.Standby)
	if err == nil && s.Bundle != nil {
		return s.Bundle.Terms.(Bundle).CheckMember(e.Network, s)
	}
	return err
}

// sampleLightpath is not planned, and is good only for asking whether it would be permitted.
func sampleLightpath(width topology.Frequency) *service {
	return &service{Kind: Kind, Terms: &Terms{Request: intake.LightpathRequest{WidthGHz: new(width.GHz())}}}
}

// Bundle is the terms of a bundle of lightpaths.
type Bundle interface {
	// Recovery returns the fields of its request that hold for each member.
	Recovery() (mode string, priority int, revertAfterS *float64)
	// CheckMember says why a member no longer joins its ends.
	CheckMember(network *topology.Network, member *provision.Service) error
}

func (t *Terms) recovery(s *service) (mode string, priority int, revertAfterS *float64) {
	if s.Bundle != nil {
		return s.Bundle.Terms.(Bundle).Recovery()
	}
	return t.Request.Recovery, t.Request.Priority, t.Request.RevertAfterS
}

// Policy implements [recovery.Mendable]. A lightpath that lies wholly in other islands has no way here.
func (t *Terms) Policy(s *provision.Service) (intake.Policy, bool) {
	return intake.PolicyOf(t.recovery(s)), len(t.Legs) > 0
}

// Course implements [recovery.Mendable].
func (t *Terms) Course(e *provision.Engine, s *provision.Service) (recovery.Course, error) {
	wish, err := WishOf(e.Network, s)
	return recovery.Light(wish.Request), err
}

// IsDedicated reports whether a service is a lightpath that was built for a virtual link.
func IsDedicated(s *provision.Service) bool {
	t, is := s.Terms.(*Terms)
	return is && t.Dedicated
}

// requestOf returns what was asked of a lightpath, without the places to avoid that the network no longer has.
func requestOf(network *topology.Network, s *service) intake.LightpathRequest {
	request := s.Terms.(*Terms).Request
	request.Avoid = intake.StillThere(network, request.Avoid)
	return request
}

// WishOf returns what was asked of a lightpath, with all that domains have refused it since. It fails if
// an edit to the topology has taken away something that the request needs.
func WishOf(network *topology.Network, s *provision.Service) (intake.LightpathWish, error) {
	t := s.Terms.(*Terms)
	wish, err := intake.ResolveStretch(network, requestOf(network, s))
	wish.Window = s.Layout().Window()
	for _, cause := range s.Refusals {
		if refusal, is := errors.AsType[*overlay.Refusal](cause); is {
			wish.Bars = append(wish.Bars, refusal.Bar)
		}
	}
	if first, last := s.Legs[0], s.Legs[len(s.Legs)-1]; t.Signalled != nil { // The routers have been told these.
		wish.Centre, wish.FromPort, wish.ToPort = first.In.Slot.Centre(), first.In.Port, last.Out.Port
	}
	return wish, err
}
