package quality_test

import (
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/packet"
)

func TestARegeneratorIsTakenKeptThroughRestartsAndGivenBack(t *testing.T) {
	r := start(t, fan)
	wish := at(400, "B", "C")
	l := r.awaitLit(r.Light(wish), "up A D* Z 100")
	if s := l.Stretches; len(s) != 2 || s[0].To != "D" || s[1].KM != 1200 || *s[0].GSNRDB != *l.GSNRDB {
		t.Errorf("the stretches are %+v", s)
	}
	r.awaitFreeRegenerators(0)
	r.wantRefusal(errorOf(r.CreateLightpath(t.Context(), wish, dryRun)), problem.OutOfReach, " dB")

	writes := r.Testbed.Stats().Writes
	r.Restart()
	if r.awaitLit(l, "up A D* Z 100"); r.Testbed.Stats().Writes != writes {
		t.Error("the restart wrote to the devices")
	}
	r.Testbed.Reboot(r.Node("D"))
	r.awaitLit(l, "up A D* Z 100")
	r.Stop()
	for _, instead := range []string{"regenerators: 0", "converters: 1"} {
		r.Config.Network = testrig.Network(t, strings.Replace(fan, "regenerators: 1", instead, 1))
		const want = ": it uses the regenerator at ports 5001 and 5002 of D"
		if _, err := controller.Open(t.Context(), r.Config); err == nil || !strings.Contains(err.Error(), l.ID+want) {
			t.Fatalf("with %s: %v", instead, err)
		}
	}
	r.Config.Network = nil
	r.Restart()
	must(r.DeleteLightpath(t.Context(), l.ID, testrig.Patience))(t)
	r.WantLit()
	r.awaitFreeRegenerators(1)
}

func TestNothingEndsAtThePortOfARelay(t *testing.T) {
	r := start(t, fan)
	wish := request{From: "A", To: "D", ToPort: 5001}
	r.wantRefusal(errorOf(r.CreateLightpath(t.Context(), wish, dryRun)), problem.Invalid, "belongs to a regenerator")
	slice := controller.SliceRequest{
		Links: []controller.SliceLink{{Link: "A-D"}}, Ports: []controller.SlicePort{{Node: "D", Port: 5002}},
	}
	r.wantRefusal(errorOf(r.CreateSlice(t.Context(), slice, dryRun)), problem.Invalid, "belongs to a regenerator")
}

func TestAConverterChangesTheFrequencyAndCarriesFramesAndCanBeAdopted(t *testing.T) {
	r := start(t, `
band: {low_thz: 193.075, high_thz: 193.175}
nodes: [A, {name: D, converters: 1}, Z, {name: s1, kind: packet}, {name: s2, kind: packet}]
links: [{a: A, b: D, km: 100}, {a: D, b: Z, km: 100},
        {a: s1, b: A, mbps: 100000}, {a: s2, b: Z, mbps: 100000}]
hosts: [{name: h1, node: s1, port: 11, ip: 10.0.0.1}, {name: h2, node: s2, port: 11, ip: 10.0.0.2}]`)
	left := r.Light(request{From: "A", To: "D", FrequencyTHz: new(193.1)})
	right := r.Light(request{From: "D", To: "Z", FrequencyTHz: new(193.15)})
	wish := at(100)
	wish.FromPort, wish.ToPort = 2001, 2001
	l := r.Light(wish)
	if r.WantLit(left, right, l); l.Relays[0].Kind != "converter" || l.Stretches[1].FrequencyTHz >= *l.FrequencyTHz {
		t.Fatalf("it has %+v", l.Signal)
	}
	for _, node := range []string{"s1", "s2"} {
		for in, out := range map[int64]int64{1: 11, 11: 1} {
			must(r.CreateFlow(t.Context(), controller.FlowRequest{
				Node: node, Match: packet.MatchSpec{InPort: &in}, Actions: packet.ActionsSpec{Output: []int64{out}},
			}, waiting))(t)
		}
	}
	r.Ping("h1", "h2")
	trace := must(r.Trace(t.Context(), controller.TraceRequest{From: "h1", To: "h2"}))(t)
	if trace.Outcome != "delivered" || trace.KM != 200 {
		t.Errorf("the trace is %s after %v km: %s", trace.Outcome, trace.KM, trace.Detail)
	}

	r.Stop()
	r.Config.DataDir = t.TempDir()
	r.Restart()
	must(r.Adopt(t.Context(), controller.AdoptionRequest{All: true}, controller.Options{}))(t)
	adopted := must(r.Lightpaths(t.Context(), nil, controller.Paging{Limit: 10}))(t).Items
	r.WantLit(adopted...)
}
