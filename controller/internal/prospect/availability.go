package prospect

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
)

// usualSteps and maxSteps are the most whole steps into which a period is cut, unasked and when asked.
const usualSteps, maxSteps = 48, 200

// AvailabilityQuery asks what is free between two nodes.
type AvailabilityQuery struct {
	Demand
	// Start and End are those of a request: without them, it is from now on for good.
	Start string `json:"start,omitempty"`
	End   string `json:"end,omitempty"`
	// StepS is the length of the steps. Without it, a round one is chosen.
	StepS *float64 `json:"step_s,omitempty"`
}

// Availability is what is free between two nodes over a period.
type Availability struct {
	Demand
	Start time.Time `json:"start"`
	End   time.Time `json:"end,omitzero"`
	// Channels is how many requests for the whole period the caller would be granted, one after the other.
	Channels int `json:"channels"`
	// FreeChannels is that without regard to a quota. Routes has them, in the order in which they would be given.
	FreeChannels int         `json:"free_channels"`
	Routes       []FreeRoute `json:"routes"`
	// Steps cover the period. Neighbours with the same count need not have the same channels free.
	Steps []Step `json:"steps"`
}

// FreeRoute is a route with the channels of one width that requests would get on it.
type FreeRoute struct {
	Route          intake.Route `json:"route"`
	WidthGHz       float64      `json:"width_ghz"`
	FrequenciesTHz []float64    `json:"frequencies_thz"`
}

// Step is a part of a period, and how many channels are free throughout it.
type Step struct {
	Start        time.Time `json:"start"`
	End          time.Time `json:"end,omitzero"`
	FreeChannels int       `json:"free_channels"`
}

// Availability plays through the requests that would use up all that is free.
func (p Prospector) Availability(ctx context.Context, q AvailabilityQuery) (a Availability, _ error) {
	wish, err := q.resolve(p.Desk.Engine, intake.When{Start: withPlus(q.Start), End: withPlus(q.End)})
	if err != nil {
		return a, err
	}
	step, err := resolveLength("step_s", q.StepS)
	if err != nil {
		return a, err
	}
	err = p.survey(ctx, wish, func(s *survey) (err error) {
		period := wish.Window.Within(circuit.Window{Start: s.Now}).Within(s.Bounds)
		a = Availability{Demand: s.demand(), Start: period.Start, End: period.End}
		if a.Steps, err = cut(period, step); err != nil {
			return err
		}
		for i := 0; i < len(a.Steps) && ctx.Err() == nil; i++ {
			if i > 0 && !s.Occupancy.HasCalendar() {
				a.Steps[i].FreeChannels = a.Steps[0].FreeChannels
			} else {
				a.Steps[i].FreeChannels = len(s.free(circuit.Window{Start: a.Steps[i].Start, End: a.Steps[i].End}))
			}
		}
		free := s.free(period)
		a.Routes, a.FreeChannels, a.Channels = s.byRoute(free), len(free), s.permitted(free, period)
		return nil
	})
	return a, err
}

func (s *survey) demand() Demand {
	r := s.wish.Named
	return Demand{
		From: r.From, To: r.To, WidthGHz: r.WidthGHz, RateGbps: r.RateGbps, MaxLatencyMS: r.MaxLatencyMS, Slice: r.Slice,
	}
}

func (s *survey) free(w circuit.Window) []circuit.Lightpath {
	return s.series(s.During(w), math.MaxInt)
}

// permitted returns how many of some channels the caller's quota has room for.
func (s *survey) permitted(channels []circuit.Lightpath, w circuit.Window) int {
	s.Desk.Engine.Lock()
	defer s.Desk.Engine.Unlock()
	return most(len(channels), func(n int) bool { return s.overQuota(widthOf(channels[:n]), w) == nil })
}

func (s *survey) byRoute(lightpaths []circuit.Lightpath) []FreeRoute {
	routes, seen := []FreeRoute{}, []circuit.Lightpath{}
	for _, l := range lightpaths {
		i := slices.IndexFunc(seen, func(other circuit.Lightpath) bool {
			return slices.Equal(other.Route.Links, l.Route.Links) && other.Slot.Width() == l.Slot.Width()
		})
		if i < 0 {
			i, seen = len(seen), append(seen, l)
			routes = append(routes, FreeRoute{Route: intake.NameRoute(s.network, l.Route), WidthGHz: l.Slot.Width().GHz()})
		}
		routes[i].FrequenciesTHz = append(routes[i].FrequenciesTHz, l.Slot.Centre().THz())
	}
	return routes
}

// cut divides a period at the multiples of a length in UTC, since bookings tend to begin and end there. A period
// without an end is cut as far as the usual steps reach, in hours unless the length is given.
func cut(period circuit.Window, length time.Duration) (steps []Step, _ error) {
	switch whole := period.End.Sub(period.Start); {
	case length == 0 && period.End.IsZero():
		length = time.Hour
	case length == 0:
		length = roundLength(whole / usualSteps)
	case !period.End.IsZero() && whole/maxSteps > length:
		return nil, intake.Invalid("step_s", fmt.Errorf("%v cuts the period into more than %d steps; give at least %.0f",
			length.Seconds(), maxSteps, math.Ceil(whole.Seconds()/maxSteps)))
	}
	for start := period.Start; ; {
		end := start.Truncate(length).Add(length)
		if period.EndedBy(end) || period.End.IsZero() && len(steps) == usualSteps {
			return append(steps, Step{Start: start, End: period.End}), nil
		}
		steps, start = append(steps, Step{Start: start, End: end}), end
	}
}

func roundLength(least time.Duration) time.Duration {
	for _, length := range []time.Duration{
		time.Minute, 5 * time.Minute, 15 * time.Minute, 30 * time.Minute, time.Hour, 3 * time.Hour, 6 * time.Hour,
		12 * time.Hour,
	} {
		if length >= least {
			return length
		}
	}
	return (least + day - 1).Truncate(day)
}
