package translator

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"lightloom/openflow"
	"lightloom/openflow/ofrelay"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
)

// ownMeter is one as the tenant wrote it. In a big switch, each site has one with the whole rate.
type ownMeter struct {
	openflow.MeterConfig
	slot slot
}

func (m *ownMeter) mod() *openflow.MeterMod {
	return &openflow.MeterMod{Flags: m.Flags, ID: m.ID, Bands: m.Bands}
}

func (r *request) meterMod(m *openflow.MeterMod) error {
	former := r.meters[m.ID]
	switch {
	case m.Command > openflow.MeterDelete:
		return openflow.ErrBadMeterCommand
	case m.Command == openflow.MeterDelete:
		r.deleteMeters(m.ID)
		r.t.commit(&cause{v: r.vswitch})
		return nil
	case m.ID == 0 || m.ID > openflow.MaxMeter:
		return openflow.ErrInvalidMeter
	case m.Command == openflow.MeterAdd && former != nil:
		return openflow.ErrMeterExists
	case m.Command == openflow.MeterModify && former == nil:
		return openflow.ErrUnknownMeter
	case former == nil && len(r.meters) >= virtual.MaxMeters:
		return fmt.Errorf("a virtual switch has %d (%w)", virtual.MaxMeters, openflow.ErrOutOfMeters)
	}
	own := &ownMeter{MeterConfig: openflow.MeterConfig{Flags: m.Flags, ID: m.ID, Bands: m.Bands}}
	if former != nil {
		own.slot = former.slot
	} else {
		own.slot = freeSlot(maps.Values(r.meters), policerSlot+1, func(m *ownMeter) slot { return m.slot })
	}
	r.putMeter(own)
	r.commitSetting(func() {
		if r.meters[m.ID] == own && former != nil {
			r.putMeter(former)
		} else if r.meters[m.ID] == own {
			r.deleteMeters(m.ID)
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
	for _, own := range v.sortedMeters(which) {
		delete(v.meters, own.ID)
		v.record(journal.Meter, uint32(own.slot), nil)
	}
	v.rewire()
}

func (v *vswitch) sortedMeters(which openflow.MeterID) []*ownMeter {
	meters := slices.SortedFunc(maps.Values(v.meters), func(a, b *ownMeter) int { return cmp.Compare(a.ID, b.ID) })
	return slices.DeleteFunc(meters, func(m *ownMeter) bool { return which != openflow.AllMeters && m.ID != which })
}

func (r *request) meterStats(which openflow.MeterID) {
	meters := r.sortedMeters(which)
	reply := &openflow.MeterStatsReply{Meters: make([]openflow.MeterStats, len(meters))}
	for i, own := range meters {
		reply.Meters[i] = openflow.MeterStats{ID: own.ID, Bands: make([]openflow.BucketStats, len(own.Bands))}
	}
	all := ofrelay.NewCountdown(func() { r.reply(reply) })
	for _, s := range r.sites {
		ask(s, all, &openflow.MeterStatsRequest{ID: openflow.AllMeters}, func(found *openflow.MeterStatsReply) {
			for _, stats := range found.Meters {
				i := slices.IndexFunc(meters, func(m *ownMeter) bool { return meterID(s.FirstTable, m.slot) == stats.ID })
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
