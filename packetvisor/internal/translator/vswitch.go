package translator

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
)

// vswitch is a virtual switch. It outlasts its controller's connections, those of its physical switches, and changes to
// its network.
type vswitch struct {
	*virtual.Switch
	n     *network
	sites []*site
	born  time.Time
	// journal is nil until the switch has begun.
	journal   *journal.Journal
	isRetired bool

	face *ofproxy.Face
	// configured has what the controller has asked of the ports.
	configured map[openflow.PortNumber]openflow.PortConfig
	groups     map[openflow.GroupID]*ownGroup
	flood      ownGroup
	meters     map[openflow.MeterID]*ownMeter

	rules merge.Map
	// policies and uphill are what the rules were merged by.
	policies []virtual.Policy
	uphill   map[openflow.PortNumber]bool
	ladder   flowtable.Ladder
	serial   uint32
	// numbered has the rules by their serial numbers, and entries what the rows have become.
	numbered map[uint32]*merge.Rule
	entries  map[*merge.Row][]*entry
	// hops has, for some ports, a row of table 0 that goes by nothing else.
	hops map[openflow.PortNumber]*merge.Row
	// unconfirmed has the merged rows that a switch may yet refuse, with the requests that count on them.
	unconfirmed map[*merge.Row][]*ofproxy.Request
	timers      flowtable.Timers[*merge.Rule]
	// fanning has the rules that name a group beside other groups or outputs.
	fanning map[*merge.Rule]bool
	// asking has the rows with an entry that names the controller.
	asking map[*merge.Row]bool

	buffers ofrelay.Buffers[buffered]
	buffer  openflow.BufferID
	agedAt  time.Time
}

func newVswitch(n *network) *vswitch {
	v := &vswitch{
		n: n, born: time.Now(), configured: map[openflow.PortNumber]openflow.PortConfig{},
		groups: map[openflow.GroupID]*ownGroup{}, meters: map[openflow.MeterID]*ownMeter{},
		numbered: map[uint32]*merge.Rule{}, entries: map[*merge.Row][]*entry{}, hops: map[openflow.PortNumber]*merge.Row{},
		unconfirmed: map[*merge.Row][]*ofproxy.Request{}, fanning: map[*merge.Rule]bool{},
		asking: map[*merge.Row]bool{},
	}
	v.face = ofproxy.NewFace(&n.t.lock, v, ofproxy.Config{
		Name: "the virtual switch", Version: openflow.Version13, OnConnection: func(bool) { n.t.config.Changed() },
	})
	v.face.IsShared = true
	v.timers = flowtable.Timers[*merge.Rule]{Tick: tickTime, IsPolled: v.isPolled, Count: v.poll, End: v.end}
	return v
}

// call dials the controller for as long as one of the switch's sites is there, and hangs up otherwise.
func (v *vswitch) call() {
	if !v.isRetired && slices.ContainsFunc(v.sites, func(s *site) bool { return s.lane() != nil }) {
		v.face.Call(v.n.tenant)
	} else {
		v.face.Call(nil)
	}
}

// begin is for a switch that has been given its sites, anew or for the first time.
func (v *vswitch) begin() {
	v.showPorts()
	v.flood = ownGroup{slot: annex.FloodSlot}
	for _, port := range v.Ports {
		v.flood.Buckets = append(v.flood.Buckets,
			openflow.Bucket{Actions: []openflow.Action{openflow.Output{Port: openflow.PortNumber(port.Number)}}})
	}
	uphill := v.findUphill()
	if v.journal == nil || !reflect.DeepEqual(v.policies, v.n.Policies) || !maps.Equal(uphill, v.uphill) {
		merged := v.rules.Merges()
		v.policies, v.uphill = v.n.Policies, uphill
		v.rules.Follow(merge.PoliciesOf(v.policies, v.Name, v.isHop))
		if v.journal == nil || merged != v.rules.Merges() {
			v.ladder.Refit(0, flowtable.Rung(flowtable.Priorities/v.levels()-1))
		}
	}
	if v.journal == nil {
		v.revive()
	}
	v.removeMisfits()
	v.derive()
	v.rewriteJournal()
	v.call()
}

