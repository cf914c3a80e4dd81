package opticalvisor

import (
	"cmp"
	"iter"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/topology"
)

// routesPerLink is how many routes a link tries between two nodes, each time that it is placed.
const routesPerLink = 16

// placements fills a link in each way that it can be, from the shortest route on. Whoever is given one lifts it
// before asking for the next.
func (s *search) placements(i int) iter.Seq[circuit.Route] {
	return func(yield func(circuit.Route) bool) {
		for route := range s.routes(i) {
			if link := &s.Links[i]; link.Channels > channelsPerSearch && len(s.tooFull(link, route)) > 0 {
				continue
			}
			if !s.fill(i, route) {
				s.lift(i)
			} else if !yield(route) {
				return
			}
		}
	}
}

// candidate is the shortest route that has room for one channel of a request.
type candidate struct {
	request planning.Request
	route   circuit.Route
	// domains is how many the route crosses.
	domains int
	// spectrum is what a channel with a rate takes of all its fibres together, and else zero.
	spectrum topology.Frequency
}

// routes yields those that a link may take and that have room for one channel, from the shortest on. Any other route
// between the same nodes lacks one of a route's fibres, so the next are found by avoiding each of those in turn.
func (s *search) routes(i int) iter.Seq[circuit.Route] {
	return func(yield func(circuit.Route) bool) {
		link, requests := &s.Links[i], s.requests(i)
		if kept := link.Keep.Route; kept.Nodes != nil {
			if slices.ContainsFunc(requests, func(r planning.Request) bool { return allows(r, kept) }) {
				yield(kept)
			}
			return
		}
		var open []candidate
		var tried []circuit.Route
		for _, r := range requests {
			if open = s.consider(open, r); len(s.domains) > 0 {
				r.AvoidNodes = slices.Concat(r.AvoidNodes, s.domains)
				open = s.consider(open, r)
			}
		}
		for most := routesPerLink * len(open); len(open) > 0; {
			best := open[0]
			open = open[1:]
			if !slices.ContainsFunc(tried, func(r circuit.Route) bool { return slices.Equal(r.Links, best.route.Links) }) {
				if tried = append(tried, best.route); len(tried) > most {
					s.gaveUp = true
					return
				}
				if !yield(best.route) {
					return
				}
			}
			for _, fibres := range s.detours(link, best.route) {
				r := best.request
				r.AvoidLinks = slices.Concat(r.AvoidLinks, fibres)
				open = s.consider(open, r)
			}
		}
	}
}

// consider adds a request's candidate, if it has one, to a list that is sorted by domains, spectrum and length.
func (s *search) consider(open []candidate, r planning.Request) []candidate {
	if s.effort--; s.effort < 0 {
		s.gaveUp = true
		return open
	}
	channel, found := s.Planner.Find(s.vacancy, r)
	if !found {
		return open
	}
	next := candidate{request: r, route: channel.Route, domains: len(s.domainsOn(channel.Route))}
	if r.Rate != 0 {
		next.spectrum = channel.Slot.Width() * topology.Frequency(len(channel.Route.Links))
	}
	after, _ := slices.BinarySearchFunc(open, next, func(c, next candidate) int {
		return cmp.Or(c.domains-next.domains, cmp.Compare(c.spectrum, next.spectrum),
			cmp.Compare(c.route.Length, next.route.Length+1))
	})
	return slices.Insert(open, after, next)
}

// detours returns sets of a route's fibres, of which any other route for the link avoids at least one set.
func (s *search) detours(link *Link, route circuit.Route) [][]topology.LinkIndex {
	if full := s.tooFull(link, route); len(full) > 0 {
		return [][]topology.LinkIndex{full}
	}
	return slices.Collect(slices.Chunk(route.Links, 1))
}

// tooFull returns the fibres of a route that have no room for the channels that a link lacks, at any frequencies.
func (s *search) tooFull(link *Link, route circuit.Route) []topology.LinkIndex {
	width := link.Narrowest(s.Planner.Reach())
	return slices.DeleteFunc(slices.Clone(route.Links), func(fibre topology.LinkIndex) bool {
		return s.room(fibre, width) >= link.Channels-len(link.Keep.Channels)
	})
}

// room returns a number of channels that a fibre cannot exceed.
func (s *search) room(fibre topology.LinkIndex, width topology.Frequency) (channels int) {
	if Indivisible(s.Network, fibre) {
		return 1
	}
	for _, gap := range s.vacancy.Gaps(s.Network.Links[fibre].A) {
		channels += int(gap.Width() / width)
	}
	return channels
}

// requests returns that for one channel of a link, between each two nodes that its sites may still be.
func (s *search) requests(i int) (requests []planning.Request) {
	link := &s.Links[i]
	r := link.channel()
	r.MaxLatency = link.MaxLatency
	domains, fibres := s.shunned(i)
	r.AvoidNodes, r.AvoidLinks = slices.Concat(link.AvoidNodes, domains), slices.Concat(link.AvoidLinks, fibres)
	for _, r.From = range s.nodesOf(link.From, i) {
		for _, r.To = range s.nodesOf(link.To, i) {
			if r.From != r.To {
				requests = append(requests, r)
			}
		}
	}
	return requests
}

// nodesOf returns those that a site may be, given the routes of all links but one.
func (s *search) nodesOf(site, but int) []topology.NodeIndex {
	nodes := s.Sites[site]
	for i, link := range s.Links {
		if route := s.trunks[i].Route; len(nodes) > 1 && i != but && route.Nodes != nil {
			from, to := ends(route)
			nodes = slices.DeleteFunc(slices.Clone(nodes), func(node topology.NodeIndex) bool {
				return link.From == site && node != from || link.To == site && node != to
			})
		}
	}
	return nodes
}

// shunned returns the domains and the fibres that could fail together with the other links of a link's group.
func (s *search) shunned(i int) (domains []topology.NodeIndex, fibres []topology.LinkIndex) {
	var risks []string
	for j, other := range s.Links {
		if j != i && other.Disjoint != "" && other.Disjoint == s.Links[i].Disjoint {
			domains, fibres = append(domains, s.domainsOn(s.trunks[j].Route)...), append(fibres, s.trunks[j].Route.Links...)
		}
	}
	for _, fibre := range fibres {
		risks = append(risks, s.Network.Links[fibre].Risks...)
	}
	for j := 0; j < len(s.Network.Links) && len(risks) > 0; j++ {
		if meet(s.Network.Links[j].Risks, risks) {
			fibres = append(fibres, topology.LinkIndex(j))
		}
	}
	return domains, fibres
}

func (s *search) domainsOn(route circuit.Route) []topology.NodeIndex {
	return slices.DeleteFunc(slices.Clone(s.domains), func(domain topology.NodeIndex) bool {
		return !slices.Contains(route.Nodes, domain)
	})
}

// allows reports whether a route meets a request, whatever is taken.
func allows(r planning.Request, route circuit.Route) bool {
	from, to := ends(route)
	return from == r.From && to == r.To && (r.MaxLatency == 0 || route.Latency() <= r.MaxLatency) &&
		!meet(route.Nodes, r.AvoidNodes) && !meet(route.Links, r.AvoidLinks)
}

func meet[T comparable](some, others []T) bool {
	return slices.ContainsFunc(some, func(one T) bool { return slices.Contains(others, one) })
}
