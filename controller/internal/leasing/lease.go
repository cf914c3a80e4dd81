package leasing

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
)

var leaseForm = form[intake.LeaseRequest]{LeaseKind, drawLease, otherLeases}

// CreateLease embeds a lease, all or nothing, and commits it.
func (o Office) CreateLease(ctx context.Context, r intake.LeaseRequest, opts desk.Options) (*provision.Service, error) {
	timing, whenErr := intake.ResolveWhen(&r.When)
	wish, err := intake.ResolveLease(o.Desk.Engine.Network, r)
	if err := cmp.Or(err, whenErr, intake.CheckRates(o.Desk.Engine.Physics(), r.Links)); err != nil {
		return nil, err
	}
	a := application[intake.LeaseRequest]{
		Office: o, form: leaseForm, request: wish.Named, name: r.Name, project: r.Project, settings: r.Settings,
		revised: func(r intake.LeaseRequest) intake.Offer { return r },
		moved: func(w circuit.Window) intake.Offer {
			offer := wish.Named
			offer.When = movedWhen(r.When, w)
			return offer
		},
	}
	return a.grant(ctx, timing, opts)
}

// ChangeLease makes all of a change, or none of it.
func (o Office) ChangeLease(
	ctx context.Context, id string, change intake.LeaseChange, wait time.Duration,
) (*provision.Service, error) {
	a := application[intake.LeaseRequest]{Office: o, form: leaseForm}
	a.moved = func(w circuit.Window) intake.Offer {
		offer := change
		offer.WhenChange = movedChange(change.WhenChange, a.schedule.Window(), w)
		return offer
	}
	resizes := change.Links != nil || change.Sites != nil
	if resizes {
		a.revised = func(r intake.LeaseRequest) intake.Offer {
			offer := change
			offer.Links = r.Links
			return offer
		}
	}
	return a.change(ctx, id, change.Name, change.WhenChange, wait, func(present *Terms) (bool, error) {
		wish, err := intake.ResolveLease(o.Desk.Engine.Network, changedLease(present, change))
		a.request, a.settings = wish.Named, intake.Reconfigure(present.Settings, change.ProxyChange)
		return resizes, cmp.Or(err, intake.CheckRates(o.Desk.Engine.Physics(), change.Links))
	})
}

// changedLease forgets the sites at which no link ends any more.
func changedLease(present *Terms, change intake.LeaseChange) intake.LeaseRequest {
	r := intake.LeaseRequest{Sites: change.Sites}
	for _, link := range change.Links {
		r.Links = append(r.Links, present.asAsked(link))
	}
	for i := 0; i < len(present.Trunks) && change.Links == nil; i++ {
		r.Links = append(r.Links, present.Trunks[i].LeaseLink)
	}
	if r.Sites == nil {
		r.Sites = maps.Clone(present.Sites)
		maps.DeleteFunc(r.Sites, func(site string, _ []string) bool {
			return !slices.ContainsFunc(r.Links, func(l intake.LeaseLink) bool { return l.From == site || l.To == site })
		})
	}
	return r
}

// asAsked takes from a link with a rate the width that it merely repeats, which one between its ends was given for its
// own rate. So a link that is sent back as it is shown leaves the width open, as it did before.
func (t *Terms) asAsked(link intake.LeaseLink) intake.LeaseLink {
	if link.RateGbps == nil || link.WidthGHz == nil {
		return link
	}
	repeats := func(trunk Trunk) bool {
		return trunk.From == link.From && trunk.To == link.To && trunk.ChosenGHz == *link.WidthGHz
	}
	pinned := slices.ContainsFunc(t.Trunks, func(trunk Trunk) bool { return trunk.isFor(link) })
	if !pinned && slices.ContainsFunc(t.Trunks, repeats) {
		link.WidthGHz = nil
	}
	return link
}

