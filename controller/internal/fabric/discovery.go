package fabric

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/controller/internal/fabric/internal/ether"
)

const (
	// After a change, probes are repeated at growing gaps, and then at probeInterval.
	firstProbeGap = 50 * time.Millisecond
	probeInterval = 5 * time.Second
	linkTimeout   = 3 * probeInterval
	// recheckTimeout is how long a link has to show itself again once its switch is back.
	recheckTimeout = 3 * time.Second
	// stationMemory is how long after a host has left its port can become a link.
	stationMemory = 5 * time.Minute
	// discoveryTime is how soon after a switch has joined its links are expected to be known.
	discoveryTime = time.Second
)

// shorten gives what was last heard at some time only recheckTimeout more.
func shorten(heard, now time.Time) time.Time {
	if heard.IsZero() {
		return heard
	}
	return now.Add(recheckTimeout - linkTimeout)
}

func (s *Switch) probeSoon() {
	s.nextProbe, s.probeGap = time.Time{}, firstProbeGap
	s.f.wake.Ring()
}

func (s *Switch) probeIfDue(now time.Time) {
	if !s.joined || now.Before(s.nextProbe) {
		return
	}
	s.nextProbe, s.probeGap = now.Add(s.probeGap), min(3*s.probeGap, probeInterval)
	for _, p := range s.ports {
		p.probe(now)
	}
}

// discovering reports whether a link that the topology describes may be about to be found.
func (f *Fabric) discovering(now time.Time) bool {
	if now.Sub(f.lastJoined) > discoveryTime {
		return false
	}
	for _, s := range f.switches {
		for _, p := range s.ports {
			if p.Role == ToSwitch && p.up && !p.live {
				return true
			}
		}
	}
	return false
}

func (p *port) mayLink() bool {
	return p.up && (p.Role == ToSwitch || (p.Role == AnyRole && !p.sw.f.config.KnownLinksOnly))
}

// hasStation reports whether a host answers ARP on the port, or lately did. Such a port is given no probe
// and is believed none, or two hosts could fake a link by passing real probes on.
func (p *port) hasStation(now time.Time) bool {
	return now.Sub(p.stationSeen) < stationMemory ||
		slices.ContainsFunc(p.hosts, func(h *host) bool { return len(h.bindings) > 0 })
}

func (p *port) probe(now time.Time) {
	if p.mayLink() && !p.hasStation(now) {
		p.sw.emit(p.sw.f.signer.Probe(p.name(), now, linkTimeout), p.number)
	}
}

// hearLLDP takes the payload of an LLDP frame. It is called without the lock.
func (s *Switch) hearLLDP(at *port, payload []byte) {
	now := time.Now()
	name, err := s.f.signer.Verify(payload, now)
	switch {
	case errors.Is(err, ether.ErrNotOurs):
		return
	case errors.Is(err, ether.ErrLate):
		s.Complain(LateLLDP, fmt.Errorf("port %d: %w", at.number, err))
		return
	case err != nil:
		s.Complain(ForgedLLDP, fmt.Errorf("port %d: %w", at.number, err))
		return
	}
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	from := s.f.byID[name.Switch].ports[name.Number]
	switch {
	case from == at || !from.mayLink() || !at.up || at.Role == ToCircuit:
	case !at.mayLink():
		s.Complain(ForgedLLDP, fmt.Errorf("port %d: the probe of %v came where the topology has no link", at.number, name))
	case at.hasStation(now) || from.hasStation(now):
		s.Complain(ForgedLLDP, fmt.Errorf("port %d: the probe of %v came by a port that has had a host within %v",
			at.number, name, stationMemory))
		// If the hosts have made way for a switch, they will not answer, and a later probe is believed.
		for _, h := range slices.Concat(at.hosts, from.hosts) {
			h.doubt(now)
		}
	case (at.live && at.peer != from) || (from.live && from.peer != at):
		s.Complain(ForgedLLDP, fmt.Errorf("port %d: the probe of %v contradicts a working link", at.number, name))
	default:
		at.hear(from, now)
	}
}

func (p *port) hear(from *port, now time.Time) {
	p.heard, from.echoed = now, now
	if p.peer == from {
		return
	}
	p.forgetHosts()
	from.forgetHosts()
	p.setPeer(from)
	from.sw.refresh()
	if !p.live {
		p.probe(now)
	}
}

// expireLinks spares a link whose far switch is out of reach, since that one cannot send its probes.
func (s *Switch) expireLinks(now time.Time) {
	for _, p := range s.ports {
		switch {
		case p.circuit != nil:
		case p.peer != nil && !p.peer.sw.joined && p.peer.up:
			p.heard = now
		case p.peer != nil && now.Sub(p.heard) > linkTimeout:
			due := p.heard.Add(linkTimeout)
			if near, far := s.responsiveAfter(due, now), p.peer.sw.responsiveAfter(due, now); near && (far || !p.peer.up) {
				p.setPeer(nil)
			}
		case p.peer == nil && !p.echoed.IsZero() && now.Sub(p.echoed) > linkTimeout:
			p.echoed = time.Time{}
			s.refresh()
		}
	}
}
