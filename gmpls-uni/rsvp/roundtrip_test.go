package rsvp

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"lightloom/topology"
)

// A dealer draws the parts of messages that the wire can carry.
type dealer struct{ *rapid.T }

func some[V any](d dealer) V { return rapid.Make[V]().Draw(d.T, "value") }

func (d dealer) between(low, high int) int { return rapid.IntRange(low, high).Draw(d.T, "number") }

func maybe[V any](d dealer, draw func() V) (value V) {
	if some[bool](d) {
		value = draw()
	}
	return value
}

func several[V any](d dealer, least int, draw func() V) []V {
	values := make([]V, d.between(least, 4))
	for i := range values {
		values[i] = draw()
	}
	return values
}

func (d dealer) address() netip.Addr {
	return netip.AddrFrom4([4]byte{uint8(d.between(1, 255)), 0, 2, some[uint8](d)})
}
func (d dealer) link() Link    { return Link{Address: d.address(), Interface: some[uint32](d)} }
func (d dealer) epoch() uint32 { return uint32(d.between(0, maxEpoch)) }
func (d dealer) style() Style  { return []Style{FixedFilter, SharedExplicit}[d.between(0, 1)] }
func (d dealer) period() time.Duration {
	return time.Duration(d.between(1, 1<<31-1)) * time.Millisecond
}

func (d dealer) hop() Hop {
	component := func() string { return "\x00\x04\x00\x0c\xc0\x00\x02\x01\x00\x00\x00\x07" }
	return Hop{d.address(), some[uint32](d), maybe(d, d.link), maybe(d, component)}
}

func (d dealer) challenge() Challenge { return Challenge{some[uint64](d) & MaxKeyID, some[uint64](d)} }

func (d dealer) lsp() LSP {
	return LSP{d.address(), d.address(), maybe(d, d.address), some[uint16](d), some[uint16](d)}
}

func (d dealer) cause() Error {
	return Error{d.address(), maybe(d, d.link), Fault(d.epoch()), some[bool](d), some[bool](d), some[bool](d)}
}

func (d dealer) width() topology.Frequency {
	return topology.Frequency(d.between(1, 0xffff)) * widthStep
}

func (d dealer) label() Label {
	switch n := topology.Frequency(some[int16](d)); d.between(0, 2) {
	case 0:
		spacing := spacings[d.between(0, 3)]
		return FixedLabel(Channel{topology.GridAnchor + n*spacing, spacing})
	case 1:
		return FlexiLabel(Channel{topology.GridAnchor + n*topology.GridStep, d.width()})
	}
	return SONETLabel(uint16(d.between(0, 256)), 1, 2, uint8(d.between(0, 7)), uint8(d.between(0, 9)))
}

func (d dealer) labelSet() LabelSet {
	return several(d, 0, func() LabelRule {
		if some[bool](d) {
			return LabelRule{Deny: some[bool](d), Range: true, Labels: []Label{d.label(), d.label()}}
		}
		return LabelRule{Deny: some[bool](d), Labels: several(d, 0, d.label)}
	})
}

func (d dealer) traffic() Traffic {
	switch d.between(0, 2) {
	case 0:
		// Any rate of six digits comes back exactly.
		return Traffic{Kind: RateTraffic, Rate: topology.BitRate(d.between(0, 999_999)) * topology.Mbps}
	case 1:
		return Traffic{Kind: FlexiTraffic, Width: d.width()}
	}
	signal := some[SONET](d)
	signal.Multiplier = max(signal.Multiplier, 1)
	return Traffic{Kind: SONETTraffic, SONET: signal}
}

func (d dealer) route(class uint8) Route {
	return several(d, 0, func() Step {
		s := Step{Loose: class != classRecorded && some[bool](d)}
		switch kind := StepKind(d.between(0, 3)); {
		case kind == LabelStep:
			s = Step{Kind: kind, Label: d.label(), Upstream: some[bool](d)}
			s.Flags = flag(class == classRecorded, uint8(d.between(0, 0x7f)))
		case kind == RiskStep && class == classExcluded:
			s.Kind, s.Risk = kind, some[uint32](d)
		case kind == OtherStep:
			s.Kind, s.Raw = kind, []byte{32 | flag(s.Loose, looseBit), 4, some[uint8](d), some[uint8](d)}
		default:
			s.Link, s.Flags = d.link(), flag(class != classExplicit, some[uint8](d))
			s.Prefix = flag(s.Link.Interface == 0, uint8(d.between(0, 32)))
		}
		return s
	})
}

func (d dealer) extra() []Object {
	return several(d, 0, func() Object {
		return Object{uint8(d.between(240, 255)), some[uint8](d), bytes.Repeat([]byte{some[uint8](d)}, 4*d.between(0, 3))}
	})
}

