package tenancy

import (
	"slices"

	"lightloom/internal/problem"
)

// Rank orders callers. Each may do all that those below may, and one who is read-only may do the GETs of a rank.
type Rank uint8

// The ranks, from the lowest.
const (
	nobody Rank = iota
	Peers
	// Lessees are confined to one lease or slice.
	Lessees
	Members
	Operators
	Administrators
)

func (c Caller) rank() Rank {
	switch {
	case c.Role == Peer:
		return Peers
	case c.Slice != "":
		return Lessees
	case c.Role == Administrator:
		return Administrators
	case c.Role == Operator, c.Role == ReadOnly && c.Project == Administration:
		return Operators
	case c.Role == Member, c.Role == ReadOnly:
		return Members
	default:
		return nobody
	}
}

// Covers reports whether the caller is at least as strong as another of its project.
func (c Caller) Covers(other Caller) bool { return c.rank() >= other.rank() }

// Grants returns the roles that the caller may give a token for its whole project, the strongest first.
func (c Caller) Grants() []Role {
	return slices.DeleteFunc(slices.Clone(Roles), func(role Role) bool {
		return !c.Covers(Caller{Project: c.Project, Role: role})
	})
}

// Action is a method and a path as the API's document has them, such as "DELETE /leases/{id}".
type Action string

// Right is what an action asks of its caller. Which things the caller then reaches is for [Caller.Sees] to say.
type Right struct {
	// Rank is the lowest that may take the action. Without one, nobody may.
	Rank Rank
	// Changes says that the action does more than look.
	Changes bool
}

// MayDefragment reports whether the caller may have any project's lightpaths moved.
func (c Caller) MayDefragment() bool { return c.SeesAll() && c.Role != ReadOnly }

// Authorise says why the caller may not take an action, if that is so.
func (c Caller) Authorise(action Action, right Right) error {
	switch needed := right.Rank; {
	case needed == nobody:
		return problem.New(problem.Forbidden, "%s is open to no role", action)
	case c.Role == ReadOnly && right.Changes:
		return problem.New(problem.Forbidden, "%s changes something, and this token is read-only", action)
	case c.rank() >= needed:
		return nil
	case c.Role == Peer:
		return problem.New(problem.Forbidden, "%s is beyond a peer, which only asks for lightpaths", action)
	case c.Slice != "":
		return problem.New(problem.Forbidden, "%s is beyond this token, which is only for what is in %s", action, c.Slice)
	default:
		who := [...]string{Members: "a member", Operators: "an operator", Administrators: "an administrator"}
		return problem.New(problem.Forbidden, "%s is for %s, and this token has the role %s", action, who[needed], c.Role)
	}
}
