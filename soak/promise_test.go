package soak

import (
	"context"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"lightloom/controller"
)

// promise is a service as its user was told of it.
type promise struct {
	kind, id string
	granted  time.Time
	// versions has what was asked for, in the fields of a lightpath. After a change without an answer there are several.
	versions []controller.LightpathRequest
	// firm says that the service has been set up or booked, and so may no longer fail.
	firm    bool
	deleted bool

	// stays is the way of a lightpath that has no recovery.
	stays *service
	// lease is the lease or slice that a lightpath is in.
	lease  *promise
	trunks []trunk
	// hasHosts says that the service decides what becomes of the packets of its user's hosts.
	hasHosts bool
	// least and most bound the members that a bundle was asked to have, and differ after a change without an answer.
	// fewest is how many of them have been set up, since one that is new may fail.
	least, most, fewest int
}

func (p *promise) path() string { return p.kind + "/" + p.id }

func isSetUp(state controller.State) bool { return state == controller.Up || state == controller.Down }

// learn takes whatever the controller says of the service for a further promise.
func (p *promise) learn(told *service) {
	p.firm = p.firm || isSetUp(told.State) || told.State == controller.Scheduled
	staysPut := told.Recovery == "none" && told.StandbyRoute == nil && told.HomeLinks == nil
	if p.stays = nil; p.kind == lightpaths && isSetUp(told.State) && staysPut {
		p.stays = told
	}
	setUp := 0
	for _, member := range told.Circuits {
		if isSetUp(member.State) {
			setUp++
		}
	}
	if setUp <= p.most && setUp == len(told.Circuits) {
		p.fewest = min(setUp, p.least)
	}
}

// hear is learn for the answer to a request. That may say "up" before the ledger does, and what a crash leaves
// activating is led round a domain's refusal whatever its recovery.
func (p *promise) hear(told *service) {
	if p.learn(told); slices.Contains(told.Route.Nodes, "carrier") {
		p.stays = nil
	}
}

// isOver reports whether the service has been deleted or has had its time.
func (p *promise) isOver(now time.Time) bool {
	return p.deleted || !windowOf(p.versions[0].When).end.After(now) || p.lease != nil && p.lease.isOver(now)
}

// fitting returns the versions that the service may be.
func (p *promise) fitting(s *service) []controller.LightpathRequest {
	return slices.DeleteFunc(slices.Clone(p.versions), func(asked controller.LightpathRequest) bool {
		shown := s.LightpathRequest
		if shown.Order = ""; asked.FrequencyTHz == nil {
			shown.FrequencyTHz = nil
		}
		if asked.WidthGHz == nil {
			shown.WidthGHz = nil
		}
		if asked.FromPort == 0 {
			shown.FromPort = 0
		}
		if asked.ToPort == 0 {
			shown.ToPort = 0
		}
		if p.kind == maintenance {
			shown.Start = ""
		}
		sameTime := p.lease != nil || windowOf(shown.When) == windowOf(asked.When)
		shown.When = asked.When
		return !sameTime || !reflect.DeepEqual(shown, asked)
	})
}

// checkPromises holds the controller's lists against what the users were told, both ways.
func (s *scene) checkPromises(ctx context.Context) {
	for _, u := range s.users {
		u.promises = slices.DeleteFunc(u.promises, func(p *promise) bool {
			if live := s.services[p.id]; live != nil {
				s.promises[p.id] = p
				s.checkKept(p, live)
				return false
			}
			return p.isOver(s.ended) || s.hasFailed(ctx, p)
		})
	}
	for id, live := range s.services {
		if owner := s.services[live.PartOf]; s.promises[id] == nil && owner == nil {
			s.complain(id, "exists, but was never granted or had gone")
		}
	}
}

// hasFailed is for a service that is not listed, although its user wants it.
func (s *scene) hasFailed(ctx context.Context, p *promise) bool {
	found, err := get[service](ctx, s.api, p.path())
	forgotten := statusOf(err) == http.StatusNotFound && time.Since(p.granted) > history
	if !p.firm && (forgotten || found.State == controller.Failed && found.Reason != "") {
		s.diary.note("set-ups that failed", "%s failed: %s", p.id, found.Reason)
		return true
	}
	s.damn(p.id, "was acknowledged as %s, and is lost: %s %v", encode(p.versions), found.brief(), err)
	return false
}

func (s *scene) checkKept(p *promise, live *service) {
	if live.State == controller.Releasing {
		if p.firm && !p.isOver(s.ended) {
			s.damn(p.id, "is being released, and nobody has asked for that")
		}
		return
	}
	if p.isOver(s.began) {
		s.complain(p.id, "has been deleted or has had its time, and is %s", live.State)
		return
	}
	if len(p.fitting(live)) == 0 {
		s.damn(p.id, "was acknowledged as %s", encode(p.versions))
	}
	if was := p.stays; was != nil && !s.movesAllowed.Load() &&
		(*was.FrequencyTHz != *live.FrequencyTHz || !reflect.DeepEqual(was.Route, live.Route)) {
		s.damn(p.id, "has no recovery, and has left its way: it was %s", was.brief())
	}
	if !reflect.DeepEqual(p.trunks, live.Links) {
		s.damn(p.id, "was granted the links %s", encode(p.trunks))
	}
	staying := slices.DeleteFunc(slices.Clone(live.Circuits), func(m controller.Member) bool {
		return m.State == controller.Releasing
	})
	if len(staying) < p.fewest || len(staying) > p.most {
		s.complain(p.id, "has %d members, and was promised from %d to %d", len(staying), p.fewest, p.most)
	} else {
		p.learn(live)
	}
}

func (s *service) brief() string {
	text := fmt.Sprint(s.ID, " ", s.State)
	if s.FrequencyTHz != nil {
		text += fmt.Sprintf(" %s %v/%v ports %d,%d %s %s %s", s.Recovery, *s.FrequencyTHz, *s.WidthGHz,
			s.FromPort, s.ToPort, s.Slice, s.End, briefWays(s.Route, s.Protection))
	}
	for _, member := range s.Circuits {
		text += fmt.Sprintf(" (%s %s %v %s)", member.ID, member.State, member.Timeslots,
			briefWays(member.Route, member.Protection))
	}
	for _, trunk := range s.Links {
		text += fmt.Sprint(" ", trunk.Route.Links, trunk.FrequenciesTHz)
	}
	return fmt.Sprint(text, " ", strings.Join(s.ClosedLinks, ","), " ", s.Reason)
}

func briefWays(route controller.Route, p controller.Protection) string {
	if p.StandbyRoute == nil {
		return fmt.Sprint(route.Links)
	}
	return fmt.Sprint(route.Links, " standby ", p.StandbyState, " ", p.StandbyRoute.Links)
}
