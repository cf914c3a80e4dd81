package headers

import (
	"errors"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"

	"lightloom/openflow"
)

// sample describes a frame, which gopacket builds.
type sample struct {
	IPv6, TCP, Tagged      bool
	EthDst, EthSrc         openflow.MAC
	Source, Target         openflow.IPv6
	SourcePort, TargetPort uint16
	VLAN                   uint16
	PCP, DSCP              uint8
}

func drawSample(t *rapid.T) sample {
	s := rapid.Make[sample]().Draw(t, "sample")
	s.VLAN, s.PCP, s.DSCP = s.VLAN%4096, s.PCP%8, s.DSCP%64
	return s
}

func (s sample) numbers() (layers.EthernetType, layers.IPProtocol) {
	kind, proto := layers.EthernetTypeIPv4, layers.IPProtocolUDP
	if s.IPv6 {
		kind = layers.EthernetTypeIPv6
	}
	if s.TCP {
		proto = layers.IPProtocolTCP
	}
	return kind, proto
}

func (s sample) frame(t *rapid.T) []byte {
	kind, proto := s.numbers()
	ethernet := &layers.Ethernet{DstMAC: s.EthDst[:], SrcMAC: s.EthSrc[:], EthernetType: kind}
	stack := []gopacket.SerializableLayer{ethernet}
	if s.Tagged {
		ethernet.EthernetType = layers.EthernetTypeDot1Q
		stack = append(stack, &layers.Dot1Q{VLANIdentifier: s.VLAN, Priority: s.PCP, Type: kind})
	}
	var ip gopacket.NetworkLayer = &layers.IPv4{
		Version: 4, TOS: s.DSCP<<2 | 1, Protocol: proto, SrcIP: s.Source[:4], DstIP: s.Target[:4],
	}
	if s.IPv6 {
		ip = &layers.IPv6{
			Version: 6, TrafficClass: s.DSCP<<2 | 1, NextHeader: proto, SrcIP: s.Source[:], DstIP: s.Target[:],
		}
	}
	udp := &layers.UDP{SrcPort: layers.UDPPort(s.SourcePort), DstPort: layers.UDPPort(s.TargetPort)}
	tcp := &layers.TCP{SrcPort: layers.TCPPort(s.SourcePort), DstPort: layers.TCPPort(s.TargetPort)}
	stack = append(stack, ip.(gopacket.SerializableLayer), udp, make(gopacket.Payload, 40))
	if s.TCP {
		stack[len(stack)-2] = tcp
	}
	buffer, options := gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	err := errors.Join(udp.SetNetworkLayerForChecksum(ip), tcp.SetNetworkLayerForChecksum(ip))
	if err := errors.Join(err, gopacket.SerializeLayers(buffer, options, stack...)); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

// fields returns all that can be set.
func (s sample) fields() openflow.Match {
	m := openflow.Match{openflow.EthDst.Is(s.EthDst), openflow.EthSrc.Is(s.EthSrc), openflow.IPDSCP.Is(s.DSCP)}
	if s.Tagged {
		m = append(m, openflow.VLANID.Is(openflow.VLANPresent|s.VLAN), openflow.VLANPriority.Is(s.PCP))
	}
	if s.IPv6 {
		m = append(m, openflow.IPv6Src.Is(s.Source), openflow.IPv6Dst.Is(s.Target))
	} else {
		m = append(m, openflow.IPv4Src.Is(openflow.IPv4(s.Source[:])), openflow.IPv4Dst.Is(openflow.IPv4(s.Target[:])))
	}
	if s.TCP {
		return append(m, openflow.TCPSrc.Is(s.SourcePort), openflow.TCPDst.Is(s.TargetPort))
	}
	return append(m, openflow.UDPSrc.Is(s.SourcePort), openflow.UDPDst.Is(s.TargetPort))
}

func TestAMatchSelectsAFrameOnlyIfAllItsFieldsAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, other := drawSample(t), drawSample(t)
		other.IPv6, other.TCP, other.Tagged = s.IPv6, s.TCP, s.Tagged
		var parsed Parsed
		parsed.Parse(Model13, 1, s.frame(t))
		kind, proto := s.numbers()
		prerequisites := openflow.Match{openflow.EthType.Is(uint16(kind)), openflow.IPProto.Is(uint8(proto))}
		for i, stranger := range slices.Concat(prerequisites, other.fields()) {
			match := slices.Concat(prerequisites, s.fields())
			agrees := match[i] == stranger
			own, _ := Compile(match)
			match[i] = stranger
			pattern, err := Compile(match)
			if err != nil || !own.Matches(&parsed.Key) ||
				pattern.Matches(&parsed.Key) != agrees || pattern.Overlaps(&own) != agrees || pattern.Covers(&own) != agrees {
				t.Fatalf("%v: %v", match, err)
			}
		}
	})
}

func TestSettingFieldsGivesTheFrameThatGopacketBuilds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before, after := drawSample(t), drawSample(t)
		after.IPv6, after.TCP = before.IPv6, before.TCP
		frame := before.frame(t)
		if !after.Tagged {
			frame = PopTag(frame)
		}
		for _, field := range after.fields() {
			frame = Set(Model13, frame, field)
		}
		if want := after.frame(t); !slices.Equal(frame, want) {
			t.Fatalf("got\n%x, want\n%x", frame, want)
		}
	})
}

