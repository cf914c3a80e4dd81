// Package defrag measures how broken up the free spectrum is, and finds a few moves of lightpaths after which a blocked
// request fits. It only chooses who moves, and when: every way comes from a [planning.Planner], for the lightpath's own
// request. Like package circuit, it does no I/O and reserves nothing.
package defrag

import (
	"context"
	"errors"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/topology"
)

// Why a search has found nothing.
var (
	ErrNoRoom = errors.New("it would not fit even without all the lightpaths that may move")
	ErrNoPlan = errors.New("no moves were found that make room")
	ErrGaveUp = errors.New("the search gave up before it found moves that make room")
)

// Ground is a network in which some lightpaths may move. Its methods change nothing.
type Ground struct {
	Network *topology.Network
	// Fixed has all that is taken, except by the residents.
	Fixed     *circuit.Occupancy
	Residents []Resident
	// Now matters only to windows.
	Now time.Time
}

// Resident is a lightpath that is lit, and may move once. It keeps its transceivers, and takes relays, which are
// few, only if it has some already.
type Resident struct {
	Request planning.Request
	Way     circuit.Lightpath
	// Window is for how long a new way must be free. Zero is for good.
	Window circuit.Window
}

// Blocked is the request that room is made for.
type Blocked struct {
	Request planning.Request
	// Protected asks for a standby too.
	Protected bool
	Window    circuit.Window
}

// Move gives a resident a way that is free while its old one is still lit. The two have nothing in common but
// transceivers, relays and, on the very same slot, links and ports.
type Move struct {
	// Resident is an index into the ground's.
	Resident int
	From, To circuit.Lightpath
}

// Retunes reports whether a laser must be tuned anew: at an end, or in a relay that both ways have.
func (m Move) Retunes(network *topology.Network) bool {
	from, to := m.From.Legs(network), m.To.Legs(network)
	had := slotsOf(from)
	for _, port := range transceivers(network, to) {
		if slot, shared := had[topology.End{Node: port.Node, Port: port.In.Port}]; shared && slot != port.In.Slot {
			return true
		}
	}
	return from[0].In.Slot != to[0].In.Slot || from[len(from)-1].Out.Slot != to[len(to)-1].Out.Slot
}

// Plan is moves in their order, and what the blocked request is given after the last.
type Plan struct {
	Moves []Move
	// Ways has the lightpath, and then its standby if it is protected.
	Ways []circuit.Lightpath
}

// Search returns the shortest plan that it finds, with at most so many moves, and with none if the request fits as it
// is. The problem is NP-hard, so a plan may exist although it finds none. It asks the planner a bounded number of
// times, and gives up sooner if ctx ends.
func (g Ground) Search(ctx context.Context, planner *planning.Planner, b Blocked, maxMoves int) (Plan, error) {
	s := &search{board: newBoard(g), planner: planner, stop: ctx.Done(), effort: maxEffort}
	return s.run(b, maxMoves)
}

// Allows reports whether a plan for a window can be carried out just as it is. It is for one that was made a while ago.
func (g Ground) Allows(plan Plan, window circuit.Window) bool {
	b := newBoard(g)
	for _, move := range plan.Moves {
		r := &b.residents[move.Resident]
		if !slices.Equal(r.legs, move.From.Legs(g.Network)) {
			return false
		}
		if b.release(r.legs); !b.isOpen(r.Window, move.To) {
			return false
		}
		b.live.Take(move.To.Legs(g.Network)...)
	}
	return !slices.ContainsFunc(plan.Ways, func(way circuit.Lightpath) bool { return !b.isOpen(window, way) })
}
