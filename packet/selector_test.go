package packet

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func selectorOf(text string) (m Selector) {
	for word := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(word, "=")
		m.Set(name, Value(value))
	}
	return m
}

func selects(t interface{ Fatal(...any) }, match Selector, packet Bits) bool {
	patterns, err := match.Patterns()
	if err != nil {
		t.Fatal(err)
	}
	return slices.ContainsFunc(patterns, func(p Pattern) bool { return p.Selects(&packet) })
}

func TestARangeSelectsJustItsValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		low := rapid.IntRange(0, 600).Draw(t, "low")
		high := rapid.IntRange(low, 600).Draw(t, "high")
		for name, text := range map[string]func(int) string{
			"udp_src": func(n int) string { return fmt.Sprint(n) }, "vlan": func(n int) string { return fmt.Sprint(n) },
			"ip_dst":  func(n int) string { return fmt.Sprintf("192.168.%d.%d", n>>8, n&255) },
			"ip_src":  func(n int) string { return fmt.Sprintf("2001:db8::%x", n) },
			"eth_src": func(n int) string { return fmt.Sprintf("02:00:00:00:%02x:%02x", n>>8, n&255) },
		} {
			for _, n := range []int{max(low-1, 0), low, (low + high) / 2, high, high + 1} {
				packet, _ := selectorOf(name + "=" + text(n)).Packet()
				if got := selects(t, selectorOf(name+"="+text(low)+"-"+text(high)), packet); got != (low <= n && n <= high) {
					t.Fatalf("%s=%s is selected: %v", name, text(n), got)
				}
			}
		}
	})
}

func TestFramesAreReadAsASwitchReadsThem(t *testing.T) {
	const stations, ip = "02000000000b 02000000000a ", "4528 0020 0000 0000 40%02x 0000 0a000001 0a000002 "
	udp := fmt.Sprintf(ip, 17) + "0035 1f90 000c 0000"
	for frame, match := range map[string]string{
		"0800" + udp: "eth_src=02:00:00:00:00:0a eth=02:00:00:00:00:0b vlan=0 " +
			"ip_dscp=10 ip=10.0.0.2 udp_src=53 tp_port=8080",

		"8100 a00a 0800" + udp:                      "vlan=10 vlan_pcp=5 udp_dst=8080",
		"0028 aaaa03 000000 0800" + udp:             "ip_src=10.0.0.1 udp_dst=8080",
		"0028 424203" + udp:                         "eth_type=0x5ff",
		"0800" + fmt.Sprintf(ip, 1) + "0803 0000":   "ip_proto=1 tp_src=8 tp_dst=3",
		"0800" + fmt.Sprintf(ip, 132) + "0001 0002": "ip_proto=132 tp_dst=2",
		"0800 4528": "eth_type=0x800 ip_src=0.0.0.0",

		"0806 0001 0800 0604 0002 02000000000a 0a000001 02000000000b 0a000002":   "eth_type=0x806 ip_proto=2 ip=10.0.0.2",
		"86dd 6000 0000 0004 0640" + strings.Repeat("20010db8", 8) + "0001 0002": "ip=2001:db8:2001::/48 tcp_dst=2",
	} {
		data, _ := hex.DecodeString(strings.ReplaceAll(stations+frame, " ", ""))
		var packet Bits
		if packet.Read(7, data); !selects(t, selectorOf(match+" in_port=7"), packet) {
			t.Errorf("%s is read as %v, and not as %s", frame, new(Only(&packet)).Describe(), match)
		}
	}
}

func TestADescriptionSelectsWhatItsPatternDoes(t *testing.T) {
	for _, text := range []string{
		"", "in_port=3 vlan=0", "vlan=0/0xfff", "vlan=8-15 vlan_pcp=2", "eth_dst=01:00:00:00:00:00/01:00:00:00:00:00",
		"ip=10.0.0.0/255.0.255.0 tp_dst=1024-2047", "ip_src=10.0.0.1",
		"ip_dst=2001:db8::/65 ip_dscp=3", "ip_proto=1 tp_src=8",
	} {
		patterns, _ := selectorOf(text).Patterns()
		for _, p := range patterns {
			if again, err := p.Describe().Patterns(); err != nil || !slices.Equal(again, []Pattern{p}) {
				t.Errorf("%s has a pattern that is described as %v: %v", text, p.Describe(), err)
			}
		}
	}
}

func TestABadMatchIsRefusedByItsField(t *testing.T) {
	for text, want := range map[string]string{
		"vlan=4096":                         "vlan: 4096 is above 4095",
		"vlan=20-10":                        "vlan: the range 20-10 runs backwards",
		"vlan=1,,2":                         `vlan: "" is not a number`,
		"ip_src=10.0.0.10-20":               "ip_src: a range has both its ends in full",
		"ip_src=10.0.0.1/24":                "ip_src: 10.0.0.1 has bits set beyond its mask",
		"ip=10.0.0.0/33":                    "ip: the length of a prefix is from 0 to 32",
		"eth_src=02:00":                     `eth_src: "02:00" is not an Ethernet address`,
		"eth_type=0x8100":                   "eth_type: a switch matches the type behind the tag",
		"vlan=1 tcp_dst=80 udp_src=53":      "udp_src: no packet has this together with the tcp_dst",
		"vlan=0 vlan_pcp=1":                 "vlan_pcp: no packet has this together with the vlan",
		"tp_port=1-65534 vlan=1-4094":       "tp_port: the ranges and lists of the match make more than 1024",
		"vlan=" + strings.Repeat("1,", 1e5): "vlan: it is longer than the limit",
	} {
		if _, err := selectorOf(text).Patterns(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.40s: got %.200v, want %s", text, err, want)
		}
	}
}

