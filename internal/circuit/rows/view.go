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

func (l *Layout) subtractAlong(
	s bitset.Set, table *bitset.Table, nodes []topology.NodeIndex, links []topology.LinkIndex, oneWay bool,
) {
	for i, link := range links {
		near, far := l.From(link, nodes[i])
		if s.Subtract(table.Bits[near*table.Words:]); !oneWay {
			s.Subtract(table.Bits[far*table.Words:])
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
