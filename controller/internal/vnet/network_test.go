package vnet_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/packetvisor/virtual"
	"lightloom/testbeds"
)

func TestHostsReachThoseOfTheirOwnNetworkAndNoOthers(t *testing.T) {
	r := newRing(t)
	r.Ping("a1", "c2") // Production's entries for these hosts must not outrank the networks'.
	red, _ := r.create(linked(""))
	r.create(`"switches": [{"name": "big", "ports": [{"at": "a2"}, {"at": "c2"}, {"at": "e1"}]}]`)
	wantRoute(t, red.Ways[0].Route, "a b c")
	for _, pair := range [][2]string{{"a1", "c1"}, {"a2", "c2"}, {"e1", "a2"}, {"a3", "c3"}} {
		r.reaches(pair[0], pair[1])
	}
	for _, pair := range [][2]string{{"a1", "c2"}, {"a2", "a1"}, {"a3", "c1"}, {"c2", "c3"}} {
		if r.answers(pair[0], pair[1], 100*time.Millisecond) {
			t.Errorf("%s reaches %s", pair[0], pair[1])
		}
	}
	if differences := r.Audit(t.Context()).Differences; len(differences) > 0 {
		t.Errorf("production sees %+v", differences)
	}
	if connected := testrig.Metric(t, r.Controller, "lightloom_virtual_connected", red.ID); connected != 2 {
		t.Errorf("the metrics have %v switches connected", connected)
	}
	r.delete(red.ID)
	r.reaches("a1", "c3")
}

func TestARestartWritesNothingAndLosesNoFrame(t *testing.T) {
	r := newRing(t)
	n, _ := r.create(linked(`, "recovery": "protect"`) + `, "policies": [{"type": "hop-merged"}], "max_mbps": 1000`)
	r.reaches("a1", "c1")
	stream := r.Send(testbeds.Traffic{From: "a1", To: "c1"})
	stream.Flows()
	before := r.await(n.ID, "knows both hosts", func(n controller.VirtualNetwork) bool { return n.Sites[0].Rules == 3 })
	r.AwaitQuiet()
	writes := r.Testbed.Stats().Writes
	r.Restart()
	after := r.awaitController(n.ID)
	stream.Flows()
	stream.WantWhole()
	// The tenant's controller writes its table-miss rule again on each of its two switches.
	if more := r.Testbed.Stats().Writes - writes; more > 2 || after.Sites[0].Rules != before.Sites[0].Rules {
		t.Errorf("%d writes; the sites were %+v, and are %+v", more, before.Sites, after.Sites)
	}
}

func TestAProtectedLinkSurvivesACutUnnoticed(t *testing.T) {
	r := newRing(t)
	n, tenant := r.create(linked(`, "recovery": "protect"`))
	wantRoute(t, n.Ways[0].StandbyRoute, "a d e c")
	r.reaches("a1", "c1")
	isIn := func(state string) func(controller.VirtualNetwork) bool {
		return func(n controller.VirtualNetwork) bool { return n.Ways[0].State == state && n.State == controller.Up }
	}
	r.Testbed.Cut(r.Link("bc"))
	r.await(n.ID, "is on its standby", isIn("on_standby"))
	r.reaches("a1", "c1")
	r.Testbed.Repair(r.Link("bc"))
	r.await(n.ID, "is home", isIn("up"))

	r.Stop()
	r.Testbed.Cut(r.Link("bc"))
	r.reaches("a1", "c1")
	if changes := tenant.PortChanges.Load(); changes > 0 {
		t.Errorf("the tenant was told of %d changes to its ports", changes)
	}
}

