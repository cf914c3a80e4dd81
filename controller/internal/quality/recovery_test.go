package quality_test

import (
	"reflect"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

func TestRestorationWidensThenRegeneratesThenGivesUpAsForetold(t *testing.T) {
	r := start(t, fan)
	l := r.Light(at(400))
	cut := func(link string) controller.ForecastService {
		forecast := must(r.WhatIf(t.Context(), controller.Places{Links: []string{link}}))(t)
		r.Testbed.Cut(r.Link(link))
		return forecast.Services[0]
	}
	for _, step := range [][2]string{{"A-B", "up A C Z 100"}, {"A-C", "up A D* Z 100"}} {
		told := cut(step[0])
		if l = r.awaitLit(l, step[1]); !reflect.DeepEqual(told.Signal, l.Signal) || told.WidthGHz != *l.WidthGHz {
			t.Errorf("foretold %+v, and got %+v", told, l)
		}
	}
	told := cut("A-D")
	if l = r.await(l, "down A D* Z 100", " dB"); told.Outcome != "down" || told.Reason != l.Reason {
		t.Errorf("foretold %q, and got %q", told.Reason, l.Reason)
	}
	r.Testbed.Repair(r.Link("A-B"))
	r.awaitLit(l, "up A B Z 100") // It keeps its slot.
	r.awaitFreeRegenerators(1)
}

func TestAStandbyThroughARegeneratorIsLitAheadAndSwitchedTo(t *testing.T) {
	r := start(t, fan)
	wish := at(400, "C")
	wish.Recovery = "protect"
	l := r.awaitLit(r.Light(wish), "up A B Z 100 | up A D* Z")
	if *l.StandbyMarginDB < 0 || *l.StandbyGSNRDB >= *l.GSNRDB {
		t.Errorf("the standby has %+v", l.StandbySignal)
	}
	r.Testbed.Cut(r.Link("B-Z"))
	if switched := r.await(l, "up A D* Z 100 | down A B Z"); *switched.GSNRDB != *l.StandbyGSNRDB {
		t.Errorf("it has %+v", switched.Signal)
	}
	r.Testbed.Repair(r.Link("B-Z"))
	r.awaitLit(l, "up A D* Z 100 | up A B Z")
}

// Both ways need the one regenerator, and the spectrum makes the second take another slot.
func TestMaintenanceMovesALightpathThroughTheRegeneratorThatItHas(t *testing.T) {
	r := start(t, `
nodes: [A, {name: D, regenerators: 1}, Z]
links: [{id: a1, a: A, b: D, km: 1200}, {id: z1, a: D, b: Z, km: 1200},
        {id: a2, a: A, b: D, km: 1210}, {id: z2, a: D, b: Z, km: 1210}]`)
	l := r.Light(at(400))
	blocker := r.Light(request{From: "A", To: "Z", Via: []string{"a2", "z2"}})
	closure := controller.MaintenanceRequest{Places: controller.Places{Links: []string{"a1", "z1"}}}
	must(r.CreateMaintenance(t.Context(), closure, waiting))(t)
	r.Await("it has moved", func() bool {
		l, _ = r.Lightpath(t.Context(), l.ID)
		return l.Route.KM == 2420 && l.StandbyRoute == nil &&
			testrig.CompareLight(r.Testbed, []lightpath{l, blocker}) == nil
	})
	if standing(l) != "up A D* Z 100" {
		t.Error(standing(l))
	}
}

func TestAChangeOfTheNetworkThatTakesAMarginAwayIsTold(t *testing.T) {
	r := start(t, fan)
	wish := at(400)
	wish.Recovery = "protect"
	protected, l := r.await(r.Light(wish), "up A B Z 100 | up A C Z"), r.Light(at(400, "B"))
	lease := must(r.CreateLease(t.Context(), leaseAt(400, 1, "B"), waiting))(t)
	changed := r.Change(`{"remove": {"links": ["A-C"]}, "add": {"links": [{"a": "A", "b": "C", "km": 2000}]}}`)
	told := strings.Join(changed.Warnings, "\n")
	if strings.Count(told, "short by") != 3 || !strings.Contains(told, l.ID) || !strings.Contains(told, lease.ID) ||
		!strings.Contains(told, protected.ID+": its standby") {
		t.Errorf("the change warns of %q", told)
	}
	if l = r.await(l, "up A C Z 100", "short by"); *l.MarginDB >= 0 {
		t.Errorf("it has %+v", l.Signal)
	}
	r.await(protected, "up A B Z 100 | up A D* Z")
	must(r.ChangeLease(t.Context(), lease.ID, controller.LeaseChange{
		WhenChange: controller.WhenChange{End: new("2100-01-01T00:00:00Z")},
	}, 0))(t)
	if l = must(r.ChangeLightpath(t.Context(), l.ID, change{RateGbps: new(100.0)}, testrig.Patience))(t); l.Reason != "" {
		t.Error(l.Reason)
	}
}

func TestEquipmentThatLosesALightpathsModeIsToldAndNothingGoesDark(t *testing.T) {
	r := start(t, fan)
	l, description := r.Light(at(400)), r.Network().Description()
	library := *r.Network().Library()
	slow := library.Transceivers[0]
	slow.Formats = slow.Formats[:1]
	library.Transceivers, description.Equipment = []topology.TransceiverType{slow}, &library
	r.Stop()
	r.Config.Network = must(topology.New(description))(t)
	r.Restart()
	r.WantLit(r.await(l, "up A B Z 75", "no mode is known to carry 400 Gbit/s"))
	r.Testbed.Cut(r.Link("A-B"))
	r.await(l, "down A B Z 75", "no transceiver carries 400 Gbit/s")
}
