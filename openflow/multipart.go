package openflow

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// The kinds of multipart message (7.3.5), which 1.0 calls statistics.
const (
	kindDescription      = 0
	kindFlowStats        = 1
	kindAggregateStats   = 2
	kindTableStats       = 3
	kindPortStats        = 4
	kindQueueStats       = 5
	kindGroupStats       = 6
	kindGroupDescription = 7
	kindMeterStats       = 9
	kindMeterConfig      = 10
	kindPortDescription  = 13
	kindExperimenter     = 0xffff
)

// The kinds of 1.3 that are left to [UnknownStatsRequest] and [UnknownStatsReply].
const (
	KindGroupFeatures uint16 = 8
	KindMeterFeatures uint16 = 11
	KindTableFeatures uint16 = 12
)

// The flags follow the kind, and only their lowest bit has a meaning.
const (
	moreFlag       = 1
	moreFlagOffset = HeaderLength + 3
)

// multipartKind looks ahead, to choose the structs for the request and the reply of this kind.
func (d *decoder) multipartKind() (request, reply func() Message) {
	ahead := *d
	switch kind, _ := ahead.multipartHeader(); {
	case kind == kindDescription:
		return empty[DescriptionRequest], empty[DescriptionReply]
	case kind == kindFlowStats:
		return empty[FlowStatsRequest], empty[FlowStatsReply]
	case kind == kindAggregateStats:
		return empty[AggregateStatsRequest], empty[AggregateStatsReply]
	case kind == kindPortStats:
		return empty[PortStatsRequest], empty[PortStatsReply]
	case kind == kindTableStats:
		return empty[TableStatsRequest], empty[TableStatsReply]
	case kind == kindQueueStats:
		return empty[QueueStatsRequest], empty[QueueStatsReply]
	case kind == kindGroupStats && !d.is10():
		return empty[GroupStatsRequest], empty[GroupStatsReply]
	case kind == kindGroupDescription && !d.is10():
		return empty[GroupDescriptionRequest], empty[GroupDescriptionReply]
	case kind == kindMeterStats && !d.is10():
		return empty[MeterStatsRequest], empty[MeterStatsReply]
	case kind == kindMeterConfig && !d.is10():
		return empty[MeterConfigRequest], empty[MeterConfigReply]
	case kind == kindPortDescription && !d.is10():
		return empty[PortDescriptionRequest], empty[PortDescriptionReply]
	case kind == kindExperimenter && !d.is10() && ahead.isOpticalPorts():
		return empty[OpticalPortsRequest], empty[OpticalPortsReply]
	case kind == kindExperimenter:
		return empty[ExperimenterStatsRequest], empty[ExperimenterStatsReply]
	}
	return empty[UnknownStatsRequest], empty[UnknownStatsReply]
}

func (e *encoder) multipartHeader(kind uint16, more bool) {
	e.u16(kind)
	e.u16(0)
	if more {
		e.buf[e.start+moreFlagOffset] = moreFlag
	}
	if !e.is10() {
		e.pad(4)
	}
}

func (d *decoder) multipartHeader() (kind uint16, more bool) {
	kind, more = d.u16(), d.u16()&moreFlag != 0
	if !d.is10() {
		d.skip(4)
	}
	return kind, more
}

// encodeRecords writes the list that ends a multipart reply, in several parts if allowed and needed.
func encodeRecords[T any](e *encoder, records []T, encode func(*T, *encoder)) {
	headers := len(e.buf) - e.start
	for i := range records {
		record := len(e.buf)
		encode(&records[i], e)
		if e.maySplit && len(e.buf)-e.start > MaxLength {
			e.splitBefore(record, headers)
		}
	}
}

// splitBefore ends the current part before its last record, which moves behind a copy of the headers.
func (e *encoder) splitBefore(record, headers int) {
	if headers+len(e.buf)-record > MaxLength {
		e.fail(ErrTooLong)
	}
	e.buf = slices.Insert(e.buf, record, e.buf[e.start:][:headers]...)
	binary.BigEndian.PutUint16(e.buf[e.start+2:], uint16(record-e.start))
	e.buf[e.start+moreFlagOffset] = moreFlag
	e.start = record
}

// decodeRecords reads records up to the end of the section.
func decodeRecords[T any](d *decoder, decode func(*T, *decoder)) []T {
	var records []T
	for d.more() {
		records = append(records, *new(T))
		decode(&records[len(records)-1], d)
	}
	return records
}

// A divisible reply may come in several parts.
type divisible interface{ part() part }

// part is a reply as one of several.
type part interface {
	hasMore() bool
	// join adds the next part, and reports whether it was of the same kind.
	join(next part) bool
}

// list is the part of a reply that is a list. The type of its records and its label tell the kinds apart.
type list[T any] struct {
	records *[]T
	more    *bool
	label   uint32
}

func listOf[T any](records *[]T, more *bool) list[T] { return list[T]{records: records, more: more} }

func (l list[T]) hasMore() bool { return *l.more }

