package uni

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// nextSequence numbers a signature. The numbers follow the time, so they go on rising after a restart
// (RFC 2747, 3.2).
func (s *Speaker) nextSequence() uint64 {
	s.sequence = max(s.sequence+1, uint64(max(s.clock.now.UnixNano(), 0)))
	return s.sequence
}

// association is one of a neighbour's keys, and what has been received under it (RFC 2747, 2.2).
type association struct {
	key  *rsvp.Key
	seen replayWindow
	// challenge is nil unless it waits for its response. It was last sent at challenged.
	challenge  *rsvp.Challenge
	challenged time.Time
}

// association returns nil if the neighbour has no such key.
func (n *neighbour) association(keyID uint64) *association {
	for i := range n.associations {
		if n.associations[i].key.ID == keyID {
			return &n.associations[i]
		}
	}
	return nil
}

// decode tries each key. If none will do, the error is that of the first.
func (n *neighbour) decode(datagram []byte) (rsvp.Message, error) {
	m, err := rsvp.Decode(datagram, n.Key)
	if errors.Is(err, rsvp.ErrIntegrity) {
		for _, key := range n.OtherKeys {
			if m, err := rsvp.Decode(datagram, key); !errors.Is(err, rsvp.ErrIntegrity) {
				return m, err
			}
		}
	}
	return m, err
}

// current reports whether a message is known to be no replay.
func (n *neighbour) current(m *rsvp.Message) bool {
	if n.Key == nil || m.Integrity == nil {
		return true
	}
	a := n.association(m.Integrity.KeyID)
	if len(a.seen) == 0 && !n.opens(a, m) {
		return false
	}
	if !a.seen.admit(m.Integrity.Sequence) {
		n.fault("replay", "a message was dropped: its sequence number %d is used, or too old", m.Integrity.Sequence)
		return false
	}
	return true
}

// opens reports whether a key's sequence numbers may begin with a message. A Hello that names our instance may, as
// no recorded one does. A neighbour without Hellos is challenged (RFC 2747, 4.3) or, if it says that it would not
// respond, believed.
func (n *neighbour) opens(a *association, m *rsvp.Message) bool {
	switch hello, isHello := m.Body.(*rsvp.Hello); {
	case n.NoHello && !m.Integrity.Handshake, n.namesUs(*m):
		return true
	case n.NoHello:
		n.fault("before_handshake", "a signed %v was dropped: no handshake has shown yet that it is new", m.Body.Type())
		n.challenge(a)
	case isHello:
		n.answerHello(m, hello)
	default:
		n.fault("before_hello", "a signed %v was dropped: no Hello has shown yet that it is new", m.Body.Type())
	}
	return false
}

func (n *neighbour) namesUs(m rsvp.Message) bool {
	switch body := m.Body.(type) {
	case *rsvp.Hello:
		return body.Known == n.ours
	case *rsvp.Bundle:
		return slices.ContainsFunc(body.Messages, n.namesUs)
	}
	return false
}

// challenge keeps its cookie, so that a slow response still fits. The speaker's random numbers will not do for that,
// since its epoch and instance give them away.
func (n *neighbour) challenge(a *association) {
	if a.challenge == nil {
		mac := hmac.New(sha256.New, a.key.Secret)
		fmt.Fprint(mac, n.speaker.config.Seed, n.Address, n.now().UnixNano())
		a.challenge = &rsvp.Challenge{KeyID: a.key.ID, Cookie: binary.BigEndian.Uint64(mac.Sum(nil))}
	} else if n.now().Sub(a.challenged) < n.speaker.config.Retransmit {
		return
	}
	a.challenged = n.now()
	n.writeSigned(&rsvp.Message{TTL: sendTTL, Body: a.challenge}, nil)
}

// shakesHands deals with a challenge or a response, and reports whether the message is one. Anybody may have sent a
// challenge, so it shows nothing about the neighbour.
func (n *neighbour) shakesHands(m *rsvp.Message) bool {
	switch body := m.Body.(type) {
	case *rsvp.Challenge:
		if a := n.association(body.KeyID); a != nil {
			n.writeSigned(&rsvp.Message{TTL: sendTTL, Body: &rsvp.Response{Challenge: *body}}, a.key)
		} else {
			n.fault("integrity", "a challenge was dropped: there is no key %d", body.KeyID)
		}
	case *rsvp.Response:
		a := n.association(body.KeyID)
		if a != nil && a.challenge != nil && *a.challenge == body.Challenge &&
			m.Integrity != nil && m.Integrity.KeyID == body.KeyID {
			a.challenge = nil
			a.seen.admit(m.Integrity.Sequence)
		}
	default:
		return false
	}
	n.counters.Received[counterNames[m.Body.Type()]]++
	return true
}

// maxReordering is how many later messages may overtake a signed one.
const maxReordering = 512

// replayWindow has the highest sequence numbers that a neighbour has used, in rising order (RFC 2747, 4.2).
type replayWindow []uint64

// admit reports whether a number is certain not to have been seen, and remembers it. Those below the lowest
// in the window may have been seen before our start. Numbers may wrap.
func (w *replayWindow) admit(sequence uint64) bool {
	at, seen := slices.BinarySearchFunc(*w, sequence, func(a, b uint64) int {
		return int(min(max(int64(a-b), -1), 1))
	})
	if seen || (at == 0 && len(*w) > 0) {
		return false
	}
	*w = slices.Insert(*w, at, sequence)
	*w = (*w)[max(len(*w)-maxReordering, 0):]
	return true
}
