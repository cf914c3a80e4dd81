package translator

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/virtual"
)

// maxBuckets is for one group, and maxChain is how many may lead to one another. maxReach bounds the buckets that one
// packet meets in such a chain, which Open vSwitch does not.
const maxBuckets, maxChain, maxReach = 256, 8, 2048

// ownGroup is one as the tenant wrote it. On a physical switch it has a variant for the plain inlets, and one for each
// other.
type ownGroup struct {
	openflow.GroupDescription
	slot annex.Slot
	born time.Time
	// depth counts the groups that it leads through. If one of those sends back to the ingress port, no inlet is plain to
	// it. asks says that one sends to the controller.
	depth           int
	reach           int
	turnsBack, asks bool
}

func (g *ownGroup) actions(yield func(openflow.Action) bool) {
	for _, bucket := range g.Buckets {
		for _, action := range bucket.Actions {
			if !yield(action) {
				return
			}
		}
	}
}

// leadsTo yields the groups that one hands packets to, or watches.
func (g *ownGroup) leadsTo(yield func(openflow.GroupID) bool) {
	for _, bucket := range g.Buckets {
		if bucket.WatchGroup.Set && !yield(bucket.WatchGroup.Value) {
			return
		}
	}
	for action := range g.actions {
		if next, is := action.(openflow.Group); is && !yield(next.ID) {
			return
		}
	}
}

func (v *vswitch) turnsBack(action openflow.Action) bool {
	next, isGroup := action.(openflow.Group)
	return isGroup && v.groups[next.ID].turnsBack || isOutputTo(action, openflow.PortIngress)
}

// measureGroups works out their depths, and says why those will not do.
func (v *vswitch) measureGroups() (err error) {
	const underWay = -1
	var measure func(*ownGroup)
	measure = func(g *ownGroup) {
		switch g.depth {
		case underWay:
			err = openflow.ErrGroupLoop
		case 0:
			g.depth = underWay
			deepest := 0
			for action := range g.actions {
				g.asks = g.asks || isToController(action)
			}
			for id := range g.leadsTo {
				measure(v.groups[id])
				deepest, g.asks = max(deepest, v.groups[id].depth), g.asks || v.groups[id].asks
			}
			g.depth, g.reach = deepest+1, v.reachOf(g)
			g.turnsBack = slices.ContainsFunc(slices.Collect(g.actions), v.turnsBack)
			err = cmp.Or(err, g.checkSize())
		}
	}
	for _, g := range v.groups {
		g.depth, g.asks = 0, false
	}
	for _, g := range v.groups {
		measure(g)
	}
	for rule := range v.fanning {
		err = cmp.Or(err, v.fanOfRule(rule.Instructions).check(openflow.ErrOutOfBuckets))
	}
	return err
}

// reachOf counts the buckets that a packet may meet, up to one too many.
func (v *vswitch) reachOf(g *ownGroup) (reach int) {
	for _, bucket := range g.Buckets {
		behind := max(1, v.fanOf(fan{}, bucket.Actions).reach)
		if g.Kind == openflow.GroupAll {
			behind += reach
		}
		reach = min(max(reach, behind), maxReach+1)
	}
	return reach
}

// fan is how far some actions spread a packet.
type fan struct {
	// reach counts their outputs and the buckets of their groups, and parts their outputs and groups.
	reach, groups, parts int
}

// mayGrow reports whether they name a group beside anything else that counts.
func (f fan) mayGrow() bool { return f.groups > 0 && f.parts > 1 }

func (v *vswitch) fanOf(f fan, actions []openflow.Action) fan {
	const flood = 32 // whatever the ports, so that no rule gets too large when one is added
	for _, action := range actions {
		switch a := action.(type) {
		case openflow.Group:
			f.reach, f.groups, f.parts = f.reach+v.groups[a.ID].reach, f.groups+1, f.parts+1
		case openflow.Output:
			f.reach, f.parts = f.reach+1, f.parts+1
			if a.Port == openflow.PortFlood || a.Port == openflow.PortAll {
				f.reach += flood - 1
			}
		}
	}
	return f
}

func (v *vswitch) fanOfRule(instructions []openflow.Instruction) (f fan) {
	for _, instruction := range instructions {
		f = v.fanOf(f, flowtable.ActionsIn(instruction))
	}
	return f
}

func (f fan) check(code openflow.ErrorCode) error {
	if f.reach > maxReach {
		return fmt.Errorf("a packet may meet %d outputs and buckets (%w)", maxReach, code)
	}
	return nil
}