// otherLeases gives up one wish at a time: rate, channels, width, latency, what to avoid, or disjointness.
func otherLeases(
	g ground, r intake.LeaseRequest, passes func(intake.LeaseRequest) bool,
) (others []intake.LeaseRequest) {
	for _, size := range [...]dimension{rateAmong(quality.Rates(g.planner.Reach())), channels, width} {
		if other, found := size.lessen(r, passes); found {
			others = append(others, other)
		}
	}
	for _, giveUp := range [...]func(*intake.LeaseLink){
		func(link *intake.LeaseLink) {
			if link.RateGbps != nil {
				link.WidthGHz = nil
			}
		},
		func(link *intake.LeaseLink) { link.MaxLatencyMS = nil },
		func(link *intake.LeaseLink) { link.Avoid = nil },
		func(link *intake.LeaseLink) { link.Disjoint = "" },
	} {
		if other := withLinks(r, giveUp); !slices.EqualFunc(other.Links, r.Links, sameLink) && passes(other) {
			others = append(others, restore(other, r, passes))
		}
	}
	return others
}

// dimension is a size of a link, in steps. It is zero if the link leaves it open.
type dimension struct {
	get func(intake.LeaseLink) int
	set func(*intake.LeaseLink, int)
}

var (
	channels = dimension{
		get: func(link intake.LeaseLink) int { return link.Channels },
		set: func(link *intake.LeaseLink, steps int) { link.Channels = steps },
	}
	width = dimension{
		get: func(link intake.LeaseLink) int {
			return int(*cmp.Or(link.WidthGHz, new(0.0)) / circuit.WidthStep.GHz())
		},
		set: func(link *intake.LeaseLink, steps int) { link.WidthGHz = new(float64(steps) * circuit.WidthStep.GHz()) },
	}
)

// rateAmong counts in the rates of the modes.
func rateAmong(fastestFirst []float64) dimension {
	rates := slices.Clone(fastestFirst)
	slices.Reverse(rates)
	return dimension{
		get: func(link intake.LeaseLink) int {
			if link.RateGbps == nil {
				return 0
			}
			slower, _ := slices.BinarySearch(rates, *link.RateGbps)
			return slower + 1
		},
		set: func(link *intake.LeaseLink, steps int) { link.RateGbps = new(rates[steps-1]) },
	}
}

// lessen puts the highest limit on all links with which a request passes.
func (d dimension) lessen(r intake.LeaseRequest, passes func(intake.LeaseRequest) bool) (intake.LeaseRequest, bool) {
	most := 0
	for _, link := range r.Links {
		most = max(most, d.get(link))
	}
	lesser, found := largest(most, func(limit int) intake.LeaseRequest {
		return withLinks(r, func(link *intake.LeaseLink) {
			if d.get(*link) > limit {
				d.set(link, limit)
			}
		})
	}, passes)
	if !found {
		return r, false
	}
	return restore(lesser, r, passes), true
}

// restore gives the links of an offer back what they asked for, as far as it then still passes. Few links are
// at fault as a rule, so it tries halves before single ones.
func restore(offer, asked intake.LeaseRequest, passes func(intake.LeaseRequest) bool) intake.LeaseRequest {
	var giveBack func(from, to int)
	giveBack = func(from, to int) {
		better := offer
		better.Links = slices.Concat(offer.Links[:from], asked.Links[from:to], offer.Links[to:])
		switch {
		case slices.EqualFunc(better.Links, offer.Links, sameLink):
		case !slices.EqualFunc(better.Links, asked.Links, sameLink) && passes(better):
			offer = better
		case to-from > 1:
			giveBack(from, (from+to)/2)
			giveBack((from+to)/2, to)
		}
	}
	giveBack(0, len(asked.Links))
	return offer
}

func withLinks(r intake.LeaseRequest, edit func(*intake.LeaseLink)) intake.LeaseRequest {
	r.Links = slices.Clone(r.Links)
	for i := range r.Links {
		edit(&r.Links[i])
	}
	return r
}
