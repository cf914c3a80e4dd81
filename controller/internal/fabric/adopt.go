package fabric

import (
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/packet"
)

// trustPeriod outlasts the 8 s that Open vSwitch may wait before it dials again.
const trustPeriod = 15 * time.Second

// Adopt takes what a reading found of the fabric's entries and nobody wants. In the first reading, those
// are an earlier process's. They are wanted again as they are, so that a restart loses no frame and
// writes nothing, and they tell where hosts are. Whatever is not adopted is removed by the loop.
func (s *Switch) Adopt(orphans []converge.Entry) {
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	if s.read {
		return
	}
	now := time.Now()
	s.read, s.trusted, s.tolerated = true, time.Time{}, time.Time{}
	for _, entry := range orphans {
		if flow, is := entry.Rule.(packet.Flow); is && flow.Priority < topPriority &&
			entry.Cookie == s.f.cookie(flow.Place()) {
			s.trustFrom(now)
			s.adopt(flow, now)
		}
	}
	s.f.reroute()
}

func (s *Switch) adopt(flow packet.Flow, now time.Time) {
	if flow.Priority >= packet.MinPriority {
		if s.tenancies[flow.Place()] == vacant {
			s.lodge(flow.Place(), leftOver)
			s.install(flow)
		}
		return
	}
	l, role, outs := s.f.lanes.with(flow.Place()), flow.Priority%prioritiesOfLane, flow.Actions.Output.List()
	if l == nil || role < onward || len(outs) != 1 || s.ports[outs[0]] == nil || !s.ports[outs[0]].up {
		return
	}
	out := s.ports[outs[0]]
	to := s.f.destinationOf(flow, out, now)
	if to == nil {
		return
	}
	if t := to.plant(l); t.hops[s] == nil {
		t.point(out, role == delivering, now)
		t.hops[s].origin = true
	}
}

// destinationOf returns where a former entry leads, or nil if that no longer holds.
func (f *Fabric) destinationOf(flow packet.Flow, out *port, now time.Time) *destination {
	to := addresseeOf(&flow.Match)
	delivers := flow.Priority%prioritiesOfLane == delivering
	switch {
	case out.Role == ToController:
		return nil
	case f.gateways.mayBeForeign(to.prefix):
		return f.inherit(to.prefix, out, delivers, now)
	case out.Role == ToBorder:
		return nil
	case !to.prefix.IsValid():
		h := f.host(to.mac, now)
		if delivers {
			f.relocate(h, out, now)
		}
		return &h.destination
	}
	r := f.route(to.prefix.Addr())
	if r == nil || r.prefix != to.prefix {
		return nil
	}
	if a := (address{packet.Untagged, to.prefix.Addr()}); delivers && r.port == nil && out.sw.mayClaim(a) {
		h := f.host(flow.Actions.SetDestination, now)
		if f.relocate(h, out, now); h.port != nil && f.bind(h, a, false, now) {
			f.byIP[a].doubted = now
		}
	}
	if delivers && r.mac != flow.Actions.SetDestination {
		return nil
	}
	return &r.destination
}

// relocate believes a former entry that handed a host its frames by a port.
func (f *Fabric) relocate(h *host, out *port, now time.Time) {
	// What has been heard of the host so far may have come over a link that is not known to be one.
	isProven := slices.ContainsFunc(h.bindings, func(b *binding) bool { return b.proven })
	isElsewhere := h.port != nil && h.port != out && h.port.mayLink() && !isProven
	if (h.port == nil || isElsewhere) && out.isEdge() && !out.full() {
		f.place(h, out, now)
		if h.hint = (address{packet.Untagged, f.config.Recall(h.mac)}); h.hint.ip.IsValid() {
			h.ask(h.hint)
		}
		f.announce(packet.HostSeen{Host: h.view()}, out.sw)
	}
}

func (s *Switch) trustFrom(now time.Time) {
	s.trusted, s.tolerated = now.Add(trustPeriod), now.Add(goneAfter)
}

// sweepTrust gives up on what has not been confirmed since the restart.
func (s *Switch) sweepTrust(now time.Time) {
	for _, until := range [2]*time.Time{&s.trusted, &s.tolerated} {
		if until.IsZero() || now.Before(*until) {
			continue
		}
		*until = time.Time{}
		for place, tenant := range s.tenancies {
			if tenant == leftOver {
				s.lodge(place, vacant)
				s.remove(place)
			}
		}
		s.f.reroute()
	}
}
