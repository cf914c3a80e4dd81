package provision

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/internal/wait"
	"lightloom/topology"
)

// Kind is a sort of service.
type Kind struct {
	// Name is stored, and Prefix begins the ids that users see.
	Name, Prefix string
	// Bundle marks a kind that has no entries of its own. It stands and falls with its members.
	Bundle bool
	// Slice marks a kind that has a Share and no entries. Other services are booked within it, and end with it.
	Slice bool

	newTerms  func() Terms
	copyTerms func(Terms) Terms
}

// Form tells the kinds that have entries of their own from bundles and slices.
type Form uint8

// The forms.
const (
	Plain Form = iota
	Bundle
	Slice
)

// NewKind returns a kind whose terms are a *T.
func NewKind[T any, P interface {
	*T
	Terms
}](name, prefix string, form Form) *Kind {
	return &Kind{
		Name: name, Prefix: prefix, Bundle: form == Bundle, Slice: form == Slice,
		newTerms: func() Terms { return P(new(T)) }, copyTerms: func(t Terms) Terms { return P(new(*t.(P))) },
	}
}

// Terms are what was asked for and granted. They are stored as JSON, and name things, so that they
// outlast edits to the topology. A kind's terms embed [Layout].
type Terms interface {
	Shared() *Layout
	// Place fills in the service's Extras, Holds and Share, or says why the terms no longer fit the network.
	Place(e *Engine, s *Service) error
}

// Metered terms count against a project's quota, unless their service is within a slice.
type Metered interface {
	// Channels counts 50 GHz as one.
	Channels() float64
}

// Directed terms have one leg, and may want it lit one way. A device that cannot tell them apart lights both.
type Directed interface {
	Directions() (forwards, backwards bool)
}

// Service is anything that a user was granted.
type Service struct {
	// Number is zero until the service is committed.
	Number ledger.ServiceID
	Kind   *Kind
	Name   string
	// Owner is a project. A planned service that has none is given to its caller's.
	Owner   string
	Created time.Time
	Terms   Terms

	Legs []circuit.Leg
	// Standby is another way between the same ends, or is empty. It is claimed, and lit as far as it does not
	// disturb the legs, so that the service can take it without a word to the ledger.
	Standby []circuit.Leg
	// Extras are the entries that are no cross-connects. They leave the devices before the legs do.
	Extras []Extra
	// Holds names what the service claims whole, such as a place in a flow table.
	Holds []string
	// Share is empty unless the service is a slice. Slice is the one that a live service is within, or nil.
	Share Share
	Slice *Service
	// A live member has its Bundle, and a bundle its live Members, oldest first.
	Bundle  *Service
	Members []*Service

	// Refusals are those that this process has met in setting the service up, oldest first.
	Refusals []error

	status ledger.Status
	cookie converge.Cookie
	// former has the legs that changes have replaced, which are claimed until their devices have let go of them.
	former []circuit.Leg
	// forced says that the last change of legs was not its user's.
	forced bool
	// readiness is that of the standby. unrecorded says that the ledger has the legs for the standby, and the standby
	// for the legs.
	readiness  Readiness
	unrecorded bool
	// relocation is nil unless the standby is a way that the service is to have for good.
	relocation *relocation
	// switching keeps the look that follows a switch from making another.
	switching bool
	// failedAt is when the service last went down, by the machine's clock. unnoted says that the ledger has yet to hear
	// of its state.
	failedAt time.Time
	unnoted  bool
	// withheld has the legs that are being taken off their devices, to be asked for anew.
	withheld []circuit.Leg
	// hindrance says why the service cannot be given the way, or the standby, that it should have.
	hindrance string
	ailment   Ailment
	// next is the service as a change that is on its way to the disk will make it.
	next    *Service
	booking *circuit.Booking
	// begun says that the booking is in use, or will be once that is durable.
	begun bool
	// dueAt is zero unless the service is on the agenda, at place.
	dueAt time.Time
	place int
	// inside is nil until a slice is first planned in.
	inside      *circuit.Occupancy
	inhabitants map[*Service]struct{}
	// turning says that the devices have yet to confirm a change, so that what they lack is no fault.
	turning bool
	// doomed says that the service is leaving, or will be once that is durable.
	doomed bool
	// parting is how far a service that is leaving has come, and partedBy is when it must go anyway.
	parting  parting
	partedBy time.Time
	// writes counts the changes that are on their way to the disk. retrying says that one has failed, and is tried again.
	writes   int
	retrying bool
	// deadline ends the set-up. It is zero in a service that an earlier process began, since that
	// one may have told the user that it is up.
	deadline time.Time
	timer    *time.Timer
	changed  wait.Signal
}

// Extra is an entry on a node.
type Extra struct {
	Node *Node
	Rule converge.Rule
}

