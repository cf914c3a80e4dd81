package rows

import (
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// View is what is not free of each row. It holds until the occupancy changes, and must not be changed itself.
type View struct {
	*Layout
	// Claimed is taken from now on for good, Foreign by somebody else's entries, and Others by bookings or by all that is
	// outside a slice. Those two are nil if they have nothing, as is usual.
	Claimed, Foreign, Others *bitset.Table
	Down                     []bool
	// AllOpen says that nothing is down, and nothing closed at any time.
	AllOpen bool
}

// KeepFree takes what is not free of a row out of a set.
func (v *View) KeepFree(s bitset.Set, row int) {
	if v.Foreign != nil {
		s.Subtract(v.Foreign.Row(row))
	}
	v.KeepUnclaimed(s, row)
}

// KeepUnclaimed is KeepFree without regard to foreign entries.
func (v *View) KeepUnclaimed(s bitset.Set, row int) {
	if s.Subtract(v.Claimed.Row(row)); v.Others != nil {
		s.Subtract(v.Others.Row(row))
	}
}


// KeepFreeAlong is KeepFree for the line ports of a route, or only for those that send along it.
func (v *View) KeepFreeAlong(s bitset.Set, nodes []topology.NodeIndex, links []topology.LinkIndex, oneWay bool) {
	if v.subtractAlong(s, v.Claimed, nodes, links, oneWay); v.Foreign != nil {
		v.subtractAlong(s, v.Foreign, nodes, links, oneWay)
	}
	if v.Others != nil {
		v.subtractAlong(s, v.Others, nodes, links, oneWay)
	}
}

// subtractAlong is where a simulation spends most. It goes along the route with four words in registers at a time.
func (l *Layout) subtractAlong(
	s bitset.Set, table *bitset.Table, nodes []topology.NodeIndex, links []topology.LinkIndex, oneWay bool,
) {
	nodes, bits, words := nodes[:len(links)], table.Bits, table.Words
	for ; len(s) >= 4; s, bits = s[4:], bits[4:] {
		var a, b, c, d uint64
		for i, link := range links {
			near, far := l.From(link, nodes[i])
			row := (*[4]uint64)(bits[near*words:])
			if a, b, c, d = a|row[0], b|row[1], c|row[2], d|row[3]; !oneWay {
				row = (*[4]uint64)(bits[far*words:])
				a, b, c, d = a|row[0], b|row[1], c|row[2], d|row[3]
			}
		}
		s[0], s[1], s[2], s[3] = s[0]&^a, s[1]&^b, s[2]&^c, s[3]&^d
	}
	for i := 0; len(s) > 0 && i < len(links); i++ {
		near, far := l.From(links[i], nodes[i])
		if s.Subtract(bits[near*words:]); !oneWay {
			s.Subtract(bits[far*words:])
		}
	}
}

// Taken returns what is not free of a row, which may be in scratch. Do not change it.
func (v *View) Taken(row int, scratch bitset.Set) bitset.Set {
	if v.Foreign == nil && v.Others == nil {
		return v.Claimed.Row(row)
	}
	copy(scratch, v.Claimed.Row(row))
	for _, table := range [...]*bitset.Table{v.Foreign, v.Others} {
		if table != nil {
			scratch.Unite(table.Row(row))
		}
	}
	return scratch
}

// IsWithin reports whether all that is taken of one row is surely taken of another.
func (v *View) IsWithin(row, other int) bool {
	return v.Foreign == nil && v.Others == nil && v.Claimed.Row(row).IsWithin(v.Claimed.Row(other))
}

// IsEmpty reports whether a port has all of the band free.
func (v *View) IsEmpty(row int) bool {
	for _, table := range [...]*bitset.Table{v.Claimed, v.Foreign, v.Others} {
		if table != nil && v.Whole.Overlaps(table.Row(row)) {
			return false
		}
	}
	return true
}
