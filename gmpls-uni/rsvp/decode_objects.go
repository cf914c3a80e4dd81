package rsvp

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
	"time"
)

// known reads an object whose body has the size of its form.
func (r *reader) known(o Object) (err error) {
	switch p, b := &r.path, o.Body; o.Class {
	case classSession:
		p.LSP.To, p.LSP.Tunnel = readAddress(b), wire.Uint16(b[6:])
		if extended := readAddress(b[8:]); !extended.IsUnspecified() {
			p.LSP.Extended = extended
		}
	case classSender, classFilter:
		p.LSP.From, p.LSP.ID = readAddress(b), wire.Uint16(b[6:])
	case classHop:
		p.Hop = Hop{Address: readAddress(b), Handle: wire.Uint32(b[4:])}
		p.Hop.Link, p.Hop.Others, err = readLink(b[8:])
	case classTimeValues:
		if p.Refresh = readMilliseconds(b); p.Refresh == 0 {
			err = fmt.Errorf("%w: the refresh period is zero", ErrMalformed)
		}
	case classError:
		r.cause, err = readError(b)
	case classAttribute:
		p.Attribute, err = readAttribute(o)
	case classExplicit, classRecorded, classExcluded:
		err = r.route(o)
	case classConfirm:
		r.resv.Confirm = readAddress(b)
	case classNotify:
		p.Notify = readAddress(b)
	case classAdmin:
		p.Admin = Admin(wire.Uint32(b))
	case classHello, classRestart, classCapability, classMessageID, classAck, classIDList, classChallenge:
		r.betweenNeighbours(o)
	default:
		r.resources(o)
	}
	return err
}

// betweenNeighbours reads the objects that are about no connection.
func (r *reader) betweenNeighbours(o Object) {
	b := o.Body
	epoch := wire.Uint32(b) & maxEpoch
	switch o.Class {
	case classHello:
		r.hello.Answer, r.hello.Instance, r.hello.Known = o.Type == helloAnswer, wire.Uint32(b), wire.Uint32(b[4:])
	case classRestart:
		r.hello.Restart = &Restart{Time: readMilliseconds(b), Recovery: readMilliseconds(b[4:])}
		if wire.Uint32(b) == math.MaxUint32 {
			r.hello.Restart.Time = Forever
		}
	case classCapability:
		r.hello.Capability = Capability(wire.Uint32(b))
	case classChallenge:
		r.challenge = Challenge{KeyID: wire.Uint64(b) & MaxKeyID, Cookie: wire.Uint64(b[8:])}
	case classMessageID:
		if r.kind != TypeAck {
			r.id = &MessageID{Epoch: epoch, Number: wire.Uint32(b[4:]), WantsAck: b[0]&wantsAckFlag != 0}
		}
	case classAck:
		r.acks = append(r.acks, Ack{Epoch: epoch, Number: wire.Uint32(b[4:]), Negative: o.Type == negativeAck})
	case classIDList:
		numbers := make([]uint32, len(b)/4-1)
		for i := range numbers {
			numbers[i] = wire.Uint32(b[4+4*i:])
		}
		r.lists = append(r.lists, IDList{Epoch: epoch, Numbers: numbers})
	}
}

// resources reads the objects that say what is asked for or granted.
func (r *reader) resources(o Object) {
	switch p, b := &r.path, o.Body; o.Class {
	case classRequest:
		p.Request = LabelRequest{Encoding: Encoding(b[0]), Switching: Switching(b[1]), Payload: Payload(wire.Uint16(b[2:]))}
		if o.Type == plainRequest {
			p.Request.Encoding, p.Request.Switching = EncodingPacket, SwitchingPacket
		}
	case classStyle:
		r.resv.Style = Style(wire.Uint32(b) & 0xffffff)
		r.require(r.resv.Style == FixedFilter || r.resv.Style == SharedExplicit, UnknownStyle)
	case classTspec:
		p.Traffic = readTraffic(o)
		r.require(p.Traffic.Kind != OtherTraffic, BadTspec)
	case classFlowspec:
		p.Traffic = readTraffic(o)
		r.require(p.Traffic.Kind != OtherTraffic, BadFlowspec)
	case classLabel:
		r.resv.Label = r.label(b)
	case classUpstreamLabel:
		if p.Upstream = r.label(b); p.Upstream.IsUnassigned() {
			p.Upstream = Unassigned()
		}
	case classRecoveryLabel:
		p.Recovery = r.label(b)
	case classSuggestedLabel:
		p.Suggested = readLabel(b)
	case classLabelSet:
		rule, sound := readLabelRule(b)
		p.Labels = append(p.Labels, rule)
		r.require(sound, EmptyLabelSet)
	case classAcceptableLabels:
		if rule, sound := readLabelRule(b); sound {
			r.acceptable = append(r.acceptable, rule)
		}
	case classProtection:
		r.protection(o)
	}
}