func TestLinksAndBigSwitchesFindAnotherWayUnlessTheyAreToWait(t *testing.T) {
	r := newRing(t)
	restored, _ := r.create(linked(""))
	big, _ := r.create(`"switches": [{"name": "big", "ports": [{"at": "a2"}, {"at": "c2"}]}]`)
	waiting, tenant := r.create(strings.ReplaceAll(linked(`, "recovery": "none"`), "1", "3"))
	r.Testbed.Cut(r.Link("bc"))
	for _, id := range []string{restored.ID, big.ID} {
		r.await(id, "goes round", func(n controller.VirtualNetwork) bool {
			return n.State == controller.Up && len(n.Sites) == 4
		})
	}
	r.reaches("a1", "c1")
	r.reaches("a2", "c2")
	down := r.await(waiting.ID, "is down", func(n controller.VirtualNetwork) bool { return n.State == controller.Down })
	if want := "the link from west to east is down: b cannot reach c"; down.Reason != want {
		t.Errorf("the reason is %q", down.Reason)
	}
	r.Await("both ends are shown down", func() bool { return tenant.PortChanges.Load() == 2 })
	r.Await("the incident has the network", func() bool {
		incident, _ := r.Incident(t.Context(), "inc-1")
		return incident.Down == 1 && strings.Contains(fmt.Sprint(incident.Services), waiting.ID)
	})
	r.Restart()
	wantRoute(t, r.awaitController(restored.ID).Ways[0].Route, "a d e c")
	r.Testbed.Repair(r.Link("bc"))
	r.reaches("a3", "c3")
}

func TestAChangeKeepsTheNumbersWaysAndRulesOfWhatStays(t *testing.T) {
	r := newRing(t)
	was, _ := r.create(linked(""))
	r.reaches("a1", "c1")
	stream := r.Send(testbeds.Traffic{From: "a1", To: "c1"})
	n := r.mustChange(was.ID, `"tables": 6, "switches": [{"name": "far", "ports": [{"at": "e1"}]},
		{"name": "east", "ports": [{"at": "c2"}, {"at": "c1"}]}, {"name": "west", "ports": [{"at": "a1"}]}],
		"links": [{"from": "east", "to": "far"}, {"from": "west", "to": "east"}]`)
	if got := fmt.Sprint(n.Switches[1], n.Links[1].ToPort, n.Links[0].FromPort, n.Switches[0].DatapathID); got !=
		"{east 0000000000000002 [c] [{3 c2} {1 c1}]} 2 40000000000000003" {
		t.Errorf("the numbers are %s", got)
	}
	r.awaitController(n.ID)
	r.reaches("e1", "c2")
	r.mustChange(n.ID, `"policies": [{"type": "end"}]`)
	stream.Flows()
	stream.WantWhole()

	_, err := r.change(n.ID, `"switches": [{"name": "west", "on": ["old"]}], "links": []`)
	wantRefusal(t, err, "conflict", "old cannot carry the network: it speaks OpenFlow 1.0")
	r.mustChange(n.ID, linked(""))
	r.reaches("c2", "c3")
	r.create(`"switches": [{"name": "x", "ports": [{"at": "e1"}]}]`)
}

func TestWithoutLinksANetworkMirrorsTheCables(t *testing.T) {
	r := newRing(t)
	n, err := r.try(`"switches": [{"name": "a"}, {"name": "b"}, {"name": "rest", "on": ["c", "e"]}]`)
	if got := fmt.Sprint(n.Ways); err != nil || got != "[{up [a b] [] } {up [b c] [] }]" {
		t.Errorf("the ways are %s: %v", got, err)
	}
}

func TestRunningOutOfTagsOrTablesIsAClearRefusal(t *testing.T) {
	r := newRing(t, func(c *controller.Config) { c.VirtualNetworkVLANs = virtual.Tags{First: 100, Last: 103} })
	first, _ := r.create(linked("") + `, "tables": 64`)
	_, err := r.try(strings.ReplaceAll(linked(`, "recovery": "protect"`), "1", "2"))
	wantRefusal(t, err, "over_quota", "the tags have run out: the network needs 2 more, and all of 100-103 are taken")
	const large = `"tables": 64, "switches": [{"name": "a"}]`
	r.create(large)
	r.create(large)
	_, err = r.try(large)
	wantRefusal(t, err, "over_quota", "tables: a has no 64 free in a row, of the 222")
	r.delete(first.ID)
	r.create(large)

	r.Stop()
	r.Config.VirtualNetworkVLANs = virtual.Tags{}
	if _, err := controller.Open(t.Context(), r.Config); err == nil ||
		!strings.Contains(err.Error(), "which is not in virtual_network_vlans (3072-4095)") {
		t.Errorf("a start with other VLANs gave %v", err)
	}
}

