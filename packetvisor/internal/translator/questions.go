package translator

import (
	"cmp"
	"fmt"

	"lightloom/openflow"
	"lightloom/openflow/ofswitch"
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

// answerQuestion shows nothing of the physical switches.
func (r *request) answerQuestion() error {
	switch m := r.in.Message.(type) {
	case *openflow.DescriptionRequest:
		r.reply(&openflow.DescriptionReply{Manufacturer: "Lightloom", Hardware: "virtual switch", Datapath: r.Name})
	case *openflow.PortDescriptionRequest:
		r.reply(&openflow.PortDescriptionReply{Ports: r.shownPorts()})
	case *openflow.FlowStatsRequest:
		return r.flowStats(m)
	case *openflow.AggregateStatsRequest:
		return r.aggregate((*openflow.FlowStatsRequest)(m))
	case *openflow.TableStatsRequest:
		r.reply(r.tableStats())
	case *openflow.PortStatsRequest:
		return r.portStats(m.Port)
	case *openflow.QueueStatsRequest:
		return r.withoutQueues(m.Port.Value, !m.Port.Set, &openflow.QueueStatsReply{})
	case *openflow.QueueConfigRequest:
		return r.withoutQueues(m.Port, m.Port == openflow.PortAny, &openflow.QueueConfigReply{Port: m.Port})
	case *openflow.GroupDescriptionRequest:
		reply := &openflow.GroupDescriptionReply{}
		for _, g := range r.sortedGroups(openflow.AllGroups) {
			reply.Groups = append(reply.Groups, g.GroupDescription)
		}
		r.reply(reply)
	case *openflow.GroupStatsRequest:
		r.groupStats(m.ID)
	case *openflow.MeterConfigRequest:
		reply := &openflow.MeterConfigReply{}
		for _, own := range r.sortedMeters(m.ID) {
			reply.Meters = append(reply.Meters, own.MeterConfig)
		}
		r.reply(reply)
	case *openflow.MeterStatsRequest:
		r.meterStats(m.ID)
	case *openflow.UnknownStatsRequest:
		return r.showFeatures(m)
	default:
		return ofswitch.Unsupported(m)
	}
	return nil
}

func (r *request) withoutQueues(port openflow.PortNumber, all bool, reply openflow.Message) error {
	if !all && !r.hasPort(port) {
		return fmt.Errorf("%s has no port %v (%w)", r.Name, port, openflow.ErrBadQueuePort)
	}
	r.reply(reply)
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

func (r *request) showFeatures(m *openflow.UnknownStatsRequest) error {
	model := ofswitch.Table{
		Entries: uint32(cmp.Or(r.n.MaxRules, virtual.MaxRules)), Metadata: tenantMetadata,
		Instructions: []uint16{
			ofswitch.WriteMetadata, ofswitch.WriteActions, ofswitch.ApplyActions, ofswitch.ClearActions, ofswitch.Meter,
		},
		Actions: []uint16{0, 11, 12, 15, 16, 17, 18, 19, 20, 22, 23, 24, 25}, // all but those for queues and PBB
	}
	for id := range openflow.PBBServiceID.ID() {
		if id != openflow.InPhysicalPort.ID() {
			model.Matches = append(model.Matches, id)
		}
		if id > openflow.Metadata.ID() {
			model.Sets = append(model.Sets, id)
		}
	}
	pipeline := ofswitch.Pipeline{
		Tables: ofswitch.Alike(r.n.Tables, model), Groups: virtual.MaxGroups, Meters: virtual.MaxMeters,
	}
	reply, err := pipeline.Features(m)
	if err == nil {
		r.reply(reply)
	}
	return err
}
