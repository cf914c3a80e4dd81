package message

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"

	"lightloom/controller/internal/bgpls/internal/linkstate"
)

// Types of attribute.
const (
	attrOrigin           = 1
	attrPath             = 2
	attrNextHop          = 3
	attrLocalPreference  = 5
	attrCommunities      = 8
	attrOriginator       = 9
	attrReach            = 14
	attrUnreach          = 15
	attrLinkState        = 29
	attrLargeCommunities = 32
)

// Flags of an attribute.
const (
	optional   = 0x80
	transitive = 0x40
	extended   = 0x10
)

const (
	asSequence = 2

	// staleMark is the second number of the large community by which an AS says that it only remembers a route.
	// It spells "LLST".
	staleMark = 0x4c4c5354
	// routerMark is that of the one by which it says that it has a subnet from a router. It spells "LLRT".
	routerMark = 0x4c4c5254
)

// Key is what a route is about: an NLRI as it is sent.
type Key struct {
	Family Family
	NLRI   string
}

// Unicast returns the key of a subnet.
func Unicast(p netip.Prefix) Key {
	if p.Addr().Is4() {
		return Key{IPv4, string(linkstate.PrefixBytes(p))}
	}
	return Key{IPv6, string(linkstate.PrefixBytes(p))}
}

// Prefix returns the subnet of a key of a unicast family.
func (k Key) Prefix() netip.Prefix {
	p, _ := linkstate.ParsePrefix([]byte(k.NLRI), k.Family.addressSize()) // No key is made of a malformed one.
	return p
}

func (f Family) addressSize() int {
	if f == IPv6 {
		return 16
	}
	return 4
}

// Attributes are those that are kept and passed on.
type Attributes struct {
	Origin      byte
	Path        []uint32
	Communities []uint32
	StaleAt     uint32 // The AS that has lost the session by which it heard the route, if any.
	RouterAt    uint32 // The AS that has heard of the subnet from a router, if any.
	LinkState   []byte
}

// Equal reports whether both say the same.
func (a Attributes) Equal(b Attributes) bool {
	return a.Origin == b.Origin && a.StaleAt == b.StaleAt && a.RouterAt == b.RouterAt && slices.Equal(a.Path, b.Path) &&
		slices.Equal(a.Communities, b.Communities) && bytes.Equal(a.LinkState, b.LinkState)
}

// Confined reports whether a community of RFC 1997 keeps the route from being passed on.
func (a Attributes) Confined() bool {
	const noExport, noExportSubconfed = 0xffffff01, 0xffffff03
	return slices.ContainsFunc(a.Communities, func(c uint32) bool { return c >= noExport && c <= noExportSubconfed })
}

// Route is a key and what is said of it.
type Route struct {
	Key
	Attributes
	Internal bool // It was heard by iBGP, and so goes to no other internal neighbour.
}

// Announcement returns the UPDATE that announces the route. An IPv4 route needs an IPv4 next hop.
func (r Route) Announcement(nextHop netip.Addr, internal bool) Message {
	var b, tail []byte
	hop := nextHop.AsSlice()
	if r.Family == IPv6 {
		mapped := nextHop.As16()
		hop = mapped[:]
	}
	if r.Family != IPv4 { // It comes first, RFC 7606 section 5.1.
		reach := slices.Concat(r.Family.bytes(), []byte{byte(len(hop))}, hop, []byte{0}, []byte(r.NLRI))
		b = appendAttribute(b, optional, attrReach, reach)
	}
	b = appendAttribute(b, transitive, attrOrigin, []byte{r.Origin})
	b = appendAttribute(b, transitive, attrPath, pathBytes(r.Path))
	if r.Family == IPv4 {
		b, tail = appendAttribute(b, transitive, attrNextHop, hop), []byte(r.NLRI)
	}
	if internal {
		b = appendAttribute(b, transitive, attrLocalPreference, words(100))
	}
	if len(r.Communities) > 0 {
		b = appendAttribute(b, optional|transitive, attrCommunities, words(r.Communities...))
	}
	if len(r.LinkState) > 0 {
		b = appendAttribute(b, optional, attrLinkState, r.LinkState)
	}
	if marks := slices.Concat(mark(r.RouterAt, routerMark), mark(r.StaleAt, staleMark)); len(marks) > 0 {
		b = appendAttribute(b, optional|transitive, attrLargeCommunities, marks)
	}
	return update(nil, b, tail)
}

// mark returns the large community by which an AS says something, unless none does.
func mark(as, what uint32) []byte {
	if as == 0 {
		return nil
	}
	return words(as, what, 0)
}

// Withdrawal returns the UPDATE that withdraws the key. Without an NLRI, that is the family's End-of-RIB.
func (k Key) Withdrawal() Message {
	if k.Family == IPv4 {
		return update([]byte(k.NLRI), nil, nil)
	}
	return update(nil, appendAttribute(nil, optional, attrUnreach, append(k.Family.bytes(), k.NLRI...)), nil)
}

func update(withdrawn, attributes, announced []byte) Message {
	body := make([]byte, 0, 4+len(withdrawn)+len(attributes)+len(announced))
	body = append(binary.BigEndian.AppendUint16(body, uint16(len(withdrawn))), withdrawn...)
	body = append(binary.BigEndian.AppendUint16(body, uint16(len(attributes))), attributes...)
	return New(TypeUpdate, append(body, announced...))
}

func appendAttribute(b []byte, flags, kind byte, value []byte) []byte {
	if len(value) > 255 {
		return append(append(b, flags|extended, kind, byte(len(value)>>8), byte(len(value))), value...)
	}
	return append(append(b, flags, kind, byte(len(value))), value...)
}

func pathBytes(path []uint32) []byte {
	var b []byte
	for segment := range slices.Chunk(path, 255) {
		b = append(append(b, asSequence, byte(len(segment))), words(segment...)...)
	}
	return b
}
