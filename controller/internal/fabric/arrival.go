package fabric

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

// Arrived takes a frame that the switch sent up, and returns the port that it should leave by, or zero.
// A frame between known hosts, for which the entry is already on its way, costs no allocation and
// keeps no other switch waiting.
func (s *Switch) Arrived(number topology.PortNumber, frame []byte, whole bool) topology.PortNumber {
	var headers packet.Headers
	payload, err := headers.Parse(number, frame)
	if err == nil && (headers.Source.IsGroup() || headers.Source == topology.MAC{}) {
		err = errNoStation
	}
	s.f.mu.RLock()
	at := s.ports[number]
	if at != nil && at.Role == ToController {
		if s.f.mu.RUnlock(); whole && s.f.config.Control != nil {
			s.f.config.Control.Arrived(at.name(), frame)
		}
		return 0
	}
	trespasses := at != nil && at.Role == ToBorder && !s.f.gateways.welcomes(&headers)
	out, known := topology.PortNumber(0), false
	if err == nil && !trespasses {
		out, known = s.shortcut(at, &headers)
	}
	s.f.mu.RUnlock()
	switch s.arrivals.Add(1); {
	case known:
		return out
	case err != nil:
		s.Complain(BadFrame, fmt.Errorf("port %d: dropped a frame of %d bytes: %w", number, len(frame), err))
	case trespasses:
		s.Complain(Trespass, fmt.Errorf("port %d: dropped a frame; a border takes only IPv4 that is sent to %v, "+
			"from outside this controller's subnets", number, ether.OwnMAC))
	case at == nil:
	case headers.EtherType == packet.LLDP:
		s.hearLLDP(at, payload)
	default:
		return s.f.consider(&arrival{at: at, headers: headers, frame: frame, payload: payload, whole: whole})
	}
	return 0
}

var errNoStation = errors.New("its source is no station's address")

// shortcut answers for a frame from which there is nothing to learn.
func (s *Switch) shortcut(at *port, headers *packet.Headers) (out topology.PortNumber, known bool) {
	f := s.f
	if at == nil || headers.EtherType == packet.ARP || headers.EtherType == packet.LLDP || len(f.config.Apps) > 0 {
		return 0, false
	}
	t := f.treeOf(headers)
	if t == nil || (f.held.frames > 0 && f.held.queues[stream{s, t.lane, t.to.addressee()}] != nil) {
		return 0, false
	}
	hop := t.hops[s]
	if hop == nil || t.to.rewrites(hop.delivers) || (at.isEntrance() && !hop.origin) ||
		(at.isEdge() && !f.knows(headers.Source, at)) {
		return 0, false
	}
	return hop.exit(at, t.to), true
}

// treeOf returns the tree that a frame follows, or nil.
func (f *Fabric) treeOf(headers *packet.Headers) *tree {
	if h := f.hosts[headers.Destination]; h != nil {
		return h.tree(f.lanes.of(headers))
	}
	if !isRouted(headers) {
		return nil
	}
	if r := f.routes[headers.DestinationIP]; r != nil {
		return r.tree(f.lanes.of(headers))
	}
	if _, b := f.abroad.find(alone(headers.DestinationIP)); b != nil {
		return b.tree(f.lanes.of(headers))
	}
	return nil
}

// knows reports whether there is nothing to learn from a host's being at a port.
func (f *Fabric) knows(mac topology.MAC, at *port) bool {
	h := f.hosts[mac]
	if h == nil || h.port != at {
		return at.full()
	}
	if !h.active.Load() {
		h.active.Store(true)
	}
	return true
}

// arrival is a frame that needs thought.
type arrival struct {
	at             *port
	headers        packet.Headers
	frame, payload []byte
	// whole is false if the switch has kept the rest of the frame, so that only the switch can send it.
	whole bool
}

func (f *Fabric) consider(a *arrival) topology.PortNumber {
	var message ether.ARP
	if a.headers.EtherType == packet.ARP {
		var err error
		if message, err = ether.ParseARP(a.payload); err != nil {
			a.at.sw.Complain(BadFrame, fmt.Errorf("port %d: dropped a frame: %w", a.at.number, err))
			return 0
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	now := time.Now()
	if a.isEcho() {
		if a.at.sw.afford(leastCost, now) {
			a.at.probe(now) // What was sent to hosts has come back, so there is a link to be found.
		}
		return 0
	}
	if a.at.isEdge() {
		var claimed netip.Addr
		if message.SenderMAC == a.headers.Source {
			claimed = message.SenderIP
		}
		f.learn(a.at, &a.headers, claimed, now)
	} else if !a.at.live && a.at.Role != ToBorder {
		return 0
	}
	defer a.at.sw.hintAtInstalls(a.at.sw.installs)
	switch isToGateway := a.headers.Destination == ether.OwnMAC; {
	case a.answerAsGateway(message, now) || (isToGateway && a.headers.EtherType != packet.IPv4) || f.offer(a):
		return 0
	case isToGateway:
		return f.relay(a, now)
	default:
		return f.deliver(a, message, now)
	}
}

// hintAtInstalls tells the device if there have been more than so many.
func (s *Switch) hintAtInstalls(before uint64) {
	if s.installs != before && s.device != nil {
		s.device.Anticipate()
	}
}

// isEcho reports whether the frame is one that only a link can have brought, by a port that is not known to have one.
func (a *arrival) isEcho() bool {
	if isRouted(&a.headers) && (a.at.live || a.at.Role == ToBorder) {
		return false
	}
	return a.headers.Source == ether.OwnMAC || a.headers.Source == ether.BorderMAC || a.at.sw.f.echoes.has(a)
}

func (f *Fabric) deliver(a *arrival, message ether.ARP, now time.Time) topology.PortNumber {
	to := a.headers.Destination
	switch h := f.located(to); {
	case h != nil && h.port == a.at:
	case h != nil && a.headers.EtherType == packet.ARP:
		// ARP alone is no reason for entries, let alone for a circuit.
		h.port.sw.emit(a.frame, h.port.number)
	case h != nil:
		h.guess(address{a.headers.VLAN, a.headers.DestinationIP})
		return f.forward(a, &h.destination, now)
	case ether.IsLinkLocal(to) || !a.whole:
	case to.IsGroup():
		if a.at.isEdge() && !f.answer(a, message, now) {
			f.flood(a.at, a.frame, now)
		}
	default:
		// The destination's answer may match an entry, and so pass unseen. Its answer to the controller will not.
		if ip := a.headers.DestinationIP; f.flood(a.at, a.frame, now) && ip.IsValid() {
			f.flood(a.at, ether.WhoHas(ip, a.headers.VLAN, to), now)
		}
	}
	return 0
}

// forward puts in the entries for a frame's class and destination, from its switch on.
func (f *Fabric) forward(a *arrival, to *destination, now time.Time) topology.PortNumber {
	l := f.lanes.of(&a.headers)
	if f.hold(a, to, l, now) {
		return 0
	}
	switch hop := f.extend(to, l, a.at, now); {
	case hop == nil:
		a.at.sw.Complain(NoCircuit, fmt.Errorf("dropped a frame for %v: there is no way to its metro", to.addressee()))
	case !to.rewrites(hop.delivers):
		return hop.exit(a.at, to)
	case a.whole:
		if frame := to.rewritten(a, hop); frame != nil {
			a.at.sw.emit(frame, hop.out.number)
		}
	}
	return 0
}
