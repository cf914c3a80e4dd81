package rest

// Rank orders callers. Each may do all that those below may.
type Rank uint8

// The ranks, from the lowest.
const (
	Peers Rank = iota + 1
	Lessees
	Members
	Operators
	Administrators
)

// Right is what a route asks of its caller.
type Right struct {
	Rank Rank
	// Changes says that the route does more than look, which a read-only token may not.
	Changes bool
}
