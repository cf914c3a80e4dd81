package vnet

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// patchesTried bounds the plans for one link, and circuitPatience the wait for its devices.
const (
	patchesTried    = 4
	circuitPatience = time.Minute
)

// circuitWish asks for a lightpath between any of some packet switches and any of others.
type circuitWish struct {
	From, To               []topology.DatapathID
	Mbps                   float64
	Lease, Recovery, Owner string
	DryRun                 bool
}

// buildCircuit returns a lightpath that a virtual link has to itself, once it is up, and the ports that it joins. The
// packet layer does not know of it. It is called without the engine's lock.
func (o *Office) buildCircuit(ctx context.Context, wish circuitWish) (string, virtual.Hop, error) {
	s, err := desk.Grant(ctx, o.desk, wish, func() (*provision.Service, error) { return o.planCircuit(ctx, wish) },
		desk.Options{DryRun: wish.DryRun, Wait: circuitPatience})
	if err != nil {
		return "", virtual.Hop{}, err
	}
	o.e.Lock()
	defer o.e.Unlock()
	if status := o.desk.Status(s); !wish.DryRun && status.State != desk.Up {
		return "", virtual.Hop{}, intake.Refuse(problem.Conflict, "its lightpath %s is %s: %s", status.ID, status.State,
			status.Reason)
	}
	patches, _ := lightpaths.PatchesOf(o.e.Network, s) // It was planned between patches.
	socket := func(p lightpaths.Patch) virtual.Socket {
		return virtual.Socket{Switch: o.e.Network.Nodes[p.Node].Datapath, Port: p.Port}
	}
	return s.ID(), virtual.Hop{From: socket(patches[0]), To: socket(patches[1])}, nil
}

// planCircuit tries each pair of patches that are fast enough.
func (o *Office) planCircuit(ctx context.Context, wish circuitWish) (*provision.Service, error) {
	lease, err := o.desk.Slice(tenancy.From(ctx), wish.Lease)
	switch {
	case err != nil:
		return nil, intake.Invalid("lease", fmt.Errorf("there is no live lease or slice %s", suggest.Quote(wish.Lease)))
	case lease != nil && lease.Owner != wish.Owner:
		return nil, intake.Invalid("lease", fmt.Errorf("%s belongs to %s, and the network to %s", lease.ID(), lease.Owner,
			wish.Owner))
	case lease != nil && lease.Booked():
		return nil, intake.Refuse(problem.Conflict, "lease: %s has not begun", lease.ID())
	}
	from, fromErr := o.patchesOf(wish.From, lease, wish.Mbps)
	to, toErr := o.patchesOf(wish.To, lease, wish.Mbps)
	refusal := cmp.Or(fromErr, toErr)
	for _, a := range from[:min(len(from), patchesTried)] {
		for _, b := range to[:min(len(to), patchesTried)] {
			if a.Link.Rate != b.Link.Rate {
				continue
			}
			s, err := o.planBetweenPatches(ctx, wish, a, b)
			if refusal = cmp.Or(refusal, err); err == nil {
				s.Owner, s.Terms.(*lightpaths.Terms).Dedicated = wish.Owner, true
				return s, nil
			}
		}
	}
	return nil, cmp.Or[error](refusal, intake.Refuse(problem.NoPort, "its ends have no free patches of one rate"))
}

func (o *Office) planBetweenPatches(
	ctx context.Context, wish circuitWish, a, b lightpaths.Patch,
) (*provision.Service, error) {
	r := lightpaths.Between(o.e.Network, a, b)
	r.Recovery, r.Slice = wish.Recovery, wish.Lease
	light, err := intake.ResolveLightpath(o.e.Network, r)
	if err != nil {
		return nil, err
	}
	return o.lightpaths.Plan(ctx, light)
}

// patchesOf returns the free ones of some switches that carry a rate, within a lease unless that is nil.
func (o *Office) patchesOf(
	ids []topology.DatapathID, lease *provision.Service, mbps float64,
) (free []lightpaths.Patch, lack error) {
	for _, id := range ids {
		n := o.e.At(id)
		if n == nil || n.IsGuest() {
			lack = cmp.Or[error](lack, intake.Refuse(problem.NoPort, "the topology does not describe %v", id))
			continue
		}
		found, err := o.lightpaths.FreePatches(n.Index, false, lease)
		if err != nil && lease != nil {
			err = intake.Refuse(problem.NoPort, `%s has no free transceiver that is patched to %s; a link of a lease takes `+
				`such ones with "patched": true`, lease.ID(), n.Name)
		}
		free, lack = append(free, found...), cmp.Or(lack, err)
	}
	if len(free) == 0 {
		return nil, lack
	}
	fastest := slices.MaxFunc(free, func(a, b lightpaths.Patch) int { return cmp.Compare(a.Link.Rate, b.Link.Rate) })
	if fastest.Link.Rate.Mbps() < mbps {
		return nil, intake.Refuse(problem.NoPort, "mbps: the fastest free patch of %s carries %.10g Mbit/s",
			o.e.Network.Nodes[fastest.Node].Name, fastest.Link.Rate.Mbps())
	}
	return slices.DeleteFunc(free, func(p lightpaths.Patch) bool { return p.Link.Rate.Mbps() < mbps }), nil
}
