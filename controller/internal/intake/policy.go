package intake

import (
	"cmp"
	"fmt"
	"time"

	"lightloom/internal/suggest"
)

// What a service may ask to be done when it fails.
const (
	NoRecovery = "none"
	Restore    = "restore"
	Protect    = "protect"
)

// MaxPriority is the highest. The lowest, and the default, is zero.
const MaxPriority = 7

// Policy is how a service is recovered.
type Policy struct {
	Mode     string
	Priority int
	// RevertAfter is how long its home route must have worked before it goes back. Zero is never.
	RevertAfter time.Duration
}

// ResolvePolicy checks the three fields that every request for a circuit has, and fills in the default of the first.
func ResolvePolicy(recovery *string, priority int, revertAfterS *float64) (Policy, error) {
	*recovery = cmp.Or(*recovery, Restore)
	if r := *recovery; r != NoRecovery && r != Restore && r != Protect {
		return Policy{}, Invalid("recovery", fmt.Errorf(`%s is not "restore", "protect" or "none"`, suggest.Quote(r)))
	}
	if priority < 0 || priority > MaxPriority {
		return Policy{}, Invalid("priority", fmt.Errorf("%d is not from 0 to %d", priority, MaxPriority))
	}
	wait, err := ResolveDuration("revert_after_s", revertAfterS, time.Second)
	return Policy{Mode: *recovery, Priority: priority, RevertAfter: wait}, err
}

// RecoveryChange holds those of the three fields that are to change.
type RecoveryChange struct {
	Recovery *string `json:"recovery,omitempty"`
	Priority *int    `json:"priority,omitempty"`
	// RevertAfterS is 0 for never.
	RevertAfterS *float64 `json:"revert_after_s,omitempty"`
}

// Apply makes the change to the fields of a request.
func (c RecoveryChange) Apply(recovery *string, priority *int, revertAfterS **float64) {
	*recovery, *priority = *cmp.Or(c.Recovery, recovery), *cmp.Or(c.Priority, priority)
	if *revertAfterS = cmp.Or(c.RevertAfterS, *revertAfterS); c.RevertAfterS != nil && *c.RevertAfterS == 0 {
		*revertAfterS = nil
	}
}

// PolicyOf is [ResolvePolicy] for fields that have been checked.
func PolicyOf(mode string, priority int, revertAfterS *float64) Policy {
	policy, _ := ResolvePolicy(&mode, priority, revertAfterS)
	return policy
}
