package slicer

import (
	"fmt"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
)

// maxMeters is how many a slice may have on a switch.
const maxMeters = 64

// MeterMod implements [ofproxy.GroupSwitch].
func (g *guest) MeterMod(r *ofproxy.Request, m *openflow.MeterMod) error {
	if m.Command == openflow.MeterDelete {
		g.deleteMeters(m.ID)
		return nil
	} else if err := ofproxy.CheckMeter(m, g.OwnMeters, maxMeters); err != nil {
		return err
	} else if g.MayRemarkAway(m.Bands) {
		return fmt.Errorf("a new DSCP could move a packet into another slice (%w)", openflow.ErrBadBand)
	}
	r.UndoWith(g.setMeter(openflow.MeterConfig{Flags: m.Flags, ID: m.ID, Bands: m.Bands}, r.Fail))
	r.Stall() // Only so is the former one that which the switch has.
	return nil
}

func (g *guest) setMeter(config openflow.MeterConfig, refused func(error)) (undo func()) {
	own, former, command := &confine.Meter{MeterConfig: config}, g.OwnMeters[config.ID], openflow.MeterAdd
	if former == nil {
		own.OnSwitch = openflow.MeterID(g.s.meterIDs.take())
	} else {
		own.OnSwitch, command = former.OnSwitch, openflow.MeterModify
	}
	g.putMeter(own)
	g.lane.Command(&openflow.MeterMod{Command: command, Flags: own.Flags, ID: own.OnSwitch, Bands: own.Bands}, refused)
	return func() {
		if g.OwnMeters[own.ID] == own && former != nil {
			g.putMeter(former)
		} else if g.OwnMeters[own.ID] == own {
			g.forgetMeter(own)
			g.s.meterIDs.free(uint32(own.OnSwitch))
		}
		g.derive()
		g.s.commit(nil)
	}
}

func (g *guest) putMeter(own *confine.Meter) {
	g.OwnMeters[own.ID] = own
	g.record(journal.Meter, uint32(own.OnSwitch), own.Mod())
}

func (g *guest) forgetMeter(own *confine.Meter) {
	delete(g.OwnMeters, own.ID)
	g.record(journal.Meter, uint32(own.OnSwitch), nil)
}

// dropMeter leaves the deletion to the next commit.
func (g *guest) dropMeter(id openflow.MeterID) {
	own := g.OwnMeters[id]
	g.forgetMeter(own)
	g.s.meterIDs.spend(uint32(own.OnSwitch))
}

// deleteMeters removes the flows that use them too (OpenFlow 1.3, 6.6).
func (g *guest) deleteMeters(which openflow.MeterID) {
	for f := range g.flows.All() {
		if f.UsesMeter(which) {
			g.remove(f, openflow.RemovedByDelete)
		}
	}
	for id := range g.OwnMeters {
		if id != confine.PolicerID && (which == openflow.AllMeters || id == which) {
			g.dropMeter(id)
		}
	}
	g.s.commit(&cause{lane: g.lane})
}

// policeBandwidth keeps the slice's meter at its rate.
func (g *guest) policeBandwidth() {
	switch policer := g.OwnMeters[confine.PolicerID]; {
	case g.MaxKbps == 0 && policer != nil:
		g.dropMeter(confine.PolicerID)
	case g.MaxKbps == 0 || g.unpoliced != nil || policer != nil && policer.Bands[0].Rate == g.MaxKbps:
	case g.s.Dialect.Version == openflow.Version10:
		g.unpoliced = fmt.Errorf("OpenFlow %v has no meters", openflow.Version10)
	default:
		var undo func()
		undo = g.setMeter(flowtable.Policer(g.MaxKbps), func(err error) {
			g.unpoliced = err
			undo()
		})
	}
}

// retryPolicer sees whether a switch that has refused the slice's meter takes a spare one. To try the slice's own would
// have all its entries written twice on a switch that has none.
func (g *guest) retryPolicer() {
	s := g.s
	if g.unpoliced == nil || s.Dialect.Version == openflow.Version10 {
		return
	}
	id, config, isTaken := s.meterIDs.take(), flowtable.Policer(g.MaxKbps), true
	s.relay.Own.Command(&openflow.MeterMod{Flags: config.Flags, ID: openflow.MeterID(id), Bands: config.Bands},
		func(error) { isTaken = false })
	s.relay.Own.Barrier(func() {
		if !isTaken {
			s.meterIDs.free(id)
			return
		}
		s.meterIDs.spend(id)
		s.dropSpent(s.relay.Own)
		g.unpoliced = nil
		g.derive()
		s.commit(nil)
	})
}

// Meters implements [ofproxy.GroupSwitch].
func (g *guest) Meters() (meters []openflow.MeterConfig) {
	for id, own := range g.OwnMeters {
		if id != confine.PolicerID {
			meters = append(meters, own.MeterConfig)
		}
	}
	return meters
}

func (g *guest) meterStats(r *ofproxy.Request, which openflow.MeterID) {
	numbers := map[openflow.MeterID]openflow.MeterID{}
	for _, own := range g.face.Meters(which) {
		numbers[g.OwnMeters[own.ID].OnSwitch] = own.ID
	}
	ask(g, r, &openflow.MeterStatsRequest{ID: openflow.AllMeters}, func(reply *openflow.MeterStatsReply) {
		reply.Meters = renumbered(reply.Meters, numbers, func(s *openflow.MeterStats) *openflow.MeterID { return &s.ID })
	})
}
