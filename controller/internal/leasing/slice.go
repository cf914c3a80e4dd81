package leasing

import (
	"cmp"
	"context"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

var sliceForm = form[intake.SliceRequest]{SliceKind, drawSlice, otherSlices}

// CreateSlice claims the share of a slice, all or nothing.
func (o Office) CreateSlice(ctx context.Context, r intake.SliceRequest, opts desk.Options) (*provision.Service, error) {
	timing, whenErr := intake.ResolveWhen(&r.When)
	wish, err := intake.ResolveSlice(o.Desk.Engine.Network, r)
	_, packetsErr := r.Packets.Terms(o.Desk.Engine.Network)
	if err := cmp.Or(err, whenErr, packetsErr); err != nil {
		return nil, err
	}
	a := application[intake.SliceRequest]{
		Office: o, form: sliceForm, request: wish.Named, name: r.Name, project: r.Project, settings: r.Settings,
		revised: func(r intake.SliceRequest) intake.Offer { return r },
		moved: func(w circuit.Window) intake.Offer {
			offer := wish.Named
			offer.When = movedWhen(r.When, w)
			return offer
		},
	}
	return a.grant(ctx, timing, opts)
}

// ChangeSlice makes all of a change, or none of it.
func (o Office) ChangeSlice(
	ctx context.Context, id string, change intake.SliceChange, wait time.Duration,
) (*provision.Service, error) {
	a := application[intake.SliceRequest]{Office: o, form: sliceForm}
	a.moved = func(w circuit.Window) intake.Offer {
		offer := change
		offer.WhenChange = movedChange(change.WhenChange, a.schedule.Window(), w)
		return offer
	}
	resizes := change.Links != nil || change.Ports != nil || change.OnlyNamedPorts != nil || change.GuardGHz != nil
	if resizes {
		a.revised = func(r intake.SliceRequest) intake.Offer {
			offer := change
			offer.Links, offer.Ports = r.Links, r.Ports
			return offer
		}
	}
	return a.change(ctx, id, change.Name, change.WhenChange, wait, func(present *Terms) (bool, error) {
		wish, err := intake.ResolveSlice(o.Desk.Engine.Network, changedSlice(present, change))
		if err == nil && change.Packets != nil {
			err = change.Packets.CheckChange(o.Desk.Engine.Network, &present.Packets)
		}
		a.request, a.settings = wish.Named, wish.Named.Settings
		return resizes || change.Packets != nil, err
	})
}

func changedSlice(present *Terms, change intake.SliceChange) intake.SliceRequest {
	r := intake.SliceRequest{
		Links: change.Links, Ports: change.Ports, GuardGHz: *cmp.Or(change.GuardGHz, &present.GuardGHz),
		OnlyNamedPorts: *cmp.Or(change.OnlyNamedPorts, &present.OnlyNamedPorts),
		Packets:        *cmp.Or(change.Packets, &present.Packets),
		Settings:       intake.Reconfigure(present.Settings, change.ProxyChange),
	}
	if r.Links == nil {
		r.Links = present.Links
	}
	if r.Ports == nil {
		r.Ports = present.Ports
	}
	return r
}

func drawSlice(g ground, r intake.SliceRequest) (*Terms, error) {
	wish, err := intake.ResolveSlice(g.network, r)
	if err != nil {
		return nil, err
	}
	claimed := opticalvisor.Guarded(g.network, wish.Usable, wish.Guard)
	err = cmp.Or(g.checkFree(wish.Usable, ""), g.checkFree(claimed, ", with its guard bands,"), g.checkOpen(wish.Usable))
	if err != nil {
		return nil, err
	}
	terms := &Terms{
		Usable: parcelsOf(g.network, wish.Usable), GuardGHz: wish.Guard.GHz(), Weight: weigh(g.network, claimed),
		Links: wish.Named.Links, Ports: wish.Named.Ports, OnlyNamedPorts: r.OnlyNamedPorts, Packets: r.Packets,
	}
	for _, named := range terms.Links {
		link, _ := g.network.FindLink(named.Link) // It has just been resolved.
		terms.Cables = append(terms.Cables, cableOf(g.network, link))
	}
	return terms, nil
}

// checkFree blames a link rather than a port. What a slice has already stays its own, whoever has put entries there.
func (g ground) checkFree(claims []circuit.Claim, remark string) (err error) {
	for _, claim := range claims {
		if g.vacancy.Free(claim) || opticalvisor.Covers(g.claimed, claim) && g.vacancy.Unclaimed(claim) {
			continue
		}
		const words = "%s%s is not free for all of that time"
		if _, isLink := linkAt(g.network, claim.Port); isLink {
			return intake.Refuse(problem.NoSpectrum, "links: "+words, describe(g.network, claim), remark)
		} else if err == nil {
			err = intake.Refuse(problem.NoPort, "ports: "+words, describe(g.network, claim), remark)
		}
	}
	return err
}

// checkOpen keeps a slice off the links that are closed for maintenance, but for what it has there already.
func (g ground) checkOpen(claims []circuit.Claim) error {
	for _, claim := range claims {
		link, isLink := linkAt(g.network, claim.Port)
		if isLink && g.vacancy.LinkClosed(link) && (!opticalvisor.Covers(g.claimed, claim) || g.closedAnew(link)) {
			return g.refuseClosed(link)
		}
	}
	return nil
}

// weigh counts a share in channels: each 50 GHz or OC-192 of each link or, if that is more, of each two add/drop ports.
func weigh(network *topology.Network, share []circuit.Claim) float64 {
	var onLinks, onPorts float64
	for _, claim := range share {
		_, isLink := linkAt(network, claim.Port)
		channels := claim.Slot.Width().GHz() / intake.DefaultWidth.GHz()
		switch whole := claim.Slot == circuit.WholePort(); {
		case network.Nodes[claim.Port.Node].Kind.SwitchesTimeslots():
			channels = float64(claim.Slot.High-claim.Slot.Low) / topology.MaxTimeslots
		case whole && isLink:
			channels = (network.Band.High - network.Band.Low).GHz() / intake.DefaultWidth.GHz()
		case whole:
			channels = 1
		}
		if isLink {
			onLinks += channels
		} else {
			onPorts += channels
		}
	}
	return max(onLinks, onPorts) / 2
}

// otherSlices moves all ranges together to the nearest place where they pass, or narrows them from either side.
func otherSlices(
	g ground, r intake.SliceRequest, passes func(intake.SliceRequest) bool,
) (others []intake.SliceRequest) {
	network := g.network
	band, step, widest := opticalvisor.SlotOf(network.Band), circuit.Slice(1), 0
	for i := range network.Nodes {
		step = max(step, circuit.Slice(network.Nodes[i].Grid/topology.GridStep))
	}
	for _, link := range r.Links {
		widest = max(widest, int(slotOf(link).High-slotOf(link).Low))
	}
	add := func(other intake.SliceRequest, found bool) {
		if found {
			others = append(others, other)
		}
	}
	add(nearest(r, spectrum, step, band.High-band.Low, passes))
	add(nearest(r, timeslots, 1, topology.MaxTimeslots, passes))
	for _, narrowed := range [...]func(circuit.Slot, circuit.Slice) circuit.Slot{
		func(s circuit.Slot, most circuit.Slice) circuit.Slot { s.High = min(s.High, s.Low+most); return s },
		func(s circuit.Slot, most circuit.Slice) circuit.Slot { s.Low = max(s.Low, s.High-most); return s },
	} {
		add(largest(widest, func(limit int) intake.SliceRequest {
			const narrowest = circuit.Slice(circuit.WidthStep / topology.GridStep)
			most := circuit.Slice(limit)
			lesser := spectrum(r, func(s circuit.Slot) circuit.Slot { return narrowed(s, max(most, narrowest)) })
			return timeslots(lesser, func(s circuit.Slot) circuit.Slot { return narrowed(s, most) })
		}, passes))
	}
	return others
}

// ranges returns a request in which each range of one sort has been edited.
type ranges func(r intake.SliceRequest, edit func(circuit.Slot) circuit.Slot) intake.SliceRequest

func spectrum(r intake.SliceRequest, edit func(circuit.Slot) circuit.Slot) intake.SliceRequest {
	r.Links, r.Ports = slices.Clone(r.Links), slices.Clone(r.Ports)
	apply := func(lowTHz, highTHz *float64) {
		if *lowTHz != 0 {
			band := opticalvisor.BandOf(edit(slotOf(intake.SliceLink{LowTHz: *lowTHz, HighTHz: *highTHz})))
			*lowTHz, *highTHz = band.Low.THz(), band.High.THz()
		}
	}
	for i := range r.Links {
		apply(&r.Links[i].LowTHz, &r.Links[i].HighTHz)
	}
	for i := range r.Ports {
		apply(&r.Ports[i].LowTHz, &r.Ports[i].HighTHz)
	}
	return r
}

func timeslots(r intake.SliceRequest, edit func(circuit.Slot) circuit.Slot) intake.SliceRequest {
	r.Links = slices.Clone(r.Links)
	for i, link := range r.Links {
		if link.Timeslots > 0 {
			slot := edit(slotOf(link))
			r.Links[i].FirstTimeslot, r.Links[i].Timeslots = int(slot.Low), int(slot.High-slot.Low)
		}
	}
	return r
}

// nearest returns the request that passes with its ranges of one sort moved by the fewest steps, within a reach.
func nearest(
	r intake.SliceRequest, each ranges, step, reach circuit.Slice, passes func(intake.SliceRequest) bool,
) (intake.SliceRequest, bool) {
	for distance := step; distance < reach; distance += step {
		for _, by := range [2]circuit.Slice{distance, -distance} {
			moved := each(r, func(s circuit.Slot) circuit.Slot { return circuit.Slot{Low: s.Low + by, High: s.High + by} })
			if slices.Equal(moved.Links, r.Links) {
				return r, false
			} else if passes(moved) {
				return moved, true
			}
		}
	}
	return r, false
}
