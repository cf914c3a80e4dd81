// Package flowspace says whose a packet is: ordered [Rule]s share the space of [packet.Pattern]s out among slices. The
// package does no I/O, and knows no switch's protocol.
package flowspace

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"

	"lightloom/topology"

	"lightloom/packet"
)

// SliceID identifies a slice. Zero is none.
type SliceID uint64

// Production is the slice that has whatever no rule decides, where there is one.
const Production SliceID = math.MaxUint64

// Rule gives packets to slices. Of those that match a packet, the first that is no watch decides. A rule does not
// change once it is in a [Book].
type Rule struct {
	// Rules are tried by falling Priority, and then by rising ID.
	ID       int64
	Priority int64
	// Switch is nil in a rule for all.
	Switch   *topology.DatapathID
	Patterns []packet.Pattern
	// Writers control the packets, and are sorted. Readers only see them. A rule that has neither denies them to all.
	Writers, Readers []SliceID
	// Watch marks a rule that has only readers, and leaves the packets to later rules.
	Watch bool
	// Queues are those that the writers may choose. ForcedQueue, unless it is nil, takes all that they send.
	Queues      []uint32
	ForcedQueue *uint32
}

// Order is negative if a is tried before b.
func Order(a, b *Rule) int {
	if a.Priority != b.Priority {
		return cmp.Compare(b.Priority, a.Priority)
	}
	return cmp.Compare(a.ID, b.ID)
}

// Allows reports whether a slice is one of the writers.
func (r *Rule) Allows(slice SliceID) bool { return slices.Contains(r.Writers, slice) }

// isLike reports whether a switch does the same with a packet, whichever of two rules decides it.
func (r *Rule) isLike(other *Rule) bool {
	return slices.Equal(r.Writers, other.Writers) && samePointee(r.ForcedQueue, other.ForcedQueue) &&
		(len(r.Writers) > 0 || (len(r.Readers) == 0) == (len(other.Readers) == 0))
}

func samePointee[T comparable](a, b *T) bool { return a == b || a != nil && b != nil && *a == *b }

// Book is a set of rules, in which a change costs the same however many there are. Its zero value is empty.
type Book struct {
	rules map[int64]*Rule
	index Index[*Rule]
}

// Put adds a rule, in the place of any with its id.
func (b *Book) Put(rule *Rule) {
	if b.Remove(rule.ID); b.rules == nil {
		b.rules = map[int64]*Rule{}
	}
	b.rules[rule.ID] = rule
	for i := range rule.Patterns {
		b.index.Add(&rule.Patterns[i], rule)
	}
}

// Remove takes a rule out, if it is there.
func (b *Book) Remove(id int64) {
	if rule := b.rules[id]; rule != nil {
		for i := range rule.Patterns {
			b.index.Remove(&rule.Patterns[i], rule)
		}
		delete(b.rules, id)
	}
}

// Shadowing returns, in order, the earlier rules that between them leave a rule no packet. It returns nil if some is
// left, or if no single one hides a pattern that more than most others overlap.
func (b *Book) Shadowing(rule *Rule, most int) (earlier []*Rule) {
	for i := range rule.Patterns {
		hiding := b.hiding(rule, &rule.Patterns[i], most)
		if hiding == nil {
			return nil
		}
		earlier = append(earlier, hiding...)
	}
	slices.SortFunc(earlier, Order)
	return slices.Compact(earlier)
}

func (b *Book) hiding(rule *Rule, p *packet.Pattern, most int) (earlier []*Rule) {
	goesFirst := func(other *Rule) bool {
		return other.ID != rule.ID && !other.Watch && Order(other, rule) < 0 &&
			(other.Switch == nil || samePointee(other.Switch, rule.Switch))
	}
	for _, other := range b.index.Covering(p) {
		if goesFirst(other) {
			return []*Rule{other}
		}
	}
	var others []*packet.Pattern
	for pattern, other := range b.index.Overlapping(p) {
		if most--; most < 0 {
			return nil
		} else if goesFirst(other) {
			earlier, others = append(earlier, other), append(others, pattern)
		}
	}
	if !p.IsWithin(others) {
		return nil
	}
	return earlier
}

// Policy returns the rules as they are now. With production, what they leave is [Production]'s.
func (b *Book) Policy(production bool) *Policy {
	p := &Policy{common: slices.Collect(maps.Values(b.rules)), spaces: map[topology.DatapathID]*Space{}}
	if production {
		p.fallback = &Rule{Priority: math.MinInt64, Patterns: []packet.Pattern{{}}, Writers: []SliceID{Production}}
	}
	return p
}

// Policy is a set of rules that never changes. It may be used from many goroutines.
type Policy struct {
	fallback *Rule

	sorting sync.Once
	common  []*Rule
	special map[topology.DatapathID][]*Rule

	mu sync.Mutex
	// usual is the space of the switches that no rule names.
	usual  *Space
	spaces map[topology.DatapathID]*Space
}

func (p *Policy) sort() {
	p.special = map[topology.DatapathID][]*Rule{}
	p.common = slices.DeleteFunc(p.common, func(r *Rule) bool {
		if r.Switch != nil {
			p.special[*r.Switch] = append(p.special[*r.Switch], r)
		}
		return r.Switch != nil
	})
}

// Concerns reports whether any rule is for a switch.
func (p *Policy) Concerns(id topology.DatapathID) bool {
	p.sorting.Do(p.sort)
	return len(p.common)+len(p.special[id]) > 0
}

// At returns the space of a switch. The first call for it takes time in proportion to its rules.
func (p *Policy) At(id topology.DatapathID) *Space {
	p.sorting.Do(p.sort)
	p.mu.Lock()
	defer p.mu.Unlock()
	special := p.special[id]
	switch {
	case special == nil && p.usual == nil:
		p.usual = compile(slices.Clone(p.common), p.fallback)
	case special != nil && p.spaces[id] == nil:
		p.spaces[id] = compile(slices.Concat(p.common, special), p.fallback)
	}
	return cmp.Or(p.spaces[id], p.usual)
}
