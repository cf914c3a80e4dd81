// Package crossbar emulates the switches that speak Stanford's circuit addendum to OpenFlow 1.0: of
// timeslots, of timeslots and packets, of whole fibres, and of wavelengths. What they cannot do
// exactly as asked, they refuse. It knows nothing of other devices.
package crossbar

import (
	"sync/atomic"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/bridge"
	"lightloom/testbeds/internal/optics"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

var refuse = agent.Refusal

var models = map[topology.NodeKind]string{
	topology.ROADM: "ROADM", topology.FibreSwitch: "fibre switch",
	topology.TDMSwitch: "TDM switch", topology.HybridSwitch: "hybrid switch",
}

// Device is one switch. Apart from the methods of [agent.Hardware], it is safe for concurrent use.
type Device struct {
	*agent.Agent
	// Packets is nil unless the switch is a hybrid.
	Packets *bridge.Bridge

	node  *topology.Node
	ports []*port
	// optics is always empty: it only says what a ROADM's hardware could connect.
	optics *optics.Fabric
	table  table
	// changed says that circuits have changed since the setting was last told. Flows do not count.
	changed atomic.Bool

	groupAt func(topology.PortNumber) wire.Sender
	groups  map[openflow.PortNumber]bool // the ports that Packets has been given a circuit for
}

// New returns a switch with empty tables. In a hybrid, groupAt gives the way into the timeslots of a
// VCG or of a drop; it is called with the lock held.
func New(
	setting agent.Setting, network *topology.Network, clock *wire.Clock, groupAt func(topology.PortNumber) wire.Sender,
) *Device {
	node, tell := setting.Node, setting.Changed
	d := &Device{
		node: node, ports: portsOf(node, network), optics: optics.NewFabric(node, network.Band), table: table{},
		groupAt: groupAt, groups: map[openflow.PortNumber]bool{},
	}
	setting.Changed = func() {
		if d.changed.Swap(false) {
			tell()
		}
	}
	d.Agent = agent.New(setting, models[node.Kind], d)
	if node.Kind == topology.HybridSwitch {
		d.Packets = bridge.NewHalf(d.Agent, node, clock, circuitOutput)
	}
	return d
}

// Clear implements [agent.Hardware].
func (d *Device) Clear() {
	entries := d.table.all()
	clear(d.table)
	d.settle(entries)
	if d.Packets != nil {
		d.Packets.Clear()
	}
}

// Entries counts two for each cross-connect, and one for each member of a VCG.
func (d *Device) Entries() (count int) {
	d.Lock()
	defer d.Unlock()
	for _, e := range d.table.all() {
		if count++; !e.isMember() {
			count++
		}
	}
	return count
}

// Answer implements [agent.Hardware].
func (d *Device) Answer(request openflow.Message) (openflow.Message, error) {
	extension, isExtension := request.(*openflow.ExperimenterStatsRequest)
	switch readsBack := !d.node.Addendum.NoReadBack; {
	case request.Type() == openflow.TypeFeaturesRequest:
		return d.features()
	case readsBack && addendum.IsReadBackRequest(request):
		return d.readBack()
	case readsBack && isExtension:
		return nil, agent.Unsupported(extension, addendum.Vendor)
	case d.Packets != nil:
		return d.Packets.Answer(request)
	}
	return nil, agent.Unsupported(request)
}

func (d *Device) readBack() (openflow.Message, error) {
	var entries []addendum.Entry
	for _, e := range d.table.all() {
		entries = append(entries, addendum.Entry{
			Age: time.Since(e.installed), Connects: []addendum.Connect{e.written}, Actions: e.actions,
		})
	}
	return addendum.ReadBackReply(entries)
}

func (d *Device) features() (openflow.Message, error) {
	features := &openflow.FeaturesReply{DatapathID: openflow.DatapathID(d.node.Datapath)}
	if d.Packets != nil {
		features = d.Packets.Features()
		features.Capabilities |= addendum.CapabilityVirtualConcatenation | addendum.CapabilityGFP
		if !d.node.Addendum.NoLCAS {
			features.Capabilities |= addendum.CapabilityLCAS
		}
	}
	if d.node.Kind.SwitchesTimeslots() {
		features.Capabilities |= addendum.CapabilityContiguousConcatenation
	}
	ports := make([]addendum.CircuitPort, len(d.ports))
	for i, p := range d.ports {
		ports[i] = d.describe(p)
	}
	return features, addendum.SetCircuitPorts(features, ports)
}

func (d *Device) numbering() addendum.Numbering {
	if d.node.Addendum.NOXTypes {
		return addendum.NOXTypes
	}
	return addendum.StandardTypes
}
