package proxy

import (
	"slices"
	"testing"

	"lightloom/circuit"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

var in10 = opticalvisor.Settings{OpenFlow: topology.OpenFlow10}

func TestACircuitThatCannotBeHadGetsItsOwnError(t *testing.T) {
	run(t, hub, in10, func(_ *testing.T, r *rig) {
		held := join(1, 2, channel(0))
		r.do(r.cflowMod(addendum.Add, held), r.cflowMod(addendum.Add, held.Reverse()))
		timeslots := circuit.CrossConnect{In: circuit.STS1.At(1, 9), Out: circuit.STS1.At(2, 9)}
		for code, mods := range map[openflow.ErrorCode][]openflow.Message{
			openflow.ErrFlowModNotPermitted: {
				r.cflowMod(addendum.Add, join(1, 3, channel(1))), r.cflowMod(addendum.Add, join(1, 2, circuit.WholePort())),
				r.cflowMod(addendum.Add, join(1, 2, channel(1)), join(1, 2, channel(4))),
				r.cflowMod(addendum.ModifyStrict, join(1, 3, channel(0))),
			},
			openflow.ErrCircuitOverlap: {r.cflowMod(addendum.Add, join(10, 1, channel(0)))},
			openflow.ErrSignalMismatch: {
				r.cflowMod(addendum.Add, join(10, 2, channel(1))), r.cflowMod(addendum.Add, timeslots),
				r.cflowMod(addendum.Add), r.cflowMod(addendum.Add, join(1, 2, channel(-60))),
			},
			openflow.ErrBadCommand: {r.cflowMod(addendum.Drop, join(1, 2, channel(1)))},
			openflow.ErrBadPort:    {&openflow.PortMod{Port: 1}, &openflow.PortMod{Port: 3}},
			openflow.ErrBadType:    {&openflow.FlowMod{Command: openflow.FlowDelete}},
		} {
			r.want(slices.Repeat([]openflow.ErrorCode{code}, len(mods)), mods...)
		}
		r.wantHeld(held, held.Reverse())
	})
}

func TestCircuitsAreMovedDeletedAndReadBack(t *testing.T) {
	run(t, hub, in10, func(t *testing.T, r *rig) {
		first, second, moved := join(2, 1, channel(0)), join(1, 2, channel(1)), join(1, 10, channel(1))
		r.do(r.cflowMod(addendum.Add, first, second), r.cflowMod(addendum.ModifyStrict, moved))
		entries, err := addendum.DecodeReadBack(ask[*openflow.ExperimenterStatsReply](r, addendum.ReadBackRequest()))
		if err != nil || len(entries) != 2 ||
			entries[0].Connects[0].String() != "port 2 channels [7] with port 1 channels [7]" ||
			entries[1].Connects[0].String() != "port 1 channels [6] with port 10 channels [6]" {
			t.Errorf("read %v, %v", entries, err)
		}
		r.do(r.cflowMod(addendum.DeleteStrict, moved.Reverse()), r.cflowMod(addendum.Delete, second))
		r.wantHeld(first, first.Reverse())
		r.do(r.cflowMod(addendum.Delete))
		r.wantHeld()
	})
}

func TestACircuitPortListsTheSlicesChannels(t *testing.T) {
	run(t, hub, in10, func(t *testing.T, r *rig) {
		r.alter(func(v *View) { v.Ports[0].Free = []circuit.Slot{channel(0), channel(3)} })
		status, err := addendum.DecodeCPortStatus(<-r.events)
		if err != nil || status.Reason != addendum.BandwidthChanged {
			t.Fatalf("the controller heard %+v, %v", status, err)
		}
		_, ports, err := addendum.Ports(ask[*openflow.FeaturesReply](r, &openflow.FeaturesRequest{}))
		if err != nil || len(ports) != 4 {
			t.Fatalf("the ports are %v, %v", ports, err)
		}
		used, _ := ports[0].Bandwidth.InUse()
		supported := addendum.Wavelengths(ports[0].Bandwidth[1])
		if !slices.Equal(used.Channels(), []int{5, 6}) || !slices.Equal(supported.Channels(), []int{4, 5, 6, 7}) {
			t.Errorf("port 1 uses %v of %v", used.Channels(), supported.Channels())
		}
	})
}
