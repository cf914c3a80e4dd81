// Package maintenance keeps windows in which links and nodes are worked on. A window is a service that has no entries
// and no claims: it closes its links in the occupancy, the planner keeps off them, and the mender moves what is there.
package maintenance

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/trail"
	"lightloom/controller/internal/whatif"
)

type service = provision.Service

// Kind is that of a window, whose terms are [Terms].
var Kind = provision.NewKind[Terms]("maintenance", "maintenance window", "mw-", provision.Plain)

// Terms are those of a window. Its schedule begins when it comes into force, which is the lead before the work.
type Terms struct {
	provision.Layout
	whatif.Places
	Work time.Time     `json:"work"`
	Lead time.Duration `json:"lead"`
	// Met has the ids of the circuits that have had to make way, and whether only their standbys had. Once they have,
	// nothing else tells of it. It is replaced, and never changed.
	Met map[string]bool `json:"met,omitempty"`

	// area is empty if the window is over and the network has lost some of it.
	area whatif.Area
}

// Place fails if the network has lost something that the window names.
func (t *Terms) Place(e *provision.Engine, _ *service) error {
	area, err := t.Resolve(e.Network)
	if err == nil {
		t.area, t.Places = area, area.Named
	}
	return err
}

func closureOf(s *service) circuit.Closure {
	return circuit.Closure{ID: s.ID(), Links: s.Terms.(*Terms).area.Links, Window: s.Window(), InForce: s.Wanted()}
}

// Follow brings the occupancy in line with a window that has changed or been resumed. It needs the lock.
func (o Office) Follow(s *service) {
	e, closure := o.Desk.Engine, closureOf(s)
	present := e.Occupancy.Closures()
	i := slices.IndexFunc(present, func(c circuit.Closure) bool { return c.ID == closure.ID })
	switch over := !s.Wanted() && !s.Booked() || s.Window().EndedBy(e.Now()); {
	case over && i < 0, !over && i >= 0 && reflect.DeepEqual(present[i], closure):
		return
	case over:
		e.RemoveClosure(closure.ID)
	default:
		e.SetClosure(closure)
		o.noteMet(s)
	}
	o.Mender.ClosuresChanged()
}

// noteMet stores who has to make way now. The ledger gets that before any of their new routes.
func (o Office) noteMet(s *service) {
	e, terms := o.Desk.Engine, *s.Terms.(*Terms)
	met := map[string]bool{}
	for _, other := range e.Live(func(other *service) bool {
		_, mendable := recovery.PolicyOf(other)
		return mendable && !other.Leaving() && other.Window().Overlaps(s.Window()) &&
			(s.Wanted() || isRebooked(other, s.Window()))
	}) {
		if itself := terms.closes(e, other.Legs); itself || terms.closes(e, other.Standby) {
			met[other.ID()] = !itself
		}
	}
	if maps.Copy(met, terms.Met); len(met) > len(terms.Met) {
		terms.Met = met
		_, _ = e.Amend(s, provision.Change{Terms: &terms}) // If it cannot be stored, they are only missing from a list.
	}
}

// moved returns the part of Met that has made way.
func (t *Terms) moved(e *provision.Engine) map[string]bool {
	moved := maps.Clone(t.Met)
	maps.DeleteFunc(moved, func(id string, onlyStandby bool) bool {
		s := e.Lookup(id)
		return s == nil || t.closes(e, s.Legs) || onlyStandby && t.closes(e, s.Standby)
	})
	return moved
}

func (t *Terms) closes(e *provision.Engine, legs []circuit.Leg) bool {
	return slices.ContainsFunc(trail.Links(e.Network, legs), t.area.Has)
}

// isRebooked reports whether a service that overlaps a closure's window is given another route at once, and not only
// when that comes into force.
func isRebooked(s *service, closed circuit.Window) bool {
	w := s.Layout().Window()
	return s.Booked() && (!w.End.IsZero() || !w.Start.Before(closed.Start))
}
