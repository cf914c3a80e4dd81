package slicer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
)

const (
	// maxMeters is how many a slice may have on a switch.
	maxMeters = 64
	// policerID is that of the meter that holds a slice to its bandwidth. No controller may use the number.
	policerID openflow.MeterID = 0
)

// meter is one as a slice's controller wrote it.
type meter struct {
	openflow.MeterConfig
	onSwitch openflow.MeterID
}

func (own *meter) mod() *openflow.MeterMod {
	return &openflow.MeterMod{Flags: own.Flags, ID: own.ID, Bands: own.Bands}
}

func (r *request) meterMod(m *openflow.MeterMod) error {
	former := r.meters[m.ID]
	switch {
	case m.Command > openflow.MeterDelete:
		return openflow.ErrBadMeterCommand
	case m.Command == openflow.MeterDelete && m.ID != policerID:
		r.deleteMeters(m.ID)
		return nil
	case m.ID == policerID || m.ID > openflow.MaxMeter:
		return openflow.ErrInvalidMeter
	case m.Command == openflow.MeterAdd && former != nil:
		return openflow.ErrMeterExists
	case m.Command == openflow.MeterModify && former == nil:
		return openflow.ErrUnknownMeter
	case former == nil && len(r.meters) >= maxMeters:
		return fmt.Errorf("a slice may have %d (%w)", maxMeters, openflow.ErrOutOfMeters)
	case r.mayRemarkAway(m.Bands):
		return fmt.Errorf("a new DSCP could move a packet into another slice (%w)", openflow.ErrBadBand)
	}
	r.setMeter(openflow.MeterConfig{Flags: m.Flags, ID: m.ID, Bands: m.Bands}, r.refuse)
	r.lane.Stall() // Only so is the former one that which the switch has.
	return nil
}

func (g *guest) mayRemarkAway(bands []openflow.Band) bool {
	return g.s.plan.Space.Asks(flowspace.DSCP) &&
		slices.ContainsFunc(bands, func(b openflow.Band) bool { return b.Kind != openflow.BandDrop })
}

func (g *guest) setMeter(config openflow.MeterConfig, refused func(error)) {
	own, former, command := &meter{MeterConfig: config}, g.meters[config.ID], openflow.MeterAdd
	if former == nil {
		own.onSwitch = openflow.MeterID(g.s.meterIDs.take())
	} else {
		own.onSwitch, command = former.onSwitch, openflow.MeterModify
	}
	g.putMeter(own)
	g.lane.Command(&openflow.MeterMod{Command: command, Flags: own.Flags, ID: own.onSwitch, Bands: own.Bands},
		func(err error) {
			if refused(err); g.meters[own.ID] == own && former != nil {
				g.putMeter(former)
			} else if g.meters[own.ID] == own {
				g.forgetMeter(own)
			}
			g.derive()
			g.s.commit(nil)
		})
}

func (g *guest) putMeter(own *meter) {
	g.meters[own.ID] = own
	g.record(journal.Meter, uint32(own.onSwitch), own.mod())
}

func (g *guest) forgetMeter(own *meter) {
	delete(g.meters, own.ID)
	delete(g.s.meterIDs, uint32(own.onSwitch))
	g.record(journal.Meter, uint32(own.onSwitch), nil)
}

func (g *guest) dropMeter(id openflow.MeterID) {
	own := g.meters[id]
	g.forgetMeter(own)
	g.lane.Command(&openflow.MeterMod{Command: openflow.MeterDelete, ID: own.onSwitch}, nil)
}

// deleteMeters removes the flows that use them too (OpenFlow 1.3, 6.6).
func (g *guest) deleteMeters(which openflow.MeterID) {
	for f := range g.flows.All() {
		if f.UsesMeter(which) {
			g.remove(f, openflow.RemovedByDelete)
		}
	}
	g.s.commit(&cause{lane: g.lane})
	for id := range g.meters {
		if id != policerID && (which == openflow.AllMeters || id == which) {
			g.dropMeter(id)
		}
	}
}

// policeBandwidth keeps the slice's meter at its rate. One that is no longer wanted goes once the entries have let go
// of it, or the switch would remove them with it.
func (g *guest) policeBandwidth() {
	switch policer := g.meters[policerID]; {
	case g.MaxKbps == 0 && policer != nil:
		delete(g.meters, policerID)
		g.record(journal.Meter, uint32(policer.onSwitch), nil)
		g.s.spentMeters = append(g.s.spentMeters, policer.onSwitch)
	case g.MaxKbps == 0 || g.unpoliced != nil || policer != nil && policer.Bands[0].Rate == g.MaxKbps:
	case g.s.dialect.Version == openflow.Version10:
		g.unpoliced = fmt.Errorf("OpenFlow %v has no meters", openflow.Version10)
	default:
		g.setMeter(flowtable.Policer(g.MaxKbps), func(err error) { g.unpoliced = err })
	}
}

func (s *Switch) dropSpentMeters() {
	for _, id := range s.spentMeters {
		delete(s.meterIDs, uint32(id))
		s.relay.Own.Barrier(nil)
		s.relay.Own.Command(&openflow.MeterMod{Command: openflow.MeterDelete, ID: id}, nil)
	}
	s.spentMeters = nil
}

func (r *request) describeMeters() {
	which := openflow.AllMeters
	config, isOfConfig := r.in.Message.(*openflow.MeterConfigRequest)
	if counts, is := r.in.Message.(*openflow.MeterStatsRequest); is {
		which = counts.ID
	} else if isOfConfig {
		which = config.ID
	}
	meters := slices.SortedFunc(maps.Values(r.meters), func(a, b *meter) int { return cmp.Compare(a.ID, b.ID) })
	meters = slices.DeleteFunc(meters, func(own *meter) bool {
		return own.ID == policerID || which != openflow.AllMeters && which != own.ID
	})
	if isOfConfig {
		reply := &openflow.MeterConfigReply{}
		for _, own := range meters {
			reply.Meters = append(reply.Meters, own.MeterConfig)
		}
		r.reply(reply)
		return
	}
	numbers := map[openflow.MeterID]openflow.MeterID{}
	for _, own := range meters {
		numbers[own.onSwitch] = own.ID
	}
	ask(r, &openflow.MeterStatsRequest{ID: openflow.AllMeters}, func(reply *openflow.MeterStatsReply) {
		reply.Meters = renumbered(reply.Meters, numbers, func(s *openflow.MeterStats) *openflow.MeterID { return &s.ID })
	})
}
