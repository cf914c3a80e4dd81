package opticalvisor

import (
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/topology"
)

// fit returns the next channel of a link in a trunk. Patched transceivers are few, so those that cannot be tuned go
// first, and best two together: that leaves the most choice to the next channel.
func (s *search) fit(link *Link, trunk Trunk) (circuit.Lightpath, bool) {
	r, route := link.next(trunk), trunk.Route
	if link.Patched {
		near, far := s.fixedAt(r.From), s.fixedAt(r.To)
		both := slices.DeleteFunc(slices.Clone(near), func(f topology.Frequency) bool { return !slices.Contains(far, f) })
		for _, centres := range [2][]topology.Frequency{both, slices.Concat(near, far)} {
			if len(centres) == 0 {
				continue
			}
			fixed := r
			fixed.Centres = centres
			if channel, found := s.Planner.Fit(s.vacancy, fixed, route); found {
				return channel, true
			}
		}
	}
	return s.Planner.Fit(s.vacancy, r, route)
}

// IsTooSlow reports whether a port has a patch that cannot carry a rate.
func IsTooSlow(network *topology.Network, port topology.End, rate topology.BitRate) bool {
	cable, found := network.Nodes[port.Node].Cable(port.Port)
	return found && network.Links[cable.Link].Rate != 0 && network.Links[cable.Link].Rate < rate
}

// HasPatchBelow reports whether a channel ends at a patch that cannot carry a rate.
func (t Trunk) HasPatchBelow(network *topology.Network, rate topology.BitRate) bool {
	from, to := ends(t.Route)
	return slices.ContainsFunc(t.Channels, func(channel circuit.Lightpath) bool {
		return IsTooSlow(network, topology.End{Node: from, Port: channel.FromPort}, rate) ||
			IsTooSlow(network, topology.End{Node: to, Port: channel.ToPort}, rate)
	})
}

// tooSlow counts those of a node's free patched transceivers that cannot carry a link's rate.
func (s *search) tooSlow(link *Link, node topology.NodeIndex) (count int) {
	for _, port := range s.vacancy.FreePatched(node) {
		if IsTooSlow(s.Network, topology.End{Node: node, Port: port.Port}, link.Rate) {
			count++
		}
	}
	return count
}

// fixedAt returns the frequencies of a node's free patched transceivers that cannot be tuned.
func (s *search) fixedAt(node topology.NodeIndex) (centres []topology.Frequency) {
	for _, port := range s.vacancy.FreePatched(node) {
		if port.Frequency != 0 {
			centres = append(centres, port.Frequency)
		}
	}
	return centres
}

// whyTooFewPatched names an end that has too few transceivers for a link, or returns "" if some of its requests have
// enough at both.
func (s *search) whyTooFewPatched(link *Link, requests []planning.Request) (why string) {
	if !link.Patched {
		return ""
	}
	has := func(node topology.NodeIndex) int {
		return len(link.Keep.Channels) + len(s.vacancy.FreePatched(node)) - s.tooSlow(link, node)
	}
	for _, r := range slices.Backward(requests) {
		end := r.From
		if has(r.To) < has(end) {
			end = r.To
		}
		if has(end) >= link.Channels {
			return ""
		}
		why = fmt.Sprintf("too few transceivers that are patched to a packet switch: it needs %d at each end, and %s "+
			"has %d available", link.Channels, s.name(end), has(end))
		if slow := s.tooSlow(link, end); slow > 0 {
			why += fmt.Sprintf(", and %d whose patches are slower than its rate of %v", slow, link.Rate)
		}
	}
	if len(requests) > 1 {
		why += ", and no other choice of its sites will do"
	}
	return why
}
