package bridge_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	of "lightloom/openflow"
	"lightloom/testbeds/internal/wire"
)

var plain = sample{station: 1, ttl: 64}.frame()

func TestAPacketInSaysWhereInThePipelineItWasSent(t *testing.T) {
	d, _ := newEmulated(t)
	toController, mark := of.ApplyActions{out(of.PortController)}, of.WriteMetadata{Value: 0xff, Mask: 0x0f}
	first := flow(0, of.Match{of.InPort.Is(of.PortController)}, toController, mark, of.GotoTable{Table: 9})
	miss := flow(9, nil, toController, of.WriteActions{of.Group{ID: 1}})
	first.Cookie, miss.Cookie, miss.Priority = 1, 2, 0
	d.write(group(1, of.GroupAll, bucket(out(of.PortController))), first, miss)
	want := func(why of.PacketInReason, table of.TableID, cookie of.Cookie, context ...of.Field) *of.PacketIn {
		return &of.PacketIn{
			InPort: of.PortController, Reason: why, Table: table, Cookie: cookie, Context: context,
			TotalLength: 100, Data: plain,
		}
	}
	expect(t, "packet-ins", d.after(arrival(of.PortController, plain)).PacketIns, []*of.PacketIn{
		want(of.PacketInAction, 0, 1),
		want(of.PacketInNoMatch, 9, 2, of.Metadata.Is(0x0f)),
		want(of.PacketInAction, 9, ^of.Cookie(0), of.Metadata.Is(0x0f)),
	})
}

func TestADroppedFrameLosesItsActionSet(t *testing.T) {
	d, b := newEmulated(t)
	d.write(flow(0, nil, of.WriteActions{out(2)}, of.GotoTable{Table: 1}))
	expect(t, "after a miss", d.after(arrival(1, plain)), outcome{})
	d.write(flow(1, of.Match{of.EthType.Is(0x0800)}, of.ApplyActions{of.DecrementTTL{}}))
	expect(t, "at the end of its life", d.after(arrival(1, sample{ttl: 1}.frame())), outcome{})
	expect(t, "dropped", b.Switched.Dropped.Load(), 2)
	tables := ask[*of.TableStatsReply](d, &of.TableStatsRequest{}).Tables
	expect(t, "tables", len(tables), int(ask[*of.FeaturesReply](d, &of.FeaturesRequest{}).Tables))
	expect(t, "statistics", tables[:3], []of.TableStats{
		{Table: 0, Active: 1, Lookups: 2, Matches: 2}, {Table: 1, Active: 1, Lookups: 2, Matches: 1}, {Table: 2},
	})
}

func TestAPushedTagRepeatsTheOneUnderIt(t *testing.T) {
	d, _ := newEmulated(t)
	got := d.after(packetOut(1, sample{tags: []uint16{0x2007}}.frame(), of.PushVLAN{EthType: 0x8100}, out(2)))
	expect(t, "frames", got.Ports[2], [][]byte{sample{tags: []uint16{0x2007, 0x2007}}.frame()})
}

func TestASelectGroupSharesFlowsByWeightAndKeepsEachTogether(t *testing.T) {
	d, b := newEmulated(t)
	share := func(port of.PortNumber, weight uint16) of.Bucket {
		return of.Bucket{Weight: weight, WatchPort: of.Some(port), Actions: []of.Action{out(port)}}
	}
	d.write(group(1, of.GroupSelect, share(1, 1), share(deadPort, 9), share(2, 3), share(3, 0)))
	var flows []of.Message
	for port := range uint16(1000) {
		flows = append(flows, packetOut(of.PortController, sample{port: port}.frame(), of.Group{ID: 1}))
	}
	got := d.after(flows...)
	if light := len(got.Ports[1]); light < 200 || light > 300 || len(got.Ports[2]) != 1000-light {
		t.Errorf("the shares are %d and %d", light, len(got.Ports[2]))
	}
	expect(t, "the second time", d.after(flows...), got)
	b.SetDark(2, true)
	d.write(flows...)
	b.SetDark(2, false)
	expect(t, "with one live bucket", len(d.after().Ports[1]), 1000)
}

