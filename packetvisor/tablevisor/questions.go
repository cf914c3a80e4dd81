package tablevisor

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/ofrelay"
	"lightloom/openflow/ofswitch"
	"lightloom/packetvisor/internal/flowtable"
)

// emptyAnswer returns that to a question about what a pipeline has none of, or nil.
func emptyAnswer(question openflow.Message) openflow.Message {
	switch q := question.(type) {
	case *openflow.GroupDescriptionRequest:
		return &openflow.GroupDescriptionReply{}
	case *openflow.GroupStatsRequest:
		return &openflow.GroupStatsReply{}
	case *openflow.MeterConfigRequest:
		return &openflow.MeterConfigReply{}
	case *openflow.MeterStatsRequest:
		return &openflow.MeterStatsReply{}
	case *openflow.QueueStatsRequest:
		return &openflow.QueueStatsReply{}
	case *openflow.QueueConfigRequest:
		return &openflow.QueueConfigReply{Port: q.Port}
	}
	return nil
}

func (r *request) answerQuestion() error {
	switch m := r.in.Message.(type) {
	case *openflow.FeaturesRequest:
		r.reply(&openflow.FeaturesReply{
			DatapathID: openflow.DatapathID(r.chain.id), Tables: uint8(len(r.chain.tables)),
			Capabilities: openflow.CapabilityFlowStats | openflow.CapabilityTableStats | openflow.CapabilityPortStats,
		})
	case *openflow.DescriptionRequest:
		r.reply(&openflow.DescriptionReply{Manufacturer: "Lightloom", Hardware: "pipeline of switches"})
	case *openflow.PortDescriptionRequest:
		r.reply(&openflow.PortDescriptionReply{Ports: r.shown})
	case *openflow.FlowStatsRequest:
		return r.withCounts(m, r.listFlows)
	case *openflow.AggregateStatsRequest:
		return r.withCounts((*openflow.FlowStatsRequest)(m), r.sumFlows)
	case *openflow.TableStatsRequest:
		r.reply(r.tableStats())
	case *openflow.PortStatsRequest:
		return r.portStats(m.Port)
	case *openflow.UnknownStatsRequest:
		reply, err := (&ofswitch.Pipeline{Tables: r.tableFeatures()}).Features(m)
		if err != nil {
			return err
		}
		r.reply(reply)
	default:
		reply := emptyAnswer(m)
		if reply == nil {
			return r.Answer(&r.in)
		}
		r.reply(reply)
	}
	return nil
}

func (r *request) withCounts(m *openflow.FlowStatsRequest, answer func([]*rule, counts)) error {
	by, err := flowtable.AskedFor(m)
	switch {
	case err != nil:
		return err
	case by.Table != openflow.AllTables && !r.hasTable(by.Table):
		return r.noTable(by.Table, openflow.ErrBadRequestTable)
	case r.isEarly():
		return errUnsettled
	}
	rules := r.rules.Selected(&by)
	r.count(rules, func(counted counts) { answer(rules, counted) })
	return nil
}

// listFlows shows the rules as they were written.
func (r *request) listFlows(rules []*rule, counted counts) {
	flows, now := make([]openflow.FlowStats, len(rules)), time.Now()
	slices.SortFunc(rules, func(a, b *rule) int {
		return cmp.Or(cmp.Compare(a.Table, b.Table), cmp.Compare(a.serial, b.serial))
	})
	for i, one := range rules {
		flows[i] = one.Stats(now)
		flows[i].Packets, flows[i].Bytes = counted.of(one).Packets, counted.of(one).Bytes
	}
	r.reply(&openflow.FlowStatsReply{Flows: flows})
}

func (r *request) sumFlows(rules []*rule, counted counts) {
	var sum flowtable.Counters
	for _, one := range rules {
		if counted.of(one) == flowtable.Uncounted {
			sum = flowtable.Uncounted
			break
		}
		sum.Add(counted.of(one))
	}
	r.reply(&openflow.AggregateStatsReply{Flows: uint32(len(rules)), Packets: sum.Packets, Bytes: sum.Bytes})
}

// tableStats has no counts of lookups, since a switch's own include the frames that only pass.
func (v *Visor) tableStats() *openflow.TableStatsReply {
	reply := &openflow.TableStatsReply{Tables: make([]openflow.TableStats, len(v.chain.tables))}
	for _, m := range v.members {
		t := &reply.Tables[m.Table]
		t.Table, t.Active, t.Lookups, t.Matches = m.Table, t.Active+uint32(m.rules), math.MaxUint64, math.MaxUint64
	}
	return reply
}

// tableFeatures has for each table what all its switches can do, and the entries that their wiring leaves.
func (v *Visor) tableFeatures() []ofswitch.Table {
	tables := ofswitch.Alike(len(v.chain.tables), ofswitch.Table{
		Metadata: v.chain.carrier.metadataMask(),
		Instructions: []uint16{
			ofswitch.WriteMetadata, ofswitch.WriteActions, ofswitch.ApplyActions, ofswitch.ClearActions,
		},
	})
	for i, stages := range v.chain.tables {
		t, can, entries := &tables[i], unlimited, int64(0)
		var names []string
		for _, s := range stages {
			m := v.members[s.index]
			can, names = can.and(m.can), append(names, m.Name)
			entries += max(0, int64(m.can.entries)-int64(len(m.wires)))
		}
		t.Name, t.Entries = strings.Join(names, "+"), uint32(min(entries, math.MaxUint32))
		t.Matches = listOf[openflow.FieldID](can.matches | setOf(openflow.InPort.ID(), openflow.Metadata.ID()))
		t.Sets, t.Actions = listOf[openflow.FieldID](can.sets), listOf[uint16](can.actions)
	}
	return tables
}

// portStats leaves out the ports of a switch that is away.
func (r *request) portStats(which openflow.Optional[openflow.PortNumber]) error {
	if which.Set && r.chain.indexOf(which.Value) < 0 {
		return fmt.Errorf("there is no port %v (%w)", which.Value, openflow.ErrBadRequestPort)
	}
	reply := &openflow.PortStatsReply{}
	all := ofrelay.NewCountdown(func() {
		slices.SortFunc(reply.Ports, func(a, b openflow.PortStats) int { return cmp.Compare(a.Port, b.Port) })
		r.reply(reply)
	})
	defer all.Done()
	for _, m := range r.members {
		if !m.isInStep || !r.chain.hasPorts(m.stage) {
			continue
		}
		ofrelay.Gather(m.busyLane(), all, &openflow.PortStatsRequest{}, nil, func(own *openflow.PortStatsReply) {
			for _, stats := range own.Ports {
				if i := r.chain.outerAt(m.stage, stats.Port); i >= 0 && (!which.Set || which.Value == r.chain.ports[i].Number) {
					stats.Port = r.chain.ports[i].Number
					reply.Ports = append(reply.Ports, stats)
				}
			}
		})
	}
	return nil
}
