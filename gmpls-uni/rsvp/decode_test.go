package rsvp

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/topology"
)

// The objects of the lambda Path and Resv.
const (
	hexID        = `000c1701 0100a1b2 00000009`
	hexSession   = `00100107 c6336401 00000001 c0000201`
	hexHop       = `00180303 c0000201 00000000 0003000c c0000201 00000007`
	hexCoreHop   = `00180303 c0000202 00000000 0003000c c0000201 00000007`
	hexRefresh   = `00080501 00007530`
	hexRequest   = `00081304 08960021`
	hexLabelSet  = `000c2401 00000002 24000005`
	hexAttribute = `000ccf07 07070004 6c702d31`
	hexNotify    = `0008c301 c0000201`
	hexSender    = `000c0b07 c0000201 00000002`
	hexTspec     = `00240c02 00000007 01000006 7f000005 4e9502f9 00000000 4e9502f9 00000000 00000000`
	hexUpstream  = `00082302 24000005`
	hexStyle     = `00080801 0000000a`
	hexFlowspec  = `00240902 00000007 05000006 7f000005 4e9502f9 00000000 4e9502f9 00000000 00000000`
	hexFilter    = `000c0a07 c0000201 00000002`
	hexLabel     = `00081002 24000005`
	hexError     = `000c0601 c0000202 04180006`
	hexHello     = `000c1601 00000001 00000000`
)

var (
	pathObjects = []string{
		hexID, hexSession, hexHop, hexRefresh, hexRequest, hexLabelSet, hexAttribute, hexNotify, hexSender, hexTspec,
		hexUpstream,
	}
	resvObjects = []string{hexID, hexSession, hexCoreHop, hexRefresh, hexStyle, hexFlowspec, hexFilter, hexLabel}
	sampleID    = &MessageID{Epoch: 0xa1b2, Number: 9, WantsAck: true}
)

// pathWith and resvWith put objects first, where they take the place of others of their class.
func pathWith(objects ...string) string { return framed(TypePath, append(objects, pathObjects...)...) }
func resvWith(objects ...string) string { return framed(TypeResv, append(objects, resvObjects...)...) }

func TestAPathAndAResvHaveTheBytesOfTheRFCs(t *testing.T) {
	for want, body := range map[string]Body{pathWith(): lambdaPath(), resvWith(): lambdaResv()} {
		got := mustAppend(t, Message{TTL: 255, ID: sampleID, Body: body}, nil)
		clear(got[checksumOffset:][:2])
		mustEqual(t, got, unhex(want))
	}
}

func TestAChecksumOfZeroIsSentAsAllOnes(t *testing.T) {
	m := Message{Body: &Hello{Instance: 0xffff - 0x1014 - 0x0014 - 0x000c - 0x1601}}
	data := mustAppend(t, m, nil)
	mustEqual(t, data[checksumOffset:][:2], []byte{0xff, 0xff})
	mustEqual(t, mustDecode(t, data, nil), m)
}

