package translator

import (
	"cmp"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/virtual"
)

func (v *vswitch) features() *openflow.FeaturesReply {
	const buffers = 1024
	return &openflow.FeaturesReply{
		DatapathID: openflow.DatapathID(v.ID), Buffers: buffers, Tables: uint8(v.n.Tables),
		Capabilities: openflow.CapabilityFlowStats | openflow.CapabilityTableStats | openflow.CapabilityPortStats |
			openflow.CapabilityGroupStats,
	}
}

// Answer shows nothing of the physical switches.
func (v *vswitch) Answer(r *ofproxy.Request) error {
	switch m := r.Message.(type) {
	case *openflow.FeaturesRequest:
		r.Reply(v.features())
	case *openflow.DescriptionRequest:
		r.Reply(&openflow.DescriptionReply{Manufacturer: "Lightloom", Hardware: "virtual switch", Datapath: v.Name})
	case *openflow.AggregateStatsRequest:
		return v.aggregate(r, (*openflow.FlowStatsRequest)(m))
	case *openflow.TableStatsRequest:
		r.Reply(v.tableStats())
	case *openflow.PortStatsRequest:
		v.portStats(r, m.Port)
	case *openflow.GroupStatsRequest:
		v.groupStats(r, m.ID)
	case *openflow.MeterStatsRequest:
		v.meterStats(r, m.ID)
	case *openflow.UnknownStatsRequest:
		return r.Respond(v.pipeline().Features(m))
	case *openflow.TableMod:
		if m.Table != openflow.AllTables && !v.hasTable(m.Table) {
			return openflow.ErrBadTableModTable
		}
	default:
		return r.AnswerAlike()
	}
	return nil
}

// tableStats leaves out the counts of lookups, which a physical table keeps from one network to the next.
func (v *vswitch) tableStats() *openflow.TableStatsReply {
	reply := &openflow.TableStatsReply{Tables: make([]openflow.TableStats, v.n.Tables)}
	for i := range reply.Tables {
		reply.Tables[i].Table = openflow.TableID(i)
	}
	for rule := range v.rules.Rules.All() {
		reply.Tables[rule.Table].Active++
	}
	return reply
}

func (v *vswitch) pipeline() *ofswitch.Pipeline {
	model := ofswitch.Table{
		Entries: uint32(cmp.Or(v.n.MaxRules, virtual.MaxRules)), Metadata: annex.TenantMetadata,
		Instructions: []uint16{
			openflow.InstructionWriteMetadata, openflow.InstructionWriteActions,
			openflow.InstructionApplyActions, openflow.InstructionClearActions,
			openflow.InstructionMeter,
		},
		Actions: []uint16{ // all but those for queues and PBB
			openflow.ActionOutput, openflow.ActionCopyTTLOut, openflow.ActionCopyTTLIn, openflow.ActionSetMPLSTTL,
			openflow.ActionDecrementMPLSTTL, openflow.ActionPushVLAN, openflow.ActionPopVLAN, openflow.ActionPushMPLS,
			openflow.ActionPopMPLS, openflow.ActionGroup, openflow.ActionSetTTL, openflow.ActionDecrementTTL,
			openflow.ActionSetField,
		},
	}
	for id := range openflow.PBBServiceID.ID() {
		if id != openflow.InPhysicalPort.ID() {
			model.Matches = append(model.Matches, id)
		}
		if id > openflow.Metadata.ID() {
			model.Sets = append(model.Sets, id)
		}
	}
	return &ofswitch.Pipeline{
		Tables: ofswitch.Alike(v.n.Tables, model), Groups: virtual.MaxGroups, Meters: virtual.MaxMeters,
	}
}
