package provision

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
)

// advanceBundle makes a bundle follow its members, and its members follow it out. A new bundle is all
// or nothing. Later it is up as long as any member is.
func (e *Engine) advanceBundle(s *Service) {
	if !s.Wanted() {
		e.disband(s)
		return
	}
	var up, activating int
	var ailing *Service
	for _, member := range s.Members {
		switch state := member.status.State; {
		case state == ledger.Failing && s.MayFail():
			e.withdraw(s, ledger.Failing, member.status.Reason)
			return
		case state == ledger.Up:
			up++
		case state == ledger.Activating:
			activating++
		case state == ledger.Down:
			ailing = member
		}
	}
	switch {
	case activating > 0 && s.status.State == ledger.Activating:
	case up > 0 && ailing != nil:
		e.observe(s, ledger.Up, fmt.Sprintf("member %s is down: %s", ailing.ID(), ailing.status.Reason))
	case up > 0:
		e.observe(s, ledger.Up, "")
	case ailing != nil:
		e.observe(s, ledger.Down, ailing.status.Reason)
	default:
		e.observe(s, ledger.Down, "no member is up")
	}
}

func (e *Engine) disband(s *Service) {
	if len(s.Members) == 0 {
		e.finish(s, "")
	}
	for _, member := range slices.Clone(s.Members) {
		if !member.Leaving() {
			e.Release(member)
		}
	}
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

// Share is the part of the network that a slice has.
type Share struct {
	// Claimed is kept from everybody else. Usable is that, without any guard bands. Both are as [circuit.Join]
	// leaves them.
	Claimed, Usable []circuit.Claim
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

// Inhabitants returns the live services within a slice, oldest first, with those that are being committed.
func (s *Service) Inhabitants() []*Service { return s.inhabitants.sorted() }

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
