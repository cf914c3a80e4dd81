package testbeds_test

import (
	"errors"
	"testing"

	"lightloom/openflow"
	"lightloom/testbeds"
	"lightloom/topology"
)

// refusal is a flow-mod that a device refuses while it holds another, which may be nil.
type refusal struct {
	name      string
	held, mod *openflow.FlowMod
	want      openflow.ErrorCode
}

func testRefusals(t *testing.T, node topology.NodeIndex, refusals []refusal) {
	for _, test := range refusals {
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t)
			d := r.accept(node)
			if test.held != nil {
				d.write(test.held)
			}
			before := d.table()
			if err := d.try(test.mod); !errors.Is(err, test.want) {
				t.Errorf("got %v, want %v", err, test.want)
			}
			expect(t, "table", d.table(), before)
			expect(t, "stats", r.Stats(), testbeds.Stats{CrossConnects: len(before), Writes: len(before) + 1})
		})
	}
}

func TestPortsThatCannotBeJoinedAreRefused(t *testing.T) {
	testRefusals(t, hub, []refusal{
		{"unknown input", nil, connect(9, toEast, red), openflow.ErrBadValue},
		{"unknown output", nil, connect(toWest, 9, red), openflow.ErrBadOutPort},
		{"reserved output", nil, connect(toWest, openflow.PortFlood, red), openflow.ErrBadOutPort},
		{"in equal to out", nil, connect(toWest, toWest, red), openflow.ErrBadOutPort},
		{"multiplexer to multiplexer", nil, connect(mux, westOnlyMux, red), openflow.ErrBadOutPort},
		{"transceiver to multiplexer", nil, connect(tunable, mux, red), openflow.ErrBadOutPort},
		{"add towards a line out of reach", nil, connect(westOnlyMux, toEast, red), openflow.ErrBadOutPort},
		{"drop from a line out of reach", nil, connect(toEast, westOnlyMux, red), openflow.ErrBadOutPort},
	})
}

func TestImpossibleSpectrumIsRefused(t *testing.T) {
	through := func(signal openflow.OChSignal, edits ...edit) *openflow.FlowMod {
		return connect(toWest, toEast, signal, edits...)
	}
	leavingAs := func(signal openflow.OChSignal) edit { return doing(tune(signal), openflow.Output{Port: toEast}) }
	asFixed := func(m *openflow.FlowMod) { m.Match[2] = openflow.OChSigType.Is(openflow.FixedGrid) }
	coarse := openflow.OChSignal{Grid: openflow.GridFlexible, Spacing: openflow.Spacing50GHz, M: 4}
	cwdm := openflow.OChSignal{Grid: openflow.GridCWDM, Spacing: openflow.Spacing50GHz, M: 4}
	testRefusals(t, hub, []refusal{
		{"one step below the band", nil, through(flex(-281, 4)), openflow.ErrBadSetArgument},
		{"one step above the band", nil, through(flex(481, 4)), openflow.ErrBadSetArgument},
		{"wider than the band", nil, through(flex(0, 0xffff)), openflow.ErrBadSetArgument},
		{"m of zero", nil, through(flex(0, 0)), openflow.ErrBadSetArgument},
		{"flexible grid with a coarse spacing", nil, through(coarse), openflow.ErrBadSetArgument},
		{"DWDM with an unknown spacing", nil, through(dwdm(9, 0, 4)), openflow.ErrBadSetArgument},
		{"CWDM", nil, through(cwdm), openflow.ErrBadSetArgument},
		{"signal type of the other grid", nil, through(red, asFixed), openflow.ErrBadValue},
		{"change of wavelength", nil, through(red, leavingAs(blue)), openflow.ErrMatchInconsistent},
		{"change of width", nil, through(red, leavingAs(flex(0, 6))), openflow.ErrMatchInconsistent},
		{"sending off a fixed frequency", nil, connect(untunable, toEast, blue), openflow.ErrBadSetArgument},
		{"receiving off a fixed frequency", nil, connect(toEast, untunable, blue), openflow.ErrBadSetArgument},
	})
}

