package bridge

import (
	"time"

	"lightloom/openflow"
	"lightloom/testbeds/internal/wire"
)

const (
	maxMeters, maxBands = 1 << 16, 8

	meterUnits      = openflow.MeterKbps | openflow.MeterPackets
	knownMeterFlags = meterUnits | openflow.MeterBurst | openflow.MeterCounts
)

type meter struct {
	openflow.MeterConfig
	// spent is what each band's token bucket lacked at the time filled, in kilobits or in packets.
	spent  []float64
	filled wire.Time

	added  time.Duration
	total  openflow.BucketStats
	counts []openflow.BucketStats // by band
}

// passes goes by the time at which a frame was due, so that a busy machine makes no bursts.
func (m *meter) passes(bytes int, at wire.Time) bool {
	count(&m.total, bytes)
	elapsed := max(at-m.filled, 0)
	m.filled += elapsed
	cost := 1.0
	if m.Flags&openflow.MeterKbps != 0 {
		cost = float64(8*bytes) / 1000
	}
	exceeded := -1
	for i, band := range m.Bands {
		m.spent[i] = max(m.spent[i]-float64(band.Rate)*elapsed.Seconds(), 0)
		if m.spent[i]+cost <= float64(m.depth(band)) {
			m.spent[i] += cost
		} else if exceeded < 0 || band.Rate > m.Bands[exceeded].Rate {
			exceeded = i
		}
	}
	if exceeded >= 0 {
		count(&m.counts[exceeded], bytes)
	}
	return exceeded < 0
}

// depth is a second's worth unless the controller says otherwise, as in Open vSwitch.
func (m *meter) depth(band openflow.Band) uint32 {
	if m.Flags&openflow.MeterBurst != 0 && band.Burst != 0 {
		return band.Burst
	}
	return band.Rate
}

func (b *Bridge) writeMeter(mod *openflow.MeterMod) (removals []openflow.Message, err error) {
	old := b.meters[mod.ID]
	switch {
	case mod.Command > openflow.MeterDelete:
		return nil, refuse(openflow.ErrBadMeterCommand, "there is no command %d", mod.Command)
	case mod.Command == openflow.MeterDelete:
		return b.deleteMeters(mod.ID), nil
	case mod.ID == 0 || mod.ID > openflow.MaxMeter:
		return nil, refuse(openflow.ErrInvalidMeter, "the id %#x is reserved", mod.ID)
	case mod.Command == openflow.MeterAdd && old != nil:
		return nil, refuse(openflow.ErrMeterExists, "there is a meter %d", mod.ID)
	case mod.Command == openflow.MeterModify && old == nil:
		return nil, refuse(openflow.ErrUnknownMeter, "there is no meter %d", mod.ID)
	case old == nil && len(b.meters) >= maxMeters:
		return nil, refuse(openflow.ErrOutOfMeters, "the switch takes %d meters", maxMeters)
	}
	if err := checkMeter(mod); err != nil {
		return nil, err
	}
	m := &meter{
		MeterConfig: openflow.MeterConfig{Flags: mod.Flags, ID: mod.ID, Bands: mod.Bands}, added: b.clock.Now(),
		spent: make([]float64, len(mod.Bands)), counts: make([]openflow.BucketStats, len(mod.Bands)),
	}
	if old != nil {
		m.added, m.total = old.added, old.total
	}
	if b.meters == nil {
		b.meters = map[openflow.MeterID]*meter{}
	}
	b.meters[m.ID] = m
	return nil, nil
}

// checkKnown refuses a question about a meter that there is not.
func (b *Bridge) checkKnown(id openflow.MeterID) error {
	if id != openflow.AllMeters && b.meters[id] == nil {
		return refuse(openflow.ErrUnknownMeter, "there is no meter %d", id)
	}
	return nil
}

func checkMeter(mod *openflow.MeterMod) error {
	switch unit := mod.Flags & meterUnits; {
	case mod.Flags&^knownMeterFlags != 0 || unit == 0 || unit == meterUnits:
		return refuse(openflow.ErrBadMeterFlags, "the flags %#x are unknown, or do not name one unit", mod.Flags)
	case len(mod.Bands) > maxBands:
		return refuse(openflow.ErrOutOfBands, "a meter takes %d bands", maxBands)
	}
	for _, band := range mod.Bands {
		if band.Kind != openflow.BandDrop {
			return refuse(openflow.ErrBadBand, "a band can only drop")
		}
		if band.Rate == 0 {
			return refuse(openflow.ErrBadRate, "a band needs a rate")
		}
	}
	return nil
}

// deleteMeters takes the entries that use them too (6.6).
func (b *Bridge) deleteMeters(id openflow.MeterID) (removals []openflow.Message) {
	for _, m := range choose(b.meters, id, openflow.AllMeters) {
		delete(b.meters, m.ID)
		users := filter{meter: openflow.Some(m.ID)}
		removals = append(removals, b.delete(openflow.AllTables, &users, openflow.RemovedByDelete)...)
	}
	return removals
}
