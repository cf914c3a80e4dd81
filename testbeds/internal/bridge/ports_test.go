package bridge_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/testbeds/internal/wire"
)

func (d *device) port(number of.PortNumber) of.Port {
	ports := ask[*of.FeaturesReply](d, &of.FeaturesRequest{}).Ports
	if d.conn.Version() == of.Version13 {
		ports = ask[*of.PortDescriptionReply](d, &of.PortDescriptionRequest{}).Ports
	}
	return ports[slices.IndexFunc(ports, func(p of.Port) bool { return p.Number == number })]
}

func (d *device) configure(number of.PortNumber, config of.PortConfig) {
	d.write(&of.PortMod{Port: number, MAC: d.port(number).MAC, Config: config, Mask: ^of.PortConfig(0)})
}

func TestAPortsConfigurationHoldsFramesBack(t *testing.T) {
	stp := slices.Concat([]byte{1, 0x80, 0xc2, 0, 0, 0}, plain[6:])
	// Three frames are to leave by the port, and two that match nothing come in by it.
	type passed struct{ Out, In int }
	for config, want := range map[of.PortConfig][2]passed{
		0:                   {{3, 2}, {3, 2}},
		of.PortDown:         {{0, 0}, {0, 0}},
		of.PortNoForward:    {{0, 2}, {0, 2}},
		of.PortNoPacketIn:   {{3, 0}, {3, 0}},
		of.PortNoReceive:    {{3, 1}, {3, 0}},
		of.PortNoReceiveSTP: {{3, 1}, {3, 2}},
		of.PortNoFlood:      {{2, 2}, {3, 2}},
	} {
		for i, version := range []of.Version{of.Version10, of.Version13} {
			d, b := newEmulatedIn(t, version)
			if version == of.Version13 {
				d.write(&of.FlowMod{Instructions: []of.Instruction{of.ApplyActions{out(of.PortController)}}})
			}
			d.configure(2, config)
			d.write(packetOut(1, plain, out(of.PortFlood), out(of.PortAll), out(2)))
			b.Receive(2, wire.Frame{Data: plain})
			b.Receive(2, wire.Frame{Data: stp})
			d.configure(2, 0)
			got := d.after()
			expect(t, fmt.Sprint(config, " in ", version), passed{len(got.Ports[2]), len(got.PacketIns)}, want[i])
		}
	}
}

func TestAPortThatIsShutIsReportedAndPassedOverUntilAReset(t *testing.T) {
	d, b := newEmulated(t)
	watching := func(port of.PortNumber) of.Bucket {
		return of.Bucket{WatchPort: of.Some(port), Actions: []of.Action{out(port)}}
	}
	d.configure(2, of.PortDown)
	status := await(t, d.events).(*of.PortStatus)
	expect(t, "the news", status.Port, d.port(2))
	expect(t, "up or live", status.Port.Up() || status.Port.State&of.LinkLive != 0, false)
	d.write(group(1, of.GroupFailover, watching(2), watching(3)), packetOut(1, plain, of.Group{ID: 1}))
	b.Reset()
	expect(t, "frames by the other port", len(d.after().Ports[3]), 1)
	expect(t, "after a reset", d.port(2).Config, 0)
}

func TestAControllerChoosesItsEvents(t *testing.T) {
	d, _ := newEmulated(t)
	lowering := flow(0, of.Match{of.EthType.Is(0x0800)}, of.ApplyActions{out(of.PortController), of.DecrementTTL{}})
	lowering.Flags = of.SendFlowRemoved
	dying := sample{ttl: 1}.frame()
	heard := func() (reasons []string) {
		got := d.after(lowering, arrival(1, dying), &of.FlowMod{Command: of.FlowDelete})
		for _, in := range got.PacketIns {
			expect(t, "frame", in.Data, dying)
			reasons = append(reasons, fmt.Sprint("packet-in ", in.Reason))
		}
		return append(reasons, fmt.Sprint(len(got.Removals), " removed"))
	}
	expect(t, "at first", heard(), []string{"packet-in 1", "1 removed"})
	chosen := of.SetAsync{PacketIn: [2]uint32{1<<of.PacketInAction | 1<<of.PacketInInvalidTTL}}
	d.write(&chosen)
	expect(t, "then", heard(), []string{"packet-in 1", "packet-in 2", "0 removed"})
	expect(t, "the choice", of.SetAsync(*ask[*of.GetAsyncReply](d, &of.GetAsyncRequest{})), chosen)
}

func TestAFlowModForEmergenciesLeavesTheOrdinaryTableAlone(t *testing.T) {
	d, b := newEmulatedIn(t, of.Version10)
	d.write(flow(0, nil), &of.FlowMod{Command: of.FlowDelete, Flags: of.Emergency})
	expect(t, "entries", b.Flows(), 1)
	if err := d.try(&of.FlowMod{Flags: of.Emergency, IdleTimeout: 1}); !errors.Is(err, of.ErrBadTimeout) {
		t.Errorf("with a timeout: %v", err)
	}
}

func TestMasksOfNoBitsAndOfAllBitsMakeNoOtherEntry(t *testing.T) {
	d, b := newEmulated(t)
	miss := &of.FlowMod{
		Match: of.Match{of.Metadata.Masked(0, 0)}, Instructions: []of.Instruction{of.ApplyActions{out(of.PortController)}},
	}
	got := d.after(miss, flow(0, of.Match{vlan(1)}), flow(0, of.Match{of.VLANID.Masked(of.VLANPresent|1, 0x1fff)}),
		arrival(1, plain))
	expect(t, "entries", b.Flows(), 2)
	expect(t, "reason", got.PacketIns[0].Reason, of.PacketInNoMatch)
}
