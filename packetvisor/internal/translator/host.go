package translator

import (
	"cmp"
	"reflect"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/internal/shelf"
	"lightloom/topology"
)

// host is a physical switch. It outlasts its connections.
type host struct {
	t  *Translator
	id topology.DatapathID
	// link is nil while the switch is away. What is known of it then is what it last said.
	link  *Link
	ports ofrelay.Ports
	// sites has those of all networks, and hops the entries that they share, by their ports.
	sites []*site
	hops  map[openflow.PortNumber]*sharedHop
	// isCrowded says that the switch has refused an entry of table 0 since it last connected.
	isCrowded bool

	entries shelf.Shelf[flowtable.Place, *entry]
	groups  shelf.Shelf[openflow.GroupID, *group]
	meters  shelf.Shelf[openflow.MeterID, *meter]
	isDirty bool
	// awaitsRetry says that a second try is about to be sent, and retries counts those.
	awaitsRetry bool
	retries     int
	// repeated has the groups that an entry has named twice.
	repeated map[openflow.GroupID]bool
}

// entry is a row of a physical table.
type entry struct {
	flowtable.Place
	cookie       openflow.Cookie
	instructions []openflow.Instruction
	idle         openflow.Seconds
	flags        openflow.FlowFlags
	// row is nil in a site's wiring, and site too in what several share.
	row       *merge.Row
	site      *site
	isRetried bool
}

type group struct {
	openflow.GroupDescription
	// depth is above that of the groups that it leads to.
	depth int
	site  *site
}

type meter struct {
	openflow.MeterConfig
	site *site
}

func (g *group) Key() *openflow.GroupID { return &g.ID }
func (m *meter) Key() *openflow.MeterID { return &m.ID }

// isLike passes over the bursts that a switch has chosen itself.
func (m *meter) isLike(other *meter) bool {
	return m.Flags == other.Flags && slices.EqualFunc(m.Bands, other.Bands, func(a, b openflow.Band) bool {
		return a.Kind == b.Kind && a.Rate == b.Rate && slices.Equal(a.Rest, b.Rest) &&
			(a.Burst == b.Burst || m.Flags&openflow.MeterBurst == 0)
	})
}

func (t *Translator) host(id topology.DatapathID) *host {
	if t.hosts[id] == nil {
		t.hosts[id] = &host{
			t: t, id: id, hops: map[openflow.PortNumber]*sharedHop{}, repeated: map[openflow.GroupID]bool{},
		}
	}
	return t.hosts[id]
}

// edit is for a host whose shelves are about to change.
func (h *host) edit() *host {
	if !h.isDirty {
		h.isDirty, h.t.dirty = true, append(h.t.dirty, h)
	}
	return h
}

func (h *host) isUp(port openflow.PortNumber) bool {
	p, has := h.ports[port]
	return has && p.Up()
}

// cause is the request that a commit carries out.
type cause struct {
	v *vswitch
	// rows are those that the request writes to. If it has none, it is for a group or a meter.
	rows []*merge.Row
	room [1]*merge.Row
	// request, unless it is nil, fails if one of those is refused.
	request *ofproxy.Request
	// isRetry says that the switch has refused it all before. Then there is neither a request nor a virtual switch.
	isRetry bool
}

// commit writes what has changed on all switches. why may be nil.
func (t *Translator) commit(why *cause) {
	for _, h := range t.dirty {
		h.isDirty = false
		h.commit(why)
	}
	t.dirty = t.dirty[:0]
}

// commit writes each thing before those that lead to it, and deletes it after them. Within a table, new entries go from
// the highest down and old ones from the lowest up, so no packet meets a wide entry before its exceptions.
func (h *host) commit(why *cause) {
	freshMeters, staleMeters := h.meters.Changes((*meter).isLike)
	freshGroups, staleGroups := h.groups.Changes(func(was, now *group) bool {
		return was.Kind == now.Kind && len(was.Buckets) == len(now.Buckets) &&
			(len(now.Buckets) == 0 || reflect.DeepEqual(was.Buckets, now.Buckets))
	})
	fresh, stale := h.entries.Changes(func(was, now *entry) bool {
		return now.continues(was) && now.flags&^was.flags&openflow.ResetCounts == 0 &&
			reflect.DeepEqual(was.instructions, now.instructions)
	})
	if h.link == nil || !h.link.isInStep {
		return
	}
	w := writer{host: h, lane: h.link.relay.Own, why: why}
	if why != nil && why.v != nil {
		w.lane = h.link.laneOf(why.v)
	}
	for _, c := range freshMeters {
		w.writeMeter(c)
	}
	slices.SortFunc(freshGroups, func(a, b shelf.Change[*group]) int { return byDepth(a.Now, b.Now) })
	for _, c := range freshGroups {
		w.stage(c.Now.depth).writeGroup(c)
	}
	slices.SortFunc(fresh, func(a, b shelf.Change[*entry]) int { return byHeight(b.Now, a.Now) })
	for _, c := range fresh {
		w.stage(-1 - min(1, int(c.Now.Table))).writeEntry(c)
	}
	slices.SortFunc(stale, byHeight)
	for _, e := range stale {
		w.stage(-3).erase(e)
	}
	slices.SortFunc(staleGroups, byDepth)
	for _, g := range slices.Backward(staleGroups) {
		w.stage(-4).deleteGroup(g)
	}
	for _, m := range staleMeters {
		w.stage(-4).deleteMeter(m)
	}
}

