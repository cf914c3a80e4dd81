package translator

import (
	"slices"

	"lightloom/internal/lists"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/internal/wrapping"
	"lightloom/packetvisor/virtual"
)

// sharedHop is an entry in table 0 that passes the packets of several networks from one port to another with their
// tags on. It outranks only the inlets that yield to it. Since a tag is one network's everywhere, it may take a packet
// astray, but never to another tenant. So a tag must not be given out again while any switch still has it.
type sharedHop struct {
	entry *entry
	passage
	users int
}

// passage is what rows must have in common to share an entry.
type passage struct {
	// kind has the Ethernet type, or nothing.
	kind packet.Pattern
	to   openflow.PortNumber
}

// on returns the packets of a passage that come in by a virtual port.
func (p passage) on(port openflow.PortNumber) *ofmatch.Match {
	return &ofmatch.Match{Pattern: p.kind.With(packet.InPort, uint64(port))}
}

// isBare reports whether a port is the network's link on one cable, with its own VLAN tag, and needs nothing done.
func (s *site) isBare(port *wiring.Port) bool {
	return port != nil && port.IsLink && !s.isMute(port) && !s.isDeaf(port.Number) && s.n.Queue == nil &&
		s.n.Encapsulation == virtual.VLAN && len(port.Lanes) == 1 && port.Lanes[0].Tag == s.n.Tag
}

// kindOf returns the Ethernet type of a row's packets, if it has one.
func kindOf(row *merge.Row) (kind packet.Pattern) {
	value, mask := row.Match.Get(packet.EthType)
	kind.Put(packet.EthType, value, mask)
	return kind
}

// mayPass reports whether a row, which may be nil, can be matched before the network's tag is off.
func mayPass(row *merge.Row) bool {
	return row != nil && row.MayShare() && row.Level <= merge.End && len(row.Indicators) == 0 &&
		row.Match.Mask.Get(packet.VLANID) == 0 && row.Match.Mask.Get(packet.InPort) != 0
}

// passageOf reports whether a row, which may be nil, needs nothing but an output with the tag left on.
func (s *site) passageOf(row *merge.Row) (p passage, _ bool) {
	if !mayPass(row) {
		return p, false
	}
	actions := row.Instructions[0].(openflow.ApplyActions)
	out, _ := flowtable.PortOf(actions[0])
	if len(actions) > 1 || !s.isBare(s.ports[out]) || row.Match.Is(packet.InPort, uint64(out)) {
		return p, false
	}
	return passage{kindOf(row), s.ports[out].Lanes[0].Port}, true
}

// maxShortcuts is how many of an inlet's rows may stand in table 0. It bounds the work of a review.
const maxShortcuts = 16

// passing returns an inlet's rows for one kind of packet, if all of those can stand in table 0. The kind is that of the
// port's shared entry, or of the row that may become it, and else the likeliest.
func (s *site) passing(in *inlet) []*merge.Row {
	kind := packet.Pattern{}.With(packet.EthType, packet.IPv4)
	if hop := s.host.hops[in.Port]; hop != nil {
		kind = hop.kind
	} else if row := s.v.hops[in.port]; row != nil {
		kind = kindOf(row)
	}
	rows, _ := s.v.rules.Merged(passage{kind: kind}.on(in.port), maxShortcuts)
	if slices.ContainsFunc(rows, func(row *merge.Row) bool { return !mayPass(row) || kindOf(row) != kind }) {
		return nil
	}
	return rows
}

// review settles whether an inlet keeps all its packets for the tenant's tables, or yields some to entries in table 0:
// to the port's shared one, and to shortcuts for the rows that differ from that.
func (s *site) review(in *inlet) {
	rules, was := &s.v.rules, in.passing
	mayYield := rules.Shares() && !s.host.isCrowded && s.isBare(s.ports[in.port])
	in.passing = nil
	if mayYield {
		in.passing = s.passing(in)
	}
	row, hop := s.v.hops[in.port], s.host.hops[in.Port]
	wanted, shares := s.passageOf(row)
	shares = shares && slices.Contains(in.passing, row) && (hop == nil || hop.passage == wanted)
	moved := slices.Concat(lists.Without(was, in.passing), lists.Without(in.passing, was))
	if in.hop != nil && (!shares || in.hop != row) {
		moved = append(moved, in.hop)
		s.leaveHop(in)
	}
	if shares && in.hop == nil {
		moved = append(moved, row)
		s.joinHop(in, row, wanted)
	}
	for _, row := range moved {
		s.v.settle(row)
	}
	if in.passing != nil || mayYield && rules.SharesAll() && s.isIndifferent(in) {
		s.sort(in, annex.YieldingPriority)
	} else {
		s.sort(in, annex.SortingPriority)
	}
}

