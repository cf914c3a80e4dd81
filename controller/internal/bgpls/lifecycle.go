package bgpls

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"lightloom/controller/internal/bgpls/internal/message"
	"lightloom/controller/internal/bgpls/internal/rib"
)

var (
	errLost      = errors.New("the connection was lost")
	errReplaced  = fmt.Errorf("%w: the neighbour has opened another", errLost)
	errCollision = message.Collision.Because("both ends connected at once")
	errRefused   = errors.New("the neighbour is damped")
)

func lost(err error) error {
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%w: the neighbour closed it", errLost)
	}
	if detailed, is := errors.AsType[*net.OpError](err); is {
		err = detailed.Err // Without the ports, which differ at each attempt.
	}
	return fmt.Errorf("%w: %w", errLost, err)
}

// codeOf returns the code of the NOTIFICATION that either end has sent, if that is the cause.
func codeOf(cause error) (message.Code, bool) {
	if fault, sent := errors.AsType[*message.Fault](cause); sent {
		return fault.Code, true
	}
	notice, received := errors.AsType[message.Notice](cause)
	return notice.Code, received
}

// confirm makes a session its peer's current one, unless it loses to that. See RFC 4271 section 6.8, and RFC 4724
// section 4.2 for a neighbour that has restarted before we noticed.
func (s *Speaker) confirm(x *session) error {
	p, old := x.peer, x.peer.current
	switch {
	case old == nil || x.ctx.Err() != nil:
	case old.outgoing != x.outgoing && (!old.established || x.began.Sub(old.began) < s.config.pace.collision):
		weWin := cmp.Or(s.config.RouterID.Compare(x.open.ID), cmp.Compare(s.config.AS, x.open.AS)) > 0
		if x.outgoing != weWin {
			return errCollision
		}
		s.part(old, errCollision)
	case x.began.Before(old.began):
		return errCollision
	default:
		s.part(old, errReplaced)
	}
	if p.state == StateDamped {
		return errRefused
	}
	if x.ctx.Err() == nil {
		p.current = x
	}
	return x.ctx.Err()
}

func (s *Speaker) establish(x *session) error {
	p := x.peer
	if p.current != x {
		return x.ctx.Err()
	}
	x.established, x.awaited, x.deferred = true, slices.Clone(x.open.Families), !s.settled
	x.allowance = rate.NewLimiter(churnRate, max(churnBurst, 2*p.source.Limit))
	p.enter(StateEstablished)
	p.trouble, p.graveTrouble = "", false
	s.resume(x)
	s.config.Log.Info("BGP session established", "neighbour", p.neighbour.Name, "families", fmt.Sprint(x.open.Families))
	return nil
}

func (s *Speaker) learn(x *session, u message.Update) error {
	p := x.peer
	if p.current != x {
		return x.ctx.Err()
	}
	for _, key := range u.Withdrawn {
		s.table.Withdraw(p.source, key)
	}
	for _, key := range u.Announced {
		switch err := s.offer(x, key, u); {
		case errors.Is(err, rib.ErrTooMany):
			s.part(x, p.tooMany())
			return err
		case err != nil:
			x.starved = x.starved || errors.Is(err, rib.ErrNoRoom)
			s.reject(p, 1, err)
		}
	}
	if x.speaks(u.EndOfRIB) {
		s.table.Complete(p.source, u.EndOfRIB)
		x.awaited = slices.DeleteFunc(x.awaited, func(f message.Family) bool { return f == u.EndOfRIB })
		p.heard = p.heard || len(x.awaited) == 0
	}
	return nil
}

func (s *Speaker) offer(x *session, key message.Key, u message.Update) error {
	switch {
	case !x.speaks(key.Family):
		return fmt.Errorf("a route is of the family %v, which its OPEN did not offer", key.Family)
	case u.Flaw != nil:
		s.table.Withdraw(x.peer.source, key)
		return fmt.Errorf("a route is malformed: %w", u.Flaw)
	case x.peer.neighbour.AS == s.config.AS && u.Originator == s.config.RouterID: // A reflection, RFC 4456 section 8.
		s.table.Withdraw(x.peer.source, key)
		return nil
	}
	if key.Family == message.LinkState {
		u.RouterAt = 0
	} else if x.peer.neighbour.Router {
		u.RouterAt = s.config.AS
	}
	return s.table.Offer(x.peer.source, key, u.Attributes)
}

// ended takes note of any session's end.
func (s *Speaker) ended(x *session, cause error) {
	p := x.peer
	code, spoken := codeOf(cause)
	s.mu.Lock()
	isCurrent, isOver := p.current == x, x.established || p.ctx.Err() != nil
	s.mu.Unlock()
	switch {
	case isCurrent:
		s.amend(func() {
			if p.current == x {
				s.part(x, cause)
			}
		})
	case isOver || code == message.Collision:
	case spoken:
		s.amend(func() { s.complain(p, aboutSession, cause) })
	default:
		s.noteTrouble(p, cause)
	}
}

// part ends a peer's current session.
func (s *Speaker) part(x *session, cause error) {
	p, now := x.peer, time.Now()
	x.end(cause)
	p.current = nil
	p.wake.Ring()
	code, spoken := codeOf(cause)
	if spoken && code != message.Collision {
		s.complain(p, aboutSession, cause)
	}
	if !x.established {
		return
	}
	s.suspend(x, errors.Is(cause, errLost) || code == message.Collision, now)
	p.enter(StateConnecting)
	if code != message.Collision {
		p.flaps++
		p.trouble, p.graveTrouble = cause.Error(), spoken
		s.config.Log.Info("BGP session ended", "neighbour", p.neighbour.Name, "cause", cause)
	}
	_, sent := errors.AsType[*message.Fault](cause)
	if wait := p.damping.flap(now, sent && code == message.TooManyPrefixes, s.config.pace.penalty); wait > 0 {
		p.enter(StateDamped)
		s.complain(p, aboutDamping, fmt.Errorf("it is damped for %v, after flap %d: %w", wait, p.flaps, cause))
	}
}
