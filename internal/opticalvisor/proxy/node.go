package proxy

import (
	"context"
	"errors"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/topology"
)

// Node is a slice's part of a real node. A [Switch] makes one call at a time.
type Node interface {
	Look() View
	// Apply makes the removals and then the additions, and returns once the device has confirmed or refused each.
	// After an error, nothing is known of what was done.
	Apply(ctx context.Context, change Change) (Refusals, error)
}

// View is how a [Node] stands.
type View struct {
	// Ports are in the order of their numbers.
	Ports []Port
	// Entries are the controller's own. Others are lit within the slice by other means, both ways.
	Entries []Entry
	Others  []circuit.CrossConnect
}

// Port is one of a slice's.
type Port struct {
	Number topology.PortNumber
	Up     bool
	// Share is what the slice has of the port, and Free what nobody has taken or booked of that. Both are sorted,
	// and their slots do not touch.
	Share, Free []circuit.Slot
}

// Entry is a cross-connect that the controller has asked for. It works in one direction.
type Entry struct {
	circuit.CrossConnect
	// Wording is how it was asked for. A [Node] keeps it, and need not understand it.
	Wording []byte
	Since   time.Time
}

// Change is a difference to a [Node]'s entries. An addition that is there already gets the new wording.
type Change struct {
	Remove []circuit.CrossConnect
	Add    []Entry
}

// Refusals holds the reason for each part of a change that was not made.
type Refusals map[circuit.CrossConnect]error

// The reasons that a controller is told apart, among the causes of a refusal.
var (
	ErrOutside    = errors.New("it is outside the slice")
	ErrTaken      = errors.New("something else is in its way")
	ErrImpossible = errors.New("the node cannot make it")
)

func (v *View) port(number topology.PortNumber) *Port {
	if i := slices.IndexFunc(v.Ports, func(p Port) bool { return p.Number == number }); i >= 0 {
		return &v.Ports[i]
	}
	return nil
}

// isWhole reports whether the port carries one circuit at most.
func (p *Port) isWhole() bool { return slices.Contains(p.Share, circuit.WholePort()) }

// usable returns what the controller may use of a port: what is free, and what it uses already.
func (v *View) usable(p *Port) (slots []circuit.Slot) {
	var parts []circuit.Claim
	for _, slot := range p.Free {
		parts = append(parts, circuit.Claim{Slot: slot})
	}
	for _, entry := range v.Entries {
		for _, side := range [2]circuit.Termination{entry.In, entry.Out} {
			if side.Port == p.Number {
				parts = append(parts, circuit.Claim{Slot: side.Slot})
			}
		}
	}
	if p.isWhole() && len(parts) > 0 {
		return p.Share
	}
	for _, part := range circuit.Join(parts) {
		slots = append(slots, part.Slot)
	}
	return slots
}

func covers(slots []circuit.Slot, part circuit.Slot) bool {
	return slices.ContainsFunc(slots, func(s circuit.Slot) bool { return s.Low <= part.Low && part.High <= s.High })
}
