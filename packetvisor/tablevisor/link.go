package tablevisor

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net"
	"reflect"
	"slices"
	"time"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/internal/flowtable"
)

// Serve takes over the connection of a switch, until that or ctx ends. It returns the cause. The switch loses all
// entries that are not the pipeline's.
func (v *Visor) Serve(ctx context.Context, transport net.Conn) error {
	defer transport.Close()
	conn, err := ofconn.Handshake(ctx, transport, ofconn.Config{Versions: openflow.Versions(openflow.Version13)})
	if err != nil {
		return fmt.Errorf("a switch of a pipeline must speak OpenFlow %v: %w", openflow.Version13, err)
	}
	id, err := conn.Identify(ctx)
	if err != nil {
		return err
	}
	s := v.chain.stageOf(DatapathID(id))
	if s == nil {
		return fmt.Errorf("no switch of the pipeline has the datapath id %v", DatapathID(id))
	}
	m := v.members[s.index]
	ofrelay.TakeOver(conn, ofconn.Config{OnBurstEnd: v.lock.Flush})
	v.lock.Do(func() { m.attach(conn) })
	defer v.lock.Do(func() {
		if m.conn == conn {
			m.detach()
		}
	})
	return fmt.Errorf("%s: %w", m.Name, conn.Serve(ctx, func(in ofconn.Incoming) {
		v.lock.Lock()
		defer v.lock.Unlock()
		if m.conn == conn {
			m.handle(in)
		}
	}))
}

// attach takes the place of any other connection, since a switch that has rebooted comes back before that is missed.
func (m *member) attach(conn *ofconn.Conn) {
	if m.conn != nil {
		m.conn.Close()
		m.detach()
	}
	m.conn, m.heard = conn, map[openflow.PortNumber]sighting{}
	m.relay = ofrelay.New(conn, &m.v.lock, ofrelay.First)
	m.relay.Own.Command(&openflow.SetConfig{MissLength: openflow.WholePacket}, nil)
	var features []ofswitch.Table
	tables := &openflow.UnknownStatsRequest{Version: openflow.Version13, Kind: openflow.KindTableFeatures}
	ofrelay.Try(m.relay.Own, tables, func(r *openflow.UnknownStatsReply) {
		features, _ = ofswitch.ParseTables(r.Body) // Without them, only the configuration limits the switch.
	})
	m.relay.Survey(&m.ports, &openflow.FlowStatsRequest{}, func(found *ofrelay.Survey) {
		if found != nil && m.conn == conn {
			m.resume(features, found.Flows)
		}
	})
}

func (m *member) detach() {
	relay := m.relay
	m.conn, m.relay, m.isInStep, m.isReady, m.fault = nil, nil, false, false, nil
	relay.Abandon()
	m.v.review()
}

// takeFeatures says why a switch cannot serve, or is nil.
func (m *member) takeFeatures(tables []ofswitch.Table) error {
	own := unlimited
	if i := slices.IndexFunc(tables, func(t ofswitch.Table) bool { return t.ID == m.OwnTable }); i >= 0 {
		own = abilitiesIn(&tables[i])
	} else if len(tables) > 0 {
		return fmt.Errorf("%s has no table %d", m.Name, m.OwnTable)
	}
	m.can = m.v.chain.offered(m.stage, own)
	return m.v.chain.lack(m.stage, own)
}

// resume writes what differs. So a switch that has only lost its connection is written nothing, and one that has
// rebooted all.
func (m *member) resume(features []ofswitch.Table, flows []openflow.FlowStats) {
	defer m.v.review()
	if m.fault = m.takeFeatures(features); m.fault != nil {
		return
	}
	m.rewire()
	m.isInStep, m.unwired = true, map[flowtable.Place]error{}
	m.sweepAt, m.sweepPause = time.Time{}, 0
	held := m.sweep(flows)
	m.relay.Own.Barrier(nil)
	// From the highest down, so that no frame meets a wide entry before its exceptions.
	byPriority := func(a, b *entry) int { return cmp.Compare(b.Priority, a.Priority) }
	for _, e := range slices.SortedFunc(m.entries.All(), byPriority) {
		if found := held[e.Place]; found == nil || !reflect.DeepEqual(found.Instructions, e.appendInstructions(nil)) {
			m.write(e, found != nil, m.refusalOf(e))
		}
	}
	conn := m.conn
	m.confirm(func() {
		if m.conn == conn {
			m.isReady = true
			m.v.probeAll()
			m.v.review()
		}
	})
}

