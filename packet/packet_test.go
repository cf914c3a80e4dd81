package packet_test

import (
	"encoding/hex"
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"

	"lightloom/packet"
	"lightloom/topology"
)

// drawFrame returns a frame that gopacket has made, the length of its headers, and what is in them.
func drawFrame(t *rapid.T) (frame []byte, needed int, want packet.Headers) {
	bytes := func(n int) []byte { return rapid.SliceOfN(rapid.Byte(), n, n).Draw(t, "bytes") }
	want = packet.Headers{
		InPort: 7, Source: topology.MAC(bytes(6)), Destination: topology.MAC(bytes(6)), VLAN: packet.Untagged,
		Protocol: packet.UDP, DSCP: packet.CodePoint(rapid.Uint8Max(63).Draw(t, "dscp")), EtherType: packet.IPv4,
		SourcePort: rapid.Uint16().Draw(t, "source"), DestinationPort: rapid.Uint16().Draw(t, "destination"),
	}
	var ip, transport gopacket.SerializableLayer
	transport = &layers.UDP{SrcPort: layers.UDPPort(want.SourcePort), DstPort: layers.UDPPort(want.DestinationPort)}
	if rapid.Bool().Draw(t, "tcp") {
		want.Protocol = packet.TCP
		transport = &layers.TCP{SrcPort: layers.TCPPort(want.SourcePort), DstPort: layers.TCPPort(want.DestinationPort)}
	}
	if class, next := want.DSCP.Value()<<2|1, layers.IPProtocol(want.Protocol); rapid.Bool().Draw(t, "ipv6") {
		want.SourceIP, want.DestinationIP = netip.AddrFrom16([16]byte(bytes(16))), netip.AddrFrom16([16]byte(bytes(16)))
		want.EtherType, needed = packet.IPv6, 14+40+4
		ip = &layers.IPv6{
			Version: 6, TrafficClass: class, NextHeader: next,
			SrcIP: want.SourceIP.AsSlice(), DstIP: want.DestinationIP.AsSlice(),
		}
	} else {
		want.SourceIP, want.DestinationIP = netip.AddrFrom4([4]byte(bytes(4))), netip.AddrFrom4([4]byte(bytes(4)))
		needed = 14 + 24 + 4
		ip = &layers.IPv4{
			Version: 4, TOS: class, Protocol: next, SrcIP: want.SourceIP.AsSlice(), DstIP: want.DestinationIP.AsSlice(),
			Options: []layers.IPv4Option{{OptionType: 148, OptionLength: 4, OptionData: []byte{0, 0}}},
		}
	}
	ethernet := &layers.Ethernet{
		SrcMAC: want.Source[:], DstMAC: want.Destination[:], EthernetType: layers.EthernetType(want.EtherType),
	}
	stack := []gopacket.SerializableLayer{ethernet, ip, transport}
	if rapid.Bool().Draw(t, "tagged") {
		want.VLAN, needed = packet.VLAN(rapid.IntRange(1, 4094).Draw(t, "vlan")), needed+4
		tag := &layers.Dot1Q{Priority: 5, VLANIdentifier: uint16(want.VLAN), Type: ethernet.EthernetType}
		ethernet.EthernetType, stack = layers.EthernetTypeDot1Q, []gopacket.SerializableLayer{ethernet, tag, ip, transport}
	}
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, stack...); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes(), needed, want
}

func TestHeadersAreReadAsGopacketWroteThemAndATruncatedFrameIsRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		frame, needed, want := drawFrame(t)
		var got packet.Headers
		if _, err := got.Parse(7, frame); err != nil || got != want {
			t.Fatalf("got %+v, %v, want %+v", got, err, want)
		}
		cut := rapid.IntRange(0, needed-1).Draw(t, "cut")
		if _, err := got.Parse(7, frame[:cut]); !errors.Is(err, packet.ErrTruncated) {
			t.Fatalf("a truncated frame gives %v", err)
		}
	})
}

func TestTwoMatchesOverlapJustIfSomeFrameMeetsBoth(t *testing.T) {
	prefixes := []netip.Prefix{
		{}, netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("10.1.0.0/16"), netip.MustParsePrefix("11.0.0.0/8"),
	}
	var frames []packet.Headers
	for i := range 2 * 2 * 2 * 3 {
		frames = append(frames, packet.Headers{
			InPort: topology.PortNumber(1 + i%2), DestinationPort: uint16(1 + i/2%2), VLAN: packet.VLAN(1 + i/4%2),
			SourceIP: prefixes[1+i/8].Addr(),
		})
	}
	match := rapid.Custom(func(t *rapid.T) packet.Match {
		value := func() uint16 { return rapid.Uint16Max(2).Draw(t, "value") }
		return packet.Match{
			InPort: topology.PortNumber(value()), DestinationPort: value(), VLAN: packet.VLAN(value()),
			SourceIP: rapid.SampledFrom(prefixes).Draw(t, "prefix"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		a, b, shared := match.Draw(t, "a"), match.Draw(t, "b"), false
		for i := range frames {
			shared = shared || (a.Selects(&frames[i]) && b.Selects(&frames[i]))
		}
		if a.Overlaps(&b) != shared {
			t.Fatalf("a frame meets both %v and %v: %v", a, b, shared)
		}
	})
}

func TestAMatchThatLacksWhatItRestsOnFailsItsCheck(t *testing.T) {
	for _, match := range []packet.Match{
		{Protocol: packet.UDP}, {EtherType: packet.IPv4, DestinationPort: 53}, {VLAN: 5000}, {EtherType: 0x8100},
		{EtherType: packet.IPv6, SourceIP: netip.MustParsePrefix("10.0.0.0/8")},
		{EtherType: packet.IPv4, SourceIP: netip.MustParsePrefix("10.0.0.1/8")},
	} {
		if match.Check() == nil {
			t.Errorf("%+v passes", match)
		}
	}
}

func TestAnOutputToTheMatchedInputPortSendsTheFrameBack(t *testing.T) {
	actions, err := packet.ActionsSpec{Output: []int64{3, 4}}.Actions(packet.Match{InPort: 3})
	if err != nil || actions != packet.Output(packet.ToIngress, 4) {
		t.Errorf("the actions are %v, %v", actions, err)
	}
}

func TestPortsAreFoundBehindIPv6ExtensionHeadersButNotInFragments(t *testing.T) {
	frame := func(extension packet.Protocol) []byte {
		frame := make([]byte, 14+40+8+8)
		frame[12], frame[13], frame[14+6], frame[14+40], frame[14+40+8+3] = 0x86, 0xdd, byte(extension), 17, 53
		return frame
	}
	for extension, port := range map[packet.Protocol]uint16{0: 53, 43: 53, 60: 53, 44: 0} {
		var got packet.Headers
		_, err := got.Parse(1, frame(extension))
		if err != nil || got.Protocol != packet.UDP || got.DestinationPort != port {
			t.Errorf("behind %d: %+v, %v", extension, got, err)
		}
	}
}

func TestThePlaceOfAStoredFlowKeepsItsKey(t *testing.T) {
	match, _ := packet.Selector{InPort: "1", IPDst: "10.0.0.0/8", UDPDst: "53"}.Match()
	const want = "00000001" + "0064" + "0800" + "0000" + "0000" + "0035" + "1100" + "00ff" + "04080a000000"
	if got := hex.EncodeToString(packet.Place{Priority: 100, Match: match}.Key()); got != want+strings.Repeat("00", 12) {
		t.Errorf("the key is %s", got)
	}
}
