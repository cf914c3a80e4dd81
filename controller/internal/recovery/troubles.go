package recovery

import (
	"slices"
	"strings"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
)

// notProtected begins the hindrance of a service for which no good standby was found.
const notProtected = "it is not protected"

// TroublesOf returns those of a circuit, or of a bundle of them. It needs the lock.
func TroublesOf(s *provision.Service) (troubles []desk.Trouble) {
	if s.State() != ledger.Up {
		return nil
	}
	add := func(trouble desk.Trouble, has func(*provision.Service) bool) {
		if has(s) || slices.ContainsFunc(s.Members, has) {
			troubles = append(troubles, trouble)
		}
	}
	add(desk.Degraded, func(s *provision.Service) bool { return s.State() == ledger.Down })
	add(desk.Unprotected, isUnprotected)
	add(desk.NoMargin, (*provision.Service).LacksMargin)
	add(desk.Away, func(s *provision.Service) bool { return len(s.Layout().Home) > 0 })
	return troubles
}

func isUnprotected(s *provision.Service) bool {
	if policy, has := PolicyOf(s); !has || policy.Mode != intake.Protect || s.State() != ledger.Up {
		return false
	}
	// A standby on a link that is closed for maintenance is still ready, and only the mender has judged it.
	return len(s.Standby) == 0 || s.Readiness() != provision.Ready || strings.Contains(s.Hindrance(), notProtected)
}
