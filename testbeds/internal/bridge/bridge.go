// Package bridge emulates a packet switch: on OpenFlow 1.3 with a pipeline of tables, groups and meters,
// and on 1.0 with one table, alone or as the packet half of a hybrid switch. It knows nothing of where
// its ports lead.
package bridge

import (
	"slices"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/headers"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// defaultTableSize is how many entries all tables together hold until [Bridge.Limit].
const defaultTableSize = 1 << 20

var refuse = agent.Refusal

// CircuitOutput reads an action that only a hybrid switch knows, and returns the VCG that it outputs to.
type CircuitOutput func(openflow.UnknownAction) (openflow.PortNumber, error)

// Bridge is the hardware of a packet switch. Its agent's lock guards it: the methods of
// [agent.Hardware] and those that say so need it held, and the others take it.
type Bridge struct {
	*agent.Agent
	node          *topology.Node
	clock         *wire.Clock
	circuitOutput CircuitOutput // nil unless the switch is a hybrid

	model  headers.Model
	tables []table // up to the last that has been used
	limit  int
	groups map[openflow.GroupID]*group
	meters map[openflow.MeterID]*meter
	ports  []*port // by number
	// Switched counts the frames that matched an entry of the first table and, as dropped, those that
	// matched none in some table, or that a meter or an action stopped.
	Switched wire.Meter
}

// New returns a packet switch with no ports and empty tables.
func New(setting agent.Setting, clock *wire.Clock) *Bridge {
	b := NewHalf(nil, setting.Node, clock, nil)
	b.Agent = agent.New(setting, "packet switch", b)
	if !b.is10() {
		b.model = headers.Model13
	}
	return b
}

// NewHalf returns the packet half of a hybrid switch, whose hardware passes requests on to it.
func NewHalf(shared *agent.Agent, node *topology.Node, clock *wire.Clock, circuitOutput CircuitOutput) *Bridge {
	return &Bridge{Agent: shared, node: node, clock: clock, circuitOutput: circuitOutput, limit: defaultTableSize}
}

// Limit sets how many entries all tables together take. Those that they hold stay.
func (b *Bridge) Limit(entries int) {
	b.Lock()
	defer b.Unlock()
	b.limit = entries
}

// Flows returns how many entries the tables hold.
func (b *Bridge) Flows() int {
	b.Lock()
	defer b.Unlock()
	return b.size()
}

// Clear implements [agent.Hardware].
func (b *Bridge) Clear() {
	for _, e := range b.find(openflow.AllTables, &filter{}) {
		e.stopTimer()
	}
	b.tables, b.groups, b.meters = nil, nil, nil
	for _, p := range b.ports {
		p.config = 0
	}
}

// IsWrite implements [agent.Hardware].
func (*Bridge) IsWrite(request openflow.Message) bool {
	kind := request.Type()
	return kind == openflow.TypeFlowMod || kind == openflow.TypeGroupMod || kind == openflow.TypeMeterMod
}

// Write implements [agent.Hardware].
func (b *Bridge) Write(request openflow.Message) (removals []openflow.Message, err error) {
	switch mod := request.(type) {
	case *openflow.GroupMod:
		return b.writeGroup(mod)
	case *openflow.MeterMod:
		return b.writeMeter(mod)
	}
	return b.writeFlow(request.(*openflow.FlowMod))
}

// Answer implements [agent.Hardware].
func (b *Bridge) Answer(request openflow.Message) (openflow.Message, error) {
	switch request := request.(type) {
	case *openflow.PacketOut:
		return nil, b.packetOut(request)
	case *openflow.FlowStatsRequest:
		return b.flowStats(request)
	case *openflow.AggregateStatsRequest:
		return agent.Aggregate(b.flowStats((*openflow.FlowStatsRequest)(request)))
	case *openflow.PortStatsRequest:
		return b.portStats(request)
	case *openflow.TableStatsRequest:
		return b.tableStats(), nil
	case *openflow.PortMod:
		return nil, b.configurePort(request)
	case *openflow.QueueStatsRequest:
		return &openflow.QueueStatsReply{}, b.checkQueue(request.Port, request.Queue)
	case *openflow.QueueConfigRequest:
		port := openflow.Optional[openflow.PortNumber]{Value: request.Port, Set: request.Port != openflow.PortAny}
		return &openflow.QueueConfigReply{Port: request.Port}, b.checkQueue(port, openflow.Optional[openflow.QueueID]{})
	case *openflow.FeaturesRequest:
		return b.Features(), nil
	case *openflow.PortDescriptionRequest:
		return &openflow.PortDescriptionReply{Ports: b.describePorts()}, nil
	}
	if b.is10() {
		return nil, agent.Unsupported(request)
	}
	return b.describePipeline(request)
}

// Features describes the switch. The caller holds the lock.
func (b *Bridge) Features() *openflow.FeaturesReply {
	features := &openflow.FeaturesReply{
		DatapathID:   openflow.DatapathID(b.node.Datapath),
		Tables:       uint8(b.tableCount()),
		Capabilities: openflow.CapabilityFlowStats | openflow.CapabilityTableStats | openflow.CapabilityPortStats,
	}
	if b.node.Kind == topology.PacketSwitch &&
		slices.ContainsFunc(b.node.Cables, func(cable topology.Degree) bool { return cable.Port.IsControlPort() }) {
		features.Capabilities |= openflow.CapabilityControlPorts
	}
	if b.is10() {
		const allButEnqueue = 1<<11 - 1
		features.Capabilities |= openflow.CapabilityARPMatchIP
		features.Actions, features.Ports = allButEnqueue, b.describePorts()
	} else {
		features.Capabilities |= openflow.CapabilityGroupStats
	}
	return features
}

func (b *Bridge) is10() bool { return b.Version() == openflow.Version10 }
