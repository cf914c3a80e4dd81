// Package survey shows the network as it stands: its nodes, links and hosts, what the devices hold, and the way that a
// packet would take. It changes nothing on a device, and plans no service.
package survey

import (
	"context"
	"net/netip"

	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/slicing"
	"lightloom/topology"
)

type service = provision.Service

// Office surveys the network of one engine. Its methods take the engine's lock themselves, unless they say otherwise.
type Office struct {
	engine    *provision.Engine
	flowspace *slicing.Office
	network   *topology.Network
	hostNames map[topology.MAC]string
	addresses addressBook
	isAbroad  func(netip.Addr) bool
}

// Open is given an engine that has loaded its network. isAbroad reports whether another network announces an address.
// flowspace may be nil in an office that is asked for neither tables nor traces.
func Open(
	ctx context.Context, e *provision.Engine, flowspace *slicing.Office, isAbroad func(netip.Addr) bool,
) (*Office, error) {
	o := &Office{
		engine: e, flowspace: flowspace, network: e.Network, hostNames: map[topology.MAC]string{}, isAbroad: isAbroad,
	}
	for _, host := range e.Network.Hosts {
		o.hostNames[host.MAC] = host.Name
	}
	return o, provision.ReadSetting(ctx, e, addressesSetting, &o.addresses.stored)
}
