package slicing

import (
	"context"
	"slices"

	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Visor returns the hypervisor, for questions about virtual networks.
func (o *Office) Visor() *packetvisor.Visor { return o.visor }

// SetNetworks is [packetvisor.Visor.SetNetworks], and moves the switches that they need to the hypervisor.
func (o *Office) SetNetworks(plan virtual.Plan) *virtual.Plan {
	given := o.visor.SetNetworks(plan)
	o.networks.Store(given)
	reserved := given.Reserved()
	o.divert(func(id topology.DatapathID) bool { return reserved[id] != nil })
	return given
}

// Summon moves switches to the hypervisor, and returns once it has read those that are connected.
func (o *Office) Summon(ctx context.Context, ids []topology.DatapathID) {
	o.divert(func(id topology.DatapathID) bool { return slices.Contains(ids, id) })
	o.Settle(ctx)
}

// NetworkNews is signalled when a switch, a port or a controller of a virtual network has come or gone.
func (o *Office) NetworkNews() <-chan struct{} { return o.networkNews }
