package translator

import (
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/internal/ofmatch"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/virtual"
)

// sharedHop is an entry in table 0 that passes the packets of several networks from one port to another with their
// tags on. It outranks only the inlets that yield to it. Since a tag is one network's everywhere, it may take a packet
// astray, but never to another tenant.
type sharedHop struct {
	entry *entry
	passage
	users int
	// isRefused says that the switch would not have it.
	isRefused bool
}

// passage is what rows must have in common to share an entry.
type passage struct {
	// kind has the Ethernet type, or nothing.
	kind flowspace.Pattern
	to   openflow.PortNumber
}

// on returns the packets of a passage that come in by a virtual port.
func (p passage) on(port openflow.PortNumber) *ofmatch.Match {
	return &ofmatch.Match{Pattern: p.kind.With(flowspace.InPort, uint64(port))}
}

// isBare reports whether a port is the network's link on one cable, with its own VLAN tag, and needs nothing done.
func (s *site) isBare(port *wiring.Port) bool {
	return port != nil && port.IsLink && !s.isMute(port) && !s.isDeaf(port.Number) && s.n.Queue == nil &&
		s.n.Encapsulation == virtual.VLAN && len(port.Lanes) == 1 && port.Lanes[0].Tag == s.n.Tag
}

// passageOf reports false for a row, which may be nil, that needs a look behind the tag.
func (s *site) passageOf(row *merge.Row) (p passage, _ bool) {
	if row == nil || !row.MayShare() || row.Match.Mask.Get(flowspace.VLAN) != 0 {
		return p, false
	}
	actions := row.Instructions[0].(openflow.ApplyActions)
	out, _ := flowtable.PortOf(actions[0])
	if len(actions) > 1 || !s.isBare(s.ports[out]) || row.Match.Is(flowspace.InPort, uint64(out)) {
		return p, false
	}
	p.kind, p.to = row.Match.Pattern, s.ports[out].Lanes[0].Port
	p.kind.Put(flowspace.InPort, 0, 0)
	return p, true
}

// review settles whether an inlet shares its port's hop, yields to it, or keeps all its packets.
func (s *site) review(in *inlet) {
	rules, row := &s.v.rules, s.v.hops[in.port]
	mayYield := rules.Shares() && s.isBare(s.ports[in.port])
	wanted, shares := s.passageOf(row)
	hop := s.host.hops[in.Port]
	shares = shares && mayYield && rules.Yields(wanted.on(in.port), row) &&
		(hop == nil || hop.passage == wanted && !hop.isRefused)
	if in.hop != nil && (!shares || in.hop != row) {
		left := in.hop
		s.leaveHop(in)
		s.v.settle(left)
	}
	if shares && in.hop == nil {
		s.joinHop(in, row, wanted)
	}
	hop = s.host.hops[in.Port]
	if shares || mayYield && rules.SharesAll() && (hop == nil || rules.Yields(hop.on(in.port), nil)) {
		s.sort(in, yieldingPriority)
	} else {
		s.sort(in, sortingPriority)
	}
}

func (s *site) joinHop(in *inlet, row *merge.Row, p passage) {
	h, plan := s.host, s.n.t.plan
	in.hop = row
	s.v.settle(row)
	if hop := h.hops[in.Port]; hop != nil {
		hop.users++
		return
	}
	e := &entry{
		cookie:       cookieOf(plan.Mark, 0, mergedSerial),
		instructions: []openflow.Instruction{openflow.ApplyActions{openflow.Output{Port: p.to}}},
	}
	e.Priority, e.Match.Pattern = hopPriority, plan.VLANs.Pattern().And(&p.kind).With(flowspace.InPort, uint64(in.Port))
	h.hops[in.Port] = &sharedHop{entry: e, passage: p, users: 1}
	h.edit().entries.put(e.Place, e)
	h.reviewPort(in.Port, in)
}

func (s *site) leaveHop(in *inlet) {
	hop := s.host.hops[in.Port]
	if in.hop, hop.users = nil, hop.users-1; hop.users == 0 && !hop.isRefused {
		delete(s.host.hops, in.Port)
		s.host.edit().entries.drop(hop.entry.Place, hop.entry)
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

// stopSharing gives each network an entry of its own in the place of one that the switch has refused.
func (h *host) stopSharing(refused *entry) {
	port := openflow.PortNumber(refused.Match.Value.Get(flowspace.InPort))
	if hop := h.hops[port]; hop != nil && hop.entry == refused {
		hop.isRefused = true
		h.reviewPort(port, nil)
		delete(h.hops, port)
		h.edit().entries.drop(refused.Place, refused)
	}
}

// sharing returns the inlet that has left a row to a shared entry, or nil.
func (s *site) sharing(row *merge.Row) *inlet {
	if row.Level != merge.Hop {
		return nil
	}
	inlets := s.inletsOf(&row.Match)
	if i := slices.IndexFunc(inlets, func(in *inlet) bool { return in.hop == row }); i >= 0 {
		return inlets[i]
	}
	return nil
}
