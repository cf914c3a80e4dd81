package uni

import (
	"container/list"
	"net/netip"
	"slices"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// neighbour is all that is known of an adjacent node, and all that is on its way there.
type neighbour struct {
	Neighbour
	speaker *Speaker
	clock   *clock
	// distant marks a node that is only behind a neighbour.
	distant bool

	outbound map[rsvp.LSP]*outbound
	inbound  map[rsvp.LSP]*inbound

	// Hello and restart. An immediate neighbour sends its Hellos with a TTL of 1. ours is the instance that it
	// knows us by.
	contact                     contact
	since, lastHeard            time.Time
	instance                    lineage
	ours                        uint32
	restart                     *rsvp.Restart
	capability                  rsvp.Capability
	restarts                    int
	met, immediate, givenUp     bool
	greeting, silence, patience timer
	recovering, reminding       timer

	// What it takes of RFC 2961: summaries, requests for acknowledgements, or not even a message id.
	reduces, acknowledges, plain bool

	// What we send.
	latest             map[subject]*delivery
	numbered           map[uint32]*delivery
	superseded         recent[uint32, subject]
	queue              list.List
	flying             []flight
	acks               []rsvp.Ack
	pacing, refreshing timer

	// What we receive.
	epoch        lineage
	seen         recent[subject, rsvp.MessageID]
	installed    map[rsvp.MessageID][]*half
	associations []association
	forgetting   timer

	counters  Counters
	lastError Incident
}

func newNeighbour(s *Speaker, configured Neighbour) *neighbour {
	n := &neighbour{
		Neighbour: configured, speaker: s, clock: &s.clock, contact: down, since: s.clock.now, ours: s.instance,
		outbound: map[rsvp.LSP]*outbound{}, inbound: map[rsvp.LSP]*inbound{},
		latest: map[subject]*delivery{}, numbered: map[uint32]*delivery{}, installed: map[rsvp.MessageID][]*half{},
		counters: newCounters(),
	}
	n.greeting.fire, n.silence.fire, n.patience.fire = n.greet, n.fallSilent, n.giveUp
	n.pacing.fire, n.refreshing.fire, n.forgetting.fire = n.drain, n.refresh, n.forget
	n.recovering.fire = func() { n.since = n.now() }
	n.reminding.fire = func() { n.emit(Event{Kind: Recovered}) }
	for _, key := range n.keys() {
		n.associations = append(n.associations, association{key: key})
	}
	n.forget()
	return n
}

func (n *neighbour) start() {
	n.refresh()
	if n.NoHello {
		n.comeUp()
	} else {
		n.greet()
	}
}

// addDistant lets the nodes behind the neighbours be heard. What they do is counted as belonging to no neighbour.
func (s *Speaker) addDistant() {
	for _, front := range s.neighbours {
		for _, address := range front.Behind {
			if at := netip.AddrPortFrom(address.Unmap(), front.Address.Port()); s.sender(at) == nil {
				n := newNeighbour(s, Neighbour{Address: at, Key: front.Key, OtherKeys: front.OtherKeys, NoHello: true})
				n.distant, n.counters = true, s.counters
				s.distant = append(s.distant, n)
			}
		}
	}
}

// sender returns the neighbour or the distant node at an address, or nil.
func (s *Speaker) sender(address netip.AddrPort) *neighbour {
	if n := s.neighbour(address); n != nil {
		return n
	}
	for _, n := range s.distant {
		if n.Address.Addr() == address.Addr().Unmap() {
			return n
		}
	}
	return nil
}

// vouchesFor reports whether another node is behind the neighbour, and signs if the neighbour must.
func (n *neighbour) vouchesFor(other *neighbour) bool {
	isOther := func(address netip.Addr) bool { return address.Unmap() == other.Address.Addr().Unmap() }
	return slices.ContainsFunc(n.Behind, isOther) && (other.Key != nil || n.Key == nil)
}

func (n *neighbour) now() time.Time { return n.clock.now }
