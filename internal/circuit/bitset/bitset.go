// Package bitset has the sets in which all spectrum and timeslots are counted. It knows only whole numbers from zero
// on. Its methods work in place and on whole words, and allocate nothing.
package bitset

import (
	"iter"
	"math/bits"
	"slices"
)

// Set has a bit for each number. A method that takes another set needs that to be at least as long.
type Set []uint64

// WordsFor returns the length of a set of the numbers below size.
func WordsFor(size int) int { return (size + 63) / 64 }

// Words yields the place of each word that has some of the numbers from low up to but without high, with their bits.
func Words(low, high uint) iter.Seq2[int, uint64] {
	return func(yield func(int, uint64) bool) {
		for low < high {
			count := min(high-low, 64-low%64)
			if !yield(int(low/64), ^uint64(0)>>(-count%64)<<(low%64)) {
				return
			}
			low += count
		}
	}
}

// Put adds or removes the numbers from low up to but without high, as far as the set has bits for them.
func (s Set) Put(low, high int, present bool) {
	for word, run := range Words(uint(max(low, 0)), uint(min(max(high, 0), 64*len(s)))) {
		if present {
			s[word] |= run
		} else {
			s[word] &^= run
		}
	}
}

// Has reports whether i is a member.
func (s Set) Has(i int) bool { return s[i/64]>>(i%64)&1 != 0 }

// First returns the lowest member, or -1.
func (s Set) First() int {
	for i, word := range s {
		if word != 0 {
			return i*64 + bits.TrailingZeros64(word)
		}
	}
	return -1
}

// Last returns the highest member, or -1.
func (s Set) Last() int {
	for i, word := range slices.Backward(s) {
		if word != 0 {
			return i*64 + bits.Len64(word) - 1
		}
	}
	return -1
}

// Runs yields the first number of each run of members, and the first beyond it.
func (s Set) Runs(yield func(low, high int) bool) {
	for low := s.First(); low >= 0; {
		high := s.Next(low, false)
		if high < 0 {
			high = 64 * len(s)
		}
		if !yield(low, high) {
			return
		}
		low = s.Next(high, true)
	}
}

// Next returns the lowest number from one on that is present, or that is absent, or -1.
func (s Set) Next(from int, present bool) int {
	for i := from / 64; i < len(s); i++ {
		word := s[i]
		if !present {
			word = ^word
		}
		if word &= ^uint64(0) << max(from-i*64, 0); word != 0 {
			return i*64 + bits.TrailingZeros64(word)
		}
	}
	return -1
}

// Empty looks at every word, which is quicker than a branch that cannot be foreseen.
func (s Set) Empty() bool {
	var all uint64
	for _, word := range s {
		all |= word
	}
	return all == 0
}

// Count returns the number of members.
func (s Set) Count() int {
	n := 0
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// Overlaps reports whether the sets have a member in common.
func (s Set) Overlaps(other Set) bool {
	for i := range s {
		if s[i]&other[i] != 0 {
			return true
		}
	}
	return false
}

// IsWithin reports whether the other has all members of s.
func (s Set) IsWithin(other Set) bool {
	var beyond uint64
	for i, word := range other[:len(s)] {
		beyond |= s[i] &^ word
	}
	return beyond == 0
}

// Intersect keeps the members that the other has too.
func (s Set) Intersect(other Set) {
	other = other[:len(s)]
	for i := range s {
		s[i] &= other[i]
	}
}

// Unite adds the other's members.
func (s Set) Unite(other Set) {
	for i := range s {
		s[i] |= other[i]
	}
}

// Subtract removes the other's members.
func (s Set) Subtract(other Set) {
	other = other[:len(s)] // One check of bounds then does for all.
	for i := range s {
		s[i] &^= other[i]
	}
}

// KeepStarts keeps the members at which a run of width members begins.
func (s Set) KeepStarts(width int) {
	const halfWord = 32
	for ; width > halfWord; width -= halfWord - 1 {
		s.keepShortStarts(halfWord)
	}
	s.keepShortStarts(uint(width))
}

// keepShortStarts takes the same steps for every width up to half a word, since a branch on the width is foreseen
// wrongly too often. Each shift up to doubles the length of the runs that have been proved.
func (s Set) keepShortStarts(width uint) {
	by := func(proved uint) uint { return min(proved, width-min(proved, width)) }
	a, b, c, d, e := by(1), by(2), by(4), by(8), by(16)
	starts := func(x uint64) uint64 {
		x &= x >> (a & 63) // The masks spare a range check.
		x &= x >> (b & 63)
		x &= x >> (c & 63)
		x &= x >> (d & 63)
		return x & (x >> (e & 63))
	}
	var above uint64
	for i := len(s) - 1; i >= 0; i-- {
		word := s[i]
		s[i], above = starts(word)|starts(word>>32|above<<32)<<32, word
	}
}