var dropped = []struct {
	name, hex string
	cause     error
	says      string
}{
	{"nothing", ``, ErrLength, "less than a header"},
	{"version 2", `20140000 ff000008`, ErrMalformed, "version is 2"},
	{"a wrong checksum", `10141234 ff000014` + hexHello, ErrChecksum, "0x1234"},
	{"a message that is cut off", `10140000 ff000018` + hexHello, ErrLength, "says 24 bytes, and there are 20"},
	{"bytes after the message", framed(TypeHello, hexHello) + `00000000`, ErrLength, "says 20 bytes"},
	{"an unknown type", framed(99), ErrType, "99"},
	{"half an object header", framed(TypeHello, hexHello, `0004`), ErrLength, "2 bytes follow"},
	{"an object of no length", pathWith(`00000501`), ErrLength, "TIME_VALUES says 0"},
	{"an object of an odd length", pathWith(`00060501 00007530`), ErrLength, "says 6"},
	{"an object beyond the end", framed(TypeHello, `00101601 00000001 00000000`), ErrLength, "HELLO says 16"},
	{"a short object", pathWith(`00080107 c6336401`), ErrLength, "SESSION of C-Type 7"},
	{"a long object", pathWith(`000c0501 00007530 00000000`), ErrLength, "body of 8 bytes"},
	{"a TLV of no length", pathWith(`00100303 c0000201 00000000 00090000`), ErrLength, "TLV of type 9"},
	{"a TLV beyond its object", pathWith(`00140303 c0000201 00000000 0003000c c0000201`), ErrLength, "TLV"},
	{"a short TLV", pathWith(`00140303 c0000201 00000000 00030008 c0000201`), ErrLength, "TLV of type 3"},
	{"a name beyond its object", pathWith(`000ccf07 07070005 6c702d31`), ErrLength, "name says 5"},
	{"priority 8", pathWith(`0008cf07 08070000`), ErrMalformed, "priority is 8"},
	{"no refresh period", pathWith(`00080501 00000000`), ErrMalformed, "refresh period"},
	{"a recorded step of no length", pathWith(`00081501 01000000`), ErrLength, "RECORD_ROUTE"},
	{"a short excluded step", pathWith(`0008e801 04040000`), ErrLength, "EXCLUDE_ROUTE"},
	{"a late INTEGRITY", framed(TypeHello, hexHello, `00040401`), ErrMalformed, "not the first"},
	{"a short INTEGRITY", framed(TypeHello, `00040401`, hexHello), ErrIntegrity, "0 bytes"},
	{"a Path without a TSPEC", framed(TypePath, pathObjects[:9]...), ErrMalformed, "Path has no SENDER_TSPEC"},
	{"a Resv without a label", framed(TypeResv, resvObjects[:7]...), ErrMalformed, "Resv has no LABEL"},
	{"a sender without a label", resvWith(hexFilter), ErrMalformed, "sender in the Resv has no LABEL"},
	{"a PathErr without an error", framed(TypePathErr, hexSession), ErrMalformed, "no ERROR_SPEC"},
	{"an empty Ack", framed(TypeAck), ErrMalformed, "no MESSAGE_ID_ACK"},
	{"an empty list of ids", framed(TypeSrefresh, `00081901 00000001`), ErrLength, "MESSAGE_ID_LIST"},
	{"a Notify about nothing", framed(TypeNotify, hexError), ErrMalformed, "no SESSION"},
	{
		"a Notify without a sender", framed(TypeNotify, hexError, hexSession, hexSession, hexSender),
		ErrMalformed, "neither",
	},
	{"an unknown object and a bad length", pathWith(`00046401`, `00000501`), ErrLength, "says 0"},
	{"an empty bundle", framed(TypeBundle), ErrMalformed, "empty"},
	{"a nested bundle", framed(TypeBundle, framed(TypeBundle, pathWith())), ErrMalformed, "holds another"},
	{"a bundled message of no length", framed(TypeBundle, `10140000 ff000000`), ErrLength, "no whole message"},
	{"a bundle that is cut off", framed(TypeBundle, pathWith(), `10140000 ff000014`), ErrLength, "last 8 bytes"},
}

func TestABrokenMessageIsDroppedWithItsCause(t *testing.T) {
	for _, c := range dropped {
		m, err := Decode(unhex(c.hex), nil)
		if !errors.Is(err, c.cause) || !strings.Contains(err.Error(), c.says) || m.Body != nil {
			t.Errorf("%s: got %v and %v; want only %v, with %q", c.name, m.Body, err, c.cause, c.says)
		}
	}
}

var rejected = []struct {
	name, hex string
	want      Fault
}{
	{"an unknown class", pathWith(`00087f03 00000000`), UnknownClass | 0x7f03},
	{"a detour", pathWith(`000c3f07 c0000201 c0000202`), UnknownClass | 0x3f07},
	{"an unknown C-Type", pathWith(`00081309 00000000`), UnknownType | 0x1309},
	{"an unknown C-Type of a high class", resvWith(`0008c409 00000000`), UnknownType | 0xc409},
	{"two faults", pathWith(`00046401`, `00046501`), UnknownClass | 0x6401},
	{"an empty explicit route", pathWith(`00041401`), BadRoute},
	{"an explicit step beyond its route", pathWith(`00081401 0108c000`), BadRoute},
	{"a prefix of 33 bits", pathWith(`000c1401 0108c000 02022100`), BadRoute},
	{"a range of one label", pathWith(`000c2401 02000002 24000005`), EmptyLabelSet},
	{"an unknown action", pathWith(`000c2401 04000002 24000005`), EmptyLabelSet},
	{"half a flexi-grid label", pathWith(`000c2401 00000002 6a000064`), EmptyLabelSet},
	{"a label of several slots", resvWith(`00141002 6a000064 00060000 6a000070 00060000`), UnacceptableLabel},
	{"a slot of no width", pathWith(`00080c08 00000000`), BadTspec},
	{"a multiplier of zero", resvWith(`00140904 06000000 00000000 00000000 00000000`), BadFlowspec},
	{"a rate that is no number", pathWith(strings.ReplaceAll(hexTspec, "4e9502f9", "7fc00000")), BadTspec},
	{"a negative rate", pathWith(strings.ReplaceAll(hexTspec, "4e9502f9", "ce9502f9")), BadTspec},
	{"an infinite rate", pathWith(strings.ReplaceAll(hexTspec, "4e9502f9", "7f800000")), BadTspec},
	{"the wildcard style", resvWith(`00080801 00000011`), UnknownStyle},
	{"links with 1+1 protection", pathWith(`00082501 00000010`), NoLinkProtection},
	{"1+1 protection from end to end", pathWith(`000c2502 00100000 00000000`), NoProtection},
}

