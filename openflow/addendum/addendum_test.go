package addendum

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"lightloom/openflow"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unhex(text string) []byte { return must(hex.DecodeString(strings.Join(strings.Fields(text), ""))) }

func wire(m openflow.Message) []byte {
	return must(openflow.AppendParts(nil, openflow.Version10, 1, m))
}

// overTheWire returns a message as its receiver gets it.
func overTheWire[M openflow.Message](m M) M { return must(openflow.Decode(wire(m))).(M) }

func wantEqual[T any](t interface{ Fatalf(string, ...any) }, got, want T) {
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}

var cflowMods = []struct {
	mod  CFlowMod
	wire string
}{
	{CFlowMod{
		Connects: []Connect{{Whole(0xfb00), TDM(0xfa00, STS1, 0)}},
		Actions:  []openflow.Action{CircuitAction{Adaptation: AdaptGFP, Port: 0xfa00, LCAS: true}.Encode()},
	}, `01ff003a 00000001  0000 0000 00000000  0036 0001 00000000  fb00  fa00 0000 00000000
		fffd 0018 0004 fa00 0000000000000000 00000000 0000 0001`},
	{CFlowMod{Command: DeleteStrict, Connects: []Connect{{TDM(0xfa00, STS3c, 3), TDM(2, STS3c, 45)}}},
		`01ff0028 00000001  0004 0000 00000000  0033 0001 00000000  fa00 0003 00000002  0002 002d 00000002`},
	{CFlowMod{Command: Delete, Connects: []Connect{{Wave(1, Channel(0)), Wave(2, Channel(53))}}},
		`01ff0038 00000001  0003 0000 00000000  000f 0001 00000000
		0001 000000000000 0000000000000400  0002 000000000000 8000000000000000`},
	{CFlowMod{Command: Modify, HardTimeout: 60, Connects: []Connect{{Whole(1), Whole(2)}, {Whole(3), Whole(4)}}},
		`01ff0020 00000001  0001 003c 00000000  003c 0002 00000000  0001 0003  0002 0004`},
	{CFlowMod{
		Command: Drop, Connects: []Connect{{TDM(2, STS12c, 12), Whole(7)}},
		Actions: []openflow.Action{CircuitAction{Input: true, Adaptation: AdaptPOS, Signal: STS12c, Start: 12}.Encode()},
	}, `01ff003a 00000001  ffff 0000 00000000  0039 0001 00000000  0007  0002 000c 00000004
		fffe 0018 0002 0000 0000000000000000 00000004 000c 0000`},
}

func TestCFlowModsHaveTheAddendumsBytes(t *testing.T) {
	for _, c := range cflowMods {
		want := unhex(c.wire)
		wantEqual(t, wire(must(c.mod.Encode(StandardTypes))), want)
		wantEqual(t, must(DecodeCFlowMod(must(openflow.Decode(want)))), &c.mod)
		want[1] = 22
		wantEqual(t, wire(must(c.mod.Encode(NOXTypes))), want)
		wantEqual(t, must(DecodeCFlowMod(must(openflow.Decode(want)))), &c.mod)
	}
}

const portStatus = `01fe0060 00000001  ff 00000000000000
	0002 020000000002 6f633132000000000000000000000000 00000000 00000001 00800000 00000000 00000000 00000000
	00000000 0800 0005 000000000000002a 0001 000000000000 0000000000000fc7`

func TestACircuitPortHasTheAddendumsBytes(t *testing.T) {
	status := &CPortStatus{Reason: BandwidthChanged, Port: CircuitPort{
		Port: openflow.Port{
			Number: 2, MAC: openflow.MAC{2, 5: 2}, Name: "oc12", State: openflow.LinkDown, Current: RateOC12,
		},
		Switching: SwitchesSONET, PeerPort: 5, PeerDatapath: 42, Bandwidth: FreeTimeslots(12),
	}}
	status.Port.Bandwidth.Occupy(3, 3)
	want := unhex(portStatus)
	wantEqual(t, wire(must(status.Encode(StandardTypes))), want)
	want[1], want[80], want[81] = 23, 1, 0 // NOX's type, and a count in ADVA's byte order
	wantEqual(t, must(DecodeCPortStatus(must(openflow.Decode(want)))), status)
}

