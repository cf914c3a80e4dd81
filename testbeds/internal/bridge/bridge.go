// Package bridge emulates a packet switch with one table, on OpenFlow 1.0 or 1.3, alone or as the
// packet half of a hybrid switch. It knows nothing of where its ports lead.
package bridge

import (
	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// defaultTableSize is how many entries a table holds until [Bridge.Limit].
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

	table table
	limit int
	ports []*port // by number
	// Switched counts the frames that met the table: those that matched no entry count as dropped.
	Switched wire.Meter
}

// New returns a packet switch with no ports and an empty table.
func New(setting agent.Setting, clock *wire.Clock) *Bridge {
	b := NewHalf(nil, setting.Node, clock, nil)
	b.Agent = agent.New(setting, "packet switch", b)
	return b
}

// NewHalf returns the packet half of a hybrid switch, whose hardware passes requests on to it.
func NewHalf(shared *agent.Agent, node *topology.Node, clock *wire.Clock, circuitOutput CircuitOutput) *Bridge {
	return &Bridge{Agent: shared, node: node, clock: clock, circuitOutput: circuitOutput, limit: defaultTableSize}
}

// Limit sets how many entries the table takes. Those that it holds stay.
func (b *Bridge) Limit(entries int) {
	b.Lock()
	defer b.Unlock()
	b.limit = entries
}

// Flows returns how many entries the table holds.
func (b *Bridge) Flows() int {
	b.Lock()
	defer b.Unlock()
	return b.table.size
}

// Clear implements [agent.Hardware].
func (b *Bridge) Clear() {
	for _, e := range b.table.find(&filter{}) {
		e.stopTimer()
	}
	b.table = table{}
}

// Answer implements [agent.Hardware].
func (b *Bridge) Answer(request openflow.Message) (openflow.Message, error) {
	switch request := request.(type) {
	case *openflow.PacketOut:
		return nil, b.packetOut(request)
	case *openflow.FlowStatsRequest:
		return b.flowStats(request)
	case *openflow.AggregateStatsRequest:
		return b.aggregateStats(request)
	case *openflow.PortStatsRequest:
		return b.portStats(request)
	case *openflow.FeaturesRequest:
		return b.Features(), nil
	case *openflow.PortDescriptionRequest:
		return &openflow.PortDescriptionReply{Ports: b.describePorts()}, nil
	default:
		return nil, agent.Unsupported(request)
	}
}

// Features describes the switch. The caller holds the lock.
func (b *Bridge) Features() *openflow.FeaturesReply {
	features := &openflow.FeaturesReply{
		DatapathID:   openflow.DatapathID(b.node.Datapath),
		Tables:       1,
		Capabilities: openflow.CapabilityFlowStats | openflow.CapabilityPortStats,
	}
	if b.is10() {
		const allButEnqueue = 1<<11 - 1
		features.Capabilities |= openflow.CapabilityARPMatchIP
		features.Actions, features.Ports = allButEnqueue, b.describePorts()
	}
	return features
}

func (b *Bridge) is10() bool { return b.Version() == openflow.Version10 }
