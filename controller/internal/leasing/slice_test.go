package leasing_test

import (
	"fmt"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

// ranges returns the field of a slice that has the same spectrum on both links of the line.
func ranges(lowTHz, highTHz float64) string {
	edges := fmt.Sprintf(`"low_thz": %v, "high_thz": %v`, lowTHz, highTHz)
	return `"links": [{"link": "A-B", ` + edges + `}, {"from": "C", "to": "b", ` + edges + "}]"
}

const assorted = fourChannels + `
nodes:
  - {name: A, add_drop: [{port: 7, kind: multiplexer}, {port: 8, kind: transceiver}]}
  - B
  - C
  - {name: F, kind: fibre}
  - {name: S, kind: packet}
  - {name: T, kind: tdm}
  - {name: U, kind: tdm}
links:
  - {a: A, b: B, km: 100}
  - {a: B, b: C, km: 100}
  - {a: A, b: F, km: 500}
  - {a: F, b: C, km: 500}
  - {a: S, b: C, km: 0}
  - {a: T, b: U, km: 10, oc: 12}
`

func TestSlicesShareAChannelAndEachLightsOnlyItsOwnPart(t *testing.T) {
	r := start(t, line)
	low := r.holding(r.slice(ranges(193.075, 193.09375)).Token)
	high := r.holding(r.slice(ranges(193.09375, 193.125)).Token)
	refused(low.askLight(`, "width_ghz": 25`))(r, problem.NoSpectrum, "")
	one, other, outside := low.light(`, "width_ghz": 12.5`), high.light(`, "width_ghz": 25`), r.light("")
	got := fmt.Sprint(*one.FrequencyTHz, *other.FrequencyTHz, *outside.FrequencyTHz)
	if got != "193.08125 193.10625 193.15" {
		t.Errorf("the frequencies are %s", got)
	}
	refused(low.askLight(`, "width_ghz": 12.5`))(r, problem.NoSpectrum, "")
	must(r.DeleteSlice(r.ctx, one.Slice, testrig.Patience))(t)
	r.WantLit(other, outside, r.light(`, "width_ghz": 12.5, "frequency_thz": 193.08125`))
}

func TestAGuardBandIsNobodysAndEndsWithTheBand(t *testing.T) {
	r := start(t, line)
	slice := r.slice(ranges(193.075, 193.125) + `, "guard_ghz": 12.5`)
	if slice.Channels != 2.5 {
		t.Errorf("62.5 GHz of two links count as %v channels", slice.Channels)
	}
	inGuard := `, "width_ghz": 12.5, "frequency_thz": 193.13125`
	refused(r.askLight(inGuard))(r, problem.NoSpectrum, "")
	refused(r.holding(slice.Token).askLight(inGuard))(r, problem.NoSpectrum, "")
	refused(r.askSlice(ranges(193.1375, 193.2)+`, "guard_ghz": 6.25`))(r, problem.NoSpectrum,
		"193.13125 to 193.20625 THz on A-B, with its guard bands, is not free")
	must(r.changeSlice(slice.ID, `"guard_ghz": 0`))(t)
	r.light(inGuard)
}

func TestALiveSliceGrowsAndShrinksButNotBelowWhatIsLit(t *testing.T) {
	r := start(t, line)
	slice := r.slice(ranges(193.075, 193.125))
	tenant := r.holding(slice.Token)
	first := tenant.light("")
	must(r.changeSlice(slice.ID, ranges(193.075, 193.225)))(t)
	second, outside := tenant.light(""), r.light("")
	refused(r.changeSlice(slice.ID, ranges(193.075, 193.275)))(r, problem.NoSpectrum, "on A-B is not free")
	refused(r.changeSlice(slice.ID, ranges(193.075, 193.16875)))(r, problem.Conflict, second.ID+" is up")
	refused(r.changeSlice(slice.ID, `"only_named_ports": true`))(r, problem.Conflict, "on port 1001 of A")
	must(r.changeSlice(slice.ID, ranges(193.075, 193.175)))(t)
	refused(tenant.askLight(""))(r, problem.NoSpectrum, "")
	r.Restart()
	r.WantLit(first, second, outside, r.light(""))
}

func TestASliceHasThePortsThatItNamesWholeFibresAndTimeslots(t *testing.T) {
	r := start(t, assorted)
	r.slice(`"links": [{"link": "A-B", "low_thz": 193.075, "high_thz": 193.125}]`)
	whole := `"links": [{"link": "A-F"}, {"link": "F-C"}]`
	refused(r.askSlice(whole))(r, problem.NoPort, "ports: 193.075 to 193.275 THz on port 7 of A is not free")
	named := r.slice(whole + `, "only_named_ports": true,
		"ports": [{"node": "A", "port": 8}, {"node": "C", "port": 1002}]`)
	lit := r.holding(named.Token).light("")
	if r.WantLit(lit); lit.FromPort != 8 || lit.Route.Nodes[1] != "F" {
		t.Errorf("the lightpath is %+v", lit)
	}
	r.slice(`"links": [{"link": "T-U", "first_timeslot": 3, "timeslots": 6}]`)
	r.Restart()
	offers := refused(r.askSlice(`"links": [{"link": "T-U", "first_timeslot": 8, "timeslots": 3}]`))(r,
		problem.NoSpectrum,
		"timeslots 8 to 10 on T-U is not free")
	if got := offers[0].(controller.SliceRequest).Links[0]; got.FirstTimeslot != 9 || got.Timeslots != 3 {
		t.Errorf("the first offer is %+v", got)
	}
	if got := must(r.SliceTopology(r.ctx, named.ID))(t); len(got.Nodes) != 3 || len(got.Links) != 2 {
		t.Errorf("its topology is %+v", got)
	}
}

func TestAFaultySliceIsRefusedByItsCause(t *testing.T) {
	r := start(t, assorted)
	link := func(fields string) string { return `"links": [{` + fields + "}]" }
	port := func(fields string) string { return link(`"link": "A-B"`) + `, "ports": [{` + fields + "}]" }
	for fields, words := range map[string]string{
		`"links": []`:                                "links: there is none",
		ranges(193.1, 193.2) + during(2, 1):          "is not after the start",
		ranges(193.2, 193.1):                         "links[0]: high_thz: 193.1: it must be at least 12.5 GHz above",
		ranges(193.101, 193.2):                       "low_thz: 193.101: off the grid",
		ranges(193.1, 1550):                          "high_thz: 1550: outside the band",
		ranges(193.1, 0):                             "needs both its edges",
		ranges(193.1, 193.2) + `, "guard_ghz": 5`:    "guard_ghz: 5",
		ranges(193.1, 193.2) + `, "controller": "x"`: "controller:",
		link(``): "give link, or from and to",
		link(`"link": "A-B", "from": "B", "to": "C"`):              "links[0]: link: A-B joins A and B, not B and C",
		link(`"link": "A-B", "from": "A"`):                         "links[0]: to: ",
		link(`"from": "A", "to": "C"`):                             "no link joins A and C",
		link(`"link": "S-C"`):                                      "neither a fibre nor a TDM line",
		link(`"link": "A-B", "timeslots": 3`):                      "is a fibre",
		link(`"link": "T-U", "timeslots": 13`):                     "has the timeslots 0 to 11",
		link(`"link": "T-U", "low_thz": 193.1`):                    "is a TDM line",
		link(`"link": "A-F", "low_thz": 193.1, "high_thz": 193.2`): "joins whole fibres",
		port(`"node": "A", "port": 1`):                             "ports[0]: port: A has no add/drop port 1",
		port(`"node": "B", "port": 1002`):                          "reaches none of the slice's links",
		port(`"node": "A", "port": 8, "low_thz": 193.1`):           "is a transceiver",
	} {
		refused(r.askSlice(fields))(r, problem.Invalid, words)
	}
}

func TestNoSliceOrLeaseEndsInADomain(t *testing.T) {
	r := start(t, "nodes: [A, {name: B, kind: domain}, C]\n"+line)
	refused(r.askSlice(ranges(193.1, 193.2)))(r, problem.Invalid, "A-B ends in a GMPLS domain")
	refused(r.askLease(links("A B 1")))(r, problem.Invalid, "B is a domain")
}

func TestAnEditedTopologyMustStillHaveEveryShare(t *testing.T) {
	r := start(t, line)
	lease, slice := r.lease(links("A C 1")), r.slice(ranges(193.175, 193.275))
	r.Stop()
	open := func(old, edited string) (*controller.Controller, error) {
		config := r.Config
		config.Network = testrig.Network(t, strings.Replace(line, old, edited, 1))
		return controller.Open(r.ctx, config)
	}
	for edit, words := range map[[2]string]string{
		{"b: C", "b: D"}:                lease.ID + `: there is no node "C"`,
		{"193.275", "193.225"}:          slice.ID + ": 193.175 to 193.275 THz on A-B is no longer there",
		{"[", "[{a: A, b: C, km: 1}, "}: slice.ID + ": A-B ends at other ports",
		{"[", "[{a: B, b: D, km: 1}, "}: lease.ID + ": the route from A to C passes other ports of B",

		{"links", "nodes: [A, B, {name: C, grid_ghz: 100}]\nlinks"}: lease.ID + ": C switches only",
	} {
		if _, err := open(edit[0], edit[1]); err == nil || !strings.Contains(err.Error(), words) {
			t.Fatalf("with %q, got %v, want %q", edit[1], err, words)
		}
	}
	c := must(open("100}]", "150}, {a: C, b: D, km: 1}]"))(t)
	if got := must(c.Lease(r.ctx, lease.ID))(t); c.Close() != nil || got.Links[0].Route.KM != 250 {
		t.Errorf("after a harmless edit, the lease is %+v", got)
	}
}

func TestASliceIsExtendedUntilItsSpectrumIsBookedAgain(t *testing.T) {
	r := start(t, line)
	slice := r.slice(ranges(193.075, 193.175) + until(1))
	r.slice(ranges(193.15, 193.275) + during(3, 4))
	offers := refused(r.changeSlice(slice.ID, until(5)))(r, problem.NoSpectrum, "on A-B is not free")
	if got := must(r.ChangeSlice(r.ctx, slice.ID, offers[0].(controller.SliceChange), 0))(t); got.End != testrig.At(3) {
		t.Errorf("the offer makes it end at %s", got.End)
	}
}

func TestAShareFollowsLinksThatAreRenamed(t *testing.T) {
	r := start(t, ring)
	lease := r.lease(`"links": [{"from": "A", "to": "C", "channels": 1, "avoid": ["A-C"]}]`)
	slice := r.slice(ranges(193.175, 193.275))
	r.Stop()
	renamed := strings.NewReplacer("{a: A, b: B", "{id: B-C, a: A, b: B", "{a: B", "{id: east, a: B",
		"{a: A, b: C", "{id: far, a: A, b: C")
	r.Config.Network = testrig.Network(t, renamed.Replace(ring))
	r.Start()
	fibres := must(r.changeLease(lease.ID, until(1)))(t).Links[0].Route.Links
	named := must(r.changeSlice(slice.ID, until(1)))(t).Links
	if got := fmt.Sprintln(fibres, named[0].Link, named[1].Link); got != "[B-C east] B-C east\n" {
		t.Errorf("their links are %s", got)
	}
}

func TestAResizeNeverRenumbersTheChannelsOfAController(t *testing.T) {
	r := start(t, "links: [{a: A, b: B, km: 100}, {a: B, b: C, km: 100}]")
	// It has not begun, so nothing is dialled.
	slice := r.slice(ranges(193.075, 193.175) + during(1, 2) + `, "openflow": "1.0", "controller": "127.0.0.1:1"`)
	origin := func() float64 { return must(r.SliceTopology(r.ctx, slice.ID))(t).Nodes[0].Origin.THz() }
	before := origin()
	if must(r.changeSlice(slice.ID, ranges(192.075, 193.975)))(t); origin() != before {
		t.Errorf("its origin went from %v to %v THz", before, origin())
	}
	refused(r.changeSlice(slice.ID, ranges(193.075, 194.275)))(r, problem.Conflict, "other numbers")
	must(r.changeSlice(slice.ID, ranges(193.075, 194.275)+`, "controller": ""`))(t)
}

func TestAPacketLinkKeepsClearOfWhatIsBookedOrSliced(t *testing.T) {
	r := start(t, fourChannels+`
nodes: [A, B, C, {name: S, kind: packet}, {name: T, kind: packet}]
links: [{a: A, b: B, km: 100}, {a: B, b: C, km: 100}, {a: S, b: A, km: 0}, {a: T, b: C, km: 0}]`)
	r.light(during(168, 170))
	r.lease(links("A C 1") + during(1, 200))
	slice := r.slice(ranges(193.2, 193.225) + during(5, 6) + `, "guard_ghz": 6.25`)
	request := controller.PacketLinkRequest{From: "S", To: "T"}
	refused(r.CreatePacketLink(r.ctx, request, waiting))(r, problem.NoSpectrum, "")
	must(r.changeSlice(slice.ID, `"guard_ghz": 0`))(t)
	must(r.CreatePacketLink(r.ctx, request, waiting))(t)
}
