package leasing_test

import (
	"fmt"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

// islands has two patches at A and three at C, which are the ports from 2001 on.
const islands = fourChannels + `nodes: [A, B, C, {name: a-sw, kind: packet}, {name: c-sw, kind: packet}]
links: [{a: A, b: B, km: 100}, {a: B, b: C, km: 100}, {a: A, b: C, km: 500},
  {a: a-sw, b: A}, {a: a-sw, b: A}, {a: c-sw, b: C}, {a: c-sw, b: C}, {a: c-sw, b: C}]`

// patched is links with patched transceivers.
func patched(all ...string) string {
	return strings.ReplaceAll(links(all...), "}", `, "patched": true}`)
}

// wantEnds fails the test unless a lightpath is up, with these ports and this frequency.
func (r rig) wantEnds(l controller.Lightpath, want string) {
	r.t.Helper()
	if got := fmt.Sprint(l.FromPort, l.ToPort, *l.FrequencyTHz); got != want || l.State != controller.Up {
		r.t.Fatalf("%s is %s with %s, want %s", l.ID, l.State, got, want)
	}
}

func TestAPatchedLinkIsLitBetweenItsTransceiversWhetherTheyAreNamedOrNot(t *testing.T) {
	r := start(t, islands)
	dry := must(r.CreateLease(r.ctx, body[controller.LeaseRequest](t, patched("C A 2")),
		controller.Options{DryRun: true}))(t)
	r.wantChannels(dry, "CBA[193.1 193.15]")
	lease := r.lease(patched("C A 2"))
	r.Restart()
	if !must(r.Lease(r.ctx, lease.ID))(t).Links[0].Patched {
		t.Error("it has forgotten that it is patched")
	}
	tenant := r.holding(lease.Token)
	for fields, want := range map[string]string{
		``:                                     "2001 2001 193.1",
		`, "from_port": 2002, "to_port": 2002`: "2002 2002 193.15",
		`, "from_port": 2001, "to_port": 2002`: "2001 2002 193.1",
		`, "to_port": 2002`:                    "2002 2002 193.15",
		`, "via": ["B"]`:                       "2001 2001 193.1",
		`, "width_ghz": 25`:                    "2001 2001 193.0875",
	} {
		lit := tenant.light(fields)
		r.wantEnds(lit, want)
		r.WantLit(lit)
		must(r.DeleteLightpath(r.ctx, lit.ID, testrig.Patience))(t)
	}
	refused(tenant.askLight(`, "to_port": 2003`))(r, problem.NoPort, "port 2003 of C")
	r.WantLit(tenant.light(""), tenant.light(""))
}

func TestANamedTransceiverDoesNotTakeTheChannelOfAnotherLink(t *testing.T) {
	r := start(t, islands)
	tenant := r.holding(r.lease(`"links": [{"from": "A", "to": "C", "channels": 1},
		{"from": "A", "to": "C", "channels": 1, "patched": true}]`).Token)
	r.wantEnds(tenant.light(`, "from_port": 2001`), "2001 2001 193.15")
	r.wantEnds(tenant.light(""), "1001 1001 193.1")
}

func TestALightpathInAPatchedLeaseIsProtectedWithoutNamingPorts(t *testing.T) {
	r := start(t, islands)
	pair := `{"from": "A", "to": "C", "channels": 1, "patched": true, "disjoint": "pair"}`
	tenant := r.holding(r.lease(`"links": [` + pair + ", " + pair + "]").Token)
	r.wantEnds(tenant.light(`, "recovery": "protect"`), "2001 2001 193.1")
}

func TestTooFewPatchedTransceiversAreRefusedWithOffersThatSucceed(t *testing.T) {
	r := start(t, islands)
	refused(r.askLease(patched("A B 1")))(r, problem.NoPort, "it needs 1 at each end, and B has 0 available")
	offers := refused(r.askLease(patched("C A 3")+until(1)))(r, problem.NoPort,
		"links[0]: too few transceivers that are patched to a packet switch: it needs 3 at each end, and A has 2")
	fewer := must(r.CreateLease(r.ctx, offers[0].(controller.LeaseRequest), waiting))(t)
	if link := fewer.Links[0]; len(offers) != 1 || link.Channels != 2 || !link.Patched {
		t.Errorf("the offers are %s", asJSON(t, offers))
	}
	offers = refused(r.askLease(patched("A C 1")+until(1)))(r, problem.NoPort, "A has 0")
	later := must(r.CreateLease(r.ctx, offers[0].(controller.LeaseRequest), waiting))(t)
	if later.Start != testrig.At(1) {
		t.Errorf("the offer starts at %s", later.Start)
	}
	refused(r.askLease(patched("A C 1", "A C 2")+during(3, 4)))(r, problem.NoPort, "links[1]: beside the links before")
}

func TestPatchedChannelsJoinEqualRatesAndSpareTunableTransceivers(t *testing.T) {
	r := start(t, fourChannels+`nodes:
  - {name: A, add_drop: [{port: 7, kind: transceiver}, {port: 8, kind: transceiver, frequency_thz: 193.2}]}
  - {name: C, add_drop: [{port: 7, kind: transceiver}, {port: 8, kind: transceiver, frequency_thz: 193.25}]}
  - {name: a-sw, kind: packet}
  - {name: c-sw, kind: packet}
  - {name: c-edge, kind: hybrid}
links: [{a: A, b: C, km: 100}, {a: a-sw, b: A, mbps: 100}, {a: c-sw, b: C, mbps: 400}, {a: c-edge, b: C, mbps: 100},
  {a: a-sw, b: A, b_port: 7}, {a: a-sw, b: A, b_port: 8}, {a: c-sw, b: C, b_port: 7}, {a: c-sw, b: C, b_port: 8}]`)
	refused(r.askLease(patched("A C 3")))(r, problem.NoPort, "only 2 of its 3 channels fit")
	tenant := r.holding(r.lease(patched("A C 2")).Token)
	r.wantEnds(tenant.light(""), "8 7 193.2")
	r.wantEnds(tenant.light(""), "7 8 193.25")
	refused(r.askLease(patched("A C 1")))(r, problem.NoPort, "have no rate in common")
}

func TestALinkIsPatchedOrNoLongerByAChangeUnlessItIsLit(t *testing.T) {
	r := start(t, islands)
	lease := r.lease(links("A C 1"))
	tenant := r.holding(lease.Token)
	lit := tenant.light("")
	refused(r.changeLease(lease.ID, patched("A C 1")))(r, problem.Conflict, lit.ID)
	must(r.DeleteLightpath(r.ctx, lit.ID, testrig.Patience))(t)
	must(r.changeLease(lease.ID, patched("A C 1")))(t)
	lit = tenant.light("")
	r.wantEnds(lit, "2001 2001 193.1")
	r.wantChannels(must(r.changeLease(lease.ID, patched("A C 2")))(t), "ABC[193.1 193.15]")
	refused(r.changeLease(lease.ID, patched("A C 3")))(r, problem.NoPort, "A has 2 available")
	refused(r.changeLease(lease.ID, links("A C 2")))(r, problem.Conflict, lit.ID)
	must(r.DeleteLightpath(r.ctx, lit.ID, testrig.Patience))(t)
	must(r.changeLease(lease.ID, links("A C 2")))(t)
	r.wantEnds(tenant.light(""), "1001 1001 193.1")
	r.lease(patched("A C 2"))
}

func TestPacketLinksLeaveLeasedTransceiversAlone(t *testing.T) {
	r := start(t, islands)
	lease := r.lease(patched("A C 1"))
	request := controller.PacketLinkRequest{From: "a-sw", To: "c-sw"}
	must(r.CreatePacketLink(r.ctx, request, waiting))(t)
	refused(r.CreatePacketLink(r.ctx, request, waiting))(r, problem.NoPort, lease.ID+" has port 1")
	r.wantEnds(r.holding(lease.Token).light(""), "2001 2001 193.1")
}

func TestAnEditedTopologyMustKeepThePatchesOfALease(t *testing.T) {
	r := start(t, islands)
	lease := r.lease(patched("A C 1"))
	patch := r.PatchAt("a-sw", 1)
	refused(r.Revise(fmt.Sprintf(`{"remove": {"links": [%q]}}`, patch)))(r, problem.Conflict, lease.ID)
	slower := fmt.Sprintf(`{"remove": {"links": [%q]},
		"add": {"links": [{"id": %[1]q, "a": "a-sw", "b": "A", "mbps": 100}]}}`, patch)
	refused(r.Revise(slower))(r, problem.Conflict, "port 2001 of C are no longer patched to packet switches at one rate")
	r.Change(fmt.Sprintf(`{"remove": {"links": [%q]}}`, r.PatchAt("a-sw", 2)))
	r.wantEnds(r.holding(lease.Token).light(""), "2001 2001 193.1")
}
