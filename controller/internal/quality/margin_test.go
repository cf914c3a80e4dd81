package quality_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
)

func protected400(avoid ...string) request {
	wish := at(400, avoid...)
	wish.Recovery = "protect"
	return wish
}

// lengthen takes the margin of every rate from the fibre between A and a node.
func (r rig) lengthen(node string) (warnings string) {
	const change = `{"remove": {"links": ["A-%[1]s"]}, "add": {"links": [{"a": "A", "b": "%[1]s", "km": 9000}]}}`
	return strings.Join(r.Change(fmt.Sprintf(change, node)).Warnings, "\n")
}

func (r rig) book(wish request) lightpath {
	r.t.Helper()
	wish.Start = time.Now().Add(time.Hour).Format(time.RFC3339)
	return must(r.CreateLightpath(r.t.Context(), wish, controller.Options{}))(r.t)
}

func (r rig) begin(l lightpath) {
	r.t.Helper()
	must(r.ChangeLightpath(r.t.Context(), l.ID, change{WhenChange: controller.WhenChange{Start: new("now")}}, 0))(r.t)
}

func TestALightpathThatIsCutIsRestoredRatherThanSwitchedToAStandbyWithoutItsMargin(t *testing.T) {
	r := start(t, strings.ReplaceAll(fan, "km: 500", "km: 150"))
	l := r.await(r.Light(protected400()), "up A B Z 75 | up A C Z")
	r.Stop()
	r.Testbed.Cut(r.Link("A-B"))
	r.Config.Network = testrig.Network(t, strings.ReplaceAll(fan, "km: 500", "km: 1500"))
	r.Restart()
	r.awaitLit(l, "up A D* Z 100")
	for _, event := range must(r.EventsAfter(t.Context(), 0))(t) {
		if seen := event.Lightpath; seen != nil && *seen.MarginDB < 0 {
			t.Errorf("it was %s at %v dB", standing(*seen), *seen.MarginDB)
		}
	}
}

func TestABookingThatKeepsAStandbyWithoutItsMarginNeverTakesIt(t *testing.T) {
	r := start(t, fan)
	l := r.book(protected400("D"))
	if told := r.lengthen("C"); !strings.Contains(told, l.ID+": its standby") {
		t.Errorf("the change warns of %q", told)
	}
	r.await(l, "scheduled A B Z 100 |  A C Z", "it is not protected")
	r.Testbed.Cut(r.Link("A-B"))
	r.Await("the cut is known", func() bool { return r.Topology().Links[r.Link("A-B")].State == "down" })
	r.begin(l)
	r.await(l, "down A B Z 100", "it cannot be restored")
	r.Testbed.Repair(r.Link("A-B"))
	r.awaitLit(l, "up A B Z 100")
}

func TestAForecastSwitchesToNoStandbyWithoutItsMargin(t *testing.T) {
	r := start(t, fan)
	l := r.await(r.Light(protected400()), "up A B Z 100 | up A C Z")
	r.Stop()
	r.Config.Network = testrig.Network(t, strings.ReplaceAll(fan, "km: 500", "km: 1500"))
	r.Testbed.Disconnect(r.Node("E")) // While the controller waits for it, no standby is replaced.
	r.Start()
	isAwaited := func(n controller.Node) bool { return !n.Connected && n.Name != "E" }
	r.Await("the others are back", func() bool { return !slices.ContainsFunc(r.Topology().Nodes, isAwaited) })
	told := must(r.WhatIf(t.Context(), controller.Places{Links: []string{"A-B"}}))(t).Services[0]
	if told.ID != l.ID || told.Outcome != "rerouted" || way(*told.Route, told.Relays) != "A D* Z" {
		t.Errorf("foretold %+v", told)
	}
}

func TestABookingIsPlannedAnewWhenAWayOfItsLosesItsMargin(t *testing.T) {
	near := strings.ReplaceAll(fan, "km: 500", "km: 150")
	for name, c := range map[string]struct {
		network      string
		wish         request
		longer, want string
	}{
		"its route":                   {fan, at(400), "B", "scheduled A C Z 100"},
		"its standby":                 {fan, protected400(), "C", "scheduled A B Z 100 |  A D* Z"},
		"its standby, and widens":     {near, protected400(), "C", "scheduled A B Z 100 |  A D* Z"},
		"its route, and stays paired": {near, protected400(), "B", "scheduled A C Z 100 |  A D* Z"},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, c.network)
			l := r.book(c.wish)
			r.lengthen(c.longer)
			if l = r.await(l, c.want); l.Reason != "" || *l.MarginDB < 0 {
				t.Errorf("it has %+v: %s", l.Signal, l.Reason)
			}
		})
	}
}

func TestABookingThatCannotBePlannedAnewSaysSoAndBegins(t *testing.T) {
	r := start(t, fan)
	l := r.book(at(400, "C", "D"))
	r.lengthen("B")
	r.await(l, "scheduled A B Z 75", "it cannot be planned anew")
	r.begin(l)
	r.await(l, "up A B Z 75", "short by")
}

func TestALightpathThatLosesItsMarginSwitchesToAStandbyThatHasOne(t *testing.T) {
	r := start(t, fan)
	l := r.await(r.Light(protected400()), "up A B Z 100 | up A C Z")
	r.lengthen("B")
	if l = r.awaitLit(l, "up A C Z 100 | up A D* Z"); l.Reason != "" {
		t.Error(l.Reason)
	}
}