func (l list[T]) join(next part) bool {
	rest, ok := next.(list[T])
	if ok = ok && rest.label == l.label; ok {
		*l.records, *l.more = append(*l.records, *rest.records...), *rest.more
	}
	return ok
}

// HasMore reports whether m is a part of a multipart reply, and not the last.
func HasMore(m Message) bool {
	reply, ok := m.(divisible)
	return ok && reply.part().hasMore()
}

// Join adds the next part of a multipart reply to the parts before it.
func Join(reply, next Message) error {
	first, ok := reply.(divisible)
	second, okToo := next.(divisible)
	if !ok || !okToo || !first.part().join(second.part()) {
		return fmt.Errorf("a %T cannot continue a %T", next, reply)
	}
	return nil
}

// ExperimenterStatsRequest is the multipart request of an extension.
type ExperimenterStatsRequest struct {
	ID   ExperimenterID
	Body []byte // as in [Experimenter]
	More bool
}

// Type implements [Message].
func (*ExperimenterStatsRequest) Type() Type { return TypeMultipartRequest }

func (m *ExperimenterStatsRequest) encode(e *encoder) {
	e.multipartHeader(kindExperimenter, m.More)
	(&Experimenter{ID: m.ID, Body: m.Body}).encode(e)
}

func (m *ExperimenterStatsRequest) decode(d *decoder) {
	var content Experimenter
	_, m.More = d.multipartHeader()
	content.decode(d)
	m.ID, m.Body = content.ID, content.Body
}

// ExperimenterStatsReply answers an [ExperimenterStatsRequest].
type ExperimenterStatsReply struct {
	ID ExperimenterID
	// Bodies holds the body of each part, as in [Experimenter]. Only the extension knows how they
	// add up, so [Join] keeps them apart. More than one need [AppendParts].
	Bodies [][]byte
	More   bool
}

// Type implements [Message].
func (*ExperimenterStatsReply) Type() Type   { return TypeMultipartReply }
func (m *ExperimenterStatsReply) part() part { return list[[]byte]{&m.Bodies, &m.More, uint32(m.ID)} }

func (m *ExperimenterStatsReply) encode(e *encoder) {
	if len(m.Bodies) == 0 || len(m.Bodies) > 1 && !e.maySplit {
		e.cannot("one message holds one body, not %d", len(m.Bodies))
	}
	for i, body := range m.Bodies {
		if i > 0 {
			e.setLength(e.start+2, e.start)
			header := e.buf[e.start:][:HeaderLength]
			e.start = len(e.buf)
			e.bytes(header)
		}
		(&ExperimenterStatsRequest{ID: m.ID, Body: body, More: m.More || i < len(m.Bodies)-1}).encode(e)
	}
}

func (m *ExperimenterStatsReply) decode(d *decoder) {
	var one ExperimenterStatsRequest
	one.decode(d)
	m.ID, m.Bodies, m.More = one.ID, [][]byte{one.Body}, one.More
}

// UnknownStatsRequest is a multipart request of a kind that this package does not model.
type UnknownStatsRequest struct {
	Version Version // gives Kind and Body their meaning, so the message encodes in no other
	Kind    uint16
	Body    []byte
	More    bool
}

// Type implements [Message].
func (*UnknownStatsRequest) Type() Type { return TypeMultipartRequest }

func (m *UnknownStatsRequest) encode(e *encoder) {
	e.sameVersion(m.Version, "a raw multipart message")
	e.multipartHeader(m.Kind, m.More)
	e.bytes(m.Body)
}

func (m *UnknownStatsRequest) decode(d *decoder) {
	m.Version = d.version
	m.Kind, m.More = d.multipartHeader()
	m.Body = d.remainder()
}

// UnknownStatsReply answers an [UnknownStatsRequest]. [Join] puts the bodies of its parts end to end.
// [AppendParts] can split only one of [KindTableFeatures].
type UnknownStatsReply UnknownStatsRequest

// Type implements [Message].
func (*UnknownStatsReply) Type() Type          { return TypeMultipartReply }
func (m *UnknownStatsReply) part() part        { return list[byte]{&m.Body, &m.More, uint32(m.Kind)} }
func (m *UnknownStatsReply) decode(d *decoder) { (*UnknownStatsRequest)(m).decode(d) }

func (m *UnknownStatsReply) encode(e *encoder) {
	(&UnknownStatsRequest{Version: m.Version, Kind: m.Kind, More: m.More}).encode(e)
	encodeRecords(e, m.records(), func(record *[]byte, e *encoder) { e.bytes(*record) })
}

// records cuts the body where a part may end. The features of each table begin with their length (7.3.5.5).
func (m *UnknownStatsReply) records() (records [][]byte) {
	rest := m.Body
	for m.Version == Version13 && m.Kind == KindTableFeatures && len(rest) >= 2 {
		length := int(binary.BigEndian.Uint16(rest))
		if length == 0 || length >= len(rest) {
			break
		}
		records, rest = append(records, rest[:length]), rest[length:]
	}
	return append(records, rest)
}
