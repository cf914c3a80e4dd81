package controller

import (
	"context"

	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/survey"
	"lightloom/controller/internal/tracer"
)

// The network as it stands, and what its devices hold.
type (
	// Topology is the network as it stands.
	Topology = survey.Topology
	// Band is the spectrum of the network's fibres, from edge to edge.
	Band = survey.Band
	// Node is a node as it stands. A packet switch that the network lacks is named after its datapath id.
	Node = survey.Node
	// RelayStock counts a node's regenerators, or its converters.
	RelayStock = quality.Stock
	// CoreNode is a switch of a domain, as far as the controller knows it.
	CoreNode = survey.CoreNode
	// Attachment is a port of a domain.
	Attachment = survey.Attachment
	// Port is a port as it stands.
	Port = survey.Port
	// Link is a link of the topology as it stands.
	Link = survey.Link
	// Adjacency is a link of the packet topology: one that was discovered, or one that was built.
	Adjacency = survey.Adjacency
	// Host is an end system, and where it was last heard.
	Host = survey.Host
	// Table is what a device holds, as it was just read.
	Table = survey.Table
	// Entry is a row of a device's table. It works in one direction.
	Entry = survey.Entry
	// Audit is the result of reading every device.
	Audit = survey.Audit
	// Difference is something on a device that is not as the ledger says.
	Difference = survey.Difference
	// TraceRequest describes a packet. Without UDP or TCP, it is an ICMP echo request.
	TraceRequest = survey.TraceRequest
	// Trace is the way of a packet through the entries that the devices hold.
	Trace = survey.Trace
	// TraceStep is a host, a table, a link, a circuit, a member of a VCG, or the end of a copy.
	TraceStep = tracer.Step
)

// Topology returns the network as it stands.
func (c *Controller) Topology() Topology { return c.survey.Topology() }

// SeenTopology is [Controller.Topology] as the caller may see it. A tenant is shown as used only what its own project
// has lit or leased, and the token of a lease or slice only its part of the network.
func (c *Controller) SeenTopology(ctx context.Context) Topology { return c.survey.SeenTopology(ctx) }

// Hosts lists the hosts that have been heard, in order of address.
func (c *Controller) Hosts(paging Paging) Page[Host] { return c.survey.Hosts(paging) }

// Host finds a host that has been heard, by its Ethernet address, an IP address, or its name.
func (c *Controller) Host(_ context.Context, name string) (Host, error) { return c.survey.Host(name) }

// Table reads a node's device.
func (c *Controller) Table(ctx context.Context, name string) (Table, error) {
	return c.survey.Table(ctx, name)
}

// Ports returns a node's ports and those of its VCGs, with the counters that its device has just given.
func (c *Controller) Ports(ctx context.Context, name string) (Page[Port], error) {
	return c.survey.Ports(ctx, name)
}

// Audit reads every device and compares it with the ledger. Changes that have not been sent yet are
// no differences. What is missing or stray is repaired straight after.
func (c *Controller) Audit(ctx context.Context) Audit { return c.survey.Audit(ctx) }

// Trace reads the devices on a packet's way, each once, and follows what they hold. It sends no packet.
func (c *Controller) Trace(ctx context.Context, r TraceRequest) (Trace, error) {
	return c.survey.Trace(ctx, r)
}
