package desk

import (
	"context"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/provision"
	"lightloom/topology"
)

// Outlook is a copy of a slice or of the whole network, with its calendar, to plan on without the lock.
type Outlook struct {
	Occupancy *circuit.Occupancy
	// Planner belongs to the outlook alone.
	Planner *planning.Planner
	Now     time.Time
	Doubts  fleet.Doubts
	// Bounds is the window of the slice, or zero.
	Bounds circuit.Window

	network *topology.Network
	picker  Picker
}

// Outlook needs the lock.
func (d *Desk) Outlook(slice *provision.Service) *Outlook {
	e := d.Engine
	o := &Outlook{
		Occupancy: e.Space(slice).Clone(), Now: e.Now(), Doubts: e.Doubts(), network: e.Network, picker: pickerOf(slice),
	}
	if slice != nil {
		o.Bounds = slice.Bounds()
	}
	return o
}

// Ponder is called with the lock, and lets go of it while work runs. Only a few long searches run at once.
func (d *Desk) Ponder(ctx context.Context, outlook *Outlook, long bool, work func()) error {
	d.Engine.Unlock()
	defer d.Engine.Lock()
	if long {
		select {
		case d.pondering <- struct{}{}:
			defer func() { <-d.pondering }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	outlook.Planner = d.Engine.NewPlanner()
	work()
	return ctx.Err()
}

// During returns what is taken at some time in a window.
func (o *Outlook) During(w circuit.Window) *circuit.Occupancy { return o.Occupancy.During(w, o.Now) }

// Shifts returns the windows as long as a refused one, and nearest to it, in which something fits: an earlier one
// and a later one, as far as there are any.
func (o *Outlook) Shifts(w circuit.Window, fits func(*circuit.Occupancy) bool) (shifts []circuit.Window) {
	w = w.Within(circuit.Window{Start: o.Now}).Within(circuit.Window{Start: o.Bounds.Start})
	q := circuit.Opening{Now: o.Now, Fits: fits}
	if !w.End.IsZero() {
		q.Length = w.End.Sub(w.Start)
	}
	add := func(start time.Time, found, _ bool) {
		if shifted := (circuit.Window{Start: start}); found && !start.Equal(w.Start) {
			if q.Length > 0 {
				shifted.End = start.Add(q.Length)
			}
			shifts = append(shifts, shifted)
		}
	}
	if q.First, q.Last = o.Bounds.Within(circuit.Window{Start: o.Now}).Start, w.Start; q.Length > 0 {
		add(o.Occupancy.Latest(q))
	}
	if q.First, q.Last = w.Start, o.Bounds.End; !q.Last.IsZero() {
		q.Last = q.Last.Add(-max(q.Length, time.Microsecond))
	}
	add(o.Occupancy.Earliest(q))
	return shifts
}
