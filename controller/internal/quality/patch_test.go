package quality_test

import (
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
)

// In patched, the ports 2001 carry 1 Gbit/s, and the ports 2002 carry 200.
const patched = `
nodes: [A, Z, {name: s1, kind: packet}, {name: s2, kind: packet}]
links:
  - {a: A, b: Z, km: 100}
  - {a: s1, b: A, mbps: 1000}
  - {a: s2, b: Z, mbps: 1000}
  - {a: s1, b: A, mbps: 200000}
  - {a: s2, b: Z, mbps: 200000}
`

func patchedLeaseAt(gbps float64, channels int) controller.LeaseRequest {
	wish := leaseAt(gbps, channels)
	wish.Links[0].Patched = true
	return wish
}

func TestNoLightpathIsFasterThanThePatchAtAnEnd(t *testing.T) {
	r := start(t, patched)
	wish := at(200)
	wish.FromPort, wish.ToPort = 2002, 2001
	const slow = "port 2001 of Z is patched to s2 at only 1000 Mbit/s"
	r.wantRefusal(errorOf(r.CreateLightpath(t.Context(), wish, dryRun)), problem.Invalid, slow)
	wish.ToPort = 2002
	faster := change{RateGbps: new(400.0)}
	r.wantRefusal(errorOf(r.ChangeLightpath(t.Context(), r.Light(wish).ID, faster, 0)), problem.Invalid, "port 2002 of A")

	unpinned := at(100)
	unpinned.Slice = must(r.CreateLease(t.Context(), patchedLeaseAt(1, 1), waiting))(t).ID
	r.wantRefusal(errorOf(r.CreateLightpath(t.Context(), unpinned, dryRun)), problem.NoPort, "that carries 100 Gbit/s")
	unpinned.RateGbps = nil
	faster.RateGbps = new(100.0)
	r.wantRefusal(errorOf(r.ChangeLightpath(t.Context(), r.Light(unpinned).ID, faster, 0)), problem.NoPort, "100 Gbit/s")
}

func TestAPatchedLeaseTakesOnlyPatchesThatCarryItsRate(t *testing.T) {
	r := start(t, patched)
	const tooFew = "has 1 available, and 1 whose patches are slower than its rate"
	r.wantRefusal(errorOf(r.CreateLease(t.Context(), patchedLeaseAt(200, 2), dryRun)), problem.NoPort, tooFew)
	refusal := r.refusal(errorOf(r.CreateLease(t.Context(), patchedLeaseAt(400, 1), dryRun)), problem.NoPort, "slower")
	if offer := refusal.Offers[0].(controller.LeaseRequest); *offer.Links[0].RateGbps != 200 {
		t.Errorf("it is offered %v Gbit/s", *offer.Links[0].RateGbps)
	}

	lease := must(r.CreateLease(t.Context(), patchedLeaseAt(1, 1), waiting))(t)
	inside := request{From: "A", To: "Z", Slice: lease.ID}
	slow := r.Light(inside)
	r.wantRefusal(errorOf(r.changeLease(lease.ID, patchedLeaseAt(100, 1))), problem.Conflict, slow.ID)
	must(r.DeleteLightpath(t.Context(), slow.ID, waiting.Wait))(t)
	must(r.changeLease(lease.ID, patchedLeaseAt(100, 1)))(t)
	if fast := r.Light(inside); slow.FromPort != 2001 || fast.FromPort != 2002 || fast.ToPort != 2002 {
		t.Errorf("it went from port %d to ports %d and %d", slow.FromPort, fast.FromPort, fast.ToPort)
	}
}