func TestGroupsAndMetersReadBackAndTakeTheirEntriesWithThem(t *testing.T) {
	d, _ := newEmulated(t)
	inner, outer := group(1, of.GroupIndirect, bucket(out(2))), group(2, of.GroupAll, bucket(of.Group{ID: 1}), bucket())
	limit := &of.MeterMod{ID: 5, Flags: of.MeterPackets, Bands: []of.Band{{Kind: of.BandDrop, Rate: 9}}}
	metered := flow(0, nil, of.Meter{ID: 5}, of.ApplyActions{of.Group{ID: 2}}, of.GotoTable{Table: 3})
	writing := flow(3, nil, of.WriteActions{of.Group{ID: 1}})
	metered.Flags, writing.Flags = of.SendFlowRemoved, of.SendFlowRemoved
	expect(t, "frames", len(d.after(inner, outer, limit, metered, writing, arrival(1, plain)).Ports[2]), 2)

	once := of.BucketStats{Packets: 1, Bytes: 100}
	expect(t, "groups", ask[*of.GroupDescriptionReply](d, &of.GroupDescriptionRequest{}).Groups, []of.GroupDescription{
		{ID: 1, Kind: inner.Kind, Buckets: inner.Buckets}, {ID: 2, Kind: outer.Kind, Buckets: outer.Buckets},
	})
	counts := ask[*of.GroupStatsReply](d, &of.GroupStatsRequest{ID: of.AllGroups}).Groups
	expect(t, "their counts", counts, []of.GroupStats{
		{ID: 1, References: 2, Packets: 2, Bytes: 200, Buckets: []of.BucketStats{{Packets: 2, Bytes: 200}}},
		{ID: 2, References: 1, Packets: 1, Bytes: 100, Buckets: []of.BucketStats{once, once}},
	})
	expect(t, "meters", ask[*of.MeterConfigReply](d, &of.MeterConfigRequest{ID: of.AllMeters}).Meters,
		[]of.MeterConfig{{ID: 5, Flags: limit.Flags, Bands: limit.Bands}})
	expect(t, "their counts", ask[*of.MeterStatsReply](d, &of.MeterStatsRequest{ID: 5}).Meters,
		[]of.MeterStats{{ID: 5, Flows: 1, Packets: 1, Bytes: 100, Bands: []of.BucketStats{{}}}})
	for _, request := range []*of.FlowStatsRequest{{Table: of.Some[of.TableID](3)}, {OutGroup: of.Some(inner.ID)}} {
		flows := ask[*of.FlowStatsReply](d, request).Flows
		expect(t, "entries", len(flows) == 1 && flows[0].Table == 3, true)
	}

	got := d.after(&of.GroupMod{Command: of.GroupDelete, ID: 1}, &of.MeterMod{Command: of.MeterDelete, ID: of.AllMeters})
	expect(t, "removals", got.Removals, []*of.FlowRemoved{
		{Reason: of.RemovedWithGroup, Table: 3, Priority: 1, Packets: 1, Bytes: 100},
		{Reason: of.RemovedByDelete, Priority: 1, Packets: 1, Bytes: 100},
	})
}

func TestAChainOfGroupsCannotMultiplyAFrameWithoutEnd(t *testing.T) {
	d, _ := newEmulated(t)
	d.write(group(0, of.GroupAll, bucket(out(2))))
	for id := range of.GroupID(64) {
		d.write(group(id+1, of.GroupAll, bucket(of.Group{ID: id}), bucket(of.Group{ID: id})))
	}
	if copies := len(d.after(packetOut(1, plain, of.Group{ID: 64})).Ports[2]); copies == 0 || copies > 4096 {
		t.Errorf("%d copies", copies)
	}
}

