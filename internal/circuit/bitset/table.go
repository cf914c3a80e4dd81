package bitset

import "slices"

// Table is sets of one length, in one block of memory.
type Table struct {
	Words int
	// Bits has the rows one after another, so it is itself a set that stands for them all.
	Bits Set
}

// NewTable returns one whose rows are empty.
func NewTable(rows, words int) Table { return Table{words, make(Set, rows*words)} }

// Clone returns a copy.
func (t *Table) Clone() Table { return Table{t.Words, slices.Clone(t.Bits)} }

// Row returns one of the sets, which is not a copy.
func (t *Table) Row(i int) Set { return t.Bits[i*t.Words : (i+1)*t.Words] }

// Push adds a copy of s as the last row, and returns it.
func (t *Table) Push(s Set) Set {
	t.Bits = append(t.Bits, s...)
	return t.Bits[len(t.Bits)-t.Words:]
}

// Pop removes the last row.
func (t *Table) Pop() { t.Bits = t.Bits[:len(t.Bits)-t.Words] }

// Reset removes all rows, and keeps their memory for rows of some length.
func (t *Table) Reset(words int) { t.Words, t.Bits = words, t.Bits[:0] }
