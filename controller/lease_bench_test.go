package controller_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
)

// tenLinks returns a request with four channels on each link, at a random time.
func (y busyYear) tenLinks() controller.LeaseRequest {
	r := controller.LeaseRequest{When: y.window()}
	for range 10 {
		from, to := y.pair()
		r.Links = append(r.Links, controller.LeaseLink{From: from, To: to, Channels: 4})
	}
	return r
}

// granted returns the milliseconds until a lease is durable, with its token.
func (y busyYear) granted() float64 {
	r, begun := y.tenLinks(), time.Now()
	lease, err := y.CreateLease(y.b.Context(), r, controller.Options{})
	took := time.Since(begun)
	if err == nil {
		_, err = y.DeleteLease(y.b.Context(), lease.ID, 0)
	}
	if err != nil {
		y.b.Fatal(err)
	}
	return took.Seconds() * 1e3
}

// refused returns the milliseconds until a lease whose last link exceeds the band is refused, with its offers.
func (y busyYear) refused() float64 {
	r, begun := y.tenLinks(), time.Now()
	r.Links[9].Channels = 97
	_, err := y.CreateLease(y.b.Context(), r, controller.Options{})
	took := time.Since(begun)
	if refusal, refused := errors.AsType[*controller.Refusal](err); !refused || len(refusal.Offers) == 0 {
		y.b.Fatalf("it was answered with %v", err)
	}
	return took.Seconds() * 1e3
}

// benchmarkLeases takes turns with a tenth of the bookings, so that a busy machine slows both alike.
func (y busyYear) benchmarkLeases(b *testing.B) {
	quiet := newBusyYear(b, testenv.Scaled(10_000))
	compare := func(outcome string, decide func(busyYear) float64) {
		var quietTimes []float64
		median, _ := sample(201, func() float64 {
			quietTimes = append(quietTimes, decide(quiet))
			return decide(y)
		})
		slices.Sort(quietTimes)
		b.ReportMetric(median, "ms-"+outcome)
		b.ReportMetric(median/quietTimes[len(quietTimes)/2], outcome+"-100k/10k")
	}
	for b.Loop() {
		compare("granted", busyYear.granted)
		compare("refused", busyYear.refused)
	}
	b.ReportMetric(0, "ns/op")
}