func (g *ownGroup) checkSize() error {
	if g.depth > maxChain {
		return fmt.Errorf("%d groups may lead to one another (%w)", maxChain, openflow.ErrChainingUnsupported)
	} else if g.reach > maxReach {
		return fmt.Errorf("a packet may meet %d in a chain of groups (%w)", maxReach, openflow.ErrOutOfBuckets)
	}
	return nil
}

// variantOf returns the group for the packets of an inlet or, with nil, of any plain one.
func (s *site) variantOf(g *ownGroup, in *inlet) openflow.GroupID {
	if in == nil || in.isPlain && !g.turnsBack {
		return annex.GroupID(s.FirstTable, g.slot, 0)
	}
	return annex.GroupID(s.FirstTable, g.slot, in.variant)
}

func (s *site) wireGroups() {
	s.putGroup(annex.GroupID(s.FirstTable, annex.NowhereSlot, 0), 0, openflow.GroupAll)
	s.putGroup(annex.GroupID(s.FirstTable, annex.ControllerSlot, 0), 0, openflow.GroupIndirect,
		openflow.Bucket{Actions: s.appendAsking(nil)})
	s.wireGroup(&s.v.flood)
	for _, g := range s.v.groups {
		s.wireGroup(g)
	}
}

func (s *site) wireGroup(g *ownGroup) {
	inlets := s.odd
	if g.turnsBack {
		inlets = s.all
	}
	for _, in := range append([]*inlet{nil}, inlets...) {
		buckets := slices.Clone(g.Buckets)
		for i := range buckets {
			s.watch(&buckets[i])
			buckets[i].Actions = s.actions(buckets[i].Actions, in, inBucket)
		}
		s.putGroup(s.variantOf(g, in), 1+g.depth, g.Kind, buckets...)
	}
}

// watch has a bucket watch the physical port of a virtual one or, if that has several or none, its group.
func (s *site) watch(b *openflow.Bucket) {
	if b.WatchGroup.Set {
		b.WatchGroup.Value = s.variantOf(s.v.groups[b.WatchGroup.Value], nil)
	}
	switch port := s.ports[b.WatchPort.Value]; {
	case !b.WatchPort.Set:
	case port != nil && len(port.Lanes) == 1 && !s.isMute(port):
		b.WatchPort.Value = port.Lanes[0].Port
	default:
		b.WatchGroup = openflow.Some(s.groupTo(b.WatchPort.Value, nil))
		b.WatchPort = openflow.Optional[openflow.PortNumber]{}
	}
}

func (v *vswitch) vetGroup(m *openflow.GroupMod) error {
	if err := ofproxy.CheckGroup(m, v.groups, virtual.MaxGroups); err != nil {
		return err
	} else if len(m.Buckets) > maxBuckets {
		return fmt.Errorf("a group may have %d (%w)", maxBuckets, openflow.ErrOutOfBuckets)
	}
	for _, b := range m.Buckets {
		if b.WatchPort.Set && !v.hasPort(b.WatchPort.Value) || b.WatchGroup.Set && v.groups[b.WatchGroup.Value] == nil {
			return openflow.ErrBadWatch
		} else if err := v.vetActions(b.Actions); err != nil {
			return err
		}
	}
	return nil
}

// GroupMod implements [ofproxy.GroupSwitch].
func (v *vswitch) GroupMod(r *ofproxy.Request, m *openflow.GroupMod) error {
	if m.Command == openflow.GroupDelete {
		return v.deleteGroups(m.ID)
	} else if err := v.vetGroup(m); err != nil {
		return err
	}
	former := v.groups[m.ID]
	g := &ownGroup{GroupDescription: openflow.GroupDescription{Kind: m.Kind, ID: m.ID, Buckets: m.Buckets}}
	if g.slot, g.born = annex.FirstTenantSlot, time.Now(); former != nil {
		g.slot, g.born = former.slot, former.born
	} else {
		g.slot = freeSlot(maps.Values(v.groups), g.slot, func(g *ownGroup) annex.Slot { return g.slot })
	}
	if err := v.putGroup(g, former); err != nil {
		return err
	}
	v.commitSetting(r, func() {
		if v.groups[m.ID] == g && (former == nil || v.putGroup(former, g) != nil) {
			_ = v.deleteGroups(m.ID) // Nothing can have come to lead to it.
		}
	})
	return nil
}

func freeSlot[T any](all iter.Seq[T], first annex.Slot, slotOf func(T) annex.Slot) annex.Slot {
	var taken [1 << annex.SlotBits]bool
	for one := range all {
		taken[slotOf(one)] = true
	}
	return first + annex.Slot(slices.Index(taken[first:], false))
}

