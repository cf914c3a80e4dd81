package circuit

import (
	"iter"
	"math/bits"
	"slices"
)

// spectrum is a set of slices, counted from the band's lower edge. Its methods work in place and on
// whole words, and allocate nothing.
type spectrum []uint64

func wordsFor(band Slot) int { return (int(band.High-band.Low) + 63) / 64 }

// spectra is a table of sets of one size, in one block of memory.
type spectra struct {
	words int
	bits  []uint64
}

func newSpectra(rows, words int) spectra { return spectra{words, make([]uint64, rows*words)} }

func (t *spectra) row(i int) spectrum { return t.bits[i*t.words : (i+1)*t.words] }

// push adds a copy of s as the last row, and returns it.
func (t *spectra) push(s spectrum) spectrum {
	t.bits = append(t.bits, s...)
	return t.bits[len(t.bits)-t.words:]
}

func (t *spectra) pop() { t.bits = t.bits[:len(t.bits)-t.words] }

func (t *spectra) reset(words int) { t.words, t.bits = words, t.bits[:0] }

// words yields each word of a band's spectrum that the slot has slices in, with those slices.
func (s Slot) words(band Slot) iter.Seq2[int, uint64] {
	return func(yield func(int, uint64) bool) {
		low := uint(max(s.Low, band.Low) - band.Low)
		for high := uint(max(min(s.High, band.High)-band.Low, 0)); low < high; {
			count := min(high-low, 64-low%64)
			if !yield(int(low/64), ^uint64(0)>>(-count%64)<<(low%64)) {
				return
			}
			low += count
		}
	}
}

// put adds or removes the slices of slot that lie within band.
func (s spectrum) put(band, slot Slot, present bool) {
	for word, run := range slot.words(band) {
		if present {
			s[word] |= run
		} else {
			s[word] &^= run
		}
	}
}

func (s spectrum) has(i int) bool { return s[i/64]>>(i%64)&1 != 0 }

// first returns the lowest member, or -1.
func (s spectrum) first() int {
	for i, word := range s {
		if word != 0 {
			return i*64 + bits.TrailingZeros64(word)
		}
	}
	return -1
}

// last returns the highest member, or -1.
func (s spectrum) last() int {
	for i, word := range slices.Backward(s) {
		if word != 0 {
			return i*64 + bits.Len64(word) - 1
		}
	}
	return -1
}

// runs yields the first slice of each run of members, and the first beyond it.
func (s spectrum) runs(yield func(low, high int) bool) {
	for low := s.first(); low >= 0; {
		high := s.next(low, false)
		if high < 0 {
			high = 64 * len(s)
		}
		if !yield(low, high) {
			return
		}
		low = s.next(high, true)
	}
}

// next returns the lowest slice from one on that is present, or that is absent, or -1.
func (s spectrum) next(from int, present bool) int {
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

// empty looks at every word, which is quicker than a branch that cannot be foreseen.
func (s spectrum) empty() bool {
	var all uint64
	for _, word := range s {
		all |= word
	}
	return all == 0
}

func (s spectrum) count() int {
	n := 0
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

func (s spectrum) overlaps(other spectrum) bool {
	for i := range s {
		if s[i]&other[i] != 0 {
			return true
		}
	}
	return false
}

func (s spectrum) isWithin(other spectrum) bool {
	var beyond uint64
	for i, word := range other[:len(s)] {
		beyond |= s[i] &^ word
	}
	return beyond == 0
}

func (s spectrum) intersect(other spectrum) {
	other = other[:len(s)]
	for i := range s {
		s[i] &= other[i]
	}
}

func (s spectrum) unite(other spectrum) {
	for i := range s {
		s[i] |= other[i]
	}
}

func (s spectrum) subtract(other spectrum) {
	other = other[:len(s)] // One check of bounds then does for all.
	for i := range s {
		s[i] &^= other[i]
	}
}

// keepStarts keeps the members at which a run of width members begins.
func (s spectrum) keepStarts(width int) {
	const halfWord = 32
	for ; width > halfWord; width -= halfWord - 1 {
		s.keepShortStarts(halfWord)
	}
	s.keepShortStarts(uint(width))
}

// keepShortStarts takes the same steps for every width up to half a word, since a branch on the width is foreseen
// wrongly too often. Each shift up to doubles the length of the runs that have been proved.
func (s spectrum) keepShortStarts(width uint) {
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
