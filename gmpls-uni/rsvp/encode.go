package rsvp

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/gopacket/gopacket"
)

// MaxLength is that of the longest message.
const MaxLength = math.MaxUint16

const (
	version          = 1
	reducesFlag      = 0x01
	headerSize       = 8
	checksumOffset   = 2
	lengthOffset     = 6
	objectHeaderSize = 4
)

// Append encodes a message with its checksum. key signs one that has Integrity, and is otherwise nil,
// except for a bundle, where it also signs the messages inside that have Integrity.
// After an error, the buffer is returned as it was given.
func Append(buffer []byte, m *Message, key *Key) ([]byte, error) {
	if m.Body == nil {
		return buffer, errors.New("cannot encode a message without a body")
	}
	w := writer{buffer: buffer}
	w.message(m, key)
	if w.err != nil {
		return buffer, fmt.Errorf("cannot encode the %v: %w", m.Body.Type(), w.err)
	}
	return w.buffer, nil
}

func (w *writer) message(m *Message, key *Key) {
	start, t := len(w.buffer), m.Body.Type()
	w.bytes(version<<4|flag(m.Reduces, reducesFlag), byte(t), 0, 0, m.TTL, 0, 0, 0)
	w.integrity(m, key)
	w.delivery(m)
	w.body(m, key)
	message := w.buffer[start:]
	if name, lacks := w.written.lacks(t); lacks {
		w.refuse("it needs a %s", name)
	}
	if len(message) > MaxLength {
		w.refuse("it has %d bytes, and may have %d", len(message), MaxLength)
	}
	if w.err != nil {
		return
	}
	wire.PutUint16(message[lengthOffset:], uint16(len(message)))
	if m.Integrity != nil {
		copy(message[digestOffset:], key.digest(message))
	}
	// Zero would say that there is no checksum, and all ones is the same number.
	wire.PutUint16(message[checksumOffset:], cmp.Or(checksum(message), math.MaxUint16))
}

// checksum is zero for a message that has the right one.
func checksum(message []byte) uint16 {
	return gopacket.FoldChecksum(gopacket.ComputeChecksum(message, 0))
}

func (w *writer) delivery(m *Message) {
	switch t := m.Body.Type(); {
	case m.ID != nil && (t == TypeAck || t == TypeBundle):
		w.refuse("it may not have a MESSAGE_ID")
	case len(m.Acks) > 0 && t == TypeBundle:
		w.refuse("only the messages in it may have acknowledgements")
	}
	for _, ack := range m.Acks {
		w.object(classAck, either(ack.Negative, negativeAck, positiveAck), w.epoch(ack.Epoch), ack.Number)
	}
	if id := m.ID; id != nil {
		w.object(classMessageID, 1, uint32(flag(id.WantsAck, wantsAckFlag))<<24|w.epoch(id.Epoch), id.Number)
	}
}

func (w *writer) body(m *Message, key *Key) {
	switch b := m.Body.(type) {
	case *Path:
		w.path(b)
	case *RecoveryPath:
		w.path(&b.Path)
	case *Resv:
		w.resv(b)
	case *PathErr:
		w.pathErr(b)
	case *ResvErr:
		w.resvErr(b)
	case *PathTear:
		w.session(b.LSP)
		w.hop(b.Hop)
		w.sender(b.LSP, b.Traffic)
	case *ResvTear:
		w.session(b.LSP)
		w.hop(b.Hop)
		w.style(b.Style)
		w.flow(b.LSP, b.Traffic)
		w.otherFlows(b.Style, b.Others)
	case *ResvConf:
		w.session(b.LSP)
		w.errorSpec(Error{Node: b.Node})
		w.addressObject(classConfirm, b.Confirm)
		w.style(b.Style)
		w.flow(b.LSP, b.Traffic)
	case *Acknowledgement:
	case *Srefresh:
		w.idLists(b.Lists)
	case *Hello:
		w.hello(b)
	case *Notify:
		w.notify(b)
	case *Challenge:
		w.challenge(*b)
	case *Response:
		w.challenge(b.Challenge)
	case *Bundle:
		w.bundle(b, key, m.Integrity != nil)
	default:
		w.refuse("%T is not a message of this package", b)
	}
}

