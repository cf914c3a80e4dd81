package maintenance

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/whatif"
)

// Fate is how something in the way of a window stands.
type Fate string

// The fates. Until a window is in force, the first and the last are forecasts for what has begun.
const (
	WillMove   Fate = "will_move"
	Moving     Fate = "moving"
	Moved      Fate = "moved"
	CannotMove Fate = "cannot_move"
)

// Affected is a service or an Ethernet link that is, or was, in the way of a window.
type Affected struct {
	whatif.Identity
	Fate Fate `json:"fate"`
	// OnlyStandby says that the fate is that of its standby, and that its traffic is not in the way.
	OnlyStandby bool `json:"only_standby,omitempty"`
	// Reason says why it cannot move, or is left without a standby.
	Reason string `json:"reason,omitempty"`
	// Way is the one that it has moved to, or will.
	whatif.Way
}

// roll finds those that one window affects.
type roll struct {
	*whatif.Snapshot
	closure circuit.Closure
	area    whatif.Area
	met     map[string]bool
	// moves is the forecast, or nil if the window is in force.
	moves map[*whatif.Subject]whatif.Move
}

func newRoll(ctx context.Context, s *whatif.Snapshot, w Window) roll {
	r := roll{Snapshot: s, closure: w.closure, area: w.terms.area, met: w.terms.Met}
	if i := slices.IndexFunc(s.Subjects, func(s *whatif.Subject) bool { return s.Number == w.number }); i >= 0 {
		latest := s.Subjects[i].Service // It is as old as the others, and may have come into force meanwhile.
		r.closure, r.area, r.met = closureOf(latest), latest.Terms.(*Terms).area, latest.Terms.(*Terms).Met
	}
	if !r.closure.InForce {
		r.moves = s.Close(ctx, r.closure, r.area)
	}
	return r
}

func (r roll) during(s *whatif.Subject) bool {
	return !s.Leaving() && s.Window().Overlaps(r.closure.Window)
}

// call lists the services, oldest first, then the leases and slices, and then the Ethernet links.
func (r roll) call() []Affected {
	affected, stranded := []Affected{}, map[string]bool{}
	fates := map[*whatif.Subject]Affected{}
	for _, s := range r.In(r.area) {
		if r.during(s) {
			a := r.inTheWay(s)
			fates[s], stranded[s.PartOf] = a, stranded[s.PartOf] || a.Fate == CannotMove && !a.OnlyStandby
		}
	}
	for _, s := range r.Subjects {
		a, inTheWay := fates[s]
		onlyStandby, met := r.met[s.Identity.ID]
		switch line := slices.IndexFunc(s.Lines, func(id string) bool { return stranded[id] }); {
		case !r.during(s):
		case line >= 0 && a.Fate != WillMove && a.Fate != Moving:
			affected = append(affected, stays(s.Identity, "it rides "+s.Lines[line]+", which cannot move"))
		case inTheWay:
			affected = append(affected, a)
		case met:
			affected = append(affected, r.outOfTheWay(s, onlyStandby))
		}
	}
	for _, l := range r.Tenures(r.area, r.during) {
		affected = append(affected, stays(l.Identity, lossOf(l)))
	}
	for _, a := range r.Adjacencies(r.area) {
		affected = append(affected, stays(whatif.Identity{ID: a.Link, Kind: "Ethernet link"}, detourOf(a)))
	}
	return affected
}

func stays(who whatif.Identity, why string) Affected {
	return Affected{Identity: who, Fate: CannotMove, Reason: why}
}

func (r roll) inTheWay(s *whatif.Subject) Affected {
	if !s.Mendable {
		return stays(s.Identity, fmt.Sprintf("a %s is never moved", s.Service.Kind.Noun))
	} else if end := r.area.EndOf(r.Network, s.Legs); end != "" {
		return stays(s.Identity, "it ends at "+end)
	}
	a, crosses := Affected{Identity: s.Identity, Fate: Moving}, s.Crosses(r.area)
	onlyStandby, met := r.met[a.ID]
	a.OnlyStandby = !crosses && (onlyStandby || !met)
	switch move, foreseen := r.moves[s]; {
	case s.IsDown():
		a.Fate, a.Reason = CannotMove, cmp.Or(s.Hindrance(), "it is down")
	case s.Booked() && crosses && r.hinders(s):
		a.Fate, a.Reason = CannotMove, s.Hindrance()
	case foreseen && (!move.Clear || a.OnlyStandby && !move.StandbyClear):
		a.Fate, a.Reason = CannotMove, move.Why
	case crosses && met && isRebooked(s.Service, r.closure.Window): // The mender is at it.
	case foreseen:
		a.Fate, a.Reason, a.Way = WillMove, move.Why, move.Way
	case s.Booked() && !crosses:
		a.Fate = WillMove // It gets another standby when it begins.
	case crosses && r.hinders(s), a.OnlyStandby && s.Hindrance() != "":
		a.Fate, a.Reason = CannotMove, s.Hindrance()
	case !crosses && s.Hindrance() != "" && !s.Turning():
		a.Fate, a.Reason, a.Way = Moved, s.Hindrance(), r.WayOf(s)
		a.StandbyRoute = nil
	}
	return a
}

// hinders reports whether the mender has tried to move a service for this window, and has failed.
func (r roll) hinders(s *whatif.Subject) bool {
	what, _, _ := strings.Cut(s.Hindrance(), ":")
	return slices.Contains(strings.Fields(what), r.closure.ID)
}

func (r roll) outOfTheWay(s *whatif.Subject, onlyStandby bool) Affected {
	a := Affected{Identity: s.Identity, Fate: Moved, OnlyStandby: onlyStandby, Reason: s.Hindrance(), Way: r.WayOf(s)}
	if s.Wanted() && !s.IsDown() && (s.Turning() || len(s.Standby) > 0 && s.Readiness() == provision.Unready) {
		a.Fate = Moving
	}
	return a
}

func lossOf(l whatif.Lease) string {
	why := fmt.Sprintf("a %s is never moved, and it has a share of %s", l.Kind, strings.Join(l.Links, ", "))
	if l.Channels > 0 {
		why += fmt.Sprintf(" for %d of its %d channels", l.ChannelsLost, l.Channels)
	}
	return why
}

func detourOf(a whatif.Adjacency) string {
	then := map[bool]string{true: "take another way", false: "have no other way"}[a.Joined]
	return fmt.Sprintf("frames stay on it until it goes down, and then %s between %s and %s", then, a.A, a.B)
}
