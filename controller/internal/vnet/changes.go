package vnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Create grants a network, and returns once the switches have it, or have had a few seconds for that.
func (o *Office) Create(ctx context.Context, r Request, options desk.Options) (Network, error) {
	d, err := resolve(o.e.Network, r, &Terms{})
	if err != nil {
		return Network{}, err
	}
	asked, owner := d.Request, cmp.Or(r.Project, tenancy.From(ctx).Project)
	grant := func() (*provision.Service, error) {
		// An unknown project is to get no lightpath.
		sample := &provision.Service{Kind: Kind, Owner: owner, Terms: &Terms{}}
		if err := o.e.Permit(tenancy.From(ctx), sample, nil); err != nil {
			return nil, err
		}
		d, _ := resolve(o.e.Network, r, &Terms{}) // The first draft stays as it was asked for.
		if err := o.plan(ctx, d, order{owner: owner, dryRun: options.DryRun}); err != nil {
			return nil, err
		}
		d.Request.Name, d.Request.Project = "", ""
		s, err := o.e.NewService(Kind, r.Name, &d.Terms, nil)
		s.Owner = owner
		return s, err
	}
	return o.inTurn(ctx, func() (*provision.Service, error) { return desk.Grant(ctx, o.desk, asked, grant, options) })
}

// inTurn makes one change at a time. It waits for the switches first, so that nothing is given out that they still
// have for somebody else, and again afterwards.
func (o *Office) inTurn(ctx context.Context, change func() (*provision.Service, error)) (Network, error) {
	if err := o.changing.Lock(ctx, ""); err != nil {
		return Network{}, intake.Refuse(problem.Unavailable,
			"another change to a virtual network is under way; try again")
	}
	defer o.changing.Unlock("")
	o.settle(ctx)
	o.freeLeftovers(ctx)
	s, err := change()
	o.settle(ctx)
	o.releaseSpareCircuits()
	return o.shown(s, err)
}

// order is how a draft is to be planned.
type order struct {
	// self is nil for a new network.
	self            *provision.Service
	owner           string
	dryRun, mending bool
}

// plan completes a draft. It is called with the engine's lock, and lets go of that for a while.
func (o *Office) plan(ctx context.Context, d *draft, how order) error {
	s := &survey{
		draft: d, o: o, abilities: map[topology.DatapathID]virtual.Abilities{}, carries: map[virtual.Hop]bool{},
		terrain: terrain{unfit: map[topology.DatapathID]error{}, narrow: map[virtual.Hop]error{}},
	}
	o.e.Unlock()
	err := s.run(ctx, how)
	withheld := o.withheld()
	o.e.Lock()
	if err != nil {
		return err
	}
	d.placeEnds()
	a := allotment{draft: d, e: o.e, self: how.self, abilities: s.abilities, withheld: withheld, pool: virtual.Labels}
	if d.Request.Encapsulation == virtual.VLAN {
		a.pool = o.vlans
	}
	return a.allot()
}

func (s *survey) run(ctx context.Context, how order) error {
	if s.cables = s.o.cables(); how.mending {
		s.mending = s.o.outlook()
	}
	if err := s.o.checkBigSwitches(s.draft); err != nil {
		return err
	} else if err := s.mirror(s.cables); err != nil {
		return err
	} else if err := s.number(); err != nil {
		return err
	} else if err := s.fit(ctx); err != nil {
		return err
	} else if how.mending {
		s.o.complain(how.self, "a virtual network is mended without some ways", strings.Join(s.obstacles(), "; "))
	}
	built := false
	for i, named := range s.Request.Links {
		if !named.hasCircuit() || s.Circuits[i] != "" {
			continue
		}
		id, hop, err := s.o.buildCircuit(ctx, circuitWish{
			From: sitesOf(&s.Switches[s.switchNamed(named.From)]), To: sitesOf(&s.Switches[s.switchNamed(named.To)]),
			Mbps: named.Mbps, Lease: named.Lease, Recovery: named.Recovery, Owner: how.owner, DryRun: how.dryRun,
		})
		if refusal, refused := errors.AsType[*intake.Refusal](err); refused {
			return intake.Refuse(refusal.Code, "links[%d]: %s", i, refusal.Detail)
		} else if err != nil {
			return err
		}
		s.Links[i].Ways, s.Circuits[i], built = []virtual.Way{{Hops: []virtual.Hop{hop}}}, cmp.Or(id, plannedCircuit), true
	}
	if !built || how.dryRun {
		return nil
	}
	return s.measure(ctx)
}

