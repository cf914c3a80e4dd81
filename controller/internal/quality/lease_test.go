package quality_test

import (
	"fmt"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func leaseAt(gbps float64, channels int, avoid ...string) controller.LeaseRequest {
	link := controller.LeaseLink{From: "A", To: "Z", Channels: channels, RateGbps: &gbps, Avoid: avoid}
	return controller.LeaseRequest{Links: []controller.LeaseLink{link}}
}

func (r rig) wantLease(l controller.Lease, want string) {
	r.t.Helper()
	link := l.Links[0]
	got := fmt.Sprint(way(link.Route, nil), " ", *link.WidthGHz, " ", link.FrequenciesTHz, " weighs ", l.Channels)
	if got != want || link.Mode == "" || *link.MarginDB < 0 {
		r.t.Fatalf("got %s with %+v, want %s", got, link.Signal, want)
	}
}

func TestTheChannelsOfALeaseCarryItsRateAsItChanges(t *testing.T) {
	r := start(t, fan)
	lease := must(r.CreateLease(t.Context(), leaseAt(400, 2, "B"), waiting))(t)
	r.wantLease(lease, "A C Z 100 [191.375 191.475] weighs 4")
	changeTo := func(to controller.LeaseRequest) (controller.Lease, error) {
		return r.ChangeLease(t.Context(), lease.ID, controller.LeaseChange{Links: to.Links}, testrig.Patience)
	}
	r.wantLease(must(changeTo(leaseAt(200, 2, "B")))(t), "A C Z 50 [191.35 191.4] weighs 2")

	inside := at(100)
	inside.Slice = lease.ID
	r.awaitLit(r.Light(inside), "up A C Z 50") // It takes a whole channel.
	inside.RateGbps = new(800.0)
	r.wantRefusal(errorOf(r.CreateLightpath(t.Context(), inside, dryRun)), problem.NoSpectrum, "within the share")

	r.Restart()
	r.wantLease(must(changeTo(leaseAt(200, 3, "B")))(t), "A C Z 50 [191.35 191.4 191.45] weighs 3")
}

func TestALeaseTakesNoRegeneratorAndIsOfferedALowerRate(t *testing.T) {
	r := start(t, fan)
	_, err := r.CreateLease(t.Context(), leaseAt(400, 1, "B", "C"), dryRun)
	refusal := r.refusal(err, problem.OutOfReach, " dB")
	if refusal.ShortfallDB == nil {
		t.Error("the shortfall is missing")
	}
	offer := refusal.Offers[0].(controller.LeaseRequest)
	r.wantLease(must(r.CreateLease(t.Context(), offer, waiting))(t), "A D Z 75 [191.3625] weighs 1.5")
}
