package defrag

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/topology"
)

const (
	// maxRoutes is on how many routes openings are looked for.
	maxRoutes = 12
	// maxPerStretch bounds the openings of each stretch between regenerators that are combined with the others'.
	maxPerStretch = 16
)

// opening is some residents without which a request should fit a route. Only the planner can say that it does.
type opening struct {
	// residents are in order. weight is the spectrum that they take, times their links: the light are easier to move.
	residents []int
	weight    topology.Frequency
	route     circuit.Route
}

// openingsFor returns those with at most so many residents, the most promising first, and whether the request fits the
// bare network at all. self is the resident whose request it is, or nil.
func (s *search) openingsFor(b Blocked, self *resident, most int) (openings []opening, possible bool) {
	vacancy := s.during(s.bare, b.Window)
	if self != nil {
		own := transceivers(s.Network, self.legs)
		vacancy.Release(own...)
		defer vacancy.Take(own...)
	}
	patterns := s.patterns(vacancy, b, self)
	for _, ways := range patterns {
		for _, sharedPorts := range [2]bool{false, true} {
			stretches, differs := s.stretches(ways, sharedPorts)
			if sharedPorts && !differs {
				break
			}
			found := s.slide(vacancy, b.Request, stretches[0], self)
			for _, next := range stretches[1:] {
				found = s.combine(found, s.slide(vacancy, b.Request, next, self))
			}
			for _, o := range found {
				if o.route = ways[0].Route; len(o.residents) > 0 && len(o.residents) <= most {
					openings = append(openings, o)
				}
			}
		}
	}
	return ranked(openings), len(patterns) > 0
}

// patterns returns what the request would be given on each of some routes, were it not for the residents. Each next
// route avoids one more link of an earlier one, so all of them meet the request.
func (s *search) patterns(bare *circuit.Occupancy, b Blocked, self *resident) (patterns [][]circuit.Lightpath) {
	var near *circuit.Route
	if self != nil {
		near = &self.Way.Route
	}
	b.Window = circuit.Window{}
	queue, seen := [][]topology.LinkIndex{b.Request.AvoidLinks}, map[string]bool{}
	for ; len(queue) > 0 && len(patterns) < maxRoutes; queue = queue[1:] {
		b.Request.AvoidLinks = queue[0]
		ways, found := s.find(bare, b, near)
		if !found {
			continue
		}
		var links []topology.LinkIndex
		for _, way := range ways {
			links = append(links, way.Route.Links...)
		}
		if key := fmt.Sprint(links); !seen[key] {
			seen[key], patterns, near = true, append(patterns, ways), &ways[0].Route
			for _, link := range links {
				queue = append(queue, append(slices.Clip(queue[0]), link))
			}
		}
	}
	return patterns
}

// stretch is ports that must all have one slot free.
type stretch struct {
	ports []topology.End
	slot  circuit.Slot
}

// stretches cuts ways at their relays. A standby has the slots of its lightpath. A multiplexer that serves several
// fibres may or may not be the only one, so it counts only if asked to, and hasShared says whether there is any.
func (s *search) stretches(ways []circuit.Lightpath, sharedPorts bool) (stretches []stretch, hasShared bool) {
	for _, way := range ways {
		legs, n := way.Legs(s.Network), -1
		for i, leg := range legs {
			if i == 0 || leg.Node == legs[i-1].Node {
				if n++; n == len(stretches) {
					stretches = append(stretches, stretch{slot: leg.Out.Slot})
				}
			}
			for _, number := range [2]topology.PortNumber{leg.In.Port, leg.Out.Port} {
				port, isAddDrop := s.Network.Nodes[leg.Node].AddDropPort(number)
				isShared := isAddDrop && port.Kind == topology.Multiplexer && len(port.Towards) != 1
				if hasShared = hasShared || isShared; !isAddDrop || isShared && sharedPorts {
					stretches[n].ports = append(stretches[n].ports, topology.End{Node: leg.Node, Port: number})
				}
			}
		}
	}
	return stretches, hasShared
}

// slide returns who is in the way of a stretch at each place in the band that is worth a look: where a gap begins or a
// resident ends, and at each channel of a fixed grid.
func (s *search) slide(bare *circuit.Occupancy, r planning.Request, st stretch, self *resident) (openings []opening) {
	var lodgers []lodger
	for _, port := range st.ports {
		lodgers = append(lodgers, s.lodgers[port]...)
	}
	slices.SortFunc(lodgers, func(a, b lodger) int {
		return cmp.Or(cmp.Compare(a.resident, b.resident), cmp.Compare(a.slot.Low, b.slot.Low))
	})
	lodgers = slices.Compact(lodgers)
	ends := map[circuit.Slice]bool{}
	for _, l := range lodgers {
		ends[l.slot.High] = true
	}
	width := st.slot.High - st.slot.Low
	for _, gap := range commonGaps(bare, st.ports...) {
		for low := gap.Low; low+width <= gap.High; low++ {
			slot := circuit.Slot{Low: low, High: low + width}
			worthALook := r.Centres != nil || low == gap.Low || ends[low] || (low-st.slot.Low)%width == 0
			isListed := r.Centres == nil || slices.Contains(r.Centres, slot.Centre())
			if worthALook && isListed && (r.Centre == 0 || slot == st.slot) {
				openings = append(openings, s.openingOf(s.overlapping(lodgers, slot, self)))
			}
		}
	}
	return openings
}

// overlapping leaves out a resident that is on the very slot, since it may keep that.
func (s *search) overlapping(lodgers []lodger, slot circuit.Slot, self *resident) (residents []int) {
	for _, l := range lodgers {
		if l.slot.Overlaps(slot) && (&s.residents[l.resident] != self || l.slot != slot) {
			residents = append(residents, l.resident)
		}
	}
	return residents
}

// openingOf is given residents in order.
func (s *search) openingOf(residents []int) opening {
	o := opening{residents: slices.Compact(residents)}
	for _, i := range o.residents {
		way := &s.Residents[i].Way
		o.weight += way.Slot.Width() * topology.Frequency(len(way.Route.Links))
	}
	return o
}

// combine joins the best openings of some stretches with the best of the next.
func (s *search) combine(some, others []opening) (both []opening) {
	some, others = ranked(some), ranked(others)
	for _, a := range some[:min(len(some), maxPerStretch)] {
		for _, b := range others[:min(len(others), maxPerStretch)] {
			residents := slices.Concat(a.residents, b.residents)
			slices.Sort(residents)
			both = append(both, s.openingOf(residents))
		}
	}
	return both
}

// ranked sorts openings, and keeps the first of those that have the same residents.
func ranked(openings []opening) []opening {
	slices.SortStableFunc(openings, func(a, b opening) int {
		return cmp.Or(len(a.residents)-len(b.residents), cmp.Compare(a.weight, b.weight),
			slices.Compare(a.residents, b.residents))
	})
	return slices.CompactFunc(openings, func(a, b opening) bool { return slices.Equal(a.residents, b.residents) })
}
