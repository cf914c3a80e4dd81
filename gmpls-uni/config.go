package uni

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// Config is what a speaker starts with. Times that are zero take their defaults.
type Config struct {
	// Address is the speaker's control address, which it gives as its hop and as the node in its errors.
	Address    netip.Addr
	Neighbours []Neighbour
	// Refresh is the period of soft state, by default 30 s.
	Refresh time.Duration
	// Hello is the time between Hellos, by default 1 s.
	Hello time.Duration
	// RestartTime is how long neighbours are asked to keep our connections while we are silent; by default
	// [rsvp.Forever]. RecoveryTime is how long we take to learn them again; by default 1 min.
	RestartTime, RecoveryTime time.Duration
	// Retransmit is the first wait for an acknowledgement, by default 500 ms. Each later one is twice as long.
	Retransmit time.Duration
	// Deletion is how long a graceful deletion waits for the other end, by default 30 s.
	Deletion time.Duration
	// Amnesiac says that no cross-connect has survived from before this start.
	Amnesiac bool
	// MaxSessions bounds the connections that one neighbour may ask for, by default at 65,536.
	MaxSessions int
	// Seed decides the epoch, the instance and all jitter. It must differ from one start to the next.
	Seed uint64
}

// Neighbour is a node that messages are taken from.
type Neighbour struct {
	Name string
	// Address has the UDP port that the neighbour listens on, or zero for raw IP. A neighbour is known by
	// its IP address and, only where several share that, by the port that it sends from.
	Address netip.AddrPort
	// Key, unless it is nil, signs all that is sent, and must have signed all that is received. After a start,
	// nothing is taken before the neighbour's answer to a Hello or a challenge, which shows that it is no recording.
	Key *rsvp.Key
	// OtherKeys may sign what is received in place of Key, so that the two sides need not change keys together.
	OtherKeys []*rsvp.Key
	// Behind has the nodes beyond the neighbour that may send us a Notify about the connections through it (RFC 3473,
	// 4.3). One that is no neighbour itself has this one's keys and port, and is heard about nothing else.
	Behind []netip.Addr
	// NoHello marks a neighbour that does not answer Hellos. It is taken to be always there.
	NoHello bool
	// Inside marks a node of the speaker's own network. A connection may move from one such neighbour to
	// another, whereas its Path is otherwise refused from all but the first.
	Inside bool
}

// Timers returns the configuration with its defaults filled in, and without its neighbours.
func (s *Speaker) Timers() Config { return s.config }

func (c Config) withDefaults() Config {
	c.Address = c.Address.Unmap()
	c.Refresh = cmp.Or(c.Refresh, 30*time.Second)
	c.Hello = cmp.Or(c.Hello, time.Second)
	c.RestartTime = cmp.Or(c.RestartTime, rsvp.Forever)
	c.RecoveryTime = cmp.Or(c.RecoveryTime, time.Minute)
	c.Retransmit = cmp.Or(c.Retransmit, 500*time.Millisecond)
	c.Deletion = cmp.Or(c.Deletion, 30*time.Second)
	c.MaxSessions = cmp.Or(c.MaxSessions, 1<<16)
	return c
}

func (c Config) check() error {
	const longest = 30 * 24 * time.Hour // The wire has 32 bits for milliseconds.
	times := []time.Duration{c.Refresh, c.Hello, c.RecoveryTime, c.Retransmit, c.Deletion}
	if c.RestartTime != rsvp.Forever {
		times = append(times, c.RestartTime)
	}
	for _, period := range times {
		if period < time.Millisecond || period > longest {
			return fmt.Errorf("a timer of the UNI is set to %v, but must be between 1 ms and 30 days", period)
		}
	}
	if !c.Address.Is4() {
		return fmt.Errorf("the control address of the UNI must be an IPv4 address, and is %v", c.Address)
	}
	if c.MaxSessions < 0 {
		return errors.New("the limit of a neighbour's sessions is negative")
	}
	taken := map[netip.AddrPort]bool{}
	for _, n := range c.Neighbours {
		switch address := unmapped(n.Address); {
		case !address.Addr().Is4():
			return fmt.Errorf("neighbour %q must have an IPv4 address, and has %v", n.Name, n.Address)
		case taken[address]:
			return fmt.Errorf("neighbour %q has the address %v, and so has another", n.Name, address)
		default:
			taken[address] = true
		}
		if err := n.checkKeys(); err != nil {
			return err
		}
	}
	return nil
}

func (n *Neighbour) checkKeys() error {
	if n.Key == nil && len(n.OtherKeys) > 0 {
		return fmt.Errorf("neighbour %q has other keys, and none to sign with", n.Name)
	}
	taken := map[uint64]bool{}
	for _, key := range n.keys() {
		switch {
		case len(key.Secret) == 0:
			return fmt.Errorf("the key of neighbour %q has no secret", n.Name)
		case taken[key.ID]:
			return fmt.Errorf("neighbour %q has two keys with the id %d", n.Name, key.ID)
		}
		taken[key.ID] = true
	}
	return nil
}

// keys begins with the one that signs.
func (n *Neighbour) keys() []*rsvp.Key {
	if n.Key == nil {
		return nil
	}
	return append([]*rsvp.Key{n.Key}, n.OtherKeys...)
}

// recovery is the recovery time that neighbours are told.
func (c Config) recovery() time.Duration {
	if c.Amnesiac {
		return 0
	}
	return c.RecoveryTime
}

func unmapped(address netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port())
}
