package testbeds_test

import (
	"errors"
	"testing"

	"lightloom/openflow"
	"lightloom/testbeds"
	"lightloom/topology"
)

func TestSignalIDsMeanTheirSpectrum(t *testing.T) {
	for _, test := range []struct {
		name     string
		node     topology.NodeIndex
		signal   openflow.OChSignal
		thz, ghz float64
	}{
		{"flexible, below the anchor", hub, flex(-16, 6), 193, 75},
		{"flexible, where m of 1 is 12.5 GHz", hub, flex(1, 1), 193.10625, 12.5},
		{"the first channel of the band", hub, flex(-280, 4), 191.35, 50},
		{"the last channel of the band", hub, flex(480, 4), 196.1, 50},
		{"DWDM on a flexible node", hub, dwdm(openflow.Spacing100GHz, 2, 8), 193.3, 100},
		{"DWDM on a flexible node, with m of 1", hub, dwdm(openflow.Spacing25GHz, -1, 1), 193.075, 25},
		{"fixed, from the node's origin", fixed, dwdm(openflow.Spacing50GHz, -7, 4), 191.35, 50},
		{"fixed, with m of 1", fixed, dwdm(openflow.Spacing50GHz, 88, 1), 196.1, 50},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t)
			r.accept(test.node).write(connect(toWest, mux, test.signal))
			nodes := []string{r.network.Nodes[test.node].Name}
			expect(t, "light", r.Light(), []testbeds.Light{{Nodes: nodes, FrequencyTHz: test.thz, WidthGHz: test.ghz}})
		})
	}
}

func TestEntriesReadBackAsTheyWereInstalled(t *testing.T) {
	reordered := func(m *openflow.FlowMod) { m.Match[1], m.Match[2] = m.Match[2], m.Match[1] }
	mods := []*openflow.FlowMod{
		connect(toWest, toEast, dwdm(openflow.Spacing50GHz, 1, 1), cookie(1<<63), priority(0xffff)),
		connect(toEast, untunable, red, reordered, flags(openflow.SendFlowRemoved|openflow.CheckOverlap)),
		connect(untunable, toEast, red, cookie(3)),
	}
	d := newRig(t).accept(hub)
	d.write(mods[2], mods[0], mods[1])
	expect(t, "table", d.table(), installed(mods...))
}

func TestAFullBandReadsBackInSeveralParts(t *testing.T) {
	r := newRig(t)
	d := r.accept(hub)
	for n := int16(-283); n < 484; n += 2 {
		d.write(bothWays(toWest, toEast, flex(n, 1))...)
	}
	// That is some 100,000 bytes, and a message holds 65,535.
	expect(t, "entries", len(d.table()), 768)
	expect(t, "stats", r.Stats(), testbeds.Stats{CrossConnects: 768, Writes: 768})
}

func TestAnAddWithTheSameMatchAndPriorityReplaces(t *testing.T) {
	d := newRig(t).accept(hub)
	moved, retuned := connect(toWest, mux, red, cookie(2)), connect(tunable, toWest, blue)
	d.write(connect(toWest, toEast, red, flags(openflow.SendFlowRemoved)), moved, connect(tunable, toWest, red), retuned)
	expect(t, "table", d.table(), installed(moved, retuned))
	expect(t, "events", d.news(), nil)
	d.write(connect(mux, toEast, red), connect(toEast, toWest, red)) // The old slots are free again.
}

func TestARefusedReplacementKeepsTheOldEntryAndItsSpectrum(t *testing.T) {
	d := newRig(t).accept(hub)
	old := connect(toWest, toEast, red)
	d.write(old)
	if err := d.try(connect(toWest, 9, red)); !errors.Is(err, openflow.ErrBadOutPort) {
		t.Errorf("the replacement got %v", err)
	}
	if err := d.try(connect(mux, toEast, red)); !errors.Is(err, openflow.ErrOverlap) {
		t.Errorf("a rival for the old spectrum got %v", err)
	}
	expect(t, "table", d.table(), installed(old))
}

// The entries that filters choose from, in the order of the table.
var (
	redThrough  = connect(toWest, toEast, red, cookie(0x11))
	blueDropped = connect(toWest, mux, blue, cookie(0x12))
	redDropped  = connect(toEast, mux, red, cookie(0x21))
	blueSent    = connect(tunable, toEast, blue, cookie(0x22))
	allFour     = []*openflow.FlowMod{redThrough, blueDropped, redDropped, blueSent}
)

func hubWithFourEntries(t *testing.T) *device {
	d := newRig(t).accept(hub)
	d.write(redThrough, blueDropped, redDropped, blueSent)
	return d
}

