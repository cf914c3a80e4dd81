package web

import (
	"errors"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
)

func TestLeasesAndSlicesAnswerAsDocumented(t *testing.T) { useLeases(newSite(t)) }

// useLeases asks on a site of its own, whose clock stands at noon, and credits the given one.
func useLeases(credited *site) {
	s := newSiteOn(credited.t, testrig.Network(credited.t, "links: [{a: A, b: B, km: 100}]"), new(testrig.Clock).Use)
	s.succeeded = credited.succeeded
	const (
		leases, slices = Prefix + "/leases", Prefix + "/slices"

		lease = `{"name": "run", "sites": {"far": ["B"]}, "end": "2027-01-05T14:00:00+01:00", "hold_s": 60, "links":
			[{"from": "A", "to": "far", "channels": 2, "max_latency_ms": 1, "disjoint": "g"}]}`
		slice = `{"links": [{"from": "A", "to": "B", "low_thz": 193.075, "high_thz": 193.175}], "guard_ghz": 12.5,
			"ports": [{"node": "A", "port": 1001}], "openflow": "1.0", "requests_per_s": 10, "hold_s": 60}`
	)
	s.want("POST "+leases+"?dry_run=true", lease, 200,
		`"links":["A-B"],"km":100,"latency_ms":0.49},"frequencies_thz":[191.35,191.4]`)
	s.want("POST "+leases, lease, 201, `{"id":"ls-1","state":"held"`)
	s.want("POST "+slices, slice, 201, `"project":"admin","token":"`)
	s.want("POST "+slices, slice, 409, `"offers":[{"links":[{"link":"A-B","low_thz":193.2,"high_thz":193.3}]`)
	s.want("POST "+leases, `{"links": [{"from": "A", "to": "B", "channels": 96}]}`, 409, `"channels":90`)
	s.want("POST "+leases, `{"links": [{"from": "A", "to": "B", "chanels": 1}]}`, 400, `links[0].chanels`)
	s.want("PATCH "+leases+"/ls-1", `{"links": [{"from": "A", "to": "B", "channels": 96}]}`, 409, `"channels":92`)
	const answered = `"links":[{"link":"A-B","from":"A","to":"B","low_thz":193.075,"high_thz":193.175}]`
	s.want("GET "+slices+"/sl-2", "", 200, answered)
	s.want("PATCH "+slices+"/sl-2", "{"+answered+"}", 200, answered)
	s.want("GET "+slices+"/sl-2/topology", "", 200, "low_thz: 193.075")
	for _, one := range []string{leases + "/ls-1", slices + "/sl-2"} {
		s.want("POST "+one+"/commit?wait=30s", "", 200, `"state":"up"`)
		s.want("POST "+one+"/approve", "", 200, `"state":"up"`)
		s.want("PATCH "+one, `{"name": "longer", "end": "2027-01-06T00:00:00Z", "openflow": "1.3"}`, 200,
			`"name":"longer"`)
		s.want("GET "+one, "", 200, `"end":"2027-01-06T00:00:00Z","openflow":"1.3"`)
		s.want("GET "+one+"/topology", "", 200, "{a: A, b: B, km: 100}")
		s.want("DELETE "+one+"?wait=30s", "", 200, `"state":"ended"`)
		s.want("GET "+one+"/topology", "", 409, "is over")
	}
	s.want("GET "+slices+"/ls-1", "", 404, "ids look like sl-1")
	for _, all := range []string{leases, slices} {
		s.want("GET "+all, "", 200, `{"items":[],"next":null}`)
		s.want("GET "+all+"?state=ended", "", 200, `"name":"longer"`)
	}
	rejectLeases(s)
}

// rejectLeases needs requests that wait for approval, which are those of a member.
func rejectLeases(s *site) {
	if _, err := s.CreateProject(s.t.Context(), controller.ProjectRequest{Name: "p", NeedsApproval: true}); err != nil {
		s.t.Fatal(err)
	}
	member := controller.As(s.t.Context(), controller.Caller{Project: "p", Role: controller.RoleMember})
	lease, leaseErr := s.CreateLease(member,
		controller.LeaseRequest{Links: []controller.LeaseLink{{From: "A", To: "B", Channels: 1}}}, controller.Options{})
	slice, sliceErr := s.CreateSlice(member,
		controller.SliceRequest{Links: []controller.SliceLink{{Link: "A-B", LowTHz: 194, HighTHz: 195}}},
		controller.Options{})
	if err := errors.Join(leaseErr, sliceErr); err != nil {
		s.t.Fatal(err)
	}
	for _, one := range []string{"/leases/" + lease.ID, "/slices/" + slice.ID} {
		s.want("POST "+Prefix+one+"/reject", `{"reason": "no"}`, 200, `"state":"ended","reason":"rejected: no"`)
	}
}
