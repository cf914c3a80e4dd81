package sublet_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// start gives a tenant the channels 2 to 5 of the line, between guard bands.
func start(t *testing.T) (*testrig.Rig, *tenant, *remote) {
	t.Helper()
	r := testrig.New(t, testrig.Network(t, in13))
	ten := newTenant(t, r, controller.SliceRequest{Links: line(2, 5), GuardGHz: 50})
	return r, ten, ten.accept("B")
}

func TestAnEntryAndItsReverseShareAService(t *testing.T) {
	r, ten, b := start(t)
	x := join(1, 2, channel(2))
	only := func() controller.CrossConnect {
		t.Helper()
		items := must(r.CrossConnects("B", controller.Paging{}))(t).Items
		if len(items) != 1 || items[0].Slice != ten.ID || items[0].State != controller.Up {
			t.Fatalf("the cross-connects are %+v", items)
		}
		return items[0]
	}
	b.do(b.add(x))
	wantEntries(t, r, 1)
	first := only()
	b.do(b.add(x.Reverse()))
	wantEntries(t, r, 2)
	both := only()
	b.do(b.remove(x))
	wantEntries(t, r, 1)
	last, table := only(), must(r.Table(t.Context(), "B"))(t).CrossConnects
	if !first.OneWay || both.OneWay || !last.OneWay || first.InPort != 1 || last.InPort != 2 || last.ID != first.ID ||
		table[0].Service != first.ID || table[0].InPort != 2 {
		t.Errorf("it was shown as %+v, %+v and %+v, and the table is %+v", first, both, last, table)
	}

	must(r.DeleteCrossConnect(t.Context(), last.ID, testrig.Patience))(t)
	if wantEntries(t, r, 0); b.listed() != 0 {
		t.Error("what an operator deleted is still read back")
	}
}

func TestCookiesAndDirectionsOutlastARestart(t *testing.T) {
	r := testrig.New(t, testrig.Network(t, in13))
	ten := newTenant(t, r, controller.SliceRequest{Links: line(2, 5)})
	_, b, _ := ten.accept("A"), ten.accept("B"), ten.accept("C")
	mod := b.Flow(join(2, 1, channel(3)))
	mod.Cookie, mod.Priority = 1<<63|5, 77
	b.do(mod)
	r.Restart()
	flows := ask[*openflow.FlowStatsReply](ten.accept("B"), &openflow.FlowStatsRequest{}).Flows
	if wantEntries(t, r, 1); len(flows) != 1 || flows[0].Cookie != mod.Cookie || flows[0].Priority != 77 {
		t.Errorf("read %+v", flows)
	}
}

func TestAGuardBandIsNotForUse(t *testing.T) {
	r, _, b := start(t)
	for _, slot := range []circuit.Slot{channel(1), channel(6), {Low: channel(5).Low + 1, High: channel(5).High + 1}} {
		if err := b.try(b.add(join(1, 2, slot))); !errors.Is(err, openflow.ErrFlowModNotPermitted) {
			t.Errorf("%v got %v", slot, err)
		}
	}
	wantEntries(t, r, 0)
}

func TestWhatTheDeviceRefusesIsRefusedAndUndone(t *testing.T) {
	r, _, b := start(t)
	x := join(1, 2, channel(2))
	for held, wanted := range []circuit.CrossConnect{x, x.Reverse()} {
		r.Testbed.Refuse(r.Node("B"), 1000)
		if err := b.try(b.add(wanted)); !errors.Is(err, openflow.ErrFlowModFailed) || b.listed() != held {
			t.Errorf("%v got %v, and %d entries are read back", wanted, err, b.listed())
		}
		r.Testbed.Refuse(r.Node("B"), 0)
		wantEntries(t, r, held)
		b.do(b.add(wanted))
		wantEntries(t, r, held+1)
	}
}

func TestADeleteAllSparesWhatWasLitByOtherMeans(t *testing.T) {
	eachDialect(t, func(t *testing.T, r *testrig.Rig, dialect topology.OpenFlowVersion) {
		ten := newTenant(t, r, controller.SliceRequest{
			Links: line(2, 5), Settings: opticalvisor.Settings{OpenFlow: dialect},
		})
		outside, inside := r.Light(aToC), r.Light(controller.LightpathRequest{From: "A", To: "C", Slice: ten.ID})
		b, own := ten.accept("B"), join(1, 2, channel(3))
		b.do(b.add(own), b.add(own.Reverse()))
		err := b.try(b.add(join(1, 2, channel(2))))
		if !errors.Is(err, openflow.ErrOverlap) && !errors.Is(err, openflow.ErrCircuitOverlap) || b.listed() != 4 {
			t.Errorf("the lightpath's channel got %v, and %d entries are read back", err, b.listed())
		}
		b.do(b.removeAll())
		if r.WantLit(outside, inside); b.listed() != 2 {
			t.Errorf("%d entries are read back", b.listed())
		}
	})
}

