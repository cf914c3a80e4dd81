// Package message reads and writes what crosses a neighbour's connection. It trusts none of it.
package message

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
)

// The sizes of a message, RFC 4271 section 4.1.
const (
	HeaderSize = bgp.BGP_HEADER_LENGTH
	MaxSize    = bgp.BGP_MAX_MESSAGE_LENGTH
)

// Type is the type of a message.
type Type byte

// The types.
const (
	TypeOpen Type = 1 + iota
	TypeUpdate
	TypeNotification
	TypeKeepalive
	TypeRefresh
)

var (
	marker     = bytes.Repeat([]byte{0xff}, 16)
	bodyBounds = map[Type][2]int{
		TypeOpen: {10, MaxSize}, TypeUpdate: {4, MaxSize}, TypeNotification: {2, MaxSize},
		TypeKeepalive: {0, 0}, TypeRefresh: {4, MaxSize},
	}
)

// Message is a whole message, whose length suits its type.
type Message []byte

// Type returns its type.
func (m Message) Type() Type { return Type(m[HeaderSize-1]) }

// Body returns what follows the header.
func (m Message) Body() []byte { return m[HeaderSize:] }

// New puts a header before a body.
func New(t Type, body []byte) Message {
	m := append(make([]byte, 0, HeaderSize+len(body)), marker...)
	m = binary.BigEndian.AppendUint16(m, uint16(HeaderSize+len(body)))
	return append(append(m, byte(t)), body...)
}

// Keepalive returns a KEEPALIVE.
func Keepalive() Message { return New(TypeKeepalive, nil) }

// Read returns the next message. Its error is a *Fault, or the reader's.
func Read(r io.Reader) (Message, error) {
	header := make(Message, HeaderSize)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, err
	}
	size := int(binary.BigEndian.Uint16(header[16:]))
	bounds, known := bodyBounds[header.Type()]
	switch {
	case !bytes.HasPrefix(header, marker):
		return nil, NotSynchronised.Because("a message does not begin with BGP's marker")
	case !known:
		return nil, &Fault{BadType, header[18:], fmt.Sprintf("a message has the unknown type %d", header.Type())}
	case size > MaxSize || size-HeaderSize < bounds[0] || size-HeaderSize > bounds[1]:
		return nil, &Fault{BadLength, header[16:18], fmt.Sprintf("a message of type %d has %d bytes", header.Type(), size)}
	}
	m := make(Message, size)
	copy(m, header)
	_, err := io.ReadFull(r, m.Body())
	return m, err
}

// Family is an AFI and a SAFI.
type Family uint32

// The families that are spoken.
const (
	IPv4      = Family(bgp.RF_IPv4_UC)
	IPv6      = Family(bgp.RF_IPv6_UC)
	LinkState = Family(bgp.RF_LS)
)

// Families lists them.
var Families = []Family{IPv4, IPv6, LinkState}

// AFI returns the address family.
func (f Family) AFI() uint16 { return uint16(f >> 16) }

// SAFI returns the subsequent address family.
func (f Family) SAFI() byte { return byte(f) }

func (f Family) String() string { return bgp.RouteFamily(f).String() }

func (f Family) bytes() []byte { return []byte{byte(f >> 24), byte(f >> 16), f.SAFI()} }

func family(afi uint16, safi byte) Family { return Family(afi)<<16 | Family(safi) }

// Refresh returns a ROUTE-REFRESH, RFC 2918.
func Refresh(f Family) Message { return New(TypeRefresh, words(uint32(f))) }

// ParseRefresh returns the family that a ROUTE-REFRESH asks for.
func ParseRefresh(m Message) Family { return Family(binary.BigEndian.Uint32(m.Body())) }

func words(values ...uint32) []byte {
	b := make([]byte, 0, 4*len(values))
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, v)
	}
	return b
}
