// Package ofmatch translates between OpenFlow's matches and [packet.Pattern], for the driver and the hypervisors.
package ofmatch

import (
	"encoding/binary"
	"fmt"
	"slices"

	"lightloom/openflow"
	"lightloom/packet"
)

// Match is one of OpenFlow's, in a form that can be compared with ==.
type Match struct {
	packet.Pattern
	// Metadata has no bit outside MetadataMask.
	Metadata, MetadataMask uint64
	// extras has the other fields that no rule can speak of, such as MPLS labels, by their ids.
	extras string
}

// An extra field is kept as its id, and two words each of value and mask.
const extraSize = 1 + 4*8

// slot is where one of OpenFlow's fields lies in a pattern.
type slot struct {
	// parts are highest first.
	parts []packet.Field
	// types and protocols have those of which the field needs one, if it needs any.
	types, protocols []uint64
	maskedIn13       bool
}

var (
	overIP, overIPv4  = []uint64{packet.IPv4, packet.IPv6}, []uint64{packet.IPv4}
	overIPv6, overARP = []uint64{packet.IPv6}, []uint64{packet.ARP}
)

func plain(f packet.Field, types []uint64, protocols ...uint64) *slot {
	return &slot{parts: []packet.Field{f}, types: types, protocols: protocols}
}

func masked(types []uint64, parts ...packet.Field) *slot {
	return &slot{parts: parts, types: types, maskedIn13: true}
}

// slots is by the fields' ids, whose order puts each after those that it rests on. It is nil for an extra.
var slots = func() []*slot {
	byID := make([]*slot, openflow.IPv6Extensions.ID()+1)
	for id, s := range map[openflow.FieldID]*slot{
		openflow.InPort.ID():       plain(packet.InPort, nil),
		openflow.EthDst.ID():       masked(nil, packet.EthDst),
		openflow.EthSrc.ID():       masked(nil, packet.EthSrc),
		openflow.EthType.ID():      plain(packet.EthType, nil),
		openflow.VLANID.ID():       masked(nil, packet.VLANID),
		openflow.VLANPriority.ID(): plain(packet.VLANPriority, nil),
		openflow.IPDSCP.ID():       plain(packet.IPDSCP, overIP),
		openflow.IPProto.ID():      plain(packet.IPProto, overIP),
		openflow.IPv4Src.ID():      masked(overIPv4, packet.IPv4Src),
		openflow.IPv4Dst.ID():      masked(overIPv4, packet.IPv4Dst),
		openflow.TCPSrc.ID():       plain(packet.SourcePort, overIP, packet.TCP),
		openflow.TCPDst.ID():       plain(packet.DestPort, overIP, packet.TCP),
		openflow.UDPSrc.ID():       plain(packet.SourcePort, overIP, packet.UDP),
		openflow.UDPDst.ID():       plain(packet.DestPort, overIP, packet.UDP),
		openflow.SCTPSrc.ID():      plain(packet.SourcePort, overIP, packet.SCTP),
		openflow.SCTPDst.ID():      plain(packet.DestPort, overIP, packet.SCTP),
		openflow.ICMPv4Type.ID():   plain(packet.ICMPType, overIPv4, packet.ICMP),
		openflow.ICMPv4Code.ID():   plain(packet.ICMPCode, overIPv4, packet.ICMP),
		openflow.ARPOp.ID():        plain(packet.ARPOp, overARP),
		openflow.ARPSenderIP.ID():  masked(overARP, packet.ARPSender),
		openflow.ARPTargetIP.ID():  masked(overARP, packet.ARPTarget),
		openflow.IPv6Src.ID():      masked(overIPv6, packet.IPv6SrcHigh, packet.IPv6SrcLow),
		openflow.IPv6Dst.ID():      masked(overIPv6, packet.IPv6DstHigh, packet.IPv6DstLow),
		openflow.ICMPv6Type.ID():   plain(packet.ICMPType, overIPv6, packet.ICMPv6),
		openflow.ICMPv6Code.ID():   plain(packet.ICMPCode, overIPv6, packet.ICMPv6),
	} {
		byID[id] = s
	}
	return byID
}()

// applies reports whether a pattern has what the field rests on.
func (s *slot) applies(p *packet.Pattern) bool {
	has := func(f packet.Field, values []uint64) bool {
		value, mask := p.Get(f)
		return values == nil || mask == f.Full() && slices.Contains(values, value)
	}
	if s.parts[0] == packet.VLANPriority {
		return p.Value.Get(packet.VLANID)&packet.Tagged != 0
	}
	return has(packet.EthType, s.types) && has(packet.IPProto, s.protocols)
}

// isIn reports whether a pattern asks anything of the field.
func (s *slot) isIn(p *packet.Pattern) bool {
	return s != nil && p.Mask.Get(s.parts[0])|p.Mask.Get(s.parts[len(s.parts)-1]) != 0 && s.applies(p)
}

// unused is how far a field's words are shifted left.
func unused(id openflow.FieldID) int { return max(0, 64-8*id.Size()) }

// each gives put the parts of a field, and reports whether its value fits them.
func (s *slot) each(f openflow.Field, put func(part packet.Field, value, mask uint64)) bool {
	value, mask := f.Words()
	for i, part := range s.parts {
		v, m := value[i]>>unused(f.ID()), mask[i]>>unused(f.ID())
		if v&m > part.Full() {
			return false
		}
		put(part, v, m&part.Full())
	}
	return true
}

