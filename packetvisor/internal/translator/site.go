package translator

import (
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/internal/wrapping"
	"lightloom/packetvisor/virtual"
)

// site is one network on one physical switch.
type site struct {
	*wiring.Site
	n    *network
	host *host
	// v is nil if the site only relays.
	v     *vswitch
	ports map[openflow.PortNumber]*wiring.Port
	// inlets has those of each virtual port, all has them all, and odd those that are not plain.
	inlets   map[openflow.PortNumber][]*inlet
	all, odd []*inlet

	// wires has the entries that are neither an inlet's nor a row's.
	wires  []*entry
	groups map[openflow.GroupID]*group
	meters []*meter
	// rules counts those that concern the site, and entries what they have become.
	rules, entries int
	// trouble is why the switch lacks some of the wiring, and complaints counts its refusals of that.
	trouble    error
	complaints int
	throttle
}

// inlet is a lane by which packets come into a virtual switch.
type inlet struct {
	wiring.Lane
	port openflow.PortNumber
	// variant numbers the groups for its packets.
	variant uint32
	// isPlain says that the switch does right by its own rule that no packet leaves by the port that it came in by. That
	// is so unless the physical port has other virtual ones, or the virtual port other physical ones.
	isPlain bool
	entry   *entry
	// passing has the rows whose packets do not reach the tenant's tables, and hop the one of those that is left to a
	// shared entry.
	passing []*merge.Row
	hop     *merge.Row
}

func newSite(n *network, h *host, wired *wiring.Site) *site {
	s := &site{
		Site: wired, n: n, host: h, ports: map[openflow.PortNumber]*wiring.Port{},
		inlets: map[openflow.PortNumber][]*inlet{}, groups: map[openflow.GroupID]*group{},
	}
	s.limitPacketIns()
	lanes := map[openflow.PortNumber]int{}
	for _, port := range s.Ports {
		s.ports[port.Number] = port
		for _, lane := range port.Lanes {
			lanes[lane.Port]++
		}
	}
	for _, port := range s.Ports {
		for i, lane := range port.Lanes {
			if !port.IsRemote {
				s.addInlet(lane, port.Number, i, len(port.Lanes) == 1 && lanes[lane.Port] == 1)
			}
		}
	}
	if wired.Switch != nil {
		s.addInlet(wiring.Lane{Port: openflow.PortController, Tag: n.Tag}, annex.FromController, 1, true)
	}
	return s
}

func (s *site) addInlet(lane wiring.Lane, port openflow.PortNumber, index int, isPlain bool) {
	in := &inlet{Lane: lane, port: port, variant: uint32(port)<<1 | uint32(index), isPlain: isPlain}
	if s.inlets[port], s.all = append(s.inlets[port], in), append(s.all, in); !isPlain {
		s.odd = append(s.odd, in)
	}
}

func (s *site) cookie(serial uint32) openflow.Cookie {
	return annex.CookieOf(s.n.t.plan.Mark, s.FirstTable, serial)
}

func (s *site) put(e *entry) *entry {
	e.site = s
	s.host.edit().entries.Put(e)
	return e
}

func (s *site) drop(e *entry) { s.host.edit().entries.Drop(e) }

func (s *site) putGroup(id openflow.GroupID, depth int, kind openflow.GroupType, buckets ...openflow.Bucket) {
	groups := &s.host.edit().groups
	if former := s.groups[id]; former != nil {
		groups.Drop(former)
	}
	s.groups[id] = &group{openflow.GroupDescription{Kind: kind, ID: id, Buckets: buckets}, depth, s}
	groups.Put(s.groups[id])
}

// unwire takes all off the shelves but the rows.
func (s *site) unwire() {
	h := s.host.edit()
	for _, in := range s.all {
		if in.entry != nil {
			s.drop(in.entry)
		}
		in.entry = nil
	}
	for _, e := range s.wires {
		s.drop(e)
	}
	for _, g := range s.groups {
		h.groups.Drop(g)
	}
	for _, m := range s.meters {
		h.meters.Drop(m)
	}
	clear(s.groups)
	s.wires, s.meters = nil, nil
}

// rewire works out all but the rows anew.
func (s *site) rewire() {
	s.unwire()
	for _, relay := range s.Relays {
		s.wireRelay(relay)
	}
	if s.v == nil {
		return
	}
	for _, port := range s.Ports {
		s.wirePort(port)
	}
	s.wireGroups()
	s.wireMeters()
	for _, in := range s.all {
		s.review(in)
		for _, row := range in.passing { // A shortcut does not go by its port's group.
			s.v.settle(row)
		}
	}
}

func (s *site) wire(lane wiring.Lane, actions ...openflow.Action) {
	s.wires = append(s.wires, s.put(&entry{
		Place:  flowtable.Place{Match: wrapping.MatchOf(lane), Priority: annex.SortingPriority},
		cookie: s.cookie(annex.WiringSerial), instructions: []openflow.Instruction{openflow.ApplyActions(actions)},
	}))
}

func (s *site) queueing() []openflow.Action {
	if s.n.Queue == nil {
		return nil
	}
	return []openflow.Action{openflow.SetQueue{Queue: openflow.QueueID(*s.n.Queue)}}
}

func (s *site) wireRelay(r wiring.Relay) {
	pass := func(to wiring.Lane) []openflow.Action {
		actions := s.queueing()
		if to.Tag != r.From.Tag {
			actions = append(actions, openflow.SetField{Field: wrapping.TagField(to.Tag)})
		}
		return append(actions, wrapping.OutputFrom(r.From.Port, to.Port))
	}
	if r.Back == 0 {
		s.wire(r.From, pass(r.To)...)
		return
	}
	id := annex.FirstGroup | openflow.GroupID(r.From.Tag)<<1
	if r.From.Port > r.To.Port {
		id++
	}
	s.putGroup(id, 0, openflow.GroupFailover,
		openflow.Bucket{WatchPort: openflow.Some(r.To.Port), Actions: pass(r.To)},
		openflow.Bucket{WatchPort: openflow.Some(r.From.Port), Actions: pass(wiring.Lane{Port: r.From.Port, Tag: r.Back})})
	s.wire(r.From, openflow.Group{ID: id})
}

