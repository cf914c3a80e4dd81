package ofdriver

import (
	"context"
	"fmt"
	"math"

	"lightloom/controller/internal/converge"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/packet"
	"lightloom/topology"
)

func (d *agent) isPhysical(port topology.PortNumber) bool {
	return port != 0 && port <= topology.MaxPortNumber && (port < topology.MapperPort || !d.speaksAddendum())
}

func (d *agent) Ports(ctx context.Context) (map[topology.PortNumber]bool, error) {
	list := d.ports13
	if d.conn.Version() == openflow.Version10 {
		list = d.ports10
	}
	ports, err := list(ctx)
	if err != nil {
		return nil, fmt.Errorf("asking for the ports: %w", err)
	}
	up := map[topology.PortNumber]bool{}
	for _, port := range ports {
		if number := topology.PortNumber(port.Number); d.isPhysical(number) {
			up[number] = port.Up()
		}
	}
	return up, nil
}

func (d *agent) ports10(ctx context.Context) ([]openflow.Port, error) {
	ports, circuitPorts, err := d.featuredPorts(ctx)
	for _, port := range circuitPorts {
		ports = append(ports, port.Port)
	}
	return ports, err
}

func (d *agent) featuredPorts(ctx context.Context) ([]openflow.Port, []addendum.CircuitPort, error) {
	features, err := ask[*openflow.FeaturesReply](ctx, d, &openflow.FeaturesRequest{})
	if err != nil {
		return nil, nil, err
	}
	ports, circuitPorts, err := addendum.Ports(features)
	return ports, circuitPorts, classify(err)
}

// ports13 reads both lists of a ROADM. Client ports may be in the standard list alone, and optical
// ones in the optical list alone.
func (d *agent) ports13(ctx context.Context) ([]openflow.Port, error) {
	standard, err := ask[*openflow.PortDescriptionReply](ctx, d, &openflow.PortDescriptionRequest{})
	if err != nil {
		return nil, err
	}
	ports := standard.Ports
	if d.kind != topology.ROADM {
		return ports, nil
	}
	optical, err := ask[*openflow.OpticalPortsReply](ctx, d, &openflow.OpticalPortsRequest{})
	if err != nil {
		return nil, fmt.Errorf("those of the ONF optical extensions: %w", err)
	}
	for _, port := range optical.Ports {
		ports = append(ports, openflow.Port{Number: port.Number, Config: port.Config, State: port.State})
	}
	return ports, nil
}

// PortCounters includes those of VCGs.
func (d *agent) PortCounters(ctx context.Context) (map[topology.PortNumber]packet.PortCounters, error) {
	if d.capabilities&openflow.CapabilityPortStats == 0 {
		return nil, nil
	}
	reply, err := ask[*openflow.PortStatsReply](ctx, d, &openflow.PortStatsRequest{})
	if err != nil {
		return nil, unlessRefusal(err)
	}
	counters := make(map[topology.PortNumber]packet.PortCounters, len(reply.Ports))
	for _, port := range reply.Ports {
		if number := topology.PortNumber(port.Port); number <= topology.MaxPortNumber {
			counters[number] = packet.PortCounters{
				Received: count(port.RxPackets, port.RxBytes), Sent: count(port.TxPackets, port.TxBytes),
				Dropped: ifKept(port.RxDropped) + ifKept(port.TxDropped),
			}
		}
	}
	return counters, nil
}

func (d *agent) FlowCounters(ctx context.Context) (map[converge.Entry]packet.Counters, error) {
	if !d.countsFlows() {
		return nil, nil
	}
	reply, err := ask[*openflow.FlowStatsReply](ctx, d, &openflow.FlowStatsRequest{})
	if err != nil {
		return nil, unlessRefusal(err)
	}
	return d.countersIn(reply), nil
}

func (d *agent) countsFlows() bool {
	return d.capabilities&openflow.CapabilityFlowStats != 0 && d.kind.SwitchesPackets()
}

func (d *agent) Tally() <-chan map[converge.Entry]packet.Counters {
	tally := make(chan map[converge.Entry]packet.Counters, 1)
	if d.countsFlows() {
		d.tally.Store(&tally)
	}
	return tally
}

func (d *agent) countersIn(reply *openflow.FlowStatsReply) map[converge.Entry]packet.Counters {
	counters := make(map[converge.Entry]packet.Counters, len(reply.Flows))
	for _, flow := range reply.Flows {
		for _, rule := range d.packets.decode(&flow) {
			counters[converge.Entry{Cookie: converge.Cookie(flow.Cookie), Rule: rule}] = count(flow.Packets, flow.Bytes)
		}
	}
	return counters
}

func count(packets, bytes uint64) packet.Counters {
	return packet.Counters{Packets: ifKept(packets), Bytes: ifKept(bytes)}
}

// ifKept returns zero for a counter that the device does not keep.
func ifKept(counter uint64) uint64 {
	if counter == math.MaxUint64 {
		return 0
	}
	return counter
}