func TestADamagedFrameIsParsedAndEditedWithinItsBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		frame := drawSample(t).frame(t)
		for _, at := range rapid.SliceOfN(rapid.IntRange(12, 60), 0, 4).Draw(t, "places") {
			frame[at] = rapid.SampledFrom([]byte{0, 6, 17, 43, 44, 58, 0x4f, 0x81, 0xff}).Draw(t, "damage")
		}
		fields := drawSample(t).fields()
		for length := range frame {
			var parsed Parsed
			if parsed.Parse(Model13, 1, frame[:length:length]) != (length >= 14) {
				t.Fatalf("%d bytes", length)
			}
			for _, field := range fields {
				if length >= 14 && len(SetTTL(Set(Model13, PopTag(frame[:length:length]), field), 1)) < length-4 {
					t.Fatalf("setting %v shortened the frame", field)
				}
			}
		}
	})
}

func TestOnlyA13SwitchSeesThroughASecondTag(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t)
		s.Tagged = true
		var single, double Parsed
		single.Parse(Model10, 1, s.frame(t))
		for model, sees := range map[Model]bool{Model10: false, Model13: true} {
			if double.Parse(model, 1, PushTag(s.frame(t), typeServiceVLAN)); (double.Key == single.Key) != sees {
				t.Fatalf("model %d: %x", model, double.Key)
			}
		}
	})
}

func TestARPIsMatchedByItsAddresses(t *testing.T) {
	sender, buffer := openflow.MAC{2, 0, 0, 0, 0, 1}, gopacket.NewSerializeBuffer()
	err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true},
		&layers.Ethernet{DstMAC: sender[:], SrcMAC: sender[:], EthernetType: layers.EthernetTypeARP},
		&layers.ARP{
			AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: layers.ARPReply,
			SourceHwAddress: sender[:], SourceProtAddress: []byte{10, 0, 0, 1},
			DstHwAddress: make([]byte, 6), DstProtAddress: []byte{10, 0, 7, 2},
		})
	pattern, refusal := Compile(openflow.Match{
		openflow.EthType.Is(0x0806), openflow.ARPOp.Is(2), openflow.ARPSenderMAC.Is(sender),
		openflow.ARPSenderIP.Is(openflow.IPv4{10, 0, 0, 1}), openflow.ARPTargetIP.Prefix(openflow.IPv4{10, 0, 7}, 24),
	})
	var parsed Parsed
	if parsed.Parse(Model13, 1, buffer.Bytes()); errors.Join(err, refusal) != nil || !pattern.Matches(&parsed.Key) {
		t.Errorf("%v, %v: %x", err, refusal, parsed.Key)
	}
}

func TestAnEthernetTypeIsFoundBehindASNAPHeader(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t)
		s.Tagged = false
		var plain, wrapped Parsed
		plain.Parse(Model10, 1, s.frame(t))
		for organisation, sees := range map[byte]bool{0: true, 12: false} {
			wrapped.Parse(Model10, 1, slices.Insert(s.frame(t), addressesLength, 0, 99, 0xaa, 0xaa, 3, 0, 0, organisation))
			if (wrapped.Key == plain.Key) != sees || !sees && wrapped.Key.ethType() != typeNone {
				t.Fatalf("organisation %d: %x", organisation, wrapped.Key)
			}
		}
	})
}

func TestA10SwitchSeesNoPortsInAFirstFragment(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		frame := sample{TCP: rapid.Bool().Draw(t, "TCP"), TargetPort: 53}.frame(t)
		frame[ethernetLength+6] = 0x20 // More fragments follow.
		for model, want := range map[Model]uint16{Model10: 0, Model13: 53} {
			var parsed Parsed
			if parsed.Parse(model, 1, frame); order.Uint16(parsed.Key[atTargetPort:]) != want {
				t.Fatalf("model %d: %x", model, parsed.Key)
			}
		}
	})
}

// FuzzParse reads and edits any bytes as a frame. An edit leaves them alone, and changes their length by a tag at most.
func FuzzParse(f *testing.F) {
	f.Add([]byte{12: 0x08, 14: 0x45, 23: protoTCP, 60: 0}, false)
	f.Add([]byte{12: 0x81, 16: 0x86, 0xdd, 24: protoFragment, 58: protoUDP, 90: 0}, true)
	f.Add([]byte{12: 0, 40, 0xaa, 0xaa, 3, 20: 0x08, 0x06, 0, 1, 8, 0, 6, 4, 60: 0}, true)
	fields := slices.Concat(sample{Tagged: true, TCP: true}.fields(), sample{IPv6: true}.fields())
	f.Fuzz(func(t *testing.T, frame []byte, is13 bool) {
		model, before := map[bool]Model{false: Model10, true: Model13}[is13], slices.Clone(frame)
		var parsed Parsed
		if !parsed.Parse(model, 1, slices.Clip(frame)) {
			return
		}
		edited := [][]byte{PopTag(frame), PushTag(frame, typeVLAN), SetTTL(frame, 1)}
		for _, field := range fields {
			edited = append(edited, Set(model, frame, field))
		}
		for _, after := range edited {
			if change := len(after) - len(frame); change*change > tagLength*tagLength || !slices.Equal(frame, before) {
				t.Fatalf("%x became %x, and left %x", before, after, frame)
			}
		}
	})
}
