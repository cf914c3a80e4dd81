package provision

import (
	"iter"
	"slices"
	"strconv"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
	"lightloom/topology"
)

// A service claims parts of ports with its legs or its share, and whole resources with its holds. Whatever they are,
// all are checked by checkFree or found by the planner, taken by take, stored as records, and let go by free.

// stake is what a service has in an occupancy.
type stake struct {
	booking *circuit.Booking
	// begun says that the booking is in use, or will be once that is durable.
	begun bool
	// inside is nil until a slice is first planned in.
	inside      *circuit.Occupancy
	inhabitants set
}

// Resource is the name in the ledger of something that is claimed.
type Resource string

// PortResource names a port, in parts or whole.
func PortResource(node string, port topology.PortNumber) Resource {
	return Resource(node + "/" + strconv.FormatUint(uint64(port), 10))
}

// Hold is a claim on a whole resource, for the time of its service.
type Hold struct {
	Resource Resource
	// Words name it in a refusal, after "fl-1 has".
	Words string
}

// Census is what can be read of the occupancy of the whole network. Only the engine changes that.
type Census interface {
	PortDown(topology.End) bool
	LinkDown(topology.LinkIndex) bool
	LinkClosed(topology.LinkIndex) bool
	Closures() []circuit.Closure
	Free(circuit.Claim) bool
	Used(topology.LinkIndex) topology.Frequency
	UsedTimeslots(topology.End) int
	Clone() *circuit.Occupancy
}

// Space returns the occupancy within a slice or, for nil, that of the whole network. It is for the planner,
// which leaves it as it finds it.
func (e *Engine) Space(slice *Service) *circuit.Occupancy {
	if slice == nil {
		return e.occupancy
	}
	if slice.inside == nil {
		slice.inside = e.occupancy.Inside(slice.usable())
	}
	return slice.inside
}

// Vacancy returns what a plan for a window must work around, within a slice or, for nil, the whole network. It
// may be the [Engine.Space] itself.
func (e *Engine) Vacancy(slice *Service, w circuit.Window) *circuit.Occupancy {
	if w.IsZero() {
		return e.Space(slice)
	}
	return e.Space(slice).During(w, e.Now())
}

// Claims returns what the service takes of ports, with what a change has replaced and devices may still hold.
func (s *Service) Claims(network *topology.Network) []circuit.Claim {
	return append(circuit.ClaimsOf(network, slices.Concat(s.Legs, s.Standby, s.former)...), s.Share.Claimed...)
}

// versions yields the service and, if a change is on its way to the disk, what that will make it.
func (s *Service) versions(yield func(*Service) bool) { _ = yield(s) && s.next != nil && yield(s.next) }

// index finds services by a resource.
type index map[Resource]set

func (x index) add(resource Resource, s *Service) { x[resource] = x[resource].with(s) }

func (x index) remove(resource Resource, s *Service) {
	if delete(x[resource], s); len(x[resource]) == 0 {
		delete(x, resource)
	}
}

// take marks all that the service claims, and all that it will once a change is durable.
func (e *Engine) take(s *Service) {
	space := e.Space(s.Slice)
	for version := range s.versions {
		if version.booking = space.Book(version.Layout().Window(), version.Claims(e.Network)); s.begun {
			space.Begin(version.booking)
		}
		for _, hold := range version.Holds {
			e.holders.add(hold.Resource, s)
		}
		for _, resource := range version.Rides {
			e.riders.add(resource, s)
		}
	}
	if e.owned[s.Owner] = e.owned[s.Owner].with(s); s.Slice != nil {
		s.Slice.inhabitants = s.Slice.inhabitants.with(s)
	}
}

// Owned yields a project's services that have claims, with those that are being committed. One that is being changed
// comes twice, as it is and as it will be.
func (e *Engine) Owned(project string) iter.Seq[*Service] {
	return func(yield func(*Service) bool) {
		for s := range e.owned[project] {
			if !yield(s) || s.next != nil && !yield(s.next) {
				return
			}
		}
	}
}

func (e *Engine) free(s *Service) {
	space := e.Space(s.Slice)
	for version := range s.versions {
		space.Cancel(version.booking)
		for _, hold := range version.Holds {
			e.holders.remove(hold.Resource, s)
		}
		for _, resource := range version.Rides {
			e.riders.remove(resource, s)
		}
	}
	if delete(e.owned[s.Owner], s); s.Slice != nil {
		delete(s.Slice.inhabitants, s)
	}
	if s.begun && len(e.waiting) > 0 {
		e.vacated = true
		e.stirred.Ring()
	}
}

// retake makes a change to what a service claims.
func (e *Engine) retake(s *Service, change func()) {
	e.free(s)
	change()
	if e.take(s); s.inside != nil {
		s.inside.SetShare(s.usable())
	}
}

// Without runs a plan as if the service claimed nothing. The plan must not let go of the lock.
func (e *Engine) Without(s *Service, plan func()) { e.retake(s, plan) }

// Beside runs a plan as if some services that are only planned had their legs. The plan must not let go of the lock.
func (e *Engine) Beside(planned []*Service, plan func()) {
	for _, s := range planned {
		defer e.occupancy.Cancel(e.occupancy.Book(circuit.Window{}, s.Claims(e.Network)))
	}
	plan()
}

// SetClosure closes links for a time, in the place of any closure with the same id.
func (e *Engine) SetClosure(closure circuit.Closure) { e.occupancy.SetClosure(closure) }

// RemoveClosure undoes [Engine.SetClosure].
func (e *Engine) RemoveClosure(id string) { e.occupancy.RemoveClosure(id) }

// Freed returns a number that grows whenever there may be more room than there was.
func (e *Engine) Freed() uint64 { return e.freed }

// records returns a service's claims for the ledger, from now on. Those that overlap or touch are joined: a leg
// may share spectrum with one that it replaces, and what is claimed within a slice must lie in one of its claims.
func (e *Engine) records(s *Service, now time.Time) []ledger.Claim {
	window := s.Layout().Window().Within(circuit.Window{Start: now})
	if window.EndedBy(window.Start) {
		window.Start = window.End.Add(-time.Microsecond)
	}
	record := ledger.Claim{Window: ledger.Window(window)}
	if s.Slice != nil {
		record.Slice = s.Slice.Number
	}
	claims := circuit.Join(s.Claims(e.Network))
	records := make([]ledger.Claim, 0, len(claims)+len(s.Holds))
	for _, claim := range claims {
		record.Resource = string(PortResource(e.Network.Nodes[claim.Port.Node].Name, claim.Port.Port))
		record.Low, record.High = int(claim.Slot.Low), int(claim.Slot.High)
		records = append(records, record)
	}
	for _, hold := range s.Holds { // No slice has a share of these.
		records = append(records, ledger.Claim{Resource: string(hold.Resource), High: 1, Window: record.Window})
	}
	return records
}
