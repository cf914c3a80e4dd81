package prospect

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// The effort of one hunt: how many windows it plans for, and how many it puts to the quota.
const maxProbes, maxQuotaRounds = 2000, 32

// hunt is the search for an opening within some bounds.
type hunt struct {
	*survey
	ctx    context.Context
	bounds circuit.Window

	probes, quotaRounds int
	gaveUp              bool
	// unpermitted is the quota's refusal of the first opening that was found, if any.
	unpermitted error
}

func (s *survey) newHunt(ctx context.Context, bounds circuit.Window) *hunt {
	return &hunt{survey: s, ctx: ctx, bounds: bounds.Within(s.Bounds)}
}

func (h *hunt) end() time.Time { return h.bounds.Within(circuit.Window{End: intake.Horizon}).End }

func (h *hunt) room() time.Duration { return h.end().Sub(h.bounds.Start) }

// first returns the earliest opening that both the network and the quota have room for.
func (h *hunt) first(channels int, length time.Duration) (Opening, bool) {
	q := circuit.Opening{Now: h.Now, First: h.bounds.Start, Last: h.end().Add(-length), Length: length}
	q.Fits = func(vacancy *circuit.Occupancy) bool {
		if h.probes++; h.probes > maxProbes || h.ctx.Err() != nil {
			h.gaveUp = true
			return false
		}
		return len(h.plan(vacancy, channels)) == channels
	}
	for !q.First.IsZero() {
		start, found, sure := h.Occupancy.Earliest(q)
		if h.gaveUp = h.gaveUp || !sure; !found {
			break
		}
		w := circuit.Window{Start: start, End: start.Add(length)}
		if q.First = h.permittedFrom(channels, w); q.First.Equal(start) {
			return h.opening(channels, w), true
		}
	}
	return Opening{}, false
}

// permittedFrom returns the start of a window if the quota has room in it, or else the next worth trying, or zero.
func (h *hunt) permittedFrom(channels int, w circuit.Window) time.Time {
	if h.quotaRounds++; h.quotaRounds > maxQuotaRounds {
		h.gaveUp = true
		return time.Time{}
	}
	engine, spectrum := h.Desk.Engine, topology.Frequency(channels)*h.wish.Width
	if spectrum == 0 {
		spectrum = widthOf(h.plan(h.During(w), channels))
	}
	engine.Lock()
	defer engine.Unlock()
	refusal := h.overQuota(spectrum, w)
	if refusal == nil {
		return w.Start
	}
	if h.unpermitted == nil {
		h.unpermitted = refusal
	}
	windows := later(engine, h.caller.Project, w)
	switch i := slices.IndexFunc(windows, func(w circuit.Window) bool { return h.overQuota(spectrum, w) == nil }); {
	case i >= 0:
		return windows[i].Start
	case len(windows) == maxShifts:
		return windows[maxShifts-1].Start
	default:
		return time.Time{}
	}
}

// asLease reports whether so many channels are booked by a lease, and not by lightpaths.
func (h *hunt) asLease(channels int) bool { return channels > 1 && h.slice == nil }

// plan returns fewer channels than are asked for if they do not fit.
func (h *hunt) plan(vacancy *circuit.Occupancy, channels int) []circuit.Lightpath {
	if h.asLease(channels) {
		return h.embed(vacancy, channels)
	}
	return h.series(vacancy, channels)
}

func (h *hunt) embed(vacancy *circuit.Occupancy, channels int) []circuit.Lightpath {
	if trunks, found := h.embedder().Find(vacancy, h.trunk(channels)); found {
		return trunks[0].Channels
	}
	return nil
}

func (h *hunt) embedder() opticalvisor.Embedder {
	return opticalvisor.Embedder{Network: h.network, Planner: h.Planner}
}

func (h *hunt) trunk(channels int) opticalvisor.Request {
	return opticalvisor.Request{
		Sites: [][]topology.NodeIndex{{h.wish.From}, {h.wish.To}},
		Links: []opticalvisor.Link{*h.link(channels)},
	}
}

func (h *hunt) link(channels int) *opticalvisor.Link {
	w := &h.wish
	return &opticalvisor.Link{From: 0, To: 1, Channels: channels, Rate: w.Rate, Width: w.Width, MaxLatency: w.MaxLatency}
}

func (h *hunt) opening(channels int, w circuit.Window) Opening {
	o := Opening{Start: w.Start, End: w.End, DurationS: w.End.Sub(w.Start).Seconds(), Channels: channels}
	if !h.asLease(channels) {
		o.Lightpath = new(h.demand().lightpath(intake.WhenOf(w)))
	}
	if h.slice == nil && h.embed(h.During(w), channels) != nil {
		o.Lease = new(h.demand().lease(channels, intake.WhenOf(w)))
	}
	return o
}

// explain says why nothing was found, by what stands in the way of the first start.
func (h *hunt) explain(channels int, length time.Duration) *intake.Refusal {
	wanted, span := fmt.Sprintf("%d channels for %v", channels, length), "from "+intake.FormatTime(h.bounds.Start)
	if channels == 1 {
		wanted = fmt.Sprintf("1 channel for %v", length)
	}
	if !h.bounds.End.IsZero() {
		span += " to " + intake.FormatTime(h.bounds.End)
	}
	if refusal := intake.Refused(h.unpermitted, problem.OverQuota); refusal != nil {
		return refusal
	}
	if length > h.room() {
		return intake.Refuse(problem.Conflict, "the time %s is too short: it takes %s", span, wanted)
	}
	vacancy := h.During(circuit.Window{Start: h.bounds.Start, End: h.bounds.Start.Add(length)})
	var err error
	if h.asLease(channels) {
		_, err = h.embedder().Embed(vacancy, h.trunk(channels))
	} else if len(h.series(vacancy, channels)) < channels {
		_, err = h.Planner.Plan(vacancy, h.wish.Request)
	}
	refusal := intake.Refuse(problem.NoSpectrum, "there is no room for %s at any time %s", wanted, span)
	if h.gaveUp || err == nil {
		refusal.Detail = fmt.Sprintf("a long search found no room for %s %s, and gave up; try a later not_before",
			wanted, span)
	}
	if shortage, refused := errors.AsType[*circuit.Refusal](err); refused {
		whole := refusal.Detail + "; at the first, " + shortage.Detail
		if refusal = intake.RefusalOf(shortage); shortage.Shortage != circuit.OutOfReach {
			refusal.Detail = whole
		}
		refusal.Detail += h.AdviceOn(vacancy, h.wish, shortage)
	}
	return refusal
}
