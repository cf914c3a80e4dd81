package bgpls

import "lightloom/controller/internal/bgpls/internal/rib"

// subject is a kind of complaint. Each has a rate of its own, so that a flood of one does not drown another.
type subject int

const (
	aboutRoutes subject = iota
	aboutSession
	aboutDamping
	subjects
)

type complaint struct {
	neighbour string
	cause     error
}

func (s *Speaker) complain(p *peer, about subject, cause error) {
	p.trouble, p.graveTrouble = cause.Error(), true
	if p.complaints[about].Allow() {
		select {
		case s.complaints <- complaint{p.neighbour.Name, cause}:
		default: // Nobody is listening, and Sessions has it.
		}
	}
}

func (s *Speaker) reject(p *peer, routes int, cause error) {
	p.rejected += routes
	s.complain(p, aboutRoutes, cause)
}

func (s *Speaker) rejectAll(rejections []rib.Rejection) {
	for _, r := range rejections {
		s.reject(s.peerOf(r.Source), 1, r.Why)
	}
}

func (s *Speaker) deliverComplaints() {
	for {
		select {
		case c := <-s.complaints:
			s.config.Complain(c.neighbour, c.cause)
		case <-s.ctx.Done():
			return
		}
	}
}
