package provision

import (
	"time"

	"lightloom/controller/internal/ledger"
)

// parting is a stage on the way out. A working member of a bundle goes through them all, so that it
// takes no frame with it. Any other service is withdrawn at once.
type parting uint8

const (
	staying parting = iota
	// draining keeps all the entries, while the packet layer moves its flows elsewhere.
	draining
	// detaching keeps the legs, while the ends take the member out of its VCG (LCAS).
	detaching
	withdrawn
)

const (
	// partingPatience is how long the gentle stages may take together.
	partingPatience = 5 * time.Second
	partingPoll     = 10 * time.Millisecond
)

// departure is how far a service that is leaving has come, and when it must go anyway.
type departure struct {
	parting  parting
	partedBy time.Time
}

func (s *Service) beginParting() {
	if s.parting = withdrawn; s.Bundle != nil && s.status.State == ledger.Up {
		s.parting, s.partedBy = draining, time.Now().Add(partingPatience)
	}
}

// Carrying reports whether frames can cross the service: it is up, or has been and is being drained.
func (s *Service) Carrying() bool { return s.status.State == ledger.Up || s.parting == draining }

// part takes a service that is leaving as far as it can go now.
func (e *Engine) part(s *Service) {
	for s.parting != withdrawn {
		ready := s.parting == draining && e.config.Observer.Drained(s) || s.parting == detaching && e.allHold(s)
		if !ready && time.Now().Before(s.partedBy) {
			e.advanceIn(s, partingPoll)
			return
		}
		if s.parting++; s.parting == detaching {
			e.config.Observer.ServiceChanged(s)
		}
		e.handOver(s)
	}
	switch p := e.progress(s); {
	case p.done && s.ailment.Awaited:
	case p.done:
		e.finish(s, "")
	case p.node.IsGuest() && p.node.Device() == nil:
		// No edit to the topology can say that a guest has gone for good. It has only flows, which claim
		// nothing that others could be harmed by.
		if rest := time.Until(p.node.LeftAt().Add(e.config.SetupTimeout)); rest > 0 {
			e.advanceIn(s, rest)
		} else {
			e.finish(s, p.node.Name+" has left; the entry is removed if it comes back")
		}
	}
}
