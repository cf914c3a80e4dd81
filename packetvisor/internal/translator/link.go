package translator

import (
	"slices"
	"sync/atomic"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/trial"
	"lightloom/packetvisor/internal/wrapping"
	"lightloom/topology"
)

// Link is the translator's share of a connection to a physical switch. It is an [annex.Listener]. Until the switch is
// needed, it says nothing there, and takes no lock.
type Link struct {
	t     *Translator
	id    topology.DatapathID
	conn  *ofconn.Conn
	awake atomic.Bool

	// host is nil unless the link is attached.
	host  *host
	relay *ofrelay.Switch
	lanes map[*vswitch]*ofrelay.Lane
	// isRead says that the switch has described itself, and isInStep that it holds what the last commit wanted.
	isRead, isInStep, isReading bool
	// waiting is told when the switch has been read.
	waiting  []func()
	features openflow.FeaturesReply
	bench    *trial.Bench
}

// NewLink returns one that does nothing before [Link.Attach].
func (t *Translator) NewLink(conn *ofconn.Conn, id topology.DatapathID) *Link {
	l := &Link{
		t: t, id: id, conn: conn, relay: ofrelay.New(conn, &t.lock, ofrelay.Second), lanes: map[*vswitch]*ofrelay.Lane{},
	}
	l.bench = trial.NewBench(l.send)
	return l
}

// Attach makes the link the one to its switch, in the place of any other. What it posts waits for [Link.Flush].
func (l *Link) Attach(hasEntries bool) {
	l.t.lock.Lock()
	defer l.t.lock.Unlock()
	if rival := l.t.host(l.id).link; rival != nil {
		rival.conn.Close()
		rival.detach()
	}
	h := l.t.host(l.id)
	h.link, l.host = l, h
	if hasEntries || len(h.sites) > 0 || l.t.plan != nil && l.t.plan.Delegated[l.id] {
		l.wake()
	}
}

// Detach is for a connection that has ended.
func (l *Link) Detach() { l.t.lock.Do(l.detach) }

func (l *Link) detach() {
	h := l.host
	if h == nil {
		return
	}
	h.link, l.host, l.isInStep = nil, nil, false
	l.relay.Abandon()
	l.tellWaiting()
	if h.changed(); len(h.sites) == 0 && l.t.hosts[h.id] == h {
		delete(l.t.hosts, h.id)
	}
}

func (l *Link) tellWaiting() {
	waiting := l.waiting
	l.waiting = nil
	for _, done := range waiting {
		done()
	}
}

// changed is for a switch that has come or gone, or whose ports have changed.
func (h *host) changed() {
	for _, s := range h.sites {
		if s.v != nil {
			s.v.showPorts()
			s.v.call()
		}
	}
	h.t.config.Changed()
}

// laneOf returns a tenant's way to the switch.
func (l *Link) laneOf(v *vswitch) *ofrelay.Lane {
	lane := l.lanes[v]
	if lane == nil {
		lane = l.relay.NewLane()
		lane.Share(len(l.host.sites) > 1)
		l.lanes[v] = lane
	}
	return lane
}

// settled calls done when the switch has been read and has dealt with all that was sent, or has gone.
func (l *Link) settled(done func()) {
	switch {
	case l.isReading:
		l.waiting = append(l.waiting, func() { l.settled(done) })
	case l.host == nil || l.conn.Err() != nil:
		done()
	default:
		h, retries := l.host, l.host.retries
		l.relay.Own.Barrier(func() {
			if h.awaitsRetry || h.retries != retries {
				l.settled(done)
			} else {
				done()
			}
		})
	}
}

// wake reads the switch, unless it is as it should be.
func (l *Link) wake() {
	if l.conn.Version() != openflow.Version13 {
		return
	}
	l.awake.Store(true)
	if l.host == nil || l.isReading || l.isRead && (l.isInStep || !l.isServed()) {
		return
	}
	l.isReading = true
	ours := &openflow.FlowStatsRequest{Cookie: annex.Cookie, CookieMask: annex.Cookie}
	l.relay.Survey(&l.host.ports, ours, func(found *ofrelay.Survey) {
		if l.isReading = false; found != nil && l.host != nil {
			l.resume(found)
		}
		l.tellWaiting()
	})
}

func (l *Link) isServed() bool { return l.t.plan != nil && l.t.plan.Serves(l.id) }