// removeMisfits is for the rules that have lost their table or their rung.
func (v *vswitch) removeMisfits() {
	v.removeWhere(func(rule *merge.Rule) bool {
		next, _ := flowtable.NextTable(rule.Instructions)
		_, hasRung := v.ladder.RungOf(rule.Priority)
		return !hasRung || !v.hasTable(max(rule.Table, next))
	}, openflow.RemovedByDelete)
}

// findUphill has the ends of the switch's links, and says of each whether it leads to a higher switch. In a big switch
// a packet may take many hops, so it has none.
func (v *vswitch) findUphill() map[openflow.PortNumber]bool {
	uphill, s, heights := map[openflow.PortNumber]bool{}, v.sites[0], v.n.t.plan.Heights
	for _, port := range s.Ports {
		if port.IsLink && len(v.sites) == 1 {
			uphill[port.Number] = heights[port.Peer] >= heights[s.host.id]
		}
	}
	return uphill
}

// isHop says where a row may go by the hop alone: see [virtual.Plan.Rank].
func (v *vswitch) isHop(turn merge.Turn) bool {
	from, comes := v.uphill[turn.In]
	to, goes := v.uphill[turn.Out]
	return comes && goes && (!from || !to)
}

// levels returns how many priorities of the physical switch each of the tenant's takes.
func (v *vswitch) levels() int {
	if v.rules.Merges() {
		return merge.Levels
	}
	return 1
}

func (v *vswitch) priorityOf(p openflow.Priority, level merge.Level) openflow.Priority {
	rung, _ := v.ladder.RungOf(p)
	return openflow.Priority(int(rung)*v.levels() + int(level)%v.levels())
}

// derive works out all that the switch has on the shelves anew.
func (v *vswitch) derive() {
	v.unsettleAll()
	v.rules.Touched, v.rules.Refined = nil, nil
	_ = v.measureGroups() // Each was measured when it was written.
	for rule := range v.rules.Rules.All() {
		if v.count(rule, 1); v.entries[rule.Row] == nil {
			v.settle(rule.Row)
		}
	}
	for _, s := range v.sites {
		s.rewire()
	}
}

// unsettleAll takes the rows off the shelves.
func (v *vswitch) unsettleAll() {
	for row := range v.entries {
		v.unsettle(row)
	}
	clear(v.hops)
	for _, s := range v.sites {
		s.rules = 0
		for _, in := range s.all {
			if in.passing = nil; in.hop != nil {
				s.leaveHop(in)
			}
		}
	}
}

func (v *vswitch) count(rule *merge.Rule, by int) {
	for _, s := range v.sites {
		if len(s.inletsOf(&rule.Match)) > 0 {
			s.rules += by
		}
	}
}

func (v *vswitch) unsettle(row *merge.Row) {
	for _, e := range v.entries[row] {
		e.site.entries--
		e.site.drop(e)
	}
	delete(v.entries, row)
	delete(v.asking, row)
}

// settle puts the entries of a row on the shelves, or takes them off if it is gone.
func (v *vswitch) settle(row *merge.Row) {
	v.unsettle(row)
	port := openflow.PortNumber(row.Match.Value.Get(packet.InPort))
	if row.References() == 0 {
		if v.hops[port] == row {
			delete(v.hops, port)
		}
		return
	} else if row.Level == merge.Hop && row.Table == 0 && v.hops[port] == nil {
		v.hops[port] = row
	}
	entries := make([]*entry, 0, 1)
	for _, s := range v.sites {
		entries = s.compile(entries, row)
	}
	if rule := row.Sole; rule != nil && rule.Idle > 0 && len(entries) == 1 {
		entries[0].idle, entries[0].flags = rule.Idle, entries[0].flags|openflow.SendFlowRemoved
	}
	for _, e := range entries {
		e.site.entries++
		e.site.put(e)
	}
	if v.entries[row] = entries; len(row.Indicators) > 0 || flowtable.AnyAction(row.Instructions, isToController) {
		v.asking[row] = true
	}
}

