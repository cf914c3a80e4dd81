package roadm

import (
	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
)

var refuse = agent.Refusal

// Answer implements [agent.Hardware].
func (d *Device) Answer(request openflow.Message) (openflow.Message, error) {
	switch request := request.(type) {
	case *openflow.FlowStatsRequest:
		return d.read(request)
	case *openflow.AggregateStatsRequest:
		return agent.Aggregate(d.read((*openflow.FlowStatsRequest)(request)))
	case *openflow.FeaturesRequest:
		return d.features(), nil
	case *openflow.PortDescriptionRequest:
		return d.standardPorts(), nil
	case *openflow.OpticalPortsRequest:
		return d.opticalPorts(), nil
	default:
		return nil, agent.Unsupported(request, openflow.ONFOptical)
	}
}

func (d *Device) features() *openflow.FeaturesReply {
	return &openflow.FeaturesReply{
		DatapathID:   openflow.DatapathID(d.node.Datapath),
		Tables:       1,
		Capabilities: openflow.CapabilityFlowStats,
	}
}
