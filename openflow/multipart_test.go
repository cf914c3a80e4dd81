package openflow

import (
	"errors"
	"reflect"
	"slices"
	"testing"
)

func numbered[T any](n int, record func(i int) T) []T {
	records := make([]T, n)
	for i := range records {
		records[i] = record(i)
	}
	return records
}

func manyFlows(n int) *FlowStatsReply {
	return &FlowStatsReply{Flows: numbered(n, func(i int) FlowStats {
		return FlowStats{Cookie: Cookie(i), Match: fromPort3, Instructions: toPort2}
	})}
}

func TestALongReplyIsSplitIntoPartsThatJoinAgain(t *testing.T) {
	ports := numbered(1024, func(i int) Port { return Port{Number: PortNumber(i)} })
	portStats := &PortStatsReply{Ports: numbered(1000, func(i int) PortStats { return PortStats{Port: PortNumber(i)} })}
	for _, c := range []struct {
		version Version
		reply   Message
		parts   int
	}{
		{Version13, manyFlows(744), 1}, // 16 + 744 × 88 bytes is the most that fits
		{Version13, manyFlows(745), 2},
		{Version10, manyFlows(2000), 3},
		{Version10, portStats, 2},
		{Version13, &PortDescriptionReply{Ports: ports}, 2},
		{Version13, &OpticalPortsReply{Ports: numbered(3000, func(i int) OpticalPort {
			return OpticalPort{Number: PortNumber(i), Signal: SignalOMS}
		})}, 3},
		{Version13, &GroupDescriptionReply{Groups: slices.Repeat([]GroupDescription{{Buckets: failover}}, 1024)}, 2},
		{Version13, &GroupStatsReply{Groups: make([]GroupStats, 2000)}, 2},
		{Version13, &MeterConfigReply{Meters: slices.Repeat([]MeterConfig{{Bands: bands}}, 2000)}, 2},
		{Version13, &MeterStatsReply{Meters: make([]MeterStats, 2000)}, 2},
		{Version10, &QueueStatsReply{Queues: make([]QueueStats, 3000)}, 2},
		{Version10, &TableStatsReply{Tables: make([]TableStats, 1024)}, 2},
		{Version10, &ExperimenterStatsReply{ID: 7, Bodies: [][]byte{{1}, {2, 3}, {4}}}, 3},
		{Version13, &UnknownStatsReply{
			Version: Version13, Kind: KindTableFeatures, Body: slices.Repeat([]byte{2, 0, 511: 7}, 254),
		}, 2},
	} {
		stream, err := AppendParts([]byte("before"), c.version, 9, c.reply)
		if err != nil {
			t.Fatal(err)
		}
		got, parts := joinParts(t, stream[len("before"):], 9)
		if parts != c.parts || !reflect.DeepEqual(got, c.reply) {
			t.Errorf("%T in %v: it changed, or came in %d parts instead of %d", c.reply, c.version, parts, c.parts)
		}
	}
}

func joinParts(t *testing.T, stream []byte, xid XID) (reply Message, parts int) {
	t.Helper()
	for ; len(stream) > 0; parts++ {
		header, err := DecodeHeader(stream)
		if err != nil || header.XID != xid {
			t.Fatalf("part %d has the header %+v: %v", parts, header, err)
		}
		part := mustDecode(t, stream[:header.Length])
		if stream = stream[header.Length:]; HasMore(part) != (len(stream) > 0) {
			t.Fatalf("part %d has the wrong flag", parts)
		}
		if reply == nil {
			reply = part
		} else if err := Join(reply, part); err != nil {
			t.Fatal(err)
		}
	}
	return reply, parts
}

func TestOnlyAppendPartsSplits(t *testing.T) {
	if _, err := Append(nil, Version13, 1, manyFlows(745)); !errors.Is(err, ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func TestARecordThatFitsInNoPartIsRefused(t *testing.T) {
	reply := &OpticalPortsReply{Ports: []OpticalPort{{}, {RawProperties: make([]byte, MaxLength-50)}, {}}}
	if _, err := AppendParts(nil, Version13, 1, reply); !errors.Is(err, ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func TestThePartsOfAnUnknownReplyAreJoinedEndToEnd(t *testing.T) {
	reply := &UnknownStatsReply{Kind: 3, Body: []byte{1}, More: true}
	if err := Join(reply, &UnknownStatsReply{Kind: 3, Body: []byte{2}}); err != nil {
		t.Fatal(err)
	}
	wantMessage(t, reply, &UnknownStatsReply{Kind: 3, Body: []byte{1, 2}})
}

func TestPartsOfDifferentKindsDoNotJoin(t *testing.T) {
	for _, pair := range [][2]Message{
		{&FlowStatsReply{}, &PortStatsReply{}},
		{&UnknownStatsReply{Kind: 3}, &UnknownStatsReply{Kind: 5}},
		{&ExperimenterStatsReply{ID: 1}, &ExperimenterStatsReply{ID: 2}},
		{&BarrierReply{}, &BarrierReply{}},
	} {
		if Join(pair[0], pair[1]) == nil {
			t.Errorf("%+v joined %+v", pair[1], pair[0])
		}
	}
}