func byDepth(a, b *group) int { return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.ID, b.ID)) }

func byHeight(a, b *entry) int {
	return cmp.Or(cmp.Compare(a.Table, b.Table), cmp.Compare(a.Priority, b.Priority))
}

// continues reports whether an entry can take over the counters and the timer of the one that is in its place.
func (e *entry) continues(was *entry) bool {
	return was != nil && e.cookie == was.cookie && e.idle == was.idle
}

// writer sends the messages of one commit.
type writer struct {
	host    *host
	lane    *ofrelay.Lane
	why     *cause
	at      int
	hasSent bool
}

// stage keeps a switch from reordering what follows with what was sent at another stage.
func (w *writer) stage(at int) *writer {
	if w.hasSent && at != w.at {
		w.lane.Barrier(nil)
	}
	w.at = at
	return w
}

func (w *writer) send(m openflow.Message, refused func(error)) {
	w.hasSent = true
	w.lane.Command(m, refused)
}

func (w *writer) erase(e *entry) {
	h := w.host
	w.send(h.t.draft.Deletion(&e.Place), func(error) { h.entries.Refused(e, false) })
}

func (w *writer) writeEntry(c shelf.Change[*entry]) {
	e, h, why := c.Now, w.host, w.why
	mod := h.t.draft.At(&e.Place)
	mod.Instructions, mod.Cookie, mod.IdleTimeout, mod.Flags = e.instructions, e.cookie, e.idle, e.flags
	if e.continues(c.Was) {
		mod.Command = openflow.FlowModifyStrict
	}
	h.noteRepeats(e.instructions)
	isNew := mod.Command == openflow.FlowAdd
	w.send(mod, func(err error) { h.entryRefused(e, isNew, why, err) })
}

func (h *host) noteRepeats(instructions []openflow.Instruction) {
	var room [4]openflow.GroupID
	named := room[:0]
	for action := range flowtable.ActionsOf(instructions) {
		if g, is := action.(openflow.Group); is && slices.Contains(named, g.ID) {
			h.repeated[g.ID] = true
		} else if is {
			named = append(named, g.ID)
		}
	}
}

// deleteGroup spares the switch a look at all its entries, unless one may still name the group twice: it stays there
// if what was to replace it is refused.
func (w *writer) deleteGroup(g *group) {
	h, isRepeated := w.host, w.host.repeated[g.ID]
	refused := func(err error) {
		if !ofrelay.IsAbsent(err) {
			if h.groups.Refused(g, true); isRepeated {
				h.repeated[g.ID] = true
			}
		}
	}
	if delete(h.repeated, g.ID); isRepeated {
		w.lane.DeleteGroup(g.ID, refused)
	} else {
		w.send(&openflow.GroupMod{Command: openflow.GroupDelete, ID: g.ID}, refused)
	}
}

func (w *writer) deleteMeter(m *meter) {
	h := w.host
	w.send(&openflow.MeterMod{Command: openflow.MeterDelete, ID: m.ID}, func(err error) {
		if !ofrelay.IsAbsent(err) {
			h.meters.Refused(m, true)
		}
	})
}

func (w *writer) writeGroup(c shelf.Change[*group]) {
	mod := &openflow.GroupMod{Kind: c.Now.Kind, ID: c.Now.ID, Buckets: c.Now.Buckets}
	if c.Was != nil {
		mod.Command = openflow.GroupModify
	}
	h, why := w.host, w.why
	w.send(mod, func(err error) {
		h.groups.Refused(c.Now, isThere(c.Was != nil, err))
		c.Now.site.settingRefused(why, err)
	})
}

func (w *writer) writeMeter(c shelf.Change[*meter]) {
	mod := &openflow.MeterMod{Flags: c.Now.Flags, ID: c.Now.ID, Bands: c.Now.Bands}
	if c.Was != nil {
		mod.Command = openflow.MeterModify
	}
	h, why := w.host, w.why
	w.send(mod, func(err error) {
		h.meters.Refused(c.Now, isThere(c.Was != nil, err))
		c.Now.site.settingRefused(why, err)
	})
}