// require rejects a request for something that the types cannot stand for. An error or a teardown that
// only repeats such a request is still good.
func (r *reader) require(condition bool, otherwise Fault) {
	if !condition && (r.kind == TypePath || r.kind == TypeRecoveryPath || r.kind == TypeResv) {
		r.reject(otherwise)
	}
}

func (r *reader) label(body []byte) Label {
	label := readLabel(body)
	r.require(!label.IsZero(), UnacceptableLabel)
	return label
}

// protection passes on an object that an unprotected connection satisfies (RFC 3471, 7.1; RFC 4872, 14.1).
func (r *reader) protection(o Object) {
	const (
		flagBits         = 0x3f
		unprotectedLinks = 0x03
		// fullRerouting is the ingress's own business.
		fullRerouting = 0x01
	)
	links, connection := o.Body[3]&flagBits, o.Body[1]&flagBits
	r.require(links == 0 || links&unprotectedLinks != 0, NoLinkProtection)
	r.require(o.Type == linkProtection || connection&^fullRerouting == 0, NoProtection)
	r.keep(o)
}

func (r *reader) keep(o Object) {
	o.Body = bytes.Clone(o.Body)
	r.path.Extra = append(r.path.Extra, o)
}

func (r *reader) route(o Object) error {
	route, sound := readRoute(o)
	switch {
	case o.Class == classExplicit:
		r.path.Explicit = route
		r.require(len(route) > 0, BadRoute)
	case !sound:
		return fmt.Errorf("%w: a subobject of %s has a wrong length or prefix", ErrLength, className(o.Class))
	case o.Class == classRecorded:
		r.path.Recorded = route
	default:
		r.path.Excluded = route
	}
	return nil
}

func readAddress(b []byte) netip.Addr { return netip.AddrFrom4([4]byte(b)) }

func readMilliseconds(b []byte) time.Duration {
	return time.Duration(wire.Uint32(b)) * time.Millisecond
}

func readError(b []byte) (Error, error) {
	link, _, err := readLink(b[8:])
	return Error{
		Node: readAddress(b), Link: link, Fault: Fault(wire.Uint32(b[4:]) & 0xffffff),
		StateRemoved: b[4]&stateRemovedFlag != 0, InPlace: b[4]&inPlaceFlag != 0, NotGuilty: b[4]&notGuiltyFlag != 0,
	}, err
}

// readLink returns the first IPv4 link that some TLVs name, and the other TLVs.
func readLink(tlvs []byte) (link Link, others string, _ error) {
	var kept []byte
	for len(tlvs) > 0 {
		kind, size := wire.Uint16(tlvs), int(wire.Uint16(tlvs[2:]))
		if size < 4 || size > len(tlvs) || kind == numberedTLV && size != 8 || kind == unnumberedTLV && size != 12 {
			return Link{}, "", fmt.Errorf("%w: an interface's TLV of type %d says %d bytes", ErrLength, kind, size)
		}
		switch {
		case link != Link{}, kind != numberedTLV && kind != unnumberedTLV:
			kept = append(kept, tlvs[:padded(size)]...)
		case kind == numberedTLV:
			link = Link{Address: readAddress(tlvs[4:])}
		default:
			link = Link{Address: readAddress(tlvs[4:]), Interface: wire.Uint32(tlvs[8:])}
		}
		tlvs = tlvs[padded(size):]
	}
	return link, string(kept), nil
}

func readAttribute(o Object) (*Attribute, error) {
	b, a := o.Body, new(Attribute)
	if o.Type == withAffinities {
		for i := range a.Affinities {
			a.Affinities[i], b = wire.Uint32(b), b[4:]
		}
	}
	size, name := int(b[3]), b[4:]
	if size > len(name) {
		return nil, fmt.Errorf("%w: the session's name says %d bytes, and %d are left", ErrLength, size, len(name))
	}
	if worst := max(b[0], b[1]); worst > maxPriority {
		return nil, fmt.Errorf("%w: a priority is %d, and the worst is %d", ErrMalformed, worst, maxPriority)
	}
	a.Setup, a.Holding, a.Flags, a.Name = b[0], b[1], b[2], string(bytes.TrimRight(name[:size], "\x00"))
	return a, nil
}
