package message

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"lightloom/controller/internal/bgpls/internal/linkstate"
)

// Update is an UPDATE, less the families that we do not speak.
type Update struct {
	Withdrawn, Announced []Key
	Attributes
	// Flaw is why the announced keys must be treated as withdrawn, RFC 7606 section 2.
	Flaw error
	// Originator is the router from which a route reflector has the routes, if it says so (RFC 4456).
	Originator netip.Addr
	// EndOfRIB is the family whose first sending is complete, if any.
	EndOfRIB Family
}

// wantedFlags has the attributes that are read.
var wantedFlags = map[byte]byte{
	attrOrigin: transitive, attrPath: transitive, attrNextHop: transitive, attrCommunities: optional | transitive,
	attrReach: optional, attrUnreach: optional, attrLinkState: optional, attrLargeCommunities: optional | transitive,
}

// ParseUpdate reads an UPDATE. It fails, with a *Fault, only if it cannot tell which routes are meant.
func ParseUpdate(m Message) (Update, error) {
	withdrawn, rest, whole := cutCounted(m.Body(), 2)
	attributes, announced, wholeToo := cutCounted(rest, 2)
	if !whole || !wholeToo {
		return Update{}, BadAttributeList.Because("the lengths in an UPDATE do not add up")
	}
	var u Update
	var err, errToo error
	u.Withdrawn, err = appendKeys(nil, IPv4, withdrawn)
	u.Announced, errToo = appendKeys(nil, IPv4, announced)
	if err := cmp.Or(err, errToo); err != nil {
		return Update{}, BadNetwork.Because("in an UPDATE, " + err.Error())
	}
	if len(m.Body()) == 4 {
		u.EndOfRIB = IPv4
	}
	seen, err := u.readAttributes(attributes)
	if err != nil {
		return Update{}, err
	}
	if len(u.Announced) > 0 && (!seen[attrOrigin] || !seen[attrPath] || len(announced) > 0 && !seen[attrNextHop]) {
		u.Flaw = cmp.Or(u.Flaw, errors.New("ORIGIN, AS_PATH or NEXT_HOP is missing"))
	}
	if len(u.Announced)+len(u.Withdrawn) > 0 {
		u.EndOfRIB = 0
	}
	return u, nil
}

// cutCounted cuts off a field that begins with its length, which has one or two bytes.
func cutCounted(data []byte, width int) (field, rest []byte, whole bool) {
	if len(data) < width {
		return nil, nil, false
	}
	size := int(data[0])
	if width == 2 {
		size = int(binary.BigEndian.Uint16(data))
	}
	if len(data) < width+size {
		return nil, nil, false
	}
	return data[width : width+size], data[width+size:], true
}

func cutAttribute(data []byte) (value, rest []byte, whole bool) {
	switch {
	case len(data) < 2:
		return nil, nil, false
	case data[0]&extended != 0:
		return cutCounted(data[2:], 2)
	}
	return cutCounted(data[2:], 1)
}

// Attribute returns the value of an UPDATE's attribute, or nil.
func (m Message) Attribute(kind byte) []byte {
	_, data, _ := cutCounted(m.Body(), 2)
	data, _, _ = cutCounted(data, 2)
	for {
		value, rest, whole := cutAttribute(data)
		if !whole || data[1] == kind {
			return value
		}
		data = rest
	}
}

func (u *Update) readAttributes(data []byte) (seen [256]bool, err error) {
	for len(data) > 0 {
		value, rest, whole := cutAttribute(data)
		if !whole {
			return seen, u.overrun()
		}
		flags, kind := data[0]&(optional|transitive), data[1]
		wanted, read := wantedFlags[kind]
		switch {
		case kind == attrReach || kind == attrUnreach:
			if seen[kind] {
				return seen, BadAttributeList.Because(fmt.Sprintf("an UPDATE has attribute %d twice", kind))
			}
			if err := u.readKeys(kind, value); err != nil {
				return seen, BadOptionalAttribute.Because(fmt.Sprintf("in attribute %d of an UPDATE, %v", kind, err))
			}
		case kind == attrOriginator && len(value) == 4 && !seen[kind]:
			u.Originator = netip.AddrFrom4([4]byte(value))
		case !read || seen[kind]:
		case flags != wanted && kind != attrLinkState: // Some routers send that one as transitive.
			u.Flaw = fmt.Errorf("attribute %d has the flags %#x", kind, flags)
		default:
			u.Flaw = cmp.Or(u.Flaw, u.read(kind, value))
		}
		seen[kind], data = true, rest
	}
	return seen, nil
}