// From translates a match. Its error wraps the code that a switch would refuse it with.
func From(fields openflow.Match) (m Match, _ error) {
	var extras []openflow.Field
	for _, f := range fields {
		switch id := f.ID(); {
		case int(id) >= len(slots):
			return m, fmt.Errorf("%v may stand for a field that a rule speaks of (%w)", f, openflow.ErrBadField)
		case id == openflow.Metadata.ID():
			value, mask := f.Words()
			m.Metadata, m.MetadataMask = value[0]&mask[0], mask[0]
		case slots[id] == nil:
			extras = append(extras, f)
		case !slots[id].each(f, m.Put):
			return m, fmt.Errorf("%v has too many bits (%w)", f, openflow.ErrBadValue)
		}
	}
	for _, f := range fields {
		if s := slots[f.ID()]; s != nil && !s.applies(&m.Pattern) {
			return m, fmt.Errorf("%v lacks what it rests on (%w)", f, openflow.ErrBadPrerequisite)
		}
	}
	slices.SortFunc(extras, byID)
	var packed []byte
	for _, f := range extras {
		value, mask := f.Words()
		packed = append(packed, byte(f.ID()))
		for _, word := range [...]uint64{value[0] & mask[0], value[1] & mask[1], mask[0], mask[1]} {
			packed = binary.BigEndian.AppendUint64(packed, word)
		}
	}
	m.extras = string(packed)
	return m, nil
}

// Of returns the fields of an entry's match, each after those that it rests on.
func Of(m *packet.Match) openflow.Match {
	var room [16]openflow.Field // to learn the size before allocating
	return slices.Clone((&Match{Pattern: m.Pattern()}).FieldsIn(room[:0]))
}

// Widen undoes [Of]. Of other fields it keeps what a [packet.Match] can hold, and reports that there is more to them.
func Widen(fields openflow.Match) (m packet.Match, narrower bool) {
	var p packet.Pattern
	for _, f := range fields {
		if id := int(f.ID()); id < len(slots) && slots[id] != nil {
			slots[id].each(f, p.Put)
		}
	}
	m = p.Widen()
	return m, !Of(&m).Equal(fields)
}

func byID(a, b openflow.Field) int { return int(a.ID()) - int(b.ID()) }

func (m *Match) extraFields() (fields openflow.Match) {
	if m.extras == "" {
		return nil
	}
	for packed := range slices.Chunk([]byte(m.extras), extraSize) {
		word := func(i int) uint64 { return binary.BigEndian.Uint64(packed[1+8*i:]) }
		value, mask := [2]uint64{word(0), word(1)}, [2]uint64{word(2), word(3)}
		fields = append(fields, openflow.FieldOfWords(openflow.FieldID(packed[0]), value, mask))
	}
	return fields
}

// Fields undoes [From].
func (m *Match) Fields() openflow.Match { return m.FieldsIn(make(openflow.Match, 0, 8)) }

// FieldsIn is [Match.Fields] in the room of a match that is no longer needed.
func (m *Match) FieldsIn(fields openflow.Match) openflow.Match {
	fields = append(fields[:0], m.extraFields()...)
	for i, s := range slots {
		if !s.isIn(&m.Pattern) {
			continue
		}
		id := openflow.FieldID(i)
		var value, mask [2]uint64
		for i, part := range s.parts {
			if value[i], mask[i] = m.Get(part); mask[i] == part.Full() {
				mask[i] = ^uint64(0)
			}
			value[i], mask[i] = value[i]<<unused(id), mask[i]<<unused(id)
		}
		fields = append(fields, openflow.FieldOfWords(id, value, mask))
	}
	if m.MetadataMask != 0 {
		fields = append(fields, openflow.Metadata.Masked(m.Metadata, m.MetadataMask))
	}
	if m.extras != "" || m.MetadataMask != 0 {
		slices.SortFunc(fields, byID)
	}
	return fields
}

// IsAny reports whether the match has no field.
func (m *Match) IsAny() bool { return *m == Match{} }

// Includes reports whether m selects all that other does.
func (m *Match) Includes(other *Match) bool {
	if (m.Metadata^other.Metadata|^other.MetadataMask)&m.MetadataMask != 0 {
		return false
	}
	theirs := other.extraFields()
	return m.Covers(&other.Pattern) && !slices.ContainsFunc(m.extraFields(), func(f openflow.Field) bool {
		return !slices.ContainsFunc(theirs, f.Covers)
	})
}

// Meets reports whether some packet is selected by both.
func (m *Match) Meets(other *Match) bool {
	if (m.Metadata^other.Metadata)&m.MetadataMask&other.MetadataMask != 0 {
		return false
	}
	theirs := other.extraFields()
	return m.Overlaps(&other.Pattern) && !slices.ContainsFunc(m.extraFields(), func(f openflow.Field) bool {
		return slices.ContainsFunc(theirs, func(g openflow.Field) bool { return f.ID() == g.ID() && !f.Overlaps(g) })
	})
}

// Set adds a set-field action to a rewrite. It reports false if the field is none that a slice may set.
func Set(w *packet.Rewrite, f openflow.Field) bool {
	switch id := f.ID(); {
	case int(id) >= len(slots), id == openflow.InPort.ID(), id == openflow.InPhysicalPort.ID(),
		id == openflow.EthType.ID(), id == openflow.IPProto.ID(), id == openflow.TunnelID.ID():
		return false
	case slots[id] == nil:
		return true
	case id == openflow.VLANID.ID(): // Some controllers leave the bit out, and switches keep the tag.
		w.Set(packet.VLANID, packet.Tagged, packet.Tagged)
		return slots[id].each(f, func(part packet.Field, value, _ uint64) { w.Set(part, value, packet.Tagged-1) })
	default:
		return slots[id].each(f, w.Set)
	}
}
