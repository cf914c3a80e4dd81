// Package prospect tells what could be had: how much is free between two nodes, when something would first fit,
// and what a quota still allows. It claims nothing, and says nothing of who has the rest.
package prospect

import (
	"context"
	"fmt"
	"regexp"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/topology"
)

const (
	day = 24 * time.Hour
	// longest bounds what is asked about, and what is offered.
	longest = 10 * 365 * day
)

// Prospector answers inquiries. Its methods take the engine's lock themselves, and only for moments.
type Prospector struct {
	Desk *desk.Desk
	// Sample returns a service that is not planned, and weighs on a quota as so much spectrum does.
	Sample func(topology.Frequency) *provision.Service
}

// Demand is what every inquiry says of the channels that it asks about.
type Demand struct {
	From string `json:"from"`
	To   string `json:"to"`
	// WidthGHz is that of one channel, and 50 by default or, with a rate, that of the mode.
	WidthGHz *float64 `json:"width_ghz,omitempty"`
	// RateGbps is what one channel must carry with its margin.
	RateGbps     *float64 `json:"rate_gbps,omitempty"`
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// Slice is the id of the lease or slice to look within. A lease's token implies its own.
	Slice string `json:"slice,omitempty"`
}

func (d Demand) resolve(e *provision.Engine, when intake.When) (intake.LightpathWish, error) {
	if err := intake.CheckRate(e.Physics(), d.RateGbps); err != nil {
		return intake.LightpathWish{}, err
	}
	return intake.ResolveLightpath(e.Network, d.lightpath(when))
}

func (d Demand) lightpath(when intake.When) intake.LightpathRequest {
	return intake.LightpathRequest{
		From: d.From, To: d.To, WidthGHz: d.WidthGHz, RateGbps: d.RateGbps, MaxLatencyMS: d.MaxLatencyMS,
		Slice: d.Slice, When: when,
	}
}

func (d Demand) lease(channels int, when intake.When) intake.LeaseRequest {
	link := intake.LeaseLink{
		From: d.From, To: d.To, Channels: channels, WidthGHz: d.WidthGHz, RateGbps: d.RateGbps,
		MaxLatencyMS: d.MaxLatencyMS,
	}
	return intake.LeaseRequest{Links: []intake.LeaseLink{link}, When: when}
}

// resolveLength returns zero for a field that was left out.
func resolveLength(field string, seconds *float64) (time.Duration, error) {
	if seconds == nil {
		return 0, nil
	}
	if sound := *seconds >= 1 && *seconds <= longest.Seconds(); !sound {
		return 0, intake.Invalid(field, fmt.Errorf("%v: it must be at least 1, and at most ten years", *seconds))
	}
	return time.Duration(*seconds * float64(time.Second)).Round(time.Microsecond), nil
}

var offsetAfterSpace = regexp.MustCompile(`(:\d\d:\d\d(?:\.\d+)?) (\d\d:\d\d)$`)

// withPlus gives an offset its sign back. In a query, a plus that is not escaped arrives as a space.
func withPlus(moment string) string { return offsetAfterSpace.ReplaceAllString(moment, "$1+$2") }

// survey is one inquiry's copy of the network, for its caller.
type survey struct {
	Prospector
	*desk.Outlook
	network *topology.Network
	wish    intake.LightpathWish
	caller  tenancy.Caller
	slice   *provision.Service
}

// survey runs work without the lock. The wish's window must be one that could be booked.
func (p Prospector) survey(ctx context.Context, wish intake.LightpathWish, work func(*survey) error) error {
	engine := p.Desk.Engine
	engine.Lock()
	defer engine.Unlock()
	engine.CatchUp()
	s := &survey{Prospector: p, network: engine.Network, wish: wish, caller: tenancy.From(ctx)}
	var err error
	if s.slice, err = p.Desk.Slice(s.caller, wish.Named.Slice); err != nil {
		return err
	}
	if s.wish, err = desk.Inherit(s.slice, wish); err != nil {
		return err
	}
	if _, err = wish.Schedule(engine.Now(), s.slice); err != nil {
		return err
	}
	if s.Outlook = p.Desk.Outlook(s.slice); s.slice != nil {
		s.wish.Named.Slice = s.slice.ID()
	}
	gone := p.Desk.Ponder(ctx, s.Outlook, true, func() { err = work(s) })
	if gone != nil {
		return gone
	}
	return intake.AsRefusal(err)
}

// series returns what up to so many requests would get, one after the other, and takes it from the vacancy.
func (s *survey) series(vacancy *circuit.Occupancy, most int) (granted []circuit.Lightpath) {
	exhaust := func(find func(*circuit.Occupancy, planning.Request) (circuit.Lightpath, bool), r planning.Request) {
		for len(granted) < most {
			lightpath, found := find(vacancy, r)
			if !found {
				return
			}
			vacancy.Take(lightpath.Legs(s.network)...)
			granted = append(granted, lightpath)
		}
	}
	for _, r := range [2]planning.Request{s.Doubts.Around(s.wish.Request, s.wish.Window), s.wish.Request} {
		exhaust(s.Pick, r)
		exhaust(s.Planner.Find, r)
	}
	return granted
}

// overQuota returns the refusal that the caller's quota has for so much spectrum in a window, or nil. It needs the
// lock.
func (s *survey) overQuota(spectrum topology.Frequency, w circuit.Window) error {
	sample := s.Sample(spectrum)
	sample.Slice, sample.Layout().Schedule = s.slice, provision.Schedule{Start: w.Start, End: w.End}
	err := intake.AsRefusal(s.Desk.Engine.Permit(s.caller, sample, nil))
	if intake.Refused(err, problem.OverQuota) != nil {
		return err
	}
	return nil // Whoever may not book at all may still ask.
}

func widthOf(channels []circuit.Lightpath) (sum topology.Frequency) {
	for _, channel := range channels {
		sum += channel.Slot.Width()
	}
	return sum
}

// nextSecond rounds a time up.
func nextSecond(t time.Time) time.Time { return t.Add(time.Second - 1).Truncate(time.Second) }
