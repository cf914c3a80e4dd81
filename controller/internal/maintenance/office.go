package maintenance

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/tenancy"
	"lightloom/controller/internal/whatif"
	"lightloom/internal/problem"
)

const (
	defaultLead = 5 * time.Minute
	maxLead     = 7 * 24 * time.Hour
	// maxWindows bounds the live ones, since each change to any service is held against them all.
	maxWindows = 256
	// Whoever waits for traffic to move looks at intervals that double from firstLook to lastLook.
	firstLook, lastLook = 2 * time.Millisecond, 250 * time.Millisecond
	// diskPatience bounds the wait for a write of the window's own.
	diskPatience = time.Second
)

// Request asks for a window. It needs at least one place.
type Request struct {
	Name string `json:"name,omitempty"`
	whatif.Places
	// Start and End are those of the work. Without them it is at once, and until the window is deleted.
	Start string `json:"start,omitempty"`
	End   string `json:"end,omitempty"`
	// LeadS is how long before the start traffic is moved: 300 by default.
	LeadS *float64 `json:"lead_s,omitempty"`
}

// Change holds the fields of a window that are to change. A list replaces the one that it has.
type Change struct {
	Name  *string   `json:"name,omitempty"`
	Links *[]string `json:"links,omitempty"`
	Nodes *[]string `json:"nodes,omitempty"`
	Risks *[]string `json:"risks,omitempty"`
	intake.WhenChange
	LeadS *float64 `json:"lead_s,omitempty"`
}

// Office keeps the windows of one desk. Its methods that take a context take the engine's lock themselves.
type Office struct {
	Desk   *desk.Desk
	Mender *recovery.Mender
	Client whatif.Client
}

func resolveLead(seconds *float64, usual time.Duration) (time.Duration, error) {
	if seconds == nil {
		return usual, nil
	}
	if sound := *seconds >= 0 && *seconds <= maxLead.Seconds(); !sound {
		return 0, intake.Invalid("lead_s", fmt.Errorf("%v is not from 0 to %.0f", *seconds, maxLead.Seconds()))
	}
	return time.Duration(*seconds * float64(time.Second)).Round(time.Microsecond), nil
}

// Create plans a window, whoever cannot make way for it.
func (o Office) Create(ctx context.Context, r Request, options desk.Options) (Window, error) {
	e, when := o.Desk.Engine, intake.When{Start: r.Start, End: r.End}
	area, badPlaces := r.Resolve(e.Network)
	timing, badTimes := intake.ResolveWhen(&when)
	lead, badLead := resolveLead(r.LeadS, defaultLead)
	if err := cmp.Or(intake.CheckName(r.Name), badPlaces, badTimes, badLead); err != nil {
		return Window{}, err
	}
	r = Request{Name: r.Name, Places: area.Named, Start: when.Start, End: when.End, LeadS: new(lead.Seconds())}
	patience := options.Wait
	options.Wait = 0
	s, err := desk.Grant(ctx, o.Desk, map[string]Request{Kind.Name: r}, func() (*service, error) {
		schedule, err := timing.Schedule(e.Now(), nil)
		if err != nil {
			return nil, err
		} else if len(e.Occupancy.Closures()) >= maxWindows {
			return nil, intake.Refuse(problem.Conflict, "%d windows are planned, which is the limit; delete one", maxWindows)
		}
		terms := &Terms{Places: area.Named, Lead: lead}
		terms.setWork(schedule.Window(), e.Now())
		s, err := e.NewService(Kind, r.Name, terms, nil)
		s.Owner = tenancy.Administration
		return s, err
	}, options)
	return o.settled(ctx, s, patience, err)
}

// setWork is for a window that is not in force yet.
func (t *Terms) setWork(w circuit.Window, now time.Time) {
	t.Work, t.Start, t.End = cmp.Or(w.Start, now), now, w.End
	if ahead := t.Work.Add(-t.Lead); ahead.After(now) {
		t.Start = ahead
	}
}

