package prospect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/quality"
	"lightloom/internal/problem"
)

const (
	defaultRateGbps = 100.0
	maxChannels     = 1000
)

// EarliestQuery asks when some channels could first be had, for a duration or to carry a volume of data.
type EarliestQuery struct {
	Demand
	DurationS *float64 `json:"duration_s,omitempty"`
	// Gigabytes counts 10⁹ bytes as one. A channel without a rate is taken to carry 100 Gbit/s.
	Gigabytes *float64 `json:"gigabytes,omitempty"`
	// Channels is 1 by default or, for a volume with a deadline, the fewest that meet it.
	Channels *int `json:"channels,omitempty"`
	// NotBefore bounds the start, and Deadline the end.
	NotBefore string `json:"not_before,omitempty"`
	Deadline  string `json:"deadline,omitempty"`
}

// Opening is a window in which the channels are free, with the requests that would book them.
type Opening struct {
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	DurationS float64   `json:"duration_s"`
	Channels  int       `json:"channels"`
	// Lightpath books one channel. It is set if that is all or, within a slice, is to be sent once for each.
	Lightpath *intake.LightpathRequest `json:"lightpath,omitempty"`
	// Lease books all the channels on one route. It is nil within a slice.
	Lease *intake.LeaseRequest `json:"lease,omitempty"`
}

// job is a checked [EarliestQuery].
type job struct {
	// duration is zero for a volume, which one channel carries in so many seconds.
	duration time.Duration
	seconds  float64
	// channels is zero for the fewest that meet the deadline.
	channels int
	// bounds is from not_before to the deadline.
	bounds circuit.Window
}

func (q EarliestQuery) job() (j job, err error) {
	if j.bounds.Start, err = intake.ResolveTime("not_before", withPlus(q.NotBefore)); err != nil {
		return j, err
	}
	if j.bounds.End, err = intake.ResolveTime("deadline", withPlus(q.Deadline)); err != nil {
		return j, err
	}
	switch {
	case q.Channels != nil && (*q.Channels < 1 || *q.Channels > maxChannels):
		return j, intake.Invalid("channels", fmt.Errorf("%d: it must be from 1 to %d", *q.Channels, maxChannels))
	case q.Channels != nil:
		j.channels = *q.Channels
	case q.Gigabytes == nil || q.Deadline == "":
		j.channels = 1
	}
	switch {
	case (q.DurationS == nil) == (q.Gigabytes == nil):
		return j, intake.Invalid("duration_s", errors.New("give either this or gigabytes"))
	case q.DurationS != nil:
		j.duration, err = resolveLength("duration_s", q.DurationS)
		return j, err
	}
	rate := *cmp.Or(q.RateGbps, new(defaultRateGbps))
	j.seconds = 8 * *q.Gigabytes / rate
	if err := checkPositive("gigabytes", *q.Gigabytes); err != nil {
		return j, err
	}
	if j.seconds > longest.Seconds() {
		return j, intake.Invalid("gigabytes", fmt.Errorf("%v: at %v Gbit/s, that takes over ten years", *q.Gigabytes, rate))
	}
	return j, nil
}

func checkPositive(field string, value float64) error {
	if positive := value > 0; !positive || math.IsInf(value, 0) {
		return intake.Invalid(field, fmt.Errorf("%v: it must be a number above 0", value))
	}
	return nil
}

// length is how long so many channels are needed. A volume gets whole seconds.
func (j job) length(channels int) time.Duration {
	return cmp.Or(j.duration, time.Duration(max(math.Ceil(j.seconds/float64(channels)), 1))*time.Second)
}

// Earliest finds the first opening that the caller could book. For a volume with a deadline, it is the first of those
// with the fewest channels. A rate that is out of reach is refused with the opening of the fastest that has one.
func (p Prospector) Earliest(ctx context.Context, q EarliestQuery) (Opening, error) {
	opening, err := p.earliest(ctx, q)
	if refusal := intake.Refused(err, problem.OutOfReach); refusal != nil {
		for _, rate := range quality.RatesBelow(p.Desk.Engine.Physics(), q.RateGbps) {
			q.RateGbps = &rate
			if slower, err := p.earliest(ctx, q); err == nil {
				refusal.Offers = []intake.Offer{slower.offer()}
				break
			}
		}
	}
	return opening, err
}

func (o Opening) offer() intake.Offer {
	if o.Lightpath != nil {
		return *o.Lightpath
	}
	return *o.Lease
}

func (p Prospector) earliest(ctx context.Context, q EarliestQuery) (opening Opening, _ error) {
	wish, err := q.resolve(p.Desk.Engine, intake.When{})
	if err != nil {
		return opening, err
	}
	j, err := q.job()
	if err != nil {
		return opening, err
	}
	err = p.survey(ctx, wish, func(s *survey) (err error) {
		j.bounds = j.bounds.Within(circuit.Window{Start: nextSecond(s.Now)})
		if j.bounds.EndedBy(j.bounds.Start) {
			return intake.Invalid("deadline", fmt.Errorf("%s is not after the first possible start, %s",
				intake.FormatTime(j.bounds.End), intake.FormatTime(j.bounds.Start)))
		}
		opening, err = s.schedule(ctx, j)
		return err
	})
	return opening, err
}

// schedule returns the opening for a job, or a refusal that offers one after its deadline.
func (s *survey) schedule(ctx context.Context, j job) (Opening, error) {
	h := s.newHunt(ctx, j.bounds)
	fewest, limit := j.channels, j.channels
	if j.channels == 0 {
		limit = min(int((s.network.Band.High-s.network.Band.Low)/h.link(1).Narrowest(s.Planner.Reach())), maxChannels)
		for fewest = 1; fewest < limit && j.length(fewest) > h.room(); {
			fewest++
		}
	}
	for channels := fewest; channels <= limit; channels++ {
		if opening, found := h.first(channels, j.length(channels)); found {
			return opening, nil
		}
	}
	refusal := h.explain(fewest, j.length(fewest))
	if j.bounds.End.IsZero() || refusal.Code == problem.NoRoute || refusal.Code == problem.OutOfReach {
		return Opening{}, refusal
	}
	late := s.newHunt(ctx, circuit.Window{Start: j.bounds.Start})
	for channels := fewest; channels > 0 && channels >= j.channels && refusal.Offers == nil; channels /= 2 {
		if opening, found := late.first(channels, j.length(channels)); found {
			refusal.Offers = []intake.Offer{opening.offer()}
		}
	}
	return Opening{}, refusal
}
