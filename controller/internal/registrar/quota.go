package registrar

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"golang.org/x/time/rate"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

const (
	maxLimit = 1e12
	// minRate is a request in a quarter of an hour, or so.
	minRate = 0.001
	// rounding is the error that sums of channels and hours may have.
	rounding = 1e-9
)

// Quota is what a project may have. A limit that is nil is none.
type Quota struct {
	// Channels limits what the project has at any one moment. 50 GHz count as one.
	Channels *float64 `json:"channels,omitempty"`
	// ChannelHours limits the sum of all that it has ever used, and has booked.
	ChannelHours *float64 `json:"channel_hours,omitempty"`
	// RequestsPerS is shared by its tokens. A second's worth may come at once.
	RequestsPerS *float64 `json:"requests_per_s,omitempty"`
}

func (q *Quota) limits() map[string]**float64 {
	return map[string]**float64{
		"channels": &q.Channels, "channel_hours": &q.ChannelHours, "requests_per_s": &q.RequestsPerS,
	}
}

func (q *Quota) check() error {
	limits := q.limits()
	for _, name := range slices.Sorted(maps.Keys(limits)) {
		least := 0.0
		if limits[name] == &q.RequestsPerS {
			least = minRate
		}
		if limit := *limits[name]; limit != nil && (math.IsNaN(*limit) || *limit < least || *limit > maxLimit) {
			return intake.Invalid("quota."+name,
				fmt.Errorf("%v: it must be from %v to %v; null is no limit", *limit, least, maxLimit))
		}
	}
	return nil
}

func (q *Quota) change(to map[string]*float64) error {
	limits := q.limits()
	for _, name := range slices.Sorted(maps.Keys(to)) {
		if limits[name] == nil {
			hint := suggest.Hint(name, slices.Sorted(maps.Keys(limits)))
			return intake.Invalid("quota", fmt.Errorf("unknown field %s%s", suggest.Quote(name), hint))
		}
		*limits[name] = to[name]
	}
	return nil
}

func (q *Quota) limiter() *rate.Limiter {
	if q.RequestsPerS == nil {
		return nil
	}
	return rate.NewLimiter(rate.Limit(*q.RequestsPerS), int(min(math.Ceil(*q.RequestsPerS), math.MaxInt32)))
}

// Permit says why a caller may not have a planned service, in the place of another or of nil, and marks one that
// must be approved. It needs the engine's lock.
func (r *Registrar) Permit(caller tenancy.Caller, s, replaces *provision.Service) error {
	p, exists := r.project(s.Owner)
	if !exists && caller.Token != "" {
		return intake.Invalid("project", noProject(s.Owner))
	}
	now := r.engine.Now()
	wanted, counts := comingUse(s, now)
	var had tenancy.Use
	if replaces != nil {
		had, _ = comingUse(replaces, now)
	}
	if !counts || replaces != nil && !wanted.Exceeds(had) && !spreads(s, replaces) {
		return nil
	}
	if p.Quota.Channels != nil || p.Quota.ChannelHours != nil {
		err := r.lookBeside(p.Name, replaces, func(others *tenancy.Bookings) error {
			return cmp.Or(p.checkChannels(wanted, others),
				p.checkHours(wanted, had, r.usedHours(p.Name, now)+others.HoursFrom(now)))
		})
		if err != nil {
			return err
		}
	}
	switch {
	case !p.NeedsApproval || caller.Role != tenancy.Member && caller.Role != tenancy.Peer:
	case replaces != nil && !replaces.Booked():
		return intake.Refuse(problem.Forbidden, "%s has begun, and more channels or more time than were approved are "+
			"for an administrator to give; ask one, or make another request", replaces.ID())
	default:
		s.Layout().Unapproved = true
	}
	return nil
}

// spreads reports whether a change gives a lease or slice more of some port, even if it gives up as much elsewhere.
func spreads(s, replaces *service) bool {
	spare := map[topology.End]circuit.Slice{}
	for _, claim := range replaces.Share.Usable {
		spare[claim.Port] += claim.Slot.High - claim.Slot.Low
	}
	return slices.ContainsFunc(s.Share.Usable, func(claim circuit.Claim) bool {
		spare[claim.Port] -= claim.Slot.High - claim.Slot.Low
		return spare[claim.Port] < 0
	})
}

func (p Project) checkChannels(wanted tenancy.Use, others *tenancy.Bookings) error {
	limit := p.Quota.Channels
	if limit == nil {
		return nil
	}
	peak, at := others.Peak(wanted.Window)
	if peak+wanted.Channels <= *limit+rounding {
		return nil
	}
	if at.IsZero() {
		at = wanted.Window.Start
	}
	return intake.Refuse(problem.OverQuota, "the project %s has a quota of %s channels, and its other services have %s "+
		"at %s; this needs %s, and %s would fit", p.Name, amount(*limit), amount(peak), at.Format(time.RFC3339),
		amount(wanted.Channels), amount(max(0, *limit-peak)))
}

// checkHours is given what the request replaces, and the channel-hours of all else.
func (p Project) checkHours(wanted, had tenancy.Use, taken float64) error {
	limit := p.Quota.ChannelHours
	endless := wanted.Window.End.IsZero()
	if limit == nil || wanted.Channels == 0 || !endless && wanted.Hours() <= max(had.Hours(), *limit-taken)+rounding {
		return nil
	}
	left := max(0, *limit-taken, had.Hours())
	need := "this needs " + amount(wanted.Hours())
	if endless {
		need = "this has no end, so give it one"
	}
	return intake.Refuse(problem.OverQuota, "the project %s has a quota of %s channel-hours, and has used or booked %s; "+
		"%s; %s would fit, which is %s hours of this request", p.Name, amount(*limit), amount(taken), need, amount(left),
		amount(math.Floor(left/wanted.Channels*1e3+rounding)/1e3))
}

func amount(x float64) string { return strconv.FormatFloat(math.Round(x*1e3)/1e3, 'f', -1, 64) }
