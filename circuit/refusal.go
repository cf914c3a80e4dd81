package circuit

import "lightloom/topology"

// Shortage is what a refused request ran out of.
type Shortage uint8

// The shortages, from the most basic on.
const (
	// NoRoute means that no working route meets the request's constraints, even when empty.
	NoRoute Shortage = iota + 1
	// NoSpectrum means that routes exist, but none has the slot, or timeslots, free on all its links.
	// A closed link has none free.
	NoSpectrum
	// NoPort means that a route has the slot free, but no add/drop port at one end can take it.
	// For a VCG, it means that a mapper is full.
	NoPort
	// OutOfReach means that routes exist, but none keeps the margin of a mode that carries the rate, even when empty.
	OutOfReach
)

// Refusal says why a request cannot be met.
type Refusal struct {
	Shortage Shortage
	Detail   string
	// Shortfall is how far the nearest mode is [OutOfReach], or zero if that is not known.
	Shortfall topology.Decibels
}

func (r *Refusal) Error() string { return r.Detail }
