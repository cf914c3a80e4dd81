package opticalvisor

import (
	"cmp"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/topology"
)

// Request is a virtual topology.
type Request struct {
	// Sites has, for each endpoint, the ROADMs that it may be. It is the same one in all links.
	Sites [][]topology.NodeIndex
	Links []Link
}

// Link asks for channels on one route.
type Link struct {
	// From and To are indexes of sites.
	From, To int
	Channels int
	// Rate, unless it is zero, is what each channel carries with its margin and without a relay. Width may then be zero,
	// which leaves it to the route.
	Rate  topology.BitRate
	Width topology.Frequency
	// Patched gives each channel two transceivers that are patched to packet switches, at one rate.
	Patched bool
	// MaxLatency limits the one-way delay. Zero is no limit.
	MaxLatency time.Duration
	AvoidNodes []topology.NodeIndex
	AvoidLinks []topology.LinkIndex
	// Disjoint names a group of links that share neither a fibre nor a risk group, or is empty.
	Disjoint string
	// Keep is what the link has already. It stays on that route, if there is one, and has those channels among its own.
	Keep Trunk
}

// Trunk is what a link has: a route, and channels that all take it.
type Trunk struct {
	Route    circuit.Route
	Channels []circuit.Lightpath
}

// Share returns all that some trunks take.
func Share(network *topology.Network, trunks ...Trunk) (share []circuit.Claim) {
	for _, trunk := range trunks {
		var run []circuit.Claim // Joining neighbouring channels here leaves far less to sort.
		for _, channel := range trunk.Channels {
			claims := claimsOf(network, channel)
			if !slices.EqualFunc(run, claims, adjoins) {
				share, run = append(share, run...), claims
			}
			for i := range run {
				run[i].Slot.High = claims[i].Slot.High
			}
		}
		share = append(share, run...)
	}
	return circuit.Join(share)
}

func adjoins(below, above circuit.Claim) bool {
	return below.Port == above.Port && below.Slot.High == above.Slot.Low
}

func claimsOf(network *topology.Network, channel circuit.Lightpath) []circuit.Claim {
	claims := circuit.ClaimsOf(network, channel.Legs(network)...)
	for _, link := range channel.Route.Links {
		if Indivisible(network, link) {
			ends := OnLink(network, link, channel.Slot)
			claims = append(claims, ends[:]...)
		}
	}
	return claims
}

// Effort is counted in searches for a route. These are what an embedding may spend beyond one try for each link.
const (
	quickEffort    = 48
	thoroughEffort = 2000
	// channelsPerSearch take about as long to fit as one route takes to find.
	channelsPerSearch = 8
)

// IsSmall reports whether [Embedder.Find] needs only a few dozen searches for the request.
func (r Request) IsSmall() bool {
	searches, _ := r.size()
	return searches <= quickEffort
}

// size returns how many searches and channels one try for each link may take.
func (r Request) size() (searches, channels int) {
	for _, link := range r.Links {
		if channels += link.Channels - len(link.Keep.Channels); link.Keep.Route.Nodes == nil {
			searches += len(r.Sites[link.From]) * len(r.Sites[link.To])
		}
	}
	return searches, channels
}

// Embedder embeds virtual topologies in a network. Like its planner, it serves one goroutine at a time.
type Embedder struct {
	Network *topology.Network
	Planner *planning.Planner
}

// Embed returns a trunk for each link, or a [*circuit.Refusal] that names a link. It works in the vacancy, and leaves
// it as it was.
//
// The links are placed in their order, each on the shortest route that has room, with the lowest slots. With a rate,
// it is the route that takes the least spectrum. Where one finds none, the links before it try their next routes and
// sites. That is bounded, and a refusal says if it gave up. Nothing can be reserved inside a domain, so routes
// through one come after all others.
func (e Embedder) Embed(vacancy *circuit.Occupancy, r Request) ([]Trunk, error) {
	s := e.newSearch(vacancy, r, thoroughEffort)
	defer s.undo(0)
	if err := s.keep(); err != nil {
		return nil, err
	}
	if !s.place(0) {
		return nil, s.explain()
	}
	return s.trunks, nil
}

// Find is Embed with little effort, and without explaining a refusal. What it finds, Embed finds too.
func (e Embedder) Find(vacancy *circuit.Occupancy, r Request) ([]Trunk, bool) {
	s := e.newSearch(vacancy, r, quickEffort)
	defer s.undo(0)
	return s.trunks, s.keep() == nil && s.place(0)
}

