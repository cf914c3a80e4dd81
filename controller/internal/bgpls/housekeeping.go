package bgpls

import (
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
)

// In ticks.
const (
	disputePatience = 10
	refreshInterval = 20
)

// keepHouse does all that is due to time alone.
func (s *Speaker) keepHouse() {
	ticker := time.NewTicker(s.config.pace.tick)
	defer ticker.Stop()
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-ticker.C:
		}
		s.mu.Lock()
		changed := s.tidy(time.Now())
		s.mu.Unlock()
		if s.pending.Ring(); changed {
			s.config.Changed()
		}
	}
}

func (s *Speaker) tidy(now time.Time) (changed bool) {
	for _, p := range s.peers {
		held, state := p.source.Held, p.state
		s.expire(p, now)
		if p.state == StateDamped && now.After(p.damping.until) {
			p.enter(StateConnecting)
		}
		if x := p.current; x != nil && x.starved && x.open.Refresh && p.source.Roomy() && now.After(x.askAgainAt) {
			x.starved, x.askAgainAt = false, now.Add(refreshInterval*s.config.pace.tick)
			for _, f := range x.open.Families {
				x.outbox.say(message.Refresh(f))
			}
		}
		changed = changed || p.source.Held != held || p.state != state
	}
	disputes := s.table.Disputes(disputePatience)
	s.rejectAll(disputes)
	return changed || len(disputes) > 0
}
