// Package proxy shows a slice to its own OpenFlow controller as switches that have only the slice's ports and
// spectrum. It passes no message on: it says which cross-connects a [Node] is to gain and to lose. It knows neither
// the ledger nor the real devices.
package proxy

import (
	"context"
	"net"
	"sync/atomic"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/internal/wait"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// Proxy is what the switches of one slice share: their controller, and its allowance of requests.
type Proxy struct {
	network *topology.Network
	tenant  *ofswitch.Tenant
}

// New returns the proxy of a slice of a network. The settings have been checked, and name a controller. complain
// hears why a switch has no connection, at most once a minute.
func New(network *topology.Network, settings opticalvisor.Settings, complain func(error)) *Proxy {
	p := &Proxy{network: network, tenant: ofswitch.NewTenant(ofswitch.Dialer(settings.Controller, nil), complain)}
	p.SetRate(settings)
	return p
}

// SetRate takes the rate of requests from new settings.
func (p *Proxy) SetRate(settings opticalvisor.Settings) { p.tenant.SetRate(settings.Rate()) }

// Switch is one node of a slice, as the slice's controller meets it.
type Switch struct {
	proxy *Proxy
	index topology.NodeIndex
	node  Node
	names label.Scheme
	// generation is used by one session after another.
	generation ofproxy.Generation

	// stale is set if the node may differ from the last look at it. changed then wakes the session.
	stale     atomic.Bool
	changed   wait.Bell
	connected atomic.Bool
}

// NewSwitch returns the switch of one of the network's nodes, which has the kind, dialect, grid and origin of shown.
func (p *Proxy) NewSwitch(index topology.NodeIndex, shown topology.Node, node Node) *Switch {
	shown.AddDrop = p.network.Nodes[index].AddDrop // The share may come to have any of them.
	return &Switch{proxy: p, index: index, node: node, names: label.Scheme{Node: &shown}, changed: wait.NewBell()}
}

// Run keeps the switch connected to the controller until ctx ends.
func (s *Switch) Run(ctx context.Context) {
	s.proxy.tenant.Call(ctx, func(transport net.Conn) error { return s.serve(ctx, transport) })
}

// Changed must be called whenever the node's [View] may be another. It never waits.
func (s *Switch) Changed() {
	s.stale.Store(true)
	s.changed.Ring()
}

// Connected reports whether the controller has said hello, and is still there.
func (s *Switch) Connected() bool { return s.connected.Load() }

// needsPairs reports whether the dialect has one-way entries, and the real device has not.
func (s *Switch) needsPairs() bool {
	return s.proxy.network.Nodes[s.index].SpeaksAddendum() && !s.names.Node.SpeaksAddendum()
}
