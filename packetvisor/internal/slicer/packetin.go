package slicer

import (
	"cmp"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/probe"
	"lightloom/topology"
)

const (
	// A burst of heavyBurst packet-ins is a sign of overload. The switch's only controller is then given up to
	// reliefPatience to catch up.
	heavyBurst     = 128
	reliefPatience = 10 * time.Millisecond
)

// arrivals is what a switch needs for its packet-ins.
type arrivals struct {
	early   early
	buffers ofrelay.Buffers[buffered]
	// burst counts those since the last flush, and belongs to the reading goroutine.
	burst int
	// These spare the fast path its allocations.
	copied  openflow.PacketIn
	headers packet.Bits
	only    packet.Pattern
	reading []*flowspace.Rule
	told    []flowspace.SliceID

	// throttled says until when the new flows of some regions are dropped.
	throttled map[*flowspace.Region]time.Time
	// strays is the allowance of the packets that nobody may see.
	exactDrops, strays *rate.Limiter
}

// buffered is a packet in the switch, and the rule whose writers may send it on.
type buffered struct {
	headers packet.Bits
	rule    *flowspace.Rule
}

// takeBuffer uses one up, if it is the slice's.
func (g *guest) takeBuffer(id openflow.BufferID) (packet.Bits, bool) {
	packet, known := g.s.buffers.Find(id)
	if known = known && packet.rule.Allows(g.ID); known {
		g.s.buffers.Forget(id)
	}
	return packet.headers, known
}

func (s *Switch) packetIn(m *openflow.PacketIn) *openflow.PacketOut {
	if s.config.Annex.PacketIn(m) {
		return nil
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.burst++; m.Buffer.Set {
		s.buffers.Forget(m.Buffer.Value)
		s.early.forget(m.Buffer.Value)
	}
	if s.received[openflow.TypePacketIn]++; s.isReady && !s.route(m) || !s.isReady && !s.early.keep(m) {
		s.dropped[openflow.TypePacketIn]++
	}
	return nil
}

// look reads the packet that is being routed.
func (s *Switch) look(m *openflow.PacketIn) {
	s.headers.Read(uint32(m.InPort), m.Data)
	s.only = packet.Only(&s.headers)
}

// route reports whether any slice was given the packet.
func (s *Switch) route(m *openflow.PacketIn) (given bool) {
	if s.look(m); s.headers.Get(packet.EthType) == uint64(packet.LLDP) {
		if frame, sound := probe.Parse(m.Data); sound {
			return s.routeProbe(m, frame)
		}
	}
	region := s.Plan.Space.Cover(&s.only)
	if s.told = s.told[:0]; region != nil {
		for _, id := range region.Rule.Writers {
			given = s.guests[id].offer(m, region.Rule) || given
		}
		s.told = append(s.told, region.Rule.Writers...)
	}
	isRefused := !given && len(s.told) > 0
	s.reading = s.Plan.Space.AppendReading(s.reading[:0], &s.only, region)
	for _, rule := range s.reading {
		for _, id := range rule.Readers {
			if !slices.Contains(s.told, id) {
				s.told, given = append(s.told, id), s.guests[id].offer(m, nil) || given
			}
		}
	}
	if isRefused || len(s.told) == 0 && !s.strays.Allow() {
		s.throttle(cmp.Or(region, unowned), m.Table)
	}
	return given
}

// routeProbe gives a slice's own LLDP frame back to it, and a stranger's to those that have asked for them.
func (s *Switch) routeProbe(m *openflow.PacketIn, frame probe.Frame) (given bool) {
	offer := func(g *guest) {
		if g == nil {
			return
		} else if g.Sees(m.InPort) {
			given = g.offer(m, nil) || given
		}
	}
	switch sender, original, isOurs := frame.Untagged(s.config.Mark); {
	case !isOurs:
		for _, g := range s.guests {
			if g.LLDP && (!g.IsProduction() || g.WritesTo(m.InPort)) {
				offer(g)
			}
		}
	case sender != 0:
		m.Data, m.TotalLength = original, uint16(len(original))
		offer(s.guests[flowspace.SliceID(sender)])
	default:
		if from, sound := frame.Origin(); sound {
			s.config.FoundLink(
				confine.Port{Switch: topology.DatapathID(from.Switch), Number: topology.PortNumber(from.Port)},
				confine.Port{Switch: s.ID, Number: topology.PortNumber(m.InPort)}, len(m.Data))
		}
		return true
	}
	return given
}

// offer is for a guest that may be nil. Only one that writes, by a rule that is not nil, is given the buffer.
func (g *guest) offer(m *openflow.PacketIn, by *flowspace.Rule) bool {
	if g == nil {
		return false
	} else if g.isAwaited() && by != nil {
		return g.keepEarly(m, by)
	}
	s, writes := g.s, by != nil
	out := &s.copied
	*out = *m
	g.explain(out)
	if !g.face.Wants(out) || g.IsDeaf(m.InPort) || g.Configured[m.InPort]&openflow.PortNoPacketIn != 0 ||
		writes && g.newFlows != nil && !g.newFlows.Allow() {
		g.face.Counts.Dropped[openflow.TypePacketIn]++
		return false
	}
	if !m.Buffer.Set || !writes || !s.buffers.Keep(m.Buffer.Value, buffered{s.headers, by}) {
		out.Buffer = openflow.Optional[openflow.BufferID]{}
	} else if out.Reason == openflow.PacketInNoMatch && s.Dialect.Version == openflow.Version10 {
		out.Data = out.Data[:min(len(out.Data), g.face.MissLength())]
	}
	g.face.Tell(out)
	return true
}

// explain gives a packet-in the reason and the cookie that the slice's own flows account for.
func (g *guest) explain(m *openflow.PacketIn) {
	s := g.s
	switch f := s.flows[m.Cookie]; {
	case m.Reason > openflow.PacketInAction:
	case s.Dialect.Version == openflow.Version10:
		if m.Reason == openflow.PacketInAction && !g.asksFor(&s.only) {
			m.Reason = openflow.PacketInNoMatch
		}
	case f != nil && f.g == g:
		f.Explain(m)
	case !g.IsProduction():
		m.Cookie = flowtable.NoCookie
	}
}

// asksFor reports whether one of the slice's flows may have sent a packet to the controller.
func (g *guest) asksFor(packet *packet.Pattern) bool {
	for _, f := range g.flows.Covering(packet) {
		if f.OutputsTo(openflow.PortController) {
			return true
		}
	}
	return false
}

// awaitRelief leaves packet-ins in the socket rather than drop them, where no other slice waits behind them.
func (s *Switch) awaitRelief() {
	heavy := s.burst >= heavyBurst
	if s.burst = 0; !heavy {
		return
	}
	for end := time.Now().Add(reliefPatience); s.isSwamped() && time.Now().Before(end); {
		select {
		case <-s.relief:
		case <-time.After(time.Millisecond):
		}
	}
}

func (s *Switch) isSwamped() bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, g := range s.guests {
		return len(s.guests) == 1 && g.face.IsConnected() && (s.buffers.Busy() || g.face.IsBehind())
	}
	return false
}
