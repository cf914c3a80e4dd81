package packetvisor_test

import (
	"slices"

	"pgregory.net/rapid"

	"lightloom/internal/packet/ofmatch"
	of "lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// scriptCookie is in the cookie of each rule of a script, and no command of one reaches a rule without it.
const scriptCookie of.Cookie = 1 << 32

// round is what a tenant writes, and what its hosts and its controller then send.
type round struct {
	steps   []step
	parcels []parcel
	sent    []step
}

// author makes up one tenant's rounds.
type author struct {
	*rapid.T
	tenant byte
	// wildness is how many steps in ten are no connection's.
	wildness int
	// added has all rules so far, since two of one priority must not overlap, and used the packets that they were for.
	added  map[topology.DatapathID][]*of.FlowMod
	used   []traffic
	serial uint16
}

type traffic struct {
	from virtual.Socket
	headers
}

// below is uniform, which rapid's own numbers are not.
func (a *author) below(n int) int {
	return int(rapid.Uint64().Draw(a.T, "n")*0x9e3779b97f4a7c15>>33+uint64(a.next())*0x9e3779b1>>7) % n
}

func (a *author) next() uint16     { a.serial++; return a.serial }
func (a *author) oneIn(n int) bool { return a.below(n) == 0 }

func oneOf[T any](a *author, values ...T) T { return values[a.below(len(values))] }

func (a *author) headers() headers {
	return headers{
		vlan: oneOf[uint16](a, 0, 0, 5), station: byte(a.below(len(hosts))), src: byte(a.below(2)),
		dstNet: byte(a.below(2)), srcPort: uint16(a.below(4)), dstPort: oneOf[uint16](a, 80, 81, 82), udp: a.oneIn(4),
	}
}

func (a *author) port(id topology.DatapathID) of.PortNumber {
	return oneOf(a, [][]of.PortNumber{1: {1, 2, 3}, hub: {1, 2, 3, 4}, 3: {1, 3}, 4: {1, 3}}[id]...)
}

func (a *author) round() (r round) {
	for range 24 {
		switch id := oneOf[topology.DatapathID](a, 1, hub, hub, 3, 4); {
		case a.below(10) >= a.wildness:
			r.steps = append(r.steps, a.connection()...)
		case a.oneIn(6):
			r.steps = append(r.steps, step{id, a.group(id)})
		case a.oneIn(4) && a.added[id] != nil:
			r.steps = append(r.steps, step{id, a.change(id)})
		default:
			r.steps = append(r.steps, step{id, a.rule(id)}, step{id, a.rule(id)})
		}
	}
	r.steps = slices.DeleteFunc(r.steps, a.isUndefined)
	frame := func(h headers) []byte {
		n := a.next()
		return label{0xfe, a.tenant, byte(n >> 8), byte(n)}.on(h.frame())
	}
	for range 32 {
		t := traffic{oneOf(a, hosts...), a.headers()}
		if a.used != nil && !a.oneIn(3) {
			t = oneOf(a, a.used...)
		}
		r.parcels = append(r.parcels, parcel{t.from, frame(t.headers)})
	}
	for range 4 {
		id := oneOf[topology.DatapathID](a, 1, hub, 3)
		out := &of.PacketOut{InPort: oneOf(a, of.PortController, a.port(id)), Data: frame(a.headers())}
		out.Actions = append(a.rewrites(nil), to(oneOf(a, of.PortTable, of.PortTable, of.PortFlood, a.port(id)))...)
		r.sent = append(r.sent, step{id, out})
	}
	return r
}

// connection mostly has few ends, so that rules merge, and mostly leads to the station's host, so that they may.
func (a *author) connection() []step {
	t := traffic{oneOf(a, alice, alice, amy, carol), a.headers()}
	if a.wildness == 0 {
		t.vlan, t.station = 0, 3
	}
	towards := hosts[t.station]
	if a.wildness > 0 && a.oneIn(5) {
		towards = oneOf(a, hosts...)
	}
	a.used = append(a.used, t)
	return connection(t.from, towards, t.headers)
}

// isUndefined reports whether a rule overlaps another of its priority, and otherwise notes it.
func (a *author) isUndefined(s step) bool {
	mod, is := s.mod.(*of.FlowMod)
	if !is || mod.Command != of.FlowAdd {
		return false
	}
	match := must(ofmatch.From(mod.Match))
	for _, other := range a.added[s.at] {
		if other.Table != mod.Table || other.Priority != mod.Priority {
			continue
		} else if theirs := must(ofmatch.From(other.Match)); theirs != match && theirs.Meets(&match) {
			return true
		}
	}
	mod.Cookie, a.added[s.at] = scriptCookie|of.Cookie(a.next()), append(a.added[s.at], mod)
	return false
}

func (a *author) match(id topology.DatapathID, table of.TableID) (m of.Match) {
	if a.oneIn(2) {
		m = append(m, of.InPort.Is(a.port(id)))
	}
	if table > 0 && a.oneIn(2) {
		m = append(m, of.Metadata.Masked(uint64(a.below(2)), 1))
	}
	h := a.headers()
	if a.oneIn(3) {
		m = append(m, of.EthDst.Is(mac(h.station)))
	}
	depth := a.below(4)
	if depth > 0 {
		m = append(m, ipv4)
	}
	if a.oneIn(3) {
		m = append(m, oneOf(a, vlan(5), of.VLANID.Is(of.VLANNone)))
	}
	if depth > 1 {
		m = append(m, oneOf(a, of.IPv4Src.Is(of.IPv4{10, 0, 0, h.src}), of.IPv4Dst.Prefix(of.IPv4{10, h.dstNet}, 16)))
	}
	if depth > 2 {
		m = append(m, tcp, of.TCPDst.Is(h.dstPort))
	}
	return m
}

// rewrites never gives a frame a second tag of the tenant's own.
func (a *author) rewrites(m of.Match) (actions []of.Action) {
	id, knowsVLAN := of.VLANID.Get(m)
	switch {
	case !knowsVLAN || a.oneIn(2):
	case id == of.VLANNone:
		pushed := oneOf[uint16](a, 5, 5, 3172, 3272) // The last two are the tenants' tags.
		actions = append(actions, of.PushVLAN{EthType: 0x8100}, of.SetField{Field: vlan(pushed)})
	default:
		actions = append(actions, of.PopVLAN{})
	}
	if a.oneIn(5) {
		actions = append(actions, of.SetField{Field: of.EthDst.Is(mac(byte(a.below(len(hosts)))))})
	}
	if slices.Contains(m, ipv4) && a.oneIn(4) {
		actions = append(actions, oneOf[of.Action](a, of.DecrementTTL{},
			of.SetField{Field: of.IPv4Src.Is(of.IPv4{10, 0, 0, byte(a.below(2))})}))
	}
	return actions
}

// sink sends a packet somewhere, perhaps by one of the first groups.
func (a *author) sink(id topology.DatapathID, groups int) []of.Action {
	if groups > 0 && a.oneIn(5) {
		return []of.Action{of.Group{ID: of.GroupID(a.below(groups))}}
	} else if a.oneIn(3) {
		return to(oneOf(a, of.PortIngress, of.PortFlood, of.PortAll, of.PortController))
	}
	return to(a.port(id))
}

const scriptGroups = 3

// group may be refused, since it exists or does not, or for the sake of one that it leads to.
func (a *author) group(id topology.DatapathID) *of.GroupMod {
	m := &of.GroupMod{ID: of.GroupID(a.below(scriptGroups)), Command: oneOf(a, of.GroupAdd, of.GroupModify)}
	if m.ID == scriptGroups-1 && a.oneIn(3) {
		m.Command = of.GroupDelete
		return m
	}
	buckets := 1
	if m.Kind = oneOf(a, of.GroupAll, of.GroupIndirect, of.GroupFailover); m.Kind != of.GroupIndirect {
		buckets = a.below(3)
	}
	for range buckets {
		b := of.Bucket{Actions: append(a.rewrites(nil), a.sink(id, int(m.ID))...)}
		if m.Kind == of.GroupFailover {
			b.WatchPort = of.Some(a.port(id))
		}
		m.Buckets = append(m.Buckets, b)
	}
	return m
}

func (a *author) instructions(id topology.DatapathID, table of.TableID, m of.Match) (all []of.Instruction) {
	switch a.below(8) {
	case 0:
		return nil
	case 1:
		return []of.Instruction{of.ApplyActions(to(of.PortController))}
	case 2, 3:
		return []of.Instruction{of.ApplyActions(append(a.rewrites(m), a.sink(id, scriptGroups)...))}
	}
	if a.oneIn(2) {
		all = append(all, of.ApplyActions(slices.Concat(a.sink(id, scriptGroups), a.rewrites(m), a.sink(id, 0))))
	}
	if a.oneIn(5) {
		all = append(all, of.ClearActions{})
	}
	if a.oneIn(2) {
		all = append(all, of.WriteActions(append(a.rewrites(nil), a.sink(id, scriptGroups)...)))
	}
	if all = append(all, of.WriteMetadata{Value: uint64(a.below(4)), Mask: 3}); table < starTables-1 {
		all = append(all, of.GotoTable{Table: table + 1 + of.TableID(a.below(int(starTables-1-table)))})
	}
	return all
}

func (a *author) rule(id topology.DatapathID) *of.FlowMod {
	table := oneOf[of.TableID](a, 0, 0, 0, 1, 1, 2)
	m := a.match(id, table)
	priority := oneOf(a, 100, of.Priority(2+a.below(97)), of.Priority(90+a.below(20)), of.Priority(2+a.below(65000)))
	return in(table, priority, m, a.instructions(id, table, m)...)
}

func (a *author) change(id topology.DatapathID) *of.FlowMod {
	m := *oneOf(a, a.added[id]...)
	m.Command = oneOf(a, of.FlowModify, of.FlowModifyStrict, of.FlowDelete, of.FlowDeleteStrict)
	if m.Cookie, m.CookieMask = scriptCookie, scriptCookie; m.Command <= of.FlowModifyStrict {
		m.Instructions = a.instructions(id, m.Table, m.Match)
	} else if m.Instructions = nil; m.Command == of.FlowDelete && a.oneIn(2) {
		m.Match, m.OutPort = m.Match[:min(1, len(m.Match))], of.Some(a.port(id))
	}
	return &m
}

// policies mixes the types.
func (a *author) policies() (policies []virtual.Policy) {
	matches := []packet.Selector{
		{}, {TCPDst: "80"}, {TPPort: "81"}, {IPSrc: "10.0.0.1"}, {IPDst: "10.1.0.0/16"}, {InPort: "1"}, {VLAN: "5"},
	}
	for range 1 + a.below(3) {
		policies = append(policies, virtual.Policy{
			Switch: oneOf(a, "", "", "v1", "v2"), Match: oneOf(a, matches...), Type: oneOf(a, virtual.Types...),
			Priority: int64(a.below(3)),
		})
	}
	return append(policies, everywhere(oneOf(a, virtual.Types[:3]...)))
}

// script is all that one tenant does.
type script struct {
	mixed  []virtual.Policy
	rounds []round
}

func scriptsOf(tenant byte, wildness, rounds int) *rapid.Generator[script] {
	return rapid.Custom(func(t *rapid.T) (s script) {
		a := &author{T: t, tenant: tenant, wildness: wildness, added: map[topology.DatapathID][]*of.FlowMod{}}
		for range rounds {
			s.rounds = append(s.rounds, a.round())
		}
		for id := topology.DatapathID(1); id <= 4; id++ {
			miss := with(flow(1, nil, to(of.PortController)...), func(m *of.FlowMod) { m.Cookie = scriptCookie })
			first := []step{{id, miss}}[:a.below(2)]
			for group := range of.GroupID(scriptGroups) {
				first = append(first, step{id, groupOf(of.GroupAdd, group, a.sink(id, int(group)))})
			}
			s.rounds[0].steps = append(first, s.rounds[0].steps...)
		}
		s.mixed = a.policies()
		return s
	})
}

func onlyAsks(f *of.FlowStats) bool {
	return (&flowtable.Flow{Instructions: f.Instructions}).OnlyAsks()
}
