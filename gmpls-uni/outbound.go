package uni

import (
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// outbound is the half of a connection for which we send the Path.
type outbound struct {
	half
	phase phase
	resv  *rsvp.Resv
	// asking says that the owner has not had the answer to its latest Path.
	asking bool
	// joined is the inbound half of a connection that passes through.
	joined *inbound
	// cause is why the half is being deleted, unless its owner asked for that.
	cause error
}

type phase uint8

const (
	wanted phase = iota
	// withdrawing waits for the egress to reflect the Deleting bit.
	withdrawing
	// tearing waits for the acknowledgement of the PathTear.
	tearing
)

// Request creates or changes an outbound half, and keeps it alive. The speaker fills in the hop's address
// and the refresh period. If path.Recorded is not nil, the speaker puts itself at its front. What path
// points at must not be changed afterwards.
//
// A request supersedes a Withdraw or a Tear that is under way: the half lives on, no [Released] comes for
// that deletion, and the next [Granted] is the answer. A half that is requested through another neighbour
// is torn down at the first. One that cannot be requested at all is [Released] with the cause.
func (s *Speaker) Request(now time.Time, to netip.AddrPort, path rsvp.Path) {
	s.clock.set(now)
	s.request(to, &path, nil)
}

// Forward is Request for a connection that passes through: it joins the outbound half to the inbound one.
// Errors, teardowns, deletions, notifications and recorded routes then pass between the two by
// themselves, and the two end together. It is the owner that answers a [Granted] with [Speaker.Grant].
// The recovery label is not passed on, and notifications are asked for in this node's name.
//
// It reports false, and no [Released] will come of it, if the inbound half has gone and its event is still to come.
// That is so after a Path that has been here before, which is refused as a loop.
func (s *Speaker) Forward(now time.Time, to netip.AddrPort, path rsvp.Path) bool {
	s.clock.set(now)
	i := s.inbound[path.LSP]
	if i == nil {
		return false
	}
	if s.isIn(i.path.Recorded) {
		s.Refuse(now, i.lsp, s.own(rsvp.RoutingLoop), nil)
		return false
	}
	path.Admin, path.Recovery = i.path.Admin, rsvp.Label{}
	if path.Recorded == nil {
		path.Recorded = i.path.Recorded
	}
	if path.Notify.IsValid() || i.path.Notify.IsValid() {
		path.Notify = s.config.Address
	}
	s.request(to, &path, i)
	return true
}

func (s *Speaker) request(to netip.AddrPort, path *rsvp.Path, from *inbound) {
	path.Hop, path.Refresh = s.hop(path.Hop), s.config.Refresh
	if path.Recorded != nil {
		path.Recorded = append(rsvp.Route{s.step()}, path.Recorded...)
	}
	n, err := s.route(to, path)
	if err != nil {
		s.fail(to, path.LSP, err)
		if from != nil {
			from.refuse(s.own(rsvp.NoRoute), nil, err)
		}
		return
	}
	o := s.outboundThrough(n, path)
	same := o.peer.latest[o.about(aboutPath)] != nil && reflect.DeepEqual(o.path, path)
	if same && o.joined == from && errors.Is(o.cause, ErrEvicted) {
		return // The owner has yet to hear of the eviction, so this is no answer to it.
	}
	o.join(from)
	if same && o.phase == wanted {
		if from != nil && from.asking && o.resv != nil && !o.asking {
			o.emit(Event{Kind: Granted, Resv: o.resv})
		}
		return
	}
	if o.phase != wanted {
		o.dropResv()
		s.clock.stop(&o.deadline)
	}
	o.path, o.phase, o.asking, o.cause = path, wanted, true, nil
	o.announce()
}

// route returns the neighbour that a Path is for, if the Path can be sent.
func (s *Speaker) route(to netip.AddrPort, path *rsvp.Path) (*neighbour, error) {
	n := s.neighbour(to)
	if n == nil {
		return nil, fmt.Errorf("%v is %w", to, ErrNoNeighbour)
	}
	if _, err := n.encode(&rsvp.Message{ID: &rsvp.MessageID{}, Body: path}, n.Key); err != nil {
		return nil, fmt.Errorf("the Path cannot be sent: %w", err)
	}
	return n, nil
}

// fail ends an outbound half, or what would have been one, for a command that cannot be carried out.
func (s *Speaker) fail(to netip.AddrPort, lsp rsvp.LSP, cause error) {
	s.lastError = Incident{s.clock.now, fmt.Sprintf("%v: %v", lsp, cause)}
	if o := s.outbound[lsp]; o != nil {
		o.tear(cause)
	} else {
		s.events = append(s.events, Event{Kind: Released, Neighbour: to, LSP: lsp, Cause: cause})
	}
}

// outboundThrough returns the outbound half of a Path, which it makes, or takes from another neighbour.
func (s *Speaker) outboundThrough(n *neighbour, path *rsvp.Path) *outbound {
	o := s.outbound[path.LSP]
	switch {
	case o == nil:
		o = &outbound{half: half{lsp: path.LSP, peer: n, path: path, since: s.clock.now}}
		o.expireBy(o.lapse)
		o.deadline.fire = o.overdue
	case o.peer != n:
		o.dropResv()
		o.peer.tearDown(o.path, false)
		delete(o.peer.outbound, o.lsp)
		s.clock.stop(&o.deadline)
		o.peer, o.path, o.phase, o.cause = n, path, wanted, nil
	default:
		return o
	}
	n.cancel(o.about(aboutPath))
	s.outbound[o.lsp], n.outbound[o.lsp] = o, o
	return o
}

// Withdraw deletes an outbound half: gracefully if it has been granted, and otherwise at once.
func (s *Speaker) Withdraw(now time.Time, lsp rsvp.LSP) {
	s.clock.set(now)
	if o := s.outbound[lsp]; o != nil {
		o.cause = nil
		o.withdraw(nil)
	}
}

// Tear deletes at once a connection that was requested with path, also by an earlier process. It is
// always followed by [Released], unless a Request supersedes it.
func (s *Speaker) Tear(now time.Time, to netip.AddrPort, path rsvp.Path) {
	s.clock.set(now)
	n := s.neighbour(to)
	if n == nil {
		s.fail(to, path.LSP, fmt.Errorf("%v is %w", to, ErrNoNeighbour))
		return
	}
	path.Hop = s.hop(path.Hop)
	s.outboundThrough(n, &path).tear(nil)
}

// Reject answers the Resv of an outbound half with a ResvErr, and forgets that Resv.
func (s *Speaker) Reject(now time.Time, lsp rsvp.LSP, fault rsvp.Fault, acceptable rsvp.LabelSet) {
	s.clock.set(now)
	if o := s.outbound[lsp]; o != nil && o.resv != nil {
		o.peer.reject(o.resv, o.id, s.own(fault), acceptable)
		o.note(s.own(fault))
		o.loseResv()
	}
}

// join makes i, which may be nil, the other half.
func (o *outbound) join(i *inbound) {
	if o.joined != nil {
		o.joined.joined = nil
	}
	if o.joined = i; i != nil {
		i.joined = o
	}
}

// announce sends the half's Path, or its PathTear, as a new message.
func (o *outbound) announce() {
	if o.phase == tearing {
		o.peer.tearDown(o.path, true)
	} else {
		o.peer.post(&delivery{subject: o.about(aboutPath), body: o.onWire(), kept: true})
	}
}

func (o *outbound) onWire() *rsvp.Path {
	if o.phase == wanted && !o.awaited {
		return o.path
	}
	path := *o.path
	if o.phase == withdrawing {
		path.Admin |= deletion
	}
	if o.awaited {
		path.Recovery = o.resv.Label
	}
	return &path
}

// tearDown sends a PathTear, which is kept as long as a half waits for its acknowledgement.
func (n *neighbour) tearDown(path *rsvp.Path, kept bool) {
	tear := &rsvp.PathTear{LSP: path.LSP, Hop: n.speaker.hop(path.Hop), Traffic: path.Traffic}
	n.post(&delivery{subject: subject{lsp: path.LSP, topic: aboutPath}, body: tear, kept: kept})
}

func (o *outbound) withdraw(cause error) {
	switch {
	case o.phase != wanted:
	case o.resv == nil:
		o.tear(cause)
	default:
		o.phase, o.cause = withdrawing, cause
		o.peer.clock.arm(&o.deadline, o.peer.speaker.config.Deletion)
		o.announce()
	}
}

func (o *outbound) tear(cause error) {
	o.cause = cause
	if o.phase != tearing {
		o.phase = tearing
		o.dropResv()
		o.peer.clock.arm(&o.deadline, lifetime(o.peer.speaker.config.Refresh))
		o.announce()
	}
}

func (o *outbound) overdue() {
	if o.phase == withdrawing {
		o.peer.fault("deletion_timeout", "%v: the egress did not answer its deletion in time", o.lsp)
		o.tear(o.cause)
		return
	}
	o.release()
	if o.peer.contact == silent {
		o.peer.tearDown(o.path, false) // If it is only cut off, it keeps our state, and hears this when it is back.
	}
}

func (o *outbound) release() { o.end(o.peer.speaker.own(rsvp.ServicePreempted), nil) }

// end removes the half, and refuses the one that is joined to it with an error.
func (o *outbound) end(upstream rsvp.Error, acceptable rsvp.LabelSet) {
	n, i := o.peer, o.joined
	o.dropResv()
	o.join(nil)
	n.clock.stop(&o.deadline)
	n.cancel(o.about(aboutPath))
	delete(n.outbound, o.lsp)
	delete(n.speaker.outbound, o.lsp)
	o.emit(Event{Kind: Released, Cause: o.cause, Acceptable: acceptable})
	if i != nil {
		i.refuse(upstream, acceptable, o.cause)
	}
}

func (o *outbound) dropResv() {
	if o.resv != nil {
		o.resv, o.since = nil, o.peer.now()
		o.uninstall()
	}
}

// loseResv drops the Resv, and all that rested on it.
func (o *outbound) loseResv() {
	o.dropResv()
	if o.phase == withdrawing {
		o.tear(o.cause)
	} else if o.joined != nil {
		o.joined.takeBack()
	}
}

func (o *outbound) revoke(cause error) {
	if o.phase == wanted {
		o.emit(Event{Kind: Revoked, Cause: cause})
	}
	o.loseResv()
}

// lapse drops a Resv that the neighbour has not taken back, and so may send again under the same id.
func (o *outbound) lapse(cause error) {
	o.peer.seen.remove(o.about(aboutResv))
	o.revoke(cause)
}