func TestReadsAndDeletesSelectByMatchCookieAndOutput(t *testing.T) {
	type (
		filter = openflow.FlowStatsRequest
		mods   = []*openflow.FlowMod
	)
	for name, test := range map[string]struct {
		filter         filter
		selected, rest mods
	}{
		"everything": {filter{}, allFour, nil},
		"an input port": {
			filter{Match: openflow.Match{openflow.InPort.Is(toWest)}},
			mods{redThrough, blueDropped}, mods{redDropped, blueSent},
		},
		"a signal, where it is in the match": {
			filter{Match: openflow.Match{openflow.OChSigID.Is(blue)}},
			mods{blueDropped}, mods{redThrough, redDropped, blueSent},
		},
		"some bits of the cookie": {
			filter{Cookie: 0xf2, CookieMask: 0x0f}, mods{blueDropped, blueSent}, mods{redThrough, redDropped},
		},
		"a cookie without a mask": {filter{Cookie: 0x11}, allFour, nil},
		"an output port": {
			filter{OutPort: openflow.Some(toEast)}, mods{redThrough, blueSent}, mods{blueDropped, redDropped},
		},
		"a group":         {filter{OutGroup: openflow.Some[openflow.GroupID](1)}, nil, allFour},
		"an unknown port": {filter{Match: openflow.Match{openflow.InPort.Is(9)}}, nil, allFour},
	} {
		t.Run(name, func(t *testing.T) {
			d, f := hubWithFourEntries(t), test.filter
			expect(t, "read", d.read(f), installed(test.selected...))
			d.write(&openflow.FlowMod{
				Command: openflow.FlowDelete, Table: openflow.AllTables,
				Match: f.Match, Cookie: f.Cookie, CookieMask: f.CookieMask, OutPort: f.OutPort, OutGroup: f.OutGroup,
			})
			expect(t, "left by the delete", d.table(), installed(test.rest...))
		})
	}
}

func TestAStrictDeleteTakesOnlyTheVeryEntry(t *testing.T) {
	d := hubWithFourEntries(t)
	d.write(
		connect(toWest, toEast, red, deleted, priority(7)),
		connect(toWest, toEast, red, deleted, matching(openflow.InPort.Is(toWest))),
		connect(toWest, toEast, red, deleted, func(m *openflow.FlowMod) { m.Cookie, m.CookieMask = 0x12, 0xff }),
		connect(toWest, toEast, red, deleted, func(m *openflow.FlowMod) { m.OutPort = openflow.Some(mux) }),
	)
	expect(t, "after near misses", d.table(), installed(allFour...))

	d.write(connect(toWest, toEast, red, deleted), connect(tunable, toEast, blue, deleted))
	expect(t, "after hits", d.table(), installed(blueDropped, redDropped))
	d.write(connect(tunable, toEast, red)) // Both the slot and the transceiver are free again.
}

func TestEveryControllerHearsOfARemovalThatWasAskedFor(t *testing.T) {
	network := line(t)
	first, second := newController(t, network, listen(t)), newController(t, network, listen(t))
	start(t, network, testbeds.Options{Controllers: []string{first.address, second.address}})
	writer, bystander := first.accept(hub), second.accept(hub)

	watched := connect(toWest, toEast, red, cookie(7), flags(openflow.SendFlowRemoved))
	writer.write(watched, connect(toEast, toWest, red))
	expect(t, "entries that the other sees", len(bystander.table()), 2)
	writer.write(&openflow.FlowMod{Command: openflow.FlowDelete})

	want := &openflow.FlowRemoved{Reason: openflow.RemovedByDelete, Priority: 100, Match: watched.Match, Cookie: 7}
	for _, d := range []*device{writer, bystander} {
		events := d.news()
		for _, event := range events {
			event.(*openflow.FlowRemoved).Age = 0
		}
		expect(t, "events", events, []openflow.Message{want})
	}
}

// BenchmarkCrossConnect makes and removes a cross-connect, with a barrier after each, on ports
// whose other 95 channels are in use.
func BenchmarkCrossConnect(b *testing.B) {
	d := newRig(b).accept(hub)
	for n := int16(-280); n < 480; n += 8 {
		d.write(bothWays(toWest, toEast, flex(n, 4))...)
	}
	add, remove := bothWays(toWest, toEast, flex(480, 4)), bothWays(toWest, toEast, flex(480, 4), deleted)
	b.ReportAllocs()
	for b.Loop() {
		d.write(add...)
		d.write(remove...)
	}
}

func TestAROADMCountsItsEntries(t *testing.T) {
	d := newRig(t).accept(hub)
	d.write(bothWays(toWest, toEast, red)...)
	sum := ask[*openflow.AggregateStatsReply](d, &openflow.AggregateStatsRequest{})
	expect(t, "sums", *sum, openflow.AggregateStatsReply{Flows: 2})
}
