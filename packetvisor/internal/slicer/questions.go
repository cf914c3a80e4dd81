package slicer

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/openflow"
	"lightloom/openflow/ofrelay"
	"lightloom/openflow/ofswitch"
)

// answerQuestion shows the slice its own part of the switch, and nothing else.
func (r *request) answerQuestion() error {
	switch m := r.in.Message.(type) {
	case *openflow.DescriptionRequest:
		r.passOn()
	case *openflow.PortDescriptionRequest:
		r.reply(&openflow.PortDescriptionReply{Ports: r.shownPorts()})
	case *openflow.FlowStatsRequest:
		return r.flowStats(m, func(flows []openflow.FlowStats) { r.reply(&openflow.FlowStatsReply{Flows: flows}) })
	case *openflow.AggregateStatsRequest:
		return r.flowStats((*openflow.FlowStatsRequest)(m), r.aggregate)
	case *openflow.TableStatsRequest:
		ask(r, m, r.ownTables)
	case *openflow.PortStatsRequest:
		return askOfPort(r, m.Port, openflow.ErrBadRequestPort, func(reply *openflow.PortStatsReply) {
			reply.Ports = slices.DeleteFunc(reply.Ports, func(p openflow.PortStats) bool { return !r.sees(p.Port) })
		})
	case *openflow.QueueStatsRequest:
		return askOfPort(r, m.Port, openflow.ErrBadQueuePort, func(reply *openflow.QueueStatsReply) {
			reply.Queues = slices.DeleteFunc(reply.Queues, func(q openflow.QueueStats) bool {
				return !r.sees(q.Port) || !r.hasQueue(q.Queue)
			})
		})
	case *openflow.QueueConfigRequest:
		return r.queueConfig(m)
	case *openflow.GroupDescriptionRequest, *openflow.GroupStatsRequest:
		r.describeGroups()
	case *openflow.MeterConfigRequest, *openflow.MeterStatsRequest:
		r.describeMeters()
	case *openflow.UnknownStatsRequest:
		return r.askForFeatures(m)
	default:
		return ofswitch.Unsupported(m)
	}
	return nil
}

// passOn is for a request whose reply is the same for all.
func (r *request) passOn() {
	r.lane.Stream(r.in.Message, func(part openflow.Message, err error) {
		if r.refuse(err); err == nil {
			r.reply(part)
		}
	})
}

// ask has the switch answer a question, and edit make that the reply to the request.
func ask[Reply openflow.Message](r *request, question openflow.Message, edit func(Reply)) {
	ofrelay.Ask(r.lane, question, func(reply Reply, err error) {
		if r.refuse(err); err == nil {
			edit(reply)
			r.reply(reply)
		}
	})
}

// renumbered returns the counts of a slice's groups or meters, under its own numbers and in their order. numbers has
// those by the switch's.
func renumbered[Stats any, ID cmp.Ordered](all []Stats, numbers map[ID]ID, idOf func(*Stats) *ID) (own []Stats) {
	for _, stats := range all {
		if number, isOwn := numbers[*idOf(&stats)]; isOwn {
			*idOf(&stats) = number
			own = append(own, stats)
		}
	}
	slices.SortFunc(own, func(a, b Stats) int { return cmp.Compare(*idOf(&a), *idOf(&b)) })
	return own
}

func askOfPort[Reply openflow.Message](
	r *request, port openflow.Optional[openflow.PortNumber], code openflow.ErrorCode, edit func(Reply),
) error {
	if port.Set && !r.sees(port.Value) {
		return fmt.Errorf("port %v is not the slice's (%w)", port.Value, code)
	}
	ask(r, r.in.Message, edit)
	return nil
}

func (g *guest) sees(port openflow.PortNumber) bool {
	_, has := g.ports[port]
	return has
}

func (r *request) queueConfig(m *openflow.QueueConfigRequest) error {
	port := openflow.Optional[openflow.PortNumber]{Value: m.Port, Set: m.Port != openflow.PortAny}
	return askOfPort(r, port, openflow.ErrBadQueuePort, func(reply *openflow.QueueConfigReply) {
		reply.Queues = slices.DeleteFunc(reply.Queues, func(q openflow.QueueConfig) bool {
			return !port.Set && !r.sees(q.Port) || !r.hasQueue(q.Queue)
		})
	})
}

func (r *request) aggregate(flows []openflow.FlowStats) {
	sum := &openflow.AggregateStatsReply{Flows: uint32(len(flows))}
	for i := range flows {
		sum.Packets, sum.Bytes = sum.Packets+flows[i].Packets, sum.Bytes+flows[i].Bytes
	}
	r.reply(sum)
}

// ownTables leaves out the counts of lookups, which are of all slices' packets.
func (g *guest) ownTables(reply *openflow.TableStatsReply) {
	var active [256]uint32
	for f := range g.flows.All() {
		active[f.Table]++
	}
	reply.Tables = slices.DeleteFunc(reply.Tables, func(t openflow.TableStats) bool { return g.s.isAnnexed(t.Table) })
	for i := range reply.Tables {
		t := &reply.Tables[i]
		t.Active, t.Lookups, t.Matches = active[t.Table], 0, 0
		if most, limited := g.limit(); limited {
			t.MaxEntries = min(t.MaxEntries, uint32(most))
		}
	}
}

func (r *request) askForFeatures(m *openflow.UnknownStatsRequest) error {
	known := []uint16{openflow.KindGroupFeatures, openflow.KindMeterFeatures, openflow.KindTableFeatures}
	switch {
	case m.Version == openflow.Version10 || !slices.Contains(known, m.Kind):
		return ofswitch.Unsupported(m)
	case len(m.Body) > 0 || m.More:
		return fmt.Errorf("the tables are the same for all slices (%w)", openflow.ErrTableFeaturesNotPermitted)
	}
	r.passOn()
	return nil
}
