package flowtable

import (
	"cmp"
	"slices"

	"lightloom/openflow"
)

// Priorities is how many there are.
const Priorities = 1 << 16

// Rung is a priority within a narrower range.
type Rung int

// Ladder gives the priorities that one tenant uses rungs in the same order. A priority keeps its rung for as long as
// there is room for the others. It needs [Ladder.Refit] first.
type Ladder struct {
	first, top Rung
	steps      []step
}

type step struct {
	priority openflow.Priority
	rung     Rung
	flows    int
}

func (l *Ladder) find(p openflow.Priority) (int, bool) {
	return slices.BinarySearchFunc(l.steps, p,
		func(s step, p openflow.Priority) int { return cmp.Compare(s.priority, p) })
}

func (l *Ladder) capacity() int { return int(l.top-l.first) + 1 }

// isWhole reports whether each priority is its own rung.
func (l *Ladder) isWhole() bool { return l.capacity() == Priorities }

// HasRoom reports whether a priority has a rung, or can be given one.
func (l *Ladder) HasRoom(p openflow.Priority) bool {
	_, held := l.find(p)
	return held || len(l.steps) < l.capacity()
}

// RungOf is for a priority that is held. It reports false for one that has lost its rung to a narrower range.
func (l *Ladder) RungOf(p openflow.Priority) (Rung, bool) {
	i, _ := l.find(p)
	return l.steps[i].rung, l.steps[i].rung >= l.first
}

// Natural keeps the low priorities, which tend to be close together, as far apart as they are, and scales the others.
func (l *Ladder) Natural(p openflow.Priority) Rung {
	half := l.top / 2
	if r := l.first + Rung(p); r < half || l.isWhole() {
		return r
	}
	return half + (l.top-half)*Rung(p)/Priorities
}

// Hold adds a flow of a priority, on the wished rung if that is in order. It reports whether others have had to move.
func (l *Ladder) Hold(p openflow.Priority, wish Rung) (moved bool) {
	i, held := l.find(p)
	if held {
		l.steps[i].flows++
		return false
	} else if l.isWhole() {
		wish = Rung(p)
	}
	low, high := l.first, l.top
	if i > 0 {
		low = max(low, l.steps[i-1].rung+1)
	}
	if i < len(l.steps) {
		high = l.steps[i].rung - 1
	}
	if (wish < low || wish > high) && i > 0 && i < len(l.steps) {
		below, above := Rung(l.steps[i-1].priority), Rung(l.steps[i].priority)
		wish = low + (high-low+1)*(Rung(p)-below)/(above-below) // A run of priorities then stays close together.
	}
	l.steps = slices.Insert(l.steps, i, step{p, min(max(wish, low), high), 1})
	if moved = low > high; moved {
		l.spread()
	}
	return moved
}

// Release undoes [Ladder.Hold].
func (l *Ladder) Release(p openflow.Priority) {
	i, _ := l.find(p)
	if l.steps[i].flows--; l.steps[i].flows == 0 {
		l.steps = slices.Delete(l.steps, i, i+1)
	}
}

// spread leaves equal gaps. If there are more priorities than rungs, the lowest go without.
func (l *Ladder) spread() {
	room, count := l.capacity(), len(l.steps)
	for i := range l.steps {
		if l.steps[i].rung = l.first + Rung((2*i+1)*room/(2*count)); count > room {
			l.steps[i].rung = l.first + Rung(i+room-count)
		}
	}
}

// Refit gives the ladder another lowest and highest rung.
func (l *Ladder) Refit(first, top Rung) {
	l.first, l.top = first, top
	for i := range l.steps {
		r := l.Natural(l.steps[i].priority)
		if i > 0 {
			r = max(r, l.steps[i-1].rung+1)
		}
		if l.steps[i].rung = r; r > l.top {
			l.spread()
			return
		}
	}
}
