package translator

import (
	"maps"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
)

// ownMeter is one as the tenant wrote it. In a big switch, each site has one with the whole rate.
type ownMeter struct {
	openflow.MeterConfig
	slot annex.Slot
}

func (m *ownMeter) mod() *openflow.MeterMod {
	return &openflow.MeterMod{Flags: m.Flags, ID: m.ID, Bands: m.Bands}
}

// MeterMod implements [ofproxy.GroupSwitch].
func (v *vswitch) MeterMod(r *ofproxy.Request, m *openflow.MeterMod) error {
	if m.Command == openflow.MeterDelete {
		v.deleteMeters(m.ID)
		v.n.t.commit(&cause{v: v})
		return nil
	} else if err := ofproxy.CheckMeter(m, v.meters, virtual.MaxMeters); err != nil {
		return err
	}
	own, former := &ownMeter{MeterConfig: openflow.MeterConfig{Flags: m.Flags, ID: m.ID, Bands: m.Bands}}, v.meters[m.ID]
	if former != nil {
		own.slot = former.slot
	} else {
		own.slot = freeSlot(maps.Values(v.meters), annex.PolicerSlot+1, func(m *ownMeter) annex.Slot { return m.slot })
	}
	v.putMeter(own)
	v.commitSetting(r, func() {
		if v.meters[m.ID] == own && former != nil {
			v.putMeter(former)
		} else if v.meters[m.ID] == own {
			v.deleteMeters(m.ID)
		}
	})
	return nil
}

func (v *vswitch) putMeter(own *ownMeter) {
	v.meters[own.ID] = own
	v.record(journal.Meter, uint32(own.slot), own.mod())
	v.rewire()
}

// deleteMeters removes the rules that use them too (OpenFlow 1.3, 6.6).
func (v *vswitch) deleteMeters(which openflow.MeterID) {
	v.removeWhere(func(rule *merge.Rule) bool { return rule.UsesMeter(which) }, openflow.RemovedByDelete)
	for _, own := range v.face.Meters(which) {
		v.record(journal.Meter, uint32(v.meters[own.ID].slot), nil)
		delete(v.meters, own.ID)
	}
	v.rewire()
}

// Meters implements [ofproxy.GroupSwitch].
func (v *vswitch) Meters() (meters []openflow.MeterConfig) {
	for _, own := range v.meters {
		meters = append(meters, own.MeterConfig)
	}
	return meters
}

func (v *vswitch) meterStats(r *ofproxy.Request, which openflow.MeterID) {
	meters := v.face.Meters(which)
	reply := &openflow.MeterStatsReply{Meters: make([]openflow.MeterStats, len(meters))}
	slots := make([]annex.Slot, len(meters))
	for i, own := range meters {
		slots[i] = v.meters[own.ID].slot
		reply.Meters[i] = openflow.MeterStats{ID: own.ID, Bands: make([]openflow.BucketStats, len(own.Bands))}
	}
	all := ofrelay.NewCountdown(func() { r.Reply(reply) })
	for _, s := range v.sites {
		ask(s, all, &openflow.MeterStatsRequest{ID: openflow.AllMeters}, func(found *openflow.MeterStatsReply) {
			for _, stats := range found.Meters {
				i := slices.IndexFunc(slots, func(at annex.Slot) bool { return annex.MeterID(s.FirstTable, at) == stats.ID })
				if i >= 0 {
					sum := &reply.Meters[i]
					sum.Packets, sum.Bytes = sum.Packets+stats.Packets, sum.Bytes+stats.Bytes
					sum.Flows, sum.Age = max(sum.Flows, stats.Flows), max(sum.Age, stats.Age)
					addBuckets(sum.Bands, stats.Bands)
				}
			}
		})
	}
	all.Done()
}
