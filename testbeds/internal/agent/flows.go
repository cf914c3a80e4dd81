package agent

import (
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
)

const knownFlags = openflow.SendFlowRemoved | openflow.CheckOverlap | openflow.Emergency |
	openflow.ResetCounts | openflow.NoPacketCounts | openflow.NoByteCounts

// CheckFlags refuses those of a flow-mod that OpenFlow does not have.
func CheckFlags(flags openflow.FlowFlags) error {
	if unknown := flags &^ knownFlags; unknown != 0 {
		return Refusal(openflow.ErrBadFlags, "the flags %#x are unknown", unknown)
	}
	return nil
}

// Aggregate turns the answer to a request for flow statistics into that for their sums.
func Aggregate(stats *openflow.FlowStatsReply, err error) (openflow.Message, error) {
	if err != nil {
		return nil, err
	}
	return ofswitch.Aggregate(stats.Flows), nil
}