// commitSetting writes a group or a meter. The controller's next request may build on it, so that waits until the
// switches have taken it, or it has been undone.
func (v *vswitch) commitSetting(r *ofproxy.Request, undo func()) {
	r.UndoWith(func() {
		if !v.isRetired {
			undo()
			v.n.t.commit(nil)
		}
	})
	v.n.t.commit(&cause{v: v, request: r})
	r.Stall()
}

// putGroup puts one in the place of another, or of none if that is nil.
func (v *vswitch) putGroup(g, former *ownGroup) error {
	v.groups[g.ID] = g
	if err := v.measureGroups(); err != nil {
		if delete(v.groups, g.ID); former != nil {
			v.groups[g.ID] = former
		}
		return cmp.Or(v.measureGroups(), err)
	}
	v.record(journal.Group, uint32(g.slot), g.mod())
	if former != nil && former.turnsBack != g.turnsBack {
		v.derive()
		return nil
	}
	for _, s := range v.sites {
		s.wireGroup(g)
	}
	return nil
}

func (g *ownGroup) mod() *openflow.GroupMod {
	return &openflow.GroupMod{Kind: g.Kind, ID: g.ID, Buckets: g.Buckets}
}

// deleteGroups removes the rules that use them too (OpenFlow 1.3, 6.5).
func (v *vswitch) deleteGroups(which openflow.GroupID) error {
	for _, other := range v.groups {
		if slices.Contains(slices.Collect(other.leadsTo), which) {
			return openflow.ErrChainedGroup
		}
	}
	v.removeWhere(func(rule *merge.Rule) bool { return rule.UsesGroup(which) }, openflow.RemovedWithGroup)
	for id, g := range v.groups {
		if id == which || which == openflow.AllGroups {
			delete(v.groups, id)
			v.record(journal.Group, uint32(g.slot), nil)
		}
	}
	v.rewire()
	v.n.t.commit(&cause{v: v})
	return nil
}

func (v *vswitch) removeWhere(goes func(*merge.Rule) bool, reason openflow.RemovalReason) {
	v.remove(v.rules.Rules.Where(goes), reason)
}

// rewire follows a change to the groups, the meters or the ports' options.
func (v *vswitch) rewire() {
	v.settleTouched()
	for _, s := range v.sites {
		s.rewire()
	}
}

// Groups implements [ofproxy.GroupSwitch].
func (v *vswitch) Groups() (groups []openflow.GroupDescription) {
	for _, g := range v.groups {
		groups = append(groups, g.GroupDescription)
	}
	return groups
}

// countGroups gives take the counters of each group that a site has.
func (v *vswitch) countGroups(all *ofrelay.Countdown, take func(*site, annex.Slot, *openflow.GroupStats)) {
	for _, s := range v.sites {
		ask(s, all, &openflow.GroupStatsRequest{ID: openflow.AllGroups}, func(reply *openflow.GroupStatsReply) {
			for i := range reply.Groups {
				first, at := annex.SplitGroupID(reply.Groups[i].ID)
				if first == s.FirstTable && s.groups[reply.Groups[i].ID] != nil {
					take(s, at, &reply.Groups[i])
				}
			}
		})
	}
}

// groupStats sums up the variants.
func (v *vswitch) groupStats(r *ofproxy.Request, which openflow.GroupID) {
	groups, sums := v.face.Groups(which), map[annex.Slot]*openflow.GroupStats{}
	reply := &openflow.GroupStatsReply{Groups: make([]openflow.GroupStats, len(groups))}
	for i := range groups {
		g := v.groups[groups[i].ID]
		reply.Groups[i] = openflow.GroupStats{
			ID: g.ID, Age: time.Since(g.born), Buckets: make([]openflow.BucketStats, len(g.Buckets)),
		}
		sums[g.slot] = &reply.Groups[i]
	}
	for rule := range v.rules.Rules.All() {
		for action := range flowtable.ActionsOf(rule.Instructions) {
			if used, is := action.(openflow.Group); is && sums[v.groups[used.ID].slot] != nil {
				sums[v.groups[used.ID].slot].References++
			}
		}
	}
	all := ofrelay.NewCountdown(func() { r.Reply(reply) })
	v.countGroups(all, func(_ *site, at annex.Slot, stats *openflow.GroupStats) {
		if sum := sums[at]; sum != nil {
			sum.Packets, sum.Bytes = sum.Packets+stats.Packets, sum.Bytes+stats.Bytes
			addBuckets(sum.Buckets, stats.Buckets)
		}
	})
	all.Done()
}

func addBuckets(sums, more []openflow.BucketStats) {
	for i := range min(len(sums), len(more)) {
		sums[i].Packets, sums[i].Bytes = sums[i].Packets+more[i].Packets, sums[i].Bytes+more[i].Bytes
	}
}
