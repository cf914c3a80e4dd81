package testbeds_test

import (
	"testing"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds"
)

// patched has a ROADM on OpenFlow 1.3, a fibre switch, and a ROADM on 1.0. Each ROADM has an Ethernet
// patch at port 20 and a SONET one at port 21.
const patched = `
band: {low_thz: 192.05, high_thz: 196.05}
nodes:
  - {name: New}
  - {name: F, kind: fibre}
  - {name: Old, openflow: "1.0", grid_ghz: 100}
  - {name: A, kind: hybrid}
  - {name: B, kind: hybrid}
links:
  - {id: west, a: New, a_port: 1, b: F, b_port: 1, km: 400}
  - {id: east, a: F, a_port: 2, b: Old, b_port: 1, km: 600}
  - {id: patch-A, a: A, a_port: 2, b: New, b_port: 20}
  - {id: patch-B, a: B, a_port: 2, b: Old, b_port: 20}
  - {id: sonet-A, a: A, a_port: 1, b: New, b_port: 21, oc: 3}
  - {id: sonet-B, a: B, a_port: 1, b: Old, b_port: 21, oc: 3}
hosts: [{name: a, node: A, port: 11}, {name: b, node: B, port: 11}]
`

// at193 is 193.1 THz, counted down from 196.7 THz.
var at193 = addendum.Channel(36)

// lightUp joins a transceiver of New to one of Old at 193.1 THz. It returns New's entries.
func (s site) lightUp(atNew, atOld openflow.PortNumber) (add, drop *openflow.FlowMod) {
	s.t.Helper()
	add, drop = connect(atNew, 1, flex(0, 8), matching(openflow.InPort.Is(atNew))), connect(1, atNew, flex(0, 8))
	s.at["New"].write(add, drop)
	s.at["F"].write(cross(addendum.Whole(1), addendum.Whole(2)))
	s.at["Old"].write(cross(addendum.Wave(1, at193), addendum.Wave(atOld, at193)))
	return add, drop
}

func TestAFrameCrossesAPatchOnlyWhereLightLeads(t *testing.T) {
	s := newSite(t, patched)
	s.at["A"].patchThrough(2, 11)
	s.at["B"].patchThrough(2, 11)
	expect(t, "in the dark", s.crosses("a", "b"), false)
	add, _ := s.lightUp(20, 20)
	expect(t, "light", s.Light(), []testbeds.Light{{
		Nodes: []string{"New", "F", "Old"}, Links: []string{"west", "east"}, FrequencyTHz: 193.1, WidthGHz: 100, Lit: true,
	}})
	expect(t, "lit", s.crosses("a", "b"), true)
	for _, id := range []string{"patch-A", "west", "east", "patch-B"} {
		expect(t, id, s.Counters().Links[id].Frames, 1)
	}
	expect(t, "latency", s.stream(modest).Latency.MinMS, 4.9)
	s.Cut(s.link("east"))
	expect(t, "cut", s.crosses("a", "b"), false)
	expect(t, "news of the patch", s.at["A"].news(), nil)
	s.Repair(s.link("east"))
	s.at["New"].write(edited(add, deleted))
	expect(t, "with one direction lit", []bool{s.crosses("a", "b"), s.crosses("b", "a")}, []bool{false, true})
}

func TestEthernetDoesNotReachASONETPatch(t *testing.T) {
	s := newSite(t, patched)
	s.at["A"].patchThrough(2, 11)
	s.lightUp(20, 21)
	expect(t, "crosses", s.crosses("a", "b"), false)
}

func TestTimeslotsRideALightpath(t *testing.T) {
	s := newSite(t, patched)
	s.buildVCG(true)
	expect(t, "pieces", len(s.Circuits()), 2)
	expect(t, "in the dark", s.crosses("a", "b"), false)
	_, drop := s.lightUp(21, 21)
	expect(t, "lit", s.crosses("a", "b"), true)
	expect(t, "links", s.Circuits()[0].Links, []string{"sonet-A", "west", "east", "sonet-B"})
	s.at["New"].write(edited(drop, deleted))
	expect(t, "with one direction lit", s.capacity(), 0)
}

func TestSwitchesOfLightOnTheAddendumAreStrict(t *testing.T) {
	s := newSite(t, patched)
	old, f, other := s.at["Old"], s.at["F"], addendum.Channel(30)
	f.write(cross(addendum.Whole(2), addendum.Whole(1)))
	expect(t, "an idle pair of fibres", s.Light(), []testbeds.Light{{Nodes: []string{"F"}}})
	s.lightUp(20, 20)
	wave := func(in, out openflow.PortNumber, w addendum.Wavelengths) openflow.Message {
		return cross(addendum.Wave(in, w), addendum.Wave(out, w))
	}
	old.refuses("a channel in use", openflow.ErrCircuitOverlap, wave(1, 21, at193))
	old.refuses("a busy transceiver", openflow.ErrCircuitOverlap, wave(1, 20, other))
	old.refuses("out of the band", openflow.ErrSignalMismatch, wave(1, 21, addendum.Channel(0)))
	old.refuses("add to drop", openflow.ErrSignalMismatch, wave(1001, 21, other))
	old.refuses("conversion", openflow.ErrSignalMismatch, cross(addendum.Wave(1, other), addendum.Wave(21, at193)))
	old.refuses("a flow", openflow.ErrBadType, flow(nil))
	f.refuses("a wavelength", openflow.ErrSignalMismatch, wave(1, 2, other))
	f.refuses("no port", openflow.ErrSignalMismatch, cross(addendum.Whole(1), addendum.Whole(3)))
	expect(t, "channels in use", addendum.Wavelengths(old.bitmaps()[1]).Channels(), []int{36})
	old.write(cflow(addendum.Delete, addendum.Wave(20, at193), addendum.Wave(1, at193)))
	expect(t, "what is left", s.Light()[0].Nodes, []string{"New", "F"})
}
