package quality_test

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"lightloom/circuit/planning"
	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func TestARateGetsTheNarrowestModeThatItsRouteCarries(t *testing.T) {
	r := start(t, fan)
	near, far, plain := r.Light(at(400)), r.Light(at(400, "B")), r.Light(request{From: "A", To: "Z"})
	r.WantLit(near, far, plain)
	got := []string{standing(near), standing(far), standing(plain), near.Order, plain.Order}
	if want := []string{"up A B Z 75", "up A C Z 100", "up A B Z 50", "spectrum", "km"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if near.Mode == far.Mode || *near.GSNRDB <= *far.GSNRDB || plain.GSNRDB == nil || plain.MarginDB != nil {
		t.Errorf("the signals are %+v, %+v and %+v", near.Signal, far.Signal, plain.Signal)
	}
	must(r.DeleteLightpath(t.Context(), far.ID, testrig.Patience))(t)
	if ended := must(r.Lightpath(t.Context(), far.ID))(t); ended.Mode != far.Mode || *ended.WidthGHz != 100 {
		t.Errorf("the ledger has %+v", ended)
	}
}

func TestARateOutOfReachIsRefusedWithItsShortfallAndRatesThatSucceed(t *testing.T) {
	r := start(t, fan)
	wish := at(400)
	wish.Via = []string{"E"}
	refusal := r.refusal(errorOf(r.CreateLightpath(t.Context(), wish, waiting)), problem.OutOfReach, " dB")
	if refusal.ShortfallDB == nil || *refusal.ShortfallDB <= 0 || *refusal.Offers[0].(request).RateGbps != 200 {
		t.Errorf("got %+v", refusal)
	}
	for _, offer := range refusal.Offers {
		r.Light(offer.(request))
	}
}

func TestARateThatNoModeCarriesIsInvalidEverywhere(t *testing.T) {
	r := start(t, fan)
	ctx, id := t.Context(), r.Light(at(100)).ID
	for _, gbps := range []float64{0, -100, 801, 1e300, math.NaN()} {
		demand := controller.Demand{From: "A", To: "Z", RateGbps: &gbps}
		for _, err := range []error{
			errorOf(r.CreateLightpath(ctx, at(gbps), dryRun)),
			errorOf(r.ChangeLightpath(ctx, id, change{RateGbps: new(cmp.Or(gbps, -1))}, 0)), // There, 0 drops it.
			errorOf(r.CreateLease(ctx, leaseAt(gbps, 1), dryRun)),
			errorOf(r.Earliest(ctx, controller.EarliestQuery{Demand: demand, Gigabytes: new(1.0)})),
			errorOf(r.Availability(ctx, controller.AvailabilityQuery{Demand: demand})),
		} {
			r.wantRefusal(err, problem.Invalid, "the modes carry 100, 200, 300, 400, 600, 800 Gbit/s")
		}
	}
}

func TestAChangeOfRateChangesTheWidthOrLeavesTheLightpathAsItWas(t *testing.T) {
	r := start(t, fan)
	l := r.Light(request{From: "A", To: "Z", Via: []string{"C"}})
	must(r.ChangeLightpath(t.Context(), l.ID, change{RateGbps: new(400.0)}, testrig.Patience))(t)
	r.awaitLit(l, "up A C Z 100")
	l = r.Light(at(100, "B", "D"))
	err := errorOf(r.ChangeLightpath(t.Context(), l.ID, change{RateGbps: new(800.0)}, 0))
	offer := r.refusal(err, problem.OutOfReach, " dB").Offers[0].(change)
	r.await(l, "up A C Z 37.5")
	if l = must(r.ChangeLightpath(t.Context(), l.ID, offer, testrig.Patience))(t); *l.RateGbps != 400 {
		t.Errorf("the offer gives %v Gbit/s", *l.RateGbps)
	}
}

func TestAChangeOfRateThroughWaypointsIsOutOfReachToo(t *testing.T) {
	r := start(t, fan)
	wish := at(100)
	wish.Via = []string{"E"}
	err := errorOf(r.ChangeLightpath(t.Context(), r.Light(wish).ID, change{RateGbps: new(400.0)}, 0))
	if refusal := r.refusal(err, problem.OutOfReach, " dB"); refusal.ShortfallDB == nil || len(refusal.Offers) == 0 {
		t.Errorf("got %+v", refusal)
	}
}

func TestARateOfZeroDropsTheRateAndTouchesNoDevice(t *testing.T) {
	r := start(t, fan)
	l := r.Light(at(400, "B"))
	writes := r.Testbed.Stats().Writes
	l = must(r.ChangeLightpath(t.Context(), l.ID, change{RateGbps: new(0.0)}, testrig.Patience))(t)
	if standing(l) != "up A C Z 100" || l.RateGbps != nil || l.Mode != "" || l.MarginDB != nil || l.GSNRDB == nil ||
		r.Testbed.Stats().Writes != writes {
		t.Errorf("it is %s, with %+v", standing(l), l.Signal)
	}
	r.Testbed.Cut(r.Link("A-C"))
	r.await(l, "up A D Z 100") // Nothing is checked, so it takes no regenerator.
}

func TestAWidthThatHoldsNoModeOfTheRateIsOfferedAway(t *testing.T) {
	r := start(t, fan)
	for _, recovery := range []string{"restore", "protect"} {
		open := at(400)
		open.Name, open.FrequencyTHz, open.MaxLatencyMS, open.Recovery = "backup", new(193.1), new(10.0), recovery
		open.Start, open.End, open.Order = "2100-01-05T08:00:00Z", "2100-01-05T19:00:00Z", "spectrum"
		narrow := open
		narrow.WidthGHz = new(50.0)
		refusal := r.refusal(errorOf(r.CreateLightpath(t.Context(), narrow, dryRun)), problem.OutOfReach, "50 GHz")
		if !slices.ContainsFunc(refusal.Offers, func(o controller.Offer) bool { return reflect.DeepEqual(o, open) }) {
			t.Errorf("to %s, the offers are %+v", recovery, refusal.Offers)
		}
		must(r.CreateLightpath(t.Context(), open, dryRun))(t)
	}
}

func (r rig) member(channels float64) context.Context {
	ctx := r.t.Context()
	must(r.CreateProject(ctx, controller.ProjectRequest{Name: "p", Quota: controller.Quota{Channels: &channels}}))(r.t)
	token := must(r.CreateToken(ctx, controller.TokenRequest{Project: "p"}))(r.t)
	return controller.As(ctx, must(r.Authenticate(ctx, token.Secret))(r.t))
}

func TestAQuotaCountsTheWidthThatWasGranted(t *testing.T) {
	r := start(t, fan)
	member := r.member(4)
	demand := controller.Demand{From: "A", To: "Z", RateGbps: new(400.0)}
	free := must(r.Availability(member, controller.AvailabilityQuery{Demand: demand}))(t)
	if free.Channels != 2 || free.Routes[0].WidthGHz != 75 || free.Routes[1].WidthGHz != 100 ||
		free.FreeChannels != 64+48+1 {
		t.Errorf("%d of %d are free, on %+v", free.Channels, free.FreeChannels, free.Routes)
	}
	earliest := func(channels int) (controller.Opening, error) {
		return r.Earliest(member, controller.EarliestQuery{Demand: demand, DurationS: new(60.0), Channels: &channels})
	}
	r.wantRefusal(errorOf(earliest(3)), problem.OverQuota, "this needs 4.5")
	must(r.CreateLease(member, *must(earliest(2))(t).Lease, dryRun))(t)

	must(r.CreateLightpath(member, at(400, "B"), waiting))(t)
	must(r.CreateLightpath(member, at(200, "B"), waiting))(t)
	refusal := r.refusal(errorOf(r.CreateLightpath(member, at(400), waiting)), problem.OverQuota, "this needs 1.5")
	if l := must(r.CreateLightpath(member, refusal.Offers[0].(request), waiting))(t); *l.RateGbps != 200 {
		t.Errorf("the offer gives %v Gbit/s", *l.RateGbps)
	}
}

func TestTheEarliestStartOfARateOutOfReachOffersALowerOne(t *testing.T) {
	r := start(t, "links: [{a: A, b: Z, km: 2400}]")
	demand := controller.Demand{From: "A", To: "Z", RateGbps: new(400.0)}
	q := controller.EarliestQuery{Demand: demand, Gigabytes: new(1e4)}
	refusal := r.refusal(errorOf(r.Earliest(t.Context(), q)), problem.OutOfReach, " dB")
	if l := must(r.CreateLightpath(t.Context(), refusal.Offers[0].(request), dryRun))(t); *l.RateGbps != 200 {
		t.Errorf("the offer gives %v Gbit/s", *l.RateGbps)
	}
}

func TestThePolicyHoldsForRequestsLeasesForecastsAndRestoration(t *testing.T) {
	r := start(t, fan, func(config *controller.Config) { config.Policy = planning.LastFit })
	l := r.Light(at(400))
	lease := must(r.CreateLease(t.Context(), leaseAt(400, 1), dryRun))(t)
	forecast := must(r.WhatIf(t.Context(), controller.Places{Links: []string{"A-B"}}))(t)
	r.Testbed.Cut(r.Link("A-B"))
	restored := r.awaitLit(l, "up A C Z 100")
	got := []float64{*l.FrequencyTHz, lease.Links[0].FrequenciesTHz[0], forecast.Services[0].FrequencyTHz}
	if want := []float64{196.0875, 196.0125, 196.075}; !slices.Equal(got, want) || *restored.FrequencyTHz != want[2] {
		t.Errorf("got %v, and then %v", got, *restored.FrequencyTHz)
	}
}
