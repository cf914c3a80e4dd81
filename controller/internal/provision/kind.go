package provision

import (
	"strconv"
	"strings"

	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/trail"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// Kind is a sort of service.
type Kind struct {
	// Name is what programs see: in the ledger, as the kind in an answer or a metric, and as the type of an event.
	Name string
	// Noun is for sentences, and Prefix begins the ids.
	Noun, Prefix string
	// Routed marks a kind whose legs the planner has found in the occupancy, so that they are known to be free.
	Routed bool
	// Bundle marks a kind that has no entries of its own. It stands and falls with its members.
	Bundle bool
	// Slice marks a kind that has a Share and no entries. Other services are booked within it, and end with it.
	Slice bool

	newTerms  func() Terms
	copyTerms func(Terms) Terms
}

// Form says where the services of a kind get their entries from.
type Form uint8

// The forms. A plain service has the legs and the extras that its request names, if any. See [Kind] for the others.
const (
	Plain Form = iota
	Routed
	Bundle
	Slice
)

// NewKind returns a kind whose terms are a *T.
func NewKind[T any, P interface {
	*T
	Terms
}](name, noun, prefix string, form Form) *Kind {
	return &Kind{
		Name: name, Noun: noun, Prefix: prefix,
		Routed: form == Routed, Bundle: form == Bundle, Slice: form == Slice,
		newTerms: func() Terms { return P(new(T)) }, copyTerms: func(t Terms) Terms { return P(new(*t.(P))) },
	}
}

// ID returns the id of the service with a number.
func (k *Kind) ID(number ledger.ServiceID) string {
	return k.Prefix + strconv.FormatInt(int64(number), 10)
}

// Parse undoes ID.
func (k *Kind) Parse(id string) (ledger.ServiceID, bool) {
	number, err := strconv.ParseInt(strings.TrimPrefix(id, k.Prefix), 10, 64)
	return ledger.ServiceID(number), err == nil && k.ID(ledger.ServiceID(number)) == id
}

// NotFound is the refusal of an id.
func (k *Kind) NotFound(id string) error {
	if _, wellFormed := k.Parse(id); wellFormed {
		return problem.New(problem.NotFound, "there is no %s %s", k.Noun, suggest.Quote(id))
	}
	return problem.New(problem.NotFound, "there is no %s %s; ids look like %s", k.Noun, suggest.Quote(id), k.ID(1))
}

// Terms are what was asked for and granted. They are stored as JSON, and name things, so that they
// outlast edits to the topology. A kind's terms embed [Layout].
type Terms interface {
	Shared() *Layout
	// Place fills in the service's Extras, Holds, Rides and Share, or says why the terms no longer fit the network. It is
	// called for each plan, change and start, and touches nothing but the terms and the service.
	Place(e *Engine, s *Service) error
}

// Layout is the part of the terms that all kinds share. The engine fills in all but the schedule.
type Layout struct {
	Legs    []trail.Leg `json:"legs"`
	Standby []trail.Leg `json:"standby_legs,omitempty"`
	// Home has the ids of the links that the service was granted, while it is away from them.
	Home []string `json:"home,omitempty"`
	// Former has the legs that a change has replaced, until the devices have confirmed that.
	Former []trail.Leg `json:"former_legs,omitempty"`
	// PartOf is the id of a member's bundle.
	PartOf string `json:"part_of,omitempty"`
	// Within is the id of the slice that the service is in.
	Within string `json:"within,omitempty"`
	// Schedule is set by whoever plans the service, and is changed by [Engine.Amend].
	Schedule
}

// Shared returns the layout of the terms that embed it.
func (l *Layout) Shared() *Layout { return l }

// Metered terms count against a project's quota, unless their service is within a slice.
type Metered interface {
	// Channels counts 50 GHz as one.
	Channels() float64
}

// Directed terms have one leg, and may want it lit one way. A device that cannot tell them apart lights both.
type Directed interface {
	Directions() (forwards, backwards bool)
}

// Rated terms may have been granted a margin, which a change of the network can take away.
type Rated interface {
	// Lacks says how the service and its standby have lost theirs. Each is empty if it has not.
	Lacks() (own, standby string)
}
