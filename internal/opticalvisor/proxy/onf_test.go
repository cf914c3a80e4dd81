package proxy

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/internal/testenv"
	"lightloom/openflow"
	"lightloom/opticalvisor"
)

func with(mod *openflow.FlowMod, edit func(*openflow.FlowMod)) *openflow.FlowMod {
	edit(mod)
	return mod
}

func removal(mod *openflow.FlowMod) *openflow.FlowMod {
	return &openflow.FlowMod{Command: openflow.FlowDeleteStrict, Match: mod.Match, Priority: mod.Priority}
}

func TestAFlowThatCannotBeHadGetsItsOwnError(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(_ *testing.T, r *rig) {
		held, tuned := join(1, 2, channel(0)), join(11, 1, channel(2))
		r.do(r.Flow(held), r.Flow(tuned))
		free := func(edit func(*openflow.FlowMod)) *openflow.FlowMod {
			return with(r.Flow(join(1, 2, channel(1))), edit)
		}
		converted := circuit.CrossConnect{In: join(1, 2, channel(1)).In, Out: join(1, 2, channel(3)).Out}
		for code, mods := range map[openflow.ErrorCode][]openflow.Message{
			openflow.ErrFlowModNotPermitted: {
				r.Flow(join(1, 2, channel(4))), r.Flow(join(1, 2, circuit.Slot{Low: 21, High: 29})),
				r.Flow(join(1, 3, channel(1))), r.Flow(join(99, 1, channel(1))),
				r.Flow(join(1, 0xfffffffc, channel(1))),
			},
			openflow.ErrOverlap: {
				r.Flow(join(1, 2, circuit.Slot{Low: 2, High: 10})), r.Flow(join(10, 1, channel(0))),
				r.Flow(join(2, 11, channel(3))),
				with(r.Flow(held), func(m *openflow.FlowMod) { m.Flags = openflow.CheckOverlap }),
			},
			openflow.ErrBadActionArgument: {
				r.Flow(join(10, 2, channel(1))), r.Flow(join(1, 1, channel(1))), r.Flow(converted),
			},
			openflow.ErrBadWildcards:           {free(func(m *openflow.FlowMod) { m.Match = m.Match[:1] })},
			openflow.ErrBadField:               {free(func(m *openflow.FlowMod) { m.Match[2] = openflow.EthType.Is(0x800) })},
			openflow.ErrBadTimeout:             {free(func(m *openflow.FlowMod) { m.HardTimeout = 5 })},
			openflow.ErrBadTable:               {free(func(m *openflow.FlowMod) { m.Table = 1 })},
			openflow.ErrBadCommand:             {free(func(m *openflow.FlowMod) { m.Command = openflow.FlowModify })},
			openflow.ErrUnsupportedInstruction: {free(func(m *openflow.FlowMod) { m.Instructions = nil })},
			openflow.ErrUnsupportedOrder: {free(func(m *openflow.FlowMod) {
				slices.Reverse(m.Instructions[0].(openflow.ApplyActions))
			})},
			openflow.ErrPortModNotPermitted: {&openflow.PortMod{Port: 1}, &openflow.PortMod{Port: 3}},
		} {
			r.want(slices.Repeat([]openflow.ErrorCode{code}, len(mods)), mods...)
		}
		r.wantHeld(held, tuned)
	})
}

func TestAFlowReadsBackAsItWasWritten(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
		signal := openflow.OChSignal{Grid: openflow.GridDWDM, Spacing: openflow.Spacing50GHz, N: 1, M: 1}
		mod := &openflow.FlowMod{
			Cookie: 0xfeed, Priority: 7, Flags: openflow.SendFlowRemoved,
			Match:        openflow.Match{openflow.OChSigID.Is(signal), openflow.InPort.Is(2)},
			Instructions: []openflow.Instruction{openflow.ApplyActions{openflow.Output{Port: 1}}},
		}
		r.do(mod, r.Flow(join(1, 2, channel(0))))
		r.wantHeld(join(2, 1, channel(1)), join(1, 2, channel(0)))
		got := ask[*openflow.FlowStatsReply](r, &openflow.FlowStatsRequest{Cookie: 0xfe00, CookieMask: 0xff00}).Flows
		want := []openflow.FlowStats{
			{Cookie: 0xfeed, Priority: 7, Flags: mod.Flags, Match: mod.Match, Instructions: mod.Instructions},
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("read %+v, want %+v", got, want)
		}

		r.do(with(removal(mod), func(m *openflow.FlowMod) { m.Priority++ }))
		r.wantHeld(join(2, 1, channel(1)), join(1, 2, channel(0)))
		r.do(removal(mod))
		r.wantHeld(join(1, 2, channel(0)))
		if removed := (<-r.events).(*openflow.FlowRemoved); removed.Cookie != 0xfeed || !removed.Match.Equal(mod.Match) {
			t.Errorf("the controller heard %+v", removed)
		}
	})
}

