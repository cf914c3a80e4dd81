package slicer

import (
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
)

// idPool has the numbers of groups, or of meters, that are in use on the switch. One is not given out again before the
// switch has confirmed its deletion.
type idPool struct {
	taken map[uint32]bool
	// spent are deleted after the next commit, in their order. refused wait for the next tick.
	spent, refused []uint32
}

func (p *idPool) take() uint32 {
	for id := uint32(1); ; id++ {
		if !p.taken[id] {
			p.taken[id] = true
			return id
		}
	}
}

// free is for a number that the switch does not have, and spend for one that it may.
func (p *idPool) free(id uint32)  { delete(p.taken, id) }
func (p *idPool) spend(id uint32) { p.spent = append(p.spent, id) }

func (p *idPool) retry() { p.spent, p.refused = append(p.spent, p.refused...), nil }

// dropSpent waits for the entries to let go of them, or the switch would remove those too.
func (p *idPool) dropSpent(lane *ofrelay.Lane, drop func(id uint32, refused func(error))) {
	spent := p.spent
	if p.spent = nil; spent == nil {
		return
	}
	lane.Barrier(nil)
	stays := map[uint32]bool{}
	for _, id := range spent {
		drop(id, func(err error) { stays[id] = !ofrelay.IsAbsent(err) })
	}
	lane.Barrier(func() {
		for _, id := range spent {
			if stays[id] {
				p.refused = append(p.refused, id)
			} else {
				p.free(id)
			}
		}
	})
}

func (s *Switch) dropSpent(lane *ofrelay.Lane) {
	s.groupIDs.dropSpent(lane, func(id uint32, refused func(error)) { lane.DeleteGroup(openflow.GroupID(id), refused) })
	s.meterIDs.dropSpent(lane, func(id uint32, refused func(error)) {
		lane.Command(&openflow.MeterMod{Command: openflow.MeterDelete, ID: openflow.MeterID(id)}, refused)
	})
}
