package rsvp

import (
	"errors"
	"fmt"
)

// The reasons for which a message is dropped without an answer, among the causes of errors.
var (
	ErrChecksum  = errors.New("wrong checksum")
	ErrLength    = errors.New("bad length")
	ErrMalformed = errors.New("malformed")
	ErrType      = errors.New("unknown message type")
	ErrIntegrity = errors.New("failed the integrity check")
)

// Decode reads a datagram, and keeps no part of it. If key is not nil, the message must be signed with it,
// unless it is a [Challenge].
// The error is a [*Rejection], which comes with a message, or wraps one of this package's, and comes with none.
//
// A bad message in a bundle is no error of the bundle's: see [Bundle.Failures]. A bundle need not be signed
// itself if each of its messages is (RFC 2961, 3.4).
func Decode(datagram []byte, key *Key) (Message, error) {
	if err := checkHeader(datagram); err != nil {
		return Message{}, err
	}
	integrity, objects, err := readIntegrity(datagram, key)
	if err != nil {
		return Message{}, err
	}
	t := Type(datagram[1])
	if _, known := required[t]; !known {
		return Message{}, fmt.Errorf("%w %d", ErrType, t)
	}
	m := Message{Reduces: datagram[0]&reducesFlag != 0, TTL: datagram[4], Integrity: integrity}
	if t == TypeBundle {
		if m.Body, err = readBundle(objects, key, integrity != nil); err != nil {
			return Message{}, err
		}
		return m, nil
	}
	r := reader{kind: t}
	if err := r.objects(objects); err != nil {
		return Message{}, err
	}
	m.Acks, m.ID, m.Body = r.acks, r.id, r.body()
	if r.rejected != NoFault {
		return m, &Rejection{Fault: r.rejected}
	}
	return m, nil
}

func checkHeader(b []byte) error {
	switch {
	case len(b) < headerSize:
		return fmt.Errorf("%w: %d bytes are less than a header", ErrLength, len(b))
	case b[0]>>4 != version:
		return fmt.Errorf("%w: the version is %d, not %d", ErrMalformed, b[0]>>4, version)
	case messageLength(b) != len(b):
		return fmt.Errorf("%w: the header says %d bytes, and there are %d", ErrLength, messageLength(b), len(b))
	case wire.Uint16(b[checksumOffset:]) != 0 && checksum(b) != 0:
		return fmt.Errorf("%w %#04x", ErrChecksum, wire.Uint16(b[checksumOffset:]))
	}
	return nil
}

func messageLength(header []byte) int { return int(wire.Uint16(header[lengthOffset:])) }

func readBundle(rest []byte, key *Key, signed bool) (*Bundle, error) {
	if len(rest) == 0 {
		return nil, fmt.Errorf("%w: the bundle is empty", ErrMalformed)
	}
	bundle := &Bundle{}
	for len(rest) > 0 {
		if len(rest) < headerSize || messageLength(rest) < headerSize || messageLength(rest) > len(rest) {
			return nil, fmt.Errorf("%w: the last %d bytes of the bundle start no whole message", ErrLength, len(rest))
		}
		message := rest[:messageLength(rest)]
		rest = rest[len(message):]
		if Type(message[1]) == TypeBundle {
			return nil, fmt.Errorf("%w: the bundle holds another", ErrMalformed)
		}
		switch m, err := Decode(message, key.unlessCovered(signed && !isSigned(message))); {
		case key != nil && !signed && m.Integrity == nil:
			// Nothing but its messages vouches for this bundle.
			if m.Body != nil {
				err = errUnsigned
			}
			return nil, err
		case err == nil:
			bundle.Messages = append(bundle.Messages, m)
		default:
			bundle.Failures = append(bundle.Failures, Failure{Message: m, Err: err})
		}
	}
	return bundle, nil
}

// cutObject returns the first object, whose body is still part of b, and what follows it.
func cutObject(b []byte) (Object, []byte, error) {
	if len(b) < objectHeaderSize {
		return Object{}, nil, fmt.Errorf("%w: %d bytes follow the last object", ErrLength, len(b))
	}
	size := int(wire.Uint16(b))
	if size < objectHeaderSize || size%4 != 0 || size > len(b) {
		return Object{}, nil, fmt.Errorf("%w: an object of %s says %d bytes, where a multiple of 4 from 4 to %d fits",
			ErrLength, className(b[2]), size, len(b))
	}
	return Object{Class: b[2], Type: b[3], Body: b[objectHeaderSize:size]}, b[size:], nil
}

// A reader gathers the objects of one message, in whatever order they come.
type reader struct {
	kind Type
	seen classSet
	// rejected is the first reason to answer the message with an error.
	rejected Fault

	acks []Ack
	id   *MessageID
	// path also holds the objects that other messages share with a Path.
	path       Path
	resv       Resv
	cause      Error
	acceptable LabelSet
	hello      Hello
	challenge  Challenge
	lists      []IDList
	subjects   []Subject
	// flows are those that have ended.
	flows []Flow
}