func TestLoopsAndWhatTheSwitchLacksAreRefused(t *testing.T) {
	d, _ := newEmulated(t)
	d.write(group(1, of.GroupAll), group(2, of.GroupAll, bucket(of.Group{ID: 1})))
	modified := func(mod *of.GroupMod) *of.GroupMod { mod.Command = of.GroupModify; return mod }
	for message, code := range map[of.Message]of.ErrorCode{
		modified(group(1, of.GroupAll, bucket(of.Group{ID: 2}))):                            of.ErrGroupLoop,
		modified(group(1, of.GroupFailover, of.Bucket{WatchGroup: of.Some[of.GroupID](2)})): of.ErrGroupLoop,
		group(3, of.GroupFailover, of.Bucket{WatchPort: of.Some[of.PortNumber](9)}):         of.ErrBadWatch,

		group(3, of.GroupAll, bucket(of.Group{ID: 3})):              of.ErrGroupLoop,
		group(3, of.GroupAll, bucket(of.Group{ID: 9})):              of.ErrBadOutGroup,
		group(3, of.GroupAll, bucket(out(of.PortTable))):            of.ErrBadOutPort,
		group(3, of.GroupAll, bucket(of.PushMPLS{EthType: 0x8847})): of.ErrBadActionType,
		flow(0, nil, of.WriteActions{of.SetQueue{}}):                of.ErrBadQueue,
		flow(0, nil, of.ClearActions{}, of.ClearActions{}):          of.ErrUnsupportedInstruction,
		&of.FlowStatsRequest{Table: of.Some[of.TableID](254)}:       of.ErrBadRequestTable,
	} {
		if err := d.try(message); !errors.Is(err, code) {
			t.Errorf("%+v: got %v, want %v", message, err, code)
		}
	}
	groups := ask[*of.GroupDescriptionReply](d, &of.GroupDescriptionRequest{}).Groups
	expect(t, "unchanged", len(groups) == 2 && len(groups[0].Buckets) == 0, true)
}

func TestAMeterPassesItsBurstAndThenItsRate(t *testing.T) {
	for _, test := range []struct {
		flags of.MeterFlags
		band  of.Band
		burst int
	}{
		{of.MeterPackets, of.Band{Rate: 10}, 10},
		{of.MeterPackets | of.MeterBurst, of.Band{Rate: 10, Burst: 3}, 3},
		{of.MeterKbps | of.MeterBurst, of.Band{Rate: 8, Burst: 21}, 26},
	} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			d, b := newEmulated(t)
			test.band.Kind = of.BandDrop
			d.write(&of.MeterMod{ID: 1, Flags: test.flags, Bands: []of.Band{test.band}},
				flow(0, nil, of.Meter{ID: 1}, of.ApplyActions{out(2)}))
			passed := func(at time.Duration) int {
				for range 50 {
					b.Receive(1, wire.Frame{Data: plain, At: at})
				}
				return len(d.after().Ports[2])
			}
			got := []int{passed(0), passed(250 * time.Millisecond), passed(0), passed(time.Hour)}
			expect(t, "passed", got, []int{test.burst, 2, 0, test.burst})
			bands := ask[*of.MeterStatsReply](d, &of.MeterStatsRequest{ID: 1}).Meters[0].Bands
			expect(t, "dropped", int(bands[0].Packets), 200-2-2*test.burst)
		})
	}
}

// BenchmarkOneTable switches a frame by its destination, to a port that takes no time.
func BenchmarkOneTable(b *testing.B) {
	d, switched := newEmulated(b)
	switched.AddPort(9, 0, func(wire.Frame) bool { return true })
	d.write(flow(0, of.Match{of.EthDst.Is(mac(1))}, of.ApplyActions{out(9)}))
	b.ReportAllocs()
	for b.Loop() {
		switched.Receive(1, wire.Frame{Data: plain})
	}
}
