package slicer

import (
	"slices"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
)

// reading is what a switch has said of some entries.
type reading struct {
	// asOf is the last commit before the question.
	asOf      uint64
	counts    map[place]counters
	strangers []openflow.FlowStats
	s         *Switch
}

func (s *Switch) read(lane *ofrelay.Lane, request *openflow.FlowStatsRequest, then func(*reading, error)) {
	r := &reading{s: s, asOf: s.commits}
	if s.Features.Capabilities&openflow.CapabilityFlowStats == 0 {
		r.asOf = 0
		then(r, nil)
		return
	}
	ofrelay.Ask(lane, request, func(reply *openflow.FlowStatsReply, err error) {
		if err == nil {
			r.counts = make(map[place]counters, len(reply.Flows))
			for _, stats := range reply.Flows {
				if e := s.installed(stats.Table, stats.Priority, stats.Match, stats.Cookie); e != nil {
					r.counts[e.place] = counters{Packets: stats.Packets, Bytes: stats.Bytes}
				} else if !s.isMarked(stats.Cookie) && !annex.HasCookie(stats.Cookie) {
					r.strangers = append(r.strangers, stats)
				}
			}
		}
		then(r, err)
	})
}

func (r *reading) sum(f *flow) counters {
	sum := f.past
	for _, e := range f.entries {
		if count, found := r.counts[e.place]; found && r.s.entries.Top(&e.place) == e {
			sum.Add(count)
		}
	}
	return sum
}

// misses reports whether the switch lacks an entry that a flow had when it was asked.
func (r *reading) misses(f *flow) bool {
	return slices.ContainsFunc(f.entries, func(e *entry) bool {
		_, found := r.counts[e.place]
		return !found && e.written <= r.asOf && r.s.entries.Top(&e.place) == e
	})
}

// Flows lists the slice's flows as it wrote them, each with the sums of its entries.
func (g *guest) Flows(r *ofproxy.Request, m *openflow.FlowStatsRequest, reply func([]openflow.FlowStats)) error {
	by, err := flowtable.AskedFor(m, flowtable.AnyTables)
	if err != nil {
		return err
	}
	s := g.s
	if s.Dialect.Version == openflow.Version10 {
		by.Table = openflow.AllTables
	}
	flows, now := g.flows.Selected(by), time.Now()
	listed := make([]openflow.FlowStats, len(flows))
	for i, f := range flows {
		listed[i] = f.Stats(now)
	}
	narrowed := &openflow.FlowStatsRequest{Match: m.Match}
	if s.Dialect.Version != openflow.Version10 && !g.IsProduction() && !s.Plan.Space.Reads(g.ID) {
		narrowed.Cookie, narrowed.CookieMask = s.cookieOf(g.ID, 0), markMask|sliceMask
	}
	s.read(g.lane, narrowed, func(found *reading, err error) {
		if r.Refuse(err); err == nil {
			reply(append(g.count(flows, listed, found), g.watched(&by, found, now)...))
		}
	})
	return nil
}

// count leaves out the flows that the switch has lost, and forgets those of which it will bring no news.
func (g *guest) count(flows []*flow, listed []openflow.FlowStats, found *reading) []openflow.FlowStats {
	kept := listed[:0]
	for i, f := range flows {
		if !found.misses(f) {
			sum := found.sum(f)
			listed[i].Packets, listed[i].Bytes = sum.Packets, sum.Bytes
			kept = append(kept, listed[i])
		} else if f.Idle == 0 && f.Hard == 0 {
			g.remove(f, openflow.RemovedByDelete)
		}
	}
	g.s.commit(nil)
	return kept
}

// watched returns the entries of others that a slice may read, without their cookies. Production sees those that
// belong to nobody, as it would without slices.
func (g *guest) watched(by *flowtable.Selection, found *reading, now time.Time) (listed []openflow.FlowStats) {
	space := g.s.Plan.Space
	if g.IsProduction() && g.s.strangers > 0 {
		return found.strangers
	} else if !space.Reads(g.ID) {
		return nil
	}
	for at, count := range found.counts {
		e := g.s.entries.Top(&at)
		if e == nil || e.flow == nil || e.flow.g == g || !by.Passes(&e.flow.Flow) || by.CookieMask != 0 ||
			!slices.ContainsFunc(space.AppendReading(nil, &e.Match.Pattern, e.region),
				func(rule *flowspace.Rule) bool { return slices.Contains(rule.Readers, g.ID) }) {
			continue
		}
		stats := e.flow.Stats(now)
		stats.Match = e.Match.Fields()
		stats.Cookie, stats.Packets, stats.Bytes = 0, count.Packets, count.Bytes
		listed = append(listed, stats)
	}
	return listed
}