// search is one embedding under way.
type search struct {
	Embedder
	Request
	vacancy *circuit.Occupancy
	domains []topology.NodeIndex
	// trunks has what each link has so far, and taken all their channels in the order in which they were taken.
	trunks []Trunk
	taken  []*circuit.Booking

	effort int
	gaveUp bool
	// stuck is the furthest link that has found no room, and before is what the links had at that moment.
	stuck  int
	before []Trunk
}

func (e Embedder) newSearch(vacancy *circuit.Occupancy, r Request, effort int) *search {
	searches, channels := r.size()
	return &search{
		Embedder: e, Request: r, vacancy: vacancy, domains: e.Network.Domains(),
		trunks: make([]Trunk, len(r.Links)), effort: effort + searches + channels/channelsPerSearch, stuck: -1,
	}
}

// keep takes what the links have already. Its owner need not mind failures and foreign entries.
func (s *search) keep() error {
	for i, link := range s.Links {
		for _, channel := range link.Keep.Channels {
			taken := func(claim circuit.Claim) bool { return !s.vacancy.Unclaimed(claim) }
			if slices.ContainsFunc(claimsOf(s.Network, channel), taken) {
				return refuse(circuit.NoSpectrum, "links[%d]: its channel at %v is booked by others for some of that time",
					i, channel.Slot.Centre())
			}
			s.take(channel)
		}
		s.trunks[i] = link.Keep
	}
	return nil
}

func (s *search) take(channel circuit.Lightpath) {
	s.taken = append(s.taken, s.vacancy.Book(circuit.Window{}, claimsOf(s.Network, channel)))
}

// undo gives back all but the first so many channels.
func (s *search) undo(kept int) {
	for _, booking := range s.taken[kept:] {
		s.vacancy.Cancel(booking)
	}
	s.taken = s.taken[:kept]
}

// place finds trunks for the links from the i-th on. If it cannot, it leaves all as it was.
func (s *search) place(i int) bool {
	if i == len(s.Links) {
		return true
	}
	for range s.placements(i) {
		if s.place(i + 1) {
			return true
		}
		// Another route for this link cannot help one that has no room even without it.
		if s.lift(i); !s.hasRoom(s.stuck) {
			return false
		}
	}
	if i > s.stuck {
		s.stuck, s.before = i, slices.Clone(s.trunks)
	}
	return false
}

// hasRoom reports whether a link could be placed next.
func (s *search) hasRoom(i int) bool {
	for range s.placements(i) {
		s.lift(i)
		return true
	}
	return false
}

// fill gives a link as many of its channels as a route has room for, and reports whether those are all.
func (s *search) fill(i int, route circuit.Route) bool {
	link, trunk := &s.Links[i], &s.trunks[i]
	*trunk = Trunk{Route: route, Channels: slices.Clone(link.Keep.Channels)}
	s.effort -= (link.Channels - len(trunk.Channels)) / channelsPerSearch
	for len(trunk.Channels) < link.Channels {
		channel, found := s.fit(link, *trunk)
		if !found {
			return false
		}
		s.take(channel)
		trunk.Channels = append(trunk.Channels, channel)
	}
	return true
}

// lift undoes the fill that came last, which was that of link i.
func (s *search) lift(i int) {
	kept := s.Links[i].Keep
	s.undo(len(s.taken) - len(s.trunks[i].Channels) + len(kept.Channels))
	s.trunks[i] = kept
}

// channel returns the request for one of the link's channels, without its ends and whatever steers its route.
func (l *Link) channel() planning.Request {
	r := planning.Request{Rate: l.Rate, Transparent: true, Width: l.Width, Patched: l.Patched}
	if l.Rate != 0 {
		r.Order = circuit.BySpectrum
	}
	return r
}

// Narrowest returns a width that none of the link's channels is below.
func (l *Link) Narrowest(reach qot.Reach) topology.Frequency {
	if l.Width != 0 {
		return l.Width
	}
	modes := reach.Modes(l.Rate)
	if len(modes) == 0 {
		return circuit.WidthStep
	}
	return slices.MinFunc(modes, func(a, b qot.Mode) int { return cmp.Compare(a.Width, b.Width) }).Width
}

// next returns the request for one more channel of a trunk, which is as wide as its others.
func (l *Link) next(trunk Trunk) planning.Request {
	r := l.channel()
	if r.From, r.To = ends(trunk.Route); len(trunk.Channels) > 0 {
		r.Width = trunk.Channels[0].Slot.Width()
	}
	return r
}

func ends(route circuit.Route) (from, to topology.NodeIndex) {
	return route.Nodes[0], route.Nodes[len(route.Nodes)-1]
}