func (w *writer) path(p *Path) {
	w.session(p.LSP)
	w.hop(p.Hop)
	w.timeValues(p.Refresh)
	w.route(classExplicit, p.Explicit)
	w.request(p.Request)
	w.labelSet(classLabelSet, p.Labels)
	w.attribute(p.Attribute)
	w.addressObject(classNotify, p.Notify)
	w.admin(p.Admin)
	w.route(classExcluded, p.Excluded)
	w.extra(p.Extra)
	w.sender(p.LSP, p.Traffic)
	w.route(classRecorded, p.Recorded)
	w.labelObject(classSuggestedLabel, p.Suggested)
	w.labelObject(classRecoveryLabel, p.Recovery)
	w.upstreamLabel(p.Upstream, p.Traffic)
}

func (w *writer) resv(r *Resv) {
	w.session(r.LSP)
	w.hop(r.Hop)
	w.timeValues(r.Refresh)
	w.addressObject(classConfirm, r.Confirm)
	w.addressObject(classNotify, r.Notify)
	w.admin(r.Admin)
	w.extra(r.Extra)
	w.style(r.Style)
	w.flow(r.LSP, r.Traffic)
	w.labelObject(classLabel, r.Label)
	w.route(classRecorded, r.Recorded)
	w.otherFlows(r.Style, r.Others)
}

func (w *writer) pathErr(e *PathErr) {
	w.session(e.LSP)
	w.errorSpec(e.Error)
	w.labelSet(classAcceptableLabels, e.Acceptable)
	w.extra(e.Extra)
	w.sender(e.LSP, e.Traffic)
	w.upstreamLabel(e.Upstream, e.Traffic)
}

func (w *writer) resvErr(e *ResvErr) {
	w.session(e.LSP)
	w.hop(e.Hop)
	w.errorSpec(e.Error)
	w.labelSet(classAcceptableLabels, e.Acceptable)
	w.extra(e.Extra)
	w.style(e.Style)
	w.flow(e.LSP, e.Traffic)
	w.labelObject(classLabel, e.Label)
}

func (w *writer) hello(h *Hello) {
	w.object(classHello, either(h.Answer, helloAnswer, helloRequest), h.Instance, h.Known)
	if r := h.Restart; r != nil {
		limit := uint32(math.MaxUint32)
		if r.Time != Forever {
			limit = w.milliseconds("restart time", r.Time)
		}
		w.object(classRestart, 1, limit, w.milliseconds("recovery time", r.Recovery))
	}
	if h.Capability != 0 {
		w.object(classCapability, 1, uint32(h.Capability))
	}
}

func (w *writer) notify(n *Notify) {
	w.errorSpec(n.Error)
	for _, subject := range n.Subjects {
		if !subject.LSP.From.IsValid() {
			w.refuse("a subject lacks its ingress")
		}
		w.session(subject.LSP)
		w.admin(subject.Admin)
		if subject.Downstream {
			w.flow(subject.LSP, subject.Traffic)
		} else {
			w.sender(subject.LSP, subject.Traffic)
		}
	}
}

func (w *writer) bundle(b *Bundle, key *Key, signed bool) {
	if len(b.Messages) == 0 {
		w.refuse("it is empty")
	}
	for i := range b.Messages {
		m := &b.Messages[i]
		if m.Body != nil && m.Body.Type() == TypeBundle {
			w.refuse("it holds another")
			return
		}
		var err error
		if w.buffer, err = Append(w.buffer, m, key.unlessCovered(signed && m.Integrity == nil)); err != nil {
			w.refuse("message %d: %w", i+1, err)
		}
	}
}
