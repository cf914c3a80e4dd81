package flowspace

import "lightloom/packet"

// These have moved to package packet.
//
//go:fix inline
type (
	Bits    = packet.Bits
	Field   = packet.Field
	Pattern = packet.Pattern
	Match   = packet.Selector
	Value   = packet.Value
	Rewrite = packet.Rewrite
)

// So have these.
//
//go:fix inline
const (
	Tagged      = packet.Tagged
	IPv4        = packet.IPv4
	ARP         = packet.ARP
	IPv6        = packet.IPv6
	ICMP        = packet.ICMP
	TCP         = packet.TCP
	UDP         = packet.UDP
	ICMPv6      = packet.ICMPv6
	SCTP        = packet.SCTP
	MaxPatterns = packet.MaxPatterns
)

// And these.
var (
	InPort       = packet.InPort
	EthType      = packet.EthType
	VLAN         = packet.VLANID
	EthSrc       = packet.EthSrc
	EthDst       = packet.EthDst
	SourcePort   = packet.SourcePort
	DestPort     = packet.DestPort
	ARPOp        = packet.ARPOp
	IPProto      = packet.IPProto
	DSCP         = packet.IPDSCP
	VLANPriority = packet.VLANPriority
	ICMPType     = packet.ICMPType
	ICMPCode     = packet.ICMPCode
	IPv4Src      = packet.IPv4Src
	IPv4Dst      = packet.IPv4Dst
	ARPSender    = packet.ARPSender
	ARPTarget    = packet.ARPTarget
	IPv6SrcHigh  = packet.IPv6SrcHigh
	IPv6DstHigh  = packet.IPv6DstHigh
	IPv6SrcLow   = packet.IPv6SrcLow
	IPv6DstLow   = packet.IPv6DstLow
	ErrNoPacket  = packet.ErrNoPacket
)

//go:fix inline
func Only(b *packet.Bits) packet.Pattern { return packet.Only(b) }

//go:fix inline
func Numeric(n uint64) packet.Value { return packet.Numeric(n) }

//go:fix inline
func FieldNames() []string { return packet.FieldNames() }
