package slicer

import (
	"fmt"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packet"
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

// MeterMod implements [ofproxy.GroupSwitch].
func (g *guest) MeterMod(r *ofproxy.Request, m *openflow.MeterMod) error {
	if m.Command == openflow.MeterDelete {
		g.deleteMeters(m.ID)
		return nil
	} else if err := ofproxy.CheckMeter(m, g.meters, maxMeters); err != nil {
		return err
	} else if g.mayRemarkAway(m.Bands) {
		return fmt.Errorf("a new DSCP could move a packet into another slice (%w)", openflow.ErrBadBand)
	}
	r.UndoWith(g.setMeter(openflow.MeterConfig{Flags: m.Flags, ID: m.ID, Bands: m.Bands}, r.Fail))
	r.Stall() // Only so is the former one that which the switch has.
	return nil
}

func (g *guest) mayRemarkAway(bands []openflow.Band) bool {
	return g.s.plan.Space.Asks(packet.IPDSCP) &&
		slices.ContainsFunc(bands, func(b openflow.Band) bool { return b.Kind != openflow.BandDrop })
}

func (g *guest) setMeter(config openflow.MeterConfig, refused func(error)) (undo func()) {
	own, former, command := &meter{MeterConfig: config}, g.meters[config.ID], openflow.MeterAdd
	if former == nil {
		own.onSwitch = openflow.MeterID(g.s.meterIDs.take())
	} else {
		own.onSwitch, command = former.onSwitch, openflow.MeterModify
	}
	g.putMeter(own)
	g.lane.Command(&openflow.MeterMod{Command: command, Flags: own.Flags, ID: own.onSwitch, Bands: own.Bands}, refused)
	return func() {
		if g.meters[own.ID] == own && former != nil {
			g.putMeter(former)
		} else if g.meters[own.ID] == own {
			g.forgetMeter(own)
		}
		g.derive()
		g.s.commit(nil)
	}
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
		var undo func()
		undo = g.setMeter(flowtable.Policer(g.MaxKbps), func(err error) {
			g.unpoliced = err
			undo()
		})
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

// Meters implements [ofproxy.GroupSwitch].
func (g *guest) Meters() (meters []openflow.MeterConfig) {
	for id, own := range g.meters {
		if id != policerID {
			meters = append(meters, own.MeterConfig)
		}
	}
	return meters
}

func (g *guest) meterStats(r *ofproxy.Request, which openflow.MeterID) {
	numbers := map[openflow.MeterID]openflow.MeterID{}
	for _, own := range g.face.Meters(which) {
		numbers[g.meters[own.ID].onSwitch] = own.ID
	}
	ask(g, r, &openflow.MeterStatsRequest{ID: openflow.AllMeters}, func(reply *openflow.MeterStatsReply) {
		reply.Meters = renumbered(reply.Meters, numbers, func(s *openflow.MeterStats) *openflow.MeterID { return &s.ID })
	})
}
