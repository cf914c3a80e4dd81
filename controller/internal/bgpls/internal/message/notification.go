package message

import (
	"encoding/binary"
	"fmt"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
)

// Code is the code and the subcode of a NOTIFICATION.
type Code uint16

// The codes of RFC 4271 section 4.5, RFC 4486 and RFC 5492.
const (
	NotSynchronised       Code = 0x0101
	BadLength             Code = 0x0102
	BadType               Code = 0x0103
	BadOpen               Code = 0x0200
	BadVersion            Code = 0x0201
	BadAS                 Code = 0x0202
	BadIdentifier         Code = 0x0203
	BadHoldTime           Code = 0x0206
	UnsupportedCapability Code = 0x0207
	BadAttributeList      Code = 0x0301
	BadOptionalAttribute  Code = 0x0309
	BadNetwork            Code = 0x030a
	HoldTimeOver          Code = 0x0400
	OutOfTurn             Code = 0x0500
	TooManyPrefixes       Code = 0x0601
	Deconfigured          Code = 0x0603
	Collision             Code = 0x0607
)

func (c Code) String() string { return bgp.NotificationErrorCode(c).String() }

// Because returns a fault with this code.
func (c Code) Because(why string) *Fault { return &Fault{Code: c, Why: why} }

// Fault is why we end a session with a NOTIFICATION.
type Fault struct {
	Code Code
	Data []byte
	Why  string
}

func (f *Fault) Error() string { return f.Why }

// Message returns the NOTIFICATION.
func (f *Fault) Message() Message {
	return New(TypeNotification, append(binary.BigEndian.AppendUint16(nil, uint16(f.Code)), f.Data...))
}

// Notice is a NOTIFICATION that was received.
type Notice struct{ Code Code }

// ParseNotice reads a NOTIFICATION.
func ParseNotice(m Message) Notice { return Notice{Code(binary.BigEndian.Uint16(m.Body()))} }

func (n Notice) Error() string { return fmt.Sprintf("the neighbour ended the session with %v", n.Code) }
