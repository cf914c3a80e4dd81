package uni

import (
	"slices"

	"lightloom/gmpls-uni/rsvp"
)

const (
	// maxDatagram is the size beyond which nothing is added to a message.
	maxDatagram = 1400
	// maxAcks and maxSummary are how many acknowledgements, or ids, fit in a signed message of that size.
	maxAcks, maxSummary = 108, 320
	// maxPiggyback is how many acknowledgements ride on a message about something else.
	maxPiggyback = 32
	sendTTL      = 255
)

// send writes a message with the acknowledgement of the one that it answers, and with others that are
// waiting. It returns the datagram's size.
func (n *neighbour) send(m *rsvp.Message, answers rsvp.MessageID) int {
	m.TTL = sendTTL
	if answers.WantsAck && !n.plain {
		answer := rsvp.Ack{Epoch: answers.Epoch, Number: answers.Number}
		m.Acks = []rsvp.Ack{answer}
		if at := slices.Index(n.acks, answer); at >= 0 {
			n.acks = slices.Delete(n.acks, at, at+1)
		}
	}
	if riders := min(len(n.acks), maxPiggyback); riders > 0 {
		laden := *m
		laden.Acks = append(laden.Acks, n.acks[:riders]...)
		if data, err := n.encode(&laden, n.Key); err == nil && len(data) <= maxDatagram {
			n.acks = n.acks[riders:]
			return n.dispatch(&laden, data)
		}
	}
	return n.write(m)
}

// sendAcks sends the acknowledgements that found no message to ride on.
func (n *neighbour) sendAcks() {
	for acks := range slices.Chunk(n.acks, maxAcks) {
		n.write(&rsvp.Message{TTL: sendTTL, Acks: acks, Body: &rsvp.Acknowledgement{}})
	}
	n.acks = nil
}

func (n *neighbour) write(m *rsvp.Message) int { return n.writeSigned(m, n.Key) }

// writeSigned takes nil for no key.
func (n *neighbour) writeSigned(m *rsvp.Message, key *rsvp.Key) int {
	data, err := n.encode(m, key)
	if err != nil {
		n.fault("unsendable", "a %v cannot be sent: %v", m.Body.Type(), err)
		return 0
	}
	return n.dispatch(m, data)
}

// encode returns bytes that last until it is called again.
func (n *neighbour) encode(m *rsvp.Message, key *rsvp.Key) ([]byte, error) {
	m.Reduces = true
	if key != nil {
		m.Integrity = &rsvp.Integrity{KeyID: key.ID, Sequence: n.speaker.nextSequence(), Handshake: true}
	}
	data, err := rsvp.Append(n.speaker.scratch[:0], m, key)
	n.speaker.scratch = data
	return data, err
}

func (n *neighbour) dispatch(m *rsvp.Message, data []byte) int {
	n.counters.Sent[counterNames[m.Body.Type()]]++
	n.speaker.outbox = append(n.speaker.outbox, Datagram{To: n.Address, TTL: m.TTL, Data: slices.Clone(data)})
	return len(data)
}
