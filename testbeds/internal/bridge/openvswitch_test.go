package bridge_test

import (
	"encoding/hex"
	"flag"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
)

var seeds = flag.Uint64("seeds", 100, "how many random pipelines to compare with Open vSwitch")

func TestRandomPipelinesForwardAsInOpenVSwitch(t *testing.T) {
	theirs := newVswitch(t, of.Version13)
	ours, _ := newEmulated(t)
	count := *seeds
	if testenv.Racing() {
		count /= 4
	}
	for seed := range count {
		d := newDice(seed)
		rules := d.rules()
		compare := func(messages ...of.Message) {
			got, want := ours.after(messages...), theirs.after(messages...)
			for _, in := range slices.Concat(got.PacketIns, want.PacketIns) {
				if in.Reason = 0; d.actionSets {
					in.Table, in.Cookie = 0, 0
				}
			}
			if diff := difference(got, want) + difference(ours.counts(), theirs.counts()); diff != "" {
				t.Fatalf("seed %d (-theirs +ours):\n%s\nafter\n%swith\n%s", seed, diff, listed(messages), listed(rules))
			}
		}
		compare(rules...)
		for round := range 16 {
			switch round {
			case 10:
				compare(packetOut(d.input(), d.frame(), of.Group{ID: d.group()}, d.output()))
				compare(&of.GroupMod{Command: of.GroupDelete, ID: d.group()})
			case 13:
				compare(&of.FlowMod{Command: of.FlowDelete, Table: pick(d, 1, of.AllTables), OutGroup: of.Some(d.group())})
			}
			compare(arrival(d.input(), d.frame()))
		}
	}
}

// counts has the packets of each entry, by its table and cookie.
func (d *device) counts() map[string]uint64 {
	counts := map[string]uint64{}
	for _, f := range ask[*of.FlowStatsReply](d, &of.FlowStatsRequest{}).Flows {
		counts[fmt.Sprint("table ", f.Table, ", cookie ", f.Cookie)] = f.Packets
	}
	return counts
}

func listed(messages []of.Message) string {
	var text strings.Builder
	for _, m := range messages {
		fmt.Fprintf(&text, "%T%+v\n", m, m)
	}
	return text.String()
}

func TestBadGroupsMetersAndInstructionsAreRefusedAsInOpenVSwitch(t *testing.T) {
	theirs := newVswitch(t, of.Version13)
	ours, _ := newEmulated(t)
	drop := []of.Band{{Kind: of.BandDrop, Rate: 1}}
	watching := of.Bucket{WatchPort: of.Some[of.PortNumber](1)}
	extension := of.UnknownAction{Version: of.Version13, Number: 0xffff, Body: []byte{0, 0, 0, 9, 11: 0}}
	for _, message := range []of.Message{
		group(1, of.GroupAll), group(1, of.GroupAll), group(of.AllGroups, of.GroupAll), group(2, 9),
		group(2, of.GroupIndirect), group(2, of.GroupIndirect, bucket(), bucket()),
		group(2, of.GroupAll, of.Bucket{Weight: 1}), group(2, of.GroupAll, watching), group(2, of.GroupFailover, bucket()),
		&of.GroupMod{Command: of.GroupModify, ID: 2}, &of.GroupMod{Command: of.GroupDelete, ID: 2},
		&of.GroupMod{Command: 9},

		&of.MeterMod{ID: 1, Flags: of.MeterKbps, Bands: drop}, &of.MeterMod{ID: 1, Flags: of.MeterKbps, Bands: drop},
		&of.MeterMod{Flags: of.MeterKbps, Bands: drop}, &of.MeterMod{ID: 2, Bands: drop}, &of.MeterMod{ID: 2, Command: 9},
		&of.MeterMod{ID: 2, Flags: of.MeterKbps | of.MeterPackets, Bands: drop},
		&of.MeterMod{ID: 2, Flags: of.MeterKbps, Bands: []of.Band{{Kind: of.BandDrop}}},
		&of.MeterMod{ID: 2, Flags: of.MeterKbps, Bands: []of.Band{{Kind: of.BandRemark, Rate: 1}}},
		&of.MeterMod{ID: 2, Flags: of.MeterKbps, Bands: slices.Repeat(drop, 9)},
		&of.MeterMod{ID: 2, Flags: of.MeterKbps, Bands: drop, Command: of.MeterModify},
		&of.MeterMod{ID: 2, Command: of.MeterDelete},

		flow(0, nil, of.Meter{ID: 2}), flow(0, nil, of.WriteActions{of.Group{ID: 2}}),
		flow(1, nil, of.GotoTable{Table: 1}), flow(of.AllTables, nil),
		flow(0, nil, of.ApplyActions{of.DecrementTTL{}}), flow(0, nil, of.ApplyActions{of.SetTTL{TTL: 1}}),
		flow(0, of.Match{vlan(1)}, of.ApplyActions{of.PopVLAN{}, of.PopVLAN{}}),
		flow(0, nil, of.WriteActions{of.PopVLAN{}, of.DecrementTTL{}}), flow(0, nil, of.WriteActions{set(vlan(1))}),
		flow(0, nil, of.ApplyActions{of.PushVLAN{EthType: 0x8100}}, of.WriteActions{set(vlan(1))}),
		flow(0, nil, of.ApplyActions{extension}), packetOut(1, sentinel, of.Group{ID: 2}),
	} {
		expect(t, listed([]of.Message{message}), fmt.Sprint(ours.try(message)), fmt.Sprint(theirs.try(message)))
	}
}

func TestOpenVSwitchReadsTheFeaturesOfGroupsAndMeters(t *testing.T) {
	d, _ := newEmulated(t)
	for kind, want := range map[uint16]string{
		of.KindGroupFeatures: "fast failover group: max_groups=0x10000 " +
			"actions: output group set_field strip_vlan push_vlan mod_nw_ttl dec_ttl",
		of.KindMeterFeatures: "max_meter:65536 max_bands:8 max_color:0 band_types: drop " +
			"capabilities: kbps pktps burst stats",
	} {
		reply := ask[*of.UnknownStatsReply](d, &of.UnknownStatsRequest{Version: of.Version13, Kind: kind})
		encoded := hex.EncodeToString(must(of.Append(nil, of.Version13, 1, reply)))
		printed := must(exec.Command(testenv.Program(t, "ovs-ofctl"), "ofp-print", encoded).Output())
		if got := strings.Join(strings.Fields(string(printed)), " "); !strings.HasSuffix(got, want) {
			t.Errorf("got %s", got)
		}
	}
}