// overrun follows RFC 7606, sections 4 and 5.2. If no route has been found yet, the rest may hide some.
func (u *Update) overrun() error {
	const why = "an attribute runs past the end of its UPDATE"
	if len(u.Announced) == 0 {
		return BadAttributeList.Because(why)
	}
	u.Flaw = errors.New(why)
	return nil
}

func (u *Update) readKeys(kind byte, value []byte) (err error) {
	if len(value) < 3 {
		return errors.New("the family is missing")
	}
	f := family(binary.BigEndian.Uint16(value), value[2])
	if !slices.Contains(Families, f) {
		return nil
	}
	if kind == attrUnreach {
		u.EndOfRIB = f
		u.Withdrawn, err = appendKeys(u.Withdrawn, f, value[3:])
		return err
	}
	_, rest, whole := cutCounted(value[3:], 1)
	if !whole || len(rest) == 0 {
		return errors.New("the next hop is cut short")
	}
	u.Announced, err = appendKeys(u.Announced, f, rest[1:])
	return err
}

func appendKeys(keys []Key, f Family, data []byte) ([]Key, error) {
	for len(data) > 0 {
		size := 1 + (int(data[0])+7)/8
		if f == LinkState {
			if size = 4; len(data) >= 4 {
				size += int(binary.BigEndian.Uint16(data[2:]))
			}
		}
		if size > len(data) {
			return nil, fmt.Errorf("an NLRI claims %d bytes where %d are left", size, len(data))
		}
		nlri := data[:size]
		if f != LinkState {
			prefix, err := linkstate.ParsePrefix(nlri, f.addressSize())
			if err != nil {
				return nil, err
			}
			nlri = linkstate.PrefixBytes(prefix)
		}
		keys, data = append(keys, Key{f, string(nlri)}), data[size:]
	}
	return keys, nil
}

func (a *Attributes) read(kind byte, value []byte) error {
	switch size := len(value); {
	case kind == attrOrigin && size == 1 && value[0] <= 2:
		a.Origin = value[0]
	case kind == attrPath:
		return a.readPath(value)
	case kind == attrNextHop && size == 4:
	case kind == attrCommunities && size > 0 && size%4 == 0:
		a.Communities = appendWords(nil, value)
	case kind == attrLargeCommunities && size > 0 && size%12 == 0:
		for community := range slices.Chunk(appendWords(nil, value), 3) {
			switch community[1] {
			case staleMark:
				a.StaleAt = community[0]
			case routerMark:
				a.RouterAt = community[0]
			}
		}
	case kind == attrLinkState:
		a.LinkState = bytes.Clone(value)
	default:
		return fmt.Errorf("attribute %d, of %d bytes, is malformed", kind, size)
	}
	return nil
}

func (a *Attributes) readPath(data []byte) error {
	for len(data) > 0 {
		if len(data) < 2 || data[1] == 0 || len(data) < 2+4*int(data[1]) {
			return errors.New("the lengths in its AS_PATH do not add up")
		}
		if data[0] != asSequence {
			return errors.New("its AS_PATH has a set or a confederation, which hides who originated it")
		}
		size := 2 + 4*int(data[1])
		a.Path, data = appendWords(a.Path, data[2:size]), data[size:]
	}
	if slices.Contains(a.Path, 0) {
		return errors.New("its AS_PATH has AS 0") // RFC 7607.
	}
	return nil
}

func appendWords(list []uint32, data []byte) []uint32 {
	list = slices.Grow(list, len(data)/4)
	for word := range slices.Chunk(data, 4) {
		list = append(list, binary.BigEndian.Uint32(word))
	}
	return list
}