// settleTouched follows the last changes to the rules. The rows that have gone come first, since others may take their
// places.
func (v *vswitch) settleTouched() {
	touched := v.rules.Touched
	slices.SortStableFunc(touched, func(a, b *merge.Row) int { return min(a.References(), 1) - min(b.References(), 1) })
	for _, row := range touched {
		v.settle(row)
	}
	for _, rule := range v.rules.Refined {
		if rule.Row != nil {
			v.recordRule(rule)
		}
	}
	if v.rules.Shares() {
		v.reviewInlets(touched)
	}
	clear(touched)
	v.rules.Touched, v.rules.Refined = touched[:0], nil
}

func (v *vswitch) reviewInlets(touched []*merge.Row) {
	for _, s := range v.sites {
		for _, row := range touched {
			for _, in := range s.inletsOf(&row.Match) {
				if row.Table == 0 {
					s.review(in)
				}
			}
		}
	}
}

// retire hangs up for good.
func (v *vswitch) retire() {
	v.isRetired = true
	v.call()
}

// dismantle is for a switch that has left the plan.
func (v *vswitch) dismantle() {
	v.retire()
	for _, h := range v.n.t.hosts {
		if h.link != nil {
			delete(h.link.lanes, v)
		}
	}
	v.n.rules -= v.rules.Rules.Len()
	v.n.t.complainOfJournal(v.journal.Remove())
}

func (v *vswitch) tick(now time.Time) {
	const bufferTime = 4 * time.Second
	if v.isRetired {
		return
	} else if now.Sub(v.agedAt) > bufferTime {
		v.agedAt = now
		v.buffers.Age()
	}
	for _, s := range v.sites {
		s.relent(now)
	}
	if v.timers.Expire(now); len(v.unconfirmed) > 0 {
		rows := slices.Collect(maps.Keys(v.unconfirmed))
		v.Barrier(func() {
			for _, row := range rows {
				delete(v.unconfirmed, row)
			}
		})
	}
	if v.journal.IsDue(v.rules.Rules.Len() + len(v.groups)) {
		v.rewriteJournal()
	}
}

// lane returns the tenant's way to a site's switch, or nil if that is away.
func (s *site) lane() *ofrelay.Lane {
	if l := s.host.link; l != nil && l.isInStep && l.conn.Err() == nil {
		return l.laneOf(s.v)
	}
	return nil
}

// AppendWays implements [ofproxy.PacketSwitch].
func (v *vswitch) AppendWays(ways []ofproxy.Way) []ofproxy.Way {
	for _, s := range v.sites {
		if lane := s.lane(); lane != nil {
			ways = append(ways, lane)
		}
	}
	return ways
}

// Barrier waits only for the switches that are there.
func (v *vswitch) Barrier(done func()) { v.await((*ofrelay.Lane).Barrier, done) }

// confirmed is [vswitch.Barrier] for what can wait.
func (v *vswitch) confirmed(done func()) { v.await((*ofrelay.Lane).Confirmed, done) }

func (v *vswitch) await(each func(*ofrelay.Lane, func()), done func()) {
	all := ofrelay.NewCountdown(done)
	for _, s := range v.sites {
		if lane := s.lane(); lane != nil {
			each(lane, all.Add())
		}
	}
	all.Done()
}

// ask gives take the reply of a site's switch, if there is one.
func ask[Reply openflow.Message](s *site, all *ofrelay.Countdown, question openflow.Message, take func(Reply)) {
	if lane := s.lane(); lane != nil {
		ofrelay.Gather(lane, all, question, take)
	}
}