// Change makes all of a change, or none of it. What has moved for the window stays where it is.
func (o Office) Change(ctx context.Context, id string, to Change, patience time.Duration) (Window, error) {
	e := o.Desk.Engine
	s, err := e.Find(forAll(ctx), Kind, id)
	if err != nil {
		return Window{}, intake.AsRefusal(err)
	}
	o.awaitDisk(ctx, s)
	err = o.Desk.Change(ctx, s, to.Name, 0, func() (<-chan error, error) {
		if to == (Change{Name: to.Name}) {
			return nil, nil
		} else if err := e.Changeable(s); err != nil {
			return nil, err
		}
		terms, err := o.changed(s, to)
		if err != nil {
			return nil, err
		}
		return e.Amend(s, provision.Change{Name: to.Name, Terms: terms, Schedule: &terms.Schedule})
	})
	return o.settled(ctx, s, patience, err)
}

func (o Office) changed(s *service, to Change) (_ *Terms, err error) {
	e, was := o.Desk.Engine, s.Terms.(*Terms)
	t := new(*was)
	t.Places = whatif.Places{
		Links: *cmp.Or(to.Links, &t.Links), Nodes: *cmp.Or(to.Nodes, &t.Nodes), Risks: *cmp.Or(to.Risks, &t.Risks),
	}
	if t.Lead, err = resolveLead(to.LeadS, t.Lead); err != nil {
		return nil, err
	}
	// Users give the times of the work, so those are what is checked.
	work := e.Preview(s, provision.Change{Schedule: &provision.Schedule{Start: t.Work, End: t.End}})
	schedule, err := intake.Reschedule(work, to.WhenChange, e.Now())
	switch {
	case err != nil:
		return nil, err
	case s.Booked():
		t.setWork(schedule.Window(), e.Now())
	case t.Lead != was.Lead:
		return nil, intake.Invalid("lead_s", fmt.Errorf("%s is in force, so its lead is over", s.ID()))
	default:
		t.End = schedule.End
	}
	if err := t.Place(e, s); err != nil || slices.Equal(t.area.Links, was.area.Links) {
		return t, err
	}
	t.Met = was.moved(e)
	return t, nil
}

// Delete calls a window off, or ends it early.
func (o Office) Delete(ctx context.Context, id string, wait time.Duration) (Window, error) {
	s, err := o.Desk.Release(forAll(ctx), Kind, id, wait, nil)
	return o.show(ctx, s, err)
}

// Find returns a window, live or finished.
func (o Office) Find(ctx context.Context, id string) (Window, error) {
	s, err := o.Desk.Engine.Find(forAll(ctx), Kind, id)
	return o.show(ctx, s, err)
}

// List lists the windows that are in one of states or, with no states, are live, oldest first.
func (o Office) List(ctx context.Context, states []desk.State, paging desk.Paging) (desk.Page[Window], error) {
	page, err := desk.Collect(o.Desk, Kind, o.Outline).List(forAll(ctx), states, paging)
	if err == nil {
		err = o.addAffected(ctx, page.Items)
	}
	return page, err
}

// forAll finds windows for any caller: they are no project's. What they affect is shown only to its own.
func forAll(ctx context.Context) context.Context { return tenancy.With(ctx, tenancy.Founder) }

func (o Office) show(ctx context.Context, s *service, err error) (Window, error) {
	w, err := desk.Collect(o.Desk, Kind, o.Outline).Show(s, err)
	windows := []Window{w}
	if err == nil {
		err = o.addAffected(ctx, windows)
	}
	return windows[0], err
}

// settled shows a window once nothing is moving out of its way, or the patience is used up.
func (o Office) settled(ctx context.Context, s *service, patience time.Duration, err error) (w Window, _ error) {
	if err != nil {
		return w, intake.AsRefusal(err)
	}
	o.awaitDisk(ctx, s)
	poll(ctx, patience, func() bool {
		w, err = o.show(ctx, s, nil)
		return err != nil || !slices.ContainsFunc(w.Affected, func(a Affected) bool { return a.Fate == Moving })
	})
	return w, err
}

// awaitDisk lets a write of [Office.noteMet] finish, which would make the window too busy for a user's.
func (o Office) awaitDisk(ctx context.Context, s *service) {
	poll(ctx, diskPatience, func() bool {
		o.Desk.Engine.Lock()
		defer o.Desk.Engine.Unlock()
		return !s.Busy()
	})
}

// poll asks at least once.
func poll(ctx context.Context, patience time.Duration, done func() bool) {
	deadline := time.Now().Add(patience)
	for pause := firstLook; !done() && time.Now().Before(deadline); pause = min(2*pause, lastLook) {
		select {
		case <-time.After(min(pause, time.Until(deadline))):
		case <-ctx.Done():
			return
		}
	}
}
