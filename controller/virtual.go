package controller

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/controller/internal/vnet"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Virtual networks, and the translators that serve them.
type (
	// VirtualNetworks has them all.
	VirtualNetworks = vnet.Office
	// VirtualNetworkRequest asks for one.
	VirtualNetworkRequest = vnet.Request
	// VirtualSwitch is a switch of one.
	VirtualSwitch = vnet.Switch
	// VirtualPort is a customer port of such a switch.
	VirtualPort = vnet.Port
	// VirtualLink joins two virtual switches.
	VirtualLink = vnet.Link
	// VirtualNetworkChange holds the fields of one that are to change.
	VirtualNetworkChange = vnet.Change
	// PolicyTable says how far its rules are merged.
	PolicyTable = vnet.PolicyTable
	// VirtualNetwork is one as it stands.
	VirtualNetwork = vnet.Network
	// VirtualWay is how one of its links stands.
	VirtualWay = vnet.Way
	// VirtualSite is how it stands on a physical switch.
	VirtualSite = vnet.Site
	// VirtualRule is a tenant's rule, with the entries that it is mapped to.
	VirtualRule = vnet.Rule
	// VirtualizedSwitch is a physical switch that has virtual networks.
	VirtualizedSwitch = vnet.PhysicalSwitch
	// TranslatorRequest hands a physical switch to a translator beside it.
	TranslatorRequest = vnet.TranslatorRequest
	// Translator is such a one.
	Translator = vnet.Translator
	// TranslatorNews is what it says when it calls.
	TranslatorNews = vnet.TranslatorNews
	// TranslatorOrders is what it is told.
	TranslatorOrders = vnet.TranslatorOrders
)

// TranslatorSyncTime is the longest that a translator's call is held.
const TranslatorSyncTime = vnet.SyncTime

// VirtualNetworks returns those of this controller's network.
func (c *Controller) VirtualNetworks() *VirtualNetworks { return c.networks }

// dedicated are the lightpaths that virtual links have to themselves. The packet layer does not know of them.
type dedicated struct{ *Controller }

func (d dedicated) Built() []*service {
	return d.engine.Live(func(s *service) bool { return s.Kind == lightpathKind && s.Terms.(*lightpathTerms).Dedicated })
}

func (d dedicated) Build(ctx context.Context, wish vnet.CircuitWish) (string, virtual.Hop, error) {
	s, err := desk.Grant(ctx, d.desk, wish, func() (*service, error) { return d.plan(ctx, wish) },
		Options{DryRun: wish.DryRun, Wait: demandPatience})
	if err != nil {
		return "", virtual.Hop{}, err
	}
	d.engine.Lock()
	defer d.engine.Unlock()
	if status := d.desk.Status(s); !wish.DryRun && status.State != Up {
		return "", virtual.Hop{}, intake.Refuse(problem.Conflict, "its lightpath %s is %s: %s", status.ID, status.State,
			status.Reason)
	}
	clients, _ := clientsOf(d.network, s) // It was planned between patches.
	socket := func(c client) virtual.Socket {
		return virtual.Socket{Switch: d.network.Nodes[c.Node].Datapath, Port: c.Port}
	}
	return s.ID(), virtual.Hop{From: socket(clients[0]), To: socket(clients[1])}, nil
}

// plan tries each pair of patches that are fast enough.
func (d dedicated) plan(ctx context.Context, wish vnet.CircuitWish) (*service, error) {
	lease, err := d.desk.Slice(tenancy.From(ctx), wish.Lease)
	switch {
	case err != nil:
		return nil, intake.Invalid("lease", fmt.Errorf("there is no live lease or slice %s", suggest.Quote(wish.Lease)))
	case lease != nil && lease.Owner != wish.Owner:
		return nil, intake.Invalid("lease", fmt.Errorf("%s belongs to %s, and the network to %s", lease.ID(), lease.Owner,
			wish.Owner))
	case lease != nil && lease.Booked():
		return nil, intake.Refuse(problem.Conflict, "lease: %s has not begun", lease.ID())
	}
	from, fromErr := d.patchesOf(wish.From, lease, wish.Mbps)
	to, toErr := d.patchesOf(wish.To, lease, wish.Mbps)
	refusal := cmp.Or(fromErr, toErr)
	for _, a := range from[:min(len(from), terminalsTried)] {
		for _, b := range to[:min(len(to), terminalsTried)] {
			if a.patch.Rate != b.patch.Rate {
				continue
			}
			s, err := d.planBetweenPatches(ctx, wish, a, b)
			if refusal = cmp.Or(refusal, err); err == nil {
				s.Owner, s.Terms.(*lightpathTerms).Dedicated = wish.Owner, true
				return s, nil
			}
		}
	}
	return nil, cmp.Or[error](refusal, intake.Refuse(problem.NoPort, "its ends have no free patches of one rate"))
}

func (d dedicated) planBetweenPatches(ctx context.Context, wish vnet.CircuitWish, a, b client) (*service, error) {
	r := patchedLightpath(d.network, a, b)
	r.Recovery, r.Slice = wish.Recovery, wish.Lease
	light, err := intake.ResolveLightpath(d.network, r)
	if err != nil {
		return nil, err
	}
	return d.planLightpath(ctx, light)
}

// patchesOf returns the free ones of some switches that carry a rate, within a lease unless that is nil.
func (d dedicated) patchesOf(ids []topology.DatapathID, lease *service, mbps float64) (free []client, lack error) {
	for _, id := range ids {
		n := d.engine.At(id)
		if n == nil || n.IsGuest() {
			lack = cmp.Or[error](lack, intake.Refuse(problem.NoPort, "the topology does not describe %v", id))
			continue
		}
		found, err := d.freeClients(packetLinkKind, n.Index, d.engine.Space(lease))
		if err != nil && lease != nil {
			err = intake.Refuse(problem.NoPort, `%s has no free transceiver that is patched to %s; a link of a lease takes `+
				`such ones with "patched": true`, lease.ID(), n.Name)
		}
		free, lack = append(free, found...), cmp.Or(lack, err)
	}
	if len(free) == 0 {
		return nil, lack
	}
	fastest := slices.MaxFunc(free, func(a, b client) int { return cmp.Compare(a.patch.Rate, b.patch.Rate) })
	if fastest.patch.Rate.Mbps() < mbps {
		return nil, intake.Refuse(problem.NoPort, "mbps: the fastest free patch of %s carries %.10g Mbit/s",
			d.network.Nodes[fastest.Node].Name, fastest.patch.Rate.Mbps())
	}
	return slices.DeleteFunc(free, func(c client) bool { return c.patch.Rate.Mbps() < mbps }), nil
}

func (c *Controller) checkNoVirtualLink(s *service) error {
	if user := c.networks.UserOf(s); user != nil {
		return intake.Refuse(problem.Conflict, "%s carries a link of %s; change or delete that virtual network", s.ID(),
			user.ID())
	}
	return nil
}
