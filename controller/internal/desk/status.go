package desk

import (
	"strings"
	"time"

	"lightloom/controller/internal/provision"
)

// State is a service's place in its life, as users see it.
type State string

// The states of a service.
const (
	Held       State = "held"
	Scheduled  State = "scheduled"
	Activating State = "activating"
	Up         State = "up"
	Down       State = "down"
	Releasing  State = "releasing"
	Ended      State = "ended"
	Failed     State = "failed"
)

// Status is how a service stands. It is empty in a dry run.
type Status struct {
	ID    string `json:"id,omitempty"`
	State State  `json:"state,omitempty"`
	// Reason says why the service is down, ended or failed, or what it is waiting for.
	Reason string `json:"reason,omitempty"`
}

// Status needs the lock.
func (d *Desk) Status(s *provision.Service) Status {
	reason := d.Engine.Reason(s)
	if lack := s.Lack(); lack != "" {
		reason = strings.TrimPrefix(reason+"; "+lack, "; ")
	}
	return Status{ID: s.ID(), State: State(s.State()), Reason: reason}
}

// Times are a service's dates. They are empty in a dry run.
type Times struct {
	CreatedAt time.Time `json:"created_at,omitzero"`
	UpdatedAt time.Time `json:"updated_at,omitzero"`
}

// TimesOf needs the lock.
func TimesOf(s *provision.Service) Times { return Times{CreatedAt: s.Created, UpdatedAt: s.Updated()} }

// Pending is what a held service waits for.
type Pending struct {
	// HeldUntil is when it lapses, unless it has been committed.
	HeldUntil time.Time `json:"held_until,omitzero"`
	// NeedsApproval says that an administrator has yet to approve it.
	NeedsApproval bool `json:"needs_approval,omitempty"`
}

// PendingOf needs the lock.
func PendingOf(s *provision.Service) Pending {
	return Pending{HeldUntil: s.Layout().HeldUntil, NeedsApproval: s.Layout().Unapproved}
}
