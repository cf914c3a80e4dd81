package flowspace

import (
	"iter"
	"maps"
	"slices"

	"lightloom/packet"
)

// Region is one pattern of a rule that no single earlier one hides.
type Region struct {
	*packet.Pattern
	Rule *Rule
	// Level is above that of each later region that overlaps this one and is another's, and no lower than that of the
	// others. So if a switch ranks entries by level first, a packet meets only entries of the slices that it belongs to.
	Level int

	rank int
}

// Space is the flowspace of one switch. It never changes.
type Space struct {
	regions         []*Region
	deciding, watch Index[*Region]
	shares          map[SliceID]*share
	levels          int
	// wholePorts are the regions that take all that comes in by some ports.
	wholePorts []*Region
	// asked has the bits that any region depends on.
	asked packet.Bits
}

// share is what one slice has of a space.
type share struct {
	regions Index[*Region]
	// writes and sees have the rank of the first region for each pattern of input ports.
	writes, sees map[portPattern]int
	queues       map[uint32]bool
	reads        bool
}

type portPattern struct{ value, mask uint64 }

func compile(rules []*Rule, fallback *Rule) *Space {
	if slices.SortFunc(rules, Order); fallback != nil {
		rules = append(rules, fallback)
	}
	s := &Space{shares: map[SliceID]*share{}, levels: 1}
	for _, rule := range rules {
		for i := range rule.Patterns {
			if p := &rule.Patterns[i]; rule == fallback || s.Cover(p) == nil {
				s.add(&Region{Pattern: p, Rule: rule, rank: len(s.regions)})
			}
		}
	}
	s.stack()
	return s
}

func (s *Space) add(r *Region) {
	for _, slice := range r.Rule.Readers {
		note(s.shareOf(slice).sees, r)
		s.shares[slice].reads = true
	}
	if r.Rule.Watch {
		s.watch.Add(r.Pattern, r)
		return
	}
	s.regions = append(s.regions, r)
	s.deciding.Add(r.Pattern, r)
	for i := range s.asked {
		s.asked[i] |= r.Mask[i]
	}
	for _, slice := range r.Rule.Writers {
		own := s.shareOf(slice)
		own.regions.Add(r.Pattern, r)
		note(own.writes, r)
		note(own.sees, r)
		for _, queue := range r.Rule.Queues {
			own.queues[queue] = true
		}
		if r.Rule.ForcedQueue != nil {
			own.queues[*r.Rule.ForcedQueue] = true
		}
	}
	others := r.Mask
	if others.Put(packet.InPort, 0); others == (packet.Bits{}) {
		s.wholePorts = append(s.wholePorts, r)
	}
}

func (s *Space) shareOf(slice SliceID) *share {
	if s.shares[slice] == nil {
		s.shares[slice] = &share{writes: map[portPattern]int{}, sees: map[portPattern]int{}, queues: map[uint32]bool{}}
	}
	return s.shares[slice]
}

func note(ports map[portPattern]int, r *Region) {
	value, mask := r.Get(packet.InPort)
	if _, known := ports[portPattern{value, mask}]; !known {
		ports[portPattern{value, mask}] = r.rank
	}
}

// storey has the regions of one level.
type storey struct {
	index Index[*Region]
	// sole is a rule that all of them are like, or nil.
	sole *Rule
}

// stack gives each region the lowest level that it can have.
func (s *Space) stack() {
	var storeys []*storey
	for _, r := range slices.Backward(s.regions) {
		for level, below := range slices.Backward(storeys) {
			if overlaps, clashes := below.meet(r); overlaps {
				if r.Level = level; clashes {
					r.Level++
				}
				break
			}
		}
		if r.Level == len(storeys) {
			storeys = append(storeys, &storey{sole: r.Rule})
		}
		own := storeys[r.Level]
		if own.index.Add(r.Pattern, r); own.sole != nil && !own.sole.isLike(r.Rule) {
			own.sole = nil
		}
	}
	s.levels = max(1, len(storeys))
}

func (s *storey) meet(r *Region) (overlaps, clashes bool) {
	for _, other := range s.index.Overlapping(r.Pattern) {
		if overlaps, clashes = true, !other.Rule.isLike(r.Rule); clashes || s.sole != nil {
			break
		}
	}
	return overlaps, clashes
}

// Levels returns how many there are. It is at least one.
func (s *Space) Levels() int { return s.levels }

// Regions returns those that decide, in order.
func (s *Space) Regions() []*Region { return s.regions }

// Slices returns those that may see some packet, in order.
func (s *Space) Slices() []SliceID { return slices.Sorted(maps.Keys(s.shares)) }

// Cover returns the first deciding region that has all of p, or nil. For a single packet, it is the one that decides.
func (s *Space) Cover(p *packet.Pattern) (first *Region) {
	for _, r := range s.deciding.Covering(p) {
		if first == nil || r.rank < first.rank {
			first = r
		}
	}
	return first
}

// AppendReading adds the rules whose readers see the packets of p, which a region or nil decides.
func (s *Space) AppendReading(rules []*Rule, p *packet.Pattern, deciding *Region) []*Rule {
	for _, r := range s.watch.Covering(p) {
		if deciding == nil || r.rank <= deciding.rank {
			rules = append(rules, r.Rule)
		}
	}
	if deciding != nil && len(deciding.Rule.Readers) > 0 {
		rules = append(rules, deciding.Rule)
	}
	return rules
}

// Own yields, in no order, the regions of a slice that overlap p.
func (s *Space) Own(slice SliceID, p *packet.Pattern) iter.Seq[*Region] {
	return func(yield func(*Region) bool) {
		if own := s.shares[slice]; own != nil {
			for _, r := range own.regions.Overlapping(p) {
				if !yield(r) {
					return
				}
			}
		}
	}
}

// Port reports whether a slice may see some of what comes in by a port, and may control some of it.
func (s *Space) Port(slice SliceID, port uint32) (sees, writes bool) {
	own := s.shares[slice]
	if own == nil {
		return false, false
	}
	last := len(s.regions)
	for _, r := range slices.Backward(s.wholePorts) {
		if value, mask := r.Get(packet.InPort); uint64(port)&mask == value {
			last = r.rank
		}
	}
	has := func(ports map[portPattern]int) bool {
		for p, rank := range ports {
			if uint64(port)&p.mask == p.value && rank <= last {
				return true
			}
		}
		return false
	}
	return has(own.sees), has(own.writes)
}

// Reads reports whether a slice is among the readers of any rule.
func (s *Space) Reads(slice SliceID) bool { return s.shares[slice] != nil && s.shares[slice].reads }

// Asks reports whether any region depends on a field.
func (s *Space) Asks(f packet.Field) bool { return s.asked.Get(f) != 0 }

// HasQueue reports whether one of a slice's rules names a queue.
func (s *Space) HasQueue(slice SliceID, queue uint32) bool {
	return s.shares[slice] != nil && s.shares[slice].queues[queue]
}

// ByRank is negative if a is tried before b.
func ByRank(a, b *Region) int { return a.rank - b.rank }