func TestBadRequestsAreRefusedWithTheirCause(t *testing.T) {
	r := newRing(t)
	r.Disconnect("d")
	const one = `"switches": [{"name": "a"}], `
	for _, c := range []struct {
		fields string
		code   controller.Code
		words  string
	}{
		{``, "invalid", "switches: it has 0 entries"},
		{`"switches": [{"name": "x"}]`, "invalid", "switches[0]: on: a switch without ports needs it"},
		{`"switches": [{"on": ["a"]}]`, "invalid", "name: a virtual switch needs one"},
		{`"switches": [{"name": "a"}, {"name": "a"}]`, "invalid", `another switch is called "a" too`},
		{`"switches": [{"name": "a"}, {"name": "x", "on": ["a"]}]`, "invalid", "holds only one switch of a network"},
		{`"switches": [{"name": "a", "datapath_id": "zz"}]`, "invalid", "no hexadecimal number"},
		{`"switches": [{"name": "a", "datapath_id": "7"}, {"name": "b", "datapath_id": "0x07"}]`, "invalid", "given twice"},
		{`"switches": [{"name": "x", "ports": [{"at": "a9"}]}]`, "invalid", `ports[0].at: unknown host "a9"`},
		{`"switches": [{"name": "x", "ports": [{"at": "a:1"}]}]`, "invalid", "a:1 is an end of the link ab"},
		{`"switches": [{"name": "x", "ports": [{"at": "a:77"}]}]`, "no_port", "there is no port a:77"},
		{`"switches": [{"name": "x", "ports": [{"at": "a1"}, {"at": "a1"}]}]`, "invalid", "is there twice"},
		{`"switches": [{"name": "x", "ports": [{"at": "a1", "port": 1023}]}]`, "invalid", "above the highest"},
		{`"switches": [{"name": "old"}]`, "conflict", "it speaks OpenFlow 1.0"},
		{`"switches": [{"name": "d"}]`, "conflict", "d cannot carry the network: it is not connected"},
		{one + `"encapsulation": "pseudowire"`, "conflict", "it cannot put a frame into a pseudowire"},
		{one + `"encapsulation": "gre"`, "invalid", `encapsulation: "gre" is neither`},
		{one + `"mtu": 100`, "invalid", "mtu: 100 is not from 576 to 9000"},
		{one + `"controller": "192.0.2.7:6653"`, "invalid", "must prove who it is"},
		{one + `"controller": "nowhere"`, "invalid", "controller: "},
		{one + `"controller_certificate": "abc"`, "invalid", "it holds no certificate"},
		{one + `"policies": [{"type": "hop"}]`, "invalid", `policies[0]: type: "hop" is none of`},
		{one + `"policies": [{"type": "end", "switch": "b"}]`, "invalid", `the network has no switch "b"; it has a`},
		{one + `"policies": [{"type": "end", "match": {"tcp_dst": "1024-65535"}}]`, "invalid", "more than 64 entries"},
		{linked(`, "from_port": 1022, "recovery": "mend"`), "invalid", "links[0]: recovery"},
		{linked(`, "avoid": ["b"]`), "no_route", "d cannot carry the network: it is not connected; old cannot"},
		{linked(`, "recovery": "protect"`), "no_route", "no two ways without a cable in common"},
		{linked(`, "avoid": ["c"]`), "invalid", "links[0]: avoid: the link ends on c"},
		{one + `"queue": 4294967295`, "invalid", "stands for all queues"},
		{linked(`, "mbps": 10`), "no_port", "links[0]: a has no Ethernet port that is patched"},
		{linked(`, "lease": "ls-9"`), "invalid", `there is no live lease or slice "ls-9"`},
	} {
		_, err := r.try(c.fields)
		wantRefusal(t, err, c.code, c.words)
	}
	if page, _ := r.VirtualNetworks().Networks(t.Context(), nil, controller.Paging{}); len(page.Items) > 0 {
		t.Errorf("%+v were granted", page.Items)
	}
	r.Ping("a1", "c1")
}

