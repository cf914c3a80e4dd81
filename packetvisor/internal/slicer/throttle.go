package slicer

import (
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/confine"
)

const (
	throttleTime = openflow.Seconds(1)
	// exactDropsPerS is how many flows a switch is told to drop one by one. Beyond that, whole regions are.
	exactDropsPerS = 50
	// straysPerS is how many packets that nobody may see are put up with.
	straysPerS = 100
	// maxThrottleEntries is how many entries a region may take for that.
	maxThrottleEntries = 16
)

// unowned stands for the packets that no rule decides.
var unowned = &flowspace.Region{Rule: &flowspace.Rule{}}

// throttle has the switch drop, for a second, new flows like one that its slices could not take. That spares the
// switch's CPU, which all slices share. The entries of flows that are known outrank it.
func (s *Switch) throttle(r *flowspace.Region, table openflow.TableID) {
	now := time.Now()
	spared := func(id flowspace.SliceID) bool {
		g := s.guests[id]
		return g != nil && (g.IsProduction() || g.isAwaited() ||
			g.face.IsConnected() && g.face.Port(openflow.PortNumber(s.headers.Get(packet.InPort))).Config&ownConfig != 0)
	}
	if now.Before(s.throttled[r]) || slices.ContainsFunc(r.Rule.Writers, spared) {
		return
	}
	var entries []*entry
	isWhole := func(id flowspace.SliceID) bool {
		g := s.guests[id]
		return g != nil && (g.face.IsConnected() || g.DropByRule) || s.exactDrops.TokensAt(now) < 1
	}
	if slices.ContainsFunc(r.Rule.Writers, isWhole) {
		if entries, _ = s.fence(r, r.Pattern, table, confine.ThrottleRung); len(entries) > maxThrottleEntries {
			entries = nil
		}
	}
	if len(entries) > 0 {
		if s.throttled == nil {
			s.throttled = map[*flowspace.Region]time.Time{}
		}
		s.throttled[r] = now.Add(time.Duration(throttleTime) * time.Second)
	} else if s.exactDrops.AllowN(now, 1) {
		entries, _ = s.fence(r, &s.only, table, confine.ThrottleRung)
	}
	for _, e := range entries {
		if s.entries.Top(&e.place) == nil {
			mod := s.draft.At(&e.place)
			mod.Cookie, mod.HardTimeout = e.cookie, throttleTime
			s.relay.Own.Command(mod, nil)
		}
	}
}
