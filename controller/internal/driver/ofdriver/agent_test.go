package ofdriver

import (
	"io"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packet"
	"lightloom/topology"
)

// losing makes a peer throw away the first messages of a type.
func losing(kind openflow.Type, count int) func(ofconn.Incoming) bool {
	return func(in ofconn.Incoming) bool {
		if in.Message.Type() == kind {
			count--
		}
		return in.Message.Type() == kind && count >= 0
	}
}

func TestALostRequestIsAskedOnceMore(t *testing.T) {
	for _, kind := range []openflow.Type{
		openflow.TypeFeaturesRequest, openflow.TypeMultipartRequest, openflow.TypeBarrierRequest,
	} {
		synctest.Test(t, func(t *testing.T) {
			start, p := time.Now(), &peer{version: openflow.Version10, intercept: losing(kind, 1)}
			apply(t, must(p.dial(t, nil)), nil, entries(1, packet.Flow{}))
			wantSame(t, time.Since(start), askAgain)
			wantSame(t, len(p.heard()), 1)
		})
	}
}

func TestADeviceThatNeverAnswersABarrierIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := must((&peer{version: openflow.Version13, intercept: losing(openflow.TypeBarrierRequest, 2)}).dial(t, nil))
		w := watch(d, 0)
		_, err := d.Apply(t.Context(), change(nil, entries(1, packet.Flow{})))
		wantError(t, err, device.ErrNoAnswer, "no answer within 20s")
		wantError(t, <-w.ended, device.ErrNoAnswer, "no answer within 20s")
	})
}

func TestEmitNeverWaitsForADeviceThatHasStoppedReading(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version13}
		d := must(p.dial(t, nil))
		w := watch(d, 0)
		close(p.transport.shut)
		start, sent := time.Now(), 0
		for d.Emit(make([]byte, 1000), 1) {
			sent++
			synctest.Wait()
		}
		wantSame(t, sent > 60 && sent < 200, true)
		wantSame(t, time.Since(start), 0)
		wantError(t, <-w.ended, device.ErrStalled, "for 10s")
	})
}

func TestGarbageEndsTheConnection(t *testing.T) {
	const malformed = "\x01\x0a\x00\x09\x00\x00\x00\x00?"
	for _, garbage := range []string{
		"GET / HTTP/1.1\r\n", "\x01\x0a\x00\x03\x00\x00\x00\x00",
		malformed + malformed + malformed + malformed + malformed + malformed + malformed + malformed,
	} {
		synctest.Test(t, func(t *testing.T) {
			p := &peer{version: openflow.Version10}
			w := watch(must(p.dial(t, nil)), 0)
			must(io.WriteString(p.transport, garbage))
			wantError(t, <-w.ended, device.ErrGarbage, "")
		})
	}
}

func TestAGreetingThatIsGarbageOrSilenceIsNamed(t *testing.T) {
	for greeting, cause := range map[string]error{"SSH-2.0-OpenSSH\r\n": device.ErrGarbage, "": device.ErrNoAnswer} {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			go func() { _, _ = io.WriteString(far, greeting) }()
			go func() { _, _ = io.Copy(io.Discard, far) }()
			_, err := Connect(t.Context(), near, nil)
			wantError(t, err, cause, "hello")
		})
	}
}

func TestOneBadMessageIsAFaultAndTheConnectionLasts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version10}
		d := must(p.dial(t, nil))
		w := watch(d, 0x10000)
		for fault, message := range map[string]openflow.Message{
			"malformed packet-in":       &openflow.Unknown{Version: p.version, Number: 10, Body: []byte("?")},
			"CPORT_STATUS is cut short": &openflow.Unknown{Version: p.version, Number: 0xfe},
			"unknown type 99":           &openflow.Unknown{Version: p.version, Number: 99},
			"no such buffer":            &openflow.Error{Code: openflow.ErrBufferUnknown},
			"only a controller may":     &openflow.FlowMod{},
		} {
			p.send(message)
			wantError(t, <-w.faults, nil, fault)
		}
		p.send(packetIn(1, 64))
		wantError(t, <-w.faults, openflow.ErrInexpressible, "port 65536")
		wantSame(t, d.Ping(t.Context()), nil)
	})
}

func TestASwitchWithoutStatisticsIsNeverAskedForThem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version10}
		d := must(p.dial(t, nil))
		first := entries(1, packet.Flow{Priority: 1}, packet.Flow{Priority: 2})
		second := entries(2, packet.Flow{Priority: 2, Actions: packet.Output(1)})
		wantTable(t, d, nil)
		apply(t, d, nil, first)
		wantTable(t, d, nil, first...)
		apply(t, d, first, second)
		wantTable(t, d, nil, second...)
		wantSame(t, len(must(d.PortCounters(t.Context())))+len(must(d.FlowCounters(t.Context()))), 0)
		told := p.heard()
		for i, want := range []openflow.FlowCommand{
			openflow.FlowAdd, openflow.FlowAdd, openflow.FlowDeleteStrict, openflow.FlowAdd,
		} {
			wantSame(t, told[i].(*openflow.FlowMod).Command, want)
		}
		wantSame(t, len(told), 4)
	})
}

