package provision

import (
	"fmt"
	"slices"

	"lightloom/controller/internal/ledger"
)

// advanceBundle makes a bundle follow its members, and its members follow it out. A new bundle is all
// or nothing. Later it is up as long as any member is.
func (e *Engine) advanceBundle(s *Service) {
	if !s.Wanted() {
		e.disband(s)
		return
	}
	var up, activating int
	var ailing *Service
	for _, member := range s.Members {
		switch state := member.status.State; {
		case state == ledger.Failing && s.MayFail():
			e.withdraw(s, ledger.Failing, member.status.Reason)
			return
		case state == ledger.Up:
			up++
		case state == ledger.Activating:
			activating++
		case state == ledger.Down:
			ailing = member
		}
	}
	switch {
	case activating > 0 && s.status.State == ledger.Activating:
	case up > 0 && ailing != nil:
		e.observe(s, ledger.Up, fmt.Sprintf("member %s is down: %s", ailing.ID(), ailing.status.Reason))
	case up > 0:
		e.observe(s, ledger.Up, "")
	case ailing != nil:
		e.observe(s, ledger.Down, ailing.status.Reason)
	default:
		e.observe(s, ledger.Down, "no member is up")
	}
}

func (e *Engine) disband(s *Service) {
	if len(s.Members) == 0 {
		e.finish(s, "")
	}
	for _, member := range slices.Clone(s.Members) {
		if !member.Leaving() {
			e.Release(member)
		}
	}
}
