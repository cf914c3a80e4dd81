package slicer

import (
	"time"

	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/ofmatch"
)

const (
	// farewellPatience is how long a flow's last counters are waited for.
	farewellPatience = 2 * time.Second
	// pollsApart is how many flows are polled one by one. For more, the whole table is read.
	pollsApart = 4
)

// remove takes a flow out, and tells the controller if it has asked for that. A commit must follow.
func (g *guest) remove(f *flow, reason openflow.RemovalReason) {
	if g.withdraw(f); f.Flags&openflow.SendFlowRemoved != 0 {
		f.reason, f.leftAt = reason, time.Now()
		g.s.left = append(g.s.left, f)
	}
}

// seeOff announces the flows that have just left, or waits for their entries to report their counters.
func (s *Switch) seeOff() {
	for _, f := range s.left {
		if f.awaited > 0 && !f.g.isProduction() {
			s.leaving[f], s.flows[f.switchCookie()] = struct{}{}, f
		} else {
			s.announce(f)
		}
	}
	s.left = nil
}

func (s *Switch) announce(f *flow) {
	delete(s.leaving, f)
	delete(s.flows, s.cookieOf(f.g.ID, f.serial))
	f.g.face.Notify(f.Removal(f.reason, f.leftAt, f.past))
}

func (s *Switch) giveUpWaiting(now time.Time) {
	for f := range s.leaving {
		if now.Sub(f.leftAt) > farewellPatience {
			s.announce(f)
		}
	}
}

// installed returns the entry that the switch speaks of, or nil if it is none that is wanted there.
func (s *Switch) installed(
	table openflow.TableID, priority openflow.Priority, fields openflow.Match, cookie openflow.Cookie,
) *entry {
	match, err := ofmatch.From(fields)
	if s.dialect.Version == openflow.Version10 {
		table = 0 // The switch has chosen one itself.
	}
	if e := s.heads[place{Match: match, Priority: priority, Table: table}]; err == nil && e != nil && e.cookie == cookie {
		return e
	}
	return nil
}

// entryRemoved ends a flow with the first of its entries that goes unasked.
func (s *Switch) entryRemoved(m *openflow.FlowRemoved) {
	f, e := s.flows[m.Cookie], s.installed(m.Table, m.Priority, m.Match, m.Cookie)
	if f == nil && e != nil && m.Reason != openflow.RemovedByDelete {
		f = e.flow
	}
	if f == nil {
		return
	}
	f.past.Add(counters{Packets: m.Packets, Bytes: m.Bytes})
	if e != nil && (f.awaited == 0 || m.Reason != openflow.RemovedByDelete) {
		s.before[e.place] = nil
		f.g.remove(f, m.Reason)
		s.commit(nil)
	} else if f.awaited = max(0, f.awaited-1); f.awaited == 0 && !f.isLive() {
		s.announce(f)
	}
}

// isPolled reports whether a flow's idle time is watched from here. The switch would let each of its entries go idle
// apart.
func (f *flow) isPolled() bool { return f.Idle > 0 && len(f.entries) > 1 }

// pollIdle looks at a flow twice in its idle time, so that it goes after one to one and a half of those.
func (s *Switch) pollIdle(now time.Time) {
	var due []*flow
	for f := range s.polled {
		if now.Sub(f.polledAt) >= time.Duration(f.Idle)*time.Second/2 {
			due, f.polledAt = append(due, f), now
		}
	}
	if len(due) > pollsApart {
		s.poll(due, &openflow.FlowStatsRequest{}, now)
		return
	}
	for _, f := range due {
		s.poll([]*flow{f}, &openflow.FlowStatsRequest{Match: f.Match.Fields()}, now)
	}
}

func (s *Switch) poll(flows []*flow, request *openflow.FlowStatsRequest, now time.Time) {
	s.read(s.relay.Own, request, func(r *reading, err error) {
		for _, f := range flows {
			switch {
			case err != nil || !f.isLive():
			case r.sum(f).Packets != f.packets:
				f.packets, f.activeAt = r.sum(f).Packets, now
			case now.Sub(f.activeAt).Round(time.Second) >= time.Duration(f.Idle)*time.Second:
				f.g.remove(f, openflow.RemovedIdle)
			}
		}
		s.commit(nil)
	})
}

// production may be nil.
func (s *Switch) production() *guest { return s.guests[flowspace.Production] }
