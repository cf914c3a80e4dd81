package openflow

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// A failure prints the -rapid.seed that repeats it.
func TestRandomMessagesSurviveARoundTrip(t *testing.T) {
	check := func(v Version, messages map[string]func(dice) Message) {
		for name, draw := range messages {
			t.Run(v.String()+" "+name, rapid.MakeCheck(func(t *rapid.T) {
				want := draw(dice{t, v})
				wantMessage(t, mustDecode(t, mustEncode(t, v, want)), want)
			}))
		}
	}
	check(Version10, randomMessages)
	check(Version13, randomMessages)
	check(Version13, randomMessages13)
}

func TestAFlowOfVersion10MeansTheSameAfterATripThroughVersion13(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wire10 := mustEncode(t, Version10, dice{t, Version10}.flowMod())
		wire13 := mustEncode(t, Version13, mustDecode(t, wire10))
		if back := mustEncode(t, Version10, mustDecode(t, wire13)); !bytes.Equal(back, wire10) {
			t.Fatalf("\n got %x\nwant %x", back, wire10)
		}
	})
}

var randomMessages = map[string]func(dice) Message{
	"flow-mod": func(d dice) Message { return d.flowMod() },
	"flow-removed": func(d dice) Message {
		return &FlowRemoved{
			Reason: roll[RemovalReason](d), Table: roll13[TableID](d), Priority: roll[Priority](d), Match: d.match(),
			Cookie: roll[Cookie](d), IdleTimeout: roll[Seconds](d), HardTimeout: roll13[Seconds](d),
			Age: d.age(), Packets: roll[uint64](d), Bytes: roll[uint64](d),
		}
	},
	"flow stats request": func(d dice) Message {
		return &FlowStatsRequest{
			Table: unlessAllOnes(roll[TableID](d)), Match: d.match(), OutPort: unlessAllOnes(d.port()),
			OutGroup: d.outGroup(), Cookie: roll13[Cookie](d), CookieMask: roll13[Cookie](d),
		}
	},
	"flow stats reply": func(d dice) Message { return &FlowStatsReply{Flows: several(d, d.flowStats), More: d.flip()} },
	"packet-in": func(d dice) Message {
		m := &PacketIn{
			Buffer: unlessAllOnes(roll[BufferID](d)), InPort: d.port(), Reason: roll[PacketInReason](d),
			TotalLength: roll[uint16](d), Data: d.data(), Table: roll13[TableID](d), Cookie: roll13[Cookie](d),
		}
		if d.version == Version13 {
			m.Context = slices.DeleteFunc(d.match(), func(f Field) bool { return f.id == InPort.id })
		}
		return m
	},
	"packet-out": func(d dice) Message {
		return &PacketOut{unlessAllOnes(roll[BufferID](d)), d.port(), d.actions(nil), d.data()}
	},
	"port-status": func(d dice) Message { return &PortStatus{Reason: roll[PortReason](d), Port: d.portDescription()} },
	"port-mod": func(d dice) Message {
		return &PortMod{d.port(), d.mac(), roll[PortConfig](d), roll[PortConfig](d), d.features()}
	},
	"port stats reply": func(d dice) Message { return &PortStatsReply{Ports: several(d, d.portStats), More: d.flip()} },
	"list of ports": func(d dice) Message {
		if d.version == Version10 {
			return &FeaturesReply{DatapathID: roll[DatapathID](d), Ports: several(d, d.portDescription)}
		}
		if d.flip() {
			return &PortDescriptionReply{Ports: several(d, d.portDescription), More: d.flip()}
		}
		return &OpticalPortsReply{Ports: several(d, d.opticalPort), More: d.flip()}
	},
	"queue stats request":  dice.queueStatsRequest,
	"queue stats reply":    func(d dice) Message { return &QueueStatsReply{several(d, d.queueStats), d.flip()} },
	"queue-config request": func(d dice) Message { return &QueueConfigRequest{d.port()} },
	"queue-config reply":   func(d dice) Message { return &QueueConfigReply{d.port(), several(d, d.queue)} },
	"table stats reply":    func(d dice) Message { return &TableStatsReply{several(d, d.tableStats), d.flip()} },
	"error": func(d dice) Message {
		if d.version == Version10 {
			return &Error{Code: errorCodeFrom10(uint32(d.upTo(7)<<16 | d.upTo(10))), Data: d.data()}
		}
		return &Error{Code: ErrorCode(roll[uint32](d)), Data: d.data()}
	},
}