// resume writes what differs. So a switch that is as it should be is written nothing, and one that has rebooted all.
// Where another installation has virtual networks too, groups and meters that are not wanted may be its own.
func (l *Link) resume(found *ofrelay.Survey) {
	h := l.host
	defer h.changed()
	l.isRead, l.features, h.isCrowded = true, found.Features, false
	if !l.isServed() {
		return
	}
	for _, s := range h.sites {
		s.trouble = nil
		s.rewire()
	}
	h.edit().entries.LostAll()
	h.groups.LostAll()
	h.meters.LostAll()
	isAlone := l.takeEntries(found.Flows)
	for _, held := range found.Groups {
		if h.groups.Top(&held.ID) != nil || isAlone && held.ID >= annex.FirstGroup {
			h.groups.Found(&group{GroupDescription: held})
		}
	}
	for _, held := range found.Meters {
		if h.meters.Top(&held.ID) != nil || isAlone && held.ID >= annex.FirstMeter && held.ID < 2*annex.FirstMeter {
			h.meters.Found(&meter{MeterConfig: held})
		}
	}
	l.isInStep = true
	l.t.commit(nil)
}

// takeEntries notes those that a switch holds, and reports whether none is another installation's. It first deletes
// those that let packets into a site that has left, since another may be about to take its tables and its groups.
func (l *Link) takeEntries(flows []openflow.FlowStats) (isAlone bool) {
	isAlone, hasShutOut := true, false
	for _, stats := range flows {
		at, isSound := flowtable.PlaceOf(stats.Table, stats.Priority, stats.Match)
		e := &entry{
			Place: at, cookie: stats.Cookie, instructions: stats.Instructions, idle: stats.IdleTimeout,
			flags: openflow.ResetCounts,
		}
		switch l.host.noteRepeats(e.instructions); {
		case !isSound || (e.cookie^annex.CookieOf(l.t.plan.Mark, 0, 0))&annex.MarkMask != 0:
			isAlone = isAlone && (!annex.HasCookie(e.cookie) || uint32(e.cookie&^annex.SiteMask) == annex.TrialSerial)
		case at.Table == 0 && !l.host.welcomes(e):
			h := l.host
			l.relay.Own.Command(l.t.draft.Deletion(&e.Place), func(error) {
				h.entries.Refused(e, false)
				h.retrySoon()
			})
			hasShutOut = true
		default:
			l.host.entries.Found(e)
		}
	}
	if hasShutOut {
		l.relay.Own.Barrier(nil)
	}
	return isAlone
}

// welcomes reports whether an entry of table 0 is wanted, or takes only packets that are still its site's.
func (h *host) welcomes(e *entry) bool {
	if now := h.entries.Top(&e.Place); now != nil && now.cookie == e.cookie {
		return true
	}
	return slices.ContainsFunc(h.sites, func(s *site) bool {
		return s.cookie(0) == e.cookie&annex.SiteMask && slices.ContainsFunc(s.all, func(in *inlet) bool {
			return new(wrapping.MatchOf(in.Lane)).Includes(&e.Match)
		})
	})
}

// Handle implements [annex.Listener].
func (l *Link) Handle(in ofconn.Incoming) bool {
	if !l.awake.Load() {
		return false
	}
	l.t.lock.Lock()
	defer l.t.lock.Unlock()
	if l.host == nil {
		return false
	}
	switch m := in.Message.(type) {
	case *openflow.PortStatus:
		if l.host.ports.Follow(m) {
			l.host.changed()
		}
	case *openflow.FlowRemoved:
		l.host.entryRemoved(m)
		return annex.HasCookie(m.Cookie)
	}
	if !in.Message.Type().IsReply() || !ofrelay.Second.Has(in.XID) {
		return false
	}
	l.relay.Receive(in)
	return true
}

// PacketIn implements [annex.Listener].
func (l *Link) PacketIn(m *openflow.PacketIn) bool {
	metadata, _ := openflow.Metadata.Get(m.Context)
	if metadata&annex.Marked == 0 || !l.awake.Load() {
		return false
	}
	l.t.lock.Lock()
	defer l.t.lock.Unlock()
	if l.host == nil || l.bench.Heard(metadata, m.Data) {
		return true
	}
	first := openflow.TableID(metadata >> annex.TableShift)
	if i := slices.IndexFunc(l.host.sites, func(s *site) bool { return s.v != nil && s.FirstTable == first }); i >= 0 {
		l.host.sites[i].packetIn(m, metadata)
	}
	// Once the last network has left, the mark is a slice's to use, but for the packets that were on their way.
	return len(l.host.sites) > 0 || !l.isServed() || annex.HasCookie(m.Cookie) && m.Cookie != flowtable.NoCookie
}

// Flush implements [annex.Listener].
func (l *Link) Flush() {
	if l.awake.Load() {
		l.t.lock.Flush()
	}
}
