package uni

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// Receive takes a datagram, and keeps no part of it. The port of raw IP is zero.
func (s *Speaker) Receive(now time.Time, from netip.AddrPort, datagram []byte) {
	s.clock.set(now)
	n := s.sender(from)
	if n == nil {
		s.counters.Faults["stranger"]++
		s.lastError = Incident{s.clock.now, fmt.Sprintf("a datagram came from %v, which is no neighbour", from)}
		return
	}
	m, err := n.decode(datagram)
	n.receive(&m, err)
}

// fromAfar has the messages that are taken from a distant node.
var fromAfar = []rsvp.Type{rsvp.TypeNotify, rsvp.TypeBundle, rsvp.TypeChallenge, rsvp.TypeResponse}

// receive takes the result of decoding a message, which may have come in a bundle.
func (n *neighbour) receive(m *rsvp.Message, err error) {
	rejection, rejected := errors.AsType[*rsvp.Rejection](err)
	switch {
	case err != nil && !rejected:
		n.fault(faultOf(err), "a message was dropped: %v", err)
	case n.distant && !slices.Contains(fromAfar, m.Body.Type()):
		n.fault("stranger", "a %v came from %v, which is no neighbour", m.Body.Type(), n.Address.Addr())
	case n.shakesHands(m), !n.current(m):
	case rejected:
		n.onRejection(m, rejection.Fault)
	default:
		n.take(m)
	}
}

func faultOf(err error) string {
	switch {
	case errors.Is(err, rsvp.ErrChecksum):
		return "checksum"
	case errors.Is(err, rsvp.ErrLength):
		return "length"
	case errors.Is(err, rsvp.ErrIntegrity):
		return "integrity"
	case errors.Is(err, rsvp.ErrType):
		return "unknown_message"
	}
	return "malformed"
}

// take deals with what RFC 2961 puts round a message, and then with its body.
func (n *neighbour) take(m *rsvp.Message) {
	n.lastHeard = n.now()
	n.counters.Received[counterNames[m.Body.Type()]]++
	if m.ID != nil && !n.epoch.follow(m.ID.Epoch, n.now()) {
		n.count("out_of_order")
		return
	}
	if n.reduces = m.Reduces; n.reduces {
		n.plain, n.acknowledges = false, true
	}
	for _, ack := range m.Acks {
		n.onAck(ack)
	}
	if m.Body.Type() != rsvp.TypeHello && m.Body.Type() != rsvp.TypeAck && n.overloaded() {
		return
	}
	if m.ID != nil && m.ID.WantsAck {
		n.acks = append(n.acks, rsvp.Ack{Epoch: m.ID.Epoch, Number: m.ID.Number})
	}
	n.act(m)
}

// overloaded reports whether there is no room for an answer. What is dropped for that is not acknowledged.
func (n *neighbour) overloaded() bool {
	if n.queue.Len() < maxBacklog {
		return false
	}
	n.fault("overload", "a message was dropped: %d of ours are waiting to be sent", n.queue.Len())
	return true
}

func (n *neighbour) act(m *rsvp.Message) {
	switch body := m.Body.(type) {
	case *rsvp.Hello:
		n.onHello(m, body)
	case *rsvp.Srefresh:
		n.onSrefresh(body)
	case *rsvp.Path:
		n.onPath(m, body)
	case *rsvp.PathTear:
		n.onPathTear(m, body)
	case *rsvp.ResvErr:
		n.onResvErr(m, body)
	case *rsvp.ResvConf:
		n.onResvConf(body)
	case *rsvp.Resv:
		for _, resv := range body.Split() {
			n.onResv(m, resv)
		}
	case *rsvp.ResvTear:
		n.onResvTear(m, body.LSP)
		for _, other := range body.Others {
			n.onResvTear(m, other.LSP)
		}
	case *rsvp.PathErr:
		n.onPathErr(m, body)
	case *rsvp.RecoveryPath:
		n.onRecoveryPath(m, body)
	case *rsvp.Notify:
		n.onNotify(m, body)
	case *rsvp.Bundle:
		for i := range body.Messages {
			n.receive(&body.Messages[i], nil)
		}
		for _, failure := range body.Failures {
			n.receive(&failure.Message, failure.Err)
		}
	}
}

// onRejection answers a Path or a Resv that has an object which must be understood and is not (RFC 2205, 3.10).
// The error stands for the acknowledgement, which such a message is not given (RFC 2961, 4.5).
func (n *neighbour) onRejection(m *rsvp.Message, fault rsvp.Fault) {
	n.fault("unknown_object", "a message was rejected: %v", fault)
	if n.overloaded() {
		return
	}
	switch body := m.Body.(type) {
	case *rsvp.Path:
		if named(body.LSP) {
			n.turnAway(body, rsvp.MessageID{}, fault)
		}
	case *rsvp.Resv:
		if named(body.LSP) {
			n.reject(body, rsvp.MessageID{}, n.speaker.own(fault), nil)
		}
	}
}

// turnAway answers a Path that is not taken. The state of an earlier one stays.
func (n *neighbour) turnAway(path *rsvp.Path, id rsvp.MessageID, fault rsvp.Fault) {
	if i, cause := n.inbound[path.LSP], n.speaker.own(fault); i != nil {
		n.post(&delivery{subject: i.about(aboutWarning), body: pathErr(path, cause, nil), answers: id})
	} else {
		n.refuse(path, id, cause, nil)
	}
}

// named reports whether enough of a rejected message could be read to say what the error is about.
func named(lsp rsvp.LSP) bool { return lsp.From.IsValid() && lsp.To.IsValid() }

// stray counts a message about a half that is not there, or is another neighbour's.
func (n *neighbour) stray(m *rsvp.Message, lsp rsvp.LSP, anothers bool) {
	if anothers {
		n.fault("wrong_neighbour", "a %v came for %v, which goes through another neighbour", m.Body.Type(), lsp)
	} else {
		n.fault("unknown_session", "a %v came for %v, which is not known here", m.Body.Type(), lsp)
	}
}
