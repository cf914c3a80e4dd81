package bgpls

import (
	"errors"
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
	"lightloom/controller/internal/bgpls/internal/rib"
)

// opening returns our OPEN. Forwarding lives in the devices, and so always outlasts us.
func (s *Speaker) opening(x *session) message.Open {
	s.mu.Lock()
	defer s.mu.Unlock()
	open := x.link.Open
	kept := map[message.Family]bool{}
	for _, f := range open.Families {
		kept[f] = true
	}
	open.Restart = &message.Restart{Restarted: !s.settled, Time: s.config.RestartTime, Families: kept}
	return open
}

// settle lets End-of-RIB out once our table is as full as it will get. Until then, neighbours keep what we passed on
// before a restart (RFC 4724 section 4.1). It is called when GoBGP has all of the table.
func (s *Speaker) settle() {
	if s.settled {
		return
	}
	ready := s.exported && s.peered
	for _, p := range s.peers {
		ready = ready && p.heard
	}
	if s.settled = ready || time.Since(s.started) > s.config.pace.deferral; !s.settled {
		return
	}
	for _, p := range s.peers {
		if x := p.current; x != nil && x.deferred {
			x.deferred = false
			for _, f := range x.open.Families {
				_ = x.link.Repeat(f) // The link's reader finds out too.
			}
		}
	}
}

// suspend holds on to the routes that the neighbour has asked us to, if its session has ended gracefully.
func (s *Speaker) suspend(x *session, graceful bool, now time.Time) {
	var kept []message.Family
	if restart := x.open.Restart; graceful && restart != nil && restart.Time > 0 {
		for f := range restart.Families {
			kept = append(kept, f)
		}
		s.limitHolding(x.peer, restart.Time, now)
		x.peer.lostAt, x.peer.staleUntil = now, now.Add(restart.Time)
	}
	s.table.Suspend(x.peer.source, kept)
}

// limitHolding keeps a neighbour that loses each session before its End-of-RIB from having routes held for ever.
// RFC 4724 drops them at the second loss, but that may be only the losing half of a collision.
func (s *Speaker) limitHolding(p *peer, restartTime time.Duration, now time.Time) {
	if p.source.Held == 0 || now.Sub(p.staleSince) > restartTime {
		s.sweep(p)
		p.staleSince = now
	}
}

func (s *Speaker) sweep(p *peer) {
	for _, f := range message.Families {
		s.table.Sweep(p.source, f)
	}
}

// resume drops the held routes that a neighbour, now back, says did not survive (RFC 4724 section 4.2).
func (s *Speaker) resume(x *session) {
	p, restart := x.peer, x.open.Restart
	for _, f := range message.Families {
		if restart == nil || !restart.Families[f] || !x.speaks(f) {
			s.table.Sweep(p.source, f)
		}
	}
	p.staleUntil = time.Now().Add(s.config.pace.refilling)
	// One that has restarted too may be waiting for us.
	p.heard = p.heard || restart == nil || restart.Restarted
}

// expire drops the held routes that are overdue, or known better by other ways.
func (s *Speaker) expire(p *peer, now time.Time) {
	switch {
	case p.source.Held == 0:
	case now.After(p.staleUntil):
		s.sweep(p)
		s.complain(p, aboutSession, errors.New("it has not finished its restart in time, so its old routes are dropped"))
	case p.state != StateEstablished && now.Sub(p.lostAt) > rib.StaleHoldDown+s.config.pace.tick:
		s.table.Supersede(p.source)
	}
}