func TestARejectionComesWithWhatItsAnswerNeeds(t *testing.T) {
	for _, c := range rejected {
		t.Run(c.name, func(t *testing.T) {
			m, err := Decode(unhex(c.hex), nil)
			if rejection, is := errors.AsType[*Rejection](err); !is || rejection.Fault != c.want {
				t.Fatalf("got %v, want %v", err, c.want)
			}
			mustEqual(t, m.ID, sampleID)
			cause := Error{Node: core, Fault: c.want}
			if p, isPath := m.Body.(*Path); isPath {
				mustEqual(t, PathTear{LSP: p.LSP, Hop: p.Hop}, PathTear{LSP: lsp, Hop: edgeHop})
				m.Body = &PathErr{LSP: p.LSP, Error: cause, Traffic: p.Traffic, Upstream: p.Upstream}
			} else {
				r := m.Body.(*Resv)
				mustEqual(t, ResvTear{LSP: r.LSP, Hop: r.Hop}, ResvTear{LSP: lsp, Hop: coreHop})
				m.Body = &ResvErr{LSP: r.LSP, Hop: r.Hop, Error: cause, Style: r.Style, Traffic: r.Traffic, Label: r.Label}
			}
			mustEqual(t, mustDecode(t, mustAppend(t, m, nil), nil), m)
		})
	}
}

func backwards(objects []string) []string {
	objects = slices.Clone(objects)
	slices.Reverse(objects)
	return objects
}

var tolerated = []struct {
	name, hex string
	want      Body
}{
	{"a Path backwards", framed(TypePath, backwards(pathObjects)...), lambdaPath()},
	{"a Resv backwards", framed(TypeResv, backwards(resvObjects)...), lambdaResv()},
	{
		"padding, an ADSPEC and a class to ignore",
		pathWith(`00080009 ffffffff`, `00080d02 00000000`, `0008bf01 00000000`), lambdaPath(),
	},
	{
		"a range of the flexible grid with an open end",
		framed(TypePath, slices.Replace(slices.Clone(pathObjects), 5, 6,
			`00182401 02000002 00000000 00000000 6a000064 00060000`)...),
		changed(lambdaPath(), func(p *Path) {
			p.Labels = LabelSet{{Range: true, Labels: []Label{label("00000000"), label("6a000064 00060000")}}}
		}),
	},
	{"a bad suggested label", pathWith(`00048102`), lambdaPath()},
	{"a suggested label of an unknown C-Type", pathWith(`00088109 00000000`), lambdaPath()},
	{
		"objects to pass on", pathWith(`0008c001 01020304`, `00080e01 05060708`, `00082501 00000012`),
		changed(lambdaPath(), func(p *Path) {
			p.Extra = []Object{{192, 1, []byte{1, 2, 3, 4}}, {14, 1, []byte{5, 6, 7, 8}}, {37, 1, []byte{0, 0, 0, 0x12}}}
		}),
	},
	{
		"a hop whose first TLV is text",
		pathWith(`00200303 c0000201 00000000 02040005 41000000 0003000c c0000201 00000007`),
		changed(lambdaPath(), func(p *Path) { p.Hop.Others = string(unhex(`02040005 41000000`)) }),
	},
	{
		"a packet router's Path, with affinities and fast reroute",
		pathWith(`00081301 00000800`, `0018cf01 00000001 00000002 00000004 04030504 74310000`,
			`0018cd01 07070602 00000000 00000000 00000000 00000000`, `00081401 a0040001`,
			`00240c02 00000007 01000006 7f000005 49189680 447a0000 7f800000 00000014 000005dc`),
		changed(lambdaPath(), func(p *Path) {
			p.Request, p.Traffic.Rate = LabelRequest{EncodingPacket, SwitchingPacket, 0x0800}, 5*topology.Mbps
			p.Attribute = &Attribute{Setup: 4, Holding: 3, Flags: 5, Name: "t1", Affinities: [3]uint32{1, 2, 4}}
			p.Extra = []Object{{205, 1, unhex(`07070602 00000000 00000000 00000000 00000000`)}}
			p.Explicit = Route{{Kind: OtherStep, Loose: true, Raw: unhex(`a0040001`)}}
		}),
	},
	{
		"a packet router's Resv for two senders",
		framed(TypeResv, hexSession, hexCoreHop, hexRefresh, `00080801 00000012`, hexFlowspec, hexFilter,
			`00081001 00000010`, `000c0a07 c0000201 00000003`, `00081001 00000011`, `000c1501 0108c000 02022000`),
		changed(lambdaResv(), func(r *Resv) {
			r.Style, r.Label = SharedExplicit, label("00000010")
			r.Others = []Flow{{moved, tenGig, label("00000011"), Route{{Link: Link{Address: core}, Prefix: 32}}}}
		}),
	},
	{
		"an error that repeats a bad request, and has a bad hint",
		framed(TypePathErr, hexSession, hexError, `000c8201 02000002 24000005`, hexSender, `00080c08 00000000`),
		&PathErr{
			LSP: lsp, Error: Error{Node: core, Fault: UnacceptableLabel, StateRemoved: true},
			Traffic: Traffic{Kind: OtherTraffic, Type: flexiTraffic, Raw: "\x00\x00\x00\x00"},
		},
	},
	{
		"a restart without recovery", framed(TypeHello, hexHello, `000c8301 000003e8 00000000`),
		&Hello{Instance: 1, Restart: &Restart{Time: time.Second}},
	},
}

