package flowtable

import (
	"iter"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
)

// Index finds values by their places. Each table has a part of its own, so that a large one slows no other. The zero
// value is empty.
type Index[T comparable] struct {
	tables []flowspace.Index[T]
}

// Add is for a place that does not change while the value is there.
func (x *Index[T]) Add(at *Place, value T) {
	for len(x.tables) <= int(at.Table) {
		x.tables = append(x.tables, flowspace.Index[T]{})
	}
	x.tables[at.Table].Add(&at.Match.Pattern, value)
}

// Remove undoes [Index.Add].
func (x *Index[T]) Remove(at *Place, value T) { x.tables[at.Table].Remove(&at.Match.Pattern, value) }

// Overlapping yields, in no order, the values of one table, or of [openflow.AllTables], whose headers fit some packet
// of a pattern.
func (x *Index[T]) Overlapping(table openflow.TableID, p *packet.Pattern) iter.Seq[T] {
	return func(yield func(T) bool) {
		for i := range x.tables {
			if table != openflow.AllTables && int(table) != i {
				continue
			}
			for _, value := range x.tables[i].Overlapping(p) {
				if !yield(value) {
					return
				}
			}
		}
	}
}

// Covering yields, in no order, the values of all tables whose headers fit every packet of a pattern.
func (x *Index[T]) Covering(p *packet.Pattern) iter.Seq2[*packet.Pattern, T] {
	return func(yield func(*packet.Pattern, T) bool) {
		for i := range x.tables {
			for pattern, value := range x.tables[i].Covering(p) {
				if !yield(pattern, value) {
					return
				}
			}
		}
	}
}
