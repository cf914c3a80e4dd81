// Package rsvp reads and writes the messages of RSVP-TE for GMPLS, in their IPv4 forms. It keeps no
// state, and knows neither sockets nor what a message means for a connection.
package rsvp

import (
	"net/netip"
	"strconv"
	"time"
)

// Message is one datagram: what RFC 2961 and RFC 2747 put round a body, and the body.
type Message struct {
	// Reduces says that the sender takes Bundle and Srefresh messages.
	Reduces bool
	// TTL is the one in the IP header.
	TTL uint8
	// Integrity is nil in a message that is not signed.
	Integrity *Integrity
	Acks      []Ack
	// ID is nil in a message that has none.
	ID   *MessageID
	Body Body
}

// Body is a pointer to one of the message types of this package.
type Body interface{ Type() Type }

// Type numbers the messages.
type Type uint8

// The types of message.
const (
	TypePath         Type = 1
	TypeResv         Type = 2
	TypePathErr      Type = 3
	TypeResvErr      Type = 4
	TypePathTear     Type = 5
	TypeResvTear     Type = 6
	TypeResvConf     Type = 7
	TypeBundle       Type = 12
	TypeAck          Type = 13
	TypeSrefresh     Type = 15
	TypeHello        Type = 20
	TypeNotify       Type = 21
	TypeChallenge    Type = 25
	TypeResponse     Type = 26
	TypeRecoveryPath Type = 30
)

var typeNames = map[Type]string{
	TypePath: "Path", TypeResv: "Resv", TypePathErr: "PathErr", TypeResvErr: "ResvErr", TypePathTear: "PathTear",
	TypeResvTear: "ResvTear", TypeResvConf: "ResvConf", TypeBundle: "Bundle", TypeAck: "Ack", TypeSrefresh: "Srefresh",
	TypeHello: "Hello", TypeNotify: "Notify", TypeChallenge: "Challenge", TypeResponse: "Response",
	TypeRecoveryPath: "RecoveryPath",
}

func (t Type) String() string {
	if name, known := typeNames[t]; known {
		return name
	}
	return "type " + strconv.Itoa(int(t))
}

// Path asks for a connection, and keeps it alive. It needs the fields up to Traffic. The others are left off
// the wire if they are zero.
type Path struct {
	LSP     LSP
	Hop     Hop
	Refresh time.Duration
	Request LabelRequest
	Traffic Traffic
	// Labels limits the label that the Resv may bring.
	Labels LabelSet
	// Upstream is the label of the way back, which makes the connection bidirectional.
	Upstream, Suggested, Recovery Label
	Explicit, Recorded, Excluded  Route
	Attribute                     *Attribute
	// Notify is the address that wants to hear of failures.
	Notify netip.Addr
	Admin  Admin
	// Extra has the objects that are passed on untouched.
	Extra []Object
}

// RecoveryPath gives a restarted node back the Path that it had sent (RFC 5063).
type RecoveryPath struct{ Path }

// Resv grants a connection, and keeps it alive. It needs Traffic and Label.
type Resv struct {
	LSP      LSP
	Hop      Hop
	Refresh  time.Duration
	Style    Style
	Traffic  Traffic
	Label    Label
	Recorded Route
	// Confirm is the address that wants a ResvConf, and Notify the one that wants to hear of failures.
	Confirm, Notify netip.Addr
	Admin           Admin
	Extra           []Object
	// Others are further senders of the session, as when a connection is being moved.
	Others []Flow
}

// PathErr goes towards the ingress.
type PathErr struct {
	LSP        LSP
	Error      Error
	Acceptable LabelSet
	Traffic    Traffic
	Upstream   Label
	Extra      []Object
}

// ResvErr goes towards the egress.
type ResvErr struct {
	LSP        LSP
	Hop        Hop
	Error      Error
	Acceptable LabelSet
	Style      Style
	Traffic    Traffic
	Label      Label
	Extra      []Object
}

// PathTear removes a connection.
type PathTear struct {
	LSP     LSP
	Hop     Hop
	Traffic Traffic
}

// ResvTear takes a grant back, and leaves the Path's state.
type ResvTear struct {
	LSP     LSP
	Hop     Hop
	Style   Style
	Traffic Traffic
	// Others are further senders of the session.
	Others []Flow
}

// ResvConf answers a Resv that asked for it.
type ResvConf struct {
	LSP LSP
	// Node is the one that confirms.
	Node, Confirm netip.Addr
	Style         Style
	Traffic       Traffic
}

// Acknowledgement is the Ack message, which has nothing but [Message.Acks].
type Acknowledgement struct{}

// Srefresh keeps alive the state that messages with these ids set up.
type Srefresh struct{ Lists []IDList }

// Hello shows that a neighbour is there, and whether it has restarted.
type Hello struct {
	// Answer tells the reply from the request.
	Answer bool
	// Instance is the sender's, and Known the last that it has heard from the receiver, or zero.
	Instance, Known uint32
	// Restart is nil unless the sender restarts gracefully.
	Restart    *Restart
	Capability Capability
}

// Notify tells a node of a failure, or of a deletion, without going hop by hop.
type Notify struct {
	Error    Error
	Subjects []Subject
}

// Subject is a connection that a [Notify] is about.
type Subject struct {
	LSP     LSP
	Admin   Admin
	Traffic Traffic
	// Downstream says that the Notify goes towards the egress, and so describes a flow and not a sender.
	Downstream bool
}

// Challenge asks a neighbour how far the sequence numbers of one of its keys have come (RFC 2747, 4.3; RFC 3097). It
// is the one message that need not be signed.
type Challenge struct {
	// KeyID has 48 bits.
	KeyID, Cookie uint64
}

// Response repeats a [Challenge]. The answer is the sequence number that it is signed under.
type Response struct{ Challenge }

// Bundle holds whole messages, none of them a bundle.
type Bundle struct {
	Messages []Message
	// Failures are the messages that [Decode] left out of Messages. They are never sent.
	Failures []Failure
}

// Failure is what [Decode] would have returned for a message of a bundle, had it come alone.
type Failure struct {
	Message Message
	Err     error
}

// Type implements [Body].
func (*Path) Type() Type { return TypePath }

// Type implements [Body].
func (*RecoveryPath) Type() Type { return TypeRecoveryPath }

// Type implements [Body].
func (*Resv) Type() Type { return TypeResv }

// Type implements [Body].
func (*PathErr) Type() Type { return TypePathErr }

// Type implements [Body].
func (*ResvErr) Type() Type { return TypeResvErr }

// Type implements [Body].
func (*PathTear) Type() Type { return TypePathTear }

// Type implements [Body].
func (*ResvTear) Type() Type { return TypeResvTear }

// Type implements [Body].
func (*ResvConf) Type() Type { return TypeResvConf }

// Type implements [Body].
func (*Acknowledgement) Type() Type { return TypeAck }

// Type implements [Body].
func (*Srefresh) Type() Type { return TypeSrefresh }

// Type implements [Body].
func (*Hello) Type() Type { return TypeHello }

// Type implements [Body].
func (*Notify) Type() Type { return TypeNotify }

// Type implements [Body].
func (*Challenge) Type() Type { return TypeChallenge }

// Type implements [Body].
func (*Response) Type() Type { return TypeResponse }

// Type implements [Body].
func (*Bundle) Type() Type { return TypeBundle }
