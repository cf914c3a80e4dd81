package rsvp

import (
	"fmt"
	"math"
	"net/netip"
	"time"

	"lightloom/topology"
)

// LSP names a connection: its SESSION, and its SENDER_TEMPLATE or FILTER_SPEC.
type LSP struct {
	// From and To are the addresses of the ingress and the egress, or of the links at which they attach.
	From, To netip.Addr
	// Extended is the extended tunnel id. The zero value is 0.0.0.0 on the wire, and the other way round.
	Extended   netip.Addr
	Tunnel, ID uint16
}

func (l LSP) String() string {
	return fmt.Sprintf("%v to %v, tunnel %d, LSP %d", l.From, l.To, l.Tunnel, l.ID)
}

// Hop is the sender of a message.
type Hop struct {
	Address netip.Addr
	Handle  uint32
	// Link is the data link as the Path's sender knows it. It is zero in a hop that names none.
	Link Link
	// Others are its further TLVs as they came, such as the components of a bundled link. A Resv repeats them
	// (RFC 3473, 8.1.2).
	Others string
}

// Link is a numbered link's address or, if Interface is not zero, a router's id and its interface.
type Link struct {
	Address   netip.Addr
	Interface uint32
}

func (l Link) String() string {
	if l.Interface == 0 {
		return l.Address.String()
	}
	return fmt.Sprintf("interface %d of %v", l.Interface, l.Address)
}

// LabelRequest says what kind of connection is wanted (RFC 3471, 3.1). The request of plain MPLS is read as
// one for packets, with its EtherType as the payload.
type LabelRequest struct {
	Encoding  Encoding
	Switching Switching
	Payload   Payload
}

// Encoding is the nature of a connection.
type Encoding uint8

// Switching is what the nodes must do to carry it.
type Switching uint8

// Payload is the G-PID: what the connection carries.
type Payload uint16

// The values that a UNI meets.
const (
	EncodingPacket Encoding = 1
	EncodingSONET  Encoding = 5
	EncodingLambda Encoding = 8

	SwitchingPacket Switching = 1
	SwitchingTDM    Switching = 100
	SwitchingLambda Switching = 150
	SwitchingWSON   Switching = 151
	SwitchingFlexi  Switching = 152

	PayloadUnknown  Payload = 0
	PayloadEthernet Payload = 33
	PayloadSONET    Payload = 34
	PayloadLambda   Payload = 37
)

// Traffic is a SENDER_TSPEC or a FLOWSPEC. Its Kind says which of the other fields counts.
type Traffic struct {
	Kind TrafficKind
	// Rate is the peak rate of a fixed-grid wavelength.
	Rate topology.BitRate
	// Width is that of a slot of the flexible grid (RFC 7792).
	Width topology.Frequency
	SONET SONET
	// Type and Raw are the C-Type and the body of an OtherTraffic.
	Type uint8
	Raw  string
}

// TrafficKind is the form of a [Traffic].
type TrafficKind uint8

// The forms. NoTraffic stands for an object that is left out.
const (
	NoTraffic TrafficKind = iota
	RateTraffic
	FlexiTraffic
	SONETTraffic
	// OtherTraffic could not be read. It is kept for the error that must repeat it (RFC 2205, 3.1.7).
	OtherTraffic
)

// SONET describes a SONET/SDH signal (RFC 4606, 2.1).
type SONET struct {
	Signal, RCC           uint8
	NCC, NVC, Multiplier  uint16
	Transparency, Profile uint32
}

// Style is a reservation's. Zero is sent as FixedFilter.
type Style uint32

// The styles of RSVP-TE.
const (
	FixedFilter    Style = 0x0a
	SharedExplicit Style = 0x12
)

// Attribute is the SESSION_ATTRIBUTE.
type Attribute struct {
	// Setup and Holding are priorities, from 0, the best, to 7.
	Setup, Holding, Flags uint8
	Name                  string
	// Affinities are the link colours to exclude, to have one of, and to have all of. They are only passed on.
	Affinities [3]uint32
}

// RecordLabels is the flag of an [Attribute] that asks for labels in the recorded route.
const RecordLabels = 0x02

// Admin holds the bits of ADMIN_STATUS (RFC 3473, 7).
type Admin uint32

// The bits.
const (
	Deleting  Admin = 1
	AdminDown Admin = 2
	Testing   Admin = 4
	Reflect   Admin = 1 << 31
)

// Route is an explicit, a recorded or an excluded route.
type Route []Step

// Step is a subobject of a route.
type Step struct {
	Kind StepKind
	// Loose makes a step of an explicit route loose, and one of an excluded route a wish.
	Loose bool
	// Link is a node or a link. Prefix is the length of its address, unless it is unnumbered.
	Link   Link
	Prefix uint8
	// Flags are those of a recorded step, or the attribute of an excluded one.
	Flags uint8
	// Upstream says that Label is for the way back.
	Label    Label
	Upstream bool
	Risk     uint32
	// Raw is the whole of an OtherStep.
	Raw []byte
}

// StepKind says which fields of a [Step] count.
type StepKind uint8

// The kinds of step.
const (
	LinkStep StepKind = iota
	LabelStep
	RiskStep
	OtherStep
)

// The attributes of an excluded step (RFC 4874, 3.1.1).
const (
	ExcludeInterface = 0
	ExcludeNode      = 1
	ExcludeRisks     = 2
)

// MessageID numbers a message (RFC 2961, 4).
type MessageID struct {
	// Epoch has 24 bits.
	Epoch, Number uint32
	WantsAck      bool
}

// Ack answers a [MessageID] or, if it is Negative, says that an id in an [Srefresh] is unknown.
type Ack struct {
	Epoch, Number uint32
	Negative      bool
}

// IDList is a MESSAGE_ID_LIST.
type IDList struct {
	Epoch   uint32
	Numbers []uint32
}

// Restart is the RESTART_CAP (RFC 3473, 9.1).
type Restart struct {
	// Time is how long a neighbour should keep the sender's connections while it is silent. Recovery is how
	// long the sender takes to learn them again, or zero if it has not kept them.
	Time, Recovery time.Duration
}

// Forever is the [Restart.Time] without a limit.
const Forever time.Duration = math.MaxInt64

// Capability holds the bits of RFC 5063, 4.2.
type Capability uint32

// The bits.
const (
	TakesRecoverySrefresh Capability = 1
	WantsRecoveryPath     Capability = 2
	SendsRecoveryPath     Capability = 4
)

// Object is one that is kept as it came.
type Object struct {
	Class, Type uint8
	Body        []byte
}