// dice draws values that its version can express.
type dice struct {
	t       *rapid.T
	version Version
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

func roll[T unsigned](d dice) T { return T(rapid.Uint64Max(uint64(^T(0))).Draw(d.t, "number")) }

// roll13 is for what 1.0 has no room for.
func roll13[T unsigned](d dice) T {
	if d.version == Version10 {
		return 0
	}
	return roll[T](d)
}

func several[T any](d dice, draw func() T) (values []T) {
	for range d.upTo(4) {
		values = append(values, draw())
	}
	return values
}

func oneOf[T any](d dice, values ...T) T { return values[d.upTo(len(values)-1)] }

func (d dice) flip() bool         { return rapid.Bool().Draw(d.t, "flip") }
func (d dice) upTo(n int) int     { return rapid.IntRange(0, n).Draw(d.t, "choice") }
func (d dice) bytes(n int) []byte { return rapid.SliceOfN(rapid.Byte(), n, n).Draw(d.t, "bytes") }
func (d dice) data() []byte       { return append([]byte(nil), d.bytes(d.upTo(20))...) }
func (d dice) mac() MAC           { return MAC(d.bytes(6)) }
func (d dice) name() string       { return rapid.StringMatching(`[ -~]{0,15}`).Draw(d.t, "name") }

func (d dice) age() time.Duration {
	return time.Duration(rapid.Int64Range(0, math.MaxUint32*int64(time.Second)).Draw(d.t, "age"))
}

func (d dice) port() PortNumber {
	if d.version == Version10 {
		return portFrom10(roll[uint16](d))
	}
	return roll[PortNumber](d)
}

func (d dice) outGroup() Optional[GroupID] {
	if d.version == Version10 {
		return Optional[GroupID]{}
	}
	return unlessAllOnes(roll[GroupID](d))
}

func (d dice) features() PortFeatures {
	return roll[PortFeatures](d)&^ratesSince13 | roll13[PortFeatures](d)
}

func (d dice) portDescription() Port {
	return Port{
		d.port(), d.mac(), d.name(), roll[PortConfig](d), roll[PortState](d),
		d.features(), d.features(), d.features(), d.features(), roll13[Kbps](d), roll13[Kbps](d),
	}
}

func (d dice) opticalPort() OpticalPort {
	return OpticalPort{
		Number: d.port(), MAC: d.mac(), Name: d.name(), Config: roll[PortConfig](d), State: roll[PortState](d),
		Signal: oneOf(d, SignalOMS, SignalOCh, SignalOTU4), RawProperties: d.data(),
		Layers: several(d, func() Layer { return Layer{roll[LayerClass](d), roll[uint8](d), roll[Adaptation](d)} }),
	}
}

func (d dice) portStats() PortStats {
	stats := PortStats{Port: d.port(), Age: time.Duration(roll13[uint32](d))}
	for _, counter := range stats.counters() {
		*counter = roll[uint64](d)
	}
	return stats
}

func (d dice) flowMod() *FlowMod {
	match := d.match()
	return &FlowMod{
		Command: FlowCommand(d.upTo(4)), Table: roll13[TableID](d), Priority: roll[Priority](d),
		Match: match, Instructions: d.instructions(match), Cookie: roll[Cookie](d), CookieMask: roll13[Cookie](d),
		IdleTimeout: roll[Seconds](d), HardTimeout: roll[Seconds](d), Flags: FlowFlags(d.upTo(3) | int(roll13[uint16](d))),
		Buffer: unlessAllOnes(roll[BufferID](d)), OutPort: unlessAllOnes(d.port()), OutGroup: d.outGroup(),
	}
}

func (d dice) flowStats() FlowStats {
	m := d.flowMod()
	return FlowStats{
		roll[TableID](d), m.Priority, m.Match, m.Instructions, m.Cookie, m.IdleTimeout, m.HardTimeout,
		FlowFlags(roll13[uint16](d)), d.age(), roll[uint64](d), roll[uint64](d),
	}
}

func (d dice) field(id FieldID) Field {
	f := Field{id: id}
	copy(f.value[:], d.bytes(id.Size()))
	return f
}

func (d dice) match() (m Match) {
	if d.version == Version10 {
		return d.match10()
	}
	for range d.upTo(20) {
		f := d.field(FieldID(d.upTo(int(knownFieldCount) - 1)))
		if f.id < basicFieldCount && d.flip() {
			f = f.withMask(d.field(f.id).value)
		}
		if m.index(f.id) < 0 {
			m = append(m, f)
		}
	}
	return append(m, several(d, func() Field { return RawField(append([]byte{0, 1, 2, 3}, d.bytes(3)...)) })...)
}

func (d dice) match10() (m Match) {
	maybe := func(fields ...Field) {
		m = append(m, slices.DeleteFunc(fields, func(Field) bool { return d.flip() })...)
	}
	prefix := func(k Key[IPv4]) Field { return k.Prefix(IPv4(d.bytes(4)), 1+d.upTo(31)) }
	priority := VLANPriority.Is(uint8(d.upTo(7)))

	maybe(InPort.Is(d.port()), d.field(EthSrc.id), d.field(EthDst.id))
	defer func() {
		if len(m) == 12 { // Without any wildcard, a flow-mod would lose its priority.
			m = m[1:]
		}
	}()
	m = append(m, oneOf(d, nil, Match{VLANID.Is(VLANNone)}, Match{d.vlan(), priority}, Match{anyVLAN, priority})...)
	over := oneOf(d, anyProtocol, overARP, overIPv4, overICMP, overTCP, overUDP)
	if over == overARP {
		m = append(m, EthType.Is(over.ethType))
		maybe(ARPOp.Is(uint16(roll[uint8](d))), prefix(ARPSenderIP), prefix(ARPTargetIP))
	} else if over.within(overIPv4) {
		m = append(m, EthType.Is(over.ethType))
		maybe(IPDSCP.Is(uint8(d.upTo(63))), prefix(IPv4Src), prefix(IPv4Dst))
	}
	transport := map[protocol][2]FieldID{
		overICMP: {ICMPv4Type.id, ICMPv4Code.id}, overTCP: {TCPSrc.id, TCPDst.id}, overUDP: {UDPSrc.id, UDPDst.id},
	}
	if ids, ok := transport[over]; ok {
		m = append(m, IPProto.Is(over.ipProto))
		maybe(d.field(ids[0]), d.field(ids[1]))
	}
	return m
}

func (d dice) vlan() Field { return VLANID.Is(VLANPresent | uint16(d.upTo(0xfff))) }

func (d dice) actions(match Match) []Action {
	return several(d, func() Action {
		output := Output{d.port(), roll[uint16](d)}
		if d.version == Version10 {
			transport := oneOf(d, TCPSrc.id, TCPDst.id)
			if protocolOf(match) == overUDP {
				transport = oneOf(d, UDPSrc.id, UDPDst.id)
			}
			set := d.field(oneOf(d, EthSrc.id, EthDst.id, IPv4Src.id, IPv4Dst.id, VLANPriority.id, transport))
			return oneOf[Action](d, output, PopVLAN{}, SetField{set}, SetField{d.vlan()},
				SetField{IPDSCP.Is(uint8(d.upTo(63)))})
		}
		ethType, id := roll[uint16](d), roll[uint32](d)
		return oneOf[Action](d, output, SetField{d.field(FieldID(d.upTo(int(knownFieldCount) - 1)))}, PopVLAN{},
			PushVLAN{ethType}, PushMPLS{ethType}, PopMPLS{ethType}, SetQueue{QueueID(id)}, Group{GroupID(id)},
			SetTTL{roll[uint8](d)}, DecrementTTL{}, UnknownAction{Version13, 0xffff, d.bytes(12)})
	})
}

func (d dice) instructions(match Match) []Instruction {
	if d.version == Version10 {
		if actions := d.actions(match); actions != nil {
			return []Instruction{ApplyActions(actions)}
		}
		return nil
	}
	return several(d, func() Instruction {
		actions := d.actions(match)
		return oneOf[Instruction](d, ApplyActions(actions), WriteActions(actions), ClearActions{},
			GotoTable{roll[TableID](d)}, WriteMetadata{roll[uint64](d), roll[uint64](d)}, Meter{roll[MeterID](d)},
			UnknownInstruction{0xffff, d.bytes(4)})
	})
}