func TestWhatOthersSendIsReadAsFarAsTheTypesAllow(t *testing.T) {
	for _, c := range tolerated {
		t.Run(c.name, func(t *testing.T) {
			datagram := unhex(c.hex)
			m := mustDecode(t, datagram, nil)
			clear(datagram)
			mustEqual(t, m.Body, c.want)
		})
	}
}

func TestABadMessageDoesNotTakeItsBundleWithIt(t *testing.T) {
	datagram := unhex(framed(TypeBundle, pathWith(`00046401`), `10141234 ff000014`+hexHello, resvWith()))
	bundle := mustDecode(t, datagram, nil).Body.(*Bundle)
	mustEqual(t, bundle.Messages, []Message{{TTL: 255, ID: sampleID, Body: lambdaResv()}})
	if f := bundle.Failures; len(f) != 2 || !errors.Is(f[1].Err, ErrChecksum) {
		t.Fatalf("the failures are %v", f)
	}
	mustEqual[error](t, bundle.Failures[0].Err, &Rejection{UnknownClass | 0x6401})
	mustEqual[Body](t, bundle.Failures[0].Message.Body, lambdaPath())
}

// FuzzDecode requires that all that is accepted can be sent on, and comes back as the same bytes.
func FuzzDecode(f *testing.F) {
	for _, s := range Samples() {
		f.Add(s.Bytes(f))
	}
	for _, c := range dropped {
		f.Add(unhex(c.hex))
	}
	for _, c := range rejected {
		f.Add(unhex(c.hex))
	}
	for _, c := range tolerated {
		f.Add(unhex(c.hex))
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		_, _ = Decode(datagram, secret)
		if datagram = bytes.Clone(datagram); len(datagram) >= headerSize {
			// Few changes would get past these two.
			clear(datagram[checksumOffset:][:2])
			wire.PutUint16(datagram[lengthOffset:], uint16(len(datagram)))
		}
		m, err := Decode(datagram, nil)
		if _, isRejection := errors.AsType[*Rejection](err); (m.Body != nil) != (err == nil || isRejection) {
			t.Fatalf("got %v with %v", m.Body, err)
		}
		if err != nil {
			return
		}
		messages := []Message{m}
		if bundle, is := m.Body.(*Bundle); is {
			messages = bundle.Messages
		}
		for _, m := range messages {
			m.Integrity = nil
			again := mustAppend(t, m, nil)
			mustEqual(t, mustAppend(t, mustDecode(t, again, nil), nil), again)
		}
	})
}
