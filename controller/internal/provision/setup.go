package provision

import (
	"fmt"
	"log/slog"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
)

// maxDetours is how often a new service is planned again after a refusal.
const maxDetours = 15

// setup is the time that a new service has to come up.
type setup struct {
	// deadline is zero in a service that an earlier process began, since that one may have told the user that it is up.
	deadline time.Time
	timer    *time.Timer
	// adopted says that this process has found its entries on the devices, so that it has no deadline.
	adopted bool
}

// detour moves a service that is being set up out of the way of a refusal, and reports whether it has.
func (e *Engine) detour(s *Service, p progress) bool {
	if p.refusal == nil || len(s.Refusals) > maxDetours {
		return false
	}
	s.Refusals = append(s.Refusals, p.refusal)
	var change Change
	found := false
	if len(s.Refusals) <= maxDetours {
		e.Without(s, func() { change, found = e.config.Observer.Detour(s) })
	}
	if !found {
		return false
	}
	e.Log.Add(slog.LevelInfo, "trying another way", "id", s.ID(), "reason", p.String())
	_, err := e.amend(s, change)
	return err == nil
}

// Renew takes some legs of a service off their devices, and then asks for them again.
func (e *Engine) Renew(s *Service, legs []circuit.Leg) {
	s.withheld, s.turning = append(s.withheld, legs...), true
	if e.handOver(s); slices.Contains(s.Legs, legs[0]) {
		e.config.Observer.Stepped(s, Rerouted, "anew within "+e.Nodes[legs[0].Node].Name)
	}
	e.advance(s)
}

func (e *Engine) resumeWithheld(s *Service) {
	if len(s.withheld) > 0 && !slices.ContainsFunc(s.withheld, func(leg circuit.Leg) bool { return !e.isRid(s, leg) }) {
		s.withheld = nil
		e.handOver(s)
	}
}

// lastRefusal says why a service cannot be set up, and how hard that was tried.
func (s *Service) lastRefusal(p progress) string {
	if len(s.Refusals) < 2 {
		return p.String()
	}
	return fmt.Sprintf("%v; that was the last of %d ways that were tried", p, len(s.Refusals))
}

// IsNew reports whether this process admitted the service.
func (s *Service) IsNew() bool { return !s.deadline.IsZero() }

// MayFail reports whether it is sure that nobody has been told that the service is up.
func (s *Service) MayFail() bool { return s.status.State == ledger.Activating && s.IsNew() }

// advanceIn looks at the service again after a delay, and again at its deadline if that comes later.
func (e *Engine) advanceIn(s *Service, delay time.Duration) {
	if s.stopTimer(); e.closed {
		return
	}
	s.timer = time.AfterFunc(delay, func() {
		e.Lock()
		defer e.Unlock()
		if rest := time.Until(s.deadline); s.MayFail() && rest > 0 {
			e.advanceIn(s, rest)
		}
		e.advance(s)
	})
}

func (s *Service) stopTimer() {
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
}
