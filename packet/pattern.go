package packet

import (
	"iter"
	"math/bits"
)

// Pattern selects the packets that have Value wherever Mask is set. Value has no other bits, so patterns can be
// compared with ==. The zero value selects all.
type Pattern struct{ Value, Mask Bits }

// Only returns the pattern of one packet.
func Only(packet *Bits) Pattern {
	const all = ^uint64(0)
	return Pattern{*packet, Bits{all, all, all, all, all, all, all, all}}
}

// Get returns what the pattern wants of a field.
func (p *Pattern) Get(f Field) (value, mask uint64) { return p.Value.Get(f), p.Mask.Get(f) }

// Is reports whether the pattern wants just this value.
func (p *Pattern) Is(f Field, value uint64) bool {
	return p.Mask.Get(f) == f.Full() && p.Value.Get(f) == value
}

// Put replaces what the pattern wants of a field.
func (p *Pattern) Put(f Field, value, mask uint64) {
	p.Value.Put(f, value&mask)
	p.Mask.Put(f, mask)
}

// With returns the pattern with one value for a field.
func (p Pattern) With(f Field, value uint64) Pattern {
	p.Put(f, value, f.Full())
	return p
}

// Selects reports whether a packet is in the pattern.
func (p *Pattern) Selects(packet *Bits) bool {
	for i := range p.Mask {
		if packet[i]&p.Mask[i] != p.Value[i] {
			return false
		}
	}
	return true
}

// Overlaps reports whether some packet is in both patterns.
func (p *Pattern) Overlaps(q *Pattern) bool {
	for i := range p.Mask {
		if (p.Value[i]^q.Value[i])&p.Mask[i]&q.Mask[i] != 0 {
			return false
		}
	}
	return true
}

// Covers reports whether every packet of q is in p.
func (p *Pattern) Covers(q *Pattern) bool {
	for i := range p.Mask {
		if (p.Value[i]^q.Value[i]|^q.Mask[i])&p.Mask[i] != 0 {
			return false
		}
	}
	return true
}

// And returns what two patterns that overlap have in common.
func (p Pattern) And(q *Pattern) Pattern {
	for i := range p.Mask {
		p.Value[i] |= q.Value[i]
		p.Mask[i] |= q.Mask[i]
	}
	return p
}

// minus yields disjoint patterns that make up what p has and q, which overlaps it, has not.
func (p Pattern) minus(q *Pattern, yield func(Pattern) bool) bool {
	for i := range p.Mask {
		for open := q.Mask[i] &^ p.Mask[i]; open != 0; {
			bit := uint64(1) << (bits.Len64(open) - 1)
			open &^= bit
			p.Mask[i] |= bit
			other := p
			other.Value[i] |= bit &^ q.Value[i]
			if p.Value[i] |= bit & q.Value[i]; !yield(other) {
				return false
			}
		}
	}
	return true
}

// effort is how many patterns one subtraction may look at. In general it takes exponential time.
const effort = 1 << 18

// Outside yields patterns that make up what p has and none of others has. Once the effort is used up, they have more.
func (p Pattern) Outside(others []*Pattern) iter.Seq[Pattern] {
	return func(yield func(Pattern) bool) {
		left := effort
		var subtract func(Pattern, []*Pattern) bool
		subtract = func(part Pattern, others []*Pattern) bool {
			for i, other := range others {
				if left--; left < 0 {
					break
				} else if part.Overlaps(other) {
					return part.minus(other, func(rest Pattern) bool { return subtract(rest, others[i+1:]) })
				}
			}
			return yield(part)
		}
		subtract(p, others)
	}
}

// IsWithin reports whether others surely have all of p between them.
func (p *Pattern) IsWithin(others []*Pattern) bool {
	for _, other := range others {
		if other.Covers(p) {
			return true
		}
	}
	for range p.Outside(others) {
		return false
	}
	return true
}
