package linkstate

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

const (
	exactNLRI = `0002 003f 02 0000000000000000 0100 0012 0200 0004 0000fde8 0203 0006 0000000000a1
		0101 0010 0200 0004 0000fde9 0203 0004 c0000201 0102 0008 00000003 00000004`
	exactAttribute = `0441 0004 4cee6b28 0444 0004 01000000 0447 0003 ffffff 0448 0004 00000007 0449 0001 2a
		044a 0007 61 254333 254139`
)

func TestALinksExactBytes(t *testing.T) {
	nlri, attribute, err := Item{Link: &Link{
		From: NodeID{65000, "0000.0000.00a1"}, To: NodeID{65001, "192.0.2.1"}, FromPort: 3, ToPort: 4,
		Name: "aé", Metric: 1 << 24, Mbps: 1000, Risks: []uint32{7}, Opaque: []byte{42},
	}}.Encode()
	if err != nil || !bytes.Equal(nlri, unhex(t, exactNLRI)) || !bytes.Equal(attribute, unhex(t, exactAttribute)) {
		t.Errorf("got %x, %x and %v", nlri, attribute, err)
	}
}

func TestARouterIDNeverChanges(t *testing.T) {
	if got := RouterID("abc"); got != "ba78.16bf.8f01" {
		t.Error(got)
	}
}

func drawItem(t *rapid.T) Item {
	octets := func(least, most int) []byte { return rapid.SliceOfN(rapid.Byte(), least, most).Draw(t, "bytes") }
	number := func() uint32 { return rapid.Uint32().Draw(t, "number") }
	id := func() NodeID { return NodeID{number(), routerText(octets(4, 8))} }
	name := rapid.StringOfN(rapid.RuneFrom([]rune("%25C3A9 é"), unicode.Letter), 0, 20, -1).Draw(t, "name")
	switch rapid.IntRange(0, 2).Draw(t, "kind") {
	case 0:
		return Item{Node: &Node{id(), name, unlessEmpty(octets(0, 400))}}
	case 1:
		mbps := float64(rapid.IntRange(0, 999_999).Draw(t, "digits"))
		mbps /= rapid.SampledFrom([]float64{1, 100}).Draw(t, "scale")
		risks := append([]uint32(nil), rapid.SliceOf(rapid.Uint32()).Draw(t, "risks")...)
		return Item{Link: &Link{id(), id(), number(), number(), name, number(), mbps, risks, unlessEmpty(octets(0, 400))}}
	}
	size := rapid.SampledFrom([]int{4, 16}).Draw(t, "size")
	address, _ := netip.AddrFromSlice(octets(size, size))
	return Item{Prefix: &Prefix{id(), netip.PrefixFrom(address, rapid.IntRange(0, 8*size).Draw(t, "bits")).Masked()}}
}

func TestEveryItemArrivesAsItWasSent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		item := drawItem(t)
		nlri, attribute, err := item.Encode()
		if err != nil {
			t.Fatal(err)
		}
		got, passedOn, err := Decode(nlri, attribute, 1)
		if err != nil || !reflect.DeepEqual(got, item) || !bytes.Equal(passedOn, nlri) {
			t.Fatalf("%v, sent as %x, became %+v %+v %+v: %v", item, attribute, got.Node, got.Link, got.Prefix, err)
		}
	})
}

func TestAnNLRIIsPassedOnInOrderAndWithItsAS(t *testing.T) {
	const header = "03 0000000000000001"
	_, got, err := Decode(unhex(t, "0001 0020"+header+"ffff 0001 2a 0100 000e ff00 0002 beef 0203 0004 0a000001"), nil, 7)
	want := unhex(t, "0001 0028"+header+"0100 0016 0200 0004 00000007 0203 0004 0a000001 ff00 0002 beef ffff 0001 2a")
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %x and %v", got, err)
	}
}

func TestWhatIsMalformedIsRefusedWithItsReason(t *testing.T) {
	const header, router = "0000 03 0000000000000000", "0203 0004 0a000001"
	const local, remote = "0100 0008" + router, "0101 0008" + router
	for words, c := range map[string]struct{ nlri, attribute string }{
		"no protocol":                 {"0001 0001 03", ""},
		"(TLV 256) are missing":       {"0001" + header, ""},
		"(TLV 257) are missing":       {"0002" + header + local, ""},
		"(TLV 265) is missing":        {"0003" + header + local, ""},
		"TLV 256 is there twice":      {"0001" + header + local + local, ""},
		"TLV 512 is there twice":      {"0001" + header + "0100 0018 0200 0004 00000001 0200 0004 00000002" + router, ""},
		"a prefix of 33 bits":         {"0003" + header + local + "0109 0006 21 0a00000000", ""},
		"a prefix of 24 bits":         {"0003" + header + local + "0109 0003 18 0a00", ""},
		"claims 9 bytes where 1":      {"0001" + header + local, "0402 0009 61"},
		"2 bytes follow":              {"0001" + header + local, "0402"},
		"TLV 1096 cannot have 3":      {"0002" + header + local + remote, "0448 0003 000000"},
		"the bandwidth is NaN":        {"0002" + header + local + remote, "0441 0004 7fc00000"},
		"the bandwidth is -1":         {"0002" + header + local + remote, "0441 0004 bf800000"},
		"a type that is not imported": {"0005" + header + local, ""},
	} {
		_, _, err := Decode(unhex(t, c.nlri), unhex(t, c.attribute), 1)
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, not %q", err, words)
		}
	}
}

func TestANameCannotSteerATerminal(t *testing.T) {
	if got := nameText([]byte("a\x1b[2J%1B%C2%9B\xff 5%\x00")); got != "a\ufffd[2J%1B\ufffd\ufffd 5%" {
		t.Errorf("%q", got)
	}
}

// FuzzDecode also holds that the next speaker reads in what is passed on just what we did.
func FuzzDecode(f *testing.F) {
	f.Add(unhex(f, exactNLRI), unhex(f, exactAttribute))
	f.Add(unhex(f, "0003 0000 03 0000000000000000 0100 0008 0203 0004 0a000001 0109 0003 10 0a01"), []byte{})
	f.Fuzz(func(t *testing.T, nlri, attribute []byte) {
		item, passedOn, err := Decode(nlri[:min(len(nlri), 4096)], attribute, 1)
		if err != nil {
			return
		}
		again, passedOnAgain, err := Decode(passedOn, attribute, 1)
		if err != nil || !reflect.DeepEqual(again, item) || !bytes.Equal(passedOnAgain, passedOn) {
			t.Errorf("%v became %v: %v", item, again, err)
		}
	})
}