func TestSpectrumInUseIsRefused(t *testing.T) {
	through, sending := connect(toWest, toEast, red), connect(tunable, toEast, red)
	sameAsRed := dwdm(openflow.Spacing50GHz, 0, 1)
	testRefusals(t, hub, []refusal{
		{"overlap by one step on the input", through, connect(toWest, mux, flex(7, 4)), openflow.ErrOverlap},
		{"overlap by one step on the output", through, connect(mux, toEast, flex(-7, 4)), openflow.ErrOverlap},
		{"a slot inside another", through, connect(mux, toEast, flex(0, 1)), openflow.ErrOverlap},
		{"the same slot on another grid", through, connect(toWest, mux, sameAsRed), openflow.ErrOverlap},
		{"the same match at another priority", through, connect(toWest, mux, red, priority(7)), openflow.ErrOverlap},
		{"one slot twice from a multiplexer", connect(mux, toWest, red), connect(mux, toEast, flex(1, 4)),
			openflow.ErrOverlap},
		{"the same entry, checked", through, connect(toWest, toEast, red, flags(openflow.CheckOverlap)),
			openflow.ErrOverlap},
		{"a transceiver sending twice", sending, connect(tunable, toWest, blue, priority(7)), openflow.ErrOverlap},
		{"a transceiver receiving twice", connect(toEast, tunable, red), connect(toWest, tunable, blue),
			openflow.ErrOverlap},
		{"a transceiver receiving on another channel", sending, connect(toEast, tunable, blue), openflow.ErrOverlap},
	})
}

func TestAFixedGridNodeTakesOnlyItsOwnChannels(t *testing.T) {
	drop := func(signal openflow.OChSignal, edits ...edit) *openflow.FlowMod {
		return connect(toWest, mux, signal, edits...)
	}
	asFlexible := func(m *openflow.FlowMod) { m.Match[2] = openflow.OChSigType.Is(openflow.FlexibleGrid) }
	testRefusals(t, fixed, []refusal{
		{"flexible grid", nil, drop(red), openflow.ErrBadSetArgument},
		{"flexible signal type", nil, drop(fixedRed, asFlexible), openflow.ErrBadValue},
		{"another spacing", nil, drop(dwdm(openflow.Spacing100GHz, 1, 4)), openflow.ErrBadSetArgument},
		{"too narrow", nil, drop(dwdm(openflow.Spacing50GHz, 1, 2)), openflow.ErrBadSetArgument},
		{"too wide", nil, drop(dwdm(openflow.Spacing50GHz, 1, 8)), openflow.ErrBadSetArgument},
		{"m of zero", nil, drop(dwdm(openflow.Spacing50GHz, 1, 0)), openflow.ErrBadSetArgument},
		{"below the band, from its origin", nil, drop(dwdm(openflow.Spacing50GHz, -8, 4)), openflow.ErrBadSetArgument},
	})
}