const overseas = `"switches": [{"name": "west", "ports": [{"at": "ams-1"}]},
	{"name": "east", "ports": [{"at": "mad-1"}]}]`

func (r rig) lightpaths() []controller.Lightpath {
	page, _ := r.Lightpaths(r.t.Context(), nil, controller.Paging{})
	return page.Items
}

func TestAGuaranteedLinkHasALightpathToItself(t *testing.T) {
	r := newBackbone(t)
	_, err := r.try(overseas + `, "links": [{"from": "west", "to": "east", "mbps": 1e6}]`)
	wantRefusal(t, err, "no_port", "mbps: the fastest free patch of ams-sw carries")
	_, err = r.try(overseas + `, "links": [` + strings.Repeat(`{"from": "west", "to": "east", "mbps": 1},`, 3) +
		`{"from": "west", "to": "east", "mbps": 1}]`)
	wantRefusal(t, err, "no_port", "links[3]")
	r.Await("those of a refused network have gone", func() bool { return len(r.lightpaths()) == 0 })

	n, _ := r.create(overseas + `, "links": [{"from": "west", "to": "east", "mbps": 100}]`)
	r.reaches("ams-1", "mad-1")
	own := r.lightpaths()[0]
	if own.PartOf != n.ID || n.Ways[0].Lightpath != own.ID || len(r.Topology().Adjacencies) != 6 {
		t.Errorf("the lightpath is %+v, and production has %+v", own, r.Topology().Adjacencies)
	}
	_, err = r.DeleteLightpath(t.Context(), own.ID, 0)
	wantRefusal(t, err, "conflict", "carries "+n.ID)
	r.Testbed.Cut(r.Link(own.Route.Links[0]))
	r.reaches("ams-1", "mad-1")
	r.Restart()
	r.awaitController(n.ID)
	r.reaches("ams-1", "mad-1")
	r.delete(n.ID)
	r.Await("the lightpath has gone", func() bool { return len(r.lightpaths()) == 0 })
}

func TestALinkRidesALeasesWavelengthForAsLongAsThatLasts(t *testing.T) {
	r := newBackbone(t)
	lease, err := r.CreateLease(t.Context(), parse[controller.LeaseRequest](t,
		`"links": [{"from": "Amsterdam", "to": "Madrid", "channels": 1, "patched": true}]`),
		controller.Options{Wait: testrig.Patience})
	if err != nil {
		t.Fatal(err)
	}
	link := `{"from": "west", "to": "east", "lease": "` + lease.ID + `"}`
	n, _ := r.create(overseas + `, "links": [` + link + `]`)
	r.reaches("ams-1", "mad-1")
	own := r.lightpaths()[0]
	if own.Slice != lease.ID || !slices.Contains(lease.Links[0].FrequenciesTHz, *own.FrequencyTHz) {
		t.Errorf("the lightpath is %+v", own)
	}
	_, err = r.change(n.ID, `"links": [`+link+`, `+link+`]`)
	wantRefusal(t, err, "no_port", lease.ID+" has no free transceiver that is patched to ams-sw")
	if _, err := r.DeleteLease(t.Context(), lease.ID, testrig.Patience); err != nil {
		t.Fatal(err)
	}
	r.await(n.ID, "is down", func(n controller.VirtualNetwork) bool { return strings.HasSuffix(n.Reason, "has ended") })
	r.mustChange(n.ID, `"links": [{"from": "west", "to": "east", "mbps": 1}]`)
	r.reaches("ams-1", "mad-1")
}

func TestANetworkOutlastsAChangeOfTheTopologyThatLeavesItsSwitches(t *testing.T) {
	r := newRing(t)
	n, _ := r.create(linked(""))
	r.reaches("a1", "c1")
	stream := r.Send(testbeds.Traffic{From: "a1", To: "c1"})
	r.Change(`{"add": {"nodes": [{"name": "f", "kind": "packet"}]}}`)
	r.awaitController(n.ID)
	stream.Flows()
	stream.WantWhole()
	_, err := r.Revise(`{"remove": {"nodes": ["c"]}}`)
	wantRefusal(t, err, "conflict", n.ID)
}
