package opticalvisor

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// explain says why the link that was stuck has no room: by itself if that is so, and else beside those before it.
func (s *search) explain() error {
	i, gaveUp, remark := s.stuck, s.gaveUp, ""
	if s.effort, s.gaveUp = thoroughEffort, false; i > 0 && s.hasRoom(i) {
		for j, trunk := range s.before[:i] {
			s.fill(j, trunk.Route)
		}
		remark = "beside the links before it, "
	} else {
		gaveUp = s.gaveUp
	}
	refusal := s.diagnose(i)
	if gaveUp {
		refusal.Detail += "; the search gave up before it had tried every route, so another order of the links, or fewer " +
			"conditions, may succeed"
	}
	refusal.Detail = fmt.Sprintf("links[%d]: %s%s", i, remark, refusal.Detail)
	return refusal
}

func refuse(shortage circuit.Shortage, format string, args ...any) *circuit.Refusal {
	return &circuit.Refusal{Shortage: shortage, Detail: fmt.Sprintf(format, args...)}
}

func (s *search) diagnose(i int) *circuit.Refusal {
	link, requests := &s.Links[i], s.requests(i)
	if len(requests) == 0 {
		return refuse(circuit.NoRoute, "its two ends would be one node")
	}
	if why := s.whyTooFewPatched(link, requests); why != "" {
		return refuse(circuit.NoPort, "%s", why)
	}
	s.effort = thoroughEffort
	for route := range s.routes(i) {
		return s.whyTooFew(i, route)
	}
	r := requests[0]
	if link.Keep.Route.Nodes != nil {
		return refuse(circuit.NoRoute, "it must stay on %s, which does not meet its conditions", s.ids(link.Keep.Route))
	}
	if r.AvoidNodes, r.AvoidLinks = link.AvoidNodes, link.AvoidLinks; link.Disjoint != "" {
		if _, found := s.Planner.Find(s.vacancy, r); found {
			return refuse(circuit.NoRoute, "each route from %s to %s that has room shares a fibre, a risk group "+
				"or a domain with another link of the group %s", s.name(r.From), s.name(r.To), suggest.Quote(link.Disjoint))
		}
	}
	refusal := s.whyNot(r)
	if len(requests) > 1 {
		refusal.Detail += ", and no other choice of its sites will do"
	}
	return refusal
}

// whyTooFew says what the channels of a link run out of on a route.
func (s *search) whyTooFew(i int, route circuit.Route) *circuit.Refusal {
	link := &s.Links[i]
	s.fill(i, route)
	r := link.next(s.trunks[i])
	for fibre := range topology.LinkIndex(len(s.Network.Links)) {
		if !slices.Contains(route.Links, fibre) {
			r.AvoidLinks = append(r.AvoidLinks, fibre)
		}
	}
	refusal := s.whyNot(r)
	refusal.Detail = fmt.Sprintf("only %d of its %d channels fit along %s; for the next there is %s",
		len(s.trunks[i].Channels), link.Channels, s.ids(route), refusal.Detail)
	return refusal
}

// whyNot has the planner explain its refusal of one channel.
func (s *search) whyNot(r planning.Request) *circuit.Refusal {
	_, err := s.Planner.Plan(s.vacancy, r)
	if refusal, refused := errors.AsType[*circuit.Refusal](err); refused {
		return refusal
	}
	return refuse(circuit.NoSpectrum, "no room that the search could find")
}

func (s *search) name(node topology.NodeIndex) string { return s.Network.Nodes[node].Name }

func (s *search) ids(route circuit.Route) string {
	ids := make([]string, len(route.Links))
	for i, fibre := range route.Links {
		ids[i] = s.Network.Links[fibre].ID
	}
	return strings.Join(ids, ", ")
}