// portGroup returns the group that sends to a virtual port what has come in by a physical one.
func (s *site) portGroup(port *wiring.Port, in openflow.PortNumber) openflow.GroupID {
	turnsBack := slices.IndexFunc(port.Lanes, func(lane wiring.Lane) bool { return lane.Port == in })
	return annex.GroupID(s.FirstTable, annex.Slot(port.Number), uint32(1+turnsBack))
}

func (s *site) isMute(port *wiring.Port) bool {
	return port.Down || len(port.Lanes) == 0 ||
		s.v.configured[port.Number]&(openflow.PortDown|openflow.PortNoForward) != 0
}

// wirePort makes its groups, which put the tag back and pick the queue: one for each of its lanes that a packet may
// have come in by, and one for all other packets.
func (s *site) wirePort(port *wiring.Port) {
	for _, from := range append([]wiring.Lane{{}}, port.Lanes...) {
		kind, buckets := openflow.GroupIndirect, []openflow.Bucket(nil)
		for _, lane := range port.Lanes {
			out := wrapping.OutputFrom(from.Port, lane.Port)
			actions, needed := wrapping.Sending(lane.Tag, s.n.Tag, out, s.serviceTable())
			s.wireOnce(needed)
			buckets = append(buckets, openflow.Bucket{Actions: append(s.queueing(), actions...)})
			if len(port.Lanes) > 1 {
				kind, buckets[len(buckets)-1].WatchPort = openflow.GroupFailover, openflow.Some(lane.Port)
			}
		}
		if s.isMute(port) {
			kind, buckets = openflow.GroupFailover, nil
		} else if port.OnStandby {
			slices.Reverse(buckets)
		}
		s.putGroup(s.portGroup(port, from.Port), 0, kind, buckets...)
	}
	for _, tunnel := range port.Tunnels {
		s.wire(tunnel, append(wrapping.Unwrap(tunnel.Tag), openflow.Group{ID: s.portGroup(port, tunnel.Port)})...)
	}
}

// wireOnce is for entries of the service table, which other sites may have too.
func (s *site) wireOnce(flows []*flowtable.Flow) {
	for _, f := range flows {
		if !s.host.entries.Has(&f.Place, func(other *entry) bool { return other.site == s }) {
			e := &entry{Place: f.Place, instructions: f.Instructions}
			e.cookie = annex.CookieOf(s.n.t.plan.Mark, 0, annex.WiringSerial)
			s.wires = append(s.wires, s.put(e))
		}
	}
}

// serviceTable is not known before the switch has been read, and [site.rewire] comes after that.
func (s *site) serviceTable() openflow.TableID {
	if s.host.link == nil {
		return 0
	}
	return annex.ServiceTable(s.host.link.features.Tables)
}

// sort puts an inlet's entry into table 0, where it takes the tag off and says whose the packet is.
func (s *site) sort(in *inlet, priority openflow.Priority) {
	if in.entry != nil && in.entry.Priority == priority {
		return
	} else if in.entry != nil {
		s.drop(in.entry)
	}
	e := &entry{cookie: s.cookie(annex.WiringSerial)}
	e.Match, e.Priority = wrapping.MatchOf(in.Lane), priority
	if in.entry = s.put(e); s.isDeaf(in.port) {
		return
	} else if in.Tag != 0 {
		e.instructions = append(e.instructions, openflow.ApplyActions(wrapping.Unwrap(in.Tag)))
	} else if s.n.MaxKbps > 0 {
		e.instructions = append(e.instructions, openflow.Meter{ID: annex.MeterID(s.FirstTable, annex.PolicerSlot)})
	}
	e.instructions = append(e.instructions,
		openflow.WriteMetadata{Value: s.metadataOf(in), Mask: ^uint64(0)}, openflow.GotoTable{Table: s.FirstTable})
}

func (s *site) metadataOf(in *inlet) uint64 {
	metadata := annex.Marked | uint64(s.FirstTable)<<annex.TableShift | uint64(in.port)<<annex.PortShift
	if in.isPlain {
		metadata |= annex.PlainBit
	}
	return metadata
}

func (s *site) isDeaf(port openflow.PortNumber) bool {
	return s.isShut || s.v.configured[port]&(openflow.PortDown|openflow.PortNoReceive) != 0
}

func (s *site) wireMeters() {
	add := func(at annex.Slot, config openflow.MeterConfig) {
		config.ID = annex.MeterID(s.FirstTable, at)
		s.meters = append(s.meters, &meter{config, s})
		s.host.edit().meters.Put(s.meters[len(s.meters)-1])
	}
	if rate := s.n.MaxKbps; rate > 0 {
		add(annex.PolicerSlot, flowtable.Policer(rate))
	}
	for _, own := range s.v.meters {
		add(own.slot, own.MeterConfig)
	}
}

func (s *site) report() virtual.SiteReport {
	report := virtual.SiteReport{Rules: s.rules, Entries: s.entries, Wiring: len(s.wires) + len(s.all)}
	if s.trouble != nil {
		report.Trouble = s.trouble.Error()
	}
	if s.v != nil {
		report.Connected, report.LastRefusal = s.v.face.IsConnected(), s.v.face.Counts.LastRefusal
	}
	return report
}
