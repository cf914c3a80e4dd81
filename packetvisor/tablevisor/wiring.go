package tablevisor

import (
	"math"
	"slices"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/flowtable"
)

// The priorities in a switch's table. The rules have those between passing a miss on and carrying frames.
const (
	missPriority openflow.Priority = 0
	lowestRung                     = 1
	highestRung                    = math.MaxUint16 - 8
)

const (
	carryingPriority openflow.Priority = highestRung + 1 + iota
	// An exit has an entry for any ingress, and above that one for each that differs. Above each of those is the one
	// for a frame that must go back along the cable that it came by.
	exitPriority
	_
	exceptionPriority
	_
	strayPriority
	probePriority
	entrancePriority
)

// entry is a row of a switch's table.
type entry struct {
	flowtable.Place
	actions []openflow.Action
	// rule is nil in the wiring.
	rule *rule
}

func (s *stage) entry(priority openflow.Priority, p packet.Pattern, actions ...openflow.Action) *entry {
	at := flowtable.Place{Match: ofmatch.Match{Pattern: p}, Priority: priority, Table: s.OwnTable}
	return &entry{Place: at, actions: actions}
}

func by(port openflow.PortNumber) packet.Pattern {
	return packet.Pattern{}.With(packet.InPort, uint64(port))
}

var turnBack = openflow.Output{Port: openflow.PortIngress}

// wiring returns the entries that a switch with some ports needs beside the rules.
//
// A frame gets its word at its outer port, goes back along the chain to the first switch, and from there through the
// tables. So the rules of the first switch know the cable that it came by, and need not be written for each port. A
// frame that comes in at the first switch is turned round by the second.
func (c *Chain) wiring(s *stage, ports []openflow.PortNumber) []*entry {
	entries := slices.Concat(c.entrances(s), c.carrying(s), c.exits(s))
	entries = append(entries, s.entry(probePriority, c.probePattern(), flowtable.ToController))
	for _, port := range ports {
		if !slices.Contains(s.towards, port) && (c.carrier.kind == VLANID || c.outerAt(s, port) < 0) {
			entries = append(entries, s.entry(strayPriority, by(port))) // Its frames could pass for those of the chain.
		}
	}
	return entries
}

// outerAt returns the index of the outer port that is a physical one, or -1.
func (c *Chain) outerAt(s *stage, port openflow.PortNumber) int {
	return slices.IndexFunc(c.ports, func(p outerPort) bool { return p.home == s && p.At.Port == port })
}

func (c *Chain) hasPorts(s *stage) bool {
	return slices.ContainsFunc(c.ports, func(p outerPort) bool { return p.home == s })
}

func (c *Chain) turningMark() uint64 { return c.carrier.mark(len(c.stages)) }

func (c *Chain) entrances(s *stage) (entries []*entry) {
	for i, port := range c.ports {
		if port.home != s {
			continue
		}
		p := by(port.At.Port)
		if c.carrier.kind == VLANID {
			p = c.carrier.narrow(p, 0, 0)
		}
		entries = append(entries, s.entry(entrancePriority, p, c.entering(s, i)...))
	}
	return entries
}

// entering returns the actions that send a frame from a switch to the first table.
func (c *Chain) entering(s *stage, ingress int) []openflow.Action {
	if s.index == 0 {
		return append(c.carrier.wrap(ingress, c.turningMark()), openflow.Output{Port: s.towards[1]})
	}
	return append(c.carrier.wrap(ingress, c.carrier.mark(0)), openflow.Output{Port: s.towards[s.index-1]})
}

// carrying returns the entries for the frames that are meant for another switch's rules.
func (c *Chain) carrying(s *stage) (entries []*entry) {
	w, i := &c.carrier, s.index
	add := func(p packet.Pattern, actions ...openflow.Action) {
		entries = append(entries, s.entry(carryingPriority, p, actions...))
	}
	if i == 1 && c.hasPorts(c.stages[0]) {
		for _, ingress := range w.ingresses(len(c.ports)) {
			add(w.narrow(by(s.towards[0]), ingress|c.turningMark(), w.ingressMask()|w.markMask()),
				w.set(ingress|w.mark(0)), turnBack)
		}
	}
	if i > 0 && i+1 < len(c.stages) {
		add(by(s.towards[i+1]), openflow.Output{Port: s.towards[i-1]})
	}
	for _, table := range c.tables[s.Table+1:] {
		if first := table[0]; i > 0 {
			add(w.narrow(packet.Pattern{}, w.mark(first.index), w.markMask()), openflow.Output{Port: s.next(first)})
		}
	}
	if i+1 < len(c.stages) && c.stages[i+1].Table == s.Table {
		entries = append(entries, s.entry(missPriority, packet.Pattern{}, s.onwards(c.stages[i+1])))
	}
	return entries
}

// onwards sends a frame that has met a switch's rules towards a later switch.
func (s *stage) onwards(to *stage) openflow.Output {
	if port := s.next(to); s.index > 0 || port != s.towards[1] {
		return openflow.Output{Port: port}
	}
	return turnBack
}

// An exit is the index of an outer port, or one of these.
func (c *Chain) exitBack() int          { return len(c.ports) }
func (c *Chain) exitFlood(s *stage) int { return len(c.ports) + 1 + s.index }

// homeOf returns the switch that has the ports of an exit, or nil if that depends on the ingress.
func (c *Chain) homeOf(exit int) *stage {
	switch {
	case exit < c.exitBack():
		return c.ports[exit].home
	case exit > c.exitBack():
		return c.stages[exit-c.exitBack()-1]
	}
	return nil
}

// portsOf returns those that an exit stands for. They are all on one switch.
func (c *Chain) portsOf(exit, ingress int) (ports []outerPort) {
	for i, port := range c.ports {
		if exit == c.exitBack() && i == ingress || i != ingress && (exit == i || exit == c.exitFlood(port.home)) {
			ports = append(ports, port)
		}
	}
	return ports
}

// exits returns the entries for the frames that leave. It is here that none goes out of the port that it came in by.
func (c *Chain) exits(s *stage) (entries []*entry) {
	w := &c.carrier
	add := func(priority openflow.Priority, p packet.Pattern, ports []outerPort) {
		if len(ports) == 0 || ports[0].home == s {
			entries = append(entries, s.entry(priority, p, w.unwrap(c.id, ports)...))
			return
		}
		cable := s.next(ports[0].home)
		entries = append(entries, s.entry(priority, p, openflow.Output{Port: cable}),
			s.entry(priority+1, p.With(packet.InPort, uint64(cable)), turnBack))
	}
	for exit := range c.exitFlood(c.stages[len(c.stages)-1]) + 1 {
		p, ports := w.narrow(packet.Pattern{}, w.exitBit()|uint64(exit), w.exitMask()), c.portsOf(exit, len(c.ports))
		if len(ports) == 0 && exit != c.exitBack() {
			continue
		}
		add(exitPriority, p, ports)
		for ingress, port := range c.ports {
			if own := c.portsOf(exit, ingress); exit == c.exitBack() || port.home == s && len(own) != len(ports) {
				add(exceptionPriority, w.from(p, ingress), own)
			}
		}
	}
	return entries
}
