package bridge

import (
	"encoding/binary"
	"slices"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
)

// describePipeline answers what only a 1.3 switch is asked.
func (b *Bridge) describePipeline(request openflow.Message) (openflow.Message, error) {
	switch request := request.(type) {
	case *openflow.TableMod: // It has nothing to set.
		if request.Table >= b.tableCount() && request.Table != openflow.AllTables {
			return nil, refuse(openflow.ErrBadTableModTable, "the last table is %d", b.tableCount()-1)
		}
		return nil, nil
	case *openflow.GroupStatsRequest:
		return b.groupStats(request.ID), nil
	case *openflow.MeterStatsRequest:
		return b.meterStats(request.ID), b.checkKnown(request.ID)
	case *openflow.GroupDescriptionRequest:
		reply := &openflow.GroupDescriptionReply{}
		for _, g := range choose(b.groups, openflow.AllGroups, openflow.AllGroups) {
			reply.Groups = append(reply.Groups, g.GroupDescription)
		}
		return reply, nil
	case *openflow.MeterConfigRequest:
		reply := &openflow.MeterConfigReply{}
		for _, m := range choose(b.meters, request.ID, openflow.AllMeters) {
			reply.Meters = append(reply.Meters, m.MeterConfig)
		}
		return reply, b.checkKnown(request.ID)
	case *openflow.UnknownStatsRequest:
		if body := featureBodies[request.Kind]; body != nil {
			return &openflow.UnknownStatsReply{Version: request.Version, Kind: request.Kind, Body: body}, nil
		}
	}
	return nil, agent.Unsupported(request)
}

// What groups and meters can do (7.3.5.11, 7.3.5.14).
const (
	allGroupTypes = 1<<(openflow.GroupFailover+1) - 1
	// Weights and liveness in select groups, and chaining. The bit for checks of chains would also promise that a
	// group cannot be deleted while another sends to it.
	groupCapabilities = 1<<3 - 1
	// Output, push and pop of a VLAN tag, group, set and decrement of the TTL, and set-field.
	bucketActions = 1<<0 | 1<<17 | 1<<18 | 1<<22 | 1<<23 | 1<<24 | 1<<25
)

var featureBodies = map[uint16][]byte{
	openflow.KindGroupFeatures: words(allGroupTypes, groupCapabilities,
		maxGroups, maxGroups, maxGroups, maxGroups, bucketActions, bucketActions, bucketActions, bucketActions),
	openflow.KindMeterFeatures: words(maxMeters, 1<<openflow.BandDrop, uint32(knownMeterFlags), maxBands<<24),
}

func words(values ...uint32) (body []byte) {
	for _, value := range values {
		body = binary.BigEndian.AppendUint32(body, value)
	}
	return body
}

func (b *Bridge) tableStats() *openflow.TableStatsReply {
	tables := make([]openflow.TableStats, b.tableCount())
	for i := range tables {
		if tables[i].Table = openflow.TableID(i); i < len(b.tables) {
			t := &b.tables[i]
			tables[i].Active, tables[i].Lookups, tables[i].Matches = uint32(t.size), t.lookups, t.matches
		}
	}
	if b.is10() {
		const allWildcards = 1<<22 - 1
		tables[0].Name, tables[0].Wildcards, tables[0].MaxEntries = "flows", allWildcards, uint32(b.limit)
	}
	return &openflow.TableStatsReply{Tables: tables}
}

// groupStats copies the counters, as does meterStats, since a reply is encoded once the lock is free.
func (b *Bridge) groupStats(id openflow.GroupID) *openflow.GroupStatsReply {
	references := map[openflow.GroupID]uint32{}
	for _, e := range b.find(openflow.AllTables, &filter{}) {
		for _, to := range e.groups {
			references[to]++
		}
	}
	for _, g := range b.groups {
		for _, to := range g.chained {
			references[to]++
		}
	}
	reply := &openflow.GroupStatsReply{}
	for _, g := range choose(b.groups, id, openflow.AllGroups) {
		reply.Groups = append(reply.Groups, openflow.GroupStats{
			ID: g.ID, References: references[g.ID], Age: b.clock.Now() - g.added,
			Packets: g.total.Packets, Bytes: g.total.Bytes, Buckets: slices.Clone(g.counts),
		})
	}
	return reply
}

func (b *Bridge) meterStats(id openflow.MeterID) *openflow.MeterStatsReply {
	flows := map[openflow.MeterID]uint32{}
	for _, e := range b.find(openflow.AllTables, &filter{}) {
		flows[e.meter.Value]++ // No meter has the id 0.
	}
	reply := &openflow.MeterStatsReply{}
	for _, m := range choose(b.meters, id, openflow.AllMeters) {
		reply.Meters = append(reply.Meters, openflow.MeterStats{
			ID: m.ID, Flows: flows[m.ID], Age: b.clock.Now() - m.added,
			Packets: m.total.Packets, Bytes: m.total.Bytes, Bands: slices.Clone(m.counts),
		})
	}
	return reply
}