// sweep deletes the entries of the member's table that it should not hold, and returns the others. A switch whose table
// is not its first is sent there from that, unless it has its own way.
func (m *member) sweep(flows []openflow.FlowStats) map[flowtable.Place]*openflow.FlowStats {
	held, refused := map[flowtable.Place]*openflow.FlowStats{}, m.sweepLater
	for i, f := range flows {
		at, isSound := flowtable.PlaceOf(f.Table, f.Priority, f.Match)
		if e := m.entries.Top(&at); isSound && e != nil && m.cookieOf(e) == f.Cookie {
			held[at] = &flows[i]
		} else if f.Table == m.OwnTable {
			m.command(&openflow.FlowMod{
				Command: openflow.FlowDeleteStrict, Table: f.Table, Priority: f.Priority, Match: f.Match,
				Cookie: f.Cookie, CookieMask: ^openflow.Cookie(0), // A rule may have taken the place since the reading.
			}, refused)
		}
	}
	onwards := []openflow.Instruction{openflow.GotoTable{Table: m.OwnTable}}
	earlier := slices.DeleteFunc(slices.Clone(flows), func(f openflow.FlowStats) bool { return f.Table >= m.OwnTable })
	if m.OwnTable > 0 && len(earlier) == 0 {
		m.command(&openflow.FlowMod{Instructions: onwards}, refused)
	}
	m.hasEarlierEntries = slices.ContainsFunc(earlier, func(f openflow.FlowStats) bool {
		return !reflect.DeepEqual(f.Instructions, onwards)
	})
	return held
}

func (m *member) sweepLater(error) { m.sweepAt = time.Now().Add(m.sweepPause) }

// refusalOf returns what hears if the switch refuses an entry that no request waits for. A rule gets a second try at
// once, since the reason may have been a passing one.
func (m *member) refusalOf(e *entry) func(error) {
	return func(err error) {
		if e.rule == nil {
			m.unwired[e.Place] = err
			m.v.review()
		} else if now := m.entries.Top(&e.Place); now != nil && now.rule != nil {
			m.v.undone++
			m.write(now, false, m.lost(now.rule))
		}
	}
}

func (m *member) lost(r *rule) func(error) {
	return func(err error) {
		if m.v.rules.Has(r) {
			m.v.log.Warn("a switch has refused a rule that it had, so that is removed", "switch", m.Name, "cause", err)
			m.v.undone++
			m.v.remove([]*rule{r}, openflow.RemovedByDelete)
		}
	}
}

// tick tries again the deletions and the wiring that the switch has refused. Rules may have made room for that.
func (m *member) tick(now time.Time) {
	if m.relay.Tick(); m.entries.Retry() {
		m.commit(nil)
	}
	if !m.sweepAt.IsZero() && !now.Before(m.sweepAt) {
		m.sweepAt, m.sweepPause = time.Time{}, min(max(tickTime, 2*m.sweepPause), time.Minute)
		ofrelay.Ask(m.relay.Own, &openflow.FlowStatsRequest{}, func(reply *openflow.FlowStatsReply, err error) {
			if err != nil {
				m.sweepLater(err)
			} else {
				m.sweep(reply.Flows)
			}
		})
	}
	tried, refused := slices.Collect(maps.Keys(m.unwired)), map[flowtable.Place]bool{}
	for _, at := range tried {
		if e := m.entries.Top(&at); e != nil {
			m.write(e, false, func(error) { refused[at] = true })
		}
	}
	m.confirm(func() {
		for _, at := range tried {
			if !refused[at] {
				delete(m.unwired, at)
			}
		}
	})
}

func (m *member) handle(in ofconn.Incoming) {
	switch message := in.Message.(type) {
	case *openflow.PacketIn:
		m.packetIn(message)
	case *openflow.FlowRemoved:
		m.entryRemoved(message)
	case *openflow.PortStatus:
		m.portChanged(message)
	default:
		m.relay.Receive(in)
	}
}

func (m *member) portChanged(news *openflow.PortStatus) {
	if !m.ports.Follow(news) {
		return // They are about to be read.
	}
	if !news.Port.Up() {
		delete(m.heard, news.Port.Number)
	}
	if m.isInStep {
		m.rewire()
	}
	m.v.probeAll()
	m.v.review()
}