func (r *reader) reject(fault Fault) {
	if r.rejected == NoFault {
		r.rejected = fault
	}
}

func (r *reader) objects(rest []byte) error {
	for len(rest) > 0 {
		o, after, err := cutObject(rest)
		if err == nil && r.kind == TypeNotify && o.Class == classSession && r.seen[classSession] {
			err = r.endSubject()
		}
		if err == nil && r.beginsFlow(o.Class) {
			err = r.endFlow(o.Class)
		}
		if err == nil {
			err = r.object(o)
		}
		if err != nil {
			return err
		}
		rest = after
	}
	if name, lacks := r.seen.lacks(r.kind); lacks {
		return fmt.Errorf("%w: the %v has no %s", ErrMalformed, r.kind, name)
	}
	if r.kind == TypeNotify {
		return r.endSubject()
	}
	return nil
}

func (r *reader) object(o Object) error {
	if classes[o.Class].forms == nil {
		return r.unread(o)
	}
	if r.seen[o.Class] && !repeats(o.Class) {
		return nil
	}
	r.seen[o.Class] = true
	switch form, known := o.form(); {
	case known && form.fits(o.Body):
		return r.known(o)
	case o.Class == classSuggestedLabel || o.Class == classAcceptableLabels:
		// These are hints, and a bad one is ignored (RFC 3473, 2.5).
	case known:
		return fmt.Errorf("%w: %s of C-Type %d has a body of %d bytes", ErrLength, className(o.Class), o.Type, len(o.Body))
	default:
		r.reject(UnknownType | Fault(o.Class)<<8 | Fault(o.Type))
		if o.Class == classTspec || o.Class == classFlowspec {
			r.path.Traffic = otherTraffic(o)
		}
	}
	return nil
}

// unread deals with an object of a class that no field stands for.
func (r *reader) unread(o Object) error {
	switch {
	case o.Class == classIntegrity:
		return fmt.Errorf("%w: INTEGRITY is not the first object", ErrMalformed)
	case o.Class == classPadding, o.Class == classScope, o.Class == classAdspec:
	case o.Class == classPolicy, o.Class >= firstKeptClass:
		r.keep(o)
	case o.Class < firstIgnoredClass:
		r.reject(UnknownClass | Fault(o.Class)<<8 | Fault(o.Type))
	}
	return nil
}

// endSubject ends what a Notify says of one connection.
func (r *reader) endSubject() error {
	if !r.seen[classSender] && !r.seen[classFilter] {
		return fmt.Errorf("%w: a session in the Notify has neither SENDER_TEMPLATE nor FILTER_SPEC", ErrMalformed)
	}
	p := &r.path
	r.subjects = append(r.subjects, Subject{
		LSP: p.LSP, Admin: p.Admin, Traffic: p.Traffic, Downstream: !r.seen[classSender],
	})
	*p = Path{}
	for _, class := range []uint8{classSession, classAdmin, classSender, classTspec, classFlowspec, classFilter} {
		r.seen[class] = false
	}
	return nil
}

func (r *reader) body() Body {
	p, style := &r.path, r.resv.Style
	switch r.kind {
	case TypePath:
		return new(*p)
	case TypeRecoveryPath:
		return &RecoveryPath{Path: *p}
	case TypeResv:
		f, others := r.allFlows()
		return &Resv{
			LSP: f.LSP, Hop: p.Hop, Refresh: p.Refresh, Style: style, Traffic: f.Traffic, Label: f.Label,
			Recorded: f.Recorded, Confirm: r.resv.Confirm, Notify: p.Notify, Admin: p.Admin, Extra: p.Extra, Others: others,
		}
	case TypePathErr:
		return &PathErr{
			LSP: p.LSP, Error: r.cause, Acceptable: r.acceptable, Traffic: p.Traffic, Upstream: p.Upstream, Extra: p.Extra,
		}
	case TypeResvErr:
		return &ResvErr{
			LSP: p.LSP, Hop: p.Hop, Error: r.cause, Acceptable: r.acceptable, Style: style, Traffic: p.Traffic,
			Label: r.resv.Label, Extra: p.Extra,
		}
	case TypePathTear:
		return &PathTear{LSP: p.LSP, Hop: p.Hop, Traffic: p.Traffic}
	case TypeResvTear:
		f, others := r.allFlows()
		return &ResvTear{LSP: f.LSP, Hop: p.Hop, Style: style, Traffic: f.Traffic, Others: others}
	case TypeResvConf:
		return &ResvConf{LSP: p.LSP, Node: r.cause.Node, Confirm: r.resv.Confirm, Style: style, Traffic: p.Traffic}
	case TypeSrefresh:
		return &Srefresh{Lists: r.lists}
	case TypeHello:
		return new(r.hello)
	case TypeChallenge:
		return new(r.challenge)
	case TypeResponse:
		return &Response{r.challenge}
	case TypeNotify:
		return &Notify{Error: r.cause, Subjects: r.subjects}
	default:
		return &Acknowledgement{}
	}
}
