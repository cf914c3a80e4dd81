package fabric

import (
	"cmp"
	"slices"

	"lightloom/packet"
)

// lane is the traffic that meets one match of one class. Its entries have three priorities.
type lane struct {
	// class is empty in the lane of all other traffic.
	class  string
	policy packet.Policy
	match  packet.Match
	// pattern is that of the match, which each frame is held against.
	pattern packet.Pattern
	// trap brings the lane's first frame to the controller, although a lower lane has an entry for
	// its destination. The lane's own entries come next above.
	trap packet.Priority

	trees int
	// closed marks the lane of a former class.
	closed bool
}

// The entries that hand frames to their host have a priority of their own, so that a restart can
// read from the tables where hosts are.
const (
	onward = 1 + iota
	delivering
	prioritiesOfLane
)

func plainLane() *lane { return &lane{policy: packet.OverPackets} }

func (l *lane) wantsCircuit() bool { return l.policy != packet.OverPackets }

// setTrap leaves out the plain lane, whose trap is the switch's table-miss entry.
func (l *lane) setTrap(s *Switch, present bool) {
	switch trap := (packet.Flow{Priority: l.trap, Match: l.match, Actions: toController}); {
	case l.class == "":
	case present:
		s.install(trap)
	default:
		s.remove(trap.Place())
	}
}

// lanes is in order of priority, and ends with the lane of all other traffic.
type lanes []*lane

func (all lanes) of(headers *packet.Headers) *lane {
	var bits packet.Bits
	bits.Take(headers)
	last := len(all) - 1
	for _, l := range all[:last] {
		if l.pattern.Selects(&bits) {
			return l
		}
	}
	return all[last]
}

// with returns the lane that has entries in a place, or nil.
func (all lanes) with(place packet.Place) *lane {
	to := addresseeOf(&place.Match)
	for _, l := range all {
		if l.trap == place.Priority-place.Priority%prioritiesOfLane && to.narrow(l.match) == place.Match &&
			l.match.Overlaps(&place.Match) {
			return l
		}
	}
	return nil
}

// SetClasses replaces the classes. A match that keeps its rank keeps its entries.
func (f *Fabric) SetClasses(classes []packet.Class) {
	f.mu.Lock()
	defer f.mu.Unlock()
	former := slices.Concat(f.lanes, f.closed)
	f.lanes, f.closed = f.lanes[len(f.lanes)-1:], nil
	for _, class := range classes {
		for _, match := range class.Matches {
			l := &lane{match: match, pattern: match.Pattern(), trap: packet.Priority(class.Rank * prioritiesOfLane)}
			isSame := func(old *lane) bool { return old.match == l.match && old.trap == l.trap }
			if i := slices.IndexFunc(former, isSame); i >= 0 {
				l = former[i]
			}
			l.class, l.policy = class.Name, class.Policy
			f.lanes = append(f.lanes, l)
		}
	}
	slices.SortStableFunc(f.lanes, func(a, b *lane) int { return cmp.Compare(b.trap, a.trap) })
	for _, l := range former {
		if l.closed = !slices.Contains(f.lanes, l); l.closed {
			f.closed = append(f.closed, l)
		}
	}
	for _, l := range slices.Concat(f.lanes, f.closed) {
		for _, s := range f.switches {
			l.setTrap(s, !l.closed)
		}
	}
	f.drawBounds()
	f.reroute()
}