func (d dealer) path() Path {
	return Path{
		LSP: d.lsp(), Hop: d.hop(), Refresh: d.period(), Request: some[LabelRequest](d), Traffic: d.traffic(),
		Labels: d.labelSet(), Upstream: maybe(d, d.label), Suggested: maybe(d, d.label), Recovery: maybe(d, d.label),
		Explicit: d.route(classExplicit), Recorded: d.route(classRecorded), Excluded: d.route(classExcluded),
		Notify: maybe(d, d.address), Admin: some[Admin](d), Extra: d.extra(),
		Attribute: maybe(d, func() *Attribute {
			name := rapid.StringMatching(`[a-zé ]{0,20}`).Draw(d.T, "name")
			colours := [3]uint32{uint32(d.between(0, 1)), uint32(d.between(0, 1)), uint32(d.between(0, 1))}
			return &Attribute{uint8(d.between(0, 7)), uint8(d.between(0, 7)), some[uint8](d), name, colours}
		}),
	}
}

func (d dealer) body(t Type, key *Key) Body {
	switch t {
	case TypePath:
		return new(d.path())
	case TypeRecoveryPath:
		return &RecoveryPath{d.path()}
	case TypeResv:
		return &Resv{
			d.lsp(), d.hop(), d.period(), d.style(), d.traffic(), d.label(), d.route(classRecorded),
			maybe(d, d.address), maybe(d, d.address), some[Admin](d), d.extra(), nil,
		}
	case TypePathErr:
		return &PathErr{d.lsp(), d.cause(), d.labelSet(), maybe(d, d.traffic), maybe(d, d.label), d.extra()}
	case TypeResvErr:
		return &ResvErr{
			d.lsp(), d.hop(), d.cause(), d.labelSet(), d.style(), maybe(d, d.traffic), maybe(d, d.label), d.extra(),
		}
	case TypePathTear:
		return &PathTear{d.lsp(), d.hop(), maybe(d, d.traffic)}
	case TypeResvTear:
		return &ResvTear{d.lsp(), d.hop(), d.style(), maybe(d, d.traffic), nil}
	case TypeResvConf:
		return &ResvConf{d.lsp(), d.address(), d.address(), d.style(), d.traffic()}
	case TypeSrefresh:
		return &Srefresh{several(d, 1, func() IDList { return IDList{d.epoch(), append(some[[]uint32](d), 1)} })}
	case TypeHello:
		restart := maybe(d, func() *Restart { return &Restart{d.period(), maybe(d, d.period)} })
		return &Hello{some[bool](d), some[uint32](d), some[uint32](d), restart, some[Capability](d)}
	case TypeNotify:
		return &Notify{d.cause(), several(d, 1, func() Subject {
			return Subject{d.lsp(), some[Admin](d), maybe(d, d.traffic), some[bool](d)}
		})}
	case TypeChallenge:
		return new(d.challenge())
	case TypeResponse:
		return &Response{d.challenge()}
	case TypeBundle:
		types := slices.DeleteFunc(slices.Sorted(maps.Keys(required)), func(t Type) bool { return t == TypeBundle })
		return &Bundle{Messages: several(d, 1, func() Message {
			return d.message(types[d.between(0, len(types)-1)], key.unlessCovered(some[bool](d)))
		})}
	}
	return &Acknowledgement{}
}

func (d dealer) message(t Type, key *Key) Message {
	m := Message{Reduces: some[bool](d), TTL: some[uint8](d), Body: d.body(t, key)}
	if key != nil {
		m.Integrity = &Integrity{key.ID, some[uint64](d), some[bool](d)}
	}
	if t != TypeBundle {
		least := int(flag(t == TypeAck, 1))
		m.Acks = several(d, least, func() Ack { return Ack{d.epoch(), some[uint32](d), some[bool](d)} })
	}
	if t != TypeBundle && t != TypeAck {
		m.ID = maybe(d, func() *MessageID { return &MessageID{d.epoch(), some[uint32](d), some[bool](d)} })
	}
	return m
}

// addsUp checks a checksum in another way: to add in ones' complement is to add modulo 65,535.
func addsUp(message []byte) bool {
	sum := 0
	for word := range slices.Chunk(message, 2) {
		sum += int(word[0])<<8 | int(word[1])
	}
	return sum%0xffff == 0
}

func TestAnyMessageComesBackAsItWasSent(t *testing.T) {
	for kind := range required {
		t.Run(kind.String(), rapid.MakeCheck(func(t *rapid.T) {
			d := dealer{t}
			key := maybe(d, func() *Key {
				return &Key{some[uint64](d) & MaxKeyID, Algorithm(d.between(0, 2)), append(some[[]byte](d), 1)}
			})
			m, before := d.message(kind, key), some[[]byte](d)
			buffer, err := Append(bytes.Clone(before), &m, key)
			datagram, kept := bytes.CutPrefix(buffer, before)
			if err != nil || !kept || !addsUp(datagram) {
				t.Fatalf("got %x after %x: %v", buffer, before, err)
			}
			got := mustDecode(t, datagram, key)
			clear(datagram)
			mustEqual(t, got, m)
		}))
	}
}
