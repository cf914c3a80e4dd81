// Package roadm drives a ROADM over OpenFlow 1.3 with the ONF optical extensions. It is the edge:
// no OpenFlow type gets past it, and it knows nothing of services or the ledger.
package roadm

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

const (
	// patience is how long a device may take to answer, before it is dropped and must connect again.
	patience = 20 * time.Second
	// backlog is the room for port events that wait to be taken.
	backlog = 64
)

// Device is the connection to a ROADM.
type Device struct {
	conn        *ofconn.Conn
	news        <-chan openflow.Message
	node        *topology.Node
	description string
	// unusual holds the entries that were read at another address than we would give them today, as
	// after a change to the node's grid. A delete that misses its entry gets no error.
	unusual map[converge.Entry]address
}

// Connect greets a device and learns which node it is. It takes over transport.
func Connect(ctx context.Context, transport net.Conn, find func(topology.DatapathID) *topology.Node) (*Device, error) {
	conn, err := ofconn.Handshake(ctx, transport, ofconn.Config{})
	if err != nil {
		return nil, err
	}
	d := &Device{conn: conn, news: conn.Listen(backlog)}
	if err := d.identify(ctx, find); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *Device) identify(ctx context.Context, find func(topology.DatapathID) *topology.Node) error {
	features, err := ask[*openflow.FeaturesReply](ctx, d, &openflow.FeaturesRequest{})
	if err != nil {
		return fmt.Errorf("asking for its datapath id: %w", err)
	}
	switch d.node = find(topology.DatapathID(features.DatapathID)); {
	case d.node == nil:
		return fmt.Errorf("no node of the topology has the datapath id %v", features.DatapathID)
	case d.conn.Version() != openflow.Version13:
		return fmt.Errorf("%s speaks OpenFlow %v, and a ROADM needs 1.3", d.node.Name, d.conn.Version())
	case features.AuxiliaryID != 0:
		return fmt.Errorf("%s opened an auxiliary connection, and only the main one is used", d.node.Name)
	}
	about, err := ask[*openflow.DescriptionReply](ctx, d, &openflow.DescriptionRequest{})
	if err != nil {
		return fmt.Errorf("asking %s for its description: %w", d.node.Name, err)
	}
	d.description = strings.Join(strings.Fields(about.Manufacturer+" "+about.Hardware+" "+about.Software), " ")
	return nil
}

func ask[Reply openflow.Message](ctx context.Context, d *Device, request openflow.Message) (Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	reply, err := ofconn.Ask[Reply](ctx, d.conn, request)
	return reply, explain(err)
}

func explain(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("no answer within %v", patience)
	}
	return err
}

// Datapath returns the id by which the device introduced itself.
func (d *Device) Datapath() topology.DatapathID { return d.node.Datapath }

// Description returns the device's maker, hardware and software.
func (d *Device) Description() string { return d.description }

// Ports asks which ports the device has, and whether each is up. Client ports may be in the
// standard list alone, and optical ones in the optical list alone.
func (d *Device) Ports(ctx context.Context) (map[topology.PortNumber]bool, error) {
	optical, err := ask[*openflow.OpticalPortsReply](ctx, d, &openflow.OpticalPortsRequest{})
	if err != nil {
		return nil, fmt.Errorf("asking for the ports of the ONF optical extensions: %w", err)
	}
	standard, err := ask[*openflow.PortDescriptionReply](ctx, d, &openflow.PortDescriptionRequest{})
	if err != nil {
		return nil, fmt.Errorf("asking for the ports: %w", err)
	}
	up := map[topology.PortNumber]bool{}
	for _, port := range standard.Ports {
		up[topology.PortNumber(port.Number)] = port.Up()
	}
	for _, port := range optical.Ports {
		up[topology.PortNumber(port.Number)] = port.Up()
	}
	return up, nil
}

// Watch reports each change of a port until the connection ends, and returns why it did.
func (d *Device) Watch(report func(port topology.PortNumber, up bool)) error {
	for message := range d.news {
		if status, is := message.(*openflow.PortStatus); is {
			report(topology.PortNumber(status.Port.Number), status.Port.Up() && status.Reason != openflow.PortDeleted)
		}
	}
	return d.conn.Err()
}

// Ping returns nil if the device answers.
func (d *Device) Ping(ctx context.Context) error {
	_, err := ask[*openflow.EchoReply](ctx, d, &openflow.EchoRequest{})
	return err
}

// Close ends the connection.
func (d *Device) Close() { _ = d.conn.Close() }

// Read returns the device's table. What is no cross-connect comes as an opaque rule.
func (d *Device) Read(ctx context.Context, _ func() []converge.Entry) ([]converge.Entry, error) {
	reply, err := ask[*openflow.FlowStatsReply](ctx, d, &openflow.FlowStatsRequest{})
	if err != nil {
		return nil, err
	}
	entries := make([]converge.Entry, 0, len(reply.Flows))
	d.unusual = map[converge.Entry]address{}
	for _, flow := range reply.Flows {
		for _, rule := range decode(d.node, &flow) {
			entry := converge.Entry{Cookie: converge.Cookie(flow.Cookie), Rule: rule}
			entries = append(entries, entry)
			if x, is := rule.(circuit.CrossConnect); is {
				if flow.Table != 0 || flow.Priority != priority || !flow.Match.Equal(match(d.node, x.In)) {
					d.unusual[entry] = address{table: flow.Table, priority: flow.Priority, match: flow.Match}
				}
			}
		}
	}
	return entries, nil
}

// Apply sends a change in one write, and waits for the barrier after it.
func (d *Device) Apply(ctx context.Context, change converge.Change) (converge.Refusals, error) {
	messages := make([]openflow.Message, 0, len(change.Remove)+1+len(change.Add))
	for _, entry := range change.Remove {
		at, unusual := d.unusual[entry]
		if !unusual {
			at = address{priority: priority, match: match(d.node, entry.Rule.(circuit.CrossConnect).In)}
		}
		messages = append(messages, removal(at, entry.Cookie))
	}
	if len(change.Remove) > 0 && len(change.Add) > 0 {
		messages = append(messages, &openflow.BarrierRequest{})
	}
	firstAdd := len(messages)
	for _, entry := range change.Add {
		messages = append(messages, addition(d.node, entry))
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	results, err := d.conn.Batch(ctx, messages...)
	var refusals converge.Refusals
	for i, refusal := range results {
		if refusal != nil && refusals == nil {
			refusals = converge.Refusals{}
		}
		switch {
		case refusal == nil && i < len(change.Remove):
			delete(d.unusual, change.Remove[i])
		case refusal == nil:
		case i < len(change.Remove):
			refusals[change.Remove[i]] = refusal
		case i >= firstAdd:
			refusals[change.Add[i-firstAdd]] = refusal
		}
	}
	return refusals, explain(err)
}
