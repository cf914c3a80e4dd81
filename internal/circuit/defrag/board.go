package defrag

import (
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// board is a ground on which moves are made, and taken back.
type board struct {
	Ground
	residents []resident
	// live has what is fixed, each resident where it is now, and the ways that are reserved.
	live *circuit.Occupancy
	// reserved has the ways that are being cleared. Residents are still on them, and none may move onto them.
	reserved [][]circuit.Leg
	moves    []Move
	// lodgers has, for each port, the residents that were on it before any move.
	lodgers map[topology.End][]lodger
}

type resident struct {
	Resident
	legs []circuit.Leg
	// settled says that it has moved, or that room is being made for it.
	settled bool
}

type lodger struct {
	resident int
	slot     circuit.Slot
}

func newBoard(g Ground) *board {
	b := &board{Ground: g, live: g.Fixed.Clone(), lodgers: map[topology.End][]lodger{}}
	for i, r := range g.Residents {
		r.Request = r.Request.ForClientsOf(g.Network, r.Way)
		r.Request.Transparent = r.Request.Transparent || len(r.Way.Relays) == 0
		legs := r.Way.Legs(g.Network)
		b.residents = append(b.residents, resident{Resident: r, legs: legs})
		b.live.Take(legs...)
		for _, claim := range circuit.ClaimsOf(g.Network, legs...) {
			b.lodgers[claim.Port] = append(b.lodgers[claim.Port], lodger{i, claim.Slot})
		}
	}
	return b
}

// during returns what is in the way of a window.
func (b *board) during(o *circuit.Occupancy, w circuit.Window) *circuit.Occupancy {
	if w.IsZero() {
		return o
	}
	return o.During(w, b.Now)
}

func (b *board) isOpen(w circuit.Window, way circuit.Lightpath) bool {
	vacancy := b.during(b.live, w)
	isShut := func(link topology.LinkIndex) bool { return vacancy.LinkDown(link) || vacancy.LinkClosed(link) }
	isTaken := func(claim circuit.Claim) bool { return !vacancy.Free(claim) || vacancy.PortDown(claim.Port) }
	return !slices.ContainsFunc(way.Route.Links, isShut) &&
		!slices.ContainsFunc(circuit.ClaimsOf(b.Network, way.Legs(b.Network)...), isTaken)
}

// release frees what some legs take, but for what is reserved.
func (b *board) release(legs []circuit.Leg) {
	b.live.Release(legs...)
	for _, way := range b.reserved {
		b.live.Take(way...)
	}
}

func (b *board) reserve(way []circuit.Leg) {
	b.reserved = append(b.reserved, way)
	b.live.Take(way...)
}

// unreserve undoes the last reserve. It is given the residents that had a part of that way, and may still have.
func (b *board) unreserve(residents []int) {
	way := b.reserved[len(b.reserved)-1]
	b.reserved = b.reserved[:len(b.reserved)-1]
	b.release(way)
	for _, i := range residents {
		b.live.Take(b.residents[i].legs...)
	}
}

func (b *board) move(i int, to circuit.Lightpath) {
	b.moves = append(b.moves, Move{Resident: i, From: b.residents[i].Way, To: to})
	b.put(i, to, true)
}

// undo takes back all but the first so many moves.
func (b *board) undo(keep int) {
	for _, move := range slices.Backward(b.moves[keep:]) {
		b.put(move.Resident, move.From, false)
	}
	b.moves = b.moves[:keep]
}

func (b *board) put(i int, way circuit.Lightpath, settled bool) {
	r := &b.residents[i]
	b.release(r.legs)
	r.Way, r.legs, r.settled = way, way.Legs(b.Network), settled
	b.live.Take(r.legs...)
}

// without runs a plan as if some residents took no spectrum. They keep their transceivers, as they would in a move.
func (b *board) without(residents []int, plan func()) {
	for _, i := range residents {
		b.release(b.residents[i].legs)
		b.live.Take(transceivers(b.Network, b.residents[i].legs)...)
	}
	plan()
	for _, i := range residents {
		b.live.Take(b.residents[i].legs...)
	}
}

// inTheWay returns the residents that had a part of a way before any move.
func (b *board) inTheWay(way []circuit.Leg) (residents []int) {
	for _, claim := range circuit.ClaimsOf(b.Network, way...) {
		for _, l := range b.lodgers[claim.Port] {
			if l.slot.Overlaps(claim.Slot) && !slices.Contains(residents, l.resident) {
				residents = append(residents, l.resident)
			}
		}
	}
	return residents
}

func (b *board) isSettled(resident int) bool { return b.residents[resident].settled }

// transceivers returns a leg for each one that some legs have, which claims it and nothing else.
func transceivers(network *topology.Network, legs []circuit.Leg) (own []circuit.Leg) {
	for _, leg := range legs {
		for _, side := range [2]circuit.Termination{leg.In, leg.Out} {
			if port, _ := network.Nodes[leg.Node].AddDropPort(side.Port); port.Kind == topology.Transceiver {
				own = append(own, circuit.NewLeg(leg.Node, side.Port, side.Port, side.Slot))
			}
		}
	}
	return own
}

// slotsOf returns the slot that some legs have at each of their ports.
func slotsOf(legs []circuit.Leg) map[topology.End]circuit.Slot {
	slots := map[topology.End]circuit.Slot{}
	for _, leg := range legs {
		slots[topology.End{Node: leg.Node, Port: leg.In.Port}] = leg.In.Slot
		slots[topology.End{Node: leg.Node, Port: leg.Out.Port}] = leg.Out.Slot
	}
	return slots
}

func legsOf(network *topology.Network, ways []circuit.Lightpath) (legs []circuit.Leg) {
	for _, way := range ways {
		legs = append(legs, way.Legs(network)...)
	}
	return legs
}
