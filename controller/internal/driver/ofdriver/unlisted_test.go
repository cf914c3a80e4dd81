package ofdriver

import (
	"slices"
	"testing"
	"testing/synctest"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/packet"
	"lightloom/topology"
)

func wantToRead(t *testing.T, d device.Device, expected []converge.Entry) {
	t.Helper()
	got := must(d.Read(t.Context(), func() []converge.Entry { return slices.Clone(expected) }))
	for _, entry := range expected {
		if !slices.Contains(got, entry) {
			t.Errorf("%v is not among %v", entry, got)
		}
	}
}

func TestAFlowOfAnEarlierConnectionIsNotLostOnASwitchThatListsNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version10, features: openflow.FeaturesReply{Ports: []openflow.Port{{Number: 1}}}}
		wantToRead(t, must(p.dial(t, nil)), entries(2, packet.Flow{Priority: 200, Actions: packet.Output(1)}))
	})
}

func TestOnlyOneOfTheFlowsThatAPlaceMayHoldIsWrittenAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version10, features: openflow.FeaturesReply{Ports: []openflow.Port{{Number: 1}}}}
		expected := entries(2, packet.Flow{Priority: 200, Actions: packet.Output(1)}, packet.Flow{Priority: 200})
		got := must(must(p.dial(t, nil)).Read(t.Context(), func() []converge.Entry { return slices.Clone(expected) }))
		if told := p.heard(); len(told) != 1 || !slices.Equal(got, expected[:1]) {
			t.Errorf("after %d messages, the table is %v", len(told), got)
		}
	})
}

func TestACircuitOfAnEarlierConnectionIsNotLostOnASwitchWithoutBitmaps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version10}
		port := func(n openflow.PortNumber) addendum.CircuitPort {
			return addendum.CircuitPort{Port: openflow.Port{Number: n}, Switching: addendum.SwitchesFibre}
		}
		p.show(port(1), port(2))
		d := must(p.dial(t, &topology.Node{Kind: topology.FibreSwitch, OpenFlow: topology.OpenFlow10}))
		wantToRead(t, d, both(1, whole(1), whole(2)))
	})
}

func TestAPortThatNamesNoRateIsAsWideAsItsCircuitsNeed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		rateless := tdmPort(2, [2]int{12, 36})
		rateless.Current = 0
		p.show(rateless, tdmPort(3, [2]int{12, 36}), tdmPort(mapper))
		var all []converge.Entry
		for _, first := range []circuit.Timeslot{12, 24, 36} {
			all = append(all, both(converge.Cookie(first), circuit.STS12c.At(2, first), circuit.STS12c.At(3, first))...)
		}
		wantToRead(t, must(p.dial(t, node)), all)
	})
}
