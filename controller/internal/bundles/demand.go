package bundles

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"lightloom/controller/internal/classes"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// terminalsTried bounds the plans for one demand, and demandPatience the wait for its devices.
	terminalsTried = 4
	demandPatience = time.Minute
)

// Build builds the packet link that some traffic needs.
func (o *Office) Build(ctx context.Context, demand fabric.Demand) error {
	link, err := o.PacketLinks().Show(o.grantOnDemand(ctx, demand))
	if err == nil && link.State != desk.Up {
		err = fmt.Errorf("%s is %s: %s", link.ID, link.State, link.Reason)
	}
	if err != nil && ctx.Err() == nil {
		o.engine.Log.Add(slog.LevelWarn, "traffic does without its circuit, and takes the packet topology if it can",
			"class", demand.Class, "from", o.engine.NameOf(demand.From[0]), "to", o.engine.NameOf(demand.To[0]), "cause", err)
	}
	return err
}

// grantOnDemand returns the link for a demand, once that has settled. It may be one that was on its way already.
func (o *Office) grantOnDemand(ctx context.Context, demand fabric.Demand) (*service, error) {
	o.awaitRecovery(ctx, demand)
	var twin, leaving *service
	plan := func() (*service, error) {
		if twin, leaving = o.twinsOf(demand); twin != nil {
			return nil, fmt.Errorf("%s serves it", twin.ID())
		}
		return o.planOnDemand(demand)
	}
	s, err := desk.Grant(ctx, o.desk, demand, plan, desk.Options{Wait: demandPatience})
	if err != nil && twin == nil && leaving != nil {
		o.engine.Await(ctx, leaving, demandPatience) // It may have the only transceivers.
		s, err = desk.Grant(ctx, o.desk, demand, plan, desk.Options{Wait: demandPatience})
	}
	if twin != nil {
		o.engine.Await(ctx, twin, demandPatience)
		return twin, nil
	}
	return s, err
}

// awaitRecovery lets the circuit layer finish with a link that would serve a demand.
func (o *Office) awaitRecovery(ctx context.Context, demand fabric.Demand) {
	ctx, cancel := context.WithTimeout(ctx, demandPatience)
	defer cancel()
	o.engine.Lock()
	defer o.engine.Unlock()
	if twin, _ := o.twinsOf(demand); twin != nil {
		o.watches[twin].changed.Until(ctx, o.engine, func() bool { return !twin.IsDown() || !o.isRecovering(twin) })
	}
}

// planOnDemand would rather have a link that is not protected yet than none.
func (o *Office) planOnDemand(demand fabric.Demand) (*service, error) {
	class, _ := o.classes.Named(demand.Class) // Traffic of no class has the defaults.
	s, err := o.planForClass(class, demand)
	if err != nil && class.Recovery == intake.Protect {
		class.Recovery = intake.Restore
		if s, err = o.planForClass(class, demand); err == nil {
			s.Terms.(*Terms).Request.Recovery = intake.Protect
		}
	}
	return s, err
}

func (o *Office) planForClass(class classes.TrafficClass, demand fabric.Demand) (*service, error) {
	var plans []*service
	refusal := errors.New("the metros have no switches that a circuit of this kind can join")
	for _, from := range demand.From[:min(terminalsTried, len(demand.From))] {
		for _, to := range demand.To[:min(terminalsTried, len(demand.To))] {
			wish, err := intake.ResolveBundle(o.network, PacketLinkKind, o.requestOnDemand(class, from, to))
			if err != nil {
				continue
			}
			if s, err := o.planBundle(wish); err == nil {
				plans = append(plans, s)
			} else if from == demand.From[0] && to == demand.To[0] {
				refusal = err
			}
		}
	}
	if len(plans) == 0 {
		return nil, refusal
	}
	s := slices.MinFunc(plans, byLatency)
	terms := s.Terms.(*Terms)
	terms.OnDemand, terms.IdleS = true, *cmp.Or(class.IdleS, new(o.config.IdleTimeout.Seconds()))
	return s, nil
}

func (o *Office) requestOnDemand(class classes.TrafficClass, from, to topology.DatapathID) intake.PacketLinkRequest {
	a, b := o.engine.At(from), o.engine.At(to)
	r := intake.PacketLinkRequest{From: a.Name, To: b.Name, Class: class.Name}
	r.Bandwidth = cmp.Or(class.Bandwidth, &intake.Bandwidth{})
	r.Recovery, r.Priority, r.RevertAfterS = class.Recovery, class.Priority, class.RevertAfterS
	if class.Policy == packet.OpticalBypass {
		r.Circuit = intake.OverLightpaths
	} else if a.Addendum.NoLCAS || b.Addendum.NoLCAS {
		r.Members, r.Bandwidth = new(max(1, r.Bandwidth.MinMembers)), nil
	}
	return r
}

// twinsOf returns a link that is, or is about to be, what a demand asks for, and one that is leaving the
// same two metros. One that is down counts while it is being recovered, and for good if its class would rather
// wait for the repair.
func (o *Office) twinsOf(demand fabric.Demand) (twin, leaving *service) {
	class, _ := o.classes.Named(demand.Class)
	for s := range o.watches {
		t := s.Terms.(*Terms)
		if s.Kind != PacketLinkKind || len(t.ends) == 0 {
			continue
		}
		a, b := o.network.Nodes[t.ends[0]].Datapath, o.network.Nodes[t.ends[1]].Datapath
		joins := slices.Contains(demand.From, a) && slices.Contains(demand.To, b) ||
			slices.Contains(demand.From, b) && slices.Contains(demand.To, a)
		switch {
		case !joins:
		case s.Leaving():
			leaving = s
		case t.Request.Class != demand.Class:
		case !s.IsDown(), twin == nil && (o.isRecovering(s) || class.Recovery == intake.NoRecovery):
			twin = s
		}
	}
	return twin, leaving
}

// followClass gives a link that was built on demand the recovery that its class has now. What cannot be changed at
// the moment is left for the next call.
func (o *Office) followClass(s *service) {
	terms := *s.Terms.(*Terms)
	class, err := o.classes.Named(terms.Request.Class)
	if err != nil || !terms.OnDemand || !suits(class.Policy, terms.Request.Circuit) {
		return
	}
	if r := &terms.Request; class.Impart(&r.Recovery, &r.Priority, &r.RevertAfterS) {
		_, _ = o.engine.Amend(s, provision.Change{Terms: &terms})
	}
}
