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
	r.wantLease(must(r.changeLease(lease.ID, leaseAt(200, 2, "B")))(t), "A C Z 50 [191.35 191.4] weighs 2")

	inside := at(100)
	inside.Slice = lease.ID
	r.awaitLit(r.Light(inside), "up A C Z 50") // It takes a whole channel.
	inside.RateGbps = new(800.0)
	r.wantRefusal(errorOf(r.CreateLightpath(t.Context(), inside, dryRun)), problem.OutOfReach, "within the share")

	r.Restart()
	r.wantLease(must(r.changeLease(lease.ID, leaseAt(200, 3, "B")))(t), "A C Z 50 [191.35 191.4 191.45] weighs 3")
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

func (r rig) changeLease(id string, to controller.LeaseRequest) (controller.Lease, error) {
	return r.ChangeLease(r.t.Context(), id, controller.LeaseChange{Links: to.Links}, testrig.Patience)
}

func TestALightpathThatNamesNoRateAndNoWidthHasThoseOfItsLeasesLink(t *testing.T) {
	r := start(t, fan)
	lease := must(r.CreateLease(t.Context(), leaseAt(400, 2), waiting))(t)
	demand := controller.Demand{From: "Z", To: "A", Slice: lease.ID}
	if free := must(r.Availability(t.Context(), controller.AvailabilityQuery{Demand: demand}))(t); free.Channels != 2 {
		t.Errorf("%d channels are free", free.Channels)
	}
	inside := request{From: "Z", To: "A", Slice: lease.ID, WidthGHz: new(50.0)}
	if own := must(r.CreateLightpath(t.Context(), inside, dryRun))(t); own.RateGbps != nil || *own.WidthGHz != 50 {
		t.Errorf("one with a width is %+v", own.LightpathRequest)
	}
	inside.WidthGHz = nil
	for _, thz := range lease.Links[0].FrequenciesTHz {
		if l := r.Light(inside); *l.RateGbps != 400 || *l.WidthGHz != 75 || *l.FrequencyTHz != thz || *l.MarginDB < 0 {
			t.Errorf("it is %s at %v THz", standing(l), *l.FrequencyTHz)
		}
	}
	r.wantRefusal(errorOf(r.CreateLightpath(t.Context(), inside, dryRun)), problem.NoSpectrum, "within the share")
}

func TestARateThatNoChannelCarriesMaySpanNeighbouringOnes(t *testing.T) {
	r := start(t, fan)
	inside := at(800)
	inside.Slice = must(r.CreateLease(t.Context(), leaseAt(400, 2), waiting))(t).ID
	r.awaitLit(r.Light(inside), "up A B Z 150")
}

func TestALinkGetsNewChannelsForAHigherRateOnlyIfTheyHoldWhatIsLit(t *testing.T) {
	r := start(t, fan)
	lease := must(r.CreateLease(t.Context(), leaseAt(400, 2), waiting))(t)
	inside := r.Light(request{From: "A", To: "Z", Slice: lease.ID})
	r.wantLease(must(r.changeLease(lease.ID, leaseAt(800, 1)))(t), "A B Z 150 [191.4] weighs 3")
	r.awaitLit(inside, "up A B Z 75")

	hemmed := must(r.CreateLease(t.Context(), leaseAt(400, 1), waiting))(t)
	inside = r.Light(request{From: "A", To: "Z", Slice: hemmed.ID})
	r.Light(request{From: "A", To: "Z"})
	r.wantRefusal(errorOf(r.changeLease(hemmed.ID, leaseAt(800, 1))), problem.Conflict, inside.ID)
}

func TestALinkThatIsSentBackAsItIsShownLeavesItsWidthToItsRate(t *testing.T) {
	r := start(t, fan)
	lease := must(r.CreateLease(t.Context(), leaseAt(400, 1), waiting))(t)
	for _, step := range []struct{ gbps, ghz float64 }{{400, 75}, {800, 150}, {400, 75}} {
		shown := leaseAt(step.gbps, 1)
		shown.Links[0].WidthGHz = lease.Links[0].WidthGHz
		if lease = must(r.changeLease(lease.ID, shown))(t); *lease.Links[0].WidthGHz != step.ghz {
			t.Fatalf("%v Gbit/s got %v GHz", step.gbps, *lease.Links[0].WidthGHz)
		}
	}
	pinned := leaseAt(400, 1)
	pinned.Links[0].WidthGHz = new(100.0)
	must(r.changeLease(lease.ID, pinned))(t)
	pinned.Links[0].RateGbps = new(800.0)
	r.wantRefusal(errorOf(r.changeLease(lease.ID, pinned)), problem.OutOfReach, "100 GHz")
}
