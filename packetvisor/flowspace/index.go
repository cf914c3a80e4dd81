package flowspace

import (
	"iter"
	"math/bits"
	"slices"

	"lightloom/packet"
)

// leafSize is how many patterns are compared one by one.
const leafSize = 6

// Index finds things by their patterns. It is a tree whose nodes each ask one bit, and have a branch for the patterns
// that want it clear, that want it set, and that do not care. So a search costs about the logarithm of their number,
// whatever their masks. The zero value is empty. Searches may run at once, but not during a change.
type Index[T comparable] struct {
	branches *[3]Index[T]
	word     uint8
	bit      uint64

	items []item[T]
	// undivided is the number of items when no bit could last tell them apart.
	undivided int
}

type item[T comparable] struct {
	pattern *packet.Pattern
	value   T
}

const wantsClear, wantsSet, indifferent = 0, 1, 2

func (x *Index[T]) branchOf(p *packet.Pattern) int {
	switch {
	case p.Mask[x.word]&x.bit == 0:
		return indifferent
	case p.Value[x.word]&x.bit == 0:
		return wantsClear
	}
	return wantsSet
}

// Add keeps the pointer, so the pattern must not change.
func (x *Index[T]) Add(p *packet.Pattern, value T) {
	for x.branches != nil {
		x = &x.branches[x.branchOf(p)]
	}
	if x.items = append(x.items, item[T]{p, value}); len(x.items) > max(leafSize, 2*x.undivided) {
		x.divide()
	}
}

// divide asks the bit that leaves a search the fewest items.
func (x *Index[T]) divide() {
	var ones, zeros packet.Bits
	for _, it := range x.items {
		for w := range ones {
			ones[w] |= it.pattern.Value[w]
			zeros[w] |= it.pattern.Mask[w] &^ it.pattern.Value[w]
		}
	}
	fewest := len(x.items)
	for w := range uint8(len(ones)) {
		for telling := ones[w] & zeros[w]; telling != 0; {
			trial := Index[T]{word: w, bit: 1 << (bits.Len64(telling) - 1)}
			telling &^= trial.bit
			var counts [3]int
			for _, it := range x.items {
				counts[trial.branchOf(it.pattern)]++
			}
			if left := max(counts[wantsClear], counts[wantsSet]) + counts[indifferent]; left < fewest {
				fewest, x.word, x.bit = left, trial.word, trial.bit
			}
		}
	}
	if fewest == len(x.items) {
		x.undivided = fewest
		return
	}
	items := x.items
	x.items, x.branches = nil, new([3]Index[T])
	for _, it := range items {
		x.Add(it.pattern, it.value)
	}
}

// Remove undoes [Index.Add]. Of many things with one pattern, it finds the newest first.
func (x *Index[T]) Remove(p *packet.Pattern, value T) {
	if x.branches == nil {
		for i, it := range slices.Backward(x.items) {
			if it.value == value && *it.pattern == *p {
				x.items = slices.Delete(x.items, i, i+1)
				break
			}
		}
		return
	}
	x.branches[x.branchOf(p)].Remove(p, value)
	for i := range x.branches {
		if x.branches[(i+1)%3].isEmpty() && x.branches[(i+2)%3].isEmpty() {
			*x = x.branches[i]
			return
		}
	}
}

func (x *Index[T]) isEmpty() bool { return x.branches == nil && len(x.items) == 0 }

// Overlapping yields, in no order, the things that have a packet in common with p.
func (x *Index[T]) Overlapping(p *packet.Pattern) iter.Seq2[*packet.Pattern, T] {
	return func(yield func(*packet.Pattern, T) bool) { x.search(p, false, yield) }
}

// Covering yields, in no order, the things that have every packet of p.
func (x *Index[T]) Covering(p *packet.Pattern) iter.Seq2[*packet.Pattern, T] {
	return func(yield func(*packet.Pattern, T) bool) { x.search(p, true, yield) }
}

func (x *Index[T]) search(p *packet.Pattern, whole bool, yield func(*packet.Pattern, T) bool) bool {
	for x.branches != nil {
		branch, next := x.branchOf(p), x.branches
		if branch == indifferent && !whole &&
			(!next[wantsClear].search(p, whole, yield) || !next[wantsSet].search(p, whole, yield)) {
			return false
		}
		if rest := &next[indifferent]; branch != indifferent && !rest.isEmpty() && !rest.search(p, whole, yield) {
			return false
		}
		x = &next[branch]
	}
	for _, it := range slices.Backward(x.items) { // So they can be removed in the order in which they are found.
		if (whole && it.pattern.Covers(p) || !whole && it.pattern.Overlaps(p)) && !yield(it.pattern, it.value) {
			return false
		}
	}
	return true
}
