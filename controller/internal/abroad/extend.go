package abroad

import (
	"cmp"
	"context"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// ChangeEnd extends or shortens a lightpath that crosses a border, and returns once that is durable. It needs no hold:
// the islands ahead never have it for less time than this one, and what they have longer is given back when it ends.
func (o *Office) ChangeEnd(ctx context.Context, s *provision.Service, change intake.LightpathChange) error {
	if (change != intake.LightpathChange{Name: change.Name, WhenChange: intake.WhenChange{End: change.End}}) {
		return intake.Refuse(problem.Conflict, "%s crosses a border, so only its name and its end can change; ask for "+
			"another, and delete it", s.ID())
	}
	var was, is time.Time
	err := o.desk.Change(ctx, s, change.Name, 0, func() (<-chan error, error) {
		to, err := o.rebooking(ctx, s, change)
		if err != nil {
			return nil, err
		}
		f := o.files[s]
		if was, is = s.Layout().End, to.Schedule.End; f != nil && isLater(is, was) {
			if err := o.tellEnd(ctx, f, is); err != nil {
				is = was
				return nil, err
			}
			o.engine.AwaitWrites(ctx, s)
			if to, err = o.rebooking(ctx, s, change); err != nil {
				return nil, err
			}
		}
		return o.desk.Amend(tenancy.From(ctx), s, to)
	})
	o.engine.Lock()
	defer o.engine.Unlock()
	if f := o.files[s]; f != nil && (err == nil && isLater(was, is) || err != nil && isLater(is, was)) {
		_ = o.tellEnd(context.WithoutCancel(ctx), f, s.Layout().End) // If it fails, they only keep more than is needed.
	}
	return err
}

// isLater takes the zero time for never.
func isLater(end, other time.Time) bool { return !other.IsZero() && (end.IsZero() || end.After(other)) }

// rebooking returns the change, if this island could make it now.
func (o *Office) rebooking(ctx context.Context, s *service, change intake.LightpathChange) (provision.Change, error) {
	schedule, err := intake.Reschedule(s, change.WhenChange, o.engine.Now())
	to := provision.Change{Schedule: &schedule, Name: change.Name}
	switch err = cmp.Or(o.engine.Changeable(s), err); {
	case err != nil:
		return to, err
	case !o.desk.Fits(s, s.Claims(o.network), schedule.Window()):
		return to, intake.Refuse(problem.NoSpectrum, "end: the spectrum of %s is booked again from %s", s.ID(),
			intake.FormatTime(cmp.Or(o.desk.LongestEnd(s, schedule.End), s.Layout().End)))
	default:
		return to, o.engine.Permit(tenancy.From(ctx), o.engine.Preview(s, to), s)
	}
}

// tellEnd keeps the lightpath from being healed meanwhile, which would hold a new way until the old end.
func (o *Office) tellEnd(ctx context.Context, f *file, end time.Time) error {
	if f.busy {
		return provision.ErrBusy
	}
	f.busy = true
	_, err := call(ctx, o, f.span.Onward.part(), patienceWith(len(f.span.Ahead)),
		func(ctx context.Context, client *peering.Client, id string) (*peering.Lightpath, error) {
			return client.ChangeEnd(ctx, id, end)
		})
	if f.busy = false; o.files[f.s] == f {
		o.review(f)
	}
	return err
}