// NewService returns a service that is planned, and no more.
func (e *Engine) NewService(
	k *Kind, name string, terms Terms, legs []circuit.Leg, standby ...circuit.Leg,
) (*Service, error) {
	s := &Service{Kind: k, Name: name, Terms: terms, Legs: legs, Standby: standby}
	e.nameAllLegs(s)
	return s, terms.Place(e, s)
}

// Include makes a planned service a member of a planned bundle.
func (s *Service) Include(member *Service) { member.Bundle, s.Members = s, append(s.Members, member) }

// ID is what users call the service. It is empty in one that is only planned.
func (s *Service) ID() string {
	if s.Number == 0 {
		return ""
	}
	return s.Kind.ID(s.Number)
}

// Updated returns when the state last changed.
func (s *Service) Updated() time.Time { return s.status.Updated }

// Wanted reports whether the service has begun, and is not leaving.
func (s *Service) Wanted() bool { return s.status.State.Wanted() }

// Leaving reports whether the service is on its way out, or will be once that is durable.
func (s *Service) Leaving() bool { return s.doomed || !s.Wanted() && !s.Booked() }

// IsWhole reports whether the network has all the service's nodes. One whose time is over may have lost some.
func (s *Service) IsWhole() bool {
	return len(s.Legs) == len(s.Layout().Legs) && len(s.Standby) == len(s.Layout().Standby)
}

// Layout returns the stored form of the legs.
func (s *Service) Layout() *Layout { return s.Terms.Shared() }

// nodesOf returns those on which the service has entries, or had before a change that is under way.
func (e *Engine) nodesOf(s *Service) []*Node {
	nodes := make([]*Node, 0, len(s.Legs)+len(s.Extras))
	for i, leg := range s.Legs {
		if n := e.Nodes[leg.Node]; !n.IsForeign() && (i == 0 || s.Legs[i-1].Node != leg.Node) { // A relay has two.
			nodes = append(nodes, n)
		}
	}
	add := func(n *Node) {
		if !n.IsForeign() && !slices.Contains(nodes, n) {
			nodes = append(nodes, n)
		}
	}
	for _, legs := range [2][]circuit.Leg{s.Standby, s.former} {
		for _, leg := range legs {
			add(e.Nodes[leg.Node])
		}
	}
	for _, extra := range s.Extras {
		add(extra.Node)
	}
	return nodes
}

// rules returns all that a node holds for the service now.
func (s *Service) rules(n *Node) []converge.Rule {
	rules := s.workingRules(n, s.parting)
	if s.parting < withdrawn {
		rules = s.appendLitAhead(rules, n)
	}
	withheld := appendLegs(nil, n, s.withheld...)
	return slices.DeleteFunc(rules, func(rule converge.Rule) bool { return slices.Contains(withheld, rule) })
}

// workingRules returns what a node holds for the service at some stage of its parting, but for its standby.
func (s *Service) workingRules(n *Node, stage parting) (rules []converge.Rule) {
	if stage < withdrawn {
		rules = appendLegs(rules, n, s.Legs...)
	}
	if directed, is := s.Terms.(Directed); is && len(rules) == 2 && !n.SpeaksAddendum() {
		switch forwards, backwards := directed.Directions(); {
		case !backwards:
			rules = rules[:1]
		case !forwards:
			rules = rules[1:]
		}
	}
	for _, extra := range s.Extras {
		if extra.Node == n && stage < detaching {
			rules = append(rules, extra.Rule)
		}
	}
	return rules
}

func appendLegs(rules []converge.Rule, n *Node, legs ...circuit.Leg) []converge.Rule {
	for _, leg := range legs {
		switch {
		case leg.Node != n.Index || n.IsForeign():
		case n.Kind == topology.Domain:
			rules = append(rules, circuit.Crossing{CrossConnect: leg.CrossConnect})
		default:
			rules = append(rules, leg.CrossConnect, leg.Reverse())
		}
	}
	return rules
}

// A service's cookie is its number under random bits, of which the highest is clear. An entry is ours
// only if the ledger has a service with that very cookie, so neither a new ledger nor an old backup
// takes others' entries for strays.
const numberBits = 40

// randomMark leaves out the highest, with which the fabric's cookies would look like those of virtual networks.
func randomMark() converge.Cookie {
	const highest = 1<<(63-numberBits) - 1<<(48-numberBits) - 1
	return converge.Cookie(1+rand.Uint64N(highest)) << numberBits
}

func numberIn(cookie converge.Cookie) ledger.ServiceID {
	return ledger.ServiceID(cookie & (1<<numberBits - 1))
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
		return problem.New(problem.NotFound, "there is no %s %s", k.Name, suggest.Quote(id))
	}
	return problem.New(problem.NotFound, "there is no %s %s; ids look like %s", k.Name, suggest.Quote(id), k.ID(1))
}