func TestAValueIsANumberOrATextInJSON(t *testing.T) {
	const text = `{"eth_type":"0x800","vlan":0,"tcp_dst":"80-90"}`
	var m Selector
	err := json.Unmarshal([]byte(text), &m)
	if again, _ := json.Marshal(m); err != nil || string(again) != text {
		t.Errorf("got %s, %v", again, err)
	}
	if json.Unmarshal([]byte(`{"vlan": [1]}`), &m) == nil || json.Unmarshal([]byte(`{"vlan": 1.5}`), &m) == nil {
		t.Error("a list or a fraction was taken")
	}
}

func FuzzSelector(f *testing.F) {
	f.Add("ip=10.0.0.1-10.0.0.9,::1/128 vlan=0-7 tp_port=0x50/0xfff0", []byte("a frame that is none"))
	f.Add("eth_src=02:00:00:00:00:01 ip_dst=2001:db8::/65 vlan=0 tcp_dst=80 ip_dscp=0", []byte{})
	f.Fuzz(func(t *testing.T, text string, frame []byte) {
		new(Bits).Read(1, frame)
		patterns, err := selectorOf(text).Patterns()
		if (err == nil) != (len(patterns) > 0) || len(patterns) > MaxPatterns {
			t.Errorf("%d patterns, and %v", len(patterns), err)
		}
		if match, err := selectorOf(text).Match(); err == nil {
			if again, err := match.Selector().Match(); again != match || err != nil || match.Check() != nil {
				t.Errorf("%+v comes back as %+v: %v, %v", match, again, err, match.Check())
			}
		}
	})
}

func TestTheMatchOfOneEntryIsCompletedOrRefusedByItsField(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 "any",
		"udp_dst=53":                       "udp_dst=53",
		"ip_proto=6 tp_dst=0x50":           "tcp_dst=80",
		"ip_proto=1 ip_dst=10.0.0.1":       "ip_proto=1 ip_dst=10.0.0.1",
		"ip_src=10.0.0.0-10.0.0.255":       "eth_type=0x0800 ip_src=10.0.0.0/24",
		"tcp_src=1 ip_dst=2001:db8::1":     "eth_type=0x86dd ip_dst=2001:db8::1 tcp_src=1",
		"ip_src=0.0.0.0/0 vlan=0":          "eth_type=0x0800 vlan=0",
		"ip_dscp=0 eth_src=0200.0000.00AB": "eth_type=0x0800 ip_dscp=0 eth_src=02:00:00:00:00:ab",
		"ip_src=10.0.0.1 ip_dst=::1":       "ip_dst: no packet has this together with the ip_src",
		"ip_proto=1 tcp_dst=80":            "tcp_dst: no packet has this together with the ip_proto",
		"tcp_dst=80,443":                   "tcp_dst: it takes 2 entries",
		"tp_dst=53":                        "tp_dst: it takes 2 entries",
		"ip=10.0.0.1":                      "ip: it takes 2 entries",
		"tcp_dst=80-81":                    `tcp_dst: an entry cannot match "80-81" here; it takes one port`,
		"udp_src=0":                        `udp_src: an entry cannot match "0" here`,
		"udp_src=-1":                       `udp_src: "-1" is not a number`,
		"vlan=4095":                        `vlan: an entry cannot match "4095" here; it takes one id up to 4094`,
		"vlan=5 vlan_pcp=1":                "vlan_pcp: an entry cannot match",
		"in_port=local":                    "in_port: an entry cannot match",
		"eth_type=5":                       "eth_type: an entry cannot match",
		"eth_type=0x806 ip_dst=10.0.0.1":   "ip_dst: an entry cannot match",
		"ip_dst=10.0.0.0/255.0.255.0":      "ip_dst: an entry cannot match",
		"eth_dst=00:00:00:00:00:00":        "eth_dst: an entry cannot match",
	} {
		switch match, err := selectorOf(text).Match(); {
		case err != nil && !strings.HasPrefix(err.Error(), want):
			t.Errorf("%s gives %v, want %s", text, err, want)
		case err == nil && (match.Selector().String() != want || match.Check() != nil):
			t.Errorf("%s is %v (%v), want %s", text, match.Selector(), match.Check(), want)
		}
	}
}

func TestAWidenedPatternKeepsItsPacketsAndAMatchComesBackWhole(t *testing.T) {
	fields := []Field{
		InPort, EthSrc, EthDst, VLANID, IPDSCP, SourcePort, DestPort, IPv6SrcHigh, IPv6SrcLow, IPv6DstHigh, IPv6DstLow,
	}
	rapid.Check(t, func(t *rapid.T) {
		p := ofType(rapid.SampledFrom([]uint64{IPv4, IPv6, ARP, 5}).Draw(t, "type")).
			With(IPProto, rapid.SampledFrom([]uint64{TCP, UDP, SCTP, 0}).Draw(t, "protocol"))
		for _, f := range fields {
			masks := []uint64{0, f.Full(), f.Full() << rapid.IntRange(0, 63).Draw(t, "open"), rapid.Uint64().Draw(t, "mask")}
			p.Put(f, rapid.Uint64().Draw(t, "value"), rapid.SampledFrom(masks).Draw(t, "which"))
		}
		match := p.Widen()
		if again, err := match.Spec().Match(); again != match || err != nil {
			t.Fatalf("%v comes back from its spec as %v, %v", match, again, err)
		}
		wide := match.Pattern()
		again, err := match.Selector().Match()
		if !wide.Covers(&p) || wide.Widen() != match || again != match || err != nil {
			t.Fatalf("%v is widened to %+v, which is read back as %+v, %v", p.Describe(), match, again, err)
		}
	})
}