func TestTheReadBackHasItsDocumentedBytes(t *testing.T) {
	wantEqual(t, wire(ReadBackRequest()), unhex(`01100018 00000001 ffff 0000 4c4f4f4d 00000001 00000000`))
	wantEqual(t, IsReadBackRequest(overTheWire(ReadBackRequest())), true)
	entries := []Entry{{HardTimeout: 9, Age: time.Minute, Connects: []Connect{{Whole(0xfb00), TDM(0xfa00, STS3c, 3)}}}}
	wantEqual(t, wire(must(ReadBackReply(entries))), unhex(`01110038 00000001 ffff 0000 4c4f4f4d 00000001 00000000
		001a 0009 0000003c  0036 0001 00000000  fb00  fa00 0003 00000002  000000000000`))
}

func TestALongReadBackComesInParts(t *testing.T) {
	entries := slices.Repeat([]Entry{{Connects: cflowMods[1].mod.Connects}}, 5000)
	reply := must(ReadBackReply(entries))
	wantEqual(t, len(reply.Bodies), 3)
	wantEqual(t, len(wire(reply)), 3*24+5000*32)
	wantEqual(t, must(DecodeReadBack(reply)), entries)
}

func TestTheErrorCodesHaveTheAddendumsBytes(t *testing.T) {
	for number, code := range []openflow.ErrorCode{
		openflow.ErrBadVCG, openflow.ErrCircuitOverlap, openflow.ErrSignalMismatch,
	} {
		refusal := &openflow.Error{Code: code}
		wantEqual(t, wire(refusal), unhex(fmt.Sprintf("0101000c 00000001 ffff %04x", number)))
		wantEqual(t, overTheWire(refusal).Code, code)
	}
}

func TestBitmapsSayWhatIsFreeAndInUse(t *testing.T) {
	timeslots := FreeTimeslots(192)
	timeslots.Occupy(60, 12)
	for timeslot, free := range map[int]bool{-1: false, 0: true, 59: true, 60: false, 71: false, 191: true, 192: false} {
		wantEqual(t, timeslots.IsFree(timeslot), free)
	}
	used, _ := Bandwidth{uint64(AllChannels | ListsSupported), uint64(CBand | Channel(3) | Channel(53))}.InUse()
	wantEqual(t, used.Channels(), []int{3, 53})
	wantEqual(t, len(AllChannels.Channels()), ChannelCount)
}

func TestAMalformedCFlowModIsRefusedWithItsCode(t *testing.T) {
	for body, code := range map[string]openflow.ErrorCode{
		`0000 0000`: openflow.ErrBadLength,
		`0009 0000 00000000 003c 0001 00000000 0001 0002`:                    openflow.ErrBadCommand,
		`0000 0000 00000000 003c ffff 00000000 0001 0002`:                    openflow.ErrBadLength,
		`0000 0000 00000000 0033 0001 00000000 0001 0002`:                    openflow.ErrBadLength,
		`0000 0000 00000000 003a 0001 00000000 0001 0002 0000 00000000`:      openflow.ErrSignalMismatch,
		`0000 0000 00000000 003c 0001 00000000 0001 0002 fffd 0018 00000000`: openflow.ErrBadActionLength,
	} {
		_, err := DecodeCFlowMod(&openflow.Unknown{Version: openflow.Version10, Number: 0xff, Body: unhex(body)})
		if !errors.Is(err, code) {
			t.Errorf("%s: got %v, want %v", body, err, code)
		}
	}
}

func TestWhatTheWireCannotSayIsNotSent(t *testing.T) {
	for _, mod := range []CFlowMod{
		{Command: 5},
		{Connects: []Connect{{Whole(0x10000), Whole(1)}}},
		{Connects: []Connect{{Whole(1), Whole(2)}, {Whole(3), TDM(4, STS1, 0)}}},
	} {
		if _, err := mod.Encode(StandardTypes); !errors.Is(err, openflow.ErrInexpressible) {
			t.Errorf("%v: got %v", mod, err)
		}
	}
}

var portNumbers = rapid.Map(rapid.Uint32Max(0xfeff), func(n uint32) openflow.PortNumber {
	return openflow.PortNumber(n)
})

func drawEnd(t *rapid.T, kind EndKind) End {
	switch port := portNumbers.Draw(t, "port"); kind {
	case PortEnd:
		return Whole(port)
	case TDMEnd:
		return TDM(port, rapid.Make[Signal]().Draw(t, "signal"), rapid.Uint16().Draw(t, "start"))
	case WaveEnd:
		return Wave(port, rapid.Make[Wavelengths]().Draw(t, "wavelengths"))
	default:
		return End{}
	}
}