func TestARefusedOverwriteRefusesTheRemovalToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := must((&peer{version: openflow.Version13, intercept: func(in ofconn.Incoming) bool {
			return in.Message.Type() == openflow.TypeFlowMod && in.Refuse(openflow.ErrTableFull) == nil
		}}).dial(t, nil))
		old, next := entries(1, packet.Flow{}), entries(1, packet.Flow{Actions: packet.Output(1)})
		refusals := must(d.Apply(t.Context(), change(old, next)))
		wantError(t, refusals[old[0]], converge.ErrFull, "")
		wantError(t, refusals[next[0]], converge.ErrFull, "")
	})
}

func TestCheckNamesTheFieldThatADeviceCannotHold(t *testing.T) {
	v6 := packet.Match{EtherType: packet.IPv6, DestinationIP: netip.MustParsePrefix("2001:db8::/32")}
	for _, c := range []struct {
		version openflow.Version
		rule    converge.Rule
		want    string
	}{
		{openflow.Version10, packet.Flow{Match: v6}, "ip_dst: the switch speaks OpenFlow 1.0"},
		{openflow.Version10, packet.Flow{Match: packet.Match{InPort: 70000}}, "in_port: the ports of OpenFlow 1.0 end at"},
		{openflow.Version10, packet.Flow{Actions: packet.Output(1, 0xff00)}, "output: the ports of OpenFlow 1.0 end at"},
		{openflow.Version13, packet.Flow{Match: packet.Match{Protocol: packet.TCP}}, "ip_proto: it needs an eth_type"},
		{openflow.Version13, packet.Flow{Actions: packet.Actions{SetVLAN: 5}}, "set_vlan: in OpenFlow 1.3 the match must"},
		{openflow.Version13, packet.Flow{Actions: packet.Actions{SetDSCP: packet.CodePoint(0)}}, "set_ip_dscp: it needs"},
		{openflow.Version13, circuit.CrossConnect{}, "a packet switch has no such entries"},
	} {
		synctest.Test(t, func(t *testing.T) {
			d := must((&peer{version: c.version}).dial(t, nil))
			wantError(t, d.Check(c.rule), nil, c.want)
			entry := entries(1, c.rule)
			wantError(t, must(d.Apply(t.Context(), change(nil, entry)))[entry[0]], nil, c.want)
		})
	}
}

func TestADeviceMustBeWhatItsNodeIs(t *testing.T) {
	roadm13 := func() *peer {
		return &peer{version: openflow.Version13, intercept: func(in ofconn.Incoming) bool {
			_, is := in.Message.(*openflow.OpticalPortsRequest)
			return is && in.Reply(&openflow.OpticalPortsReply{Ports: []openflow.OpticalPort{{Number: 1}}}) == nil
		}}
	}
	hybridPeer := func() *peer { p, _ := hybrid(); return p }
	auxiliary := &peer{version: openflow.Version13, features: openflow.FeaturesReply{AuxiliaryID: 1}}
	for want, c := range map[string]struct {
		peer *peer
		node *topology.Node
	}{
		"no node of the topology has the datapath id 0000000000000000, and a ROADM": {roadm13(), nil},
		"and a hybrid switch needs one":                                             {hybridPeer(), nil},
		"belongs to the TDM switch A, and this device is a hybrid switch": {
			hybridPeer(), &topology.Node{Name: "A", Kind: topology.TDMSwitch},
		},
		"belongs to the packet switch A, and this device is a ROADM": {
			roadm13(), &topology.Node{Name: "A", Kind: topology.PacketSwitch},
		},
		"A speaks OpenFlow 1.3, and this ROADM needs 1.0": {roadm13(), &topology.Node{Name: "A", OpenFlow: "1.0"}},
		"A opened an auxiliary connection":                {auxiliary, &topology.Node{Name: "A"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			_, err := c.peer.dial(t, c.node)
			wantError(t, err, nil, want)
		})
	}
}

func TestASwitchThatIgnoresTheOpticalRequestIsAPacketSwitch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := must((&peer{version: openflow.Version13, intercept: func(in ofconn.Incoming) bool {
			_, is := in.Message.(*openflow.OpticalPortsRequest)
			return is
		}}).dial(t, nil))
		wantSame(t, d.Check(packet.Flow{}), nil)
	})
}

func TestA10SwitchMayKeepAFlowInAnyTable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version10}
		p.features.Capabilities = openflow.CapabilityFlowStats
		p.intercept = func(in ofconn.Incoming) bool {
			_, asks := in.Message.(*openflow.FlowStatsRequest)
			return asks && in.Reply(&openflow.FlowStatsReply{Flows: []openflow.FlowStats{{Table: 1, Cookie: 7}}}) == nil
		}
		d, held := must(p.dial(t, nil)), entries(7, packet.Flow{})
		wantTable(t, d, nil, held...)
		apply(t, d, held, nil)
	})
}

func TestOneReadingGivesATableAndItsCounters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asked := 0
		p := &peer{version: openflow.Version10}
		p.features.Capabilities = openflow.CapabilityFlowStats
		p.intercept = func(in ofconn.Incoming) bool {
			_, is := in.Message.(*openflow.FlowStatsRequest)
			if is {
				asked++
				_ = in.Reply(&openflow.FlowStatsReply{Flows: []openflow.FlowStats{{Priority: 1, Packets: 2, Bytes: 128}}})
			}
			return is
		}
		d := must(p.dial(t, nil))
		asked = 0
		tally := d.(device.Tallying).Tally()
		table := must(d.Read(t.Context(), nil))
		wantSame(t, (<-tally)[table[0]], packet.Counters{Packets: 2, Bytes: 128})
		wantSame(t, asked, 1)
	})
}
