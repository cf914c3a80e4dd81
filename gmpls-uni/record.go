package uni

import (
	"slices"

	"lightloom/gmpls-uni/rsvp"
)

// step is this node in a recorded route.
func (s *Speaker) step() rsvp.Step {
	return rsvp.Step{Link: rsvp.Link{Address: s.config.Address}, Prefix: 32}
}

// isIn reports whether a message has passed this node before (RFC 3209, 4.4.4).
func (s *Speaker) isIn(recorded rsvp.Route) bool {
	return slices.ContainsFunc(recorded, func(step rsvp.Step) bool {
		return step.Kind == rsvp.LinkStep && step.Link.Address == s.config.Address
	})
}

// loops is isIn for a message that has just come. This node may be the one that it set out from, since one speaker can
// be both ends of a connection.
func (s *Speaker) loops(recorded rsvp.Route) bool {
	for i, step := range slices.Backward(recorded) {
		if step.Kind == rsvp.LinkStep {
			return s.isIn(recorded[:i])
		}
	}
	return false
}

// record is what the Resv of an inbound half says of this node: with labels, those of both directions
// (RFC 3473, 5.2.1).
func (i *inbound) record(withLabels bool) rsvp.Route {
	route, back := rsvp.Route{i.peer.speaker.step()}, i.path.Upstream
	if !withLabels {
		return route
	}
	route = append(route, rsvp.Step{Kind: rsvp.LabelStep, Label: i.label})
	if back.IsUnassigned() {
		back = i.label
	}
	if !back.IsZero() {
		route = append(route, rsvp.Step{Kind: rsvp.LabelStep, Label: back, Upstream: true})
	}
	return route
}
