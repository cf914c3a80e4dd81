package bridge_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	of "lightloom/openflow"
)

func inBothVersions(t *testing.T, test func(t *testing.T, ours, theirs *device)) {
	for _, version := range []of.Version{of.Version10, of.Version13} {
		t.Run(version.String(), func(t *testing.T) {
			ours, _ := newEmulatedIn(t, version)
			test(t, ours, newVswitch(t, version))
		})
	}
}

// anyFlowMod draws from few matches, priorities and cookies, so that flow-mods meet each other's entries.
func (d *dice) anyFlowMod(version of.Version) *of.FlowMod {
	ip := of.EthType.Is(0x0800)
	exact := of.Match{
		of.InPort.Is(1), of.EthDst.Is(mac(1)), of.EthSrc.Is(mac(9)), ip, vlan(1), of.VLANPriority.Is(0), of.IPDSCP.Is(0),
		of.IPProto.Is(17), of.IPv4Src.Is(of.IPv4{192, 0, 2, 9}), of.IPv4Dst.Is(of.IPv4{192, 0, 2, 1}),
		of.UDPSrc.Is(7), of.UDPDst.Is(1),
	}
	mod := &of.FlowMod{
		Command:  pick(d, of.FlowAdd, of.FlowAdd, of.FlowAdd, of.FlowCommand(d.IntN(5)), of.FlowCommand(d.IntN(5))),
		Priority: of.Priority(d.IntN(3)), Cookie: of.Cookie(d.IntN(4)), Flags: pick(d, 0, of.CheckOverlap),
		IdleTimeout: pick[of.Seconds](d, 0, 1000), HardTimeout: pick[of.Seconds](d, 0, 2000),
		Match: pick(d, nil, exact, exact[:1], exact[1:2], exact[:4], exact[3:5], of.Match{of.InPort.Is(2)},
			of.Match{ip, of.IPv4Dst.Prefix(of.IPv4{192, 0, 2, d.small()}, pick(d, 8, 24, 32))}),
	}
	if d.oneIn(2) {
		mod.OutPort = of.Some(of.PortNumber(d.small()))
	}
	if mod.Command < of.FlowDelete && !d.oneIn(4) {
		mod.Instructions = []of.Instruction{of.ApplyActions{of.Output{Port: of.PortNumber(d.small())}}}
	}
	if version == of.Version13 {
		mod.Table = pick[of.TableID](d, 0, 0, 1, of.AllTables)
		if mod.Command != of.FlowAdd {
			mod.CookieMask = of.Cookie(d.IntN(4))
		}
	}
	return mod
}

func sortedFields(match of.Match) of.Match {
	return slices.SortedFunc(slices.Values(match), func(a, b of.Field) int { return cmp.Compare(a.ID(), b.ID()) })
}

// entries has what a switch lists of each, by its place. Open vSwitch forgets the flag that asks for a check.
func (d *device) entries() map[string]string {
	entries := map[string]string{}
	for _, f := range ask[*of.FlowStatsReply](d, &of.FlowStatsRequest{}).Flows {
		entries[fmt.Sprint(f.Table, f.Priority, sortedFields(f.Match))] = fmt.Sprint(
			f.Cookie, f.IdleTimeout, f.HardTimeout, f.Flags&^of.CheckOverlap, f.Instructions)
	}
	return entries
}

func TestRandomFlowModsLeaveTheSameTablesAsInOpenVSwitch(t *testing.T) {
	inBothVersions(t, func(t *testing.T, ours, theirs *device) {
		d := &dice{Rand: rand.New(rand.NewPCG(1, 0))}
		for range 3 * *seeds {
			mod, before := d.anyFlowMod(ours.conn.Version()), ours.entries()
			for _, priority := range []of.Priority{mod.Priority, of.MaxPriority} {
				if before[fmt.Sprint(mod.Table, priority, sortedFields(mod.Match))] != "" {
					mod.Flags &^= of.CheckOverlap // Open vSwitch does not check an entry that replaces another.
				}
			}
			got, want := fmt.Sprint(ours.try(mod)), fmt.Sprint(theirs.try(mod))
			diff := difference(got, want) + difference(ours.entries(), theirs.entries())
			if diff != "" {
				t.Fatalf("(-theirs +ours):\n%s\nafter %+v\nwith %q", diff, mod, slices.Sorted(maps.Keys(before)))
			}
		}
	})
}

func TestRequestsAreTakenOrRefusedAsInOpenVSwitch(t *testing.T) {
	inBothVersions(t, func(t *testing.T, ours, theirs *device) {
		version, port := ours.conn.Version(), of.Some[of.PortNumber]
		requests := []of.Message{
			&of.PortMod{Port: 99}, &of.PortMod{Port: 1}, &of.TableStatsRequest{},
			&of.QueueStatsRequest{}, &of.QueueStatsRequest{Port: port(99)}, &of.QueueStatsRequest{Port: port(1)},
			&of.QueueStatsRequest{Queue: of.Some[of.QueueID](5)}, &of.QueueConfigRequest{Port: 1},
			&of.QueueConfigRequest{Port: 99}, &of.Experimenter{ID: 9, Body: make([]byte, 4)},
			&of.Unknown{Version: version, Number: 99}, &of.UnknownStatsRequest{Version: version, Kind: 99},
			flow(0, nil, of.ApplyActions{of.UnknownAction{Version: version, Number: 0xffff, Body: []byte{3: 9, 11: 0}}}),
			flow(0, nil, of.ApplyActions{of.UnknownAction{Version: version, Number: 99, Body: make([]byte, 4)}}),
			flow(0, nil, of.ApplyActions{out(of.PortAny)}),
			&of.PacketOut{Buffer: of.Some[of.BufferID](5), InPort: 1},
		}
		if version == of.Version13 {
			requests = append(requests,
				&of.TableMod{Table: of.AllTables}, &of.TableMod{Table: 3}, &of.GetAsyncRequest{},
				flow(0, nil, of.UnknownInstruction{Number: 0xffff, Body: []byte{3: 9}}),
				flow(0, nil, of.UnknownInstruction{Number: 99, Body: make([]byte, 4)}),
				flow(0, of.Match{of.IPProto.Is(6), of.EthType.Is(0x0800)}),
				flow(0, of.Match{of.VLANID.Is(of.VLANNone), of.VLANPriority.Is(1)}),
				flow(0, of.Match{of.EthType.Is(0x0800), of.IPDSCP.Is(64)}), flow(0, of.Match{of.VLANID.Is(0x2000)}),
				flow(0, of.Match{vlan(1)}, of.ApplyActions{set(of.VLANID.Is(2))}),
				flow(0, nil, of.ApplyActions{of.PushVLAN{EthType: 0x0800}}),
				&of.FlowMod{Flags: 1 << 9}, &of.FlowMod{Command: of.FlowDelete, Flags: 1 << 9},
				&of.GroupMod{Command: of.GroupDelete, ID: 0xffffffff}, &of.MeterMod{Command: of.MeterDelete},
				&of.GroupStatsRequest{ID: 9}, &of.MeterStatsRequest{ID: 9}, &of.MeterConfigRequest{ID: 9},
				packetOut(0xffffff10, sentinel),
			)
		}
		for _, request := range requests {
			expect(t, listed([]of.Message{request}), fmt.Sprint(ours.try(request)), fmt.Sprint(theirs.try(request)))
		}
	})
}
