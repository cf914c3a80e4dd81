package signalling

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"lightloom/controller/internal/corenode"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/registrar"
	"lightloom/controller/internal/tenancy"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// evictionPatience is how long the deletion of a lightpath leaves its light on, for the routers to delete
// it gracefully and so raise no alarms.
const evictionPatience = 2 * time.Second

// signalledLightpaths is the office as the core node sees it.
type signalledLightpaths struct{ o *Office }

func (l signalledLightpaths) Light(ctx context.Context, order corenode.Order) error {
	attempt := l.attempt(ctx, order.Project, order.Signal.Ingress, "signal", "")
	s, err := l.grant(ctx, order, desk.Options{})
	if err != nil {
		attempt.End(ctx, "", err)
		l.o.engine.Log.Add(slog.LevelInfo, "a signalled lightpath was refused",
			"client", order.Signal.Ingress, "to", order.Signal.Egress, "reason", err)
		return err
	}
	attempt.End(ctx, s.ID(), nil)
	return nil
}

// attempt begins the journal's entry of what is done for a router.
func (l signalledLightpaths) attempt(
	ctx context.Context, project, router string, action tenancy.Action, id string,
) *registrar.Attempt {
	caller := tenancy.Caller{Project: cmp.Or(project, tenancy.Administration), Role: tenancy.Member, TokenName: router}
	attempt := l.o.journal(tenancy.With(ctx, caller), action, id)
	attempt.Begin()
	return attempt
}

func (l signalledLightpaths) Try(ctx context.Context, order corenode.Order) (topology.Frequency, error) {
	s, err := l.grant(ctx, order, desk.Options{DryRun: true})
	if err != nil {
		return 0, err
	}
	return s.Legs[0].In.Slot.Centre(), nil
}

func (l signalledLightpaths) grant(ctx context.Context, order corenode.Order, options desk.Options) (*service, error) {
	if intake.CheckName(order.Name) != nil {
		order.Name = "" // A router may call its sessions what it likes.
	}
	wish, err := intake.ResolveLightpath(l.o.network, intake.LightpathRequest{
		Name: order.Name, From: order.From.Node, FromPort: order.From.Port, To: order.To.Node, ToPort: order.To.Port,
		WidthGHz: new(order.Width.GHz()), Avoid: order.Avoid,
	})
	var s *service
	if wish.Centres = order.Centres; err == nil {
		s, err = desk.Grant(ctx, l.o.desk, wish.Named, func() (*service, error) {
			s, err := l.o.lightpaths.Plan(ctx, wish)
			if err == nil {
				s.Owner, s.Terms.(*lightpaths.Terms).Signalled = order.Project, &order.Signal
			}
			return s, err
		}, options)
	}
	if refusal, refused := errors.AsType[*intake.Refusal](err); refused {
		return nil, problem.New(refusal.Code, "%s", refusal.Detail)
	}
	return s, err
}

func (l signalledLightpaths) Release(ctx context.Context, id string) error {
	lightpath, err := l.o.lightpaths.Find(ctx, id)
	if err != nil {
		return err
	}
	attempt := l.attempt(ctx, lightpath.Project, lightpath.Signalled.Ingress, "release", id)
	_, err = l.o.lightpaths.Delete(ctx, id, 0)
	attempt.End(ctx, "", err)
	return err
}

// signalled returns a service as the core node sees it, if a router asked for it.
func signalled(s *service) (corenode.Lightpath, bool) {
	t, isLightpath := s.Terms.(*lightpaths.Terms)
	if !isLightpath || t.Signalled == nil {
		return corenode.Lightpath{}, false
	}
	first, last := t.Legs[0], t.Legs[len(t.Legs)-1]
	slot := first.CrossConnect().In.Slot
	l := corenode.Lightpath{
		ID: s.ID(), Signal: *t.Signalled, Channel: rsvp.Channel{Centre: slot.Centre(), Width: slot.Width()},
		From: corenode.End{Node: first.Node, Port: first.In}, To: corenode.End{Node: last.Node, Port: last.Out},
	}
	switch state := desk.State(s.State()); {
	case s.State().Finished():
		l.State = corenode.Gone
	case s.Leaving():
		l.State = corenode.Leaving
	case state == desk.Up:
		l.State = corenode.Up
	case state == desk.Down:
		l.State = corenode.Down
	default:
		l.State = corenode.Activating
	}
	return l, true
}

// Resume is told of each service at start-up, with the lock.
func (o *Office) Resume(s *provision.Service) {
	if l, is := signalled(s); is && !o.node.Resume(l) {
		o.engine.Log.Add(slog.LevelWarn, "the router that signalled a lightpath is no client any more; it stays "+
			"until it is deleted", "id", l.ID, "client", l.Signal.Ingress)
	}
}

// Follow is told of each lightpath that is resumed or has changed, with the lock.
func (o *Office) Follow(s *provision.Service) {
	if l, is := signalled(s); is {
		o.node.Follow(l)
	}
}

// Evict lets the routers delete a lightpath that they signalled for, before its light goes.
func (o *Office) Evict(ctx context.Context, id string) {
	if o.open.Load() == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, evictionPatience)
	defer cancel()
	s, err := o.engine.Find(ctx, lightpaths.Kind, id)
	if err != nil {
		return // The release that follows says why.
	}
	o.engine.Lock()
	l, is := signalled(s)
	o.engine.Unlock()
	if is && l.State < corenode.Leaving {
		o.node.Evict(ctx, l)
	}
}