// plannedCircuit stands for the lightpath of a dry run.
const plannedCircuit = "planned"

// Change makes all of a change, or none of it. The tenant's rules stay, but for those of a switch or a table that goes.
func (o *Office) Change(ctx context.Context, id string, change Change, wait time.Duration) (Network, error) {
	s, err := o.e.Find(ctx, Kind, id)
	if err != nil {
		return Network{}, intake.AsRefusal(err)
	}
	edit := func() (<-chan error, error) {
		if err := o.e.Changeable(s); err != nil {
			return nil, err
		}
		r, err := change.applyTo(s.Terms.(*Terms).Request)
		if err != nil {
			return nil, err
		}
		return o.amend(ctx, s, r, change.Name, false)
	}
	return o.inTurn(ctx, func() (*provision.Service, error) { return s, o.desk.Change(ctx, s, change.Name, wait, edit) })
}

// SetPolicies is the one change that a tenant may make.
func (o *Office) SetPolicies(ctx context.Context, id string, table PolicyTable) (Network, error) {
	if table.Policies == nil {
		return Network{}, intake.Invalid("policies", errors.New("a list is needed; an empty one turns merging off"))
	}
	return o.Change(ctx, id, Change{Policies: table.Policies}, 0)
}

// amend needs the engine's lock, and may let go of it for a while. It writes nothing if all stays as it is.
func (o *Office) amend(
	ctx context.Context, s *provision.Service, r Request, name *string, mending bool,
) (<-chan error, error) {
	was := s.Terms.(*Terms)
	d, err := resolve(o.e.Network, r, was)
	switch {
	case err != nil:
		return nil, err
	case mending || asksOfSwitches(&r, &was.Request):
		if err := o.plan(ctx, d, order{self: s, owner: s.Owner, mending: mending}); err != nil {
			return nil, err
		}
	default:
		d.Switches, d.Links, d.Circuits = was.Switches, was.Links, was.Circuits
	}
	d.Layout = was.Layout
	if reflect.DeepEqual(d.network(0), was.network(0)) && reflect.DeepEqual(d.Request, was.Request) {
		return nil, nil
	}
	o.e.AwaitWrites(ctx, s)
	return o.e.Amend(s, provision.Change{Terms: &d.Terms, Name: name})
}

// asksOfSwitches reports whether a changed request needs another look at the network.
func asksOfSwitches(r, was *Request) bool {
	return r.MTU > was.MTU || r.Tables > was.Tables || r.MaxMbps > 0 && was.MaxMbps == 0 ||
		!reflect.DeepEqual(r.Switches, was.Switches) || !slices.EqualFunc(r.Links, was.Links,
		func(a, b Link) bool { return reflect.DeepEqual(a, b) })
}

// Delete takes a network off the switches, and releases its lightpaths.
func (o *Office) Delete(ctx context.Context, id string, wait time.Duration) (Network, error) {
	if _, err := o.e.Find(ctx, Kind, id); err != nil {
		return Network{}, intake.AsRefusal(err)
	}
	return o.inTurn(ctx, func() (*provision.Service, error) {
		return o.desk.Release(ctx, Kind, id, max(wait, time.Second), nil) // Its end is only a matter of the ledger.
	})
}

// checkBigSwitches refuses one that no single translator could serve.
func (o *Office) checkBigSwitches(d *draft) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	for i, v := range d.Switches {
		for _, site := range v.Sites {
			if len(v.Sites) > 1 && o.delegates[site.Switch] != nil {
				return intake.Invalid(fmt.Sprintf("switches[%d]: on", i), fmt.Errorf("%s has a translator of its own, and a "+
					"big switch needs one for all its physical ones", d.nameOf(site.Switch)))
			}
		}
	}
	return nil
}
