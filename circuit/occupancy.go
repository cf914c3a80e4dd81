package circuit

import (
	"slices"

	"lightloom/topology"
)

// Occupancy is what the planner must work around: for each port of a network, the spectrum that is
// claimed, the spectrum that somebody else has lit, and whether the port works at all.
// Ports that the network lacks are ignored.
type Occupancy struct {
	network *topology.Network
	band    Slot
	whole   spectrum

	// A node's rows are those of its degrees, then those of its add/drop ports.
	rows     map[topology.End]int
	firstRow []int
	linkRows [][2]int

	claimed spectra
	// foreign is kept apart, since it may overlap a claim and must outlast its release.
	foreign spectra
	down    []bool
}

// NewOccupancy returns the occupancy of an empty network in which everything works.
func NewOccupancy(network *topology.Network) *Occupancy {
	o := &Occupancy{network: network, band: bandSlot(network.Band), rows: map[topology.End]int{}}
	for i, node := range network.Nodes {
		o.firstRow = append(o.firstRow, len(o.rows))
		for _, d := range node.Degrees {
			o.rows[topology.End{Node: topology.NodeIndex(i), Port: d.Port}] = len(o.rows)
		}
		for _, p := range node.AddDrop {
			o.rows[topology.End{Node: topology.NodeIndex(i), Port: p.Port}] = len(o.rows)
		}
	}
	o.firstRow = append(o.firstRow, len(o.rows))
	for _, link := range network.Links {
		o.linkRows = append(o.linkRows, [2]int{o.rows[link.A], o.rows[link.B]})
	}
	words := wordsFor(o.band)
	o.claimed, o.foreign = newSpectra(len(o.rows), words), newSpectra(len(o.rows), words)
	o.down = make([]bool, len(o.rows))
	o.whole = make(spectrum, words)
	o.whole.put(o.band, o.band, true)
	return o
}

// Clone returns a copy that later changes do not touch.
func (o *Occupancy) Clone() *Occupancy {
	clone := *o
	clone.claimed.bits, clone.foreign.bits = slices.Clone(o.claimed.bits), slices.Clone(o.foreign.bits)
	clone.down = slices.Clone(o.down)
	return &clone
}

// Take marks what the legs claim.
func (o *Occupancy) Take(legs ...Leg) { o.put(&o.claimed, legs, true) }

// Release frees what the legs claim.
func (o *Occupancy) Release(legs ...Leg) { o.put(&o.claimed, legs, false) }

// SetForeign replaces what is known of the entries that others have put on a node.
func (o *Occupancy) SetForeign(node topology.NodeIndex, entries []CrossConnect) {
	for row := o.firstRow[node]; row < o.firstRow[node+1]; row++ {
		clear(o.foreign.row(row))
	}
	for _, entry := range entries {
		o.put(&o.foreign, []Leg{{Node: node, CrossConnect: entry}}, true)
	}
}

func (o *Occupancy) put(layer *spectra, legs []Leg, taken bool) {
	for _, leg := range legs {
		for _, claim := range leg.Claims(o.network) {
			if row, found := o.rows[claim.Port]; found {
				layer.row(row).put(o.band, claim.Slot, taken)
			}
		}
	}
}

// SetDown records whether a port has failed, and reports whether that is news.
func (o *Occupancy) SetDown(port topology.End, down bool) bool {
	row, found := o.rows[port]
	if !found || o.down[row] == down {
		return false
	}
	o.down[row] = down
	return true
}

// PortDown reports whether a port has failed.
func (o *Occupancy) PortDown(port topology.End) bool {
	row, found := o.rows[port]
	return found && o.down[row]
}

// LinkDown reports whether the port at either end of a link has failed.
func (o *Occupancy) LinkDown(link topology.LinkIndex) bool {
	rows := o.linkRows[link]
	return o.down[rows[0]] || o.down[rows[1]]
}

// Free reports whether no part of the claim is taken.
func (o *Occupancy) Free(claim Claim) bool {
	row, found := o.rows[claim.Port]
	if !found {
		return false
	}
	taken := make(spectrum, len(o.whole))
	taken.put(o.band, claim.Slot, true)
	wanted := taken.count()
	o.keepFree(taken, row)
	return taken.count() == wanted
}

// Used returns how much of a link's spectrum is taken.
func (o *Occupancy) Used(link topology.LinkIndex) topology.Frequency {
	free := make(spectrum, len(o.whole))
	o.freeOnLink(free, link)
	return o.band.Width() - topology.Frequency(free.count())*topology.GridStep
}

func (o *Occupancy) freeOnLink(free spectrum, link topology.LinkIndex) {
	a, b := o.linkRows[link][0], o.linkRows[link][1]
	claimedA, claimedB, foreignA, foreignB := o.claimed.row(a), o.claimed.row(b), o.foreign.row(a), o.foreign.row(b)
	for i, whole := range o.whole {
		free[i] = whole &^ (claimedA[i] | claimedB[i] | foreignA[i] | foreignB[i])
	}
}

func (o *Occupancy) keepFree(s spectrum, row int) {
	s.subtract(o.claimed.row(row))
	s.subtract(o.foreign.row(row))
}

func (o *Occupancy) addDropRow(node topology.NodeIndex, i int) int {
	return o.firstRow[node] + len(o.network.Nodes[node].Degrees) + i
}