func TestPipelinedFlowsAreOneChange(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
		passing, staying := join(1, 2, channel(0)), join(10, 1, channel(0))
		r.want([]openflow.ErrorCode{0, openflow.ErrOverlap, 0, 0, 0},
			r.Flow(passing), r.Flow(staying), removal(r.Flow(passing)), r.Flow(staying), r.Flow(staying.Reverse()))
		if r.wantHeld(staying, staying.Reverse()); r.node.changes != 1 {
			t.Errorf("the node was changed %d times", r.node.changes)
		}
	})
}

func TestAReplacementThatTheDeviceRefusesLeavesTheOldEntry(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(_ *testing.T, r *rig) {
		before, other := join(1, 2, channel(0)), join(1, 2, channel(1))
		r.do(r.Flow(before))
		r.node.refuses = func(e Entry) bool { return e.Out.Port == 10 }
		r.want([]openflow.ErrorCode{openflow.ErrFlowModFailed, 0}, r.Flow(join(1, 10, channel(0))), r.Flow(other))
		r.wantHeld(other, before)
	})
}

func TestASwitchHangsUpWhenItCannotUndoARefusedRequest(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
		r.do(r.Flow(join(1, 2, channel(0))))
		r.node.refuses = func(Entry) bool { return true }
		refusals, err := r.Batch(t.Context(), r.Flow(join(1, 10, channel(0))))
		if r.wantHeld(); err == nil {
			t.Errorf("the old entry is lost, and the controller heard only %v", refusals)
		}
	})
}

func TestAFullBatchDoesNotPartAnEntryFromItsReverse(t *testing.T) {
	for _, before := range []int{maxBatch - 2, maxBatch - 1} {
		run(t, old, opticalvisor.Settings{}, func(_ *testing.T, r *rig) {
			x := join(1, 2, channel(0))
			idle := slices.Repeat([]openflow.Message{removal(r.Flow(join(1, 2, channel(1))))}, before)
			r.do(append(idle, r.Flow(x), r.Flow(x.Reverse()))...)
			r.wantHeld(x, x.Reverse())
			r.do(append(idle, removal(r.Flow(x)), removal(r.Flow(x.Reverse())))...)
			r.wantHeld()
		})
	}
}

func TestADeviceWithoutOneWayEntriesTakesOnlyPairs(t *testing.T) {
	run(t, old, opticalvisor.Settings{RequestsPerS: 1}, func(_ *testing.T, r *rig) {
		x, lone := join(1, 2, channel(0)), join(1, 2, channel(1))
		r.want([]openflow.ErrorCode{0, openflow.ErrBadActionArgument, 0}, r.Flow(x), r.Flow(lone), r.Flow(x.Reverse()))
		r.want([]openflow.ErrorCode{openflow.ErrBadActionArgument}, removal(r.Flow(x)))
		r.wantHeld(x, x.Reverse())
		r.do(removal(r.Flow(x)), removal(r.Flow(x.Reverse())))
		r.wantHeld()
	})
}

// Open vSwitch does not know the optical fields, so this conversation has none.
func TestOpenVSwitchReadsWhatASwitchSays(t *testing.T) {
	ofctl, file := testenv.Program(t, "ovs-ofctl"), filepath.Join(t.TempDir(), "messages")
	run(t, hub, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
		for _, request := range []openflow.Message{
			&openflow.FeaturesRequest{}, &openflow.DescriptionRequest{}, &openflow.PortDescriptionRequest{},
			&openflow.FlowStatsRequest{}, &openflow.AggregateStatsRequest{}, &openflow.GetConfigRequest{},
		} {
			ask[openflow.Message](r, request)
		}
		r.want([]openflow.ErrorCode{openflow.ErrFlowModNotPermitted}, &openflow.FlowMod{
			Match:        openflow.Match{openflow.InPort.Is(3)},
			Instructions: []openflow.Instruction{openflow.ApplyActions{openflow.Output{Port: 1}}},
		})
		r.alter(func(v *View) { v.Ports[1].Up = false })
		<-r.events
		if err := os.WriteFile(file, r.wire.heard.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
	})
	out, err := exec.CommandContext(t.Context(), ofctl, "ofp-parse", file).CombinedOutput()
	text := strings.Join(strings.Fields(string(out)), " ")
	if err != nil || strings.Contains(text, "|WARN|") || strings.Contains(text, "line3") {
		t.Fatalf("ovs-ofctl says (%v):\n%s", err, out)
	}
	for _, want := range []string{
		"dpid:0000000000000001 n_tables:1", "Software: OpticalVisor", "1(line1)", "10(mux10)", "11(och11)",
		"OFPST_FLOW reply", "flow_count=0", "miss_send_len=128", "OFPFMFC_EPERM", "OFPT_BARRIER_REPLY",
		"MOD: 2(line2): addr:02:00:00:01:00:02 config: 0 state: LINK_DOWN",
	} {
		if !strings.Contains(text, want) {
			t.Fatalf("ovs-ofctl does not say %q:\n%s", want, out)
		}
	}
}