func TestEntriesOfAnotherFormAreRefused(t *testing.T) {
	with := func(e edit) *openflow.FlowMod { return connect(toWest, toEast, red, e) }
	var (
		in, id, kind = openflow.InPort.Is(toWest), openflow.OChSigID.Is(red), openflow.OChSigType.Is(openflow.FlexibleGrid)
		ip           = openflow.EthType.Is(0x0800)
		out          = openflow.Output{Port: toEast}
	)
	testRefusals(t, hub, []refusal{
		{"no input port", nil, with(matching(id, kind)), openflow.ErrBadWildcards},
		{"a line port alone", nil, with(matching(in)), openflow.ErrBadWildcards},
		{"no signal type", nil, with(matching(in, id)), openflow.ErrBadWildcards},
		{"a transceiver with a signal", nil, with(matching(openflow.InPort.Is(tunable), id, kind)), openflow.ErrBadField},
		{"a packet field", nil, with(matching(in, id, kind, ip)), openflow.ErrBadField},
		{"a masked port", nil, with(matching(openflow.InPort.Masked(1, 1), id, kind)), openflow.ErrBadMask},
		{"no instruction", nil, with(instructed()), openflow.ErrUnsupportedInstruction},
		{"write-actions", nil, with(instructed(openflow.WriteActions{tune(red), out})), openflow.ErrUnsupportedInstruction},
		{"output alone", nil, with(doing(out)), openflow.ErrUnsupportedOrder},
		{"output first", nil, with(doing(out, tune(red))), openflow.ErrUnsupportedOrder},
		{"two outputs", nil, with(doing(tune(red), out, openflow.Output{Port: mux})), openflow.ErrTooManyActions},
		{"a packet action", nil, with(doing(openflow.PopVLAN{}, out)), openflow.ErrBadActionType},
		{"setting a packet field", nil, with(doing(openflow.SetField{Field: ip}, out)), openflow.ErrBadSetType},
		{"another table", nil, with(func(m *openflow.FlowMod) { m.Table = 1 }), openflow.ErrBadTable},
		{"deleting in another table", nil, &openflow.FlowMod{Command: openflow.FlowDelete, Table: 1}, openflow.ErrBadTable},
		{"an idle timeout", nil, with(func(m *openflow.FlowMod) { m.IdleTimeout = 5 }), openflow.ErrBadTimeout},
		{"a hard timeout", nil, with(func(m *openflow.FlowMod) { m.HardTimeout = 5 }), openflow.ErrBadTimeout},
		{"a buffer", nil, with(func(m *openflow.FlowMod) { m.Buffer.Set = true }), openflow.ErrBufferUnknown},
		{"an unknown flag", nil, with(flags(1 << 9)), openflow.ErrBadFlags},
		{"modify", nil, with(func(m *openflow.FlowMod) { m.Command = openflow.FlowModify }), openflow.ErrBadCommand},
	})
}

func TestAMalformedFlowModIsRefusedAndCounted(t *testing.T) {
	const flowMod = 14
	r := newRig(t)
	err := r.accept(hub).try(&openflow.Unknown{Version: openflow.Version13, Number: flowMod, Body: make([]byte, 8)})
	if !errors.Is(err, openflow.ErrBadLength) {
		t.Errorf("got %v", err)
	}
	expect(t, "stats", r.Stats(), testbeds.Stats{Writes: 1})
}

func TestUnsupportedRequestsGetTheProtocolsOwnError(t *testing.T) {
	const unassigned = 99
	subtype := []byte{0, 0, 0, 2}
	d := newRig(t).accept(hub)
	for request, want := range map[openflow.Message]openflow.ErrorCode{
		&openflow.PortMod{Port: toWest}:                                            openflow.ErrBadType,
		&openflow.Unknown{Version: openflow.Version13, Number: unassigned}:         openflow.ErrBadType,
		&openflow.GroupMod{}:                                                       openflow.ErrBadType,
		&openflow.PortStatsRequest{}:                                               openflow.ErrBadMultipart,
		&openflow.Experimenter{ID: 7, Body: subtype}:                               openflow.ErrBadExperimenter,
		&openflow.ExperimenterStatsRequest{ID: openflow.ONFOptical, Body: subtype}: openflow.ErrBadExperimenterType,
		&openflow.RoleRequest{Role: 9}:                                             openflow.ErrBadRole,
		&openflow.SetConfig{Flags: openflow.FragmentsReassemble}:                   openflow.ErrBadConfigFlags,
		&openflow.FlowStatsRequest{Table: openflow.Some[openflow.TableID](1)}:      openflow.ErrBadRequestTable,
		&openflow.FlowStatsRequest{Match: openflow.Match{openflow.EthType.Is(1)}}:  openflow.ErrBadField,
	} {
		if err := d.try(request); !errors.Is(err, want) {
			t.Errorf("%T: got %v, want %v", request, err, want)
		}
	}
}

func TestAnErrorIsNotAnsweredWithAnError(t *testing.T) {
	newRig(t).accept(hub).write(&openflow.Error{Code: openflow.ErrBadType})
}