func TestOnlyTheSlicesPortsAreHeardOf(t *testing.T) {
	r, ten, b := start(t)
	wantStatus := func(reason openflow.PortReason, port openflow.PortNumber, up bool) {
		t.Helper()
		for {
			status := await(t, "news of a port", b.events).(*openflow.PortStatus)
			if status.Reason == reason && status.Port.Number == port && status.Port.Up() == up {
				return
			} else if status.Port.Number == 3 && port != 3 {
				t.Fatalf("the controller heard %+v", status)
			}
		}
	}
	r.Testbed.Cut(r.Link("B-D"))
	r.Testbed.Cut(r.Link("B-C"))
	wantStatus(openflow.PortModified, 2, false)
	r.Testbed.Repair(r.Link("B-D"))
	r.Testbed.Repair(r.Link("B-C"))
	wantStatus(openflow.PortModified, 2, true)
	r.Await("all links are up", func() bool {
		return !slices.ContainsFunc(r.Topology().Links, func(l controller.Link) bool { return l.State != "up" })
	})

	grown := controller.SliceChange{Links: append(line(2, 5), span("B", "D", 2, 5))}
	must(r.ChangeSlice(t.Context(), ten.ID, grown, testrig.Patience))(t)
	wantStatus(openflow.PortAdded, 3, true)
	ten.shown = must(r.SliceTopology(t.Context(), ten.ID))(t)
	d := ten.accept("D")
	must(r.ChangeSlice(t.Context(), ten.ID, controller.SliceChange{Links: line(2, 5)}, testrig.Patience))(t)
	await(t, "D to hang up", d.Done())
	wantStatus(openflow.PortDeleted, 3, true)
}

func TestASwitchComesAndGoesWithItsDevice(t *testing.T) {
	r, ten, b := start(t)
	b.do(b.add(join(1, 2, channel(2))))
	r.Disconnect("B")
	await(t, "B to hang up", b.Done())
	if switches := must(r.Slice(t.Context(), ten.ID))(t).Switches; len(switches) != 3 || switches[1].Connected {
		t.Errorf("the switches are %+v", switches)
	}
	r.Testbed.Reconnect(r.Node("B"))
	if b = ten.accept("B"); b.listed() != 1 || !must(r.Slice(t.Context(), ten.ID))(t).Switches[1].Connected {
		t.Errorf("B is back with %d entries", b.listed())
	}
}

func TestANewControllerTakesOverTheEntries(t *testing.T) {
	r, ten, b := start(t)
	b.do(b.add(join(1, 2, channel(2))), b.add(join(2, 1, channel(2))))
	ten.listener = listen(t)
	change := controller.SliceChange{ProxyChange: controller.ProxyChange{
		Controller: new(ten.listener.Addr().String()), OpenFlow: new(topology.OpenFlow10),
	}}
	must(r.ChangeSlice(t.Context(), ten.ID, change, testrig.Patience))(t)
	await(t, "B to hang up", b.Done())
	ten.shown = must(r.SliceTopology(t.Context(), ten.ID))(t)
	if b = ten.accept("B"); b.listed() != 2 {
		t.Errorf("the new controller reads %d entries", b.listed())
	}
	b.do(b.remove(join(1, 2, channel(2))))
	wantEntries(t, r, 0)
}

func TestALeaseHasSwitchesOnlyDuringItsWindow(t *testing.T) {
	var clock testrig.Clock
	r := testrig.New(t, testrig.Network(t, in13), clock.Use)
	ten := &tenant{t: t, listener: listen(t), early: map[topology.DatapathID]*remote{}}
	lease := must(r.CreateLease(t.Context(), controller.LeaseRequest{
		Links: []controller.LeaseLink{{From: "A", To: "C", Channels: 1}}, When: testrig.Between(1, 2),
		Settings: opticalvisor.Settings{Controller: ten.listener.Addr().String()},
	}, waiting))(t)
	if ten.shown = must(r.LeaseTopology(t.Context(), lease.ID))(t); len(lease.Switches) > 0 {
		t.Errorf("before its start it has %+v", lease.Switches)
	}
	reach := func(hour float64, state controller.State) {
		clock.Set(testrig.Hour(hour))
		r.Await("it is "+string(state), func() bool { return must(r.Lease(t.Context(), lease.ID))(t).State == state })
	}
	reach(1, controller.Up)
	b := ten.accept("B")
	b.do(b.add(join(1, 2, circuit.SlotAround(topology.FromTHz(lease.Links[0].FrequenciesTHz[0]), 50*topology.GHz))))
	wantEntries(t, r, 1)
	reach(2, controller.Ended)
	await(t, "B to hang up", b.Done())
	wantEntries(t, r, 0)
}

func TestADialectThatCannotNameTheShareIsRefused(t *testing.T) {
	r := testrig.New(t, testrig.Network(t, "a,b,km\nA,B,100\n"))
	_, err := r.CreateSlice(t.Context(), controller.SliceRequest{
		Links:    []controller.SliceLink{span("A", "B", 0, 54)},
		Settings: opticalvisor.Settings{OpenFlow: topology.OpenFlow10},
	}, waiting)
	if err == nil || !strings.HasPrefix(err.Error(), "openflow:") || !strings.Contains(err.Error(), "54 channels") {
		t.Errorf("55 channels got %v", err)
	}
}