func TestCircuitsSurviveTheWire(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in, out := EndKind(rapid.IntRange(1, 3).Draw(t, "in")), EndKind(rapid.IntRange(0, 3).Draw(t, "out"))
		action := rapid.Make[CircuitAction]().Draw(t, "action")
		actions := []openflow.Action{action.Encode(), openflow.Output{Port: 1}}
		commands := rapid.SampledFrom([]Command{Add, Modify, ModifyStrict, Delete, DeleteStrict, Drop})
		mod := &CFlowMod{
			Command:     commands.Draw(t, "command"),
			HardTimeout: rapid.Make[openflow.Seconds]().Draw(t, "timeout"),
			Actions:     actions[:rapid.IntRange(0, 2).Draw(t, "actions")],
		}
		for range rapid.IntRange(0, 3).Draw(t, "components") {
			mod.Connects = append(mod.Connects, Connect{drawEnd(t, in), drawEnd(t, out)})
		}
		wantEqual(t, must(DecodeCFlowMod(overTheWire(must(mod.Encode(StandardTypes))))), mod)
		wantEqual(t, *must(DecodeAction(action.Encode())), action)
		entries := []Entry{{Connects: mod.Connects, Actions: mod.Actions}, {Age: time.Hour, Connects: mod.Connects}}
		wantEqual(t, must(DecodeReadBack(overTheWire(must(ReadBackReply(entries))))), entries)
	})
}

func TestPacketPortsAreToldFromCircuitPorts(t *testing.T) {
	port := rapid.Custom(func(t *rapid.T) openflow.Port {
		return openflow.Port{
			Number: portNumbers.Draw(t, "number"), MAC: rapid.Make[openflow.MAC]().Draw(t, "mac"),
			Name: rapid.StringMatching(`[a-z0-9]{0,15}`).Draw(t, "name"), Current: RateOC48,
		}
	})
	circuitPort := rapid.Custom(func(t *rapid.T) CircuitPort {
		return CircuitPort{
			Port: port.Draw(t, "port"), Switching: SwitchesSONET,
			Bandwidth: rapid.SliceOfN(rapid.Uint64(), 0, 3).Draw(t, "words"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		features := &openflow.FeaturesReply{Ports: rapid.SliceOfN(port, 0, 6).Draw(t, "packet ports")}
		circuitPorts := rapid.SliceOfN(circuitPort, 0, 6).Draw(t, "circuit ports")
		wantEqual(t, SetCircuitPorts(features, circuitPorts), nil)
		gotPacket, gotCircuit, err := Ports(overTheWire(features))
		wantEqual(t, err, nil)
		wantEqual(t, gotPacket, features.Ports)
		wantEqual(t, gotCircuit, circuitPorts)
	})
}

// Whatever decodes must encode, and then decode to the same.
func FuzzDecode(f *testing.F) {
	for _, c := range cflowMods {
		f.Add(unhex(c.wire)[openflow.HeaderLength:])
		f.Add(must(ReadBackReply([]Entry{{Connects: c.mod.Connects, Actions: c.mod.Actions}})).Bodies[0])
	}
	f.Add(ShareReply([]Range{{Port: 1, Low: -8, High: 8}}).Bodies[0])
	f.Add(unhex(portStatus)[openflow.HeaderLength:])
	f.Add(unhex(portStatus)[2*openflow.HeaderLength:])
	f.Fuzz(func(t *testing.T, body []byte) {
		raw := func(number uint8) openflow.Message {
			return &openflow.Unknown{Version: openflow.Version10, Number: number, Body: body}
		}
		if mod, err := DecodeCFlowMod(raw(0xff)); err == nil {
			wantEqual(t, must(DecodeCFlowMod(must(mod.Encode(StandardTypes)))), mod)
			for _, action := range mod.Actions {
				_, _ = DecodeAction(action)
			}
		}
		if status, err := DecodeCPortStatus(raw(0xfe)); err == nil {
			wantEqual(t, must(DecodeCPortStatus(must(status.Encode(NOXTypes)))), status)
		}
		reply := &openflow.ExperimenterStatsReply{ID: Vendor, Bodies: [][]byte{body}}
		if entries, err := DecodeReadBack(reply); err == nil && len(body) <= maxBody {
			wantEqual(t, must(DecodeReadBack(must(ReadBackReply(entries)))), entries)
		}
		if ranges, err := DecodeShare(reply); err == nil {
			wantEqual(t, must(DecodeShare(ShareReply(ranges))), ranges)
		}
		if _, ports, err := Ports(&openflow.FeaturesReply{CircuitPortCount: 1, RawPorts: body}); err == nil {
			wantEqual(t, len(ports), 1)
		}
	})
}
