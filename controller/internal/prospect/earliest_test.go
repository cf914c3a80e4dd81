package prospect_test

import (
	"math"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
)

func (r *rig) earliest(q controller.EarliestQuery) controller.Opening {
	r.t.Helper()
	opening, err := r.Earliest(r.ctx, q)
	if err != nil {
		r.t.Fatal(err)
	}
	return opening
}

// wouldGet asks for channels from A to D in a dry run.
func (r *rig) wouldGet(channels int, when controller.When) bool {
	if channels == 1 {
		_, err := r.CreateLightpath(r.ctx, request{From: "A", To: "D", When: when}, controller.Options{DryRun: true})
		return err == nil
	}
	_, err := r.CreateLease(r.ctx, leaseOfAToD(channels, when), controller.Options{DryRun: true})
	return err == nil
}

// wantGranted tries each body of an opening in a dry run.
func (r *rig) wantGranted(opening controller.Opening) {
	r.t.Helper()
	_, err := r.CreateLease(r.ctx, *opening.Lease, controller.Options{DryRun: true})
	if err == nil && opening.Channels == 1 {
		_, err = r.CreateLightpath(r.ctx, *opening.Lightpath, controller.Options{DryRun: true})
	}
	if err != nil {
		r.t.Errorf("%s: %v", asJSON(opening), err)
	}
}

// tryEveryMinute returns the first start at which channels are granted for a time that ends by a deadline.
func (r *rig) tryEveryMinute(channels int, length time.Duration, notBefore, deadline int) (time.Time, bool) {
	for m := notBefore; !minute(m).Add(length).After(minute(deadline)); m++ {
		if r.wouldGet(channels, controller.When{Start: stamp(minute(m)), End: stamp(minute(m).Add(length))}) {
			return minute(m), true
		}
	}
	return time.Time{}, false
}

func TestTheEarliestStartForADurationIsTheFirstMinuteThatIsGranted(t *testing.T) {
	late := 0
	seeded(t, func(r *rig) {
		r.fill(70)
		for range 8 {
			channels, length, notBefore := 1+r.IntN(4), time.Duration(1+r.IntN(1800))*time.Second, r.IntN(40)
			want, _ := r.tryEveryMinute(channels, length, notBefore, 2*busyMinutes)
			got := r.earliest(controller.EarliestQuery{
				Demand: aToD, DurationS: new(length.Seconds()), Channels: &channels, NotBefore: stamp(minute(notBefore)),
			})
			if !got.Start.Equal(want) || !got.End.Equal(want.Add(length)) {
				r.t.Errorf("%d channels for %v from minute %d: got %s, want %v", channels, length, notBefore, asJSON(got), want)
			}
			if r.wantGranted(got); want.After(minute(notBefore)) {
				late++
			}
		}
	})
	if late < 5 {
		t.Errorf("only %d had to wait", late)
	}
}

func TestAVolumeGetsTheFewestChannelsThatMeetItsDeadline(t *testing.T) {
	outcomes := map[int]int{}
	seeded(t, func(r *rig) {
		r.fill(45)
		for range 6 {
			seconds, deadline := float64(60+r.IntN(5000)), 20+r.IntN(busyMinutes)
			var want controller.Opening
			for channels := 1; channels <= 4 && want.Channels == 0; channels++ {
				length := time.Duration(math.Ceil(seconds/float64(channels))) * time.Second
				if start, found := r.tryEveryMinute(channels, length, 0, deadline); found {
					want = controller.Opening{Start: start, End: start.Add(length), Channels: channels}
				}
			}
			got, err := r.Earliest(r.ctx, controller.EarliestQuery{
				Demand: aToD, Gigabytes: new(seconds * 12.5), Deadline: stamp(minute(deadline)),
			})
			outcomes[got.Channels]++
			if got.Channels != want.Channels || !got.Start.Equal(want.Start) || !got.End.Equal(want.End) {
				r.t.Errorf("%v s by minute %d: got %s, %v; want %s", seconds, deadline, asJSON(got), err, asJSON(want))
			}
			if err == nil {
				r.wantGranted(got)
			}
		}
	})
	if outcomes[0] == 0 || outcomes[1] == 0 || len(outcomes) < 3 {
		t.Errorf("the numbers of channels were only %v", outcomes)
	}
}

func TestWhenNothingFitsTheRefusalSaysWhyAndOffersALaterTime(t *testing.T) {
	r := newRig(t, line, 0)
	r.bookAToD(4, minutes(10, 120))
	hour := controller.EarliestQuery{Demand: aToD, DurationS: new(3600.0), Deadline: stamp(minute(150))}
	_, err := r.Earliest(r.ctx, hour)
	offers := r.wantRefusal(err, problem.NoSpectrum, "for 1 channel for 1h0m0s at any time from "+stamp(minute(0)))
	if len(offers) != 1 || r.book(offers[0].(request)).When != minutes(120, 180) {
		t.Errorf("the offers are %s", asJSON(offers))
	}
	_, err = r.Earliest(r.ctx, controller.EarliestQuery{Demand: aToD, Gigabytes: new(1e5), Deadline: stamp(minute(5))})
	r.wantRefusal(err, problem.Conflict, "too short: it takes 4 channels for 33m20s")
	_, err = r.Earliest(r.ctx, controller.EarliestQuery{Demand: aToD, DurationS: new(60.0), Channels: new(5)})
	r.wantRefusal(err, problem.NoSpectrum, "no room for 5 channels")
	hour.MaxLatencyMS = new(0.5)
	_, err = r.Earliest(r.ctx, hour)
	r.wantRefusal(err, problem.NoRoute, "the quickest takes 0.98 ms")
}

func TestAFaultyInquiryIntoTheEarliestStartIsRefusedByItsCause(t *testing.T) {
	r := newRig(t, line, 0)
	one := new(1.0)
	for words, q := range map[string]controller.EarliestQuery{
		"duration_s: give either":       {},
		"give either this or gigabytes": {DurationS: one, Gigabytes: one},
		"duration_s: NaN":               {DurationS: new(math.NaN())},
		"gigabytes: -1":                 {Gigabytes: new(-1.0)},
		"over ten years":                {Gigabytes: new(1e300)},
		"channels: 0":                   {DurationS: one, Channels: new(0)},
		"not_before: \"noon\"":          {DurationS: one, NotBefore: "noon"},
		"has no zone":                   {DurationS: one, Deadline: "2027-01-06T08:00:00"},
		"not after the first possible":  {DurationS: one, Deadline: stamp(minute(-1))},
	} {
		q.Demand = aToD
		_, err := r.Earliest(r.ctx, q)
		r.wantRefusal(err, problem.Invalid, words)
	}
}
