package provision

import (
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/trail"
	"lightloom/internal/wait"
)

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
	// Holds has what the service claims whole, such as a place in a flow table.
	Holds []Hold
	// Rides names what of other services it depends on: see [Engine.Riders].
	Rides []Resource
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
	// changed is raised for whoever waits for the service.
	changed wait.Signal
	// Each part of the engine keeps what it knows of the service in a part of its own.
	stake
	appointment
	paperwork
	bearing
	health
	setup
	departure
}

// Extra is an entry on a node.
type Extra struct {
	Node *fleet.Node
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

// IsOfTimeslots reports whether the service switches timeslots, which a lightpath may carry.
func (s *Service) IsOfTimeslots() bool {
	legs := s.Layout().Legs
	return len(legs) > 0 && legs[0].Signal != circuit.NoSignal
}

// Layout returns the stored form of the legs.
func (s *Service) Layout() *Layout { return s.Terms.Shared() }

func (e *Engine) nameAllLegs(s *Service) {
	layout := s.Layout()
	layout.Legs, layout.Standby = trail.Name(e.Network, s.Legs), trail.Name(e.Network, s.Standby)
	layout.Former = trail.Name(e.Network, s.former)
}

// Likenesses returns copies of the live services that are wanted, oldest first, which later changes do not touch and
// which are read without the lock. Their slices, bundles and members are copies too, and must be among the wanted.
func (e *Engine) Likenesses(wanted func(*Service) bool) []*Service {
	live := e.Live(wanted)
	likenesses, wholes := make([]*Service, len(live)), map[*Service]*Service{}
	for i, s := range live {
		l := &Service{
			Number: s.Number, Kind: s.Kind, Name: s.Name, Owner: s.Owner, Created: s.Created,
			Terms: s.Kind.copyTerms(s.Terms), Legs: s.Legs, Standby: s.Standby, Extras: s.Extras, Share: s.Share,
			Slice: wholes[s.Slice], Bundle: wholes[s.Bundle],
			status: s.status, bearing: s.bearing, health: s.health, departure: s.departure,
			stake: stake{booking: new(*s.booking)}, paperwork: paperwork{doomed: s.doomed},
		}
		l.relocation = nil // It is the original's to change.
		if likenesses[i] = l; l.Bundle != nil {
			l.Bundle.Members = append(l.Bundle.Members, l)
		} else if s.Kind.Bundle || s.Kind.Slice {
			wholes[s] = l
		}
	}
	return likenesses
}

// Booking returns that of a likeness, with which it can be cancelled in a copy of the occupancy that is as old.
func (s *Service) Booking() *circuit.Booking { return s.booking }

// Former returns the legs that changes have replaced, and that are still claimed.
func (s *Service) Former() []circuit.Leg { return s.former }

// Turning reports whether the devices have yet to confirm the way that a service has been given.
func (s *Service) Turning() bool { return s.turning && !s.Booked() }