// isIndifferent reports whether the tenant has decided nothing about the packets of the shared entry at an inlet.
func (s *site) isIndifferent(in *inlet) bool {
	hop := s.host.hops[in.Port]
	if hop == nil {
		return true
	}
	_, hasNoRow := s.v.rules.Merged(hop.on(in.port), 0)
	return hasNoRow
}

// shortcut returns the entry in table 0 of a row that an inlet passes on.
func (s *site) shortcut(in *inlet, row *merge.Row) *entry {
	p, keepsTag := s.passageOf(row)
	e := &entry{row: row, site: s, cookie: s.cookie(annex.MergedSerial), instructions: p.instructions()}
	if !keepsTag {
		actions := s.actions(row.Instructions[0].(openflow.ApplyActions), in, listed)
		e.instructions[0] = openflow.ApplyActions(append(wrapping.Unwrap(in.Tag), actions...))
	}
	e.Match.Pattern = row.Match.With(packet.InPort, uint64(in.Port)).And(new(wrapping.MatchOf(in.Lane).Pattern))
	if e.Priority = annex.SortingPriority; row.Level == merge.Hop {
		e.Priority = annex.OwnHopPriority
	}
	return e
}

func (p passage) instructions() []openflow.Instruction {
	return []openflow.Instruction{openflow.ApplyActions{openflow.Output{Port: p.to}}}
}

func (s *site) joinHop(in *inlet, row *merge.Row, p passage) {
	h, plan := s.host, s.n.t.plan
	in.hop = row
	if hop := h.hops[in.Port]; hop != nil {
		hop.users++
		return
	}
	e := &entry{cookie: annex.CookieOf(plan.Mark, 0, annex.MergedSerial), instructions: p.instructions()}
	e.Priority = annex.HopPriority
	e.Match.Pattern = plan.VLANs.Pattern().And(&p.kind).With(packet.InPort, uint64(in.Port))
	h.hops[in.Port] = &sharedHop{entry: e, passage: p, users: 1}
	h.edit().entries.Put(e)
	h.reviewPort(in.Port, in)
}

func (s *site) leaveHop(in *inlet) {
	hop := s.host.hops[in.Port]
	in.hop, hop.users = nil, hop.users-1
	if hop.users == 0 {
		delete(s.host.hops, in.Port)
		s.host.edit().entries.Drop(hop.entry)
	}
}

// reviewPort is for the inlets that are wired at a physical port, but for one.
func (h *host) reviewPort(port openflow.PortNumber, except *inlet) {
	for _, s := range h.sites {
		for _, in := range s.all {
			if in.Port == port && in != except && in.entry != nil {
				s.review(in)
			}
		}
	}
}

// firstTableRefused moves all rows back to the tenants' tables, since table 0 may be full. An inlet that was changing
// its priority has lost its old entry, so the new one is written again, into the room that this has left.
func (h *host) firstTableRefused(e *entry, err error) {
	h.isCrowded = true
	for _, s := range h.sites {
		for _, in := range s.all {
			s.review(in)
		}
	}
	h.t.commit(nil) // The inlets that move now must not take that room.
	switch now := h.entries.Top(&e.Place); {
	case now == nil:
	case now == e && e.isRetried:
		h.entries.Refused(e, false)
		now.site.complain(err)
	default:
		now.isRetried = true
		h.edit().entries.Lost(&e.Place)
	}
}

// passer returns the inlet that passes a row's packets on in table 0, or nil.
func (s *site) passer(row *merge.Row) *inlet {
	if row.Level > merge.End || row.Match.Mask.Get(packet.InPort) == 0 {
		return nil
	}
	inlets := s.inletsOf(&row.Match)
	if i := slices.IndexFunc(inlets, func(in *inlet) bool { return slices.Contains(in.passing, row) }); i >= 0 {
		return inlets[i]
	}
	return nil
}
