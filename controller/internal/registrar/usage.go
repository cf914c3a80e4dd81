package registrar

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/tenancy"
)

// Usage is what a project has had, and has booked, in a period. What is within a lease or slice counts as part of it.
type Usage struct {
	Period
	// Services counts those that have had channels in the period.
	Services int `json:"services"`
	// PeakChannels is the most that it has had at one moment, and ChannelHours the sum, both until now.
	PeakChannels float64 `json:"peak_channels"`
	ChannelHours float64 `json:"channel_hours"`
	// BookedChannelHours are from now on. A service without an end counts only if the period has one.
	BookedChannelHours float64 `json:"booked_channel_hours"`
	// ChannelsNow are what its quota counts at this moment, whatever the period.
	ChannelsNow float64 `json:"channels_now"`
}

// tally is one project's part in a report.
type tally struct {
	open   map[ledger.ServiceID]ledger.Spell
	past   []ledger.Spell
	coming []tenancy.Use
	now    float64
}

// Usage returns that of each project that the caller sees and a period picks, by name. A deleted project is among them
// if it had something in the period.
func (r *Registrar) Usage(ctx context.Context, period Period) ([]Usage, error) {
	only, window, err := period.resolve(ctx)
	if err != nil {
		return nil, err
	}
	tallies, now := r.tallyLive(ctx, only)
	past, err := scan(ctx, r, func() ([]ledger.Spell, error) {
		return r.ledger.PastSpells(ctx, only, ledger.Window(window.Within(circuit.Window{End: now})))
	})
	if err != nil {
		return nil, err
	}
	for _, spell := range past {
		t := tallies[spell.Project]
		if !t.open[spell.Service].Window.Start.Equal(spell.Window.Start) { // Else it has ended since the tally.
			t.past = append(t.past, spell)
		}
		tallies[spell.Project] = t
	}
	if only != "" && len(tallies) == 0 {
		return nil, noProject(only)
	}
	report := []Usage{}
	for _, name := range slices.Sorted(maps.Keys(tallies)) {
		report = append(report, tallies[name].during(name, window))
	}
	return report, nil
}

func (r *Registrar) tallyLive(ctx context.Context, only string) (map[string]tally, time.Time) {
	r.engine.Lock()
	defer r.engine.Unlock()
	tallies, now := map[string]tally{}, r.engine.Now()
	for _, a := range r.seen(ctx) {
		if only == "" || only == a.Name {
			coming := r.bookingsOf(a.Name).During(circuit.Window{Start: now})
			tallies[a.Name] = tally{open: r.openSpells(a.Name, now), coming: coming, now: r.channelsAt(a.Name, now)}
		}
	}
	return tallies, now
}

// channelsAt is called with the engine's lock.
func (r *Registrar) channelsAt(project string, now time.Time) float64 {
	channels, _ := r.bookingsOf(project).Peak(circuit.Window{Start: now, End: now.Add(time.Microsecond)})
	return channels
}

func (t tally) during(project string, w circuit.Window) Usage {
	var had, booked []tenancy.Use
	services := map[ledger.ServiceID]bool{}
	for _, spell := range slices.AppendSeq(t.past, maps.Values(t.open)) {
		if use, some := useIn(spell).During(w); some {
			had, services[spell.Service] = append(had, use), true
		}
	}
	for _, whole := range t.coming {
		if use, some := whole.During(w); some {
			booked = append(booked, use)
		}
	}
	peak, _ := tenancy.Peak(had, w)
	round := func(hours float64) float64 { return math.Round(hours*1e6) / 1e6 }
	return Usage{
		Period:   Period{Project: project, Start: intake.FormatTime(w.Start), End: intake.FormatTime(w.End)},
		Services: len(services), PeakChannels: peak,
		ChannelHours: round(hours(had)), BookedChannelHours: round(hours(booked)), ChannelsNow: t.now,
	}
}

func hours(uses []tenancy.Use) (sum float64) {
	for _, use := range uses {
		sum += use.Hours()
	}
	return sum
}
