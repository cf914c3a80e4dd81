package desk

// Trouble is something that is amiss with a service that is up.
type Trouble string

// The troubles, in the order in which a service lists them.
const (
	// Degraded says that a member of a bundle, or a link of a lease or slice, is down.
	Degraded Trouble = "degraded"
	// Unprotected says that a circuit has asked for protection, and has no standby to rely on.
	Unprotected Trouble = "unprotected"
	// NoMargin says that a change of the network has taken the margin that a rate needs.
	NoMargin Trouble = "no_margin"
	// Away says that a failure or maintenance has moved a circuit, or a virtual link, from its home route.
	Away Trouble = "away"
)
