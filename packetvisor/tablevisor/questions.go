package tablevisor

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
)

// Answer implements [ofproxy.Switch].
func (v front) Answer(r *ofproxy.Request) error {
	switch m := r.Message.(type) {
	case *openflow.FeaturesRequest:
		r.Reply(&openflow.FeaturesReply{
			DatapathID: openflow.DatapathID(v.chain.id), Tables: uint8(len(v.chain.tables)),
			Capabilities: openflow.CapabilityFlowStats | openflow.CapabilityTableStats | openflow.CapabilityPortStats,
		})
	case *openflow.TableStatsRequest:
		r.Reply(v.tableStats())
	case *openflow.PortStatsRequest:
		v.portStats(r, m.Port)
	case *openflow.UnknownStatsRequest:
		return r.Respond((&ofswitch.Pipeline{Tables: v.tableFeatures()}).Features(m))
	default:
		return r.AnswerAlike()
	}
	return nil
}

// Flows implements [ofproxy.Switch].
func (v front) Flows(r *ofproxy.Request, m *openflow.FlowStatsRequest, list func([]openflow.FlowStats)) error {
	by, err := flowtable.AskedFor(m, len(v.chain.tables))
	switch {
	case err != nil:
		return err
	case v.isEarly(r):
		return ofproxy.ErrEarly
	}
	rules := v.rules.Selected(by)
	slices.SortFunc(rules, func(a, b *rule) int {
		return cmp.Or(cmp.Compare(a.Table, b.Table), cmp.Compare(a.serial, b.serial))
	})
	v.count(rules, func(counted []flowtable.Counters) { list(flowtable.List(rules, counted)) })
	return nil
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
			openflow.InstructionWriteMetadata, openflow.InstructionWriteActions,
			openflow.InstructionApplyActions, openflow.InstructionClearActions,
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
func (v front) portStats(r *ofproxy.Request, which openflow.Optional[openflow.PortNumber]) {
	reply := &openflow.PortStatsReply{}
	all := ofrelay.NewCountdown(func() {
		slices.SortFunc(reply.Ports, func(a, b openflow.PortStats) int { return cmp.Compare(a.Port, b.Port) })
		r.Reply(reply)
	})
	defer all.Done()
	for _, m := range v.members {
		if !m.isInStep || !v.chain.hasPorts(m.stage) {
			continue
		}
		ofrelay.Gather(m.busyLane(), all, &openflow.PortStatsRequest{}, func(own *openflow.PortStatsReply) {
			for _, stats := range own.Ports {
				if i := v.chain.outerAt(m.stage, stats.Port); i >= 0 && (!which.Set || which.Value == v.chain.ports[i].Number) {
					stats.Port = v.chain.ports[i].Number
					reply.Ports = append(reply.Ports, stats)
				}
			}
		})
	}
}
