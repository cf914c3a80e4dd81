package provision

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strconv"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
	"lightloom/topology"
)

// Share is the part of the network that a slice has.
type Share struct {
	// Claimed is kept from everybody else. Usable is that, without any guard bands. Both are as [circuit.Join]
	// leaves them.
	Claimed, Usable []circuit.Claim
}

// Space returns the occupancy within a slice or, for nil, that of the whole network.
func (e *Engine) Space(slice *Service) *circuit.Occupancy {
	if slice == nil {
		return e.Occupancy
	}
	if slice.inside == nil {
		slice.inside = e.Occupancy.Inside(slice.usable())
	}
	return slice.inside
}

// usable leaves out what a change that is on its way to the disk takes away.
func (s *Service) usable() []circuit.Claim {
	if s.next == nil {
		return s.Share.Usable
	}
	return circuit.Common(s.Share.Usable, s.next.Share.Usable)
}

// Bounds returns the time for which something can be booked within a slice. It too leaves out what a change that is
// on its way to the disk takes away.
func (s *Service) Bounds() circuit.Window {
	if s.next == nil {
		return s.Window()
	}
	return s.Window().Within(s.next.Window())
}

// Vacancy returns what a plan for a window must work around, within a slice or, for nil, the whole network. It
// may be the occupancy itself, so whatever the plan takes it must release.
func (e *Engine) Vacancy(slice *Service, w circuit.Window) *circuit.Occupancy {
	if w.IsZero() {
		return e.Space(slice)
	}
	return e.Space(slice).During(w, e.Now())
}

// Inhabitants returns the live services within a slice, oldest first, with those that are being committed.
func (s *Service) Inhabitants() []*Service {
	return slices.SortedFunc(maps.Keys(s.inhabitants), byNumber)
}

// Contents returns the inhabitants of a slice, and then again, as they will be, those that are being changed. A change
// to the slice must leave room for them all.
func (s *Service) Contents() []*Service {
	contents := s.Inhabitants()
	for _, inhabitant := range contents {
		if inhabitant.next != nil {
			contents = append(contents, inhabitant.next)
		}
	}
	return contents
}

// Claims returns what the service takes of ports, with what a change has replaced and devices may still hold.
func (s *Service) Claims(network *topology.Network) []circuit.Claim {
	return append(circuit.ClaimsOf(network, slices.Concat(s.Legs, s.Standby, s.former)...), s.Share.Claimed...)
}

// take marks all that the service claims, and all that it will once a change is durable.
func (e *Engine) take(s *Service) {
	space := e.Space(s.Slice)
	for _, version := range [2]*Service{s, s.next} {
		if version == nil {
			break
		}
		if version.booking = space.Book(version.Layout().Window(), version.Claims(e.Network)); s.begun {
			space.Begin(version.booking)
		}
		for _, resource := range version.Holds {
			e.holders[resource] = s
		}
	}
	if e.owned[s.Owner] = with(e.owned[s.Owner], s); s.Slice != nil {
		s.Slice.inhabitants = with(s.Slice.inhabitants, s)
	}
}

func with(set map[*Service]struct{}, s *Service) map[*Service]struct{} {
	if set == nil {
		set = map[*Service]struct{}{}
	}
	set[s] = struct{}{}
	return set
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
	if space.Cancel(s.booking); s.next != nil {
		space.Cancel(s.next.booking)
	}
	for _, resource := range slices.Concat(s.Holds, cmp.Or(s.next, s).Holds) {
		delete(e.holders, resource)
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

// Freed returns a number that grows whenever there may be more room than there was.
func (e *Engine) Freed() uint64 { return e.freed }

// Holder returns the service that holds a resource whole, or nil.
func (e *Engine) Holder(resource string) *Service { return e.holders[resource] }

// PortResource is the name in the ledger of a port, in parts or whole.
func PortResource(node string, port topology.PortNumber) string {
	return node + "/" + strconv.FormatUint(uint64(port), 10)
}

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
		record.Resource = PortResource(e.Network.Nodes[claim.Port.Node].Name, claim.Port.Port)
		record.Low, record.High = int(claim.Slot.Low), int(claim.Slot.High)
		records = append(records, record)
	}
	for _, resource := range s.Holds {
		record.Resource, record.Low, record.High = resource, 0, 1
		records = append(records, record)
	}
	return records
}

// advanceSlice makes a slice that has begun up, and one that is leaving take its inhabitants out first.
func (e *Engine) advanceSlice(s *Service) {
	if s.Wanted() {
		if s.status.State == ledger.Up {
			return
		}
		e.observe(s, ledger.Up, "")
	} else if len(s.inhabitants) == 0 {
		e.finish(s, "")
	}
	for _, inhabitant := range s.Inhabitants() {
		if e.services[inhabitant.Number] != nil { // One that is being committed is advanced after that.
			e.advance(inhabitant)
		}
	}
}
