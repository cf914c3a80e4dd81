package slicer

import (
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
)

const (
	// grace is the time that a controller has to connect. Until then its first packets are kept for it, and its new
	// flows are not dropped.
	grace = 2 * time.Second
	// maxEarly is how many packets wait for a switch to be read, and for each controller.
	maxEarly = 64
)

// early has packet-ins that have come too soon.
type early []openflow.PacketIn

// keep reports whether there was room.
func (e *early) keep(m *openflow.PacketIn) bool {
	if len(*e) >= maxEarly {
		return false
	}
	kept := *m
	kept.Data, kept.Context = slices.Clone(m.Data), slices.Clone(m.Context)
	*e = append(*e, kept)
	return true
}

// forget is for a buffer that the switch has filled anew.
func (e *early) forget(id openflow.BufferID) {
	*e = slices.DeleteFunc(*e, func(m openflow.PacketIn) bool { return m.Buffer == openflow.Some(id) })
}

// keepEarly notes the buffer too, so that it is seen if the switch gives that to another packet meanwhile.
func (g *guest) keepEarly(m *openflow.PacketIn, by *flowspace.Rule) bool {
	isKept := g.early.keep(m)
	if isKept && m.Buffer.Set {
		g.s.buffers.Keep(m.Buffer.Value, buffered{g.s.headers, by})
	}
	return isKept
}

func (g *guest) isAwaited() bool { return !g.greeted && time.Since(g.since) < grace }

// routeEarly is for a switch that has just been read.
func (s *Switch) routeEarly() {
	for i := range s.early {
		s.route(&s.early[i])
	}
	s.early = nil
}

// catchUp is for a controller that has just learnt who the switch is.
func (g *guest) catchUp() {
	g.greeted = true
	for i := range g.early {
		m := &g.early[i]
		g.s.look(m)
		if held, _ := g.s.buffers.Find(m.Buffer.Value); held.headers != g.s.headers {
			if m.Buffer.Set && len(m.Data) < int(m.TotalLength) {
				continue
			}
			m.Buffer = openflow.Optional[openflow.BufferID]{}
		}
		if r := g.s.Plan.Space.Cover(&g.s.only); r != nil && r.Rule.Allows(g.ID) && time.Since(g.since) < grace {
			g.offer(m, r.Rule)
		}
	}
	g.early = nil
}
