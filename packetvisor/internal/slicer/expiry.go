package slicer

import (
	"slices"
	"time"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/flowtable"
)

// farewellPatience is how long a flow's last counters are waited for.
const farewellPatience = 2 * time.Second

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
		if f.awaited > 0 && !f.g.IsProduction() {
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
	if s.Dialect.Version == openflow.Version10 {
		table = 0 // The switch has chosen one itself.
	}
	at, isSound := flowtable.PlaceOf(table, priority, fields)
	if e := s.entries.Top(&at); isSound && e != nil && e.cookie == cookie {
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
		s.entries.Lost(&e.place)
		f.g.remove(f, m.Reason)
		s.commit(nil)
	} else if f.awaited = max(0, f.awaited-1); f.awaited == 0 && !f.isLive() {
		s.announce(f)
	}
}

// isPolled reports whether a flow's idle time is watched from here. The switch would let each of its entries go idle
// apart.
func (f *flow) isPolled() bool { return f.Idle > 0 && len(f.entries) > 1 }

func (s *Switch) poll(flows []*flow, then func([]counters)) {
	counted := slices.Repeat([]counters{flowtable.Uncounted}, len(flows))
	all := ofrelay.NewCountdown(func() { then(counted) })
	defer all.Done()
	ask := func(match openflow.Match, from, to int) {
		done := all.Add()
		s.read(s.relay.Own, &openflow.FlowStatsRequest{Match: match}, func(r *reading, err error) {
			for i := from; i < to && err == nil; i++ {
				counted[i] = r.sum(flows[i])
			}
			done()
		})
	}
	if len(flows) > flowtable.AskedApart {
		ask(nil, 0, len(flows))
		return
	}
	for i, f := range flows {
		ask(f.Match.Fields(), i, i+1)
	}
}

func (s *Switch) end(flows []*flow, reason openflow.RemovalReason) {
	for _, f := range flows {
		f.g.remove(f, reason)
	}
	s.commit(nil)
}

// production may be nil.
func (s *Switch) production() *guest { return s.guests[flowspace.Production] }
