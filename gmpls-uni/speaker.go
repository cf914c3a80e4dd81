// Package uni is the signalling of the GMPLS user-network interface (RFC 4208), as state machines. They
// take messages and the time, and return messages, events and a deadline. They do no I/O, read no clock,
// and know nothing of what is cross-connected.
package uni

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// Speaker is one RSVP node. It holds up to two halves of each connection: the outbound half, for which it
// sends the Path, and the inbound half, for which it is sent one. The two know nothing of each other,
// unless [Speaker.Forward] has joined them, so one speaker can be both ends of a connection.
//
// A command about a half that does not exist does nothing. A speaker serves one goroutine at a time.
type Speaker struct {
	config  Config
	random  *rand.Rand
	clock   clock
	started time.Time
	// epoch tells this start from others in message ids, and instance in the first Hellos.
	epoch, instance uint32
	// number is that of the last message id, and sequence that of the last signature.
	number   uint32
	sequence uint64

	neighbours []*neighbour
	byAddress  map[netip.Addr][]*neighbour
	// distant has the nodes that are only behind a neighbour.
	distant  []*neighbour
	outbound map[rsvp.LSP]*outbound
	inbound  map[rsvp.LSP]*inbound

	events    []Event
	outbox    []Datagram
	scratch   []byte
	counters  Counters
	lastError Incident
}

// Datagram is a message that is to be sent.
type Datagram struct {
	To   netip.AddrPort
	TTL  uint8
	Data []byte
}

// NewSpeaker returns a speaker without connections. Its first Hellos are in its outbox.
func NewSpeaker(config Config, now time.Time) (*Speaker, error) {
	config = config.withDefaults()
	if err := config.check(); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(config.Seed, 0))
	s := &Speaker{
		config: config, random: random, clock: clock{now: now}, started: now,
		epoch: 1 + random.Uint32N(1<<24-1), instance: 1 + random.Uint32N(1<<32-1),
		byAddress: map[netip.Addr][]*neighbour{},
		outbound:  map[rsvp.LSP]*outbound{}, inbound: map[rsvp.LSP]*inbound{},
		counters: newCounters(),
	}
	s.config.Neighbours = nil
	for _, configured := range config.Neighbours {
		n, address := newNeighbour(s, configured), configured.Address.Addr().Unmap()
		s.neighbours = append(s.neighbours, n)
		s.byAddress[address] = append(s.byAddress[address], n)
		n.start()
	}
	s.addDistant()
	return s, nil
}

// Advance does all that is due.
func (s *Speaker) Advance(now time.Time) {
	s.clock.set(now)
	s.clock.fireDue()
}

// Deadline returns when Advance should be called next.
func (s *Speaker) Deadline() time.Time {
	if len(s.clock.timers) == 0 {
		return s.clock.now.Add(s.config.Refresh)
	}
	return s.clock.timers[0].at
}

// Outbox returns what is to be sent, once. Call it when there are no more events.
func (s *Speaker) Outbox(now time.Time) []Datagram {
	s.clock.set(now)
	for _, n := range s.neighbours {
		n.drain()
		n.sendAcks()
	}
	for _, n := range s.distant {
		n.sendAcks()
	}
	outbox := s.outbox
	s.outbox = nil
	return outbox
}

// neighbour returns the one at an address, or nil.
func (s *Speaker) neighbour(address netip.AddrPort) *neighbour {
	sharing := s.byAddress[address.Addr().Unmap()]
	for _, n := range sharing {
		if len(sharing) == 1 || n.Address.Port() == address.Port() {
			return n
		}
	}
	return nil
}

// own is an error that this node reports.
func (s *Speaker) own(fault rsvp.Fault) rsvp.Error {
	return rsvp.Error{Node: s.config.Address, Fault: fault}
}

// hop is this node, on the data link that another hop names.
func (s *Speaker) hop(link rsvp.Hop) rsvp.Hop {
	link.Address = s.config.Address
	return link
}
